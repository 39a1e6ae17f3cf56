//! Making a commit the one that the file opens at.
//!
//! | Step | If it fails | If the power fails |
//! |---|---|---|
//! | Write the pages and the free list | Nothing has changed | The old checkpoint stands |
//! | Sync | Poisoned | The old checkpoint stands |
//! | Write one slot, sync | Poisoned | Either stands, whole |
//! | Write the other slot, sync | Poisoned | The new checkpoint stands |

use std::io::IoSlice;

use knotwork_types::{CommitNo, Error, PageNo, Result};

use crate::space::Dead;
use crate::{Header, PageRef, PageSet, PageWriter, Pages, ROOT_BYTES, Slots, free_list, page};

impl PageWriter {
    /// The slots as this writer last read or wrote them.
    pub fn slots(&self) -> &Slots {
        &self.slots
    }

    /// Whether a sync or a header write has failed. If so, nothing more is written.
    pub fn is_poisoned(&self) -> bool {
        self.poisoned
    }

    pub(crate) fn check_not_poisoned(&self) -> Result<()> {
        if self.poisoned { Err(Error::Poisoned) } else { Ok(()) }
    }

    /// Writes the present header to both slots again, durably.
    ///
    /// A writer that died may have left a header in the OS's cache only. Until this has run, a
    /// power cut could bring back the older one, whose pages the newer lists as free.
    #[doc(hidden)]
    pub fn settle_header(&mut self) -> Result<()> {
        self.write_header(*self.slots.header())
    }

    /// Makes the last commit the checkpoint, with `root` as the way into it. The open transaction
    /// must not have changed anything.
    pub fn checkpoint(&mut self, root: [u8; ROOT_BYTES]) -> Result<()> {
        if !(self.pages.dirty.is_empty() && self.written.is_empty() && self.dead.is_empty()) {
            return Err(Error::invalid("a checkpoint cannot be taken inside a transaction"));
        }
        let outcome =
            self.write_back().and_then(|()| self.write_checkpoint(self.last_commit(), root));
        match outcome {
            Ok(()) => self.committed_end = self.end,
            Err(_) => self.rollback(),
        }
        outcome
    }

    /// Commits the open transaction by making it the checkpoint. After an error it can be rolled
    /// back, but if the writer [`is_poisoned`](Self::is_poisoned) the file may hold it all the same.
    pub fn commit_as_checkpoint(&mut self, root: [u8; ROOT_BYTES]) -> Result<Pages> {
        self.flush()?;
        self.write_checkpoint(self.commit_no(), root)?;
        let pages = self.commit();
        self.young_pages = 0;
        pages
    }

    /// Gives free pages at the end of the file back to the file system. The open transaction must
    /// not have changed anything.
    pub fn trim(&mut self) {
        let spare = (self.slots.header().page_count..self.end).rev();
        let end = spare.take_while(|&no| self.space.free.contains(PageNo(no))).last();
        let is_longer = self.file_pages > self.end || self.pager.file().has_rigid_maps();
        let end = end.or(is_longer.then_some(self.end));
        if let Some(end) = end.filter(|_| !self.poisoned) {
            self.shrink_to(end);
            self.committed_end = self.committed_end.min(end);
        }
    }

    fn write_checkpoint(&mut self, commit: CommitNo, root: [u8; ROOT_BYTES]) -> Result<()> {
        self.check_not_poisoned()?;
        self.changes = None;
        let old = *self.slots.header();
        let mut header = Header { generation: old.generation + 1, commit, root, ..old };
        if commit == old.commit {
            return self.write_header(header);
        }

        let mut storage = PageSet::default();
        if let Err(error) = self.write_free_list(&mut header, &mut storage) {
            self.space.free.extend(storage.iter());
            return Err(error);
        }
        self.pager.file().sync().inspect_err(|_| self.poisoned = true)?;
        self.write_header(header)?;

        let old_storage = std::mem::replace(&mut self.free_list_storage, storage);
        self.space.retire(old.commit, old_storage.iter().map(|no| Dead { no, birth: old.commit }));
        self.young_pages = 0;
        Ok(())
    }

    fn write_header(&mut self, header: Header) -> Result<()> {
        self.check_not_poisoned()?;
        self.slots.write(self.pages.pager.file(), header).inspect_err(|_| self.poisoned = true)
    }

    /// Lists every page that `header.commit` does not use, on pages that it adds to `storage`.
    fn write_free_list(&mut self, header: &mut Header, storage: &mut PageSet) -> Result<()> {
        let mut unused = self.space.unused();
        unused.extend(self.dead.iter().map(|page| page.no).chain(self.free_list_storage.iter()));

        // Taking a page for the list changes the list, so go round until it fits.
        let per_page = free_list::extents_per_page(self.page_size());
        let extents = loop {
            let mut extents = unused.extents();
            // Whatever lies past the page count is unused without being listed.
            let tail = extents.pop_if(|last| last.end == self.end);
            header.page_count = tail.map_or(self.end, |tail| tail.start);
            let needed = extents.len().div_ceil(per_page);
            if storage.len() >= needed {
                break extents;
            }
            while storage.len() < needed {
                let no = self.take_page()?;
                unused.remove(no);
                storage.insert(no);
            }
        };

        header.free_list = PageRef::default();
        let mut chunks = extents.chunks(per_page);
        for no in storage.iter() {
            let (mut bytes, (stamp, _)) = (vec![0; self.page_size()], self.take_stamp());
            free_list::encode(&mut bytes, chunks.next().unwrap_or_default(), header.free_list);
            page::seal(&mut bytes, no, stamp);
            self.pager.write_run(no, &mut [IoSlice::new(&bytes)])?;
            self.file_pages = self.file_pages.max(no.0 + 1);
            header.free_list = PageRef { no, stamp, birth: header.commit };
        }
        self.cover_end()
    }
}
