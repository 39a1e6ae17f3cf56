//! A file that can be read more than once.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Result;
use crate::error::Place;

/// Enough for any magic number or byte-order mark.
const HEAD_BYTES: u64 = 64;

#[derive(Debug)]
pub(crate) struct Source {
    path: PathBuf,
    /// A pipe gives its bytes only once, so they are kept here.
    spool: Option<NamedTempFile>,
}

impl Source {
    pub(crate) fn new(path: &Path) -> Result<Self> {
        let spool = || {
            if path.metadata()?.is_file() {
                return Ok(None);
            }
            let mut spool = NamedTempFile::new()?;
            io::copy(&mut File::open(path)?, &mut spool)?;
            Ok(Some(spool))
        };
        Ok(Self { path: path.to_owned(), spool: spool().map_err(|e| Place::file(path).io(e))? })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn place(&self) -> Place<'_> {
        Place::file(&self.path)
    }

    /// The extension in lower case, or nothing.
    pub(crate) fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub(crate) fn open(&self) -> Result<File> {
        let path = self.spool.as_ref().map_or(self.path(), NamedTempFile::path);
        File::open(path).map_err(|error| self.place().io(error))
    }

    /// The first few bytes.
    pub(crate) fn head(&self) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.open()?.take(HEAD_BYTES).read_to_end(&mut head).map_err(|e| self.place().io(e))?;
        Ok(head)
    }
}
