//! The handle: opening, handing out transactions, and closing.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use knotwork_host::Process;
use knotwork_pager::{FreeList, Pager, Slots};
use knotwork_types::{DatabaseId, Error, Result};
use knotwork_vfs::{File, Fs, OpenMode};

use crate::files::data_locks::DataLocks;
use crate::files::lock_file::LockFile;
use crate::files::root::HeaderRoot;
use crate::files::{self, Files, log_file};
use crate::read::{Current, detached};
use crate::wait::Wait;
use crate::write::{Publisher, Seat};
use crate::{Options, ReadTx, Recovery, WriteTx};

/// An open database. Clones share it, and it closes when the last is dropped.
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    /// Absent in a read-only handle.
    seat: Option<Arc<Seat>>,
    current: Arc<Current>,
    recovery: Option<Recovery>,
    files: Arc<Files>,
}

/// How a store uses its files and memory. A shared handle gives the log and the pages as of its last turn.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Status {
    /// The size of the data file.
    pub file_bytes: u64,
    /// How much has been logged since the last checkpoint. A read-only handle gives zero.
    pub log_bytes: u64,
    /// Pages that can be reused. A read-only handle counts those unused at the last checkpoint.
    pub free_pages: u64,
    /// Dead pages that wait for a reader to end or for the next checkpoint.
    pub pinned_pages: u64,
    /// The heap that this handle's page buffers, cache and log record take.
    pub heap_bytes: u64,
    /// For how long the writer has seen the oldest reader in any process.
    pub oldest_reader_age: Option<Duration>,
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Store").field(&self.path()).finish()
    }
}

/// A writer must be seen by every reader, so it waits until all use one lock file.
fn attach_writer(options: &Options, file: &File, locks: &DataLocks) -> Result<LockFile> {
    let mut wait = Wait::up_to(options.lock_timeout);
    loop {
        match LockFile::attach(&options.fs, file, locks, || Ok(None))? {
            Some(lock_file) => return Ok(lock_file),
            None => wait.pause(
                file.path(),
                "it is open under another name, or its lock file was deleted",
            )?,
        }
    }
}

/// A reader does without the lock file wherever it cannot have one that a writer could use too.
fn attach_reader(options: &Options, file: &File, locks: &DataLocks) -> Result<Option<LockFile>> {
    if !options.fs.status(file.path())?.is_some_and(|status| status.writable) {
        return Ok(None);
    }
    let first_root = || {
        let header = *Slots::read(file)?.header();
        let root = HeaderRoot::of(&header, file.path())?;
        if root.log_required {
            return Ok(None);
        }
        log_file::find(options, file.path(), &header, OpenMode::Read)
            .map(|_| Some(root.commit(&header)))
    };
    match LockFile::attach(&options.fs, file, locks, first_root) {
        Err(Error::Io { path, .. }) if path == files::side_path(file.path(), files::LOCK) => {
            Ok(None)
        }
        // Another database has the lock file's name.
        Err(Error::InvalidArgument { .. }) => Ok(None),
        attached => attached,
    }
}

