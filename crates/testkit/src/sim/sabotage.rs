//! Taking a safeguard away from the engine, to show that the simulation notices.
//!
//! It is done from beneath, so the engine needs no switch that turns its safety off.

use std::sync::atomic::Ordering;

use knotwork_storage::store::vfs::sim::{Call, CallKind, Fault, SimVfs};
use knotwork_storage::store::vfs::{Fs, OpenMode};

use super::PATH;

/// A safeguard to remove.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    /// The sync after a log record does nothing.
    LogSync,
    /// The sync between a checkpoint's pages and its header does nothing.
    DataSync,
    /// Syncing the directory does nothing.
    DirectorySync,
    /// The writer sees no reader's slot, as if it did not look before reusing pages.
    ReaderCheck,
}

impl Sabotage {
    /// All four.
    pub const ALL: [Self; 4] =
        [Self::LogSync, Self::DataSync, Self::DirectorySync, Self::ReaderCheck];

    pub(super) fn interference(
        sabotage: Option<Self>,
    ) -> impl FnMut(&Call<'_>) -> Option<Fault> + Send {
        let (mut last_write, log) = (0, format!("{PATH}-wal"));
        move |call| {
            let on = |path: &str| call.kind == CallKind::Sync && call.path.as_os_str() == path;
            if call.kind == CallKind::Write {
                last_write = call.offset;
            }
            // Labels lie in the log's first two sectors, and slots in the data file's first 8 KiB.
            let skipped = match sabotage? {
                Self::LogSync => on(&log) && last_write >= 1024,
                Self::DataSync => on(PATH) && last_write >= 8192,
                Self::DirectorySync => call.kind == CallKind::SyncDirectory,
                Self::ReaderCheck => false,
            };
            skipped.then_some(Fault::Ignored)
        }
    }

    pub(super) fn before_step(self, disk: &SimVfs) {
        const FIRST_SLOT: usize = 32;
        let lock_file =
            Fs::new(disk.clone()).open(format!("{PATH}-lock").as_ref(), OpenMode::Write);
        if let (Self::ReaderCheck, Ok(file)) = (self, lock_file) {
            file.share(8192).unwrap()[FIRST_SLOT..]
                .iter()
                .for_each(|slot| slot.store(0, Ordering::SeqCst));
        }
    }
}
