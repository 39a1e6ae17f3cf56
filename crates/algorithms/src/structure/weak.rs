//! Weak components by Afforest (Sutton, Ben-Nun and Barak, "Optimizing parallel graph connectivity
//! computation via subgraph sampling", 2018).
//!
//! Joining each vertex to a neighbour or two already forms most of the largest component. The other
//! edges of its vertices then need not be looked at.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use knotwork_storage::{NodeId, Result};

use crate::context::chunks;
use crate::{Context, Csr, Values};

const SAMPLES: usize = 1024;

/// For each node, the least node that is joined to it by edges taken in either direction.
#[doc(alias = "wcc")]
pub fn weak_components(view: &Csr, cx: &Context) -> Result<Values<NodeId>> {
    let count = view.vertex_bound();
    let sets = DisjointSets::new(count);
    cx.map(view.steps(), chunks(count), |vertices| {
        // The edges are chosen without a branch first, so that their joins can overlap.
        let (mut pairs, mut kept) = (vec![(0, 0); 2 * vertices.len() + 1], 0);
        for vertex in vertices {
            for row in [view.out_neighbors(vertex), view.in_neighbors(vertex)] {
                pairs[kept] = (vertex, *row.first().unwrap_or(&vertex));
                kept += usize::from(!row.is_empty());
            }
        }
        pairs[..kept].iter().for_each(|&(a, b)| _ = sets.join(a, b));
    })?;
    cx.report("passes", 1, 2)?;

    let mut roots = Vec::from_iter(
        (0..count).step_by(count / SAMPLES + 1).map(|vertex| sets.root(vertex as u32)),
    );
    roots.sort_unstable();
    let largest =
        roots.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
    cx.map(view.steps(), chunks(count), |vertices| {
        // A vertex with a root that was once the largest set's is in that set for good.
        let largest = sets.root(largest);
        let (mut outside, mut kept) = (vec![0; vertices.len() + 1], 0);
        for vertex in vertices {
            outside[kept] = vertex;
            kept +=
                usize::from(view.out_neighbors(vertex).len() + view.in_neighbors(vertex).len() > 0);
        }
        for &vertex in outside[..kept].iter().filter(|&&vertex| sets.root(vertex) != largest) {
            view.all_edges(vertex)
                .flat_map(|row| row.neighbors())
                .for_each(|&other| _ = sets.join(vertex, other));
        }
    })?;
    // A parent is never greater than its child, so it has its name by the time that is needed.
    let mut names: Vec<NodeId> = Vec::with_capacity(count);
    for (vertex, parent) in (0..).zip(sets.0.into_iter().map(AtomicU32::into_inner)) {
        names.push(view.node(vertex));
        names[vertex as usize] = names[parent as usize];
    }
    Ok(view.values(names))
}

/// Union-find that many threads can use at once. The root of a set is its least member.
pub(super) struct DisjointSets(Vec<AtomicU32>);

impl DisjointSets {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count as u32).map(AtomicU32::new).collect())
    }

    /// It halves the path as it goes. Only a root's parent is ever changed in another way, so a plain
    /// store loses nothing.
    #[inline]
    fn root(&self, mut vertex: u32) -> u32 {
        loop {
            let parent = self.0[vertex as usize].load(Relaxed);
            let grandparent = self.0[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.0[vertex as usize].store(grandparent, Relaxed);
            vertex = grandparent;
        }
    }

    /// Says whether they were apart.
    #[inline]
    pub(super) fn join(&self, mut a: u32, mut b: u32) -> bool {
        loop {
            (a, b) = (self.root(a), self.root(b));
            if a == b
                || self.0[a.max(b) as usize]
                    .compare_exchange(a.max(b), a.min(b), Relaxed, Relaxed)
                    .is_ok()
            {
                return a != b;
            }
        }
    }
}
