//! The files of Windows.
//!
//! | Where Windows differs from Unix | What is done |
//! |---|---|
//! | Locks stop reads and writes, and cannot be listed or converted | See [`locks`] |
//! | A deleted file can keep its name until it is closed | It is renamed first; see [`names`] |
//! | A map cannot reach past the end, and keeps the file from shrinking | The pager asks [`VfsFile::has_rigid_maps`] |
//! | A rename may not replace a file that is open | Compaction and saved views have ways round that |
//!
//! The standard library opens every file so that others may read, write and delete it, and takes care
//! of long paths. For the calls made here, [`names::wide`] does.

#![allow(unsafe_code)]

mod access;
mod locks;
mod names;
mod open;
pub(super) mod output;

use std::fs;
use std::io::{self, ErrorKind, IoSlice};
use std::os::windows::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use memmap2::MmapOptions;
use windows_sys::Win32::Foundation::{ERROR_USER_MAPPED_FILE, GENERIC_READ, WIN32_ERROR};
use windows_sys::Win32::Storage::FileSystem::{READ_CONTROL, WRITE_DAC};

use self::access::Access;
pub(super) use self::names::canonicalize;
use super::{OsVfs, directory_of, not_regular, replaced};
use crate::{FileId, FileStatus, Map, OpenMode, SharedWords, Vfs, VfsFile, VfsLocks};

/// Windows has no gathering write for cached files, so parts are copied together up to this size.
const JOINED_BYTES: usize = 256 << 10;

#[derive(Debug)]
struct OsFile {
    file: fs::File,
    path: PathBuf,
    id: FileId,
    /// A handle takes one call at a time, so syncs have their own, and hold up no read or write.
    syncer: OnceLock<Option<fs::File>>,
}

/// The outcome of a call that returns zero when it fails.
fn check(outcome: i32) -> io::Result<()> {
    if outcome == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn is_one_of(error: &io::Error, codes: &[WIN32_ERROR]) -> bool {
    error.raw_os_error().is_some_and(|code| codes.contains(&code.cast_unsigned()))
}

/// This is `FlushFileBuffers`, which covers the file's metadata too.
pub(super) fn sync_with_metadata(file: &fs::File) -> io::Result<()> {
    file.sync_all()
}

impl OsFile {
    fn boxed(file: fs::File, path: &Path) -> io::Result<Box<dyn VfsFile>> {
        if !open::is_on_disk(&file) {
            return Err(not_regular());
        }
        Ok(Box::new(Self {
            id: open::id_of(&file)?,
            file,
            path: path.to_owned(),
            syncer: OnceLock::new(),
        }))
    }

    /// Another handle on the file, with other `rights`.
    fn reopen(&self, rights: u32) -> io::Result<fs::File> {
        let file = open::with_rights(&self.path, rights, 0)?;
        if open::id_of(&file)? == self.id() { Ok(file) } else { Err(replaced()) }
    }
}

impl Vfs for OsVfs {
    fn open(&self, path: &Path, mode: OpenMode<'_>) -> io::Result<Box<dyn VfsFile>> {
        let opened = match mode {
            OpenMode::Read => open::existing(path, false),
            OpenMode::Write => open::existing(path, true),
            OpenMode::Create { like } => open::or_create(path, like),
        };
        match opened {
            // Windows says only that access is denied.
            Err(_) if path.is_dir() => Err(ErrorKind::IsADirectory.into()),
            opened => OsFile::boxed(opened?, path),
        }
    }

    fn temporary(&self, beside: &Path) -> io::Result<Box<dyn VfsFile>> {
        OsFile::boxed(tempfile::tempfile_in(directory_of(beside))?, Path::new(""))
    }

    fn status(&self, path: &Path) -> io::Result<Option<FileStatus>> {
        match open::status(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            status => status.map(Some),
        }
    }

    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        let path = std::path::absolute(path)?;
        if open::is_device(&path) {
            return Ok(path);
        }
        // Without the prefix `\\?\` wherever that changes nothing, since errors show the path.
        Ok(dunce::simplified(&super::resolve(&path)?).to_owned())
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        names::remove(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        names::replace(from, to)
    }

    fn rename_new(&self, from: &Path, to: &Path) -> io::Result<()> {
        names::rename_new(from, to)
    }

    fn sync_directory(&self, path: &Path) -> io::Result<()> {
        names::sync_directory(path)
    }

    fn random(&self) -> io::Result<u64> {
        knotwork_host::random()
    }
}

impl VfsFile for OsFile {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.file.seek_read(buffer, offset)
    }

    fn write_at(&self, parts: &[IoSlice<'_>], offset: u64) -> io::Result<usize> {
        let (mut count, mut size) = (0, 0);
        for part in parts {
            if size + part.len() > JOINED_BYTES {
                break;
            }
            (count, size) = (count + 1, size + part.len());
        }
        if count <= 1 {
            return parts.first().map_or(Ok(0), |first| self.file.seek_write(first, offset));
        }
        let mut joined = Vec::with_capacity(size);
        parts[..count].iter().for_each(|part| joined.extend_from_slice(part));
        self.file.seek_write(&joined, offset)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        match self.file.set_len(size) {
            // Microsoft's docs allow a mapped file no change of its length, except by a write.
            Err(error) if is_one_of(&error, &[ERROR_USER_MAPPED_FILE]) && size > self.size()? => {
                self.file.seek_write(&[0], size - 1).map(drop)
            }
            resized => resized,
        }
    }

    fn sync(&self) -> io::Result<()> {
        let syncer = self.syncer.get_or_init(|| open::again_for_writing(&self.file));
        sync_with_metadata(syncer.as_ref().unwrap_or(&self.file))
    }

    fn copy_access(&self, like: &Path) -> io::Result<()> {
        if let Some(access) = Access::of(like, &self.path)? {
            access.give_to(&self.reopen(READ_CONTROL | WRITE_DAC)?)?;
        }
        self.sync()
    }

    fn id(&self) -> FileId {
        // On FAT, a rename can change it.
        open::id_of(&self.file).unwrap_or(self.id)
    }

    fn map(&self, size: usize) -> io::Result<Option<Map>> {
        loop {
            let file_size = self.size()?;
            let size = usize::try_from(file_size).map_or(size, |file_size| size.min(file_size));
            match MmapOptions::new().len(size).map_raw_read_only(&self.file) {
                // A writer cut the file between the two calls.
                Err(_) if self.size()? < file_size => {}
                raw => return Ok(Some(Map { raw: raw? })),
            }
        }
    }

    fn has_rigid_maps(&self) -> bool {
        true
    }

    fn share(&self, count: usize) -> io::Result<SharedWords> {
        super::share(&self.file, count)
    }

    fn locks(&self) -> io::Result<Box<dyn VfsLocks>> {
        // Locks belong to a handle, and one that may only read can take either kind.
        Ok(Box::new(locks::OsLocks::new(self.reopen(GENERIC_READ)?)))
    }
}
