//! The physical plan: a list of steps, each of which names the operator that runs it.

mod flow;
mod matching;
mod seek;

use std::sync::Arc;

pub use self::matching::{
    CountBranch, End, Endpoints, Expand, Guard, HashJoin, Intersect, Link, Scan, ShortestGoal,
    Walk, WalkGoal,
};
pub use self::seek::{Probe, Seek, Source, lookups, orders_alike};
use crate::functions::Aggregator;
pub use crate::logical::Outcome;
use crate::logical::{Call, Expr, LoadCsv, Logical, Slice, Slot, Symbol, Write};
use crate::planner::Premises;
use crate::syntax::Span;
use crate::syntax::ast::Batching;

#[derive(Debug)]
pub struct Plan {
    pub logical: Arc<Logical>,
    pub steps: Vec<Step>,
    pub subqueries: Vec<Subquery>,
    /// For each slot, the logical plan's and the planner's own: whether more may be read of an edge in it
    /// than its identity and its properties.
    pub whole_edges: Vec<bool>,
    /// With those inside other steps.
    pub step_count: usize,
    pub premises: Premises,
}

impl Plan {
    pub fn slot_count(&self) -> usize {
        self.whole_edges.len()
    }

    pub fn reads_whole(&self, edge: Slot) -> bool {
        self.whole_edges[edge]
    }
}

/// The steps of a subquery in an expression.
#[derive(Debug)]
pub struct Subquery {
    pub steps: Vec<Step>,
    /// If it runs for many rows at once, the slot that numbers them.
    pub origin: Option<Slot>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug)]
pub struct Step {
    /// Its number in the plan.
    pub id: usize,
    pub operation: Operation,
    /// How many rows it is expected to give.
    pub estimate: f64,
    /// The slots that it reads. Like the next two, they are sorted.
    pub inputs: Vec<Slot>,
    /// The slots that it fills and a later step reads.
    pub outputs: Vec<Slot>,
    /// The slots that it reads or fills and no later step reads.
    pub drops: Vec<Slot>,
    /// Set on the first of the steps that may share threads.
    pub exchange: Option<Exchange>,
    /// Whether a later step may stop asking for rows, so that it should do no more than it must.
    pub is_lazy: bool,
}

impl Step {
    pub fn new(operation: Operation, estimate: f64) -> Self {
        let (inputs, outputs, drops) = Default::default();
        Self { id: 0, operation, estimate, inputs, outputs, drops, exchange: None, is_lazy: false }
    }

    #[inline]
    pub fn gives(&self, slot: Slot) -> bool {
        self.outputs.binary_search(&slot).is_ok()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    /// How many steps each thread runs.
    pub parallel: usize,
    /// How many there are with the steps that take their rows, up to a sort or an aggregation.
    pub all: usize,
    /// Whether enough work is expected to be worth watching for.
    pub is_promising: bool,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Scan(Scan),
    Endpoints(Endpoints),
    Expand(Expand),
    Intersect(Intersect),
    Walk(Walk),
    CountBranch(CountBranch),
    /// Counts the nodes with a label or the edges of some types, or with no `scopes`, all.
    CountAll {
        on_edges: bool,
        scopes: Vec<Symbol>,
    },
    HashJoin(HashJoin),
    Filter(Expr),
    Project(Vec<(Slot, Expr)>),
    Unwind(Slot, Expr),
    Aggregate(Aggregate),
    Sort(Sort),
    Limit(Slice),
    Call(Call),
    LoadCsv(LoadCsv),
    Apply(Apply),
    Write(Write),
    Merge(Merge),
    /// Runs the steps on batches of the rows, each in a transaction of its own.
    InTransactions(Vec<Step>, Batching<Expr, Slot>),
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    /// For each key, the slot that it goes to and the slot that it comes from.
    pub keys: Vec<(Slot, Slot)>,
    pub calls: Vec<AggregateCall>,
    /// DISTINCT has no calls, and gives each row as soon as it is first seen.
    pub is_distinct: bool,
}

#[derive(Clone, Debug)]
pub struct AggregateCall {
    pub function: Aggregator,
    pub distinct: bool,
    pub arguments: Vec<Slot>,
    pub slot: Slot,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Sort {
    /// Each key, and whether it descends.
    pub keys: Vec<(Slot, bool)>,
    /// The slice that follows, if it ends: no row beyond it need be kept.
    pub top: Option<Slice>,
}

/// Runs other steps for each row.
#[derive(Clone, Debug)]
pub struct Apply {
    pub kind: ApplyKind,
    pub branches: Vec<Vec<Step>>,
    /// If its one branch runs for many rows at once, the slot that numbers them.
    pub origin: Option<Slot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ApplyKind {
    /// Passes on what the branch gives or, if that is nothing, the row with nulls.
    Optional,
    /// Passes on what each branch gives.
    Union,
    /// Passes on the row itself.
    Each,
}

/// For each row: the steps and `on_match`, or if they find nothing, `on_create`.
#[derive(Clone, Debug)]
pub struct Merge {
    pub steps: Vec<Step>,
    pub on_match: Write,
    pub on_create: [Write; 2],
}
