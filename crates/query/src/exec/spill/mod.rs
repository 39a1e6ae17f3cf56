//! Keeping rows in a nameless file when they do not fit in memory.

mod codec;
mod partitions;
mod spool;

use std::sync::Arc;

use knotwork_vfs::File;

pub(super) use self::partitions::{Partitions, SEQUENCE};
pub(super) use self::spool::Spool;
use super::Cx;
use super::chunk::Chunk;
use super::columns::Dictionary;
use crate::{Error, ErrorKind, Result};

impl Cx<'_> {
    /// Whether an operator that holds `bytes` should move rows to disk: when the statement has used
    /// half its memory, and the operator has a fair part of that.
    pub(super) fn should_spill(&self, bytes: usize) -> bool {
        let limit = self.meter.limit();
        self.settings.always_spills
            || bytes > limit / 16 && self.meter.held() > limit / 2 && !self.tx.is_in_memory()
    }
}

/// Where a chunk lies in its file.
#[derive(Clone, Copy)]
struct Extent {
    offset: u64,
    bytes: usize,
}

/// The file is made at the first write, and is gone when this is dropped.
#[derive(Default)]
pub(super) struct SpillFile {
    file: Option<File>,
    end: u64,
    /// Those of the coded vectors that have been written, which keep their codes.
    dictionaries: Vec<Arc<Dictionary>>,
    buffer: Vec<u8>,
}

impl SpillFile {
    fn write(&mut self, chunk: &Chunk, cx: &mut Cx<'_>) -> Result<Extent> {
        self.buffer.clear();
        codec::write(chunk, &mut self.dictionaries, &mut self.buffer);
        cx.spend(self.buffer.len() / 64)?;
        let file = match &mut self.file {
            Some(file) => file,
            absent => absent.insert(cx.tx.scratch_file()?),
        };
        file.write_at(&self.buffer, self.end)?;
        let extent = Extent { offset: self.end, bytes: self.buffer.len() };
        self.end += extent.bytes as u64;
        Ok(extent)
    }

    fn read(&mut self, extent: Extent) -> Result<Chunk> {
        self.buffer.resize(extent.bytes, 0);
        let read = self
            .file
            .as_ref()
            .map_or(Ok(0), |file| file.read_at(&mut self.buffer, extent.offset))?;
        codec::read(&self.buffer[..read], &self.dictionaries).ok_or_else(|| {
            Error::new(ErrorKind::Storage, "a scratch file does not hold what was written to it")
        })
    }
}
