//! An open file and its locks, as the engine's layers use them.

use std::io::{self, IoSlice};
use std::ops::Range;
use std::path::{Path, PathBuf};

use knotwork_types::Result;

use crate::fs::failed;
use crate::{FileId, LockKind, Map, SharedWords, VfsFile, VfsLocks};

/// An open file. Reads and writes go on until they are whole.
#[derive(Debug)]
pub struct File {
    path: PathBuf,
    inner: Box<dyn VfsFile>,
}

impl File {
    pub(crate) fn new(path: &Path, inner: Box<dyn VfsFile>) -> Self {
        Self { path: path.to_owned(), inner }
    }

    /// The name it was opened under.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// See [`VfsFile::id`].
    pub fn id(&self) -> FileId {
        self.inner.id()
    }

    /// Fills `buffer` from `offset`, and says how many bytes there were. Fewer than were asked for
    /// means that the file ended.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.inner.read_at(&mut buffer[filled..], offset + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(failed("read", &self.path)(error)),
            }
        }
        Ok(filled)
    }

    /// Writes all of `bytes` at `offset`.
    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.write_parts_at(&mut [IoSlice::new(bytes)], offset)
    }

    /// Writes all of `parts`, joined, at `offset`.
    pub fn write_parts_at(&self, mut parts: &mut [IoSlice<'_>], mut offset: u64) -> Result<()> {
        IoSlice::advance_slices(&mut parts, 0);
        while !parts.is_empty() {
            match self.inner.write_at(parts, offset) {
                Ok(0) => return Err(failed("write", &self.path)(io::ErrorKind::WriteZero.into())),
                Ok(count) => {
                    IoSlice::advance_slices(&mut parts, count);
                    offset += count as u64;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(failed("write", &self.path)(error)),
            }
        }
        Ok(())
    }

    /// See [`VfsFile::size`].
    pub fn size(&self) -> Result<u64> {
        self.inner.size().map_err(failed("measure", &self.path))
    }

    /// See [`VfsFile::resize`].
    pub fn resize(&self, size: u64) -> Result<()> {
        self.inner.resize(size).map_err(failed("resize", &self.path))
    }

    /// See [`VfsFile::sync`]. After a failure the unsynced bytes may be lost even though they still
    /// read back, and a second sync may succeed without saving them. Never retry it.
    pub fn sync(&self) -> Result<()> {
        self.inner.sync().map_err(failed("sync", &self.path))
    }

    /// See [`VfsFile::start_sync`].
    pub fn start_sync(&self) {
        self.inner.start_sync();
    }

    /// See [`VfsFile::start_sync_of`].
    #[doc(hidden)]
    pub fn start_sync_of(&self, bytes: Range<u64>) {
        self.inner.start_sync_of(bytes);
    }

    /// See [`VfsFile::copy_access`].
    pub fn copy_access(&self, like: &Path) -> Result<()> {
        self.inner.copy_access(like).map_err(failed("set the permissions of", &self.path))
    }

    /// See [`VfsFile::map`].
    #[doc(hidden)]
    pub fn map(&self, size: usize) -> Result<Option<Map>> {
        self.inner.map(size).map_err(failed("map", &self.path))
    }

    /// See [`VfsFile::has_rigid_maps`].
    #[doc(hidden)]
    pub fn has_rigid_maps(&self) -> bool {
        self.inner.has_rigid_maps()
    }

    /// See [`VfsFile::share`].
    pub fn share(&self, count: usize) -> Result<SharedWords> {
        self.inner.share(count).map_err(failed("map", &self.path))
    }

    /// See [`VfsFile::locks`]. Fails with `NotFound` if the file has lost its name.
    pub fn locks(&self) -> Result<Locks> {
        let inner = self.inner.locks().map_err(failed("lock", &self.path))?;
        Ok(Locks { path: self.path.clone(), inner })
    }
}

/// One owner's locks on a file; see [`VfsLocks`].
#[derive(Debug)]
pub struct Locks {
    path: PathBuf,
    inner: Box<dyn VfsLocks>,
}

impl Locks {
    /// The name of the locked file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// See [`VfsLocks::try_lock`].
    pub fn try_lock(&self, byte: u64, kind: LockKind) -> Result<bool> {
        self.inner.try_lock(byte, kind).map_err(failed("lock", &self.path))
    }

    /// See [`VfsLocks::unlock`].
    pub fn unlock(&self, byte: u64) -> Result<()> {
        self.inner.unlock(byte).map_err(failed("unlock", &self.path))
    }

    /// The bytes in `bytes` that other owners have locked, in order.
    pub fn locked(&self, bytes: Range<u64>) -> Result<Vec<u64>> {
        // Far more than the engine's own holders; past it, another program has locked a long range.
        const MOST: usize = 1 << 16;
        let (mut found, mut unsearched) = (Vec::new(), vec![bytes]);
        while let Some(range) = unsearched.pop() {
            if range.is_empty() {
                continue;
            }
            let byte = self.inner.find_locked(range.clone());
            if let Some(byte) = byte.map_err(failed("list the locks on", &self.path))? {
                found.push(byte);
                unsearched.extend([range.start..byte, byte + 1..range.end]);
                knotwork_types::Error::check_limit("the number of locks", found.len(), MOST)?;
            }
        }
        found.sort_unstable();
        Ok(found)
    }
}
