//! Eigenvector centrality (Bonacich, "Power and centrality: a family of measures", 1987), by power
//! iteration. Each vertex also keeps its own value, which leaves the eigenvectors as they are and
//! stops a bipartite graph from swinging between two states.

use knotwork_storage::Result;

use crate::context::chunks;
use crate::paths::Weights;
use crate::{Context, Csr, Values};

const TOLERANCE: f64 = 1e-10;
const MAX_ITERATIONS: u32 = 10_000;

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
        // Scaling all weights alike changes no eigenvector, and keeps their squares in range.
        let mean = (view.total_weight(Weights::NotNegative, cx)? / view.entries as f64)
            .max(f64::MIN_POSITIVE);
        let (mut values, count) = (vec![0.0; view.vertex_bound()], view.node_count() as f64);
        view.vertices().for_each(|vertex| values[vertex as usize] = count.sqrt().recip());
        super::iterate(self.iterations, MAX_ITERATIONS, cx, || {
            let next = |vertex: u32| {
                view.in_edges(vertex)
                    .weighted()
                    .fold(values[vertex as usize], |sum, (other, weight)| {
                        sum + weight / mean * values[other as usize]
                    })
            };
            let next = cx
                .map(view.steps(), chunks(values.len()), |vertices| {
                    Vec::from_iter(vertices.map(next))
                })?
                .concat();
            let length = next.iter().map(|value| value * value).sum::<f64>().sqrt();
            let moved = values
                .iter_mut()
                .zip(next)
                .map(|(value, next)| (std::mem::replace(value, next / length) - *value).abs());
            Ok(moved.sum::<f64>() <= TOLERANCE * count)
        })?;
        Ok(view.values(values))
    }
}
