//! Writing a transaction's pages to the file.

use std::io::IoSlice;
use std::sync::atomic::Ordering;

use knotwork_types::{PageNo, Result};
use knotwork_vfs::sync::Mutex;

use crate::pages::Dirty;
use crate::{PageWriter, Pager, Pages, page};

/// The most that goes into one write call. Linux caches a larger write in larger units, and every
/// later write of one page into such a unit then costs time in proportion to its size.
const MAX_WRITE_BYTES: usize = 64 << 10;

/// From this many pages on, a second thread checksums some while the first writes others.
const SHARED_WORK_PAGES: usize = 2048;

impl PageWriter {
    /// Writes the dirty pages to the file if they are over the limit. Call it between operations.
    #[inline]
    pub fn spill_if_needed(&mut self) -> Result<()> {
        if self.pages.dirty.len() > self.dirty_limit_pages { self.flush() } else { Ok(()) }
    }

    /// Whether any of the transaction's pages are in the file already.
    pub fn has_spilled(&self) -> bool {
        !self.written.is_empty()
    }

    /// Writes the dirty pages to the file, unsynced. Transactions' pages reach it in no other way.
    pub fn flush(&mut self) -> Result<()> {
        self.check_not_poisoned()?;
        let pager = self.pages.pager.clone();
        let mut sorted: Vec<_> =
            self.pages.dirty.iter_mut().map(|(no, dirty)| (*no, dirty)).collect();
        sorted.sort_unstable_by_key(|(no, _)| *no);
        write_sorted(&pager, &mut sorted)?;
        self.file_pages = self.file_pages.max(sorted.last().map_or(0, |(no, _)| no.0 + 1));
        self.cover_end()?;

        for (no, Dirty { stamp, serial, bytes }) in self.pages.dirty.drain() {
            self.written.insert(no, serial);
            match &self.pages.mapping {
                Some(mapping) => {
                    mapping.checked[no.0 as usize].store(stamp, Ordering::Relaxed);
                    self.spare.push(bytes);
                }
                None => pager.keep(no, stamp, bytes),
            }
        }
        Ok(())
    }

    /// Flushes pages that will not change again before a checkpoint, and lets the disk start on them.
    #[doc(hidden)]
    pub fn flush_for_checkpoint(&mut self) -> Result<()> {
        self.flush().map(|()| self.pager.file().start_sync())
    }

    /// Extends the file and the map to every page handed out, written or not.
    pub(crate) fn cover_end(&mut self) -> Result<()> {
        if self.file_pages < self.end {
            self.pager.file().resize(self.pager.offset_of(self.end))?;
            self.file_pages = self.end;
        }
        if self.pages.page_count != self.end {
            self.pages.mapping = self.pager.mapping(self.end)?;
            self.pages.page_count = self.end;
        }
        Ok(())
    }

    /// Flushes, and gives a view of the transaction as it stands that does not borrow the writer.
    /// The view can read each page until this writer frees it.
    #[doc(hidden)]
    pub fn flushed_pages(&mut self) -> Result<Pages> {
        self.flush()?;
        Ok(self.view())
    }
}

/// Seals and writes `pages`, joining those that follow one another.
fn write_sorted(pager: &Pager, pages: &mut [(PageNo, &mut Dirty)]) -> Result<()> {
    let count = pages.len();
    let runs = pages.chunk_by_mut(|(a, _), (b, _)| a.0 + 1 == b.0);
    let runs = Mutex::new(runs.flat_map(|run| run.chunks_mut(MAX_WRITE_BYTES / pager.page_size())));
    let work = || {
        let mut parts = Vec::new();
        for run in std::iter::from_fn(|| runs.lock().next()) {
            let first = run[0].0;
            // A large transaction's pages have long left the processor's cache.
            run.iter().for_each(|(_, dirty)| knotwork_types::cpu::prefetch(&dirty.bytes));
            parts.clear();
            for (no, dirty) in run {
                page::seal(&mut dirty.bytes, *no, dirty.stamp);
                parts.push(IoSlice::new(&dirty.bytes));
            }
            pager.write_run(first, &mut parts)?;
        }
        Ok(())
    };
    if count < SHARED_WORK_PAGES {
        return work();
    }
    std::thread::scope(|scope| {
        let (helper, own) = (std::thread::Builder::new().spawn_scoped(scope, work), work());
        let join = |helper: std::thread::ScopedJoinHandle<'_, _>| {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        own.and(helper.map_or(Ok(()), join))
    })
}
