//! Search and shortest paths.

pub(crate) mod a_star;
pub(crate) mod all_shortest;
pub(crate) mod bellman_ford;
pub(crate) mod bfs;
mod buckets;
pub(crate) mod delta_stepping;
pub(crate) mod dfs;
pub(crate) mod dijkstra;
pub(crate) mod k_shortest;
mod nearby;
pub(crate) mod random_walks;
mod weights;

use knotwork_storage::NodeId;

pub use self::a_star::{a_star, shortest_path};
pub use self::all_shortest::all_shortest_paths;
pub use self::bellman_ford::{Shortest, bellman_ford};
pub use self::bfs::{bfs, k_hop};
pub use self::delta_stepping::delta_stepping;
pub use self::dfs::dfs;
pub(crate) use self::dijkstra::Sweep;
pub use self::dijkstra::dijkstra;
pub use self::k_shortest::k_shortest_paths;
pub use self::nearby::{distances_within, hops_within};
pub use self::random_walks::RandomWalks;
pub(crate) use self::weights::{WeightSummary, Weights};
use crate::{Csr, Values};

/// A path, as its nodes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// From the source to the target.
    pub nodes: Vec<NodeId>,
    /// The sum of the weights of the lightest edges between them.
    pub cost: f64,
}

impl Csr {
    fn route(&self, vertices: impl IntoIterator<Item = u32>, cost: f64) -> Route {
        Route { nodes: vertices.into_iter().map(|vertex| self.node(vertex)).collect(), cost }
    }

    /// Infinity stands for not reached.
    fn distances(&self, distances: impl IntoIterator<Item = f64>) -> Values<Option<f64>> {
        self.values(distances.into_iter().map(|distance| distance.is_finite().then_some(distance)))
    }
}
