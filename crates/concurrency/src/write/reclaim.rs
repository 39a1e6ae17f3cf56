//! Finding out which commits are still read, so that the pager can reuse the rest.

use std::collections::BTreeMap;

use knotwork_host::Instant;
use knotwork_types::{CommitNo, Result};

use super::Writer;
use crate::Status;
use crate::files::data_locks;

/// A *probe* asks the OS which readers are alive, at a system call for each. So it is made only
/// after this many passes, or when the held pages have grown as [`PROBE_PAGES`] says.
const PROBE_PASSES: u32 = 64;
/// A probe comes early once the held pages have grown by more than this since the last probe, and
/// by more than the number of commits being read.
const PROBE_PAGES: usize = 256;

/// A pass over the readers takes time in proportion to their number, so its cost is amortized. Each
/// transaction earns credit for this many readers, and for one more with each page that it leaves
/// dead. A pass waits until the credit covers every reader.
const READERS_PER_TRANSACTION: usize = 32;

/// Each pending commit has a thread waiting for it, so only a spoilt lock file suggests more than this.
const MOST_PENDING: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Reclaimer {
    /// The checkpoints that detached readers have pinned by locks on the data file. A new pin can
    /// only be on the current checkpoint, whose pages are kept anyway, so it matters only after the
    /// next checkpoint.
    detached: Vec<CommitNo>,
    detached_known: bool,
    passes_to_probe: u32,
    held_at_probe: usize,
    /// Every commit that is read, with the time at which the writer first noticed.
    readers: BTreeMap<CommitNo, Instant>,
    /// The earliest of those times.
    oldest_reader: Option<Instant>,
    transactions_since_pass: usize,
    held_after_pass: usize,
}

impl Reclaimer {
    pub(super) fn checkpoint_changed(&mut self) {
        self.detached_known = false;
    }
}

impl Writer {
    /// Reclaims before a transaction, at a constant cost for each however many readers there are.
    pub(super) fn reclaim_if_due(&mut self) -> Result<()> {
        let (state, held) = (&mut self.reclaimer, self.pages.usage().held_pages);
        state.transactions_since_pass += 1;
        let paid_for = state.transactions_since_pass * READERS_PER_TRANSACTION
            + held.saturating_sub(state.held_after_pass);
        if paid_for >= state.readers.len() { self.reclaim() } else { Ok(()) }
    }

    /// Frees the dead pages that no reader in any process can see.
    pub(super) fn reclaim(&mut self) -> Result<()> {
        // This is read before the pins are, so a read that begins in between is among these.
        let newest = self.base.commit.number.0;
        let published = self.publisher.published().map_or(newest, |commit| commit.0);
        self.reclaim_sparing((published..newest).rev().take(MOST_PENDING).map(CommitNo))
    }

    /// Also spares the pages of the `coming` commits, which readers may yet come to pin.
    pub(super) fn reclaim_sparing(
        &mut self,
        coming: impl IntoIterator<Item = CommitNo>,
    ) -> Result<()> {
        let (state, held) = (&mut self.reclaimer, self.pages.usage().held_pages);
        let probe_pages = PROBE_PAGES.max(state.readers.len());
        let probe = state.passes_to_probe == 0 || held > state.held_at_probe + probe_pages;
        if !state.detached_known || (probe && !state.detached.is_empty()) {
            state.detached = data_locks::pinned_checkpoints(&self.publisher.locks)?;
            state.detached_known = true;
        }
        let mut readers: Vec<_> = state.detached.clone();
        if let Some(lock_file) = &self.files.lock_file {
            if probe {
                lock_file.sweep()?;
                (state.passes_to_probe, state.held_at_probe) = (PROBE_PASSES, held);
            }
            readers.extend(lock_file.registry().pins().map(|(_, commit)| commit));
        }
        state.passes_to_probe = state.passes_to_probe.saturating_sub(1);
        state.held_at_probe = state.held_at_probe.min(held);
        readers.sort_unstable();
        state.readers.retain(|commit, _| readers.binary_search(commit).is_ok());
        for &commit in &readers {
            state.readers.entry(commit).or_insert_with(Instant::now);
        }
        state.oldest_reader = state.readers.values().min().copied();

        readers.extend(coming);
        readers.sort_unstable();
        self.pages.reclaim(&readers);
        (state.transactions_since_pass, state.held_after_pass) = (0, self.pages.usage().held_pages);
        Ok(())
    }

    /// Fills in what only the writer knows.
    pub(crate) fn describe(&self, status: &mut Status) {
        let usage = self.pages.usage();
        status.free_pages = usage.free_pages as u64;
        status.pinned_pages = usage.held_pages as u64;
        status.heap_bytes = (usage.buffer_bytes + self.record.heap_bytes()) as u64;
        status.oldest_reader_age = self.reclaimer.oldest_reader.as_ref().map(Instant::elapsed);
    }
}
