//! Files that are written for other programs, such as exports.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{directory_of, system};
use crate::{OsVfs, Vfs};

/// Where the bytes for a path go.
#[derive(Debug)]
pub enum Output {
    /// A pipe, a device or an open descriptor. It cannot be replaced, so it is written in place.
    Stream(File),
    /// A hidden file, which takes the place of the path once it is whole.
    Draft(NamedTempFile, PathBuf),
}

impl Output {
    /// Begins writing to `path`. A file that is there now stays until [`publish`](Self::publish), and
    /// its successor gets its owner and permissions.
    pub fn open(path: &Path) -> io::Result<Self> {
        if let Some(stream) = system::output::open_descriptor(path)? {
            return Ok(Self::Stream(stream));
        }
        let found = OsVfs.status(path)?;
        if found.is_some_and(|found| !found.is_regular) {
            return File::options().write(true).open(path).map(Self::Stream);
        }
        let path = OsVfs.resolve(path)?;
        let like = found.map(|_| &*path);
        let draft = tempfile::Builder::new()
            .prefix(".knotwork-export-")
            .make_in(directory_of(&path), |draft| system::output::create_draft(draft, like))?;
        Ok(Self::Draft(draft, path))
    }

    /// A name under which the file behind standard output can be looked at, if it has one.
    pub fn name_of_standard_output() -> Option<PathBuf> {
        system::output::name_of_standard_output()
    }

    /// A name under which the file that [`open`](Self::open) would write to can be looked at.
    pub fn name_of(path: &Path) -> PathBuf {
        system::output::name_of(path)
    }

    /// What to write to.
    pub fn file(&self) -> &File {
        match self {
            Self::Stream(file) => file,
            Self::Draft(draft, _) => draft.as_file(),
        }
    }

    /// Syncs all the drafts, and then gives each its name, durably.
    pub fn publish(outputs: Vec<Self>) -> io::Result<()> {
        let mut drafts = Vec::new();
        for output in outputs {
            if let Self::Draft(draft, path) = output {
                system::sync_with_metadata(draft.as_file())?;
                drafts.push((draft, path));
            }
        }
        let mut paths = Vec::new();
        for (mut draft, path) in drafts {
            OsVfs.rename(draft.path(), &path)?;
            draft.disable_cleanup(true);
            paths.push(path);
        }
        paths.iter().try_for_each(|path| OsVfs.sync_directory(path))
    }
}
