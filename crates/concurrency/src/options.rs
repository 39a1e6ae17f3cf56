//! How a store is opened.

use std::path::Path;
use std::time::Duration;

use knotwork_pager::ReadPath;
use knotwork_types::Result;
use knotwork_vfs::Fs;
use knotwork_wal::{Durability, LogOptions};

use crate::Store;

/// Settings for opening a [`Store`]. Only the page size is kept in the file.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) fs: Fs,
    pub(crate) read_only: bool,
    pub(crate) shared: bool,
    pub(crate) create: bool,
    pub(crate) discard_log: bool,
    pub(crate) page_size: usize,
    pub(crate) read_path: ReadPath,
    pub(crate) durability: Durability,
    pub(crate) lock_timeout: Duration,
    pub(crate) memory_bytes: usize,
    pub(crate) parallel_load: bool,
    pub(crate) upkeep_thread: bool,
    log_limit_bytes: u64,
    log: LogOptions,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            fs: Fs::default(),
            read_only: false,
            shared: false,
            create: true,
            discard_log: false,
            page_size: 4096,
            read_path: ReadPath::default(),
            durability: Durability::default(),
            lock_timeout: Duration::from_secs(5),
            memory_bytes: 256 << 20,
            parallel_load: true,
            upkeep_thread: true,
            log_limit_bytes: 32 << 20,
            log: LogOptions::default(),
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Opens the store at `path`.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        Store::open_with(path.as_ref(), self)
    }

    /// Opens a new store that lives in memory and ends with its last handle.
    pub fn open_in_memory(&self) -> Result<Store> {
        self.clone().fs(Fs::memory()).open(":memory:")
    }

    /// The file system to use in place of the operating system's.
    pub fn fs(mut self, fs: Fs) -> Self {
        self.fs = fs;
        self
    }

    /// Opens for reading only. That needs no write access to the file or its folder, creates no
    /// database, and works beside a writer.
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.read_only = read_only;
        self
    }

    /// Lets any number of handles, in any processes, have the store open for writing. They take
    /// turns, one transaction each, in the order in which they ask. All of them must set this.
    ///
    /// By default a handle is exclusive: it is the only writer until it closes. That makes
    /// unsynced and large commits faster.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("knots.store");
    /// let options = knotwork_concurrency::Options::new().shared(true);
    /// let (first, second) = (options.open(&path)?, options.open(&path)?);
    /// for store in [&first, &second] {
    ///     let mut tx = store.write()?;
    ///     tx.set_counter("visits", tx.view()?.counter("visits") + 1)?;
    ///     tx.commit()?;
    /// }
    /// assert_eq!(first.read()?.view()?.counter("visits"), 2);
    /// # Ok::<(), knotwork_concurrency::Error>(())
    /// ```
    pub fn shared(mut self, shared: bool) -> Self {
        self.shared = shared;
        self
    }

    /// Whether opening for writing creates a database that is absent, as it does by default.
    pub fn create(mut self, create: bool) -> Self {
        self.create = create;
        self
    }

    /// Opens at the last checkpoint, whether the log is missing, damaged or another database's.
    /// **The commits since that checkpoint are left out**, and opening for writing erases them.
    pub fn discard_log(mut self, discard: bool) -> Self {
        self.discard_log = discard;
        self
    }

    /// The page size of a new database: a power of two from 512 to 32,768, and 4,096 by default.
    /// A page smaller than the disk's sector is not safe from a power cut.
    pub fn page_size(mut self, bytes: usize) -> Self {
        self.page_size = bytes;
        self
    }

    /// Whether pages are read through a memory map, as by default, or a bounded cache.
    pub fn read_path(mut self, read_path: ReadPath) -> Self {
        self.read_path = read_path;
        self
    }

    /// How soon commits are safe from a power cut; [`Durability::Full`] by default.
    pub fn durability(mut self, durability: Durability) -> Self {
        self.durability = durability;
        self
    }

    /// The bounds of [`Durability::Group`]: 10 ms and 1,000 commits by default.
    pub fn group_commit(mut self, delay: Duration, commits: u32) -> Self {
        self.log = self.log.group(delay, commits);
        self
    }

    /// How long to wait for another writer, be it a handle or a transaction; 5 s by default.
    pub fn lock_timeout(mut self, timeout: Duration) -> Self {
        self.lock_timeout = timeout;
        self
    }

    /// The heap that the engine may use, besides a few bytes a page; 256 MiB by default. It is
    /// taken only as needed. A transaction that outgrows it spills to the file.
    pub fn memory_budget(mut self, bytes: usize) -> Self {
        self.memory_bytes = bytes;
        self
    }

    /// The log size at which a commit becomes a checkpoint; 32 MiB by default. It bounds the time
    /// that recovery takes.
    pub fn log_limit(mut self, bytes: u64) -> Self {
        self.log_limit_bytes = bytes;
        self
    }

    /// Whether a bulk load starts threads, as it does by default. Without them it makes the same
    /// calls in the same order every time, as long as no flush has 2,048 pages.
    pub fn parallel_load(mut self, parallel: bool) -> Self {
        self.parallel_load = parallel;
        self
    }

    /// Without the thread, a simulation calls [`Store::run_upkeep`] when it chooses.
    #[doc(hidden)]
    pub fn upkeep_thread(mut self, starts: bool) -> Self {
        self.upkeep_thread = starts;
        self
    }

    // Pages that commits leave in memory use the first two shares while nothing else does.
    // The budget's shares: 3/8 dirty pages, 3/8 for the layer above to sort in, 1/8 cache, and 1/8
    // for the log record, whose buffer may have twice the capacity that it uses.

    pub(crate) fn dirty_bytes(&self) -> usize {
        self.memory_bytes / 8 * 3
    }

    pub(crate) fn scratch_bytes(&self) -> usize {
        self.memory_bytes / 8 * 3
    }

    pub(crate) fn cache_bytes(&self) -> usize {
        self.memory_bytes / 8
    }

    pub(crate) fn record_bytes(&self) -> usize {
        (self.memory_bytes / 16).min(knotwork_wal::MAX_RECORD_BYTES / 2)
    }

    /// How many pages may be born between checkpoints. A read-only replay holds them all in memory,
    /// and needs no room for sorting.
    pub(crate) fn young_bytes(&self) -> usize {
        self.dirty_bytes() + self.scratch_bytes()
    }

    pub(crate) fn log_limit_bytes(&self) -> u64 {
        self.log_limit_bytes
    }

    pub(crate) fn log_options(&self, page_size: usize) -> LogOptions {
        self.log.sector_bytes(page_size.min(4096))
    }
}
