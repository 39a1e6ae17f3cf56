//! Routes: the path patterns that one edge of variable length cannot express.
//!
//! A *route* is a quantified path pattern, or a whole path after a selector such as `SHORTEST 2`. It is a
//! chain of *segments*. A segment is a few *hops* that are repeated, and each time through them is an
//! *iteration*. Two segments meet at a *junction*.
//!
//! To the planner, a route is one edge between its two ends. That edge's slot gets a list with a path for
//! each segment, and the variables within the route are *derived* from the list. While a route is searched,
//! its tests see each node and edge in a *local* slot.

use knotwork_storage::Dir;

use super::{Expr, Hop, Slot};
use crate::syntax::ast::Selector;

#[derive(Clone, Debug, Default)]
pub struct Route {
    pub segments: Vec<Segment>,
    /// One fewer than the segments.
    pub junctions: Vec<Junction>,
    pub selector: Option<Selector>,
    /// What a whole path must meet before it is selected, and the variables for that.
    pub conditions: Vec<Expr>,
    pub derived: Vec<(Slot, Expr)>,
}

#[derive(Clone, Debug)]
pub struct Segment {
    /// One more than the hops.
    pub nodes: Vec<Slot>,
    pub hops: Vec<RouteHop>,
    /// The least and the greatest number of iterations.
    pub repeats: (u64, u64),
    /// The tests that span several hops of an iteration.
    pub tests: Vec<Expr>,
    /// The tests of each iteration that read derived variables, and so wait for the whole path.
    pub late_tests: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct RouteHop {
    pub hop: Hop,
    pub edge: Slot,
    /// Of the edge and its two nodes.
    pub tests: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Junction {
    pub node: Slot,
    pub tests: Vec<Expr>,
}

impl Segment {
    pub fn locals(&self) -> impl Iterator<Item = Slot> {
        self.nodes.iter().copied().chain(self.hops.iter().map(|hop| hop.edge))
    }

    /// Adds a test where it is made soonest.
    pub fn add_test(&mut self, test: Expr) {
        let mut reads = test.reads();
        reads.retain(|&slot| self.locals().any(|local| local == slot));
        let sees_all = |(hop, ends): &(&mut RouteHop, &[Slot])| {
            reads.iter().all(|slot| *slot == hop.edge || ends.contains(slot))
        };
        match self.hops.iter_mut().zip(self.nodes.windows(2)).find(sees_all) {
            Some((hop, _)) => hop.tests.push(test),
            None => self.tests.push(test),
        }
    }

    pub fn is_variable(&self) -> bool {
        self.repeats.0 != self.repeats.1
    }
}

impl Route {
    fn hops(&self) -> impl Iterator<Item = &RouteHop> {
        self.segments.iter().flat_map(|segment| &segment.hops)
    }

    /// A hop that takes every edge which any of its own does.
    pub fn widest_hop(&self) -> Hop {
        let mut dirs = self.hops().map(|each| each.hop.dir);
        let dir = dirs.next().filter(|&first| dirs.all(|dir| dir == first)).unwrap_or(Dir::Both);
        let mut types = Vec::new();
        if self.hops().all(|each| !each.hop.types.is_empty()) {
            types.extend(self.hops().flat_map(|each| &each.hop.types));
        }
        types.sort();
        types.dedup();
        Hop { dir, types }
    }

    /// The least and the greatest number of edges.
    pub fn lengths(&self) -> (u64, u64) {
        let total = |repeats: fn(&Segment) -> u64| {
            let length =
                |segment: &Segment| repeats(segment).saturating_mul(segment.hops.len() as u64);
            self.segments.iter().map(length).fold(0, u64::saturating_add)
        };
        (total(|segment| segment.repeats.0), total(|segment| segment.repeats.1))
    }

    /// The same, as it is met from its other end.
    pub fn reversed(mut self) -> Self {
        self.segments.reverse();
        self.junctions.reverse();
        for segment in &mut self.segments {
            segment.nodes.reverse();
            segment.hops.reverse();
            segment.hops.iter_mut().for_each(|each| each.hop = each.hop.reversed());
        }
        self
    }

    /// The tests that are made while a path is incomplete.
    pub fn early_tests(&self) -> impl Iterator<Item = &Expr> {
        let of_junctions = self.junctions.iter().flat_map(|junction| &junction.tests);
        let of_iterations = self.segments.iter().flat_map(|segment| &segment.tests);
        self.hops().flat_map(|hop| &hop.tests).chain(of_iterations).chain(of_junctions)
    }

    /// What is computed of a whole path.
    pub fn late_expressions(&self) -> impl Iterator<Item = &Expr> {
        let tests = self.segments.iter().flat_map(|segment| &segment.late_tests);
        tests.chain(&self.conditions).chain(self.derived.iter().map(|(_, value)| value))
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.early_tests().chain(self.late_expressions())
    }

    /// Whether the search itself fills `slot`.
    pub fn owns(&self, slot: Slot) -> bool {
        self.segments.iter().flat_map(Segment::locals).any(|local| local == slot)
            || self.junctions.iter().any(|junction| junction.node == slot)
            || self.derived.iter().any(|(derived, _)| *derived == slot)
    }
}
