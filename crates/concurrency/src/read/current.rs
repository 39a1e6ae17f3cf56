//! Beginning a read.

use std::sync::{Arc, Weak};

use knotwork_types::{Error, Result};
use knotwork_vfs::sync::Mutex;

use super::detached::{self, Detached};
use super::snapshot::{Pin, PinPlace, Pinned};
use super::{ReadTx, Snapshot};
use crate::Recovery;
use crate::files::Files;
use crate::files::lock_file::LockFile;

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
    /// Whether this handle is the writer.
    publishes: bool,
}

impl Current {
    #[inline]
    pub(crate) fn begin(&self, files: &Arc<Files>) -> Result<ReadTx> {
        files.check_process()?;
        let mut state = self.0.lock();
        if let Some(lock_file) = &files.lock_file
            && let sequence @ 1.. = lock_file.registry().sequence()
            && state.is_newest(files, lock_file, sequence)?
        {
            // A new writer may have published while the system was being asked.
            if lock_file.registry().sequence() == state.sequence
                && let Some(pinned) = state.pinned.upgrade()
            {
                return Ok(ReadTx(pinned));
            }
            return state.pin_published(files, lock_file);
        }
        state.begin_detached(files)
    }

    /// Gives the writer's own commit to readers everywhere.
    pub(crate) fn publish(&self, lock_file: &LockFile, snapshot: Arc<Snapshot>) {
        let mut state = self.0.lock();
        lock_file.registry().publish(snapshot.root());
        (state.snapshot, state.publishes) = (Some(snapshot), true);
    }

    /// What the latest private replay found, if there has been one.
    pub(crate) fn recovery(&self) -> Option<Recovery> {
        self.0.lock().detached.as_ref().and_then(|detached| detached.recovery)
    }
}

impl State {
    /// Whether publication `sequence` is the commit to read. It is not if its writer died while
    /// writing the next, which recovery may keep. Only during a commit does this ask the system.
    #[inline]
    fn is_newest(&self, files: &Files, lock_file: &LockFile, sequence: u64) -> Result<bool> {
        Ok(self.publishes
            || !lock_file.registry().is_announced_after(sequence)
            || files.locks.has_publisher()?)
    }

    #[inline]
    fn pin_published(&mut self, files: &Arc<Files>, lock_file: &LockFile) -> Result<ReadTx> {
        let slot = lock_file.take_slot()?;
        let pin = Pin { files: files.clone(), place: PinPlace::Slot(slot) };
        let published = lock_file.registry().pin(slot);
        let snapshot = match &self.snapshot {
            Some(snapshot) if snapshot.commit == published.id() => snapshot.clone(),
            _ => {
                let spoilt =
                    || Error::corrupt(lock_file.path(), None, "the published root is malformed");
                let snapshot = Snapshot::load(&files.pager, published.root().ok_or_else(spoilt)?)?;
                self.detached = None;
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
