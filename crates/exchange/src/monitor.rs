//! Counting an import's or an export's progress, and hearing when it is cancelled.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use knotwork_storage::{Cancel, Progress};

use crate::Result;

/// An export reports once in this many nodes and edges.
const ELEMENTS_PER_REPORT: u64 = 1024;

/// Whom the work reports to, and who may stop it.
#[derive(Clone, Default)]
pub(crate) struct Watchers {
    pub(crate) cancel: Cancel,
    pub(crate) observer: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl std::fmt::Debug for Watchers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Watchers").field("cancel", &self.cancel).finish_non_exhaustive()
    }
}

/// The count of one run. Clones share it.
#[derive(Clone, Debug)]
pub(crate) struct Monitor(Arc<State>);

#[derive(Debug)]
struct State {
    total: AtomicU64,
    done: AtomicU64,
    reporting: Mutex<()>,
    watchers: Watchers,
}

impl Monitor {
    pub(crate) fn new(watchers: &Watchers) -> Self {
        Self(Arc::new(State {
            total: 0.into(),
            done: 0.into(),
            reporting: Mutex::default(),
            watchers: watchers.clone(),
        }))
    }

    pub(crate) fn plan(&self, amount: u64) {
        self.0.total.fetch_add(amount, Relaxed);
    }

    pub(crate) fn count_bytes(&self, amount: u64) {
        // Several files are read at once, and the observer must not see the count go back.
        let _turn = self.0.reporting.lock();
        self.report("bytes", self.0.done.fetch_add(amount, Relaxed) + amount);
    }

    pub(crate) fn count_element(&self) {
        let done = self.0.done.fetch_add(1, Relaxed) + 1;
        if done.is_multiple_of(ELEMENTS_PER_REPORT) || done == self.0.total.load(Relaxed) {
            self.report("elements", done);
        }
    }

    fn report(&self, unit: &'static str, done: u64) {
        if let Some(observer) = &self.0.watchers.observer {
            observer(Progress::new(unit, done, self.0.total.load(Relaxed)));
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        Ok(self.0.watchers.cancel.check()?)
    }
}
