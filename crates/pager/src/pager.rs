//! The data file and the two ways of reading it.

use std::io::IoSlice;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use knotwork_host::sync::Mutex;
use knotwork_types::{Error, PageNo, Result};
use knotwork_vfs::File;
use zerocopy::FromZeros;

use crate::cache::Cache;
use crate::mapping::Mapping;
use crate::resident::ResidentPages;
use crate::{Check, Header, PageRef, Pages, header, page};

/// The least that is mapped, so that a small file can grow for a while without being mapped anew.
const MIN_MAP_BYTES: u64 = 32 << 20;

/// How pages are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadPath {
    /// Through a memory map, with no lock and no copy. Each version of a page is checked the first
    /// time this handle touches it, and a read error arrives as a signal. A back end that cannot
    /// map uses the cache, and so does a handle whose map has stopped showing writes.
    #[default]
    Mapped,
    /// Through a bounded cache. Every read from the disk is checked, and a read error is an error.
    Cached,
}

/// An open data file. Clones share it.
#[derive(Clone)]
pub struct Pager(Arc<Shared>);

struct Shared {
    file: File,
    page_size: usize,
    /// False if the cache was asked for, or once the map has proved stale.
    maps: AtomicBool,
    mapping: Mutex<Option<Arc<Mapping>>>,
    cache: Cache,
    resident: ResidentPages,
    /// How many pages the file had when this handle first made it grow.
    first_end: OnceLock<u32>,
}

impl std::fmt::Debug for Pager {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Pager").field(&self.file().path()).finish()
    }
}

impl Pager {
    /// Reads `file`, whose header is `header`, by `read_path`. The cache holds up to `cache_bytes`.
    pub fn new(file: File, header: &Header, read_path: ReadPath, cache_bytes: usize) -> Self {
        let (page_size, mapping) = (header.page_size, Mutex::new(None));
        let cache = Cache::new(cache_bytes / page_size);
        let maps = AtomicBool::new(read_path == ReadPath::Mapped);
        let resident = ResidentPages::new(page_size);
        let first_end = OnceLock::new();
        Self(Arc::new(Shared { file, page_size, maps, mapping, cache, resident, first_end }))
    }

    /// The data file.
    pub fn file(&self) -> &File {
        &self.0.file
    }

    /// The size of every page, in bytes.
    #[inline]
    pub fn page_size(&self) -> usize {
        self.0.page_size
    }

    /// The lowest page number. The header slots lie before it.
    pub fn first_page(&self) -> PageNo {
        PageNo(header::first_page(self.page_size()))
    }

    /// How much of the heap the cache holds now.
    pub fn cached_bytes(&self) -> usize {
        self.0.cache.len() * self.page_size()
    }

    /// How much of the heap is held by pages that commits have left in memory.
    #[doc(hidden)]
    pub fn resident_bytes(&self) -> usize {
        self.0.resident.len() * self.page_size()
    }

    /// Access to a commit that uses the pages under `page_count`. The caller keeps it pinned.
    pub fn pages(&self, page_count: u32) -> Result<Pages> {
        let mut mapping = self.mapping(page_count)?;
        if mapping.as_ref().map_or(Ok(false), |mapping| mapping.is_stale(self.file()))? {
            // Mapping the same descriptor again would show the same old file.
            self.stop_mapping();
            mapping = None;
        }
        Ok(Pages::new(self.clone(), mapping, page_count))
    }

    /// Has all [`Pages`] from now on read through the cache.
    pub(crate) fn stop_mapping(&self) {
        self.0.maps.store(false, Ordering::Relaxed);
        *self.0.mapping.lock() = None;
    }

    /// The `end` that was given the first time.
    pub(crate) fn first_end(&self, end: u32) -> u32 {
        *self.0.first_end.get_or_init(|| end)
    }

    #[inline]
    pub(crate) fn resident(&self) -> &ResidentPages {
        &self.0.resident
    }

    pub(crate) fn offset_of(&self, no: u32) -> u64 {
        u64::from(no) * self.page_size() as u64
    }

    /// A map that covers `page_count` pages, unless reads go through the cache.
    pub(crate) fn mapping(&self, page_count: u32) -> Result<Option<Arc<Mapping>>> {
        if !self.0.maps.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let mut current = self.0.mapping.lock();
        if current.as_ref().is_some_and(|mapping| mapping.checked.len() >= page_count as usize) {
            return Ok(current.clone());
        }
        // Room to double, unless address space is scarce.
        let needed = self.offset_of(page_count);
        let mapped = self.map((2 * needed).max(MIN_MAP_BYTES));
        let Some(mapping) = mapped.or_else(|_| self.map(needed + needed / 16))? else {
            return Ok(None);
        };
        if mapping.checked.len() < page_count as usize {
            // A writer that closed has cut off the commit's free tail, and a rigid map ends there.
            return Ok(None);
        }
        for (old, new) in current.iter().flat_map(|old| &old.checked).zip(&mapping.checked) {
            new.store(old.load(Ordering::Relaxed), Ordering::Relaxed);
        }
        *current = Some(Arc::new(mapping));
        Ok(current.clone())
    }

    fn map(&self, size: u64) -> Result<Option<Mapping>> {
        let limit = isize::MAX as u64;
        let too_large = || Error::Limit { what: "the mapped size in bytes", size, limit };
        let size = usize::try_from(size).map_err(|_| too_large())?;
        let Some(map) = self.file().map(size)? else { return Ok(None) };
        // Zeroed memory is handed out lazily, so this costs the same for a file of any size.
        let checked = <[AtomicU32]>::new_box_zeroed_with_elems(map.size() / self.page_size());
        map.set_read_ahead(false);
        let checked = checked.map_err(|_| too_large())?;
        Ok(Some(Mapping { map, checked, read_ahead: Default::default() }))
    }

    pub(crate) fn read_cached(&self, page: PageRef, check: Check) -> Result<Bytes> {
        if let Some(bytes) = self.0.cache.get(page.no, page.stamp) {
            return Ok(bytes);
        }
        let bytes = Bytes::from(self.read_checked(page, check)?);
        self.0.cache.insert(page.no, page.stamp, bytes.clone());
        Ok(bytes)
    }

    /// Reads a page from the file itself.
    pub(crate) fn read_checked(&self, page: PageRef, check: Check) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.page_size()];
        if self.file().read_at(&mut bytes, self.offset_of(page.no.0))? < bytes.len() {
            return Err(self.corrupt(page.no, "the file ends before it"));
        }
        self.check(&bytes, page, check)?;
        Ok(bytes)
    }

    pub(crate) fn check(&self, bytes: &[u8], page: PageRef, check: Check) -> Result<()> {
        let sound = page::verify(bytes, page).and_then(|()| check(bytes));
        sound.map_err(|reason| self.corrupt(page.no, reason))
    }

    /// Writes sealed pages that follow one another from `first`.
    pub(crate) fn write_run(&self, first: PageNo, pages: &mut [IoSlice<'_>]) -> Result<()> {
        self.file().write_parts_at(pages, self.offset_of(first.0))
    }

    /// Saves reading back a page that was just written.
    pub(crate) fn keep(&self, no: PageNo, stamp: u32, bytes: Box<[u8]>) {
        self.0.cache.insert(no, stamp, bytes.into());
    }

    #[cold]
    pub(crate) fn corrupt(&self, no: PageNo, reason: &str) -> Error {
        Error::corrupt(self.file().path(), Some(no), reason)
    }
}
