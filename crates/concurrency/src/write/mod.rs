//! Writing: the state of the one writer, and the jobs that it does.
//!
//! An exclusive handle that finds no other handle open may *hide*: it stops publishing commits in
//! the lock file, so that their pages can stay in memory, or *resident*. Once those pages are in
//! the file, it *reveals* its newest commit by publishing again.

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
use self::sharing::SharedHandleState;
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
    shared: SharedHandleState,
    /// Whether commits are kept from other handles, so that their pages can stay in memory.
    is_hidden: bool,
    /// How many commits are to pass before the next attempt to hide.
    commits_to_hide: u32,
    /// How many commits in a row have begun while an earlier one was pending. The count restarts
    /// with each look for other handles.
    overlaps: u32,
    /// The stage that `pace_write_back` last found. It rises as the next checkpoint comes nearer.
    write_back_stage: u32,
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
            shared: SharedHandleState::default(),
            is_hidden: false,
            commits_to_hide: 0,
            overlaps: 0,
            write_back_stage: 0,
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
