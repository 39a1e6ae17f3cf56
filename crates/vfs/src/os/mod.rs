//! The operating system's files. Each family of systems has a folder, and they share what is here.

mod output;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub use self::output::Output;
#[cfg(unix)]
use self::unix as system;
#[cfg(windows)]
use self::windows as system;

/// The real file system: that of Windows, or of a Unix with open-file-description locks.
#[derive(Clone, Copy, Debug, Default)]
pub struct OsVfs;

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Like `canonicalize`, for a file that need not exist.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    match (system::canonicalize(path), path.file_name()) {
        (Err(error), Some(name)) if error.kind() == ErrorKind::NotFound => {
            let directory = system::canonicalize(directory_of(path))?;
            // A link to a file that is yet to be made. A loop of links gave another error above.
            match fs::read_link(path) {
                Ok(target) => resolve(&directory.join(target)),
                Err(_) => Ok(directory.join(name)),
            }
        }
        (resolved, _) => resolved,
    }
}

fn not_regular() -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, "not a regular file")
}

/// The error for a second open of a file whose name has passed to another.
fn replaced() -> io::Error {
    io::Error::new(ErrorKind::NotFound, "the file was replaced")
}

/// See [`VfsFile::share`](crate::VfsFile::share).
fn share(file: &fs::File, count: usize) -> io::Result<crate::SharedWords> {
    let size = count * size_of::<u64>();
    if file.metadata()?.len() < size as u64 {
        return Err(io::Error::new(ErrorKind::UnexpectedEof, "the file is too short to share"));
    }
    Ok(crate::SharedWords::from_map(memmap2::MmapOptions::new().len(size).map_raw(file)?))
}
