//! An external merge sort of 128-bit keys.
//!
//! Keys gather in memory. Whenever that is full they are sorted and written to a scratch file as one
//! run, and at the end all runs are merged in one pass. Keys must come as [`radix::sort`] needs them.

use std::hint::select_unpredictable;
use std::ops::Range;

use knotwork_concurrency::Store;
use knotwork_types::Result;

use super::planes::Planes;
use super::radix;
use super::scratch::Scratch;

const KEY_BYTES: usize = size_of::<u128>();

/// Runs are written and read in blocks of this many keys.
const BLOCK_KEYS: usize = 512;

#[derive(Debug)]
pub(super) struct Sorter {
    /// The keys that are not in the file.
    pub(super) keys: Vec<u128>,
    file: Scratch,
    runs: Vec<Run>,
    spilled_keys: u64,
}

/// Sorted keys, which are taken from the front.
#[derive(Debug, Default)]
struct Run {
    keys: std::vec::IntoIter<u128>,
    /// Where in the file the rest lie, and in which form.
    bytes: Range<u64>,
    planes: Planes,
}

impl Sorter {
    pub(super) fn new(store: &Store) -> Self {
        Self { keys: Vec::new(), file: Scratch::new(store), runs: Vec::new(), spilled_keys: 0 }
    }

    /// How many keys make a run in `memory_bytes`: a whole number of blocks.
    pub(super) fn run_len(memory_bytes: usize) -> usize {
        (memory_bytes / KEY_BYTES / BLOCK_KEYS).max(1) * BLOCK_KEYS
    }

    pub(super) fn count(&self) -> u64 {
        self.spilled_keys + self.keys.len() as u64
    }

    /// Moves a run's worth of keys to the file, sorting them with the help of `scratch`.
    pub(super) fn spill(&mut self, scratch: &mut Vec<u128>) -> Result<()> {
        const BLOCKS_PER_WRITE: usize = 32;
        radix::sort(&mut self.keys, scratch);
        let (planes, mut packed) = (Planes::of(&self.keys), Vec::new());
        let start = self.runs.last().map_or(0, |run| run.bytes.end);
        let mut end = start;
        for keys in self.keys.chunks(BLOCKS_PER_WRITE * BLOCK_KEYS) {
            packed.clear();
            keys.chunks(BLOCK_KEYS).for_each(|block| planes.pack(block, &mut packed));
            end = self.file.append(packed.chunks(BLOCK_KEYS * planes.bytes_per_key()))?.end;
        }
        self.runs.push(Run { bytes: start..end, planes, ..Run::default() });
        self.spilled_keys += self.keys.len() as u64;
        self.keys.clear();
        Ok(())
    }

    /// Passes every key to `take` in order, a block at a time.
    pub(super) fn drain(&mut self, mut take: impl FnMut(&[u128]) -> Result<()>) -> Result<()> {
        let (count, mut keys) = (self.count(), std::mem::take(&mut self.keys));
        self.spilled_keys = 0;
        radix::sort(&mut keys, &mut Vec::new());
        if self.runs.is_empty() {
            return keys.chunks(BLOCK_KEYS).try_for_each(take);
        }

        let (file, mut runs) = (&self.file, std::mem::take(&mut self.runs));
        runs.push(Run { keys: keys.into_iter(), ..Run::default() });
        let mut tournament =
            Tournament::new(runs.iter_mut().map(|run| run.next(file)).collect::<Result<_>>()?);
        let mut block = [0; BLOCK_KEYS];
        for done in (0..count).step_by(BLOCK_KEYS) {
            let block = &mut block[..(count - done).min(BLOCK_KEYS as u64) as usize];
            for key in block.iter_mut() {
                *key = tournament.winner.0;
                tournament.replace_winner(runs[tournament.winner.1].next(file)?);
            }
            take(block)?;
        }
        Ok(())
    }
}

/// Finds the least of the runs' next keys (Knuth's tree of losers). Unlike a heap's, its comparisons
/// follow a fixed path, so there are no branches to mispredict.
struct Tournament {
    /// For each match from index 1 on, the key that lost it and its run.
    losers: Vec<(u128, usize)>,
    winner: (u128, usize),
}

impl Tournament {
    fn new(keys: Vec<u128>) -> Self {
        let runs: Vec<_> = keys.into_iter().zip(0..).collect();
        let (mut losers, mut winners) = (runs.clone(), runs.repeat(2));
        for game in (1..runs.len()).rev() {
            let (left, right) = (winners[2 * game], winners[2 * game + 1]);
            (winners[game], losers[game]) = (left.min(right), left.max(right));
        }
        Self { losers, winner: winners[1] }
    }

    #[inline]
    fn replace_winner(&mut self, key: u128) {
        let (mut best, mut game) = ((key, self.winner.1), (self.losers.len() + self.winner.1) / 2);
        while game > 0 {
            let other = self.losers[game];
            let upset = other.0 < best.0;
            self.losers[game] = select_unpredictable(upset, best, other);
            (best, game) = (select_unpredictable(upset, other, best), game / 2);
        }
        self.winner = best;
    }
}

impl Run {
    /// The next key. A run that has ended gives the greatest there is, and so is not chosen again.
    #[inline]
    fn next(&mut self, file: &Scratch) -> Result<u128> {
        match self.keys.next() {
            Some(key) => Ok(key),
            None => Ok(self.read_block(file)?.unwrap_or(u128::MAX)),
        }
    }

    #[inline(never)]
    fn read_block(&mut self, file: &Scratch) -> Result<Option<u128>> {
        if self.bytes.is_empty() {
            return Ok(None);
        }
        let size = BLOCK_KEYS * self.planes.bytes_per_key();
        let mut block = vec![0; size + Scratch::TRAILER_BYTES];
        file.read(&mut block, self.bytes.start)?;
        self.bytes.start += block.len() as u64;
        self.keys = self.planes.unpack(&block[..size], BLOCK_KEYS).into_iter();
        Ok(self.keys.next())
    }
}
