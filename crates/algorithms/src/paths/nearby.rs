//! Searches that cost what they visit, however large the view is.
//!
//! They keep what they have found in a hash table. That is slower for each vertex than an array for
//! all of them, so a search that turns out to cover much of the graph starts again with arrays.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use knotwork_storage::{Error, NodeId, Result};
use rustc_hash::FxHashMap;

use super::Weights;
use crate::{Context, Csr};

/// A search turns to arrays once it has looked at one edge for this many vertices of the view.
const VERTICES_AN_EDGE: usize = 16;

/// The nodes that are no more than `hops` edges from `source`, each with its number of edges, in the
/// order of their ids. Unlike [`k_hop`](crate::k_hop), it takes time only for what it visits.
pub fn hops_within(
    view: &Csr,
    source: NodeId,
    hops: u32,
    cx: &Context,
) -> Result<Vec<(NodeId, u32)>> {
    cx.check()?;
    let start = view.require(source)?;
    let (mut found, mut queue) = (FxHashMap::from_iter([(start, 0)]), vec![(start, 0)]);
    let mut edges_left = view.vertex_bound() / VERTICES_AN_EDGE;
    for done in 0.. {
        let Some(&(vertex, depth)) = queue.get(done).filter(|(_, depth)| *depth < hops) else {
            break;
        };
        cx.tick(done, view.vertex_bound())?;
        let row = view.out_neighbors(vertex);
        let Some(left) = edges_left.checked_sub(row.len()) else {
            let depths = super::k_hop(view, source, hops, cx)?.into_pairs();
            return Ok(depths.filter_map(|(node, depth)| Some((node, depth?))).collect());
        };
        edges_left = left;
        for &other in row {
            if let Entry::Vacant(place) = found.entry(other) {
                queue.push((other, *place.insert(depth + 1)));
            }
        }
    }
    Ok(by_node(view, queue))
}

/// The nodes whose distance from `source` is no more than `radius`, each with that distance, in the
/// order of their ids. It takes time only for what it visits. No weight may be negative.
pub fn distances_within(
    view: &Csr,
    source: NodeId,
    radius: f64,
    cx: &Context,
) -> Result<Vec<(NodeId, f64)>> {
    if radius.is_nan() || radius < 0.0 {
        return Err(Error::invalid(format!("the radius {radius} is not a number from 0 up")));
    }
    view.total_weight(Weights::NotNegative, cx)?;
    let mut search = Outward::new(view.require(source)?, radius);
    while search.settle_next(view, cx)?.is_some() {
        if search.edges_seen > view.vertex_bound() / VERTICES_AN_EDGE {
            let all = super::delta_stepping(view, source, cx)?.into_pairs();
            let reached = all.filter_map(|(node, distance)| Some((node, distance?)));
            return Ok(reached.filter(|(_, distance)| *distance <= radius).collect());
        }
    }
    let found = search.found.into_iter().map(|(vertex, found)| (vertex, found.distance));
    Ok(by_node(view, found.collect()))
}

fn by_node<T>(view: &Csr, mut found: Vec<(u32, T)>) -> Vec<(NodeId, T)> {
    found.sort_unstable_by_key(|(vertex, _)| *vertex);
    found.into_iter().map(|(vertex, value)| (view.node(vertex), value)).collect()
}

/// What is known of a vertex that a search has come to.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub(super) distance: f64,
    /// Its place in the order of settling, or the greatest number until it is settled.
    pub(super) rank: usize,
}

/// Dijkstra's search, a vertex at a time.
pub(super) struct Outward {
    pub(super) found: FxHashMap<u32, Found>,
    /// The bits of a float that is not negative sort as it does.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    radius: f64,
    settled: usize,
    edges_seen: usize,
}

impl Outward {
    pub(super) fn new(source: u32, radius: f64) -> Self {
        Self {
            found: FxHashMap::from_iter([(source, Found { distance: 0.0, rank: usize::MAX })]),
            queue: BinaryHeap::from([Reverse((0, source))]),
            radius,
            settled: 0,
            edges_seen: 0,
        }
    }

    /// Settles the nearest vertex that is not settled yet, and gives it.
    pub(super) fn settle_next(&mut self, view: &Csr, cx: &Context) -> Result<Option<u32>> {
        while let Some(Reverse((_, vertex))) = self.queue.pop() {
            let Some(own) = self.found.get_mut(&vertex).filter(|own| own.rank == usize::MAX) else {
                continue;
            };
            (own.rank, self.settled) = (self.settled, self.settled + 1);
            cx.tick(self.settled, view.vertex_bound())?;
            let distance = own.distance;
            for (other, weight) in view.out_edges(vertex).weighted() {
                let offer = distance + weight;
                self.edges_seen += 1;
                if offer <= self.radius
                    && self.found.get(&other).is_none_or(|known| offer < known.distance)
                {
                    self.found.insert(other, Found { distance: offer, rank: usize::MAX });
                    self.queue.push(Reverse((offer.to_bits(), other)));
                }
            }
            return Ok(Some(vertex));
        }
        Ok(None)
    }
}
