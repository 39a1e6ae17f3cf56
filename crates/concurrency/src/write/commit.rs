//! Committing, through the log or as a checkpoint.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use knotwork_host::Instant;
use knotwork_pager::Pages;
use knotwork_types::{CommitId, Error, Result};
use knotwork_wal::{Durability, Position};

use super::Writer;
use super::publish::{Announcement, Pending};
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

/// A commit with a sync of its own leaves its pages in memory only if it has this many. Writing fewer
/// takes little time beside the sync, and spares the checkpoint.
const MANY_PAGES: usize = 256;

/// After finding another handle open, a writer makes this many commits before it looks again.
const COMMITS_BETWEEN_LOOKS: u32 = 8;

/// Write-back of durable commits' pages goes in stages. A new stage begins each time the room that
/// is left before the next checkpoint falls by this factor. Most pages are then written once, and
/// few are left for the checkpoint.
const STAGE_FACTOR: u64 = 3;
const LAST_STAGE: u32 = 4;

impl Writer {
    /// Makes the open transaction the last commit. The caller gives the writer back and then
    /// finishes what is pending, or on an error rolls back.
    pub(super) fn commit(
        &mut self,
        durability: Durability,
    ) -> Result<(Committed, Option<Pending>)> {
        for (name, value) in self.catalog.unsaved_counters() {
            self.record.push(Op::SetCounter { name, value });
        }
        if self.record.is_empty() {
            self.rollback();
            if durability == Durability::Full && self.log.is_poisoned() {
                return Err(Error::Poisoned);
            }
            let pending = match durability {
                Durability::Full => Some(self.pending(self.log.end(), None)),
                _ => self.unpublished(),
            };
            return Ok((Committed { id: self.base.public_id(), checkpoint: None }, pending));
        }
        let earlier = self.unpublished();
        let has_no_own_sync =
            self.has_sustained_overlap(earlier.is_some())? || durability != Durability::Full;
        if let Some(earlier) = earlier.filter(|_| has_no_own_sync) {
            // An unsynced commit is published at once, which would show the earlier ones before
            // they are durable. Nor can the writer hide while they are pending.
            earlier.finish(&self.publisher).map_err(|error| self.as_poisoned(error))?;
        }

        let id = CommitId { epoch: self.epoch, number: self.pages.commit_no() };
        let _span = tracing::debug_span!("commit", number = id.number.0).entered();
        self.savepoints.clear();
        self.catalog.save(&mut self.pages)?;
        let announcement = self.publisher.announce(id.number)?;
        let (checkpoint, sync) =
            self.write_commit(id, durability, has_no_own_sync).inspect_err(|error| {
                if let (false, Ok(registry)) = (is_unknown(error), self.publisher.registry()) {
                    registry.announce(self.base.commit.number);
                }
            })?;
        let pending = match sync {
            Some(end) => Some(self.pending(end, Some(announcement))),
            None => self.publisher.publish(&self.base).map(|()| None).map_err(unknown_outcome)?,
        };
        Ok((Committed { id, checkpoint }, pending))
    }

    /// Writes the commit to the log, or as a checkpoint. Returns how long the checkpoint took, if
    /// there was one, and how far the log must be synced before the commit returns, if at all.
    ///
    /// A commit `has_no_own_sync` if it is unsynced or shares its sync with others. Writing its
    /// pages would then be most of its cost.
    fn write_commit(
        &mut self,
        id: CommitId,
        durability: Durability,
        has_no_own_sync: bool,
    ) -> Result<(Option<Duration>, Option<Position>)> {
        if !self.record.complete().is_some_and(|record| self.log_has_room_for(record)) {
            let start = Instant::now();
            return self.commit_as_checkpoint().map(|()| (Some(start.elapsed()), None));
        }
        // All that can fail comes before the record, which is the point of no return.
        let keeps_pages = self.keeps_pages(has_no_own_sync)?;
        if keeps_pages { self.pages.prepare_to_keep() } else { self.pages.flush() }?;
        let sync = self.log.write(self.record.complete().unwrap_or_default(), durability)?;
        let pages =
            if keeps_pages { self.pages.commit_in_memory() } else { self.pages.commit()? };
        if !keeps_pages && durability == Durability::Full {
            self.pace_write_back();
        }
        self.advance(pages, id, 0);
        Ok((None, sync))
    }

