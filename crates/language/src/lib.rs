//! Knotwork's query language: from a statement's text to what it means. It never looks at a graph.
//!
//! | Module | Job |
//! |---|---|
//! | `syntax` | Parses the text into a tree |
//! | `check` | Resolves names and checks types, which makes the `logical` plan |
//! | `functions` | The built-in functions |
//!
//! It is a layer of `knotwork-query`, which has all of it that is meant for programs. The hidden
//! modules are for the layers above, and may change.

#![forbid(unsafe_code)]
#![allow(
    missing_debug_implementations,
    reason = "the hidden types are public only to the layers above"
)]

#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod functions;
#[doc(hidden)]
pub mod logical;
mod plugins;
#[doc(hidden)]
pub mod syntax;

use knotwork_values::{Error, ErrorKind, Result, datum, time};
#[doc(hidden)]
pub use plugins::hint_for;
pub use syntax::script::split_statement;

/// How long a statement's text may be. Larger data belongs in parameters.
pub const MAX_STATEMENT_BYTES: usize = 16 << 20;
/// How deep brackets, operators and calls may lie within each other. A subquery counts as three.
pub const MAX_NESTING: usize = 200;
/// How many nodes and edges one MATCH or MERGE may look for. CREATE has no limit.
pub const MAX_PATTERN_ELEMENTS: usize = 512;
