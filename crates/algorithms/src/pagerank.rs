//! PageRank by power iteration (Page, Brin, Motwani and Winograd, "The PageRank citation ranking",
//! 1999). Each vertex pulls from those that point at it.

use knotwork_storage::{Error, Result};

use crate::Csr;

/// Iteration stops once the ranks together move by less than this.
const TOLERANCE: f64 = 1e-10;

/// The error shrinks by the damping factor each time, so this reaches the tolerance up to 0.997.
const MAX_ITERATIONS: u32 = 10_000;

/// The settings of a PageRank.
///
/// Ranks start equal and sum to 1. A vertex with no edge out spreads its rank over all, and each of
/// several parallel edges carries a share.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct PageRank {
    damping: f64,
    iterations: Option<u32>,
}

impl Default for PageRank {
    fn default() -> Self {
        Self { damping: 0.85, iterations: None }
    }
}

impl PageRank {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The chance of following an edge instead of jumping anywhere: from 0 to 1, and 0.85 by default.
    pub fn damping(mut self, damping: f64) -> Self {
        self.damping = damping;
        self
    }

    /// Runs exactly this many iterations. By default it runs until the ranks together move by less
    /// than 1e-10, and fails if 10,000 iterations do not bring that about.
    pub fn iterations(mut self, iterations: u32) -> Self {
        self.iterations = Some(iterations);
        self
    }

    /// The rank of each vertex.
    pub fn run(self, view: &Csr) -> Result<Vec<f64>> {
        if !(0.0..=1.0).contains(&self.damping) {
            return Err(Error::invalid(format!(
                "the damping factor {} is not from 0 to 1",
                self.damping
            )));
        }
        let count = view.nodes().len();
        let (mut ranks, mut shares) = (vec![1.0 / count as f64; count], vec![0.0; count]);
        for _ in 0..self.iterations.unwrap_or(MAX_ITERATIONS) {
            if self.iterate(view, &mut ranks, &mut shares) < TOLERANCE && self.iterations.is_none()
            {
                return Ok(ranks);
            }
        }
        let unsettled =
            || Error::invalid("the ranks do not settle; lower the damping, or set the iterations");
        self.iterations.map(|_| ranks).ok_or_else(unsettled)
    }

    /// Returns how far the ranks moved in all.
    fn iterate(self, view: &Csr, ranks: &mut [f64], shares: &mut [f64]) -> f64 {
        let mut stranded = 0.0;
        for (vertex, (share, rank)) in (0..).zip(shares.iter_mut().zip(&*ranks)) {
            match view.out_neighbors(vertex).len() {
                0 => stranded += rank,
                degree => *share = rank / degree as f64,
            }
        }
        let (base, mut moved) =
            ((1.0 - self.damping + self.damping * stranded) / ranks.len() as f64, 0.0);
        for (vertex, rank) in (0..).zip(ranks) {
            let pulled: f64 =
                view.in_neighbors(vertex).iter().map(|&other| shares[other as usize]).sum();
            moved += (std::mem::replace(rank, base + self.damping * pulled) - *rank).abs();
        }
        moved
    }
}
