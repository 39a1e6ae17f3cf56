//! PageRank by power iteration (Page, Brin, Motwani and Winograd, "The PageRank citation ranking",
//! 1999). Each vertex pulls from those that point at it.

use knotwork_storage::{Error, NodeId, Result};

use super::iteration::{TOLERANCE, distance, filled, iterate};
use super::slices::{BLOCK, Slices};
use crate::catalog::settings::{DIR, ITERATIONS, SOURCES};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::paths::Weights;
use crate::{Context, Csr, Values};

/// Whether the ranks have settled is checked once in this many iterations.
const CHECK_EVERY: u32 = 4;

const DAMPING: Setting<f64> = Setting::number(
    "damping",
    [0.0, 1.0],
    "The chance of following an edge instead of jumping [default: 0.85]",
);

pub(crate) const PAGERANK: Algorithm = Algorithm::new(
    "pagerank",
    "PageRank, personalised if there are sources",
    Gives::NUMBERS,
    |job| {
        let pagerank = PageRank {
            damping: job.get(DAMPING).unwrap_or(PageRank::new().damping),
            iterations: job.iterations(),
            sources: job.get(SOURCES),
        };
        pagerank.run(job.view, job.cx).map(Outcome::all)
    },
)
.settings(&[DAMPING.spec, ITERATIONS.spec, SOURCES.spec, DIR.spec])
.weighted();

/// The settings of a PageRank. It follows the view's weights, none of which may be negative.
///
/// Ranks sum to 1. A node with no edge out gives its rank to where the walk jumps, and each of several
/// parallel edges carries a share.
#[derive(Clone, Debug)]
#[must_use]
pub struct PageRank {
    damping: f64,
    iterations: Option<u32>,
    sources: Option<Vec<(NodeId, f64)>>,
}

impl Default for PageRank {
    fn default() -> Self {
        Self { damping: 0.85, iterations: None, sources: None }
    }
}

impl PageRank {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The chance of following an edge instead of jumping: from 0 to 1, and 0.85 by default.
    pub fn damping(self, damping: f64) -> Self {
        Self { damping, ..self }
    }

    /// Runs exactly this many iterations. By default it runs until the ranks together move by less
    /// than 1e-10, and fails if 10,000 iterations do not bring that about.
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// Starts at and jumps to only these nodes, in proportion to their numbers, and not to all alike.
    pub fn personalized(self, sources: impl IntoIterator<Item = (NodeId, f64)>) -> Self {
        Self { sources: Some(sources.into_iter().collect()), ..self }
    }

    /// The chance that a jump lands on each vertex, unless that is the same for all.
    fn jumps(&self, view: &Csr) -> Result<Option<Vec<f64>>> {
        let Some(sources) = &self.sources else { return Ok(None) };
        let mut jumps = vec![0.0; view.vertex_bound()];
        let total: f64 = sources.iter().map(|(_, share)| share).sum();
        if !total.is_normal() || sources.iter().any(|(_, share)| *share < 0.0) {
            return Err(Error::invalid(
                "the sources' numbers must be finite, none negative, and not all zero",
            ));
        }
        sources.iter().try_for_each(|&(node, share)| {
            view.require(node).map(|vertex| jumps[vertex as usize] += share / total)
        })?;
        Ok(Some(jumps))
    }

    /// The rank of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<f64>> {
        if !(0.0..=1.0).contains(&self.damping) {
            return Err(Error::invalid(format!(
                "the damping factor {} is not from 0 to 1",
                self.damping
            )));
        }
        view.total_weight(Weights::NotNegative, cx)?;
        let (by_vertex, even) = (self.jumps(view)?, (view.node_count() as f64).recip());
        let slices = view.derived().slices.get_or_make(|| Slices::new(view, cx))?;
        let count = slices.vertices.len();
        let by_slot = by_vertex.as_ref().map(|jumps| {
            Vec::from_iter(slices.vertices.iter().map(|&vertex| jumps[vertex as usize]))
        });
        let evenly = [even; BLOCK];
        let jumps_of = |block: usize| {
            let slots = block * BLOCK..count.min((block + 1) * BLOCK);
            by_slot.as_ref().map_or(&evenly[..slots.len()], |jumps| &jumps[slots])
        };
        let mut ranks = by_vertex.unwrap_or_else(|| filled(view, even));
        // A vertex with no edges has just the rank that jumps to it, so those are counted as one.
        let isolated: f64 = slices.isolated.iter().map(|&vertex| ranks[vertex as usize]).sum();

        let [mut shares, mut next_shares] = [(); 2].map(|()| vec![0; count + 1]);
        let blocks = shares[..count].chunks_mut(BLOCK).enumerate();
        let share_out = |(block, shares)| slices.share_out(block, jumps_of(block), shares);
        let mut stranded: f64 = cx.map(count, blocks, share_out)?.iter().sum();
        let (mut kept, mut jumping, mut done) = (vec![0.0; count], 1.0, 0);
        iterate(self.iterations, cx, || {
            done += 1;
            // Memory is what an iteration waits for, so ranks are stored only when they will be read.
            let (keeps, compares) = match self.iterations {
                Some(last) => (done == last, false),
                None => ((done + 1) % CHECK_EVERY <= 1, done % CHECK_EVERY == 0),
            };
            let before = jumping;
            jumping = 1.0 - self.damping + self.damping * (stranded + before * isolated);
            let blocks = kept.chunks_mut(BLOCK).zip(next_shares.chunks_mut(BLOCK)).enumerate();
            let sums = cx.each(view.steps(), blocks, Vec::new, |new, (block, (kept, next))| {
                slices.pull(block, &shares, new);
                new.truncate(kept.len());
                for (rank, jump) in new.iter_mut().zip(jumps_of(block)) {
                    *rank = jumping * jump + self.damping * *rank;
                }
                let moved = if compares { distance(kept, new) } else { f64::INFINITY };
                if keeps {
                    kept.copy_from_slice(new);
                }
                Ok((moved, slices.share_out(block, new, next)))
            })?;
            std::mem::swap(&mut shares, &mut next_shares);
            stranded = sums.iter().map(|(_, stranded)| stranded).sum();
            let moved: f64 = sums.iter().map(|(moved, _)| moved).sum();
            Ok(moved + (jumping - before).abs() * isolated < TOLERANCE)
        })?;
        if done > 0 {
            slices.isolated.iter().for_each(|&vertex| ranks[vertex as usize] *= jumping);
            slices.vertices.iter().zip(kept).for_each(|(&at, rank)| ranks[at as usize] = rank);
        }
        Ok(view.values(ranks))
    }
}
