//! Readers beside a dead writer and on a stale map.

use std::io::{self, IoSlice};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use knotwork_concurrency::vfs::{
    FileId, FileStatus, Fs, Map, OpenMode, OsVfs, SharedWords, Vfs, VfsFile, VfsLocks,
};

use crate::fork::{fork, wait_for};
use crate::{entries, keys, put, small};

/// The real file system, with two of its misfortunes on demand.
#[derive(Clone, Debug, Default)]
struct Imitation {
    /// The file that every map shows, as overlayfs shows the lower layer's.
    lower: Option<PathBuf>,
    /// Once set, the process ends in its next sync.
    dies: Arc<AtomicBool>,
}

#[derive(Debug)]
struct ImitatedFile(Box<dyn VfsFile>, Imitation);

impl Vfs for Imitation {
    fn open(&self, path: &Path, mode: OpenMode<'_>) -> io::Result<Box<dyn VfsFile>> {
        Ok(Box::new(ImitatedFile(OsVfs.open(path, mode)?, self.clone())))
    }
    fn temporary(&self, beside: &Path) -> io::Result<Box<dyn VfsFile>> {
        OsVfs.temporary(beside)
    }
    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>> {
        OsVfs.status(path)
    }
    fn remove(&self, path: &Path) -> io::Result<()> {
        OsVfs.remove(path)
    }
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        OsVfs.rename(from, to)
    }
    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        OsVfs.sync_directory(path)
    }
    fn random(&self) -> io::Result<u64> {
        OsVfs.random()
    }
}

impl VfsFile for ImitatedFile {
    fn map(&self, size: usize) -> io::Result<Option<Map>> {
        match &self.1.lower {
            Some(lower) => OsVfs.open(lower, OpenMode::Read)?.map(size),
            None => self.0.map(size),
        }
    }
    #[allow(unsafe_code)]
    fn sync(&self) -> io::Result<()> {
        if self.1.dies.load(SeqCst) {
            // SAFETY: `_exit` has no preconditions.
            unsafe { libc::_exit(0) }
        }
        self.0.sync()
    }
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset)
    }
    fn write_at(&self, parts: &[IoSlice<'_>], offset: u64) -> io::Result<usize> {
        self.0.write_at(parts, offset)
    }
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }
    fn resize(&self, size: u64) -> io::Result<()> {
        self.0.resize(size)
    }
    fn id(&self) -> FileId {
        self.0.id()
    }
    fn share(&self, count: usize) -> io::Result<SharedWords> {
        self.0.share(count)
    }
    fn locks(&self) -> io::Result<Box<dyn VfsLocks>> {
        self.0.locks()
    }
}

#[test]
fn once_a_writer_is_dead_a_new_read_sees_what_recovery_keeps() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("db");
    put(&small().open(&path).unwrap(), "a", b"");
    let idle = small().read_only(true).open(&path).unwrap();
    wait_for(fork(|| {
        let disk = Imitation::default();
        let store = small().fs(Fs::new(disk.clone())).open(&path).unwrap();
        put(&store, "b", b"");
        disk.dies.store(true, SeqCst);
        put(&store, "written but not published", b"");
        panic!("the commit did not sync");
    }));
    let kept = ["a", "b", "written but not published"];
    let (fresh, held) = (small().read_only(true).open(&path).unwrap(), idle.read().unwrap());
    assert_eq!(keys(&fresh), kept);

    let writer = small().open(&path).unwrap();
    assert_eq!(keys(&writer), kept);
    (0..200).for_each(|_| put(&writer, "a", &[1; 100]));
    assert_eq!(entries(&held), kept.map(|key| (key.to_owned(), Vec::new())));
    assert_eq!(entries(&idle.read().unwrap())[0].1, [1; 100]);
}

#[test]
fn a_reader_whose_map_shows_a_lower_layer_follows_the_writer() {
    let folder = tempfile::tempdir().unwrap();
    let (path, lower) = (folder.path().join("db"), folder.path().join("lower"));
    put(&small().open(&path).unwrap(), "a", b"old");
    std::fs::copy(&path, &lower).unwrap();
    let overlay = Fs::new(Imitation { lower: Some(lower), ..Imitation::default() });
    let reader = small().fs(overlay).read_only(true).open(&path).unwrap();
    let before = reader.read().unwrap();

    let writer = small().open(&path).unwrap();
    for round in 1..4 {
        put(&writer, "a", &vec![7; round * 100_000]);
        assert_eq!(entries(&reader.read().unwrap())[0].1.len(), round * 100_000);
    }
    assert_eq!(entries(&before)[0].1, b"old");
}