impl Store {
    /// Opens the store at `path` for writing with the default [`Options`], creating it if absent.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().open(path)
    }

    pub(crate) fn open_with(path: &Path, options: &Options) -> Result<Self> {
        if options.shared && options.discard_log && !options.read_only {
            // A shared handle may have to recover at any time, and must then lose nothing.
            options.clone().shared(false).open(path)?.close()?;
            return options.clone().discard_log(false).open(path);
        }
        let (file, locks, writer_locks) = files::create::open(options, &options.fs.resolve(path)?)?;
        let slots = detached::read_slots(&file)?;
        let lock_file = match writer_locks {
            Some(_) => Some(attach_writer(options, &file, &locks)?),
            None => attach_reader(options, &file, &locks)?,
        };
        let pager = Pager::new(file, slots.header(), options.read_path, options.cache_bytes());
        let (id, options, process) = (slots.header().id, options.clone(), Process::current());
        let files = Arc::new(Files { options, id, pager, lock_file, locks, process });

        let mut shared = Shared { seat: None, current: Arc::default(), recovery: None, files };
        if let Some(locks) = writer_locks {
            let publisher = Publisher::new(shared.files.clone(), shared.current.clone(), locks);
            let (seat, recovery) = Seat::open(publisher, slots)?;
            (shared.seat, shared.recovery) = (Some(seat), recovery);
        } else {
            shared.current.begin(&shared.files)?;
            if !shared.files.locks.has_writer()? {
                shared.recovery = shared.current.recovery();
            }
        }
        Ok(Self(Arc::new(shared)))
    }

    /// Begins reading the newest commit.
    #[inline]
    pub fn read(&self) -> Result<ReadTx> {
        if let Some(seat) = &self.0.seat {
            seat.publish_base_for_writing_thread();
        }
        self.0.current.begin(&self.0.files)
    }

    /// Begins writing. If another write transaction is open, this waits for it up to the
    /// [`lock_timeout`](Options::lock_timeout) and then fails with [`Error::Locked`].
    pub fn write(&self) -> Result<WriteTx> {
        WriteTx::begin(self.clone(), self.seat()?.take()?)
    }

    /// Makes every commit so far safe from a power cut.
    pub fn sync(&self) -> Result<()> {
        self.0.files.check_process()?;
        self.0.seat.as_ref().map_or(Ok(()), |seat| seat.sync())
    }

    /// Takes a checkpoint now, so that a crash would leave nothing to replay. It waits as
    /// [`write`](Self::write) does. Checkpoints also happen by themselves.
    pub fn checkpoint(&self) -> Result<()> {
        let seat = self.seat()?;
        let mut writer = seat.take()?;
        let outcome = writer.checkpoint();
        seat.give_back(writer);
        outcome
    }

    /// Does now what the upkeep thread does once the writer is idle.
    #[doc(hidden)]
    pub fn run_upkeep(&self) -> Result<()> {
        self.seat().map(Seat::write_back_if_free)
    }

    /// Closes, as dropping the last handle does, but reports a failure. While other handles or a
    /// write transaction live, it only syncs.
    pub fn close(mut self) -> Result<()> {
        self.0.files.check_process()?;
        match Arc::get_mut(&mut self.0) {
            Some(shared) => shared.close(),
            None => self.sync(),
        }
    }

    /// The data file's name, with links resolved.
    pub fn path(&self) -> &Path {
        self.0.files.path()
    }

    /// The id that the database got when it was created.
    pub fn id(&self) -> DatabaseId {
        self.0.files.id
    }

    /// Whether it was opened read-only.
    pub fn is_read_only(&self) -> bool {
        self.0.seat.is_none()
    }

    /// Whether it takes turns at writing with other handles; see [`Options::shared`].
    pub fn is_shared(&self) -> bool {
        self.0.files.options.shared && !self.is_read_only()
    }

    /// What opening found, if the last writer did not close.
    pub fn recovery(&self) -> Option<Recovery> {
        self.0.recovery
    }

    /// The file system that it is on.
    pub fn fs(&self) -> &Fs {
        &self.0.files.options.fs
    }

    /// The share of the memory budget that is left to the caller, for work such as sorting a load.
    #[doc(hidden)]
    pub fn scratch_bytes(&self) -> usize {
        let (share, resident) = (self.0.files.options.scratch_bytes(), &self.0.files.pager);
        share.saturating_sub(resident.resident_bytes()).max(share / 8)
    }

    /// Whether a bulk load may start threads.
    #[doc(hidden)]
    pub fn loads_in_parallel(&self) -> bool {
        self.0.files.options.parallel_load
    }

    /// How the files and memory are used.
    pub fn status(&self) -> Result<Status> {
        let files = &self.0.files;
        files.check_process()?;
        let mut status = Status { file_bytes: files.pager.file().size()?, ..Status::default() };
        if let Some(seat) = &self.0.seat {
            status = Status { file_bytes: status.file_bytes, ..seat.status() };
        } else {
            let (slots, _pin) = detached::pin_checkpoint(files)?;
            let unlisted = (status.file_bytes / files.pager.page_size() as u64)
                .saturating_sub(slots.header().page_count.into());
            status.free_pages =
                FreeList::read(&files.pager, slots.header())?.free.len() as u64 + unlisted;
        }
        status.heap_bytes += files.pager.cached_bytes() as u64;
        Ok(status)
    }

    pub(crate) fn files(&self) -> &Arc<Files> {
        &self.0.files
    }

    pub(crate) fn seat(&self) -> Result<&Seat> {
        self.0.files.check_process()?;
        self.0.seat.as_deref().ok_or(Error::ReadOnly)
    }
}

impl Shared {
    fn close(&mut self) -> Result<()> {
        self.seat.take().map_or(Ok(()), |seat| seat.close())
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        if !self.files.process.is_current() {
            // The files and the locks are the parent's. A child leaves them exactly as they are.
            std::mem::forget((self.seat.take(), self.files.clone()));
        } else if let Err(error) = self.close() {
            tracing::warn!(%error, "the database did not close cleanly; the next open replays its log");
        }
    }
}
