//! Watching what a graph does.

use std::time::Duration;

use knotwork_host::Instant;

/// Receives measurements, on the thread that does the work. Each method does nothing by default.
#[allow(unused_variables, reason = "the names document the methods")]
pub trait StorageMetrics: Send + Sync {
    /// A commit added `amount` to a counter. What is rolled back is not counted.
    fn count(&self, counter: Counter, amount: u64) {}

    /// A gauge stands at `value`. All are reported after each commit.
    fn gauge(&self, gauge: Gauge, value: u64) {}

    /// Something took this long.
    fn timing(&self, timing: Timing, elapsed: Duration) {}

    /// This many neighbours were handed over in one batch.
    fn neighbor_batch(&self, size: usize) {}
}

impl std::fmt::Debug for dyn StorageMetrics + '_ {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("StorageMetrics")
    }
}

/// Something that only grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Counter {
    /// Nodes created.
    NodesCreated,
    /// Nodes deleted.
    NodesDeleted,
    /// Edges created.
    EdgesCreated,
    /// Edges deleted, by cascades too.
    EdgesDeleted,
    /// Bytes of properties written into rows.
    InlineBytes,
    /// Bytes of properties written to the VStore.
    OverflowBytes,
}

/// Something that goes up and down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gauge {
    /// Nodes in the degree cache.
    DegreeCacheEntries,
    /// Dead pages that wait for a reader to end or for the next checkpoint.
    PinnedPages,
    /// Bytes logged since the last checkpoint.
    LogBytes,
    /// For how many milliseconds the writer has seen the oldest reader in any process.
    OldestReaderMillis,
}

/// Something that takes time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Timing {
    /// Turning properties into a row.
    Encode,
    /// Fetching a row by id and reading its head.
    Decode,
    /// A whole commit.
    Commit,
    /// A checkpoint, be it part of a commit or asked for.
    Checkpoint,
}

/// What a transaction has added to each counter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally([u64; Tally::COUNTERS.len()]);

impl Tally {
    const COUNTERS: [Counter; 6] = {
        use Counter::*;
        [NodesCreated, NodesDeleted, EdgesCreated, EdgesDeleted, InlineBytes, OverflowBytes]
    };

    #[inline]
    pub(crate) fn add(&mut self, counter: Counter, amount: u64) {
        self.0[counter as usize] += amount;
    }

    pub(crate) fn report(self, observer: &dyn StorageMetrics) {
        for (counter, amount) in
            Self::COUNTERS.into_iter().zip(self.0).filter(|(_, amount)| *amount > 0)
        {
            observer.count(counter, amount);
        }
    }
}

/// A measurement of time that does not read the clock unless there is an observer.
pub(crate) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    #[inline]
    pub(crate) fn start(observer: Option<&dyn StorageMetrics>) -> Self {
        Self(observer.map(|_| Instant::now()))
    }

    #[inline]
    pub(crate) fn stop(self, observer: Option<&dyn StorageMetrics>, timing: Timing) {
        if let Some((start, observer)) = self.0.zip(observer) {
            observer.timing(timing, start.elapsed());
        }
    }
}
