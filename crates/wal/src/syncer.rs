//! Syncing the log's file.

use std::fmt::Debug;

use knotwork_host::sync::Mutex;
use knotwork_types::{Error, Result};
use knotwork_vfs::File;

use crate::Position;

/// The other handles that take turns at appending to the same file.
pub trait Peers: Debug + Send + Sync {
    /// Tells them that a sync has failed.
    fn report_failure(&self);

    /// Tells them that the log is durable up to `position`. It returns false, and tells them
    /// nothing, if a sync of theirs has failed, since this one may then have skipped some bytes.
    fn report_durable(&self, position: Position) -> bool;
}

#[derive(Debug)]
pub(crate) struct Syncer {
    pub(crate) file: File,
    pub(crate) peers: Option<Box<dyn Peers>>,
    /// Whether a sync has failed. Syncs hold this lock, because the system reports a failed write to
    /// only one of the syncs that overlap on a descriptor.
    has_failed: Mutex<bool>,
}

impl Syncer {
    pub(crate) fn new(file: File, peers: Option<Box<dyn Peers>>) -> Self {
        Self { file, peers, has_failed: Mutex::new(false) }
    }

    /// Makes the file durable. Everything before `position` has been written.
    pub(crate) fn sync(&self, position: Position) -> Result<()> {
        let mut has_failed = self.has_failed.lock();
        if *has_failed {
            return Err(Error::Poisoned);
        }
        let outcome = match (self.file.sync(), &self.peers) {
            (Ok(()), Some(peers)) if !peers.report_durable(position) => Err(Error::Poisoned),
            (Err(error), Some(peers)) => {
                peers.report_failure();
                Err(error)
            }
            (outcome, _) => outcome,
        };
        *has_failed = outcome.is_err();
        outcome
    }
}
