//! The traits that a back end implements.

use std::fmt::Debug;
use std::io::{self, IoSlice};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::{Map, SharedWords};

/// How to open a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenMode<'a> {
    /// An existing file, for reading.
    Read,
    /// An existing file, for reading and writing.
    Write,
    /// For reading and writing, created empty if it is absent. A symbolic link is refused.
    Create {
        /// A file whose owner, group and permissions this one takes, except that the owner can always
        /// read and write. Where they cannot be matched, nobody gains access.
        like: Option<&'a Path>,
    },
}

/// Tells files apart whatever they are called: two names for one file have the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileId(pub u128);

/// What a path names at the moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileStatus {
    /// The file behind the name.
    pub id: FileId,
    /// Whether this process may write to it.
    pub writable: bool,
    /// False for a directory, a pipe or a device.
    pub is_regular: bool,
    /// Whether a hard link gives it another name.
    pub is_linked: bool,
}

impl FileStatus {
    /// That of a regular file, for a back end to answer [`Vfs::status`] with.
    pub fn new(id: FileId, writable: bool) -> Self {
        Self { id, writable, is_regular: true, is_linked: false }
    }
}

/// Whether a lock tolerates other holders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockKind {
    /// Any number of shared holders.
    Shared,
    /// One holder. The file must be open for writing.
    Exclusive,
}

/// A file system. Any method that is added to it, [`VfsFile`] or [`VfsLocks`] will have a default.
pub trait Vfs: Debug + Send + Sync {
    /// Opens a regular file.
    fn open(&self, path: &Path, mode: OpenMode<'_>) -> io::Result<Box<dyn VfsFile>>;

    /// Creates a nameless file on the same disk as `beside`. It is gone once dropped.
    fn temporary(&self, beside: &Path) -> io::Result<Box<dyn VfsFile>>;

    /// Whether its files take memory, so that moving data to one frees none.
    fn is_in_memory(&self) -> bool {
        false
    }

    /// What `path` names, or `None` if nothing.
    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>>;

    /// The spelling of `path` that all its spellings share. The file need not exist.
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.to_owned())
    }

    /// Removes a name. Those who have the file open go on using it.
    fn remove(&self, path: &Path) -> io::Result<()>;

    /// Moves a name in one step, replacing whatever `to` named. Windows may refuse while that is open.
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;

    /// Moves a name, and fails with `AlreadyExists` if `to` names something.
    fn rename_new(&self, from: &Path, to: &Path) -> io::Result<()> {
        rename_if_absent(self, from, to)
    }

    /// Makes the names in the directory that holds `path` durable. On a file system that cannot sync
    /// a directory, it does nothing.
    fn sync_directory(&self, path: &Path) -> io::Result<()>;

    /// Random bits for ids, salts and stamps. They come from here so that a simulation repeats.
    fn random(&self) -> io::Result<u64>;
}

/// For a file system that cannot look and rename in one step.
pub(crate) fn rename_if_absent(
    vfs: &(impl Vfs + ?Sized),
    from: &Path,
    to: &Path,
) -> io::Result<()> {
    match vfs.status(to)? {
        Some(_) => Err(io::ErrorKind::AlreadyExists.into()),
        None => vfs.rename(from, to),
    }
}

/// An open file.
pub trait VfsFile: Debug + Send + Sync {
    /// Reads some bytes at `offset` and says how many; 0 means the end of the file.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// Writes some leading bytes of `parts`, joined, at `offset`, and says how many.
    fn write_at(&self, parts: &[IoSlice<'_>], offset: u64) -> io::Result<usize>;

    /// The length in bytes.
    fn size(&self) -> io::Result<u64>;

    /// Cuts the file, or extends it with zeros.
    fn resize(&self, size: u64) -> io::Result<()>;

    /// Makes the bytes and the length durable.
    fn sync(&self) -> io::Result<()>;

    /// Hints that a [`sync`](Self::sync) will come, so that the disk may start on it. It promises
    /// nothing, and leaves any failure for that sync to report.
    fn start_sync(&self) {}

    /// The same hint for some of the file's bytes.
    fn start_sync_of(&self, bytes: Range<u64>) {
        let _ = bytes;
    }

    /// Gives the file the owner, group and permissions of `like`, durably. Where they cannot be
    /// matched, nobody gains access.
    fn copy_access(&self, like: &Path) -> io::Result<()> {
        let _ = like;
        Ok(())
    }

    /// Which file this is.
    fn id(&self) -> FileId;

    /// Maps the first `size` bytes for reading, if this back end can. `size` may be past the end
    /// of the file, and later writes should show through the map. The pager checks that they do.
    /// On Windows the map ends where the file does.
    fn map(&self, size: usize) -> io::Result<Option<Map>> {
        let _ = size;
        Ok(None)
    }

    /// Whether a map ends where the file ended when it was made, and keeps the file from being cut
    /// shorter than that.
    #[doc(hidden)]
    fn has_rigid_maps(&self) -> bool {
        false
    }

    /// Memory that all who open this file share, `count` words long. The file is at least as long.
    fn share(&self, count: usize) -> io::Result<SharedWords>;

    /// A new owner of locks on this file. It conflicts with every other owner, in this process too.
    fn locks(&self) -> io::Result<Box<dyn VfsLocks>>;
}

/// One owner's advisory locks on a file's byte offsets, which need not lie inside the file.
/// They end when the owner is dropped or its process dies.
pub trait VfsLocks: Debug + Send + Sync {
    /// Takes the lock on `byte`, or changes its kind, unless another owner is in the way.
    fn try_lock(&self, byte: u64, kind: LockKind) -> io::Result<bool>;

    /// Gives up the lock on `byte`, if held.
    fn unlock(&self, byte: u64) -> io::Result<()>;

    /// Any one byte in `bytes` that another owner has locked.
    fn find_locked(&self, bytes: Range<u64>) -> io::Result<Option<u64>>;
}
