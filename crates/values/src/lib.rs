//! What Knotwork's queries compute with: values, times and errors.
//!
//! Parameters and results are [`Value`]s. Inside a run they are `datum`s, which are cheap to copy and
//! have nodes and edges as bare ids.
//!
//! It is a layer of `knotwork-query`, which has all of it that is meant for programs. The hidden
//! modules are for the layers above, and may change.

#![forbid(unsafe_code)]
#![allow(
    missing_debug_implementations,
    reason = "the hidden types are public only to the layers above"
)]

#[doc(hidden)]
pub mod datum;
mod error;
#[cfg(feature = "json")]
#[doc(hidden)]
pub mod json;
mod params;
mod span;
#[doc(hidden)]
pub mod time;
mod value;

#[doc(hidden)]
pub use error::{Cause, suggestion};
pub use error::{Error, ErrorKind, Phase, Position, Result};
pub use params::Params;
#[doc(hidden)]
pub use span::Span;
pub use value::{Edge, FromValue, Node, Path, Value};

/// How deep lists and maps may lie within each other in a value.
pub const MAX_VALUE_DEPTH: usize = 200;
