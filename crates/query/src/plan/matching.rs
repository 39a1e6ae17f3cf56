//! The steps that find a pattern in the graph.

use super::{Seek, Step};
use crate::logical::{Expr, Hop, Slot, Symbol};
use crate::syntax::ast::Test;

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

/// A node that a step arrives at. If it is bound already, the step must arrive at that one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct End {
    pub(crate) slot: Slot,
    pub(crate) is_bound: bool,
}

/// An edge of the pattern, as it is followed from a bound node.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) from: Slot,
    pub(crate) hop: Hop,
    pub(crate) edge: Slot,
    pub(crate) to: End,
    /// The slots of the edges that this one must differ from.
    pub(crate) differs_from: Vec<Slot>,
}

/// Finds the nodes of a bound edge.
#[derive(Clone, Debug)]
pub(crate) struct Endpoints {
    pub(crate) left: End,
    pub(crate) link: Link,
}

#[derive(Clone, Debug)]
pub(crate) struct Expand {
    pub(crate) link: Link,
    /// A seek that finds the far node too, and how many edges can be expanded in the time that its first
    /// use takes.
    pub(crate) index: Option<(Scan, u64)>,
}

/// Finds the nodes that two links both lead to, or only counts the ways.
#[derive(Clone, Debug)]
pub(crate) struct Intersect {
    pub(crate) links: [Link; 2],
    pub(crate) only_counts: bool,
}

/// Follows a link again and again.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    pub(crate) link: Link,
    /// The least and the greatest number of edges, and comparisons that the number must pass too.
    pub(crate) lengths: (u64, u64),
    pub(crate) length_tests: Vec<(Test, Expr)>,
    pub(crate) guards: Vec<Guard>,
    /// Whether it goes from the pattern's right to its left.
    pub(crate) is_reversed: bool,
    /// Whether the edge's slot gets a list. If only named paths read it, it gets a path, which is cheaper.
    pub(crate) lists_edges: bool,
    pub(crate) goal: WalkGoal,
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
pub(crate) enum WalkGoal {
    /// Each way to go without repeating an edge.
    Trails,
    /// Each node that a trail ends at, once, with its shortest trail.
    Ends,
    Shortest(ShortestGoal),
}

/// One or all of the shortest trails among those that meet the conditions.
#[derive(Clone, Debug)]
pub(crate) struct ShortestGoal {
    pub(crate) all: bool,
    /// The named paths that the conditions read.
    pub(crate) paths: Vec<(Slot, Expr)>,
    pub(crate) conditions: Vec<Expr>,
}

/// Counts the matches of a part of the pattern that hangs on a bound node by `link`.
#[derive(Clone, Debug)]
pub(crate) struct CountBranch {
    pub(crate) link: Link,
    /// The first expands the link, and lets it be any edge.
    pub(crate) steps: Vec<Step>,
    /// The slot that numbers the nodes which the steps run for.
    pub(crate) origin: Slot,
    /// Whether a node may come again, so that its count is worth keeping.
    pub(crate) remembers: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct HashJoin {
    /// They read nothing of the incoming rows.
    pub(crate) build: Vec<Step>,
    pub(crate) build_keys: Vec<Slot>,
    pub(crate) probe_keys: Vec<Slot>,
}
