//! PageRank by power iteration (Page, Brin, Motwani and Winograd, "The PageRank citation ranking",
//! 1999). Each vertex pulls from those that point at it.

use knotwork_storage::{Error, NodeId, Result};

use super::iteration::{TOLERANCE, filled, iterate};
use super::slices::{BLOCK, Slices};
use crate::catalog::settings::{DIR, ITERATIONS, SOURCES};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::paths::Weights;
use crate::{Context, Csr, Values};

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

    /// The chance that a jump lands on each vertex.
    fn jumps(&self, view: &Csr) -> Result<Vec<f64>> {
        let Some(sources) = &self.sources else {
            return Ok(filled(view, (view.node_count() as f64).recip()));
        };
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
        Ok(jumps)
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
        let mut by_vertex = self.jumps(view)?;
        let slices = view.derived().slices.get_or_make(|| Slices::new(view, cx))?;
        let take = |&vertex: &u32| std::mem::take(&mut by_vertex[vertex as usize]);
        let jumps = Vec::from_iter(slices.vertices.iter().map(take));
        // A vertex with no edges has just the rank that jumps to it, so those are counted as one.
        let isolated: f64 = by_vertex.iter().sum();

        let (mut ranks, mut jumping) = (jumps.clone(), 1.0);
        let [mut shares, mut next_shares] = [(); 2].map(|()| vec![0; jumps.len() + 1]);
        let blocks = ranks.chunks(BLOCK).zip(shares.chunks_mut(BLOCK)).enumerate();
        let share_out = |(block, (ranks, shares))| slices.share_out(block, ranks, shares);
        let mut stranded: f64 = cx.map(jumps.len(), blocks, share_out)?.iter().sum();
        iterate(self.iterations, cx, || {
            let before = jumping;
            jumping = 1.0 - self.damping + self.damping * (stranded + before * isolated);
            let blocks = ranks.chunks_mut(BLOCK).zip(next_shares.chunks_mut(BLOCK)).enumerate();
            let sums =
                cx.each(view.steps(), blocks, Vec::new, |pulled, (block, (ranks, next))| {
                    slices.pull(block, &shares, pulled);
                    let mut moved = 0.0;
                    for ((rank, pulled), jump) in
                        ranks.iter_mut().zip(&*pulled).zip(&jumps[block * BLOCK..])
                    {
                        let new = jumping * jump + self.damping * pulled;
                        moved += (std::mem::replace(rank, new) - new).abs();
                    }
                    Ok((moved, slices.share_out(block, ranks, next)))
                })?;
            std::mem::swap(&mut shares, &mut next_shares);
            stranded = sums.iter().map(|(_, stranded)| stranded).sum();
            let moved: f64 = sums.iter().map(|(moved, _)| moved).sum();
            Ok(moved + (jumping - before).abs() * isolated < TOLERANCE)
        })?;
        by_vertex.iter_mut().for_each(|jump| *jump *= jumping);
        slices.vertices.iter().zip(ranks).for_each(|(&at, rank)| by_vertex[at as usize] = rank);
        Ok(view.values(by_vertex))
    }
}
