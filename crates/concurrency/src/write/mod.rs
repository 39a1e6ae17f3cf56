//! Writing: the state of the one writer, and the jobs that it does.

mod change;
mod checkpoint;
mod commit;
mod load;
mod peers;
mod publish;
mod reclaim;
mod record;
mod recover;
mod savepoint;
mod seat;
mod sharing;
mod shrink;
mod transaction;
mod upkeep;

use std::sync::Arc;

use knotwork_catalog::Catalog;
use knotwork_pager::PageWriter;
use knotwork_vfs::FileId;
use knotwork_wal::Log;

pub use self::commit::Committed;
pub use self::load::{MapAppender, SortedTuples};
pub(crate) use self::publish::Publisher;
use self::reclaim::Reclaimer;
use self::record::Record;
use self::recover::OpenLog;
pub use self::savepoint::Savepoint;
pub(crate) use self::seat::Seat;
use self::sharing::Standing;
pub use self::transaction::{Submitted, WriteTx};
use self::upkeep::Upkeep;
use crate::files::Files;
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
    /// How many syncs of the log had failed, in any shared handle, when the epoch began.
    failures: u64,
    reclaimer: Reclaimer,
    standing: Standing,
    /// Whether commits are kept from other handles, so that their pages can stay in memory.
    is_hidden: bool,
    /// How many commits are to pass before the next attempt to hide.
    commits_to_hide: u32,
    /// How many commits in a row have found an earlier one pending, since the last look for company.
    overlaps: u32,
    /// How often the disk has been told to start on the pages of the next checkpoint.
    paces: u32,
    upkeep: Arc<Upkeep>,
    publisher: Arc<Publisher>,
    files: Arc<Files>,
}

impl Writer {
    fn new(
        publisher: &Arc<Publisher>,
        upkeep: &Arc<Upkeep>,
        pages: PageWriter,
        base: Snapshot,
        epoch: u64,
        log: OpenLog,
    ) -> Box<Self> {
        Box::new(Self {
            pages,
            catalog: base.catalog.clone(),
            record: Record::new(publisher.files.options.record_bytes()),
            savepoints: Default::default(),
            base: Arc::new(base),
            epoch,
            log: Arc::new(log.log),
            log_id: log.id,
            failures: log.failures,
            reclaimer: Reclaimer::default(),
            standing: Standing::default(),
            is_hidden: false,
            commits_to_hide: 0,
            overlaps: 0,
            paces: 0,
            upkeep: upkeep.clone(),
            publisher: publisher.clone(),
            files: publisher.files.clone(),
        })
    }

    fn rollback(&mut self) {
        self.pages.rollback();
        self.catalog.revert_to(&self.base.catalog);
        self.savepoints.clear();
    }
}
