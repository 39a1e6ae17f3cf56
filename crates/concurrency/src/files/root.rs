//! What this layer keeps in the header, and what names a commit.

use std::path::Path;

use knotwork_btree::Root;
use knotwork_pager::{Header, ROOT_BYTES};
use knotwork_types::fixed::{get_u64, set_u64};
use knotwork_types::{CommitId, Error, PageNo, Result};
use knotwork_vfs::Fs;
use knotwork_wal::Identity;

const LOG_REQUIRED: usize = Root::BYTES;
const MOVES: usize = LOG_REQUIRED + 1;
const COMMIT_EPOCH: usize = 32;
const WRITER_EPOCH: usize = 40;
const SALT: usize = 48;

/// All that a reader needs to open a commit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CommitRoot {
    pub(crate) id: CommitId,
    pub(crate) catalog: Root,
    pub(crate) page_count: u32,
    /// How many of the latest commits only moved pages. Users do not see such commits: the id that
    /// they get has the commit's number less `moves`.
    pub(crate) moves: u8,
}

/// This layer's part of the header. All zeros is an empty database that was closed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeaderRoot {
    pub(crate) catalog: Root,
    /// Whether a writer has opened and not closed, so that the log may hold later commits.
    pub(crate) log_required: bool,
    /// The epoch in which the checkpoint's commit was made, and that of the latest writer.
    pub(crate) commit_epoch: u64,
    pub(crate) writer_epoch: u64,
    pub(crate) salt: u64,
    /// See [`CommitRoot::moves`].
    pub(crate) moves: u8,
}

impl HeaderRoot {
    pub(crate) fn of(header: &Header, path: &Path) -> Result<Self> {
        let malformed = || Error::corrupt(path, Some(PageNo(0)), "the header's root is malformed");
        Ok(Self {
            catalog: Root::from_bytes(&header.root).ok_or_else(malformed)?,
            log_required: header.root[LOG_REQUIRED] != 0,
            commit_epoch: get_u64(&header.root, COMMIT_EPOCH),
            writer_epoch: get_u64(&header.root, WRITER_EPOCH),
            salt: get_u64(&header.root, SALT),
            moves: header.root[MOVES],
        })
    }

    pub(crate) fn to_bytes(self) -> [u8; ROOT_BYTES] {
        let mut bytes = [0; ROOT_BYTES];
        bytes[..Root::BYTES].copy_from_slice(&self.catalog.to_bytes());
        bytes[LOG_REQUIRED] = self.log_required.into();
        bytes[MOVES] = self.moves;
        set_u64(&mut bytes, COMMIT_EPOCH, self.commit_epoch);
        set_u64(&mut bytes, WRITER_EPOCH, self.writer_epoch);
        set_u64(&mut bytes, SALT, self.salt);
        bytes
    }

    /// The epoch of the next writer. The step is random, so that two copies of one file do not give
    /// the same ids to different commits.
    pub(crate) fn next_epoch(self, fs: &Fs) -> Result<u64> {
        Ok(self.writer_epoch.wrapping_add(1 + u64::from(fs.random()? as u32)))
    }

    /// The checkpoint's commit.
    pub(crate) fn commit(self, header: &Header) -> CommitRoot {
        let id = CommitId { epoch: self.commit_epoch, number: header.commit };
        CommitRoot { id, catalog: self.catalog, page_count: header.page_count, moves: self.moves }
    }

    /// The generation of the log that continues from the checkpoint.
    pub(crate) fn log(self, header: &Header) -> Identity {
        Identity::new(header.id, header.generation, self.salt)
    }
}
