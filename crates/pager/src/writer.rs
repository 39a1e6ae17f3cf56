//! Making the next commit: allocating, copying and freeing pages, and writing them out.

use std::ops::Deref;

use knotwork_types::{CommitNo, Error, PageNo, Result};
use knotwork_vfs::Fs;
use rustc_hash::FxHashMap;

use crate::pages::{Dirty, NEVER};
use crate::space::{Dead, Space};
use crate::{Check, FreeList, Header, PageRef, PageSet, Pager, Pages, Slots};

/// The file's one writer. A transaction is always open: it ends with
/// [`commit`](Self::commit) or [`rollback`](Self::rollback), and the next begins.
///
/// It reads as the [`Pages`] of that transaction.
pub struct PageWriter {
    pub(crate) pages: Pages,
    pub(crate) slots: Slots,
    pub(crate) space: Space,
    /// The pages that hold the checkpoint's free list.
    pub(crate) free_list_storage: PageSet,
    /// The number of the next page at the end of the file, now and when the transaction began.
    pub(crate) end: u32,
    pub(crate) committed_end: u32,
    /// The file has at least this many pages.
    pub(crate) file_pages: u32,
    /// The transaction's pages that are in the file already, with their serials.
    pub(crate) written: FxHashMap<PageNo, u64>,
    /// Pages that the transaction has freed but that someone else may need.
    pub(crate) dead: Vec<Dead>,
    /// The serial of the next page. A savepoint needs the pages before `mutable_from` unchanged.
    pub(crate) serial: u64,
    pub(crate) mutable_from: u64,
    pub(crate) first_stamp: u32,
    /// Pages born since the checkpoint and still alive.
    pub(crate) young_pages: usize,
    pub(crate) dirty_limit_pages: usize,
    pub(crate) spare: Vec<Box<[u8]>>,
    pub(crate) poisoned: bool,
    /// How many buffers are resident or retired.
    pub(crate) kept_pages: usize,
    /// What other writers have yet to be told; see `handover`. Absent unless they can be told just that.
    pub(crate) changes: Option<Vec<u8>>,
    /// The pages that a reclamation has freed, kept to save allocating.
    freed: Vec<PageNo>,
}

/// How the file's pages and the writer's memory are used.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Usage {
    /// Pages that can be written at once.
    pub free_pages: usize,
    /// Dead pages that wait for a reader to end or for the next checkpoint.
    pub held_pages: usize,
    /// Page buffers on the heap, in use or spare.
    pub buffer_bytes: usize,
}

impl std::fmt::Debug for PageWriter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PageWriter").field("commit", &self.commit_no()).finish_non_exhaustive()
    }
}

impl Deref for PageWriter {
    type Target = Pages;

    #[inline]
    fn deref(&self) -> &Pages {
        &self.pages
    }
}

impl PageWriter {
    /// Continues from the checkpoint in `slots`. Past `dirty_limit_bytes`, pages spill to the file.
    ///
    /// The caller makes sure that there is no other writer, and calls [`reclaim`](Self::reclaim)
    /// before each transaction; without that no page is reused.
    pub fn open(fs: &Fs, pager: &Pager, slots: Slots, dirty_limit_bytes: usize) -> Result<Self> {
        let header = *slots.header();
        header.check_writable(pager.file().path())?;
        let FreeList { free: mut inherited, storage } = FreeList::read(pager, &header)?;
        let file_pages = pager.file().size()? / pager.page_size() as u64;
        let file_pages = u32::try_from(file_pages).unwrap_or(u32::MAX).max(header.page_count);
        inherited.extend((header.page_count..file_pages).map(PageNo));

        let mut writer = Self::private(pager, slots)?;
        writer.space.inherited = inherited;
        writer.space.inherited_until = header.commit;
        writer.free_list_storage = storage;
        (writer.end, writer.committed_end, writer.file_pages) =
            (file_pages, file_pages, file_pages);
        writer.first_stamp = fs.random()? as u32;
        writer.dirty_limit_pages = (dirty_limit_bytes / pager.page_size()).max(1);
        Ok(writer)
    }

    /// A writer whose pages never spill, for building on the checkpoint without touching the file.
    /// End it with [`into_pages`](Self::into_pages).
    #[doc(hidden)]
    pub fn private(pager: &Pager, slots: Slots) -> Result<Self> {
        let Header { page_count, commit, .. } = *slots.header();
        let mut pages = pager.pages(page_count)?;
        pages.dirty_birth = commit.next();
        Ok(Self {
            pages,
            slots,
            space: Space::default(),
            free_list_storage: PageSet::default(),
            end: page_count,
            committed_end: page_count,
            file_pages: page_count,
            written: FxHashMap::default(),
            dead: Vec::new(),
            serial: 0,
            mutable_from: 0,
            first_stamp: 0,
            young_pages: 0,
            dirty_limit_pages: usize::MAX,
            spare: Vec::new(),
            poisoned: false,
            kept_pages: 0,
            changes: None,
            freed: Vec::new(),
        })
    }

