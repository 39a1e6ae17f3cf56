//! Betweenness centrality (Brandes, "A faster algorithm for betweenness centrality", 2001).
//!
//! A search from each source counts the shortest paths to every vertex, and lists the edges that lie
//! on them. Going back over that list alone then hands each vertex its share of the paths beyond it.

use knotwork_storage::{Error, Result};

use super::sources::{Sources, centrality};
use crate::catalog::settings::SAMPLES;
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::paths::{Sweep, Weights};
use crate::{Context, Csr, Values};

pub(crate) const BETWEENNESS: Algorithm =
    Algorithm::new("betweenness", "Betweenness centrality", Gives::NUMBERS, |job| {
        Betweenness { sources: Sources::of(job) }.run(job.view, job.cx).map(Outcome::all)
    })
    .settings(&[SAMPLES.spec])
    .weighted();

const UNREACHED: u32 = u32::MAX;

/// A search looks up from its work once in this many vertices.
const CHECK_VERTICES: usize = 1 << 14;

centrality! {
    /// For each node, the sum over all pairs of other nodes of the share of their shortest paths that pass
    /// through it. It is not normalised, and in an undirected view a pair counts once.
    ///
    /// Parallel edges make different paths. Weights must be positive.
    Betweenness
}

impl Betweenness {
    /// The centrality of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<f64>> {
        view.total_weight(Weights::Positive, cx)?;
        let rows = Vec::from_iter((0..view.vertex_bound() as u32).map(|at| view.out_neighbors(at)));
        let scratch = || (Search::new(view), view.is_weighted().then(|| Sweep::new(view)));
        let sums = self.sources.sum(view, cx, scratch, |(search, sweep), source, sums| {
            match sweep {
                Some(sweep) => search.by_weight(view, sweep, source, cx)?,
                None => search.by_hops(&rows, source, cx)?,
            }
            search.accumulate(sums);
            Ok(())
        })?;
        if sums.iter().any(|[sum]| !sum.is_finite()) {
            return Err(Error::invalid(
                "there are more shortest paths between two nodes than a float can count",
            ));
        }
        Ok(view
            .values(sums.into_iter().map(|[sum]| if view.is_directed() { sum } else { sum / 2.0 })))
    }
}

/// One search after another. A vertex's *rank* is its place in the order of settling.
struct Search {
    /// By vertex. Between searches, all are unreached.
    ranks: Vec<u32>,
    /// The vertex of each rank.
    order: Vec<u32>,
    /// By rank: how many shortest paths lead to it. The way back turns that into what each of those
    /// paths is worth to the vertices before it.
    paths: Vec<f64>,
    /// The ranks that follow each rank on a shortest path, end to end, and then unused room.
    successors: Vec<u32>,
    /// By rank: where its successors end.
    ends: Vec<usize>,
}

impl Search {
    fn new(view: &Csr) -> Self {
        let (order, paths, successors, ends) = Default::default();
        Self { ranks: vec![UNREACHED; view.vertex_bound()], order, paths, successors, ends }
    }

    fn by_hops(&mut self, rows: &[&[u32]], source: u32, cx: &Context) -> Result<()> {
        let Self { ranks, order, paths, successors, ends } = self;
        ranks[source as usize] = 0;
        order.push(source);
        paths.push(1.0);
        // Ranks from `next_level` on are one hop further out than the vertex at hand.
        let (mut next_level, mut count) = (0, 0);
        while let Some(&vertex) = order.get(ends.len()) {
            let (rank, row, first) = (ends.len(), rows[vertex as usize], count);
            if rank == next_level {
                next_level = order.len();
            }
            if rank % CHECK_VERTICES == 0 {
                cx.check()?;
            }
            if successors.len() < count + row.len() {
                successors.resize(2 * (count + row.len()), 0);
            }
            // Choosing the successors without a branch lets the cache misses overlap.
            for &other in row {
                successors[count] = other;
                count += usize::from(ranks[other as usize] as usize >= next_level);
            }
            let own_paths = paths[rank];
            for successor in &mut successors[first..count] {
                let other = &mut ranks[*successor as usize];
                if *other == UNREACHED {
                    *other = order.len() as u32;
                    order.push(*successor);
                    paths.push(0.0);
                }
                paths[*other as usize] += own_paths;
                *successor = *other;
            }
            ends.push(count);
        }
        Ok(())
    }

    fn by_weight(
        &mut self,
        view: &Csr,
        sweep: &mut Sweep,
        source: u32,
        cx: &Context,
    ) -> Result<()> {
        sweep.run(view, source, |_| cx.check())?;
        let Self { ranks, order, paths, successors, ends } = self;
        order.extend_from_slice(&sweep.order);
        order.iter().zip(0..).for_each(|(&vertex, rank)| ranks[vertex as usize] = rank);
        paths.resize(order.len(), 0.0);
        paths[0] = 1.0;
        successors.clear();
        for (rank, &vertex) in order.iter().enumerate() {
            let distance = sweep.distances[vertex as usize];
            for (other, weight) in view.out_edges(vertex).weighted() {
                // A weight can be too small to change a sum, so only the ranks rule out cycles.
                if distance + weight == sweep.distances[other as usize]
                    && ranks[other as usize] as usize > rank
                {
                    paths[ranks[other as usize] as usize] += paths[rank];
                    successors.push(ranks[other as usize]);
                }
            }
            ends.push(successors.len());
        }
        Ok(())
    }

    /// Adds each vertex's dependency to its sum, and forgets the search.
    fn accumulate(&mut self, sums: &mut [[f64; 1]]) {
        let Self { ranks, order, paths, successors, ends } = self;
        for rank in (1..order.len()).rev() {
            let later = &successors[ends[rank - 1]..ends[rank]];
            let worth = later.iter().fold(0.0, |sum, &other| sum + paths[other as usize]);
            let dependency = paths[rank] * worth;
            sums[order[rank] as usize][0] += dependency;
            paths[rank] = (1.0 + dependency) / paths[rank];
        }
        order.drain(..).for_each(|vertex| ranks[vertex as usize] = UNREACHED);
        paths.clear();
        ends.clear();
    }
}
