//! Eigenvector centrality (Bonacich, "Power and centrality: a family of measures", 1987), by power
//! iteration. Each vertex also keeps its own value, which leaves the eigenvectors as they are and
//! stops a bipartite graph from swinging between two states.

use knotwork_storage::Result;

use super::iteration::{TOLERANCE, distance, filled, iterate, mean_weight, pull};
use crate::catalog::settings::{DIR, ITERATIONS};
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const EIGENVECTOR: Algorithm =
    Algorithm::new("eigenvector", "Eigenvector centrality", Gives::NUMBERS, |job| {
        Eigenvector { iterations: job.iterations() }.run(job.view, job.cx).map(Outcome::all)
    })
    .settings(&[ITERATIONS.spec, DIR.spec])
    .weighted();

/// The settings of an eigenvector centrality, in which a node is worth the sum of those that point at
/// it. It follows the view's weights, none of which may be negative. The values' squares sum to 1.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Eigenvector {
    iterations: Option<u32>,
}

impl Eigenvector {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs exactly this many iterations. By default it runs until the values move by less than
    /// 1e-10 on average, and fails if 10,000 iterations do not bring that about. That can happen
    /// unless every node reaches every other.
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations: Some(iterations) }
    }

    /// The centrality of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<f64>> {
        let (scale, count) = (mean_weight(view, cx)?.recip(), view.node_count() as f64);
        let mut values = filled(view, count.sqrt().recip());
        iterate(self.iterations, cx, || {
            let mut next = pull(view, &values, scale, cx)?;
            next.iter_mut().zip(&values).for_each(|(next, own)| *next += own);
            let length = next.iter().map(|value| value * value).sum::<f64>().sqrt();
            next.iter_mut().for_each(|value| *value /= length);
            let moved = distance(&values, &next);
            values = next;
            Ok(moved <= TOLERANCE * count)
        })?;
        Ok(view.values(values))
    }
}
