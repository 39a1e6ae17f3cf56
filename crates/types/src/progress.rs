//! Watching long work.

/// How far an import, an export or an algorithm has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being counted, such as `bytes` or `iterations`.
    pub unit: &'static str,
    /// How many are done.
    pub done: u64,
    /// How many there are at most.
    pub total: u64,
}

impl Progress {
    /// A report, whose `done` is cut to its `total`.
    pub fn new(unit: &'static str, done: u64, total: u64) -> Self {
        Self { unit, done: done.min(total), total }
    }
}
