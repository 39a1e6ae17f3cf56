//! Renaming and removing files, and making their names durable.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::mem::offset_of;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, PathBuf, Prefix};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER, ERROR_MORE_DATA,
    ERROR_NOT_SUPPORTED, ERROR_SHARING_VIOLATION, GENERIC_WRITE, WIN32_ERROR,
};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_DELETE_ON_CLOSE, FILE_FLAG_OPEN_REPARSE_POINT,
    FILE_RENAME_INFO, FileRenameInfo, MOVE_FILE_FLAGS, MOVEFILE_REPLACE_EXISTING,
    MOVEFILE_WRITE_THROUGH, MoveFileExW, SetFileInformationByHandle,
};

use super::open::{past_scanners, with_rights};
use super::{check, directory_of, is_one_of, sync_with_metadata};

/// `path` in the `\\?\` form, which may be longer than 260 characters. No link is followed.
fn verbatim(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let mut parts = path.components();
    let Some(Component::Prefix(prefix)) = parts.next() else { return Ok(path) };
    let start: &[&OsStr] = match prefix.kind() {
        Prefix::Disk(_) => &[r"\\?\".as_ref(), prefix.as_os_str()],
        Prefix::UNC(server, share) => &[r"\\?\UNC\".as_ref(), server, r"\".as_ref(), share],
        _ => return Ok(path),
    };
    let mut long = OsString::from_iter(start.iter().copied());
    long.push(parts.as_path());
    Ok(long.into())
}

/// `path` as the system's calls take it: verbatim, in UTF-16, with a final zero.
pub(super) fn wide(path: &Path) -> io::Result<Vec<u16>> {
    let units: Vec<_> = verbatim(path)?.as_os_str().encode_wide().collect();
    if units.contains(&0) {
        return Err(ErrorKind::InvalidFilename.into());
    }
    Ok([units, vec![0]].concat())
}

/// The true name of a file that exists. Some RAM disks cannot tell it, nor can Wine if it is long, and
/// there the name is taken as it is.
pub(in crate::os) fn canonicalize(path: &Path) -> io::Result<PathBuf> {
    match fs::canonicalize(path) {
        Err(error) if is_one_of(&error, &[ERROR_INVALID_FUNCTION, ERROR_MORE_DATA]) => {
            verbatim(path)
        }
        found => found,
    }
}

fn move_file(from: &Path, to: &Path, flags: MOVE_FILE_FLAGS) -> io::Result<()> {
    let (from, to) = (wide(from)?, wide(to)?);
    // SAFETY: both names end with a zero, and outlive the call.
    check(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), flags | MOVEFILE_WRITE_THROUGH) })
}

pub(super) fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    past_scanners(&[ERROR_SHARING_VIOLATION], || move_file(from, to, 0))
}

/// Access is denied for as long as anyone has `to` open, which may be only a moment.
pub(super) fn replace(from: &Path, to: &Path) -> io::Result<()> {
    past_scanners(&[ERROR_SHARING_VIOLATION, ERROR_ACCESS_DENIED], || {
        move_file(from, to, MOVEFILE_REPLACE_EXISTING)
    })
}

/// Frees the name at once, as on Unix.
///
/// `DeleteFileW` refuses a mapped file, and on some file systems leaves an open one in its place, where
/// nobody can open or create it. So the file is marked to go with its last handle, and moved aside.
pub(super) fn remove(path: &Path) -> io::Result<()> {
    match with_rights(path, DELETE, FILE_FLAG_DELETE_ON_CLOSE | FILE_FLAG_OPEN_REPARSE_POINT) {
        Ok(doomed) => {
            let aside = format!(".knotwork-removed-{:016x}", knotwork_host::random()?);
            rename_open(&doomed, &path.with_file_name(aside))
        }
        // That way is closed to a file that is marked read-only.
        Err(error) if is_one_of(&error, &[ERROR_ACCESS_DENIED]) => fs::remove_file(path),
        Err(error) => Err(error),
    }
}

/// Renames the very file that is open, whatever has happened to its name.
fn rename_open(file: &File, to: &Path) -> io::Result<()> {
    let name = wide(to)?;
    // The name runs on past the end of the structure, into the room of further ones.
    let size = size_of::<FILE_RENAME_INFO>() + size_of_val(&name[..]);
    let mut request =
        vec![FILE_RENAME_INFO::default(); size.div_ceil(size_of::<FILE_RENAME_INFO>())];
    request[0].FileNameLength = size_of_val(&name[..name.len() - 1]) as u32;
    let start = request.as_mut_ptr();
    // SAFETY: the vector has `size` bytes, so the name fits behind its offset, which is even. The
    // handle is open, and the structure is the one for this class of information.
    check(unsafe {
        let place = start.byte_add(offset_of!(FILE_RENAME_INFO, FileName)).cast::<u16>();
        place.copy_from_nonoverlapping(name.as_ptr(), name.len());
        SetFileInformationByHandle(file.as_raw_handle(), FileRenameInfo, start.cast(), size as u32)
    })
}

/// Microsoft promises no way to sync a directory. Its docs rest on flushing the file and on renames
/// that write through, which callers do. This flushes the directory as well, where that is allowed.
pub(super) fn sync_directory(path: &Path) -> io::Result<()> {
    const REFUSALS: [WIN32_ERROR; 5] = [
        ERROR_ACCESS_DENIED,
        ERROR_SHARING_VIOLATION,
        ERROR_INVALID_FUNCTION,
        ERROR_INVALID_PARAMETER,
        ERROR_NOT_SUPPORTED,
    ];
    let directory = with_rights(directory_of(path), GENERIC_WRITE, FILE_FLAG_BACKUP_SEMANTICS);
    match directory.and_then(|directory| sync_with_metadata(&directory)) {
        Err(error) if is_one_of(&error, &REFUSALS) || error.kind() == ErrorKind::IsADirectory => {
            Ok(())
        }
        synced => synced,
    }
}
