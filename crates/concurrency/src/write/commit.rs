//! Committing, through the log or as a checkpoint.

use std::sync::Arc;
use std::time::Duration;

use knotwork_pager::Pages;
use knotwork_types::{CommitId, Result};
use knotwork_vfs::host::Instant;
use knotwork_wal::Durability;

use super::Writer;
use crate::op::Op;
use crate::read::Snapshot;

/// A commit that was made.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Committed {
    /// Its name. A transaction that changed nothing has that of the commit before it.
    pub id: CommitId,
    /// How long its checkpoint took, if it was one.
    pub checkpoint: Option<Duration>,
}

impl Writer {
    /// Makes the open transaction the last commit. The caller publishes it, or on an error rolls back.
    pub(super) fn commit(&mut self, durability: Durability) -> Result<Committed> {
        for (name, value) in self.catalog.unsaved_counters() {
            self.record.push(Op::SetCounter { name, value });
        }
        if self.record.is_empty() {
            self.rollback();
            if durability == Durability::Full {
                self.log.sync()?;
            }
            return Ok(Committed { id: self.base.commit, checkpoint: None });
        }

        let id = CommitId { epoch: self.epoch, number: self.pages.commit_no() };
        let _span = tracing::debug_span!("commit", number = id.number.0).entered();
        self.savepoints.clear();
        self.catalog.save(&mut self.pages)?;
        if let Some(lock_file) = &self.files.lock_file {
            lock_file.registry().announce();
        }
        let Some(record) = self.record.complete().filter(|record| self.log_has_room_for(record))
        else {
            let start = Instant::now();
            self.commit_as_checkpoint()?;
            return Ok(Committed { id, checkpoint: Some(start.elapsed()) });
        };
        // All that can fail comes before the record, which is the point of no return.
        self.pages.flush()?;
        self.log.append(record, durability)?;
        let pages = self.pages.commit()?;
        self.advance(pages, id);
        Ok(Committed { id, checkpoint: None })
    }

    /// Whether a replay that included `record` would stay within its bounds of time and memory.
    fn log_has_room_for(&self, record: &[u8]) -> bool {
        let options = &self.files.options;
        !self.pages.has_spilled()
            && self.log.used_bytes() + record.len() as u64 <= options.log_limit_bytes()
            && self.pages.young_pages() <= options.young_bytes() / self.pages.page_size()
    }

    pub(super) fn advance(&mut self, pages: Pages, commit: CommitId) {
        self.base = Arc::new(Snapshot { pages, catalog: self.catalog.clone(), commit });
    }
}
