//! The built-in functions, as tables. The checker reads their signatures, and the executor calls them.

mod aggregate;
mod convert;
mod graph;
mod list;
mod math;
mod temporal;
mod text;

use std::ops::RangeInclusive;

pub(crate) use self::aggregate::{Accumulator, Aggregator};
pub(crate) use self::list::Range;
use crate::Result;
use crate::datum::{Datum, Kinds};
use crate::exec::Cx;

/// It gets as many arguments as its signature allows, but they may be of any kind.
type Body = fn(&mut Cx<'_>, &[Datum]) -> Result<Datum>;

#[derive(Debug)]
pub(crate) struct Function {
    pub(crate) name: &'static str,
    pub(crate) takes: &'static [Kinds],
    pub(crate) gives: Kinds,
    /// How many of the last arguments may be left out.
    optional: usize,
    /// Whether any number more may follow.
    variadic: bool,
    /// Whether it is called with nulls. If not, any null makes its result null.
    pub(crate) sees_null: bool,
    /// Whether the same arguments may give another result.
    pub(crate) volatile: bool,
    pub(crate) body: Body,
}

const fn function(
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
    const fn optional(self, optional: usize) -> Self {
        Self { optional, ..self }
    }

    const fn volatile(self) -> Self {
        Self { volatile: true, ..self }
    }

    /// How many arguments it takes.
    pub(crate) fn count(&self) -> RangeInclusive<usize> {
        self.takes.len() - self.optional..=if self.variadic { usize::MAX } else { self.takes.len() }
    }
}

fn all() -> impl Iterator<Item = &'static Function> {
    [convert::ALL, graph::ALL, list::ALL, math::ALL, text::ALL]
        .into_iter()
        .chain(temporal::ALL)
        .flatten()
}

/// In any case.
pub(crate) fn named(name: &str) -> Option<&'static Function> {
    all().find(|function| function.name.eq_ignore_ascii_case(name))
}

/// Of all functions, the aggregating ones too.
pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
    all().map(|function| function.name).chain(Aggregator::names()).map(|name| -> &'a str { name })
}
