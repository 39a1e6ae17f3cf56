//! Beginning a read.

use std::sync::{Arc, Weak};
use std::time::Duration;

use knotwork_host::sync::Mutex;
use knotwork_types::{Error, Result};

use super::detached::{self, Detached};
use super::snapshot::{Pin, PinPlace, Pinned};
use super::{ReadTx, Snapshot};
use crate::Recovery;
use crate::files::Files;
use crate::files::lock_file::LockFile;
use crate::wait::Wait;

/// About as long as it takes to write all the pages that the default budget can keep in memory.
const WRITE_BACK_TIME: Duration = Duration::from_millis(250);

/// What a handle remembers of the newest commit, so that reads of it share one catalog and one pin.
#[derive(Default)]
pub(crate) struct Current(Mutex<State>);

#[derive(Default)]
struct State {
    snapshot: Option<Arc<Snapshot>>,
    /// The reads that hold publication `sequence`, while there are any.
    pinned: Weak<Pinned>,
    sequence: u64,
    detached: Option<Detached>,
    /// Whether this handle is the only writer, so that `snapshot` is always the newest commit.
    is_sole_writer: bool,
}

impl Current {
    #[inline]
    pub(crate) fn begin(&self, files: &Arc<Files>) -> Result<ReadTx> {
        files.check_process()?;
        let mut state = self.0.lock();
        let Some(lock_file) = &files.lock_file else { return state.begin_detached(files) };
        if state.is_sole_writer {
            return state.pin_own(files, lock_file);
        }
        let registry = lock_file.registry();
        if registry.sequence() == 0 && state.detached.is_none() && files.options.upkeep_thread {
            await_write_back(files, lock_file)?;
        }
        loop {
            let sequence = registry.sequence();
            let is_newest = sequence != 0 && is_newest(files, lock_file, sequence)?;
            // A writer may have published while the system was being asked.
            if registry.sequence() != sequence {
                continue;
            } else if !is_newest {
                return state.begin_detached(files);
            } else if sequence == state.sequence
                && state.detached.is_none()
                && let Some(pinned) = state.pinned.upgrade()
            {
                return Ok(ReadTx(pinned));
            }
            return state.pin_published(files, lock_file);
        }
    }

    /// Makes `snapshot` the commit that this handle's new reads see. It is the only writer.
    pub(crate) fn set_own(&self, snapshot: Arc<Snapshot>) {
        let mut state = self.0.lock();
        (state.snapshot, state.pinned, state.is_sole_writer) = (Some(snapshot), Weak::new(), true);
    }

    /// Saves loading the catalog of a commit that a shared handle has just published.
    pub(crate) fn remember(&self, snapshot: Arc<Snapshot>) {
        self.0.lock().snapshot = Some(snapshot);
    }

    /// Lets go of all pages. The handle is closing, so no read will begin.
    pub(crate) fn forget(&self) {
        *self.0.lock() = State::default();
    }

    /// What the latest private replay found, if there has been one.
    pub(crate) fn recovery(&self) -> Option<Recovery> {
        self.0.lock().detached.as_ref().and_then(|detached| detached.recovery)
    }
}

/// A live writer that has published nothing has pages in memory, and writes them once it sees this
/// handle. That is quicker than a replay, unless it is in a long transaction.
#[cold]
fn await_write_back(files: &Files, lock_file: &LockFile) -> Result<()> {
    let mut wait = Wait::up_to(WRITE_BACK_TIME);
    while lock_file.registry().sequence() == 0 && !wait.is_over() && files.locks.has_publisher()? {
        wait.spend(Duration::from_millis(1), std::thread::sleep);
    }
    Ok(())
}

/// Whether publication `sequence` is the commit to read. It is not if a writer died while writing a
/// later one, which recovery may keep. Only during a commit does this ask the system.
#[inline]
fn is_newest(files: &Files, lock_file: &LockFile, sequence: u64) -> Result<bool> {
    let is_announced = || lock_file.registry().is_announced_after(sequence);
    Ok(!is_announced() || files.locks.has_publisher()? || !is_announced())
}

impl State {
    /// Pins `self.snapshot`, in a handle that is the only writer. No second look at the sequence is
    /// needed: the writer keeps that commit's pages until it replaces `snapshot`, for which it
    /// needs the mutex that the caller holds.
    #[inline]
    fn pin_own(&mut self, files: &Arc<Files>, lock_file: &LockFile) -> Result<ReadTx> {
        if let Some(pinned) = self.pinned.upgrade() {
            return Ok(ReadTx(pinned));
        }
        let Some(snapshot) = self.snapshot.clone() else { return self.begin_detached(files) };
        let slot = lock_file.take_slot()?;
        lock_file.registry().pin_commit(slot, snapshot.commit.number);
        let pin = Pin { files: files.clone(), place: PinPlace::Slot(slot) };
        let pinned = Arc::new(Pinned { snapshot, pin });
        self.pinned = Arc::downgrade(&pinned);
        Ok(ReadTx(pinned))
    }

    #[inline]
    fn pin_published(&mut self, files: &Arc<Files>, lock_file: &LockFile) -> Result<ReadTx> {
        let slot = lock_file.take_slot()?;
        let pin = Pin { files: files.clone(), place: PinPlace::Slot(slot) };
        let published = lock_file.registry().pin(slot);
        if let Some(detached) = &self.detached {
            // A replay of the log has shown this handle a commit that is not yet published, and a
            // later read must not see an earlier commit.
            if detached.tx.commit_id().number > published.id().number {
                return self.begin_detached(files);
            }
            self.detached = None;
        }
        let snapshot = match &self.snapshot {
            Some(snapshot) if snapshot.commit == published.id() => snapshot.clone(),
            _ => {
                let spoilt =
                    || Error::corrupt(lock_file.path(), None, "the published root is malformed");
                let snapshot = Snapshot::load(&files.pager, published.root().ok_or_else(spoilt)?)?;
                self.snapshot.insert(Arc::new(snapshot)).clone()
            }
        };
        let pinned = Arc::new(Pinned { snapshot, pin });
        (self.pinned, self.sequence) = (Arc::downgrade(&pinned), published.sequence);
        Ok(ReadTx(pinned))
    }

    #[cold]
    fn begin_detached(&mut self, files: &Arc<Files>) -> Result<ReadTx> {
        if let Some(detached) = self.detached.take()
            && detached.is_newest(files)?
        {
            return Ok(self.detached.insert(detached).tx.clone());
        }
        Ok(self.detached.insert(detached::load(files, &files.pager)?).tx.clone())
    }
}
