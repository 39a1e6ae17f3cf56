//! Writing: the state of the one writer, and the jobs that it does.

mod change;
mod checkpoint;
mod commit;
mod load;
mod reclaim;
mod record;
mod recover;
mod savepoint;
mod transaction;

use std::sync::Arc;

use knotwork_catalog::Catalog;
use knotwork_pager::PageWriter;
use knotwork_types::{Error, Result};
use knotwork_vfs::{FileId, LockKind, Locks};
use knotwork_wal::Log;

pub use self::commit::Committed;
pub use self::load::{MapAppender, SortedTuples};
use self::reclaim::Reclaimer;
use self::record::Record;
pub(crate) use self::recover::open;
pub use self::savepoint::Savepoint;
pub use self::transaction::WriteTx;
use crate::files::{Files, data_locks};
use crate::read::Snapshot;

/// All that a handle needs in order to write. A write transaction borrows it from the handle.
pub(crate) struct Writer {
    /// The open transaction's pages, catalog and log record.
    pages: PageWriter,
    catalog: Catalog,
    record: Record,
    savepoints: savepoint::Stack,
    /// The last commit.
    base: Arc<Snapshot>,
    epoch: u64,
    log: Arc<Log>,
    log_id: FileId,
    reclaimer: Reclaimer,
    /// Holds the writer's lock on the data file.
    locks: Locks,
    files: Arc<Files>,
}

impl Writer {
    pub(crate) fn log(&self) -> Arc<Log> {
        self.log.clone()
    }

    pub(crate) fn base(&self) -> Arc<Snapshot> {
        self.base.clone()
    }

    /// Tells readers in other processes that what is published is the newest commit while this lives.
    pub(crate) fn become_publisher(&self) -> Result<()> {
        if self.locks.try_lock(data_locks::PUBLISHER, LockKind::Exclusive)? {
            return Ok(());
        }
        let reason = "another program has locked it";
        Err(Error::Locked { path: self.files.path().to_owned(), reason })
    }

    fn rollback(&mut self) {
        self.pages.rollback();
        self.catalog.revert_to(&self.base.catalog);
        self.savepoints.clear();
    }
}
