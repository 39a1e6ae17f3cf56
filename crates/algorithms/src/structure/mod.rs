//! Components, orders, cuts, forests, cores, triangles and flows.

pub(crate) mod cores;
pub(crate) mod cuts;
pub(crate) mod cycles;
mod disjoint_sets;
pub(crate) mod flow;
pub(crate) mod forest;
mod oriented;
pub(crate) mod strong;
pub(crate) mod triangles;
pub(crate) mod weak;

pub use self::cores::core_numbers;
pub use self::cuts::{articulation_points, bridges};
pub use self::cycles::{find_cycle, topological_order};
pub use self::flow::{Flow, maximum_flow};
pub use self::forest::{Link, minimum_spanning_forest};
pub(crate) use self::oriented::Oriented;
pub use self::strong::strong_components;
pub use self::triangles::{local_clustering, triangle_count, triangles};
pub use self::weak::weak_components;
use crate::Csr;

impl Csr {
    /// The other vertices that `vertex` has an edge with, ascending and each once.
    #[inline]
    pub(crate) fn simple_neighbors<'a>(
        &'a self,
        vertex: u32,
        scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        if !self.is_directed() {
            return self.out_neighbors(vertex);
        }
        scratch.clear();
        scratch.extend(
            self.all_edges(vertex)
                .flat_map(|row| row.neighbors())
                .filter(|&&other| other != vertex),
        );
        scratch.sort_unstable();
        scratch.dedup();
        scratch
    }
}
