//! Files that are written for other programs, such as exports.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::{FromRawFd, RawFd};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::access::{Access, PRIVATE};
use super::directory::{self, directory_of};
use crate::{OsVfs, Vfs};

/// As many symbolic links as Linux follows in one path.
const MAX_LINKS: usize = 40;
/// What the umask is taken from when a file is made with no model.
const ORDINARY: u32 = 0o666;

/// Where the bytes for a path go.
#[derive(Debug)]
pub enum Output {
    /// A pipe, a device or an open descriptor. It cannot be replaced, so it is written in place.
    Stream(File),
    /// A hidden file, which takes the place of the path once it is whole.
    Draft(NamedTempFile, PathBuf),
}

impl Output {
    /// Begins writing to `path`. A file that is there now stays until [`publish`](Self::publish), and
    /// its successor gets its owner and permissions.
    pub fn open(path: &Path) -> io::Result<Self> {
        if let Some(stream) = open_descriptor(path)? {
            return Ok(Self::Stream(stream));
        }
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return File::options().write(true).open(path).map(Self::Stream);
        }
        let path = OsVfs.resolve(path)?;
        let access = match Access::of(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let draft = tempfile::Builder::new()
            .prefix(".knotwork-export-")
            .permissions(Permissions::from_mode(if access.is_some() { PRIVATE } else { ORDINARY }))
            .tempfile_in(directory_of(&path))?;
        if let Some(access) = access {
            access.give_to(draft.as_file())?;
        }
        Ok(Self::Draft(draft, path))
    }

    /// What to write to.
    pub fn file(&self) -> &File {
        match self {
            Self::Stream(file) => file,
            Self::Draft(draft, _) => draft.as_file(),
        }
    }

    /// Syncs all the drafts, and then gives each its name, durably.
    pub fn publish(outputs: Vec<Self>) -> io::Result<()> {
        let mut drafts = Vec::new();
        for output in outputs {
            if let Self::Draft(draft, path) = output {
                draft.as_file().sync_all()?;
                drafts.push((draft, path));
            }
        }
        let mut paths = Vec::new();
        for (draft, path) in drafts {
            draft.persist(&path).map_err(|failure| failure.error)?;
            paths.push(path);
        }
        paths.iter().try_for_each(|path| directory::sync(path))
    }
}

/// The open file that `path` stands for, if it leads to a descriptor as `/dev/stdout` does.
///
/// Such a path may resolve to a regular file that the shell has opened with `>>`. Replacing that file
/// would erase it, and opening it again would write over its start.
fn open_descriptor(path: &Path) -> io::Result<Option<File>> {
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
