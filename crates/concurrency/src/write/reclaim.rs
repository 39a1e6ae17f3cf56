//! Finding out which commits are still read, so that the pager can reuse the rest.

use std::collections::BTreeMap;

use knotwork_types::{CommitNo, Result};
use knotwork_vfs::host::Instant;

use super::Writer;
use crate::Status;
use crate::files::data_locks;

/// Asking the OS whether readers are alive costs a system call for each, so it is done only after
/// this many transactions, or once this many more pages are held.
const PROBE_TRANSACTIONS: u32 = 64;
const PROBE_PAGES: usize = 256;

#[derive(Default)]
pub(super) struct Reclaimer {
    /// Checkpoints pinned by locks on the data file. Only a checkpoint can make a new one matter.
    detached: Vec<CommitNo>,
    detached_known: bool,
    transactions_to_probe: u32,
    held_at_probe: usize,
    /// Every commit that is read, with the time at which the writer first noticed.
    readers: BTreeMap<CommitNo, Instant>,
}

impl Reclaimer {
    pub(super) fn checkpoint_changed(&mut self) {
        self.detached_known = false;
    }
}

impl Writer {
    /// Frees the dead pages that no reader in any process can see.
    pub(super) fn reclaim(&mut self) -> Result<()> {
        self.reclaim_sparing(None)
    }

    /// Also spares the pages of `published`, a commit that readers may yet come to pin.
    pub(super) fn reclaim_sparing(&mut self, published: Option<CommitNo>) -> Result<()> {
        let (state, held) = (&mut self.reclaimer, self.pages.usage().held_pages);
        let probe = state.transactions_to_probe == 0 || held > state.held_at_probe + PROBE_PAGES;
        if !state.detached_known || (probe && !state.detached.is_empty()) {
            state.detached = data_locks::pinned_checkpoints(&self.locks)?;
            state.detached_known = true;
        }
        let mut readers: Vec<_> = state.detached.iter().copied().chain(published).collect();
        if let Some(lock_file) = &self.files.lock_file {
            if probe {
                lock_file.sweep()?;
                (state.transactions_to_probe, state.held_at_probe) = (PROBE_TRANSACTIONS, held);
            }
            readers.extend(lock_file.registry().pins().map(|(_, commit)| commit));
        }
        state.transactions_to_probe = state.transactions_to_probe.saturating_sub(1);
        state.held_at_probe = state.held_at_probe.min(held);
        readers.sort_unstable();
        self.pages.reclaim(&readers);

        state.readers.retain(|commit, _| readers.binary_search(commit).is_ok());
        for commit in readers {
            state.readers.entry(commit).or_insert_with(Instant::now);
        }
        Ok(())
    }

    /// Fills in what only the writer knows.
    pub(crate) fn describe(&self, status: &mut Status) {
        let usage = self.pages.usage();
        status.free_pages = usage.free_pages as u64;
        status.pinned_pages = usage.held_pages as u64;
        status.heap_bytes = (usage.buffer_bytes + self.record.heap_bytes()) as u64;
        status.oldest_reader_age = self.reclaimer.readers.values().min().map(Instant::elapsed);
    }
}
