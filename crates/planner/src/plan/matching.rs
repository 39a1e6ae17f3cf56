//! The steps that find a pattern in the graph.

use super::{Seek, Step};
use crate::logical::{Expr, Hop, Route, Slot, Symbol};
use crate::syntax::ast::{Selector, Test};

/// Finds nodes or edges without following any edge.
#[derive(Clone, Debug)]
pub struct Scan {
    pub slot: Slot,
    pub on_edges: bool,
    /// The label or type that all it gives have.
    pub scope: Option<Symbol>,
    pub seek: Option<Seek>,
    /// The conditions that the seek stands for. They are tested whenever it may give too much.
    pub recheck: Vec<Expr>,
    /// The property that its rows are in the order of, and whether they descend.
    pub order: Option<(Symbol, bool)>,
}

/// A node that a step arrives at. If it is bound already, the step must arrive at that one.
#[derive(Clone, Copy, Debug)]
pub struct End {
    pub slot: Slot,
    pub is_bound: bool,
}

/// An edge of the pattern, as it is followed from a bound node.
#[derive(Clone, Debug)]
pub struct Link {
    pub from: Slot,
    pub hop: Hop,
    pub edge: Slot,
    pub to: End,
    /// The slots of the edges that this one must differ from.
    pub differs_from: Vec<Slot>,
}

/// Finds the nodes of a bound edge.
#[derive(Clone, Debug)]
pub struct Endpoints {
    pub left: End,
    pub link: Link,
}

#[derive(Clone, Debug)]
pub struct Expand {
    pub link: Link,
    /// A seek that finds the far node too, and how many edges can be expanded in the time that its first
    /// use takes.
    pub index: Option<(Scan, u64)>,
}

/// Finds the nodes that two links both lead to, or only counts the ways.
#[derive(Clone, Debug)]
pub struct Intersect {
    pub links: [Link; 2],
    pub only_counts: bool,
}

/// Follows a link again and again.
#[derive(Clone, Debug)]
pub struct Walk {
    pub link: Link,
    /// The least and the greatest number of edges, and comparisons that the number must pass too.
    pub lengths: (u64, u64),
    pub length_tests: Vec<(Test, Expr)>,
    pub guards: Vec<Guard>,
    /// Whether it goes from the pattern's right to its left.
    pub is_reversed: bool,
    /// Whether the edge's slot gets a list. If only named paths read it, it gets a path, which is cheaper.
    pub lists_edges: bool,
    pub goal: WalkGoal,
    /// As it is met from the link's start.
    pub route: Option<Box<Route>>,
}

/// A test that each edge or node of a walk must give one answer to.
#[derive(Clone, Debug)]
pub struct Guard {
    pub on_nodes: bool,
    pub item: Slot,
    pub test: Expr,
    pub answer: bool,
}

#[derive(Clone, Debug)]
pub enum WalkGoal {
    /// Each way to go without repeating an edge.
    Trails,
    /// Each node that a trail ends at, once, with its shortest trail.
    Ends,
    Shortest(ShortestGoal),
    /// The shortest trails to each end along a route.
    Selected(Selector),
}

/// One or all of the shortest trails among those that meet the conditions.
#[derive(Clone, Debug)]
pub struct ShortestGoal {
    pub all: bool,
    /// The named paths that the conditions read.
    pub paths: Vec<(Slot, Expr)>,
    pub conditions: Vec<Expr>,
}

/// Counts the matches of a part of the pattern that hangs on a bound node by `link`.
#[derive(Clone, Debug)]
pub struct CountBranch {
    pub link: Link,
    /// The first expands the link, and lets it be any edge.
    pub steps: Vec<Step>,
    /// The slot that numbers the nodes which the steps run for.
    pub origin: Slot,
    /// Whether a node may come again, so that its count is worth keeping.
    pub remembers: bool,
    /// Whether a later edge must differ from the link, and could be the same only if that is a self-loop.
    /// Each self-loop then gets a row of its own, with the link's edge in it. In the other rows that is null.
    pub lists_loops: bool,
}

#[derive(Clone, Debug)]
pub struct HashJoin {
    /// They read nothing of the incoming rows.
    pub build: Vec<Step>,
    pub build_keys: Vec<Slot>,
    pub probe_keys: Vec<Slot>,
}
