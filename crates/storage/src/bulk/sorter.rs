//! An external merge sort of 128-bit keys.
//!
//! Keys gather in memory. Whenever that is full they are sorted and written to a scratch file as one
//! run, and at the end all runs are merged in one pass. Keys must come as [`radix::sort`] needs them.

use std::hint::select_unpredictable;
use std::ops::Range;

use knotwork_concurrency::Store;
use knotwork_types::Result;
use zerocopy::IntoBytes;

use super::radix;
use super::scratch::Scratch;

const KEY_BYTES: usize = size_of::<u128>();

/// Runs are written and read in blocks of this many keys.
const BLOCK_KEYS: usize = 512;
const BLOCK_BYTES: usize = BLOCK_KEYS * KEY_BYTES + Scratch::TRAILER_BYTES;

#[derive(Debug)]
pub(super) struct Sorter {
    /// The keys that are not in the file.
    pub(super) keys: Vec<u128>,
    file: Scratch,
    /// Each run's blocks.
    runs: Vec<Range<u64>>,
}

/// A sorted run in the middle of being merged.
struct Run {
    keys: std::vec::IntoIter<u128>,
    blocks: Range<u64>,
}

impl Sorter {
    pub(super) fn new(store: &Store) -> Self {
        Self { keys: Vec::new(), file: Scratch::new(store), runs: Vec::new() }
    }

    /// How many keys make a run in `memory_bytes`: a whole number of blocks.
    pub(super) fn run_len(memory_bytes: usize) -> usize {
        (memory_bytes / KEY_BYTES / BLOCK_KEYS).max(1) * BLOCK_KEYS
    }

    pub(super) fn count(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.end) * BLOCK_KEYS as u64 + self.keys.len() as u64
    }

    /// Moves a run's worth of keys to the file, sorting them with the help of `scratch`.
    pub(super) fn spill(&mut self, scratch: &mut Vec<u128>) -> Result<()> {
        const BLOCKS_PER_WRITE: usize = 32;
        radix::sort(&mut self.keys, scratch);
        for keys in self.keys.chunks(BLOCKS_PER_WRITE * BLOCK_KEYS) {
            self.file.append(keys.as_bytes().chunks(BLOCK_KEYS * KEY_BYTES))?;
        }
        let first = self.runs.last().map_or(0, |run| run.end);
        self.runs.push(first..first + (self.keys.len() / BLOCK_KEYS) as u64);
        self.keys.clear();
        Ok(())
    }

    /// Passes every key to `take` in order, a block at a time.
    pub(super) fn drain(&mut self, mut take: impl FnMut(&[u128]) -> Result<()>) -> Result<()> {
        let (count, mut keys) = (self.count(), std::mem::take(&mut self.keys));
        radix::sort(&mut keys, &mut Vec::new());
        if self.runs.is_empty() {
            return keys.chunks(BLOCK_KEYS).try_for_each(take);
        }

        let file = &self.file;
        let mut runs = vec![Run { keys: keys.into_iter(), blocks: 0..0 }];
        runs.extend(self.runs.drain(..).map(|blocks| Run { keys: Default::default(), blocks }));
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
        let Some(block) = self.blocks.next() else { return Ok(None) };
        let mut keys = vec![0u128; BLOCK_KEYS + 1];
        file.read(&mut keys.as_mut_bytes()[..BLOCK_BYTES], block * BLOCK_BYTES as u64)?;
        keys.pop();
        self.keys = keys.into_iter();
        Ok(self.keys.next())
    }
}
