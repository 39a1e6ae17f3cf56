//! Keeping everything but the engine from writing over a database's files.

use std::io::ErrorKind;
use std::path::Path;

use knotwork_pager::Slots;
use knotwork_types::{Error, Result};
use knotwork_vfs::{File, Fs, OpenMode};
use knotwork_wal::Identity;

use super::{SIDE_SUFFIXES, lock_file, side_path};

const DATABASE: &str = "the database";

/// Fails if `path` is the data file, log or lock file of any database, or has the name that one of
/// those would get. Files are known by their contents, so no link or other spelling gets past this.
pub fn check_overwrite(fs: &Fs, path: &Path) -> Result<()> {
    let role = match open_regular(fs, path)? {
        Some(file) => role_of(&file)?,
        None => None,
    };
    match role {
        Some(role) => Err(refusal(path, role)),
        None => check_name(fs, path),
    }
}

/// Fails if the database beside `path` uses that name for a file of its own, now or when next opened.
pub(crate) fn check_name(fs: &Fs, path: &Path) -> Result<()> {
    // A path that cannot be resolved cannot be written either, and that failure says more.
    let resolved = fs.resolve(path).unwrap_or_else(|_| path.to_owned());
    for database in [path, &resolved].into_iter().filter_map(without_side_suffix) {
        match open_regular(fs, database) {
            Ok(Some(file)) if Slots::are_in(&file)? => {
                return Err(refusal(path, "the database side file"));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Fails if the side file of `database` that has `suffix` is another database, or a link to other data.
pub(crate) fn check_side_file(fs: &Fs, database: &Path, suffix: &str) -> Result<()> {
    let path = side_path(database, suffix);
    let Some(file) = open_regular(fs, &path)? else { return Ok(()) };
    match role_of(&file)? {
        Some(DATABASE) => Err(refusal(&path, DATABASE)),
        None if file.size()? > 0 && fs.status(&path)?.is_some_and(|status| status.is_linked) => {
            Err(refusal(&path, "the hard link"))
        }
        _ => Ok(()),
    }
}

fn refusal(path: &Path, role: &str) -> Error {
    Error::invalid(format!("refusing to overwrite {role} {}", path.display()))
}

/// The log comes first, because a record in it can hold any bytes.
fn role_of(file: &File) -> Result<Option<&'static str>> {
    Ok(if Identity::of_log(file)?.is_some() {
        Some("the database log")
    } else if Slots::are_in(file)? {
        Some(DATABASE)
    } else if lock_file::is_lock_file(file)? {
        Some("the database lock file")
    } else {
        None
    })
}

/// The file at `path`, unless that is absent or is no regular file.
fn open_regular(fs: &Fs, path: &Path) -> Result<Option<File>> {
    // Opening a pipe, even for a moment, would be seen by whoever waits at its other end.
    if !fs.status(path)?.is_some_and(|status| status.is_regular) {
        return Ok(None);
    }
    match fs.open(path, OpenMode::Read) {
        Err(error) if error.io_kind() == Some(ErrorKind::NotFound) => Ok(None),
        opened => opened.map(Some),
    }
}

/// The database whose side file `path` would be.
fn without_side_suffix(path: &Path) -> Option<&Path> {
    /// There, a name usually means the same file in either case.
    const IGNORES_CASE: bool = cfg!(any(windows, target_vendor = "apple"));
    let name = path.as_os_str().as_encoded_bytes();
    let stem = SIDE_SUFFIXES.iter().find_map(|suffix| {
        let (stem, end) = name.split_at(name.len().checked_sub(suffix.len())?);
        let suffix = suffix.as_bytes();
        (end == suffix || IGNORES_CASE && end.eq_ignore_ascii_case(suffix)).then_some(stem)
    })?;
    #[cfg(unix)]
    return Some(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(stem).as_ref());
    #[cfg(not(unix))]
    return Some(str::from_utf8(stem).ok()?.as_ref());
}
