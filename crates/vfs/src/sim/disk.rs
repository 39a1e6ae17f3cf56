//! The simulated disk as a back end.

use std::io::{self, ErrorKind, IoSlice};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use knotwork_host::sync::{Mutex, MutexGuard};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::image::Inode;
#[cfg(any(unix, windows))]
use super::mirror::Mirror;
use super::{Call, CallKind, Fault, Image};
use crate::{FileId, FileStatus, OpenMode, SharedWords, Vfs, VfsFile, VfsLocks, memory};

type Hook = Box<dyn FnMut(&Call<'_>, &Image) -> Option<Fault> + Send>;

/// The simulated disk. Clones see the same files.
#[derive(Clone)]
pub struct SimVfs {
    disk: Arc<Mutex<Disk>>,
    write_protected: bool,
}

struct Disk {
    image: Image,
    rng: SmallRng,
    calls: u64,
    hook: Option<Hook>,
    /// By inode. Absent unless files can be mapped.
    #[cfg(any(unix, windows))]
    mirrors: Option<std::collections::BTreeMap<u64, Mirror>>,
}

#[derive(Debug)]
struct SimFile {
    vfs: SimVfs,
    path: PathBuf,
    id: u64,
    writable: bool,
}

impl std::fmt::Debug for SimVfs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SimVfs").finish_non_exhaustive()
    }
}

fn io_error() -> io::Error {
    io::Error::other("simulated I/O error")
}

impl Disk {
    /// Counts a call and asks the hook about it.
    fn fault(&mut self, kind: CallKind, path: &Path, offset: u64) -> Option<Fault> {
        let call = Call { index: self.calls, kind, path, offset };
        self.calls += 1;
        self.hook.as_mut()?(&call, &self.image)
    }

    /// Like [`fault`](Self::fault), for a call that has no effect when it fails.
    fn enter(&mut self, kind: CallKind, path: &Path, offset: u64) -> io::Result<Option<Fault>> {
        match self.fault(kind, path, offset) {
            Some(Fault::Io) => Err(io_error()),
            Some(Fault::Full) if kind == CallKind::Create => Err(ErrorKind::StorageFull.into()),
            fault => Ok(fault),
        }
    }

    fn new_inode(&mut self, inode: Inode) -> u64 {
        let id = self.image.inodes.last_key_value().map_or(0, |(id, _)| id + 1);
        self.image.inodes.insert(id, inode);
        id
    }

    fn inode(&mut self, id: u64) -> &mut Inode {
        self.image.inodes.entry(id).or_default()
    }

    #[cfg(any(unix, windows))]
    fn mirror(&self, id: u64) -> Option<&Mirror> {
        self.mirrors.as_ref()?.get(&id)
    }
}

impl SimVfs {
    /// An empty disk whose random choices follow from `seed`.
    pub fn new(seed: u64) -> Self {
        Self::from_image(Image::default(), seed)
    }

    pub(super) fn from_image(image: Image, seed: u64) -> Self {
        let disk = Disk {
            image,
            rng: SmallRng::seed_from_u64(seed),
            calls: 0,
            hook: None,
            #[cfg(any(unix, windows))]
            mirrors: None,
        };
        Self { disk: Arc::new(Mutex::new(disk)), write_protected: false }
    }

    /// The same disk as a user sees it who may read everything and write nothing.
    #[must_use]
    pub fn write_protected(&self) -> Self {
        Self { disk: self.disk.clone(), write_protected: true }
    }

    /// Lets files be mapped from now on, as real ones can.
    #[cfg(any(unix, windows))]
    #[doc(hidden)]
    pub fn allow_maps(&self) {
        self.disk.lock().mirrors.get_or_insert_default();
    }

    /// Cuts the maps off from their files, and makes every page that they ever had readable again.
    /// Threads that stood for dead processes can then end without a signal.
    #[cfg(any(unix, windows))]
    #[doc(hidden)]
    pub fn abandon_maps(&self) -> io::Result<()> {
        let mirrors = self.disk.lock().mirrors.take();
        mirrors.iter().flatten().try_for_each(|(_, mirror)| mirror.resize(u32::MAX.into()))
    }

