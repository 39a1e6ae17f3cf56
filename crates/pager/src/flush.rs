//! Writing pages to the file: a transaction's, or those that earlier commits left in memory.

use std::io::IoSlice;
use std::sync::atomic::Ordering;

use knotwork_host::sync::Mutex;
use knotwork_types::{PageNo, Result};

use crate::pages::{Dirty, NEVER};
use crate::{PageRef, PageWriter, Pager, Pages, page};

/// The most that goes into one write call. Linux caches a larger write in larger units, and every
/// later write of one page into such a unit then costs time in proportion to its size.
const MAX_WRITE_BYTES: usize = 64 << 10;

/// From this many pages on, a second thread checksums some while the first writes others.
const SHARED_WORK_PAGES: usize = 2048;

/// How far past its last page the file is extended while pages stay in memory.
const GROWTH_PAGES: u32 = 256;

impl PageWriter {
    /// Writes the dirty pages to the file if they are over the limit. Call it between operations.
    #[inline]
    pub fn spill_if_needed(&mut self) -> Result<()> {
        if self.pages.dirty.len() > self.buffer_limit() { self.flush() } else { Ok(()) }
    }

    /// Whether any of the transaction's pages are in the file already.
    pub fn has_spilled(&self) -> bool {
        !self.written.is_empty()
    }

    /// Writes the dirty pages to the file, unsynced.
    pub fn flush(&mut self) -> Result<()> {
        self.write_back()?;
        let pager = self.pages.pager.clone();
        let mut sorted: Vec<_> =
            self.pages.dirty.iter_mut().map(|(no, dirty)| (*no, dirty)).collect();
        sorted.sort_unstable_by_key(|(no, _)| *no);
        write_sorted(&pager, &mut sorted, |run| {
            // A large transaction's pages have long left the processor's cache.
            run.iter().for_each(|(_, dirty)| knotwork_types::cpu::prefetch(&dirty.bytes));
            for (no, dirty) in run.iter_mut() {
                page::seal(&mut dirty.bytes, *no, dirty.stamp);
            }
            let parts = run.iter().map(|(_, dirty)| IoSlice::new(&dirty.bytes));
            pager.write_run(run[0].0, &mut parts.collect::<Vec<_>>())
        })?;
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

    /// Whether some commit has pages that are not in the file.
    #[doc(hidden)]
    pub fn has_resident_pages(&self) -> bool {
        self.pages.resident_from != NEVER
    }

    /// Whether the open transaction's pages can stay in memory when it commits.
    #[doc(hidden)]
    pub fn has_room_to_keep(&self) -> bool {
        self.mapping.is_some()
            && !self.has_spilled()
            && self.kept_pages + self.pages.dirty.len() <= self.memory_limit_pages()
            && self.pager.resident().reserve(self.end)
    }

    /// Does all that can fail in [`commit_in_memory`](Self::commit_in_memory).
    #[doc(hidden)]
    pub fn prepare_to_keep(&mut self) -> Result<()> {
        self.check_not_poisoned()?;
        if self.file_pages < self.end {
            // The map must not reach past the file's end, and a call for each commit would be slow.
            let file_pages = self.end.saturating_add(GROWTH_PAGES);
            self.pager.extend_to(file_pages)?;
            self.file_pages = file_pages;
        }
        self.cover_end()
    }

    /// Commits, and leaves the pages resident. No other handle can read this commit or a later one
    /// before [`write_back`](Self::write_back). The caller must pin every commit that it reads.
    #[doc(hidden)]
    pub fn commit_in_memory(&mut self) -> Pages {
        self.young_pages = self.young_pages();
        self.pages.resident_from = self.pages.resident_from.min(self.commit_no());
        // Pages that only a savepoint needed are free at once, and must not enter the table.
        for page in &self.dead {
            if page.birth == self.pages.dirty_birth {
                self.spare.extend(self.pages.dirty.remove(&page.no).map(|dirty| dirty.bytes));
            }
        }
        self.kept_pages += self.pages.dirty.len();
        self.pages.pager.resident().insert(self.pages.dirty.drain().map(|(no, mut dirty)| {
            page::set_stamp(&mut dirty.bytes, dirty.stamp);
            (no, dirty.stamp, dirty.bytes)
        }));
        self.end_commit();
        self.view()
    }

    /// Writes the resident pages to the file, unsynced. After a failure they are all still resident.
    #[doc(hidden)]
    pub fn write_back(&mut self) -> Result<()> {
        self.check_not_poisoned()?;
        if !self.has_resident_pages() {
            return Ok(());
        }
        let (pager, birth) = (&self.pages.pager, NEVER);
        let mut sorted = pager.resident().list();
        write_sorted(pager, &mut sorted, |run| {
            let find =
                |&(no, stamp)| Some((no, pager.resident().get(PageRef { no, stamp, birth })?));
            let pages: Vec<_> = run.iter().filter_map(find).collect();
            pages.iter().for_each(|(_, bytes)| knotwork_types::cpu::prefetch(bytes));
            let sealed: Vec<_> =
                pages.iter().map(|&(no, bytes)| page::sealed_parts(bytes, no)).collect();
            let parts = sealed.iter().flat_map(|(sum, rest)| [sum, *rest].map(IoSlice::new));
            pager.write_run(run[0].0, &mut parts.collect::<Vec<_>>())
        })?;
        if let Some(mapping) = &self.pages.mapping {
            for &(no, stamp) in &sorted {
                mapping.checked[no.0 as usize].store(stamp, Ordering::Relaxed);
            }
        }
        pager.resident().retire(self.last_commit());
        self.pages.resident_from = NEVER;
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
            self.pager.extend_to(self.end)?;
            self.file_pages = self.end;
        }
        if self.pages.page_count != self.end {
            self.pager.leave_room_to_map(self.end)?;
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

/// Has `write` write each run of `pages` that follow one another.
fn write_sorted<T: Send>(
    pager: &Pager,
    pages: &mut [(PageNo, T)],
    write: impl Fn(&mut [(PageNo, T)]) -> Result<()> + Sync,
) -> Result<()> {
    let count = pages.len();
    let runs = pages.chunk_by_mut(|(a, _), (b, _)| a.0 + 1 == b.0);
    let runs = Mutex::new(runs.flat_map(|run| run.chunks_mut(MAX_WRITE_BYTES / pager.page_size())));
    let work = || std::iter::from_fn(|| runs.lock().next()).try_for_each(&write);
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
