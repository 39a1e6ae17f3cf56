//! Shortest paths from one source, a bucket of distances at a time (Meyer and Sanders, "Δ-stepping: a
//! parallelizable shortest path algorithm", 2003).
//!
//! In a graph of small diameter, most edges lead to a vertex that a lighter edge will reach first. So
//! once the search has spread widely it sets a *horizon* a little way ahead, and makes no offer beyond
//! that. When it gets there, the few vertices that are left look back along their own edges for the
//! offers that they missed (after Chakaravarthy and others, "Scalable single source shortest path
//! algorithms for massively parallel systems", 2014).

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use knotwork_storage::cpu::prefetch;
use knotwork_storage::{NodeId, Result};
use zerocopy::IntoBytes;

use super::Weights;
use super::buckets::{Buckets, Offer};
use super::dijkstra::{RADIUS, distances_of};
use crate::catalog::settings::{DIR, SOURCE};
use crate::catalog::{Algorithm, Gives};
use crate::context::chunks;
use crate::{Context, Csr, Values};

pub(crate) const SSSP: Algorithm = Algorithm::new(
    "sssp",
    "The least weight of a path from the source",
    Gives::NUMBERS,
    distances_of,
)
.arguments(&[SOURCE.spec])
.settings(&[RADIUS.spec, DIR.spec])
.weighted();

/// The search has spread widely once it has an offer waiting for one in this many vertices.
const VERTICES_AN_OFFER: usize = 32;

/// The horizon lies this many buckets ahead.
const HORIZON_BUCKETS: f64 = 6.0;

/// Weights defeat the buckets if each vertex is expanded this many times.
const MAX_EXPANSIONS: usize = 8;

/// How many rows are being loaded while one is relaxed, and how many edges of each. The processor
/// finds the rest of a long row by itself.
const ROWS_AHEAD: usize = 8;
const PREFETCHED_EDGES: usize = 32;

/// A bucket with fewer offers than this is relaxed on one thread.
const LEAST_SHARED_OFFERS: usize = 512;

/// Progress is reported once in this many rounds.
const REPORT_ROUNDS: usize = 64;

/// The same distances as [`dijkstra`](crate::dijkstra), on all threads. It chooses the buckets' width
/// from the weights.
#[doc(alias = "sssp")]
pub fn delta_stepping(view: &Csr, source: NodeId, cx: &Context) -> Result<Values<Option<f64>>> {
    let (start, total) = (view.require(source)?, view.total_weight(Weights::NotNegative, cx)?);
    if !view.is_weighted() {
        let depths = super::bfs(view, source, cx)?;
        return Ok(view.values(depths.as_slice().iter().map(|depth| depth.map(f64::from))));
    }
    let Some(width) = bucket_width(view, total) else { return super::dijkstra(view, source, cx) };
    let unreached = |_| AtomicU64::new(f64::INFINITY.to_bits());
    let distances = Vec::from_iter((0..view.vertex_bound()).map(unreached));
    distances[start as usize].store(0, Relaxed);
    let mut search = Search { view, distances, horizon: f64::INFINITY };
    let (mut buckets, mut offers, mut own) = (Buckets::new(width), Vec::new(), Scratch::default());
    buckets.add((start, 0));

    let (mut expanded, mut has_set_horizon) = (0, false);
    for round in 0.. {
        let nearest = buckets.nearest();
        // While there is a horizon, the search stops short of the bucket that it lies in.
        if search.horizon.is_finite() && nearest.is_none_or(|at| at >= buckets.of(search.horizon)) {
            let missed = search.look_back(&buckets, cx)?;
            missed.into_iter().flatten().for_each(|offer| buckets.add(offer));
            search.horizon = f64::INFINITY;
            continue;
        }
        let Some(nearest) = nearest else { break };
        if !has_set_horizon && buckets.len() > view.vertex_bound() / VERTICES_AN_OFFER {
            (search.horizon, has_set_horizon) = ((nearest as f64 + HORIZON_BUCKETS) * width, true);
        }
        buckets.take(nearest, &mut offers);
        let steps = offers.len() * (32 + 4 * view.entries / view.vertex_bound());
        if offers.len() < LEAST_SHARED_OFFERS && search.horizon.is_infinite() {
            expanded += search.relax::<false>(&offers, &mut own);
            own.found.iter().for_each(|&offer| buckets.add(offer));
        } else {
            let parts = offers.chunks((offers.len() / 16).clamp(16, 256));
            for (count, found) in cx.each(steps, parts, Scratch::default, |own, part| {
                Ok((search.relax::<true>(part, own), own.found.clone()))
            })? {
                found.into_iter().for_each(|offer| buckets.add(offer));
                expanded += count;
            }
        }
        if round % REPORT_ROUNDS == 0 {
            cx.report("nodes", expanded.min(view.vertex_bound()), view.vertex_bound())?;
        }
        if expanded / MAX_EXPANSIONS > view.vertex_bound() {
            return super::dijkstra(view, source, cx);
        }
    }
    Ok(view.distances(search.distances.into_iter().map(|bits| f64::from_bits(bits.into_inner()))))
}

