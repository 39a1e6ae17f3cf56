//! The codes of a partition, as a list that is cut into blocks.

use knotwork_concurrency::{Buf, View, WriteTx as StoreTx};
use knotwork_search::quantize::{Space, code_bytes, id_of};
use knotwork_types::Result;

use super::{CODES, PLACES, USUAL_CODES};
use crate::index::definition::Definition;

/// Room for this many serves nearly every partition.
const USUAL_BLOCKS: usize = 40;

#[derive(Clone, Copy)]
pub(crate) struct Blocks<'a> {
    index: &'a Definition,
    pub(super) code_bytes: usize,
    /// The size of a full block. Four fill a leaf, so a leaf that has split is still well used, and a
    /// change logs little.
    pub(super) block_bytes: usize,
    /// At this many codes, a partition is split.
    pub(super) most_codes: usize,
}

pub(super) fn key(partition: u32, block: usize) -> [u8; 8] {
    (u64::from(partition) << 32 | block as u64 & u64::from(u32::MAX)).to_be_bytes()
}

impl<'a> Blocks<'a> {
    pub(crate) fn new(view: View<'_>, index: &'a Definition, space: &Space) -> Self {
        const LEAF_OVERHEAD_BYTES: usize = 24;
        const USUAL_PAGE_BYTES: usize = 4096;
        let (code_bytes, page_bytes) = (code_bytes(space.width()), view.page_size());
        let block_bytes = ((page_bytes / 4 - LEAF_OVERHEAD_BYTES) / code_bytes).max(1) * code_bytes;
        // With small pages, a partition is kept to about as many of them.
        let shrinking = (USUAL_PAGE_BYTES / page_bytes).max(1).pow(2);
        Self { index, code_bytes, block_bytes, most_codes: 2 * USUAL_CODES / shrinking }
    }

    /// The blocks of `partition`, in order.
    pub(crate) fn of<'tx>(self, view: View<'tx>, partition: u32) -> Result<Vec<Buf<'tx>>> {
        let (mut found, first) = (Vec::with_capacity(USUAL_BLOCKS), key(partition, 0));
        for entry in view.map(self.index.trees[CODES])?.seek(&first)? {
            let entry = entry?;
            if !entry.key().starts_with(&first[..size_of::<u32>()]) {
                break;
            }
            let block = entry.value()?;
            if !block.len().is_multiple_of(self.code_bytes) {
                return Err(self.index.damaged(view));
            }
            found.push(block);
        }
        Ok(found)
    }

    pub(super) fn ids(self, view: View<'_>, partition: u32) -> Result<Vec<u64>> {
        let blocks = self.of(view, partition)?;
        Ok(blocks.iter().flat_map(|block| block.chunks(self.code_bytes).map(id_of)).collect())
    }

    /// How many blocks come before the last of `partition`, and that one's codes.
    fn last(self, view: View<'_>, partition: u32) -> Result<(usize, Vec<u8>)> {
        let mut blocks = view
            .map(self.index.trees[CODES])?
            .range(key(partition, 0)..=key(partition, usize::MAX))?;
        let last = blocks.next_back().map(|block| block?.value()).transpose()?.unwrap_or_default();
        if last.len() > self.block_bytes || !last.len().is_multiple_of(self.code_bytes) {
            return Err(self.index.damaged(view));
        }
        Ok((blocks.remaining() as usize, last.to_vec()))
    }

    /// How many codes `partition` has.
    pub(super) fn count(self, view: View<'_>, partition: u32) -> Result<usize> {
        self.last(view, partition)
            .map(|(before, last)| (before * self.block_bytes + last.len()) / self.code_bytes)
    }

    /// The partition that has the code of `id`.
    pub(super) fn place_of(self, view: View<'_>, id: u64) -> Result<Option<u32>> {
        let first = view.set(self.index.trees[PLACES])?.seek(&[id])?.next().transpose()?;
        Ok(first.filter(|place| place[0] == id).and_then(|place| place[1].try_into().ok()))
    }

    /// Adds `codes` to `partition`, and not their places.
    pub(super) fn append(self, store: &mut StoreTx, partition: u32, codes: &[u8]) -> Result<()> {
        let (mut number, mut all) = self.last(store.view()?, partition)?;
        if all.len() == self.block_bytes {
            (number, all) = (number + 1, Vec::new());
        }
        all.extend_from_slice(codes);
        for (block, number) in all.chunks(self.block_bytes).zip(number..) {
            store.put(self.index.trees[CODES], &key(partition, number), block)?;
        }
        Ok(())
    }

    /// Adds `codes` to `partition`, with their places.
    pub(super) fn add(self, store: &mut StoreTx, partition: u32, codes: &[u8]) -> Result<()> {
        for id in codes.chunks(self.code_bytes).map(id_of) {
            store.insert(self.index.trees[PLACES], &[id, partition.into()])?;
        }
        self.append(store, partition, codes)
    }

    /// Removes the code of `id`. The partition's last code takes its place.
    pub(super) fn remove(self, store: &mut StoreTx, partition: u32, id: u64) -> Result<()> {
        let view = store.view()?;
        let found = self.of(view, partition)?.iter().enumerate().find_map(|(number, block)| {
            let at = block.chunks(self.code_bytes).position(|code| id_of(code) == id)?;
            Some((number, at * self.code_bytes, block.to_vec()))
        });
        let (last_number, mut last) = self.last(view, partition)?;
        let (Some((number, at, mut block)), Some(end)) =
            (found, last.len().checked_sub(self.code_bytes))
        else {
            return Err(self.index.damaged(view));
        };
        let tree = self.index.trees[CODES];
        if number == last_number {
            last.copy_within(end.., at);
        } else {
            block[at..][..self.code_bytes].copy_from_slice(&last[end..]);
            store.put(tree, &key(partition, number), &block)?;
        }
        match end {
            0 => store.delete(tree, &key(partition, last_number))?,
            _ => store.put(tree, &key(partition, last_number), &last[..end])?,
        };
        store.remove(self.index.trees[PLACES], &[id, partition.into()]).map(drop)
    }

    /// Removes all the codes of `partition`, whose ids are `ids`.
    pub(super) fn clear(self, store: &mut StoreTx, partition: u32, ids: &[u64]) -> Result<()> {
        for number in 0..(ids.len() * self.code_bytes).div_ceil(self.block_bytes) {
            store.delete(self.index.trees[CODES], &key(partition, number))?;
        }
        ids.iter().try_for_each(|&id| {
            store.remove(self.index.trees[PLACES], &[id, partition.into()]).map(drop)
        })
    }
}
