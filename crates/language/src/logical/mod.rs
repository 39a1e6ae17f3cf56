//! The logical plan: what a statement means, with every name resolved.
//!
//! It is a list of [`Step`]s, each of which turns the rows of the one before into new rows. A row is
//! an array of *slots*. Each variable has a slot of its own for the whole statement, so no step
//! moves what it does not make.

mod expr;
mod pattern;
mod route;
mod write;

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

pub use self::expr::{Expr, Kind, Outcome};
pub use self::pattern::{Hop, Pattern, PatternEdge};
pub use self::route::{Junction, Route, RouteHop, Segment};
pub use self::write::{Assignment, Creation, EdgeType, Properties, Write};
use crate::datum::{Datum, Kinds};
use crate::functions::Aggregator;
use crate::syntax::Span;
use crate::syntax::ast::{Batching, CsvLayout, Dialect, Mode};
use crate::{Error, ErrorKind, Result};

pub type Slot = usize;

/// A label, a type or a property's name, by its place in [`Logical::symbols`]. Each run finds the
/// ids afresh, because a rollback can take one back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub usize);

#[derive(Debug)]
pub struct Logical {
    pub text: String,
    pub mode: Mode,
    pub dialect: Dialect,
    pub steps: Vec<Step>,
    /// Those that stand in expressions, each with what is wanted of it.
    pub subqueries: Vec<(Vec<Step>, Outcome)>,
    pub columns: Arc<[String]>,
    /// The slot of each column.
    pub outputs: Vec<Slot>,
    pub symbols: Vec<Arc<str>>,
    /// The names that it looks for in the graph, each once.
    pub mentions: Vec<Mention>,
    /// The last argument of each call of an algorithm, which may hold more names.
    pub algorithm_settings: Vec<Expr>,
    /// Each with the place where it is first used.
    pub parameters: Vec<(String, Span)>,
    /// For each slot, the variable that it was made for, if any.
    pub slots: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Step {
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
    /// Runs the steps on batches of the rows, each in a transaction of its own.
    InTransactions(Vec<Self>, Batching<Expr, Slot>),
    /// For each row: the steps and `on_match`, or if they find nothing, `on_create`.
    Merge {
        steps: Vec<Self>,
        on_match: Write,
        on_create: [Write; 2],
    },
}

/// A step that needs no planning.
#[derive(Clone, Debug)]
pub enum Relational {
    Filter(Expr),
    Project(Vec<(Slot, Expr)>),
    Unwind(Slot, Expr),
    Distinct(Vec<Slot>),
    Aggregate(Aggregate),
    Sort(Sort),
    Slice(Slice),
    Call(Call),
    LoadCsv(LoadCsv),
}

#[derive(Clone, Debug)]
pub struct LoadCsv {
    pub url: Expr,
    pub layout: CsvLayout,
    pub row: Slot,
    /// The slots of `file()` and `linenumber()`.
    pub file: Slot,
    pub line: Slot,
}

#[derive(Clone, Debug)]
pub struct Aggregate {
    pub keys: Vec<(Slot, Expr)>,
    pub calls: Vec<Aggregation>,
}

#[derive(Clone, Debug)]
pub struct Aggregation {
    pub function: Aggregator,
    pub distinct: bool,
    /// `count(*)` has none.
    pub arguments: Vec<Expr>,
    pub slot: Slot,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Sort {
    /// Each key, and whether it descends.
    pub keys: Vec<(Expr, bool)>,
    /// The slice that follows, if it ends: no row beyond it need be kept.
    pub top: Option<Slice>,
}

#[derive(Clone, Debug)]
pub struct Slice {
    pub skip: Option<Expr>,
    pub limit: Option<Expr>,
}

/// The value of a SKIP or a LIMIT. openCypher counts a bad one as a syntax error, even at run time.
pub fn row_count(value: &Datum) -> Result<u64> {
    let count = value.int().ok().and_then(|count| count.try_into().ok());
    count.ok_or_else(|| {
        Error::new(ErrorKind::Syntax, "SKIP and LIMIT take an integer that is not negative")
    })
}

impl Slice {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.skip.iter().chain(&self.limit)
    }
}

/// What the language knows of a procedure.
#[derive(Debug)]
pub struct Signature {
    pub name: String,
    pub inputs: Vec<Field>,
    /// How many of those must be given.
    pub required: usize,
    pub outputs: Vec<Field>,
    /// How many of the last outputs are given only by name, or in Neo4j's dialect.
    pub further: usize,
    pub role: Role,
    /// The procedure itself, which only the executor can call.
    pub body: Arc<dyn Any + Send + Sync>,
}

/// What the checker must know of a built-in procedure.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Plain,
    /// It keeps the best few of its first output, and can test those before it cuts.
    Search,
    /// It is a SET of its first argument's property to a vector.
    SetsVector,
    /// It is given the write transaction.
    Writes,
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub kinds: Kinds,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub procedure: Arc<Signature>,
    pub arguments: Vec<Expr>,
    /// The outputs that are wanted, each with its slot.
    pub yields: Vec<(usize, Slot)>,
    /// For a search, the part of the WHERE after its YIELD that reads no output but the first, with the slot
    /// of that one. The whole WHERE is a filter after the call as well.
    pub condition: Option<(Slot, Expr)>,
    pub span: Span,
}

impl Call {
    pub fn writes(&self) -> bool {
        self.procedure.role == Role::Writes
    }

    pub fn expressions(&self) -> Vec<&Expr> {
        self.arguments.iter().chain(self.condition.iter().map(|(_, test)| test)).collect()
    }
}

impl From<Relational> for Step {
    fn from(step: Relational) -> Self {
        Self::Relational(step)
    }
}

impl Step {
    /// The lists of steps directly within it.
    pub fn branches(&self) -> &[Vec<Self>] {
        match self {
            Self::Optional { steps, .. }
            | Self::Each(steps)
            | Self::InTransactions(steps, _)
            | Self::Merge { steps, .. } => std::slice::from_ref(steps),
            Self::Union(branches) => branches,
            Self::Match(_) | Self::Relational(_) | Self::Write(_) => &[],
        }
    }

    /// Its own expressions, without those of the steps within it.
    fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Match(pattern) => pattern.expressions().collect(),
            Self::InTransactions(_, batching) => batching.rows.iter().collect(),
            Self::Relational(Relational::LoadCsv(load)) => vec![&load.url],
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
            Self::Relational(Relational::Call(call)) => call.expressions(),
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
    pub fn reads(&self) -> Vec<Slot> {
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

    pub fn is_volatile(&self) -> bool {
        self.expressions().into_iter().any(Expr::is_volatile)
            || self.branches().iter().flatten().any(Self::is_volatile)
    }

    pub fn writes(&self) -> bool {
        matches!(self, Self::Write(_) | Self::Merge { .. } | Self::InTransactions(..))
            || matches!(self, Self::Relational(Relational::Call(call)) if call.writes())
            || self.branches().iter().flatten().any(Self::writes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mention {
    pub symbol: Symbol,
    pub named: Named,
}

/// What a name is that of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Named {
    Label,
    Type,
    LabelOrType,
    Property,
}
