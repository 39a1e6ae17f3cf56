//! The built-in functions, as tables. The checker reads their signatures, and the executor calls them.

mod aggregate;
mod convert;
mod graph;
mod labels;
mod list;
mod math;
pub mod point;
pub(crate) mod route;
mod similarity;
mod temporal;
mod text;
pub(crate) mod types;

use std::ops::RangeInclusive;

use knotwork_storage::{NodeId, ReadTx};
use rand::rngs::SmallRng;

pub use self::aggregate::{Accumulator, Aggregator};
pub use self::labels::computed_names;
pub(crate) use self::labels::{HAS_ALL, HAS_ANY, HAS_SOME};
pub use self::list::Range;
pub use self::similarity::Similarity;
pub use self::types::type_name;
use crate::Result;
use crate::datum::{Datum, Kinds, Map};

/// What a function's body can ask of the run that calls it.
pub trait Context {
    fn tx(&self) -> &ReadTx;

    fn labels(&mut self, node: NodeId) -> Result<Vec<String>>;

    /// The properties of a node or an edge, or a map itself.
    fn entries(&mut self, owner: &Datum) -> Result<Map>;

    /// A copy, with the labels and properties of its nodes and edges.
    fn export(&mut self, value: &Datum) -> Result<knotwork_values::Value>;

    /// Fails unless a value of this size could be made now.
    fn admit(&mut self, bytes: usize) -> Result<()>;

    /// In nanoseconds since 1970. It stands still for a whole run.
    fn now(&mut self) -> i128;

    fn random(&mut self) -> Result<&mut SmallRng>;
}

/// It gets as many arguments as its signature allows, but they may be of any kind.
type Body = fn(&mut dyn Context, &[Datum]) -> Result<Datum>;

#[derive(Debug)]
pub struct Function {
    pub name: &'static str,
    pub takes: &'static [Kinds],
    pub gives: Kinds,
    /// How many of the last arguments may be left out.
    optional: usize,
    /// Whether any number more may follow.
    variadic: bool,
    /// Whether it is called with nulls. If not, any null makes its result null.
    pub sees_null: bool,
    /// Whether the same arguments may give another result.
    pub volatile: bool,
    pub body: Body,
}

pub const fn function(
    name: &'static str,
    takes: &'static [Kinds],
    gives: Kinds,
    body: Body,
) -> Function {
    Function {
        name,
        takes,
        gives,
        optional: 0,
        variadic: false,
        sees_null: false,
        volatile: false,
        body,
    }
}

impl Function {
    pub const fn optional(self, optional: usize) -> Self {
        Self { optional, ..self }
    }

    pub const fn seeing_null(self) -> Self {
        Self { sees_null: true, ..self }
    }

    pub const fn volatile(self) -> Self {
        Self { volatile: true, ..self }
    }

    /// How many arguments it takes.
    pub fn count(&self) -> RangeInclusive<usize> {
        self.takes.len() - self.optional..=if self.variadic { usize::MAX } else { self.takes.len() }
    }
}

fn all() -> impl Iterator<Item = &'static Function> {
    [
        convert::ALL,
        graph::ALL,
        list::ALL,
        math::ALL,
        point::ALL,
        similarity::ALL,
        text::ALL,
        types::ALL,
    ]
    .into_iter()
    .chain(temporal::ALL)
    .flatten()
}

/// The functions that tell where a row of LOAD CSV comes from. The checker gives them slots.
pub(crate) const OF_LOAD_CSV: [&str; 2] = ["file", "linenumber"];

/// In any case.
pub fn named(name: &str) -> Option<&'static Function> {
    all().find(|function| function.name.eq_ignore_ascii_case(name))
}

/// Of all functions, the aggregating ones too.
pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    all()
        .map(|function| function.name)
        .chain(Aggregator::names())
        .chain(OF_LOAD_CSV)
        .map(|name| -> &'a str { name })
}
