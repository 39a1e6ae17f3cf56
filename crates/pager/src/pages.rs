//! Reading the pages of one commit.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use knotwork_types::{CommitNo, Error, PageNo, Result};
use rustc_hash::FxHashMap;

use crate::mapping::Mapping;
use crate::{Buf, Check, PageRef, Pager};

/// The pages of one commit, or of a transaction on its way to being one.
pub struct Pages {
    pub(crate) pager: Pager,
    pub(crate) mapping: Option<Arc<Mapping>>,
    pub(crate) page_count: u32,
    page_size: usize,
    /// Pages that are in memory and not in the file. All have this birth.
    pub(crate) dirty: FxHashMap<PageNo, Dirty>,
    pub(crate) dirty_birth: CommitNo,
    /// No page that was born before this is resident.
    pub(crate) resident_from: CommitNo,
}

/// Later than every commit.
pub(crate) const NEVER: CommitNo = CommitNo(u64::MAX);

pub(crate) struct Dirty {
    pub(crate) stamp: u32,
    /// How many pages the writer had made before it.
    pub(crate) serial: u64,
    pub(crate) bytes: Box<[u8]>,
}

/// A page that will soon be wanted. It has not been checked, so it can be loaded ahead but not read.
#[derive(Clone, Copy, Default)]
#[doc(hidden)]
pub struct Upcoming<'a>(&'a [u8]);

impl Upcoming<'_> {
    /// Starts loading the part of `range` that the page has into the processor's cache, without waiting.
    #[inline(always)]
    pub fn prefetch(self, range: Range<usize>) {
        let bytes = self.0.get(range.start..range.end.min(self.0.len()));
        knotwork_types::cpu::prefetch(bytes.unwrap_or_default());
    }
}

impl std::fmt::Debug for Upcoming<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Upcoming").finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Pages {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pages").field("page_count", &self.page_count).finish_non_exhaustive()
    }
}

impl Pages {
    pub(crate) fn new(pager: Pager, mapping: Option<Arc<Mapping>>, page_count: u32) -> Self {
        let (page_size, dirty) = (pager.page_size(), FxHashMap::default());
        let (dirty_birth, resident_from) = (NEVER, NEVER);
        Self { pager, mapping, page_count, page_size, dirty, dirty_birth, resident_from }
    }

    /// The page that `page` points at, once its checksum, its stamp and `check` have passed.
    /// Every fetch of a page must use the same `check`, since it may run only on the first.
    #[inline]
    pub fn get(&self, page: PageRef, check: Check) -> Result<Buf<'_>> {
        match self.get_checked(page) {
            Some(bytes) => Ok(bytes.into()),
            None => self.get_unchecked(page, check),
        }
    }

    /// The place of a page in the map, if it is there. Nothing about it is checked.
    #[inline]
    #[doc(hidden)]
    pub fn upcoming(&self, page: PageRef) -> Upcoming<'_> {
        if let Some(bytes) = self.get_resident(page) {
            return Upcoming(bytes);
        }
        let is_written = page.birth != self.dirty_birth && page.no.0 < self.page_count;
        let mapping = self.mapping.as_deref().filter(|_| is_written);
        let (index, size) = (page.no.0 as usize, self.page_size);
        Upcoming(mapping.and_then(|mapping| mapping.page(index, size)).unwrap_or_default())
    }

    /// The common case: the page is in the map, and this version has been seen before.
    #[inline(always)]
    fn get_checked(&self, page: PageRef) -> Option<&[u8]> {
        if page.birth == self.dirty_birth
            && let Some(dirty) = self.dirty.get(&page.no)
        {
            return (dirty.stamp == page.stamp).then_some(&dirty.bytes);
        }
        if let Some(bytes) = self.get_resident(page) {
            return Some(bytes);
        }
        let (mapping, index) = (self.mapping.as_deref()?, page.no.0 as usize);
        let checked = mapping.checked.get(index)?.load(Ordering::Relaxed);
        if checked != page.stamp || checked == 0 {
            return None;
        }
        mapping.page(index, self.page_size)
    }

    #[inline(always)]
    fn get_resident(&self, page: PageRef) -> Option<&[u8]> {
        #[inline(never)]
        fn look_up(pager: &Pager, page: PageRef) -> Option<&[u8]> {
            pager.resident().get(page)
        }
        if page.birth < self.resident_from { None } else { look_up(&self.pager, page) }
    }

    #[inline(never)]
    fn get_unchecked(&self, page: PageRef, check: Check) -> Result<Buf<'_>> {
        let outside = || self.corrupt(page.no, "a pointer to it lies outside the file's pages");
        if page.no < self.pager.first_page() || page.no.0 >= self.page_count {
            return Err(outside());
        }
        let Some(mapping) = &self.mapping else {
            return self.pager.read_cached(page, check).map(Buf::shared);
        };
        let index = page.no.0 as usize;
        let bytes = mapping.page(index, self.page_size).ok_or_else(outside)?;
        if mapping.read_ahead.begins_at(page.no) {
            mapping.map.set_read_ahead(true);
        }
        self.pager.check(bytes, page, check)?;
        mapping.checked[index].store(page.stamp, Ordering::Relaxed);
        Ok(bytes.into())
    }

    /// The size of every page, in bytes.
    #[inline]
    pub fn page_size(&self) -> usize {
        self.page_size
    }

    /// No page in the file at or past this number belongs to the commit.
    pub fn page_count(&self) -> u32 {
        self.page_count
    }

    /// The data file's name.
    pub fn path(&self) -> &Path {
        self.pager.file().path()
    }

    /// The error for a page whose contents make no sense.
    #[cold]
    #[doc(hidden)]
    pub fn corrupt(&self, no: PageNo, reason: &str) -> Error {
        self.pager.corrupt(no, reason)
    }
}
