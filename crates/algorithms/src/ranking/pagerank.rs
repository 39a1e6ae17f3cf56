//! PageRank by power iteration (Page, Brin, Motwani and Winograd, "The PageRank citation ranking",
//! 1999). Each vertex pulls from those that point at it.

use knotwork_storage::{Error, NodeId, Result};

use super::spread::{Pulled, Spread};
use crate::context::CHUNK;
use crate::paths::Weights;
use crate::{Context, Csr, Values};

/// Iteration stops once the ranks together move by less than this.
const TOLERANCE: f64 = 1e-10;

/// The error shrinks by the damping factor each time, so this reaches the tolerance up to 0.997.
const MAX_ITERATIONS: u32 = 10_000;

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
        let mut jumps = vec![0.0; view.vertex_bound()];
        let Some(sources) = &self.sources else {
            let chance = (view.node_count() as f64).recip();
            view.vertices().for_each(|vertex| jumps[vertex as usize] = chance);
            return Ok(jumps);
        };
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
        let jumps = self.jumps(view)?;
        let (spread, mut ranks) = (Spread::new(view, cx)?, jumps.clone());
        let [mut shares, mut next_shares] = [(); 2].map(|()| spread.shares());
        let parts = ranks.chunks(CHUNK).enumerate();
        let mut stranded: f64 = cx
            .map(view.steps(), parts, |(chunk, ranks)| spread.share_out(chunk, ranks, &shares))?
            .iter()
            .sum();
        super::iterate(self.iterations, MAX_ITERATIONS, cx, || {
            let jumping = 1.0 - self.damping + self.damping * stranded;
            let parts = ranks.chunks_mut(CHUNK).zip(jumps.chunks(CHUNK)).enumerate();
            let sums = cx.each(
                view.steps(),
                parts,
                Pulled::default,
                |pulled, (chunk, (ranks, jumps))| {
                    let mut moved = 0.0;
                    for ((rank, pulled), jump) in
                        ranks.iter_mut().zip(spread.pull(chunk, &shares, pulled)).zip(jumps)
                    {
                        moved += (std::mem::replace(rank, jumping * jump + self.damping * pulled)
                            - *rank)
                            .abs();
                    }
                    Ok((moved, spread.share_out(chunk, ranks, &next_shares)))
                },
            )?;
            std::mem::swap(&mut shares, &mut next_shares);
            stranded = sums.iter().map(|(_, stranded)| stranded).sum();
            Ok(sums.iter().map(|(moved, _)| moved).sum::<f64>() < TOLERANCE)
        })?;
        Ok(view.values(ranks))
    }
}
