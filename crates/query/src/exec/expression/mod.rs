//! Evaluating expressions: for one row, and for a chunk of them.
//!
//! `scalar` can evaluate anything, for the row in the slots. `batch` evaluates the common kinds a
//! vector at a time, with the typed loops of `kernels`, and hands the rest to `scalar` row by row.

mod batch;
mod embedding;
mod iterate;
pub(crate) mod java_regex;
mod kernels;
mod predicate;
pub(crate) mod regex;
mod scalar;
mod subquery;

pub(super) use self::predicate::Shortcuts;
