//! Watching and stopping an import or export from another thread.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use knotwork_storage::Cancel;

use crate::Result;

/// Shows how far one import or export has come, and stops it. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<State>);

#[derive(Debug, Default)]
struct State {
    total: AtomicU64,
    done: AtomicU64,
    cancel: Cancel,
}

impl Monitor {
    /// One for work that has not begun.
    pub fn new() -> Self {
        Self::default()
    }

    /// How much is done, and how much there is. An import counts bytes, each once for the survey
    /// and once for the load. An export counts nodes and edges.
    pub fn progress(&self) -> (u64, u64) {
        let total = self.0.total.load(Relaxed);
        (self.0.done.load(Relaxed).min(total), total)
    }

    /// Makes the work fail soon with [`Cancelled`](knotwork_storage::Error::Cancelled), leaving
    /// nothing behind. Once an import has begun to commit, it is too late.
    pub fn cancel(&self) {
        self.0.cancel.cancel();
    }

    pub(crate) fn plan(&self, amount: u64) {
        self.0.total.fetch_add(amount, Relaxed);
    }

    pub(crate) fn advance(&self, amount: u64) {
        self.0.done.fetch_add(amount, Relaxed);
    }

    pub(crate) fn check(&self) -> Result<()> {
        Ok(self.0.cancel.check()?)
    }
}
