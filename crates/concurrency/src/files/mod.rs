//! The data file, the log and the lock file, and what an open handle holds on them.

pub(crate) mod create;
pub(crate) mod data_locks;
pub(crate) mod holder;
// The model checker's threads cannot unwind under Wine, and what it checks is the same everywhere.
#[cfg(all(test, unix))]
mod interleavings;
pub(crate) mod journal;
pub(crate) mod lock_file;
pub(crate) mod log_file;
pub(crate) mod overwrite;
pub(crate) mod registry;
pub(crate) mod replace;
pub(crate) mod root;
pub(crate) mod turns;

use std::path::{Path, PathBuf};

use knotwork_host::Process;
use knotwork_pager::Pager;
use knotwork_types::{DatabaseId, Error, Result};

use self::data_locks::DataLocks;
use self::lock_file::LockFile;
use crate::Options;

pub(crate) const LOG: &str = "-wal";
pub(crate) const LOCK: &str = "-lock";
/// The suffixes of a database that is being created, and of a compaction's copy. Whatever has such a
/// name is overwritten or removed, so they are ones that no user would choose.
pub(crate) const DRAFT: &str = "-knotwork-draft";
pub(crate) const COPY: &str = "-knotwork-copy";
const SIDE_SUFFIXES: [&str; 4] = [LOG, LOCK, DRAFT, COPY];

/// What a handle and its transactions share. It lives until the last of them ends.
pub(crate) struct Files {
    pub(crate) options: Options,
    pub(crate) id: DatabaseId,
    pub(crate) pager: Pager,
    /// Absent for a reader that cannot share one with the writer.
    pub(crate) lock_file: Option<LockFile>,
    pub(crate) locks: DataLocks,
    pub(crate) process: Process,
}

impl Files {
    pub(crate) fn path(&self) -> &Path {
        self.pager.file().path()
    }

    #[inline]
    pub(crate) fn check_process(&self) -> Result<()> {
        if self.process.is_current() { Ok(()) } else { Err(Error::Forked) }
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        // The token's lock is released before the lock file can be removed. Otherwise a handle that
        // makes a new lock file would find the token, and conclude that a different lock file is in
        // use.
        if let Some(lock_file) = &self.lock_file {
            let _ = self.locks.stop_using(lock_file.token());
        }
    }
}

/// The name of a file that stands beside the database, such as `NAME-wal`.
pub(crate) fn side_path(database: &Path, suffix: &str) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}
