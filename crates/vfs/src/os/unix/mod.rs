//! The files of Linux and macOS.

mod access;
mod acl;
mod descriptor;
mod directory;
mod locks;
mod open;
pub(super) mod output;

use std::fs;
pub(super) use std::fs::canonicalize;
use std::io::{self, ErrorKind, IoSlice};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use memmap2::MmapOptions;
use rustix::fs::{AtFlags, CWD};
use rustix::io::Errno;

use self::access::Access;
use self::open::{above_standard_streams, access, create_like, creation, past_lease};
use super::{OsVfs, directory_of, not_regular, replaced};
use crate::{FileId, FileStatus, Map, OpenMode, SharedWords, Vfs, VfsFile, VfsLocks};

#[derive(Debug)]
struct OsFile {
    file: fs::File,
    path: PathBuf,
    id: FileId,
    writable: bool,
}

fn id_of(metadata: &fs::Metadata) -> FileId {
    FileId(u128::from(metadata.dev()) << 64 | u128::from(metadata.ino()))
}

/// The lowest descriptor that is not a standard stream's.
const FIRST_FREE_DESCRIPTOR: i32 = libc::STDERR_FILENO + 1;

/// Makes the bytes, the length, the owner and the mode of `file` durable.
#[cfg(not(target_vendor = "apple"))]
pub(super) fn sync_with_metadata(file: &fs::File) -> io::Result<()> {
    file.sync_all()
}

/// Apple's `fsync` leaves the bytes in the drive's cache, so a file system that refuses
/// `F_FULLFSYNC` cannot keep a commit safe, and its refusal is passed on.
#[cfg(target_vendor = "apple")]
pub(super) fn sync_with_metadata(file: &fs::File) -> io::Result<()> {
    Ok(rustix::io::retry_on_intr(|| rustix::fs::fcntl_fullfsync(file))?)
}

impl OsFile {
    fn boxed(file: fs::File, path: &Path, writable: bool) -> io::Result<Box<dyn VfsFile>> {
        let file = above_standard_streams(file)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::from_raw_os_error(libc::EISDIR));
        }
        if !metadata.is_file() {
            return Err(not_regular());
        }
        Ok(Box::new(Self { file, path: path.to_owned(), id: id_of(&metadata), writable }))
    }
}

impl Vfs for OsVfs {
    fn open(&self, path: &Path, mode: OpenMode<'_>) -> io::Result<Box<dyn VfsFile>> {
        let file = past_lease(|| match mode {
            OpenMode::Read => access(false).open(path),
            OpenMode::Write => access(true).open(path),
            OpenMode::Create { like: None } => creation().open(path),
            OpenMode::Create { like: Some(like) } => create_like(path, like),
        });
        OsFile::boxed(file?, path, mode != OpenMode::Read)
    }

    fn temporary(&self, beside: &Path) -> io::Result<Box<dyn VfsFile>> {
        OsFile::boxed(tempfile::tempfile_in(directory_of(beside))?, Path::new(""), true)
    }

    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>> {
        match fs::metadata(path) {
            Ok(metadata) => {
                let wanted = rustix::fs::Access::WRITE_OK;
                let writable = rustix::fs::accessat(CWD, path, wanted, AtFlags::EACCESS);
                let (id, is_regular, is_linked) =
                    (id_of(&metadata), metadata.is_file(), metadata.nlink() > 1);
                Ok(Some(FileStatus { id, writable: writable.is_ok(), is_regular, is_linked }))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        super::resolve(path)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    fn rename_new(&self, from: &Path, to: &Path) -> io::Result<()> {
        use rustix::fs::{RenameFlags, renameat_with};
        match renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {
                crate::backend::rename_if_absent(self, from, to)
            }
            renamed => Ok(renamed?),
        }
    }

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        directory::sync(path)
    }

    fn random(&self) -> io::Result<u64> {
        knotwork_host::random()
    }
}

impl VfsFile for OsFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.file.read_at(buffer, offset)
    }

    fn write_at(&self, parts: &[IoSlice<'_>], offset: u64) -> io::Result<usize> {
        match parts {
            [only] => self.file.write_at(only, offset),
            _ => Ok(rustix::io::pwritev(&self.file, parts, offset)?),
        }
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.file.set_len(size)
    }

    fn sync(&self) -> io::Result<()> {
        if cfg!(target_vendor = "apple") {
            return sync_with_metadata(&self.file);
        }
        // This is `fdatasync`, which covers a changed length.
        self.file.sync_data()
    }

    #[cfg(target_os = "linux")]
    fn start_sync(&self) {
        // A length of zero means the whole file.
        self.start_sync_of(0..0);
    }

    #[cfg(target_os = "linux")]
    #[allow(unsafe_code)]
    fn start_sync_of(&self, bytes: std::ops::Range<u64>) {
        use std::os::fd::AsRawFd;
        let (start, length) = (bytes.start as _, bytes.end.saturating_sub(bytes.start) as _);
        let (descriptor, flags) = (self.file.as_raw_fd(), libc::SYNC_FILE_RANGE_WRITE);
        // SAFETY: the descriptor is open, and no memory is passed. With no flag to wait, the call does
        // not take a write error away from `fdatasync`.
        unsafe { libc::sync_file_range(descriptor, start, length, flags) };
    }

    fn copy_access(&self, like: &Path) -> io::Result<()> {
        Access::of(like)?.give_to(&self.file)?;
        // `fdatasync` need not cover an owner or a mode.
        sync_with_metadata(&self.file)
    }

    fn id(&self) -> FileId {
        self.id
    }

    fn map(&self, size: usize) -> io::Result<Option<Map>> {
        match MmapOptions::new().len(size).map_raw_read_only(&self.file) {
            // The file system has no maps.
            Err(error) if Errno::from_io_error(&error) == Some(Errno::NODEV) => Ok(None),
            raw => Ok(Some(Map { raw: raw? })),
        }
    }

    fn share(&self, count: usize) -> io::Result<SharedWords> {
        super::share(&self.file, count)
    }

    fn locks(&self) -> io::Result<Box<dyn VfsLocks>> {
        // A lock lives as long as its open file description, and a map keeps a description alive,
        // in a forked child too. So locks get a description of their own, which is never mapped.
        let descriptor = descriptor::Descriptor::open(|| {
            let file = above_standard_streams(access(self.writable).open(&self.path)?)?;
            if id_of(&file.metadata()?) != self.id {
                return Err(replaced());
            }
            Ok(file.into())
        })?;
        Ok(Box::new(locks::OsLocks(descriptor)))
    }
}
