//! Shortest paths from one source, a bucket of distances at a time (Meyer and Sanders, "Δ-stepping: a
//! parallelizable shortest path algorithm", 2003).

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use knotwork_storage::cpu::prefetch;
use knotwork_storage::{NodeId, Result};
use zerocopy::IntoBytes;

use super::Weights;
use crate::{Context, Csr, Values};

/// Buckets this far past the present one are kept in a ring, and later ones in a map.
const RING: usize = 256;

/// How many rows are being loaded while one is relaxed.
const ROWS_AHEAD: usize = 8;

/// A vertex to expand, unless its distance is no longer the one with these bits.
type Offer = (u32, u64);

/// The same distances as [`dijkstra`](crate::dijkstra), on all threads. It chooses the buckets' width
/// from the weights.
#[doc(alias = "sssp")]
pub fn delta_stepping(view: &Csr, source: NodeId, cx: &Context) -> Result<Values<Option<f64>>> {
    let (source, total) = (view.require(source)?, view.total_weight(Weights::NotNegative, cx)?);
    if !view.is_weighted() {
        let depths = super::bfs(view, view.node(source), cx)?;
        return Ok(view.values(depths.as_slice().iter().map(|depth| depth.map(f64::from))));
    }
    let Some(width) = bucket_width(view, total) else {
        return super::dijkstra(view, view.node(source), cx);
    };
    // The bits of a float that is not negative sort as it does.
    let distances =
        Vec::from_iter((0..view.vertex_bound()).map(|_| AtomicU64::new(f64::INFINITY.to_bits())));
    distances[source as usize].store(0, Relaxed);
    let (mut buckets, mut expanded) = (Buckets::new(width), 0);
    buckets.add((source, 0));
    for round in 1.. {
        let Some(offers) = buckets.take_nearest() else { break };
        let steps = offers.len() * (32 + 4 * view.entries / distances.len());
        let parts = offers.chunks((offers.len() / 16).clamp(16, 256));
        for (count, found) in cx.map(steps, parts, |part| relax(view, part, &distances))? {
            found.into_iter().for_each(|offer| buckets.add(offer));
            expanded += count;
        }
        if round % 64 == 1 {
            cx.report("nodes", expanded.min(distances.len()), distances.len())?;
        }
        // Weights that defeat the buckets make each vertex be expanded many times.
        if expanded / 8 > distances.len() {
            return super::dijkstra(view, view.node(source), cx);
        }
    }
    Ok(view.distances(distances.into_iter().map(|bits| f64::from_bits(bits.into_inner()))))
}

/// About the lightest edge of a vertex that a typical edge leads to, so that few edges stay within
/// their bucket. `None` if all weights are zero.
fn bucket_width(view: &Csr, total_weight: f64) -> Option<f64> {
    let edges = view.entries as f64;
    Some(total_weight / edges / (2.0 * edges / view.node_count() as f64).max(1.0))
        .filter(|&width| width > 0.0)
}

/// How many of `offers` still hold, and the offers that they make in turn.
///
/// Each stage is a loop of its own with no branch on what it loads, so that its cache misses overlap.
fn relax(view: &Csr, offers: &[Offer], distances: &[AtomicU64]) -> (usize, Vec<Offer>) {
    let known = |vertex: u32| distances[vertex as usize].load(Relaxed);
    let (mut holding, mut held) = (offers.to_vec(), 0);
    for &(vertex, bits) in offers {
        holding[held] = (vertex, bits);
        held += usize::from(known(vertex) == bits);
    }
    let row = |&(vertex, bits): &Offer| {
        (
            f64::from_bits(bits),
            view.out_neighbors(vertex),
            view.out_edges(vertex).weights().unwrap_or_default(),
        )
    };
    let rows = Vec::from_iter(holding[..held].iter().map(row));
    let (mut found, mut count) = (Vec::new(), 0);
    let load = |(_, neighbors, weights): &(f64, &[u32], &[f64])| {
        // The processor finds the rest of a long row by itself.
        let start = ..neighbors.len().min(64);
        prefetch(neighbors[start].as_bytes());
        prefetch(weights[start].as_bytes());
    };
    rows.iter().take(ROWS_AHEAD).for_each(load);
    for (index, &(distance, neighbors, weights)) in rows.iter().enumerate() {
        rows.get(index + ROWS_AHEAD).into_iter().for_each(load);
        found.resize(found.len().max(count + neighbors.len()), (0, 0));
        for (&other, weight) in neighbors.iter().zip(weights) {
            let offer = (distance + weight).to_bits();
            found[count] = (other, offer);
            count += usize::from(offer < known(other));
        }
    }
    found.truncate(count);
    found.retain(|&(other, offer)| {
        offer < known(other) && offer < distances[other as usize].fetch_min(offer, Relaxed)
    });
    (held, found)
}

struct Buckets {
    per_unit: f64,
    /// No offer is in an earlier bucket.
    present: u64,
    ring: Vec<Vec<Offer>>,
    far: BTreeMap<u64, Vec<Offer>>,
}

impl Buckets {
    fn new(width: f64) -> Self {
        Self {
            per_unit: width.recip(),
            present: 0,
            ring: vec![Vec::new(); RING],
            far: BTreeMap::new(),
        }
    }

    #[inline]
    fn add(&mut self, offer: Offer) {
        let bucket =
            ((f64::from_bits(offer.1) * self.per_unit) as u64).clamp(self.present, u64::MAX / 2);
        match bucket - self.present < RING as u64 {
            true => self.ring[bucket as usize % RING].push(offer),
            false => self.far.entry(bucket).or_default().push(offer),
        }
    }

    fn take_nearest(&mut self) -> Option<Vec<Offer>> {
        let near = (self.present..self.present + RING as u64)
            .find(|&bucket| !self.ring[bucket as usize % RING].is_empty());
        self.present = near.into_iter().chain(self.far.keys().next().copied()).min()?;
        let mut offers = std::mem::take(&mut self.ring[self.present as usize % RING]);
        offers.extend(self.far.remove(&self.present).into_iter().flatten());
        Some(offers)
    }
}
