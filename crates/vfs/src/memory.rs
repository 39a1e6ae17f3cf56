//! Files kept on the heap.

use std::collections::HashMap;
use std::io::{self, ErrorKind, IoSlice};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use knotwork_host::sync::{Mutex, RwLock};

use crate::lock_table::LockTable;
use crate::{FileId, FileStatus, OpenMode, SharedWords, Vfs, VfsFile, VfsLocks};

/// A file system in memory. Clones see the same files.
#[derive(Clone, Debug, Default)]
pub struct MemoryVfs {
    names: Arc<Mutex<HashMap<PathBuf, Arc<Inode>>>>,
}

#[derive(Default)]
struct Inode {
    bytes: RwLock<Vec<u8>>,
    locks: Arc<LockTable>,
}

impl std::fmt::Debug for Inode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inode").finish_non_exhaustive()
    }
}

#[derive(Debug)]
struct MemoryFile {
    inode: Arc<Inode>,
    writable: bool,
}

fn id_of(inode: &Arc<Inode>) -> FileId {
    FileId(Arc::as_ptr(inode).addr() as u128)
}

/// Copies what `bytes` has at `offset` into `buffer`, and says how much that was.
pub(crate) fn read_from(bytes: &[u8], buffer: &mut [u8], offset: u64) -> usize {
    let rest = usize::try_from(offset).ok().and_then(|at| bytes.get(at..)).unwrap_or_default();
    let count = rest.len().min(buffer.len());
    buffer[..count].copy_from_slice(&rest[..count]);
    count
}

/// Resizes `bytes`, reporting a lack of memory as a full disk.
pub(crate) fn resize(bytes: &mut Vec<u8>, size: u64) -> io::Result<()> {
    let size = usize::try_from(size).map_err(|_| ErrorKind::StorageFull)?;
    bytes.try_reserve(size.saturating_sub(bytes.len())).map_err(|_| ErrorKind::StorageFull)?;
    bytes.resize(size, 0);
    Ok(())
}

/// Copies `data` into `bytes` at `offset`, extending them as needed.
pub(crate) fn write_into(bytes: &mut Vec<u8>, data: &[u8], offset: u64) -> io::Result<()> {
    let end = offset.saturating_add(data.len() as u64);
    resize(bytes, end.max(bytes.len() as u64))?;
    bytes[offset as usize..end as usize].copy_from_slice(data);
    Ok(())
}

impl Vfs for MemoryVfs {
    fn is_in_memory(&self) -> bool {
        true
    }

    fn open(&self, path: &Path, mode: OpenMode<'_>) -> io::Result<Box<dyn VfsFile>> {
        let mut names = self.names.lock();
        let inode = match mode {
            OpenMode::Create { .. } => names.entry(path.to_owned()).or_default().clone(),
            OpenMode::Read | OpenMode::Write => names.get(path).ok_or(ErrorKind::NotFound)?.clone(),
        };
        Ok(Box::new(MemoryFile { inode, writable: mode != OpenMode::Read }))
    }

    fn temporary(&self, _beside: &Path) -> io::Result<Box<dyn VfsFile>> {
        Ok(Box::new(MemoryFile { inode: Arc::default(), writable: true }))
    }

    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>> {
        Ok(self.names.lock().get(path).map(|inode| FileStatus::new(id_of(inode), true)))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.names.lock().remove(path).map(drop).ok_or(ErrorKind::NotFound.into())
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut names = self.names.lock();
        let inode = names.remove(from).ok_or(ErrorKind::NotFound)?;
        names.insert(to.to_owned(), inode);
        Ok(())
    }

    fn sync_directory(&self, _path: &Path) -> io::Result<()> {
        Ok(())
    }

    fn random(&self) -> io::Result<u64> {
        knotwork_host::random()
    }
}

impl MemoryFile {
    fn bytes_mut(&self) -> io::Result<std::sync::RwLockWriteGuard<'_, Vec<u8>>> {
        self.writable.then(|| self.inode.bytes.write()).ok_or(ErrorKind::PermissionDenied.into())
    }
}

impl VfsFile for MemoryFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        Ok(read_from(&self.inode.bytes.read(), buffer, offset))
    }

    fn write_at(&self, parts: &[IoSlice<'_>], offset: u64) -> io::Result<usize> {
        let Some(first) = parts.first() else { return Ok(0) };
        write_into(&mut *self.bytes_mut()?, first, offset)?;
        Ok(first.len())
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.inode.bytes.read().len() as u64)
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        resize(&mut *self.bytes_mut()?, size)
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn id(&self) -> FileId {
        id_of(&self.inode)
    }

    fn share(&self, count: usize) -> io::Result<SharedWords> {
        self.inode.locks.share(count)
    }

    fn locks(&self) -> io::Result<Box<dyn VfsLocks>> {
        Ok(self.inode.locks.new_owner())
    }
}
