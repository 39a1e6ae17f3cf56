//! Sorting edges into the order of each tree that is derived from them.
//!
//! Each tuple is packed into 128 bits that sort as it does: 40 for a node, 16 for the type, and 32
//! for how far the edge's id is past the first. An edge that does not fit is inserted directly.

use std::sync::Mutex;

use knotwork_concurrency::{SortedTuples, Store};
use knotwork_types::Result;

use super::sorter::Sorter;
use crate::WriteTx;
use crate::row::EdgeHead;

const NODE_BITS: u32 = 40;
const TYPE_BITS: u32 = 16;
const EDGE_BITS: u32 = 32;

/// The tuples of `adj_fwd`, `adj_rev` and the type index, on their way to being sorted.
#[derive(Debug)]
pub(crate) struct Links {
    sorters: [Sorter; 3],
    parallel: bool,
    first_edge: u64,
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
        let sorter = |_| Sorter::new(store.fs().clone(), store.path(), store.scratch_bytes() / 3);
        Self {
            sorters: std::array::from_fn(sorter),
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
        if self.sorters[0].is_full() {
            self.spill()?;
        }
        let tuples = [head.forward(offset), head.reverse(offset), [0, head.ty.0.into(), 0, offset]];
        self.sorters.iter_mut().zip(tuples).for_each(|(sorter, tuple)| sorter.push(pack(tuple)));
        Ok(())
    }

    /// Spills the three sorters on as many threads as can be had.
    #[inline(never)]
    fn spill(&mut self) -> Result<()> {
        let waiting = Mutex::new(self.sorters.iter_mut());
        let work =
            || std::iter::from_fn(|| waiting.lock().ok()?.next()).try_for_each(Sorter::spill);
        std::thread::scope(|scope| {
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work);
            let helpers: Vec<_> = (0..if self.parallel { 2 } else { 0 }).map(spawn).collect();
            let joined = helpers.into_iter().flatten().map(|helper| helper.join());
            std::iter::once(Ok(work())).chain(joined).try_for_each(|outcome| {
                outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    /// Adds every tuple to its tree.
    pub(crate) fn build(self, tx: &mut WriteTx) -> Result<()> {
        let (trees, first_edge) = (*tx.trees(), self.first_edge);
        let [mut forward, mut reverse, mut types] =
            self.sorters.map(|sorter| Sorted { sorter, first_edge, adjacency: true });
        types.adjacency = false;
        tx.store_mut()?.load_sets(vec![
            (trees.forward, &mut forward),
            (trees.reverse, &mut reverse),
            (trees.types, &mut types),
        ])
    }
}

struct Sorted {
    sorter: Sorter,
    first_edge: u64,
    /// Otherwise only the type and the edge are wanted.
    adjacency: bool,
}

impl SortedTuples for Sorted {
    fn count(&self) -> u64 {
        self.sorter.count()
    }

    fn drain(&mut self, take: &mut dyn FnMut(&[u64]) -> Result<()>) -> Result<()> {
        self.sorter.drain(|key| match unpack(key, self.first_edge) {
            tuple if self.adjacency => take(&tuple),
            [_, ty, _, edge] => take(&[ty, edge]),
        })
    }
}
