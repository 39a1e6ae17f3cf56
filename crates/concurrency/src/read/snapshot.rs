//! One commit held open for reading.

use std::sync::Arc;

use knotwork_catalog::Catalog;
use knotwork_pager::{Pager, Pages};
use knotwork_types::{CommitId, CommitNo, Result};

use crate::View;
use crate::files::Files;
use crate::files::root::CommitRoot;

/// A commit's pages and decoded catalog. It may be read only under a pin.
#[derive(Debug)]
pub(crate) struct Snapshot {
    pub(crate) pages: Pages,
    pub(crate) catalog: Catalog,
    pub(crate) commit: CommitId,
    /// See [`CommitRoot::moves`].
    pub(crate) moves: u8,
}

impl Snapshot {
    pub(crate) fn load(pager: &Pager, root: CommitRoot) -> Result<Self> {
        Self::with_pages(pager.pages(root.page_count)?, root)
    }

    pub(crate) fn with_pages(pages: Pages, root: CommitRoot) -> Result<Self> {
        Ok(Self {
            catalog: Catalog::load(&pages, root.catalog)?,
            pages,
            commit: root.id,
            moves: root.moves,
        })
    }

    /// A store with nothing in it.
    pub(crate) fn empty(pager: &Pager) -> Result<Self> {
        let id = CommitId { epoch: 0, number: CommitNo(0) };
        Self::load(pager, CommitRoot { id, catalog: Default::default(), page_count: 0, moves: 0 })
    }

    /// The commit's id as users see it, which leaves out the latest commits that only moved pages.
    #[inline]
    pub(crate) fn public_id(&self) -> CommitId {
        let number = CommitNo(self.commit.number.0.saturating_sub(self.moves.into()));
        CommitId { number, ..self.commit }
    }

    pub(crate) fn root(&self) -> CommitRoot {
        CommitRoot {
            id: self.commit,
            catalog: self.catalog.root(),
            page_count: self.pages.page_count(),
            moves: self.moves,
        }
    }
}

/// Keeps the writer from reusing a commit's pages, until it is dropped.
pub(crate) struct Pin {
    pub(super) files: Arc<Files>,
    pub(super) place: PinPlace,
}

pub(super) enum PinPlace {
    Slot(usize),
    Checkpoint(CommitNo),
}

impl Drop for Pin {
    #[inline]
    fn drop(&mut self) {
        if !self.files.process.is_current() {
            // The pin is the parent's, and so are the files.
            return std::mem::forget(self.files.clone());
        }
        match self.place {
            PinPlace::Slot(slot) => {
                self.files.lock_file.iter().for_each(|file| file.release_slot(slot))
            }
            PinPlace::Checkpoint(commit) => self.files.locks.unpin(commit),
        }
    }
}

pub(super) struct Pinned {
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) pin: Pin,
}

/// A read transaction: one commit, unchanging for as long as any clone of this lives.
///
/// It never waits for the writer, nor the writer for it. It can be sent to other threads, and
/// outlive its [`Store`](crate::Store).
#[derive(Clone)]
pub struct ReadTx(pub(super) Arc<Pinned>);

impl std::fmt::Debug for ReadTx {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ReadTx").field("commit", &self.commit_id()).finish()
    }
}

impl ReadTx {
    /// The commit that it sees.
    pub fn commit_id(&self) -> CommitId {
        self.0.snapshot.public_id()
    }

    /// The file system that the store is on, and the name of its data file.
    #[doc(hidden)]
    pub fn place(&self) -> (&knotwork_vfs::Fs, &std::path::Path) {
        (&self.0.pin.files.options.fs, self.0.pin.files.path())
    }

    /// Everything that can be read. It fails only in a forked child.
    #[inline]
    pub fn view(&self) -> Result<View<'_>> {
        self.0.pin.files.check_process()?;
        Ok(View { pages: &self.0.snapshot.pages, catalog: &self.0.snapshot.catalog })
    }

    super::view_shortcuts!();
}
