//! What an [`Output`](crate::Output) needs of Unix: drafts, and paths that stand for descriptors.

use std::fs::{self, File};
use std::io;
use std::os::fd::{FromRawFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use super::access::{Access, PRIVATE};
use crate::os::directory_of;

/// As many symbolic links as Linux follows in one path.
const MAX_LINKS: usize = 40;

/// A new file, with exactly the access of `like`.
pub(in crate::os) fn create_draft(path: &Path, like: Option<&Path>) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    let Some(access) = like.map(Access::of).transpose()? else { return options.open(path) };
    let file = options.mode(PRIVATE).open(path)?;
    access.give_to(&file).inspect_err(|_| drop(fs::remove_file(path))).map(|()| file)
}

pub(in crate::os) fn name_of_standard_output() -> Option<PathBuf> {
    Some(name_of("/dev/stdout".as_ref()))
}

#[cfg(not(target_vendor = "apple"))]
pub(in crate::os) fn name_of(path: &Path) -> PathBuf {
    path.to_owned()
}

/// On macOS, opening `/dev/fd/N` duplicates the descriptor, which may be open for writing only.
#[cfg(target_vendor = "apple")]
pub(in crate::os) fn name_of(path: &Path) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;
    let file = open_descriptor(path).ok().flatten();
    match file.and_then(|file| rustix::fs::getpath(file).ok()) {
        Some(name) => std::ffi::OsString::from_vec(name.into_bytes()).into(),
        None => path.to_owned(),
    }
}

/// The open file that `path` stands for, if it leads to a descriptor as `/dev/stdout` does.
///
/// Such a path may resolve to a regular file that the shell has opened with `>>`. Replacing that file
/// would erase it, and opening it again would write over its start.
pub(in crate::os) fn open_descriptor(path: &Path) -> io::Result<Option<File>> {
    let own_process = fs::canonicalize("/proc/self");
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(directory) = fs::canonicalize(directory_of(&path)) else { break };
        let number = path.file_name().and_then(|name| name.to_str()?.parse().ok());
        let is_own = directory == Path::new("/dev/fd")
            || own_process.as_ref().is_ok_and(|own| directory.starts_with(own));
        match number.filter(|_| directory.ends_with("fd")) {
            Some(number) if is_own => return duplicate(number).map(Some),
            Some(_) if directory.starts_with("/proc") => {
                return File::options().append(true).open(&path).map(Some);
            }
            _ => {}
        }
        let Ok(target) = fs::read_link(&path) else { break };
        path = directory.join(target);
    }
    Ok(None)
}

/// A second descriptor for the same open file, which shares its offset and its flags.
#[allow(unsafe_code)]
fn duplicate(number: RawFd) -> io::Result<File> {
    // SAFETY: no memory is passed, and a number that is not open gives `EBADF`.
    match unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, super::FIRST_FREE_DESCRIPTOR) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the call has just made this descriptor, so nothing else owns it.
        copy => Ok(unsafe { File::from_raw_fd(copy) }),
    }
}
