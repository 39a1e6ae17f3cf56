//! Putting a compacted copy in the place of the data file.
//!
//! On Unix the compaction holds its locks on the old file until the rename is done. Windows does not
//! replace a file that is open, so there the old file is closed first. Its locks go with it, and a
//! commit that was made in the gap would be lost. So the lock on the *copy* stands in for them:
//! whoever opens the old file then looks at that lock, and steps back if it is held.

use std::path::Path;

use knotwork_types::{Error, Result};
use knotwork_vfs::{Fs, OpenMode};

use super::{COPY, data_locks, side_path};

const CLOSES_FIRST: bool = cfg!(windows);

/// Renames the copy of `database` over it. `old` has the database's locks, and the caller holds the
/// writer's lock on the copy.
pub(crate) fn with_copy<T>(fs: &Fs, database: &Path, old: &mut Option<T>) -> Result<()> {
    if CLOSES_FIRST {
        *old = None;
    }
    fs.rename(&side_path(database, COPY), database)
}

/// Whether `database` is about to be replaced, although its locks are free. The caller has it open,
/// and checks afterwards that it still has its name.
pub(crate) fn is_under_way(fs: &Fs, database: &Path) -> Result<bool> {
    if !CLOSES_FIRST || !has_copy(fs, database)? {
        return Ok(false);
    }
    let locks = fs.open(&side_path(database, COPY), OpenMode::Read).and_then(|copy| copy.locks());
    match locks {
        Ok(locks) => Ok(!locks.locked(data_locks::WRITER..data_locks::WRITER + 1)?.is_empty()),
        Err(error) if error.io_kind() == Some(std::io::ErrorKind::NotFound) => Ok(false),
        Err(error) => Err(error),
    }
}

/// Refuses to create `database` beside a copy. On FAT a rename is not atomic, so after a power cut that
/// copy may be all there is, and opening would clear it away.
pub(crate) fn check_no_orphan(fs: &Fs, database: &Path) -> Result<()> {
    if cfg!(windows) && has_copy(fs, database)? {
        let (copy, database) = (side_path(database, COPY), database.display());
        let advice =
            format!("{database} is missing; rename {} to that, or delete it", copy.display());
        return Err(Error::invalid(advice));
    }
    Ok(())
}

/// Whether a compaction, live or dead, has a copy beside `database`.
pub(crate) fn has_copy(fs: &Fs, database: &Path) -> Result<bool> {
    match fs.status(&side_path(database, COPY)) {
        // The suffix makes the name too long to exist.
        Err(error) if error.io_kind() == Some(std::io::ErrorKind::InvalidFilename) => Ok(false),
        found => Ok(found?.is_some()),
    }
}
