//! An external merge sort of short byte strings.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use knotwork_concurrency::Store;
use knotwork_types::{Decoder, Result, varint};

use super::scratch::Scratch;

/// About the size of a block in the scratch file. It holds whole strings.
const BLOCK_BYTES: usize = 8 << 10;

pub(crate) struct ByteSorter {
    /// The strings that are not in the file, end to end.
    arena: Vec<u8>,
    items: Vec<Item>,
    limit_bytes: usize,
    count: u64,
    scratch: Scratch,
    /// Where each run's blocks lie.
    runs: Vec<Vec<Range<u64>>>,
}

struct Item {
    /// The first bytes, which settle most comparisons without a look at the arena.
    head: u128,
    place: Range<usize>,
}

/// A sorted run in the middle of being merged. Runs order by their next strings.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    next: Vec<u8>,
    block: Vec<u8>,
    unread_bytes: usize,
    index: usize,
}

impl ByteSorter {
    pub(crate) fn new(store: &Store) -> Self {
        // A vector may have twice the capacity that it uses.
        let (limit_bytes, scratch) = (store.scratch_bytes() / 2, Scratch::new(store));
        Self {
            arena: Vec::new(),
            items: Vec::new(),
            limit_bytes,
            count: 0,
            scratch,
            runs: Vec::new(),
        }
    }

    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let head = u128::from_be_bytes(std::array::from_fn(|index| {
            bytes.get(index).copied().unwrap_or(0)
        }));
        self.items.push(Item { head, place: self.arena.len()..self.arena.len() + bytes.len() });
        self.arena.extend_from_slice(bytes);
        self.count += 1;
        if self.arena.len() + size_of_val(&self.items[..]) > self.limit_bytes {
            self.spill()
        } else {
            Ok(())
        }
    }

    fn sort(&mut self) {
        let bytes = |item: &Item| &self.arena[item.place.clone()];
        self.items
            .sort_unstable_by(|a, b| a.head.cmp(&b.head).then_with(|| bytes(a).cmp(bytes(b))));
    }

    fn spill(&mut self) -> Result<()> {
        self.sort();
        let (mut blocks, mut block) = (Vec::new(), Vec::new());
        for (index, item) in self.items.iter().enumerate() {
            varint::put_bytes(&mut block, &self.arena[item.place.clone()]);
            if block.len() >= BLOCK_BYTES || index + 1 == self.items.len() {
                blocks.push(self.scratch.append([&block[..]].into_iter())?);
                block.clear();
            }
        }
        blocks.reverse();
        self.runs.push(blocks);
        self.items.clear();
        self.arena.clear();
        Ok(())
    }

    /// Passes every string to `take` in order.
    pub(crate) fn drain(mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            self.sort();
            return self.items.iter().try_for_each(|item| take(&self.arena[item.place.clone()]));
        }
        self.spill()?;
        (self.arena, self.items) = Default::default();
        let mut heap = BinaryHeap::new();
        for index in 0..self.runs.len() {
            let mut run = Run { next: Vec::new(), block: Vec::new(), unread_bytes: 0, index };
            heap.extend(self.advance(&mut run)?.then_some(Reverse(run)));
        }
        while let Some(mut least) = heap.peek_mut() {
            take(&least.0.next)?;
            if !self.advance(&mut least.0)? {
                PeekMut::pop(least);
            }
        }
        Ok(())
    }

    /// Reads a run's next string, and says whether it has one.
    fn advance(&mut self, run: &mut Run) -> Result<bool> {
        if run.unread_bytes == 0 {
            let Some(place) = self.runs[run.index].pop() else { return Ok(false) };
            run.unread_bytes = (place.end - place.start) as usize - Scratch::TRAILER_BYTES;
            run.block.resize(run.unread_bytes + Scratch::TRAILER_BYTES, 0);
            self.scratch.read(&mut run.block, place.start)?;
            run.block.truncate(run.unread_bytes);
        }
        let mut from = Decoder::new(&run.block[run.block.len() - run.unread_bytes..]);
        from.bytes().unwrap_or_default().clone_into(&mut run.next);
        run.unread_bytes = from.rest().len();
        Ok(true)
    }
}