    /// The open transaction's pages, kept in memory for reading.
    #[doc(hidden)]
    pub fn into_pages(self) -> Pages {
        self.pages
    }

    /// The number that the open transaction will have.
    #[inline]
    pub fn commit_no(&self) -> CommitNo {
        self.pages.dirty_birth
    }

    pub(crate) fn last_commit(&self) -> CommitNo {
        CommitNo(self.commit_no().0 - 1)
    }

    /// How many pages a transaction may hold in memory, or keep as spare buffers. It is the dirty
    /// limit, or down to a quarter of that while resident pages take the room.
    #[inline]
    pub(crate) fn buffer_limit(&self) -> usize {
        let room = self.memory_limit_pages().saturating_sub(self.kept_pages);
        room.clamp(self.dirty_limit_pages.div_ceil(4), self.dirty_limit_pages)
    }

    /// How many pages may be resident or retired in all.
    pub(crate) fn memory_limit_pages(&self) -> usize {
        self.dirty_limit_pages.saturating_mul(2)
    }

    /// Numbers the first transaction `commit`, because an earlier writer got past the checkpoint
    /// and readers may hold any commit before that. Call it before touching a page.
    #[doc(hidden)]
    pub fn resume_at(&mut self, commit: CommitNo) {
        self.pages.dirty_birth = self.commit_no().max(commit);
        self.space.inherited_until = self.commit_no();
    }

    /// Frees the dead pages that none of `readers`, which are sorted, can see.
    pub fn reclaim(&mut self, readers: &[CommitNo]) {
        if self.space.reclaim(readers, self.slots.header().commit, &mut self.freed) {
            self.note_reclamation(readers);
        }
        if self.kept_pages > 0 {
            let (oldest, before) = (readers.first().copied().unwrap_or(NEVER), self.spare.len());
            self.pages.pager.resident().release(&self.freed, oldest, &mut self.spare);
            self.kept_pages -= self.spare.len() - before;
            self.spare.truncate(self.buffer_limit());
        }
        self.freed.clear();
    }

    /// A new page of zeros.
    pub fn allocate(&mut self) -> Result<(PageRef, &mut [u8])> {
        let mut bytes = self.buffer();
        bytes.fill(0);
        self.adopt(bytes)
    }

    /// A new page that holds `bytes`, which are one page long.
    pub fn allocate_copy(&mut self, bytes: &[u8]) -> Result<PageRef> {
        let mut buffer = self.buffer();
        if bytes.len() != buffer.len() {
            return Err(Error::invalid("a page was built for another page size"));
        }
        buffer.copy_from_slice(bytes);
        Ok(self.adopt(buffer)?.0)
    }

    /// The page for changing. If it had to be copied, the pointer is new and `page` is freed.
    #[inline]
    pub fn edit(&mut self, page: PageRef, check: Check) -> Result<(PageRef, &mut [u8])> {
        let ours = |dirty: &Dirty| dirty.stamp == page.stamp && dirty.serial >= self.mutable_from;
        if page.birth != self.commit_no() || !self.pages.dirty.get(&page.no).is_some_and(ours) {
            return self.copy(page, check);
        }
        let dirty = self.pages.dirty.get_mut(&page.no);
        Ok((page, dirty.map(|dirty| &mut *dirty.bytes).unwrap_or_default()))
    }

    fn copy(&mut self, page: PageRef, check: Check) -> Result<(PageRef, &mut [u8])> {
        let mut bytes = self.buffer();
        bytes.copy_from_slice(&self.pages.get(page, check)?);
        self.free(page)?;
        self.adopt(bytes)
    }

    /// Ends the life of a page that nothing points at any more.
    pub fn free(&mut self, page: PageRef) -> Result<()> {
        let serial = self.serial_of(page.no);
        let plausible = match serial {
            Some(_) => page.birth == self.commit_no(),
            None => {
                let in_file = self.pager.first_page().0..self.committed_end;
                page.birth < self.commit_no() && in_file.contains(&page.no.0)
            }
        };
        if !plausible {
            return Err(self.corrupt(page.no, "a pointer to it has an impossible number or birth"));
        }
        if serial.is_some_and(|serial| serial >= self.mutable_from) {
            self.discard(page.no);
        } else {
            self.dead.push(Dead { no: page.no, birth: page.birth });
        }
        Ok(())
    }

    pub(crate) fn view(&self) -> Pages {
        let mut view = Pages::new(self.pager.clone(), self.mapping.clone(), self.pages.page_count);
        view.resident_from = self.pages.resident_from;
        view
    }

    /// Ends the transaction and returns its pages. The commit is not durable before a checkpoint.
    /// Straight after a [`flush`](Self::flush) this cannot fail.
    pub fn commit(&mut self) -> Result<Pages> {
        if !self.pages.dirty.is_empty() {
            self.flush()?;
        }
        self.young_pages = self.young_pages();
        self.note_commit();
        self.end_commit();
        Ok(self.view())
    }

