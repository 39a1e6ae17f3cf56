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
    pub(crate) steps: Vec<Step>,
    /// Those that stand in expressions, each with what is wanted of it.
    pub(crate) subqueries: Vec<(Vec<Step>, Outcome)>,
    pub(crate) columns: Arc<[String]>,
    /// The slot of each column.
    pub(crate) outputs: Vec<Slot>,
    pub(crate) symbols: Vec<Arc<str>>,
    /// Each with the place where it is first used.
    pub(crate) parameters: Vec<(String, Span)>,
    /// For each slot, the variable that it was made for, if any.
    pub(crate) slots: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Match(Pattern),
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
    /// The slice that follows, if it ends: no row beyond it need be kept.
    pub(crate) top: Option<Slice>,
}

#[derive(Clone, Debug)]
pub(crate) struct Slice {
    pub(crate) skip: Option<Expr>,
    pub(crate) limit: Option<Expr>,
}

impl Slice {
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.skip.iter().chain(&self.limit)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) procedure: Arc<Procedure>,
    pub(crate) arguments: Vec<Expr>,
    /// The outputs that are wanted, each with its slot.
    pub(crate) yields: Vec<(usize, Slot)>,
    pub(crate) span: Span,
}

impl From<Relational> for Step {
    fn from(step: Relational) -> Self {
        Self::Relational(step)
    }
}

impl Step {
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

    /// Its own expressions, without those of the steps within it.
    fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Match(pattern) => pattern.conditions.iter().collect(),
            Self::Relational(Relational::Filter(only) | Relational::Unwind(_, only)) => vec![only],
            Self::Relational(Relational::Project(items)) => {
                items.iter().map(|(_, item)| item).collect()
            }
            Self::Relational(Relational::Aggregate(Aggregate { keys, calls })) => keys
                .iter()
                .map(|(_, key)| key)
                .chain(calls.iter().flat_map(|call| &call.arguments))
                .collect(),
            Self::Relational(Relational::Sort(sort)) => {
                sort.keys.iter().map(|(key, _)| key).collect()
            }
            Self::Relational(Relational::Slice(slice)) => slice.expressions().collect(),
            Self::Relational(Relational::Call(call)) => call.arguments.iter().collect(),
            Self::Write(write) => write.expressions(),
            Self::Merge { on_match, on_create, .. } => {
                on_create.iter().chain([on_match]).flat_map(Write::expressions).collect()
            }
            Self::Relational(Relational::Distinct(_))
            | Self::Optional { .. }
            | Self::Union(_)
            | Self::Each(_) => Vec::new(),
        }
    }

    /// The slots that it and the steps within it read, some perhaps twice.
    pub(crate) fn reads(&self) -> Vec<Slot> {
        let mut slots: Vec<_> = self.expressions().into_iter().flat_map(Expr::reads).collect();
        match self {
            Self::Match(pattern) => {
                slots.extend(
                    pattern.edges.iter().flat_map(|edge| [edge.left, edge.right, edge.slot]),
                );
                slots.extend(pattern.paths.iter().flat_map(|(_, path)| path.reads()));
            }
            Self::Relational(Relational::Distinct(keys)) => slots.extend(keys),
            Self::Write(write) => slots.extend(write.ends()),
            _ => {}
        }
        slots.extend(self.branches().iter().flatten().flat_map(Self::reads));
        slots
    }

    pub(crate) fn is_volatile(&self) -> bool {
        self.expressions().into_iter().any(Expr::is_volatile)
            || self.branches().iter().flatten().any(Self::is_volatile)
    }

    pub(crate) fn writes(&self) -> bool {
        matches!(self, Self::Write(_) | Self::Merge { .. })
            || self.branches().iter().flatten().any(Self::writes)
    }
}