    /// Runs `hook` before each call from now on. It sees the disk as a crash at that moment would
    /// find it, and may make the call go wrong. It must not use this disk itself.
    pub fn on_call(&self, hook: impl FnMut(&Call<'_>, &Image) -> Option<Fault> + Send + 'static) {
        self.disk.lock().hook = Some(Box::new(hook));
    }

    /// Removes the hook, so that every call succeeds.
    pub fn heal(&self) {
        self.disk.lock().hook = None;
    }

    /// How many calls have been made.
    pub fn calls(&self) -> u64 {
        self.disk.lock().calls
    }

    /// The disk as it is now. Take the aftermath of a crash from it before making further calls,
    /// since it shares the files' [`SharedWords`] with the running disk.
    pub fn image(&self) -> Image {
        self.disk.lock().image.clone()
    }

    /// The names of all files.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.disk.lock().image.names.keys().cloned().collect()
    }

    /// What a file reads as, without counting a call.
    pub fn contents(&self, path: impl AsRef<Path>) -> Option<Vec<u8>> {
        let image = &self.disk.lock().image;
        Some(image.inodes.get(image.names.get(path.as_ref())?)?.cached.to_vec())
    }

    /// The words that a file's users share, if they do, without counting a call.
    #[doc(hidden)]
    pub fn shared_words(&self, path: impl AsRef<Path>) -> Option<SharedWords> {
        let image = &self.disk.lock().image;
        image.inodes.get(image.names.get(path.as_ref())?)?.locks.shared()
    }

    /// Durably puts a new file with these bytes under `path`, without counting a call.
    pub fn install(&self, path: impl AsRef<Path>, bytes: Vec<u8>) {
        let mut disk = self.disk.lock();
        let id = disk.new_inode(Inode::durable(bytes));
        disk.image.names.insert(path.as_ref().to_owned(), id);
        disk.image.durable_names.insert(path.as_ref().to_owned(), id);
    }

    fn for_writing(&self) -> io::Result<MutexGuard<'_, Disk>> {
        (!self.write_protected).then(|| self.disk.lock()).ok_or(ErrorKind::PermissionDenied.into())
    }

    fn file(&self, path: &Path, id: u64, writable: bool) -> Box<dyn VfsFile> {
        Box::new(SimFile { vfs: self.clone(), path: path.to_owned(), id, writable })
    }
}

impl Vfs for SimVfs {
    fn open(&self, path: &Path, mode: OpenMode<'_>) -> io::Result<Box<dyn VfsFile>> {
        let writable = mode != OpenMode::Read;
        let mut disk = if writable { self.for_writing()? } else { self.disk.lock() };
        let existing = disk.image.names.get(path).copied();
        if existing.is_some() || !matches!(mode, OpenMode::Create { .. }) {
            disk.enter(CallKind::Open, path, 0)?;
            return Ok(self.file(path, existing.ok_or(ErrorKind::NotFound)?, writable));
        }
        disk.enter(CallKind::Create, path, 0)?;
        let id = disk.new_inode(Inode::default());
        disk.image.names.insert(path.to_owned(), id);
        Ok(self.file(path, id, true))
    }

    fn temporary(&self, _beside: &Path) -> io::Result<Box<dyn VfsFile>> {
        let (mut disk, path) = (self.for_writing()?, Path::new(""));
        disk.enter(CallKind::Create, path, 0)?;
        Ok(self.file(path, disk.new_inode(Inode::default()), true))
    }

    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>> {
        let mut disk = self.disk.lock();
        disk.enter(CallKind::Status, path, 0)?;
        let status = |&id: &u64| FileStatus::new(FileId(id.into()), !self.write_protected);
        Ok(disk.image.names.get(path).map(status))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        let mut disk = self.for_writing()?;
        disk.enter(CallKind::Remove, path, 0)?;
        disk.image.names.remove(path).map(drop).ok_or(ErrorKind::NotFound.into())
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let mut disk = self.for_writing()?;
        disk.enter(CallKind::Rename, from, 0)?;
        let id = disk.image.names.remove(from).ok_or(ErrorKind::NotFound)?;
        disk.image.names.insert(to.to_owned(), id);
        disk.image.renames.push((from.to_owned(), to.to_owned()));
        Ok(())
    }

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        let mut disk = self.disk.lock();
        if disk.enter(CallKind::SyncDirectory, path, 0)? != Some(Fault::Ignored) {
            disk.image.durable_names = disk.image.names.clone();
            disk.image.renames.clear();
        }
        Ok(())
    }

    fn random(&self) -> io::Result<u64> {
        Ok(self.disk.lock().rng.random())
    }
}

