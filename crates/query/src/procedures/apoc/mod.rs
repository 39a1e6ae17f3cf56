//! The part of Neo4j's APOC library that its clients and their users call most.
//!
//! A function gives null for a null argument, unless its entry says that it sees null.

mod collections;
mod convert;
mod maps;
mod meta;
mod paths;
mod text;
mod writes;

use super::Procedure;
use crate::functions::Function;

pub(super) const FUNCTIONS: &[&[Function]] =
    &[collections::ALL, convert::ALL, maps::ALL, text::ALL];

pub(super) fn procedures() -> impl Iterator<Item = Procedure> {
    meta::all().into_iter().chain(paths::all()).chain(writes::all())
}
