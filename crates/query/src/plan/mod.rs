//! The physical plan: the logical one, with each pattern replaced by the moves that find it.

mod explain;
mod seek;

use std::sync::Arc;

pub use self::explain::PlanStep;
pub(crate) use self::seek::{Probe, Seek, Source, lookups, orders_alike};
use crate::logical::{self, Expr, Hop, Logical, Slot, Symbol};
use crate::optimise::Premises;

pub(crate) type Step = logical::Step<Move>;

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) logical: Arc<Logical>,
    pub(crate) steps: Vec<Step>,
    pub(crate) subqueries: Vec<Vec<Step>>,
    /// The logical plan's, and one for each weight.
    pub(crate) slots: usize,
    pub(crate) writes: bool,
    pub(crate) premises: Premises,
}

#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub(crate) action: Action,
    /// How many rows it is expected to give for each that enters the pattern.
    pub(crate) rows: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Scan(Scan),
    Ends(Ends),
    Expand(Link),
    Walk(Walk),
    Intersect(Intersect),
    Degrees(Degrees),
    Total(Total),
}

/// Finds nodes or edges without following any edge.
#[derive(Clone, Debug)]
pub(crate) struct Scan {
    pub(crate) slot: Slot,
    pub(crate) on_edges: bool,
    /// The label or type that all it gives have.
    pub(crate) scope: Option<Symbol>,
    pub(crate) seek: Option<Seek>,
    /// The conditions that the seek stands for. They are tested whenever it may give too much.
    pub(crate) recheck: Vec<Expr>,
    /// The property that its rows are in the order of, and whether they descend.
    pub(crate) order: Option<(Symbol, bool)>,
}

/// A node that a move arrives at. If it is `known` already, the move must arrive at that one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct End {
    pub(crate) slot: Slot,
    pub(crate) known: bool,
}

/// Finds the nodes of a known edge.
#[derive(Clone, Debug)]
pub(crate) struct Ends {
    pub(crate) left: End,
    pub(crate) link: Link,
}

/// Follows the edges of a known node.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) from: Slot,
    pub(crate) hop: Hop,
    pub(crate) edge: Slot,
    pub(crate) to: End,
    /// The slots of the edges that this one must differ from.
    pub(crate) rivals: Vec<Slot>,
}

/// Follows a link again and again.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    pub(crate) link: Link,
    pub(crate) length: (u64, u64),
    pub(crate) guards: Vec<Guard>,
    /// Whether it goes from the pattern's right to its left.
    pub(crate) backward: bool,
    pub(crate) wanted: Wanted,
}

/// A test that each edge or node of a walk must give one answer to.
#[derive(Clone, Debug)]
pub(crate) struct Guard {
    pub(crate) on_nodes: bool,
    pub(crate) item: Slot,
    pub(crate) test: Expr,
    pub(crate) answer: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Wanted {
    /// Each way to go without repeating an edge, and perhaps the edges of it.
    Trails { with_edges: bool },
    /// Each node that a trail ends at, once.
    Ends,
    /// One or all of the shortest trails among those that get through these steps.
    Shortest { all: bool, steps: Vec<Step> },
}

/// Finds the nodes that two links both lead to. With a `weight`, it only counts the ways.
#[derive(Clone, Debug)]
pub(crate) struct Intersect {
    pub(crate) links: [Link; 2],
    pub(crate) weight: Option<Slot>,
}

/// Counts the ways to choose a different edge for each of one or two legs.
#[derive(Clone, Debug)]
pub(crate) struct Degrees {
    pub(crate) legs: Vec<(Slot, Hop)>,
    pub(crate) rivals: Vec<Slot>,
    pub(crate) weight: Slot,
}

/// Counts the nodes with a label or the edges of some types, or with no `scopes`, all.
#[derive(Clone, Debug)]
pub(crate) struct Total {
    pub(crate) on_edges: bool,
    pub(crate) scopes: Vec<Symbol>,
    pub(crate) weight: Slot,
}
