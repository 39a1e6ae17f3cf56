//! An external merge sort of 128-bit keys.
//!
//! Keys gather in memory. Whenever that is full they are sorted and written to a scratch file as one
//! run, and at the end all runs are merged in one pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;
use std::path::{Path, PathBuf};

use knotwork_concurrency::vfs::{File, Fs};
use knotwork_types::{Error, Result};

const KEY_BYTES: usize = size_of::<u128>();

/// Runs are written and read in blocks of this many keys, each followed by its checksum.
const BLOCK_KEYS: usize = 512;
const BLOCK_BYTES: usize = BLOCK_KEYS * KEY_BYTES + 4;

#[derive(Debug)]
pub(super) struct Sorter {
    /// The keys that are not in the file.
    pub(super) keys: Vec<u128>,
    fs: Fs,
    beside: PathBuf,
    file: Option<File>,
    /// Each run's blocks.
    runs: Vec<Range<u64>>,
}

/// A sorted run in the middle of being merged.
struct Run {
    keys: std::vec::IntoIter<u128>,
    blocks: Range<u64>,
}

impl Sorter {
    pub(super) fn new(fs: Fs, beside: &Path) -> Self {
        Self { keys: Vec::new(), fs, beside: beside.to_owned(), file: None, runs: Vec::new() }
    }

    /// How many keys make a run in `memory_bytes`: a whole number of blocks.
    pub(super) fn run_len(memory_bytes: usize) -> usize {
        (memory_bytes / KEY_BYTES / BLOCK_KEYS).max(1) * BLOCK_KEYS
    }

    pub(super) fn count(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.end) * BLOCK_KEYS as u64 + self.keys.len() as u64
    }

    /// Moves a run's worth of keys to the file.
    pub(super) fn spill(&mut self) -> Result<()> {
        const BLOCKS_PER_WRITE: usize = 32;
        self.keys.sort_unstable();
        let file = match self.file.take() {
            Some(file) => self.file.insert(file),
            None => self.file.insert(self.fs.temporary(&self.beside)?),
        };
        let first = self.runs.last().map_or(0, |run| run.end);
        let (mut next, mut bytes) = (first, Vec::new());
        for blocks in self.keys.chunks(BLOCKS_PER_WRITE * BLOCK_KEYS) {
            bytes.clear();
            for block in blocks.chunks(BLOCK_KEYS) {
                let start = bytes.len();
                block.iter().for_each(|key| bytes.extend_from_slice(&key.to_le_bytes()));
                bytes.extend(checksum(&bytes[start..], next + (start / BLOCK_BYTES) as u64));
            }
            file.write_at(&bytes, next * BLOCK_BYTES as u64)?;
            next += (blocks.len() / BLOCK_KEYS) as u64;
        }
        self.runs.push(first..next);
        self.keys.clear();
        Ok(())
    }

    /// Passes every key to `take` in order.
    #[inline]
    pub(super) fn drain(&mut self, mut take: impl FnMut(u128) -> Result<()>) -> Result<()> {
        let mut keys = std::mem::take(&mut self.keys);
        keys.sort_unstable();
        let Some(file) = &self.file else { return keys.into_iter().try_for_each(take) };

        let mut runs = vec![Run { keys: keys.into_iter(), blocks: 0..0 }];
        runs.extend(self.runs.drain(..).map(|blocks| Run { keys: Default::default(), blocks }));
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next(file)?.map(|key| Reverse((key, index))));
        }
        while let Some(mut least) = heads.peek_mut() {
            let Reverse((key, index)) = *least;
            take(key)?;
            match runs[index].next(file)? {
                Some(next) => *least = Reverse((next, index)),
                None => _ = PeekMut::pop(least),
            }
        }
        Ok(())
    }
}

fn checksum(keys: &[u8], block: u64) -> [u8; 4] {
    (crc32fast::hash(keys) ^ block as u32).to_le_bytes()
}

impl Run {
    #[inline]
    fn next(&mut self, file: &File) -> Result<Option<u128>> {
        match self.keys.next() {
            None => self.read_block(file),
            key => Ok(key),
        }
    }

    #[inline(never)]
    fn read_block(&mut self, file: &File) -> Result<Option<u128>> {
        let Some(block) = self.blocks.next() else { return Ok(None) };
        let mut bytes = vec![0; BLOCK_BYTES];
        file.read_at(&mut bytes, block * BLOCK_BYTES as u64)?;
        let (keys, stored) = bytes.as_chunks();
        if stored != checksum(keys.as_flattened(), block) {
            return Err(Error::corrupt(
                file.path(),
                None,
                "a scratch file beside it did not read back",
            ));
        }
        self.keys =
            keys.iter().map(|&key| u128::from_le_bytes(key)).collect::<Vec<_>>().into_iter();
        Ok(self.keys.next())
    }
}
