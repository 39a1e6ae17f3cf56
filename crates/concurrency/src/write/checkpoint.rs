//! Checkpoints, and the close that ends with one.
//!
//! A checkpoint's header names a new generation of the log. From the first header write until that
//! generation is labelled, nobody can say which log a recovery would read. So any failure there
//! poisons the handle.

use knotwork_pager::PageWriter;
use knotwork_types::{CommitId, Error, Result};
use knotwork_vfs::OpenMode;

use super::Writer;
use crate::files::log_file;
use crate::files::root::HeaderRoot;

impl Writer {
    /// Makes the last commit the checkpoint, unless it is that already.
    pub(crate) fn checkpoint(&mut self) -> Result<()> {
        if self.base.commit.number == self.pages.slots().header().commit {
            return Ok(());
        }
        self.reclaim()?;
        self.checkpoint_last_commit(true)
    }

    pub(super) fn checkpoint_last_commit(&mut self, log_required: bool) -> Result<()> {
        let root = self.header_root(self.base.commit, self.base.moves, log_required)?;
        self.switch(root, |pages| pages.checkpoint(root.to_bytes()))
    }

    /// Commits the open transaction, whose catalog is saved, without the log.
    pub(super) fn commit_as_checkpoint(&mut self) -> Result<()> {
        self.commit_moves_as_checkpoint(0)
    }

    /// Like [`commit_as_checkpoint`](Self::commit_as_checkpoint). `moves` counts the latest
    /// commits, this one included, that have only moved pages.
    pub(super) fn commit_moves_as_checkpoint(&mut self, moves: u8) -> Result<()> {
        if self.log.is_poisoned() {
            return Err(Error::Poisoned);
        }
        let id = CommitId { epoch: self.epoch, number: self.pages.commit_no() };
        let root = self.header_root(id, moves, true)?;
        match self.switch(root, |pages| pages.commit_as_checkpoint(root.to_bytes())) {
            Ok(pages) => {
                self.advance(pages, id, moves);
                Ok(())
            }
            Err(error) if self.log.is_poisoned() => {
                Err(Error::CommitOutcomeUnknown { source: error.into() })
            }
            Err(error) => Err(error),
        }
    }

    fn header_root(&self, commit: CommitId, moves: u8, log_required: bool) -> Result<HeaderRoot> {
        let (catalog, salt) = (self.catalog.root(), self.files.options.fs.random()?);
        Ok(HeaderRoot {
            catalog,
            log_required,
            commit_epoch: commit.epoch,
            writer_epoch: self.epoch,
            salt,
            moves,
        })
    }

    /// Has `write` put `root` in the header, and starts the generation of the log that it names.
    fn switch<T>(
        &mut self,
        root: HeaderRoot,
        write: impl FnOnce(&mut PageWriter) -> Result<T>,
    ) -> Result<T> {
        let _span = tracing::info_span!("checkpoint").entered();
        if self.log.is_poisoned() {
            return Err(Error::Poisoned);
        }
        let written = write(&mut self.pages);
        if self.pages.is_poisoned() {
            // The log's own file is sound, and may owe commits that were promised a sync.
            let _ = self.log.sync();
            self.log.poison();
        }
        let written = written?;
        self.reclaimer.checkpoint_changed();
        if root.log_required {
            self.log.restart(root.log(self.pages.slots().header()))?;
        }
        Ok(written)
    }

    /// Leaves the database as one file. If that fails, the log stays and the next open replays it.
    pub(crate) fn close(&mut self) -> Result<()> {
        let closed = self.close_cleanly();
        self.reveal_if_written();
        if closed.is_err() {
            // The checkpoint may have failed for want of space, which a sync does not need.
            let _ = self.log.sync();
        }
        closed
    }

    fn close_cleanly(&mut self) -> Result<()> {
        self.reclaim()?;
        if self.catalog.has_unsaved_changes() {
            // Ids that a rollback used up stay used up.
            self.catalog.save(&mut self.pages)?;
            self.commit_as_checkpoint()?;
            self.publisher.publish(&self.base)?;
        }
        self.shrink()?;
        self.checkpoint_last_commit(false)?;
        self.reclaim()?;
        self.unmap_before_truncating()?;
        self.pages.trim();

        // Someone may have deleted the database and made another under its name.
        let (fs, path) = (&self.files.options.fs, log_file::path_for(self.files.path()));
        if fs.open_if_present(&path, OpenMode::Read)?.is_some_and(|log| log.id() == self.log_id) {
            fs.remove(&path)?;
        }
        Ok(())
    }
}
