//! A file system as the engine's layers use it.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use knotwork_types::{Error, Result};

use crate::{File, FileStatus, MemoryVfs, OpenMode, Vfs};

/// A shared handle on a [`Vfs`], whose errors say what was being done to which file.
///
/// The default is the operating system's where there is a back end for it, and memory elsewhere.
#[derive(Clone, Debug)]
pub struct Fs(Arc<dyn Vfs>);

impl Default for Fs {
    fn default() -> Self {
        #[cfg(any(unix, windows))]
        return Self::new(crate::OsVfs);
        #[cfg(all(target_family = "wasm", not(unix)))]
        return Self::memory();
        #[cfg(not(any(unix, windows, target_family = "wasm")))]
        compile_error!("Knotwork has no file-system back end for this platform");
    }
}

pub(crate) fn failed(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |source| Error::Io { action, path: path.to_owned(), source }
}

impl Fs {
    /// Uses the given back end.
    pub fn new(vfs: impl Vfs + 'static) -> Self {
        Self(Arc::new(vfs))
    }

    /// Whether its files take memory, so that moving data to one frees none.
    #[doc(hidden)]
    pub fn is_in_memory(&self) -> bool {
        self.0.is_in_memory()
    }

    /// A new, empty [`MemoryVfs`].
    pub fn memory() -> Self {
        Self::new(MemoryVfs::default())
    }

    /// See [`Vfs::open`].
    pub fn open(&self, path: &Path, mode: OpenMode<'_>) -> Result<File> {
        Ok(File::new(path, self.0.open(path, mode).map_err(failed("open", path))?))
    }

    /// Like [`open`](Self::open), with `None` for a file that is absent.
    pub fn open_if_present(&self, path: &Path, mode: OpenMode<'_>) -> Result<Option<File>> {
        match self.open(path, mode) {
            Err(error) if error.io_kind() == Some(io::ErrorKind::NotFound) => Ok(None),
            opened => opened.map(Some),
        }
    }

    /// See [`Vfs::temporary`].
    pub fn temporary(&self, beside: &Path) -> Result<File> {
        let file = self.0.temporary(beside).map_err(failed("create a scratch file for", beside))?;
        Ok(File::new(beside, file))
    }

    /// See [`Vfs::status`].
    pub fn status(&self, path: &Path) -> Result<Option<FileStatus>> {
        self.0.status(path).map_err(failed("look up", path))
    }

    /// Whether `file` still goes by the name it was opened under.
    pub fn still_names(&self, file: &File) -> Result<bool> {
        Ok(self.status(file.path())?.is_some_and(|status| status.id == file.id()))
    }

    /// See [`Vfs::resolve`].
    pub fn resolve(&self, path: &Path) -> Result<PathBuf> {
        self.0.resolve(path).map_err(failed("open", path))
    }

    /// Removes a name. One that is absent already is no error.
    pub fn remove(&self, path: &Path) -> Result<()> {
        match self.0.remove(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed.map_err(failed("remove", path)),
        }
    }

    /// See [`Vfs::rename`].
    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.0.rename(from, to).map_err(failed("rename", from))
    }

    /// See [`Vfs::rename_new`].
    pub fn rename_new(&self, from: &Path, to: &Path) -> Result<()> {
        self.0.rename_new(from, to).map_err(failed("rename", from))
    }

    /// See [`Vfs::sync_directory`].
    pub fn sync_directory(&self, path: &Path) -> Result<()> {
        self.0.sync_directory(path).map_err(failed("sync the directory of", path))
    }

    /// See [`Vfs::random`].
    pub fn random(&self) -> Result<u64> {
        self.0.random().map_err(failed("read", Path::new("the random source")))
    }
}