impl SimFile {
    fn for_writing(&self) -> io::Result<MutexGuard<'_, Disk>> {
        self.writable.then(|| self.vfs.disk.lock()).ok_or(ErrorKind::PermissionDenied.into())
    }

    /// Makes a call that only looks at the file.
    fn look<T>(&self, kind: CallKind, look: impl FnOnce(&mut Inode) -> T) -> io::Result<T> {
        let mut disk = self.vfs.disk.lock();
        disk.enter(kind, &self.path, 0)?;
        Ok(look(disk.inode(self.id)))
    }
}

impl VfsFile for SimFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut disk = self.vfs.disk.lock();
        let short = disk.enter(CallKind::Read, &self.path, offset)? == Some(Fault::Short);
        let len = if short { buffer.len().div_ceil(2) } else { buffer.len() };
        Ok(memory::read_from(&disk.inode(self.id).cached, &mut buffer[..len], offset))
    }

    fn write_at(&self, parts: &[IoSlice<'_>], offset: u64) -> io::Result<usize> {
        let data = parts.iter().map(|part| &**part).collect::<Vec<_>>().concat();
        let mut disk = self.for_writing()?;
        let (all, half) = (data.len(), data.len().div_ceil(2));
        let (stored, offset, outcome) = match disk.fault(CallKind::Write, &self.path, offset) {
            None => (all, offset, Ok(all)),
            Some(Fault::Io) => {
                ([0, half, all][disk.rng.random_range(0..3)], offset, Err(io_error()))
            }
            // Space that the file already has can be overwritten on a full disk.
            Some(Fault::Full) => {
                let room = (disk.inode(self.id).cached.len() as u64).saturating_sub(offset);
                let fits = all.min(room as usize);
                (fits, offset, if fits > 0 { Ok(fits) } else { Err(ErrorKind::StorageFull.into()) })
            }
            Some(Fault::Short) => (half, offset, Ok(half)),
            Some(Fault::Ignored) => (0, offset, Ok(all)),
            Some(Fault::Misplaced(elsewhere)) => (all, elsewhere, Ok(all)),
        };
        disk.inode(self.id).write(&data[..stored], offset)?;
        #[cfg(any(unix, windows))]
        if let Some(mirror) = disk.mirror(self.id) {
            mirror.write(&data[..stored], offset)?;
        }
        outcome
    }

    fn size(&self) -> io::Result<u64> {
        self.look(CallKind::Size, |inode| inode.cached.len() as u64)
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        let mut disk = self.for_writing()?;
        let full = disk.enter(CallKind::Resize, &self.path, 0)? == Some(Fault::Full);
        let inode = disk.inode(self.id);
        if full && size > inode.cached.len() as u64 {
            return Err(ErrorKind::StorageFull.into());
        }
        inode.resize(size)?;
        #[cfg(any(unix, windows))]
        if let Some(mirror) = disk.mirror(self.id) {
            mirror.resize(size)?;
        }
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let mut disk = self.vfs.disk.lock();
        match disk.fault(CallKind::Sync, &self.path, 0) {
            Some(Fault::Io) => {
                disk.inode(self.id).fail_sync();
                return Err(io_error());
            }
            Some(Fault::Ignored) => {}
            _ => disk.inode(self.id).sync(),
        }
        Ok(())
    }

    fn id(&self) -> FileId {
        FileId(self.id.into())
    }

    #[cfg(any(unix, windows))]
    fn map(&self, size: usize) -> io::Result<Option<crate::Map>> {
        use std::collections::btree_map::Entry;
        let mut disk = self.vfs.disk.lock();
        let contents = disk.inode(self.id).cached.clone();
        let Some(mirrors) = &mut disk.mirrors else { return Ok(None) };
        let mirror = match mirrors.entry(self.id) {
            Entry::Occupied(found) => found.into_mut(),
            Entry::Vacant(place) => place.insert(Mirror::of(&contents)?),
        };
        mirror.map(size).map(Some)
    }

    fn share(&self, count: usize) -> io::Result<SharedWords> {
        self.look(CallKind::Share, |inode| inode.locks.share(count))?
    }

    fn locks(&self) -> io::Result<Box<dyn VfsLocks>> {
        self.look(CallKind::Locks, |inode| inode.locks.new_owner())
    }
}

impl Drop for SimFile {
    fn drop(&mut self) {
        if self.path.as_os_str().is_empty() {
            self.vfs.disk.lock().image.inodes.remove(&self.id);
        }
    }
}