    /// A failed sync of earlier commits must not pass for an error that leaves the handle usable.
    fn as_poisoned(&self, error: Error) -> Error {
        if !self.log.is_poisoned() {
            return error;
        }
        tracing::error!(%error, "the log could not be synced");
        Error::Poisoned
    }

    /// Whether the last [`COMMITS_BETWEEN_LOOKS`] commits each began while an earlier one was
    /// pending, and the writer could hide. `overlaps` says whether this commit did.
    fn has_sustained_overlap(&mut self, overlaps: bool) -> Result<bool> {
        self.overlaps = if overlaps { self.overlaps + 1 } else { 0 };
        if self.overlaps < COMMITS_BETWEEN_LOOKS {
            return Ok(false);
        }
        self.overlaps = 0;
        let could_hide =
            !self.files.options.shared && !self.is_hidden && self.pages.has_room_to_keep();
        Ok(could_hide && !self.publisher.has_other_handles()?)
    }

    /// Whether the open transaction's pages are to stay in memory. If so, the writer is hidden.
    fn keeps_pages(&mut self, has_no_own_sync: bool) -> Result<bool> {
        if self.files.options.shared || !self.pages.has_room_to_keep() {
            return Ok(false);
        } else if self.is_hidden {
            return Ok(!self.upkeep.has_other_handles.load(Relaxed));
        }
        let is_large = self.pages.dirty_pages() >= MANY_PAGES;
        self.commits_to_hide = self.commits_to_hide.saturating_sub(1);
        if (is_large || has_no_own_sync && self.commits_to_hide == 0)
            && self.unpublished().is_none()
        {
            self.is_hidden = self.publisher.try_hide()?;
            if self.is_hidden && self.upkeep.watch() {
                return Ok(true);
            }
            self.commits_to_hide = COMMITS_BETWEEN_LOOKS;
        }
        Ok(false)
    }

    pub(super) fn reveal_if_written(&mut self) {
        if self.is_hidden && !self.pages.has_resident_pages() {
            self.is_hidden = false;
            self.upkeep.stop_watching();
            self.publisher.reveal(self.base.commit.number);
        }
    }

    /// Has the upkeep thread start write-back if a new stage has begun; see [`STAGE_FACTOR`].
    fn pace_write_back(&mut self) {
        let stage = |used: u64, limit: u64| {
            (limit / limit.saturating_sub(used).max(1)).checked_ilog(STAGE_FACTOR).unwrap_or(0)
        };
        let options = &self.files.options;
        let young_bytes = self.pages.young_pages() * self.pages.page_size();
        let due = stage(self.log.used_bytes(), options.log_limit_bytes())
            .max(stage(young_bytes as u64, options.young_bytes() as u64))
            .min(LAST_STAGE);
        if std::mem::replace(&mut self.write_back_stage, due) < due {
            self.upkeep.start_sync();
        }
    }

    fn pending(&self, end: Position, announcement: Option<Announcement>) -> Pending {
        Pending { log: self.log.clone(), end, snapshot: self.base.clone(), announcement }
    }

    /// The last commit, if it is still pending.
    #[inline]
    pub(super) fn unpublished(&self) -> Option<Pending> {
        let is_pending = self.publisher.published() < Some(self.base.commit.number);
        is_pending.then(|| self.pending(self.log.end(), None))
    }

    /// Whether a replay that included `record` would stay within its bounds of time and memory.
    fn log_has_room_for(&self, record: &[u8]) -> bool {
        let options = &self.files.options;
        !self.pages.has_spilled()
            && self.log.used_bytes() + record.len() as u64 <= options.log_limit_bytes()
            && self.pages.young_pages() <= options.young_bytes() / self.pages.page_size()
    }

    pub(super) fn advance(&mut self, pages: Pages, commit: CommitId, moves: u8) {
        self.base = Arc::new(Snapshot { pages, catalog: self.catalog.clone(), commit, moves });
    }
}

fn is_unknown(error: &Error) -> bool {
    matches!(error, Error::CommitOutcomeUnknown { .. })
}

/// The error for a failure that came after the commit's record was written.
pub(super) fn unknown_outcome(error: Error) -> Error {
    Error::CommitOutcomeUnknown { source: error.into() }
}
