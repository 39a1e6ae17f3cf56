//! Giving space back to the file system on closing.
//!
//! A page's copy goes wherever there is room, and the checkpoint's pages stay beside their copies. So
//! after much writing the free pages lie all over the file, and only a free tail can be cut off.
//! Moving pages takes a commit, but that keeps the name of the one before, so saved views stay current.

use std::sync::Arc;

use knotwork_types::{PageNo, Result};

use super::Writer;
use crate::read::Snapshot;

/// Pages are moved if at least this many are unused, and one in this many of the file's.
const LEAST_UNUSED_PAGES: usize = 256;
const LEAST_UNUSED_SHARE: usize = 8;

/// Moving a leaf copies its branches too. One page in this many is left free for them. Those that do
/// not fit go to the file's end, and are moved in another round.
const BRANCH_SHARE: usize = 64;
const ROUNDS: usize = 3;

impl Writer {
    /// Moves the pages at the file's end into the free places before them, if that is worth it.
    pub(super) fn shrink(&mut self) -> Result<()> {
        let (usage, end) = (self.pages.usage(), self.pages.page_count() as usize);
        let least_gain = LEAST_UNUSED_PAGES.max(end / LEAST_UNUSED_SHARE);
        // A handle that has committed nothing leaves the file as it found it.
        if self.base.commit.epoch != self.epoch || usage.free_pages + usage.held_pages < least_gain
        {
            return Ok(());
        }
        // That frees the pages which only the old checkpoint had.
        self.checkpoint()?;
        for _ in 0..ROUNDS {
            self.reclaim()?;
            let usage = self.pages.usage();
            let used = (self.pages.page_count() as usize).saturating_sub(usage.free_pages);
            let limit = used + used / BRANCH_SHARE;
            let in_use_up_to = self.pages.slots().header().page_count as usize;
            // A reader's pages cannot be moved.
            if usage.held_pages > 0 || in_use_up_to < limit + least_gain {
                break;
            }
            if let Err(error) = self.move_below(PageNo(limit as u32)) {
                self.rollback();
                tracing::warn!(%error, "the file keeps its free pages");
                break;
            }
            self.publisher.publish(&self.base)?;
        }
        Ok(())
    }

    /// Windows does not shrink a file that is mapped. If a reader has a map too, the file stays as long
    /// as it is until a later writer closes.
    pub(super) fn unmap_before_truncating(&mut self) -> Result<()> {
        if self.files.pager.file().has_rigid_maps() {
            self.base = Arc::new(Snapshot::with_pages(self.pages.unmap(), self.base.root())?);
            self.publisher.current.forget();
        }
        Ok(())
    }

    fn move_below(&mut self, limit: PageNo) -> Result<()> {
        self.catalog.move_below(&mut self.pages, limit)?;
        self.catalog.save(&mut self.pages)?;
        self.commit_moves_as_checkpoint(self.base.moves.saturating_add(1))
    }
}
