//! What Knotwork's tests, benches, fuzzers and long runs share. It is for this workspace only.
//!
//! A [`Model`] is a naive graph. [`workload`] makes random changes to it and to a real graph alike,
//! and [`queries`] asks both the same questions. A wrong answer is a panic; an engine error is
//! returned, since some callers cause those on purpose.

#![allow(clippy::panic, clippy::unwrap_used, clippy::expect_used, reason = "this is test code")]

pub mod actor;
mod bank;
pub mod bolt;
mod finding;
pub mod fuzz;
mod ledger;
mod model;
pub mod oracle;
pub mod process;
pub mod queries;
mod rmat;
mod rules;
pub mod sim;
pub mod trials;
mod values;
pub mod workload;

use knotwork_storage::Options;
pub use model::Model;
pub use rmat::Rmat;

/// Pages and budgets so small that splits, merges, spills and checkpoints happen all the time.
pub fn small_options() -> Options {
    Options::new()
        .page_size(512)
        .memory_budget(64 << 10)
        .log_limit(12 << 10)
        .lock_timeout(Default::default())
        .group_commit(std::time::Duration::MAX, 3)
        .parallel_load(false)
}

/// Panics unless `verify` finds nothing.
#[track_caller]
pub fn assert_sound(graph: &knotwork_storage::Graph) {
    let problems = graph.verify().unwrap();
    assert!(problems.is_empty(), "{problems:#?}");
}
