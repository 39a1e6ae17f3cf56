//! `NAME-wal`: deciding whether the log beside a data file belongs to it.

use std::path::{Path, PathBuf};

use knotwork_pager::Header;
use knotwork_types::{Error, Result};
use knotwork_vfs::{File, OpenMode};
use knotwork_wal::Identity;

use super::root::HeaderRoot;
use crate::Options;

pub(crate) fn path_for(database: &Path) -> PathBuf {
    super::side_path(database, super::LOG)
}

/// The log to replay over the checkpoint in `header`, if one is needed. Nothing is changed.
pub(crate) fn find(
    options: &Options,
    database: &Path,
    header: &Header,
    mode: OpenMode<'_>,
) -> Result<Option<File>> {
    if options.discard_log {
        return Ok(None);
    }
    let (path, root) = (path_for(database), HeaderRoot::of(header, database)?);
    let Some(file) = options.fs.open_if_present(&path, mode)? else {
        return if root.log_required { Err(Error::LogMissing { path }) } else { Ok(None) };
    };
    let expected = root.log(header);
    let reason = match Identity::of_log(&file)? {
        Some(found) if found.database != expected.database => "belongs to another database",
        Some(found) if found.generation > expected.generation => "is newer than the data file",
        Some(found) if found.generation == expected.generation && found != expected => {
            "belongs to another copy of the database"
        }
        // A crash can come between a checkpoint's header and the log's new label.
        Some(found) if root.log_required && found.generation + 1 < expected.generation => {
            "is older than the data file"
        }
        // A log that was cut inside its first label holds nothing, and cannot be told from another.
        None if root.log_required && file.size()? >= 512 => "is not a log, or has lost its labels",
        _ => return Ok(root.log_required.then_some(file)),
    };
    Err(Error::LogMismatch { path, reason })
}

/// Refuses to create a database beside a log, whose own data file may just have been moved.
pub(crate) fn check_absent(options: &Options, database: &Path) -> Result<()> {
    super::overwrite::check_side_file(&options.fs, database, super::LOG)?;
    let path = path_for(database);
    match options.fs.open_if_present(&path, OpenMode::Read)? {
        Some(_) if options.discard_log => options.fs.remove(&path),
        Some(file) if Identity::of_log(&file)?.is_some() => {
            Err(Error::LogMismatch { path, reason: "belongs to a data file that is not there" })
        }
        _ => Ok(()),
    }
}
