//! The logical plan: what a statement means, with every name resolved.
//!
//! It is a list of [`Step`]s, each of which turns the rows of the one before into new rows. A row is
//! an array of *slots*. Each variable has a slot of its own for the whole statement, so no step
//! moves what it does not make.

mod expr;
mod pattern;
mod write;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::expr::{Expr, Kind, Outcome};
pub(crate) use self::pattern::{Hop, Pattern, PatternEdge};
pub(crate) use self::write::{Assignment, Creation, Properties, Write};
use crate::Procedure;
use crate::functions::Aggregator;
use crate::syntax::Span;
use crate::syntax::ast::Mode;

pub(crate) type Slot = usize;

/// A label, a type or a property's name, by its place in [`Logical::symbols`]. Each run finds the
/// ids afresh, because a rollback can take one back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(pub(crate) usize);

#[derive(Debug)]
pub(crate) struct Logical {
    pub(crate) text: String,
    pub(crate) mode: Mode,
    pub(crate) steps: Vec<Step<Pattern>>,
    /// Those that stand in expressions, each with what is wanted of it.
    pub(crate) subqueries: Vec<(Vec<Step<Pattern>>, Outcome)>,
    pub(crate) columns: Arc<[String]>,
    /// The slot of each column.
    pub(crate) outputs: Vec<Slot>,
    pub(crate) symbols: Vec<Arc<str>>,
    /// Each with the place where it is first used.
    pub(crate) parameters: Vec<(String, Span)>,
    pub(crate) slots: Vec<SlotInfo>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SlotInfo {
    /// The variable that it was made for, if any.
    pub(crate) name: String,
    /// How many places read it.
    pub(crate) uses: usize,
}

/// `M` is what finds things in the graph: a whole [`Pattern`] here, and one move of the search for
/// it once the optimiser has chosen the order.
#[derive(Clone, Debug)]
pub(crate) enum Step<M> {
    Match(M),
    Relational(Relational),
    /// Runs the steps for each row, and passes on what they give. If that is nothing, the row goes
    /// on once, with null in the `introduced` slots.
    Optional {
        steps: Vec<Self>,
        introduced: Range<Slot>,
    },
    /// Runs each branch for each row, and passes on all that they give.
    Union(Vec<Vec<Self>>),
    /// Runs the steps to their end for each row, and passes on the row.
    Each(Vec<Self>),
    Write(Write),
    /// For each row: the steps and `on_match`, or if they find nothing, `on_create`.
    Merge {
        steps: Vec<Self>,
        on_match: Write,
        on_create: [Write; 2],
    },
}

/// A step that needs no planning.
#[derive(Clone, Debug)]
pub(crate) enum Relational {
    Filter(Expr),
    Project(Vec<(Slot, Expr)>),
    Unwind(Slot, Expr),
    Distinct(Vec<Slot>),
    Aggregate(Aggregate),
    Sort(Sort),
    Slice(Slice),
    Call(Call),
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub(crate) keys: Vec<(Slot, Expr)>,
    pub(crate) calls: Vec<Aggregation>,
    /// The slot that says how many rows each row stands for.
    pub(crate) weight: Option<Slot>,
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregation {
    pub(crate) function: Aggregator,
    pub(crate) distinct: bool,
    /// `count(*)` has none.
    pub(crate) arguments: Vec<Expr>,
    pub(crate) slot: Slot,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Sort {
    /// Each key, and whether it descends.
    pub(crate) keys: Vec<(Expr, bool)>,
    /// The slots that are read afterwards.
    pub(crate) kept: Vec<Slot>,
    /// The slice that follows, if it ends: no row beyond it need be kept.
    pub(crate) top: Option<Slice>,
}

#[derive(Clone, Debug)]
pub(crate) struct Slice {
    pub(crate) skip: Option<Expr>,
    pub(crate) limit: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) procedure: Arc<Procedure>,
    pub(crate) arguments: Vec<Expr>,
    /// The outputs that are wanted, each with its slot.
    pub(crate) yields: Vec<(usize, Slot)>,
    pub(crate) span: Span,
}

impl<M> From<Relational> for Step<M> {
    fn from(step: Relational) -> Self {
        Self::Relational(step)
    }
}

impl<M> Step<M> {
    /// The lists of steps directly within it.
    pub(crate) fn branches(&self) -> &[Vec<Self>] {
        match self {
            Self::Optional { steps, .. } | Self::Each(steps) | Self::Merge { steps, .. } => {
                std::slice::from_ref(steps)
            }
            Self::Union(branches) => branches,
            Self::Match(_) | Self::Relational(_) | Self::Write(_) => &[],
        }
    }

    pub(crate) fn writes(&self) -> bool {
        matches!(self, Self::Write(_) | Self::Merge { .. })
            || self.branches().iter().flatten().any(Self::writes)
    }
}