    pub(crate) fn end_commit(&mut self) {
        let commit = self.commit_no();
        let never_seen = self.dead.extract_if(.., |page| page.birth == commit);
        self.space.free.extend(never_seen.map(|page| page.no));
        self.space.retire(CommitNo(commit.0 - 1), self.dead.drain(..));
        self.pages.dirty_birth = commit.next();
        self.begin();
    }

    /// Undoes the transaction.
    pub fn rollback(&mut self) {
        self.discard_from(0);
        self.dead.clear();
        // A failed checkpoint may have left a header that names these pages.
        if self.end > self.committed_end && !self.poisoned {
            self.shrink_to(self.committed_end);
        }
        self.begin();
    }

    fn begin(&mut self) {
        // Walking a table costs its capacity, so a small transaction must not inherit a large one.
        const KEPT_CAPACITY: usize = 64;
        self.written.clear();
        self.written.shrink_to(KEPT_CAPACITY);
        self.pages.dirty.shrink_to(KEPT_CAPACITY);
        self.dead.shrink_to(KEPT_CAPACITY);
        self.spare.truncate(self.buffer_limit());
        self.committed_end = self.end;
        self.mutable_from = self.serial;
    }

    /// Gives the pages from `end` on, which are all free, back to the file system.
    pub(crate) fn shrink_to(&mut self, end: u32) {
        for no in end..self.end {
            self.space.free.remove(PageNo(no));
        }
        self.end = end;
        self.file_pages = self.file_pages.min(end);
        self.pages.page_count = self.pages.page_count.min(end);
        // If this fails the file is longer than it need be, which harms nothing.
        let _ = self.pager.file().resize(self.pager.offset_of(self.file_pages));
    }

    /// How many live pages were born since the checkpoint, the open transaction's included. A replay
    /// would have to build that many again.
    #[doc(hidden)]
    pub fn young_pages(&self) -> usize {
        let checkpoint = self.slots.header().commit;
        let deaths = self.dead.iter().filter(|page| page.birth > checkpoint).count();
        (self.young_pages + self.written.len() + self.dirty_pages()).saturating_sub(deaths)
    }

    /// How many of the transaction's pages are in memory only.
    pub fn dirty_pages(&self) -> usize {
        self.pages.dirty.len()
    }

    /// How pages and memory are used now.
    pub fn usage(&self) -> Usage {
        Usage {
            free_pages: self.space.free.len(),
            held_pages: self.space.held(),
            buffer_bytes: (self.pages.dirty.len() + self.spare.len() + self.kept_pages)
                * self.page_size(),
        }
    }

    fn buffer(&mut self) -> Box<[u8]> {
        self.spare.pop().unwrap_or_else(|| vec![0; self.page_size()].into())
    }

    fn adopt(&mut self, bytes: Box<[u8]>) -> Result<(PageRef, &mut [u8])> {
        let no = self.take_page()?;
        let (stamp, serial) = self.take_stamp();
        let page = PageRef { no, stamp, birth: self.commit_no() };
        let dirty = self.pages.dirty.entry(no).insert_entry(Dirty { stamp, serial, bytes });
        Ok((page, &mut dirty.into_mut().bytes))
    }

    /// The lowest free page, which keeps the file short, or else a new one at the end.
    pub(crate) fn take_page(&mut self) -> Result<PageNo> {
        if let Some(no) = self.space.free.pop_first() {
            return Ok(no);
        }
        self.end = self.end.checked_add(1).ok_or_else(|| Error::Io {
            action: "add a page to",
            path: self.path().to_owned(),
            source: std::io::ErrorKind::FileTooLarge.into(),
        })?;
        Ok(PageNo(self.end - 1))
    }

    /// A stamp and a serial that no earlier page of this writer had, rolled back or not.
    pub(crate) fn take_stamp(&mut self) -> (u32, u64) {
        let serial = self.serial;
        self.serial += 1;
        // Zero stands for "not checked yet".
        (self.first_stamp.wrapping_add(serial as u32).max(1), serial)
    }

    /// The page's serial, if it is one of the transaction's own.
    pub(crate) fn serial_of(&self, no: PageNo) -> Option<u64> {
        let dirty = self.pages.dirty.get(&no).map(|dirty| dirty.serial);
        dirty.or_else(|| self.written.get(&no).copied())
    }

    /// Frees one of the transaction's own pages at once.
    pub(crate) fn discard(&mut self, no: PageNo) {
        match self.pages.dirty.remove(&no) {
            Some(dirty) => self.spare.push(dirty.bytes),
            None => drop(self.written.remove(&no)),
        }
        self.space.free.insert(no);
    }

    /// Frees every page of the transaction from `serial` on.
    pub(crate) fn discard_from(&mut self, serial: u64) {
        for (no, dirty) in self.pages.dirty.extract_if(|_, dirty| dirty.serial >= serial) {
            self.space.free.insert(no);
            self.spare.push(dirty.bytes);
        }
        self.space.free.extend(self.written.extract_if(|_, own| *own >= serial).map(|(no, _)| no));
    }
}
