//! The operating system's files.

mod access;
mod acl;
mod descriptor;
mod directory;
mod locks;
mod open;
mod output;

use std::fs;
use std::io::{self, ErrorKind, IoSlice};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use memmap2::MmapOptions;
use rustix::fs::{AtFlags, CWD};
use rustix::io::Errno;

use self::access::Access;
use self::directory::directory_of;
use self::open::{above_standard_streams, access, create_like, creation, past_lease};
pub use self::output::Output;
use crate::{FileId, FileStatus, Map, OpenMode, SharedWords, Vfs, VfsFile, VfsLocks};

/// The real file system of a Unix with open-file-description locks.
#[derive(Clone, Copy, Debug, Default)]
pub struct OsVfs;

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

impl OsFile {
    fn boxed(file: fs::File, path: &Path, writable: bool) -> io::Result<Box<dyn VfsFile>> {
        let file = above_standard_streams(file)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::Error::from_raw_os_error(libc::EISDIR));
        }
        if !metadata.is_file() {
            return Err(io::Error::new(ErrorKind::InvalidInput, "not a regular file"));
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
        match (fs::canonicalize(path), path.file_name()) {
            (Err(error), Some(name)) if error.kind() == ErrorKind::NotFound => {
                let directory = fs::canonicalize(directory_of(path))?;
                // A link to a file that is yet to be made. A loop of links gave ELOOP above.
                match fs::read_link(path) {
                    Ok(target) => self.resolve(&directory.join(target)),
                    Err(_) => Ok(directory.join(name)),
                }
            }
            (resolved, _) => resolved,
        }
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    #[cfg(target_os = "linux")]
    fn rename_new(&self, from: &Path, to: &Path) -> io::Result<()> {
        use rustix::fs::{RenameFlags, renameat_with};
        match renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS) => crate::backend::rename_if_absent(self, from, to),
            renamed => Ok(renamed?),
        }
    }

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        directory::sync(path)
    }

    fn random(&self) -> io::Result<u64> {
        crate::host::random()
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
        // This is `fdatasync`, which covers a changed length, or `F_FULLFSYNC` on Apple's systems.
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
        let (start, length) = (bytes.start as _, bytes.end.saturating_sub(bytes.start) as _);
        let (descriptor, flags) = (self.file.as_raw_fd(), libc::SYNC_FILE_RANGE_WRITE);
        // SAFETY: the descriptor is open, and no memory is passed. With no flag to wait, the call does
        // not take a write error away from `fdatasync`.
        unsafe { libc::sync_file_range(descriptor, start, length, flags) };
    }

    fn copy_access(&self, like: &Path) -> io::Result<()> {
        Access::of(like)?.give_to(&self.file)?;
        // `fdatasync` need not cover an owner or a mode.
        self.file.sync_all()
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
        let size = count * size_of::<u64>();
        if self.size()? < size as u64 {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "the file is too short to share"));
        }
        Ok(SharedWords::from_map(MmapOptions::new().len(size).map_raw(&self.file)?))
    }

    fn locks(&self) -> io::Result<Box<dyn VfsLocks>> {
        // A lock lives as long as its open file description, and a map keeps a description alive,
        // in a forked child too. So locks get a description of their own, which is never mapped.
        let descriptor = descriptor::Descriptor::open(|| {
            let file = above_standard_streams(access(self.writable).open(&self.path)?)?;
            if id_of(&file.metadata()?) != self.id {
                return Err(io::Error::new(ErrorKind::NotFound, "the file was replaced"));
            }
            Ok(file.into())
        })?;
        Ok(Box::new(locks::OsLocks(descriptor)))
    }
}
