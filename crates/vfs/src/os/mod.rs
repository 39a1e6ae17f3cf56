//! The operating system's files.

mod descriptor;
mod locks;

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, IoSlice};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use memmap2::MmapOptions;
use rustix::fs::{Access, AtFlags, CWD};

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

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Without it, opening a FIFO would wait for its other end. Regular files ignore it.
const NO_WAIT: i32 = libc::O_NONBLOCK;

fn access(writable: bool) -> OpenOptions {
    let mut options = OpenOptions::new();
    options.read(true).write(writable).custom_flags(NO_WAIT);
    options
}

/// What is created is also overwritten, so a link with its name must not lead to another file.
fn creation() -> OpenOptions {
    let mut options = access(true);
    options.create(true).custom_flags(NO_WAIT | libc::O_NOFOLLOW);
    options
}

/// In a process that has closed its standard streams, a new file takes the number of one, and
/// whatever is then printed lands in that file.
fn above_standard_streams(file: fs::File) -> io::Result<fs::File> {
    const FIRST_FREE: i32 = libc::STDERR_FILENO + 1;
    if file.as_raw_fd() >= FIRST_FREE {
        return Ok(file);
    }
    Ok(rustix::io::fcntl_dupfd_cloexec(&file, FIRST_FREE)?.into())
}

/// Opens `path`, creating it with the permissions and, where allowed, the owner of `like`.
fn create_like(path: &Path, like: &Path) -> io::Result<fs::File> {
    let model = fs::metadata(like)?;
    let mode = model.mode() & 0o666;
    match access(true).create_new(true).mode(mode).open(path) {
        Ok(file) => {
            // The umask may have taken bits that the model's other users need. Some file systems
            // have no modes or owners, and only root may give a file away, so both may fail.
            let _ = file.set_permissions(fs::Permissions::from_mode(mode));
            let _ = std::os::unix::fs::fchown(&file, None, Some(model.gid()));
            let _ = std::os::unix::fs::fchown(&file, Some(model.uid()), None);
            Ok(file)
        }
        Err(error) if error.kind() == ErrorKind::AlreadyExists => creation().mode(mode).open(path),
        Err(error) => Err(error),
    }
}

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
        let file = match mode {
            OpenMode::Read => access(false).open(path),
            OpenMode::Write => access(true).open(path),
            OpenMode::Create { like: None } => creation().open(path),
            OpenMode::Create { like: Some(like) } => create_like(path, like),
        };
        OsFile::boxed(file?, path, mode != OpenMode::Read)
    }

    fn temporary(&self, beside: &Path) -> io::Result<Box<dyn VfsFile>> {
        OsFile::boxed(tempfile::tempfile_in(directory_of(beside))?, Path::new(""), true)
    }

    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>> {
        match fs::metadata(path) {
            Ok(metadata) => {
                let writable = rustix::fs::accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS);
                Ok(Some(FileStatus { id: id_of(&metadata), writable: writable.is_ok() }))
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

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        fs::File::open(directory_of(path))?.sync_all()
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
    #[allow(unsafe_code)]
    fn start_sync(&self) {
        // SAFETY: the descriptor is open, and no memory is passed. A length of zero means the whole
        // file. With no flag to wait, the call does not take a write error away from `fdatasync`.
        unsafe { libc::sync_file_range(self.file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
    }

    fn id(&self) -> FileId {
        self.id
    }

    fn map(&self, size: usize) -> io::Result<Option<Map>> {
        Ok(Some(Map { raw: MmapOptions::new().len(size).map_raw_read_only(&self.file)? }))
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
