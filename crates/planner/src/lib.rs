//! Knotwork's query planner: from what a statement means to the steps that run it, by cost.
//!
//! Start at `planner`, which makes a `plan`. `docs/query-engine.md` explains both.
//!
//! It is a layer of `knotwork-query`, which has all of it that is meant for programs. The hidden
//! modules are for the layers above, and may change.

#![forbid(unsafe_code)]
#![allow(
    missing_debug_implementations,
    reason = "the hidden types are public only to the layers above"
)]

mod explain;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod planner;

pub use explain::PlanStep;
use knotwork_language::{functions, logical, syntax};
use knotwork_values::{Error, Result, datum};
