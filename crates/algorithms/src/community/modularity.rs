//! Modularity (Newman and Girvan, "Finding and evaluating community structure in networks", 2004).

use knotwork_storage::{NodeId, Result};
use rustc_hash::FxHashMap;

use super::Louvain;
use crate::{Context, Csr, Values};

impl Louvain {
    /// The share of the weight that lies within `communities`, less the share that chance would put there
    /// times the resolution. It takes edges in either direction, and is 0 if there are none.
    pub fn modularity(
        &self,
        view: &Csr,
        communities: &Values<NodeId>,
        cx: &Context,
    ) -> Result<f64> {
        super::level::check(view, self.resolution, cx)?;
        let (mut strengths, mut within) = (FxHashMap::<_, f64>::default(), 0.0);
        let community =
            |vertex: u32| communities.get(view.node(vertex)).copied().unwrap_or(view.node(vertex));
        for vertex in view.vertices() {
            let (own, strength) =
                (community(vertex), strengths.entry(community(vertex)).or_default());
            for (other, weight) in view.all_edges(vertex).flat_map(|row| row.weighted()) {
                *strength += weight;
                within += if community(other) == own { weight } else { 0.0 };
            }
        }
        Ok(match strengths.values().sum::<f64>() {
            0.0 => 0.0,
            total => {
                within / total
                    - self.resolution
                        * strengths.values().map(|strength| (strength / total).powi(2)).sum::<f64>()
            }
        })
    }
}
