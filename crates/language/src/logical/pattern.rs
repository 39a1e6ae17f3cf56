//! What a MATCH looks for, in no particular order.

use std::sync::Arc;

use knotwork_storage::Dir;
use rustc_hash::FxHashMap;

use super::{Expr, Route, Slot, Symbol};
use crate::syntax::ast::Shortest;

#[derive(Clone, Debug, Default)]
pub struct Pattern {
    /// The nodes that it has to find. Any other end of an edge is in the row already.
    pub nodes: Vec<Slot>,
    pub edges: Vec<PatternEdge>,
    /// The named paths, and the variables that are derived from routes.
    pub paths: Vec<(Slot, Expr)>,
    /// Labels, properties and WHERE, all alike.
    pub conditions: Vec<Expr>,
}

impl Pattern {
    /// Its conditions, and the expressions of its routes.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let routes = self.edges.iter().filter_map(|edge| edge.route.as_deref());
        self.conditions.iter().chain(routes.flat_map(Route::expressions))
    }

    /// The slots of the nodes and the edges that it finds.
    pub fn found(&self) -> impl Iterator<Item = Slot> {
        self.nodes
            .iter()
            .copied()
            .chain(self.edges.iter().filter(|edge| !edge.given).map(|edge| edge.slot))
    }

    /// For each node that it finds, one node that stands for all those which its edges connect it to.
    pub fn components(&self) -> FxHashMap<Slot, Slot> {
        let mut roots: FxHashMap<_, _> = self.nodes.iter().map(|&node| (node, node)).collect();
        for edge in self.edges.iter().filter(|edge| edge.shortest.is_none()) {
            if let (Some(&kept), Some(&merged)) = (roots.get(&edge.left), roots.get(&edge.right)) {
                roots.values_mut().filter(|root| **root == merged).for_each(|root| *root = kept);
            }
        }
        roots
    }
}

#[derive(Clone, Debug)]
pub struct PatternEdge {
    pub slot: Slot,
    /// Whether the edge is in the row already.
    pub given: bool,
    pub left: Slot,
    pub right: Slot,
    /// From left to right.
    pub hop: Hop,
    /// With this, the slot is a list of as many edges.
    pub length: Option<(u64, u64)>,
    pub shortest: Option<Shortest>,
    /// With this, the hop and the length only bound what it takes.
    pub route: Option<Arc<Route>>,
    /// The edges of one MATCH clause, which have one number here, must all differ.
    pub clause: usize,
}

/// Which of a node's edges may be followed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Hop {
    pub dir: Dir,
    /// In order, each once. Any type will do if there are none.
    pub types: Vec<Symbol>,
}

impl Hop {
    pub fn reversed(&self) -> Self {
        let dir = match self.dir {
            Dir::Out => Dir::In,
            Dir::In => Dir::Out,
            Dir::Both => Dir::Both,
        };
        Self { dir, types: self.types.clone() }
    }

    /// The types that both allow, unless there are none.
    pub fn common_types(&self, other: &Self) -> Option<Vec<Symbol>> {
        if self.types.is_empty() || other.types.is_empty() {
            return Some([&self.types[..], &other.types].concat());
        }
        let common: Vec<_> =
            self.types.iter().copied().filter(|ty| other.types.contains(ty)).collect();
        (!common.is_empty()).then_some(common)
    }
}

impl PatternEdge {
    /// Whether it keeps only some of the paths that match.
    pub fn selects(&self) -> bool {
        self.shortest.is_some() || self.route.as_ref().is_some_and(|route| route.selector.is_some())
    }

    /// The slots that must be filled before its route can be searched.
    pub fn needs(&self) -> Vec<Slot> {
        let Some(route) = &self.route else { return Vec::new() };
        let late = route.late_expressions().flat_map(Expr::reads);
        let late = late.filter(|slot| ![self.left, self.right, self.slot].contains(slot));
        let all = route.early_tests().flat_map(Expr::reads).chain(late);
        all.filter(|&slot| !route.owns(slot)).collect()
    }

    /// Whether the two must differ, and might not.
    pub fn is_rival_of(&self, other: &Self) -> bool {
        self.clause == other.clause && self.hop.common_types(&other.hop).is_some()
    }

    pub fn other_end(&self, end: Slot) -> Slot {
        if end == self.left { self.right } else { self.left }
    }

    /// The hop from its end `from`.
    pub fn seen_from(&self, from: Slot) -> Hop {
        if from == self.left { self.hop.clone() } else { self.hop.reversed() }
    }
}
