//! Search and shortest paths.

mod a_star;
mod all_shortest;
mod bellman_ford;
mod bfs;
mod delta_stepping;
mod dfs;
mod dijkstra;
mod k_shortest;

use knotwork_storage::{Error, NodeId, Result};

pub use self::a_star::{a_star, shortest_path};
pub use self::all_shortest::all_shortest_paths;
pub use self::bellman_ford::{Shortest, bellman_ford};
pub use self::bfs::{bfs, k_hop};
pub use self::delta_stepping::delta_stepping;
pub use self::dfs::dfs;
pub(crate) use self::dijkstra::Sweep;
pub use self::dijkstra::dijkstra;
pub use self::k_shortest::k_shortest_paths;
use crate::context::chunks;
use crate::{Context, Csr, Values};

/// A path, as its nodes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// From the source to the target.
    pub nodes: Vec<NodeId>,
    /// The sum of the weights of the lightest edges between them.
    pub cost: f64,
}

/// Which weights an algorithm can work with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weights {
    NotNegative,
    Positive,
}

impl Csr {
    fn route(&self, vertices: impl IntoIterator<Item = u32>, cost: f64) -> Route {
        Route { nodes: vertices.into_iter().map(|vertex| self.node(vertex)).collect(), cost }
    }

    /// Infinity stands for not reached.
    fn distances(&self, distances: impl IntoIterator<Item = f64>) -> Values<Option<f64>> {
        self.values(distances.into_iter().map(|distance| distance.is_finite().then_some(distance)))
    }

    /// The sum of all weights. It fails, naming an edge, unless they are all as `wanted`.
    pub(crate) fn total_weight(&self, wanted: Weights, cx: &Context) -> Result<f64> {
        if !self.is_weighted() {
            return Ok(self.entries as f64);
        }
        let is_bad = |weight: f64| weight < 0.0 || (weight == 0.0 && wanted == Weights::Positive);
        let parts = cx.map(self.steps(), chunks(self.vertex_bound()), |vertices| {
            // Several lanes, so that no addition waits for the one before.
            let (mut sums, mut least) = ([0.0; 8], [f64::INFINITY; 8]);
            let mut add = |weights: &[f64]| {
                for ((sum, least), &weight) in sums.iter_mut().zip(&mut least).zip(weights) {
                    *sum += weight;
                    *least = if weight < *least { weight } else { *least };
                }
            };
            for (groups, rest) in self.outgoing_weights(vertices).map(<[_]>::as_chunks::<8>) {
                groups.iter().for_each(|group| add(group));
                add(rest);
            }
            (sums.iter().sum::<f64>(), least.into_iter().any(is_bad))
        })?;
        if parts.iter().any(|(_, any)| *any) {
            let mut edges = self.vertices().map(|vertex| self.out_edges(vertex)).flat_map(|row| {
                row.weighted()
                    .enumerate()
                    .map(move |(index, (_, weight))| (row.edge(index), weight))
            });
            let (edge, weight) = edges.find(|(_, weight)| is_bad(*weight)).unwrap_or_default();
            let rule = if wanted == Weights::Positive {
                "must be positive"
            } else {
                "must not be negative"
            };
            return Err(Error::invalid(format!(
                "edge {} weighs {weight}, and for this algorithm weights {rule}",
                edge.unwrap_or_default()
            )));
        }
        let total: f64 = parts.iter().map(|(sum, _)| sum).sum();
        if total.is_finite() {
            Ok(total)
        } else {
            Err(Error::invalid("the weights together are too great for a float"))
        }
    }
}
