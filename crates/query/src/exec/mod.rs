//! The last stage: running a plan.
//!
//! Each step becomes an operator, and a [`Pipeline`] passes [`Chunk`]s of rows from one to the next.
//! Nodes and edges stay bare ids until a property or a label is asked for.
//!
//! | Module | Job |
//! |---|---|
//! | `chunk` | Batches of rows, as a vector for each slot |
//! | `operators` | One for each kind of step |
//! | `expression` | Values, for one row or for a batch |
//! | `columns` | The cache of properties, labels and adjacency |
//! | `exchange` | Threads |
//! | `memory`, `spill` | The memory limit, and the scratch files that keep a run within it |
//! | `write` | Changes, in phases |

mod chunk;
mod columns;
mod context;
mod element;
mod exchange;
mod expression;
mod memory;
mod operators;
mod pipeline;
mod spill;
mod transfer;
#[cfg(feature = "algorithms")]
mod views;
mod write;

pub(crate) use self::chunk::Chunk;
pub(crate) use self::context::{Cx, Run, Watch};
#[cfg(feature = "apoc")]
pub(crate) use self::expression::{java_regex, regex::parse_regex};
pub(crate) use self::memory::{Charge, Table};
pub(crate) use self::pipeline::{Pipeline, Profile};
pub(crate) use self::transfer::import;
#[cfg(feature = "algorithms")]
pub(crate) use self::views::HeldViews;
pub use self::write::Summary;
pub(crate) use self::write::{PROPERTY_TYPES, write, write_and_commit};