/// About the lightest edge of a vertex that a typical edge leads to, so that few edges stay within
/// their bucket. `None` if all weights are zero.
fn bucket_width(view: &Csr, total_weight: f64) -> Option<f64> {
    let edges = view.entries as f64;
    Some(total_weight / edges / (2.0 * edges / view.node_count() as f64).max(1.0))
        .filter(|width| width.is_normal())
}

struct Search<'a> {
    view: &'a Csr,
    /// The bits of a float that is not negative sort as it does.
    distances: Vec<AtomicU64>,
    /// Offers beyond this distance are not made.
    horizon: f64,
}

/// One thread's space for relaxing.
#[derive(Default)]
struct Scratch<'a> {
    holding: Vec<Offer>,
    /// A distance, and the neighbours and weights to add to it.
    rows: Vec<(f64, &'a [u32], &'a [f64])>,
    candidates: Vec<Offer>,
    /// The offers that have lowered a distance.
    found: Vec<Offer>,
}

impl<'a> Search<'a> {
    #[inline(always)]
    fn known(&self, vertex: u32) -> u64 {
        self.distances[vertex as usize].load(Relaxed)
    }

    /// Expands those of `offers` that still hold, and says how many did. `IS_SHARED` says whether
    /// other threads may be doing the same.
    ///
    /// Each stage is a loop of its own with no branch on what it loads, so that its cache misses overlap.
    fn relax<const IS_SHARED: bool>(&self, offers: &[Offer], own: &mut Scratch<'a>) -> usize {
        let Scratch { holding, rows, candidates, found } = own;
        holding.resize(offers.len(), (0, 0));
        let mut held = 0;
        for &(vertex, bits) in offers {
            holding[held] = (vertex, bits);
            held += usize::from(self.known(vertex) == bits);
            self.view.out_edges(vertex).prefetch_bounds();
        }
        rows.clear();
        rows.extend(holding[..held].iter().map(|&(vertex, bits)| {
            let (neighbors, weights) = self.view.out_edges(vertex).neighbors_and_weights();
            (f64::from_bits(bits), neighbors, weights)
        }));

        let load = |(_, neighbors, weights): &(f64, &[u32], &[f64])| {
            let start = ..neighbors.len().min(PREFETCHED_EDGES);
            prefetch(neighbors[start].as_bytes());
            prefetch(weights[start].as_bytes());
        };
        rows.iter().take(ROWS_AHEAD).for_each(load);
        let mut count = 0;
        for (index, &(distance, neighbors, weights)) in rows.iter().enumerate() {
            if let Some(later) = rows.get(index + ROWS_AHEAD) {
                load(later);
            }
            if candidates.len() < count + neighbors.len() {
                candidates.resize(2 * (count + neighbors.len()), (0, 0));
            }
            for (&other, weight) in neighbors.iter().zip(weights) {
                candidates[count] = (other, (distance + weight).to_bits());
                count += usize::from(distance + weight <= self.horizon);
            }
        }
        let mut kept = 0;
        for index in 0..count {
            let (other, offer) = candidates[index];
            candidates[kept] = (other, offer);
            kept += usize::from(offer < self.known(other));
        }
        found.clear();
        found.extend(candidates[..kept].iter().filter(|&&(other, offer)| {
            let distance = &self.distances[other as usize];
            offer < distance.load(Relaxed)
                && if IS_SHARED {
                    offer < distance.fetch_min(offer, Relaxed)
                } else {
                    distance.store(offer, Relaxed);
                    true
                }
        }));
        held
    }

    /// The offers that the horizon has kept back. Only vertices in its bucket or later can have missed any.
    fn look_back(&self, buckets: &Buckets, cx: &Context) -> Result<Vec<Vec<Offer>>> {
        let open = buckets.of(self.horizon);
        cx.map(self.view.steps(), chunks(self.distances.len()), |vertices| {
            let (mut left, mut count) = (vec![0; vertices.len() + 1], 0);
            self.view.for_each_row(vertices, |vertex, _, incoming| {
                left[count] = vertex;
                let is_open = buckets.of(f64::from_bits(self.known(vertex))) >= open;
                count += usize::from(is_open & !incoming.is_empty());
            });
            let row = |&vertex: &u32| (vertex, self.view.in_edges(vertex).neighbors_and_weights());
            let (rows, mut missed) = (Vec::from_iter(left[..count].iter().map(row)), Vec::new());
            for (index, &(vertex, (neighbors, weights))) in rows.iter().enumerate() {
                if let Some((_, (neighbors, weights))) = rows.get(index + ROWS_AHEAD) {
                    prefetch(neighbors[..1].as_bytes());
                    prefetch(weights[..1].as_bytes());
                }
                let offer = |(&other, weight): (&u32, &f64)| {
                    (f64::from_bits(self.known(other)) + weight).to_bits()
                };
                let best = neighbors.iter().zip(weights).map(offer).fold(u64::MAX, u64::min);
                if best < self.known(vertex) {
                    self.distances[vertex as usize].store(best, Relaxed);
                    missed.push((vertex, best));
                }
            }
            missed
        })
    }
}
