//! A nameless file beside the database, for sorted runs. Each block in it is followed by a checksum.

use std::io::IoSlice;
use std::ops::Range;
use std::path::PathBuf;

use knotwork_concurrency::Store;
use knotwork_types::{Error, Result};
use knotwork_vfs::{File, Fs};

#[derive(Debug)]
pub(super) struct Scratch {
    fs: Fs,
    beside: PathBuf,
    /// Made when it is first needed.
    file: Option<File>,
    end: u64,
}

fn checksum(block: &[u8], offset: u64) -> [u8; Scratch::TRAILER_BYTES] {
    (crc32fast::hash(block) ^ offset as u32).to_le_bytes()
}

impl Scratch {
    pub(super) const TRAILER_BYTES: usize = 4;

    pub(super) fn new(store: &Store) -> Self {
        Self { fs: store.fs().clone(), beside: store.path().to_owned(), file: None, end: 0 }
    }

    /// Writes `blocks` in one call, and returns where they lie with their checksums.
    pub(super) fn append<'a>(
        &mut self,
        blocks: impl Iterator<Item = &'a [u8]>,
    ) -> Result<Range<u64>> {
        let file = match self.file.take() {
            Some(file) => self.file.insert(file),
            None => self.file.insert(self.fs.temporary(&self.beside)?),
        };
        let (start, mut summed) = (self.end, Vec::new());
        for block in blocks {
            summed.push((block, checksum(block, self.end)));
            self.end += (block.len() + Self::TRAILER_BYTES) as u64;
        }
        let parts = summed.iter().flat_map(|(block, sum)| [block, &sum[..]]).map(IoSlice::new);
        file.write_parts_at(&mut parts.collect::<Vec<_>>(), start).map(|()| start..self.end)
    }

    /// Fills `out` with the block at `offset` and its checksum.
    pub(super) fn read(&self, out: &mut [u8], offset: u64) -> Result<()> {
        let size = self.file.as_ref().map_or(Ok(0), |file| file.read_at(out, offset))?;
        match out.split_last_chunk() {
            Some((block, sum)) if size == out.len() && *sum == checksum(block, offset) => Ok(()),
            _ => Err(Error::corrupt(
                &self.beside,
                None,
                "a scratch file beside it did not read back",
            )),
        }
    }
}
