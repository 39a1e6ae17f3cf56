//! Sorting edges into the order of each tree that is derived from them.
//!
//! Each tuple is packed into 128 bits that sort as it does: 40 for a node, 16 for the type, and 32
//! for how far the edge's id is past the first. An edge that does not fit is inserted directly.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use knotwork_concurrency::{SortedTuples, Store};
use knotwork_types::Result;

use super::radix::ASCENDING_BITS;
use super::sorter::Sorter;
use crate::WriteTx;
use crate::row::EdgeHead;

const NODE_BITS: u32 = 40;
const TYPE_BITS: u32 = 16;
const EDGE_BITS: u32 = ASCENDING_BITS;

/// The tuples of `adj_fwd`, `adj_rev` and the type index, on their way to being sorted.
///
/// While one batch gathers, the one before is sorted and written out by another thread.
#[derive(Debug)]
pub(crate) struct Links {
    gathering: [Vec<u128>; 3],
    batch_len: usize,
    sorters: Arc<Mutex<Sorters>>,
    spilling: Option<JoinHandle<Result<()>>>,
    parallel: bool,
    first_edge: u64,
}

#[derive(Debug)]
struct Sorters {
    each: [Sorter; 3],
    scratch: Vec<u128>,
}

#[inline]
fn pack([node, ty, neighbor, edge]: [u64; 4]) -> u128 {
    u128::from(node << TYPE_BITS | ty) << (NODE_BITS + EDGE_BITS)
        | u128::from(neighbor) << EDGE_BITS
        | u128::from(edge)
}

#[inline]
fn unpack(key: u128, first_edge: u64) -> [u64; 4] {
    let (high, low) = ((key >> (NODE_BITS + EDGE_BITS)) as u64, |value: u64, bits: u32| {
        value & ((1 << bits) - 1)
    });
    let neighbor = low((key >> EDGE_BITS) as u64, NODE_BITS);
    [high >> TYPE_BITS, low(high, TYPE_BITS), neighbor, first_edge + low(key as u64, EDGE_BITS)]
}

impl Links {
    /// For edges from the id `first_edge` on.
    pub(crate) fn new(store: &Store, first_edge: u64) -> Self {
        let sorters = std::array::from_fn(|_| Sorter::new(store));
        Self {
            gathering: Default::default(),
            batch_len: Sorter::run_len(store.scratch_bytes() / 8),
            sorters: Arc::new(Mutex::new(Sorters { each: sorters, scratch: Vec::new() })),
            spilling: None,
            parallel: store.loads_in_parallel(),
            first_edge,
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, tx: &mut WriteTx, edge: u64, head: EdgeHead) -> Result<()> {
        let offset = edge.wrapping_sub(self.first_edge);
        if (head.source.0 | head.target.0) >> NODE_BITS != 0
            || head.ty.0 >> TYPE_BITS != 0
            || offset >> EDGE_BITS != 0
        {
            return tx.link(edge, head);
        }
        if self.gathering[0].len() == self.gathering[0].capacity() {
            self.make_room()?;
        }
        let tuples = [head.forward(offset), head.reverse(offset), [0, head.ty.0.into(), 0, offset]];
        self.gathering.iter_mut().zip(tuples).for_each(|(keys, tuple)| keys.push(pack(tuple)));
        Ok(())
    }

    /// Doubles the batch up to its limit, and then spills it.
    #[inline(never)]
    fn make_room(&mut self) -> Result<()> {
        if self.gathering[0].len() >= self.batch_len {
            self.hand_over()?;
            let sorters = self.sorters.clone();
            let spill = move || {
                let Sorters { each, scratch } = &mut *lock(&sorters);
                each.iter_mut().try_for_each(|sorter| sorter.spill(scratch))
            };
            let spawned = self.parallel.then(|| std::thread::Builder::new().spawn(spill.clone()));
            self.spilling = spawned.and_then(|thread| thread.ok());
            if self.spilling.is_none() {
                spill()?;
            }
        }
        for keys in self.gathering.iter_mut().filter(|keys| keys.len() == keys.capacity()) {
            keys.reserve_exact(keys.len().max(64).min(self.batch_len - keys.len()));
        }
        Ok(())
    }

    /// Waits for the last spill, and swaps the gathered keys for the buffers that it emptied.
    fn hand_over(&mut self) -> Result<()> {
        if let Some(thread) = self.spilling.take() {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        for (sorter, keys) in lock(&self.sorters).each.iter_mut().zip(&mut self.gathering) {
            std::mem::swap(&mut sorter.keys, keys);
        }
        Ok(())
    }

    /// Adds every tuple to its tree.
    pub(crate) fn build(mut self, tx: &mut WriteTx) -> Result<()> {
        self.hand_over()?;
        self.gathering = Default::default();
        let (trees, first_edge, mut sorters) = (*tx.trees(), self.first_edge, lock(&self.sorters));
        sorters.scratch = Vec::new();
        let [mut forward, mut reverse, mut types] =
            sorters.each.each_mut().map(|sorter| Sorted { sorter, first_edge, adjacency: true });
        types.adjacency = false;
        tx.store_mut()?.load_sets(vec![
            (trees.forward, &mut forward),
            (trees.reverse, &mut reverse),
            (trees.types, &mut types),
        ])
    }
}

/// A panic of the spilling thread is passed on when it is joined.
fn lock(sorters: &Mutex<Sorters>) -> MutexGuard<'_, Sorters> {
    sorters.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Sorted<'a> {
    sorter: &'a mut Sorter,
    first_edge: u64,
    /// Otherwise only the type and the edge are wanted.
    adjacency: bool,
}

impl SortedTuples for Sorted<'_> {
    fn count(&self) -> u64 {
        self.sorter.count()
    }

    fn drain(&mut self, take: &mut dyn FnMut(&[u64]) -> Result<()>) -> Result<()> {
        let mut tuples = Vec::new();
        self.sorter.drain(|keys| {
            let unpacked = keys.iter().map(|&key| unpack(key, self.first_edge));
            tuples.clear();
            if self.adjacency {
                tuples.extend(unpacked.flatten());
            } else {
                tuples.extend(unpacked.flat_map(|[_, ty, _, edge]| [ty, edge]));
            }
            take(&tuples)
        })
    }
}
