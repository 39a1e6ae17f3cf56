//! What every layer of Knotwork needs from the system besides files: a clock, randomness, locks
//! between threads, and a way to notice a `fork`.
//!
//! The standard library's own are not enough. Its clock panics in a browser, and its locks are
//! poisoned by a panic. The items are for Knotwork's crates alone, so they are hidden and may change.

#![forbid(unsafe_code)]

mod process;
#[doc(hidden)]
pub mod sync;
mod system;

#[doc(hidden)]
pub use process::{Process, count_fork, process_id};
#[doc(hidden)]
pub use system::*;
