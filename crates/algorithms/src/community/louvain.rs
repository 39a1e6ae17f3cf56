//! The Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre, "Fast unfolding of communities in
//! large networks", 2008). Vertices move to the neighbouring community that most raises the modularity;
//! then each community becomes a vertex, and it starts again.

use knotwork_storage::{NodeId, Result};

use super::level::{Groups, Level};
use super::local_moving::move_vertices;
use crate::catalog::settings::RESOLUTION;
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const LOUVAIN: Algorithm =
    Algorithm::new("louvain", "Communities by the Louvain method", Gives::GROUPS, |job| {
        let louvain =
            job.get(RESOLUTION).map_or_else(Louvain::new, |resolution| Louvain { resolution });
        louvain.run(job.view, job.cx).map(Outcome::all)
    })
    .settings(&[RESOLUTION.spec])
    .weighted();

/// The settings of a search for communities of high modularity. It takes edges in either direction,
/// and follows their weights, none of which may be negative. The order of trying comes from the seed.
#[derive(Clone, Debug)]
#[must_use]
pub struct Louvain {
    pub(super) resolution: f64,
}

impl Default for Louvain {
    fn default() -> Self {
        Self { resolution: 1.0 }
    }
}

impl Louvain {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// More than the default of 1 gives smaller communities, and less gives larger.
    pub fn resolution(self, resolution: f64) -> Self {
        Self { resolution }
    }

    /// For each node, the least node of its community.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<NodeId>> {
        let (mut level, mut rng) = (Level::of(view, self.resolution, cx)?, cx.rng());
        let mut result = Vec::from_iter(0..level.len() as u32);
        loop {
            let mut communities = Vec::from_iter(0..level.len() as u32);
            move_vertices(&level, &mut communities, &mut rng, cx)?;
            let groups = Groups::new(communities);
            if groups.len() == level.len() {
                return Ok(view.groups(result));
            }
            result.iter_mut().for_each(|vertex| *vertex = groups.of[*vertex as usize]);
            level = level.merged(&groups, cx)?;
        }
    }
}
