//! The Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre, "Fast unfolding of communities in
//! large networks", 2008). Vertices move to the neighbouring community that most raises the modularity;
//! then each community becomes a vertex, and it starts again. Only the neighbours of a vertex that has
//! moved are looked at anew.

use std::collections::VecDeque;

use knotwork_storage::{Error, NodeId, Result};
use rand::seq::SliceRandom;

use crate::paths::Weights;
use crate::{Context, Csr, Values};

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

/// An undirected graph whose rows have each edge from both ends, and so a self-loop twice.
#[derive(Default)]
struct Level {
    ends: Vec<usize>,
    edges: Vec<(u32, f64)>,
}

/// Sums of weights by community, of which few are in use at a time.
struct Tally {
    sums: Vec<Option<f64>>,
    used: Vec<u32>,
}

impl Tally {
    /// The sums of `edges`, by the communities of their other ends, in the order first met.
    fn of<'a>(
        &'a mut self,
        edges: impl Iterator<Item = &'a (u32, f64)>,
        communities: &[u32],
    ) -> impl Iterator<Item = (u32, f64)> + 'a {
        for &(other, weight) in edges {
            let community = communities[other as usize];
            *self.sums[community as usize].get_or_insert_with(|| {
                self.used.push(community);
                0.0
            }) += weight;
        }
        self.used
            .drain(..)
            .map(|community| (community, self.sums[community as usize].take().unwrap_or_default()))
    }
}

impl Level {
    fn row(&self, vertex: u32) -> &[(u32, f64)] {
        &self.edges[vertex.checked_sub(1).map_or(0, |last| self.ends[last as usize])
            ..self.ends[vertex as usize]]
    }

    fn push(&mut self, row: impl Iterator<Item = (u32, f64)>) {
        self.edges.extend(row);
        self.ends.push(self.edges.len());
    }

    /// The graph of the `communities`, which it numbers anew from zero.
    fn merged(&self, communities: &mut [u32], tally: &mut Tally) -> Self {
        let mut members = Vec::from_iter(0..communities.len() as u32);
        members.sort_by_key(|&vertex| communities[vertex as usize]);
        let groups = Vec::from_iter(
            members.chunk_by(|&a, &b| communities[a as usize] == communities[b as usize]),
        );
        groups.iter().zip(0..).for_each(|(group, number)| {
            group.iter().for_each(|&vertex| communities[vertex as usize] = number)
        });
        let mut merged = Self::default();
        groups.iter().for_each(|group| {
            merged.push(tally.of(group.iter().flat_map(|&vertex| self.row(vertex)), communities))
        });
        merged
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

    /// Fails on a bad resolution or weight, and gives the weight of all edges.
    pub(super) fn check(&self, view: &Csr, cx: &Context) -> Result<f64> {
        if !(0.0..f64::INFINITY).contains(&self.resolution) {
            return Err(Error::invalid(format!(
                "the resolution {} is not a number from 0 up",
                self.resolution
            )));
        }
        view.total_weight(Weights::NotNegative, cx)
    }

    /// For each node, the least node of its community.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<NodeId>> {
        let total = self.check(view, cx)? * if view.is_directed() { 2.0 } else { 1.0 };
        let (mut level, mut result) =
            (Level::default(), Vec::from_iter(0..view.vertex_bound() as u32));
        let mut tally = Tally { sums: vec![None; result.len()], used: Vec::new() };
        let share =
            |(other, weight): (u32, f64)| (other, if total > 0.0 { weight / total } else { 0.0 });
        result.iter().for_each(|&vertex| {
            level.push(view.all_edges(vertex).flat_map(|row| row.weighted()).map(share))
        });
        loop {
            let mut communities = self.move_vertices(&level, &mut tally, cx)?;
            level = level.merged(&mut communities, &mut tally);
            result.iter_mut().for_each(|community| *community = communities[*community as usize]);
            if level.ends.len() == communities.len() {
                return Ok(view.groups(result));
            }
        }
    }

    /// The community of each vertex, once no move gains. The weights sum to 1.
    fn move_vertices(&self, level: &Level, tally: &mut Tally, cx: &Context) -> Result<Vec<u32>> {
        let mut communities = Vec::from_iter(0..level.ends.len() as u32);
        let strengths = Vec::from_iter(
            communities
                .iter()
                .map(|&vertex| level.row(vertex).iter().map(|(_, weight)| weight).sum::<f64>()),
        );
        let (mut totals, mut is_queued, mut tried) =
            (strengths.clone(), vec![true; strengths.len()], 0);
        let mut queue = VecDeque::from_iter(
            communities.iter().copied().filter(|&vertex| !level.row(vertex).is_empty()),
        );
        queue.make_contiguous().shuffle(&mut cx.rng());
        while let Some(vertex) = queue.pop_front() {
            tried += 1;
            cx.tick(tried, strengths.len())?;
            let (own, strength) = (communities[vertex as usize], strengths[vertex as usize]);
            (is_queued[vertex as usize], totals[own as usize]) =
                (false, totals[own as usize] - strength);
            let gain = |community: u32, weight: f64| {
                weight - self.resolution * strength * totals[community as usize]
            };
            let (mut staying, mut best) = (gain(own, 0.0), (own, f64::NEG_INFINITY));
            for (community, weight) in tally
                .of(level.row(vertex).iter().filter(|(other, _)| *other != vertex), &communities)
            {
                match gain(community, weight) {
                    gain if community == own => staying = gain,
                    gain if gain > best.1 => best = (community, gain),
                    _ => {}
                }
            }
            // A gain within rounding would let a vertex go back and forth for ever.
            if best.1 > staying + 1e-9 * strength * self.resolution.max(1.0) {
                communities[vertex as usize] = best.0;
                let others = level
                    .row(vertex)
                    .iter()
                    .map(|&(other, _)| other)
                    .filter(|&other| communities[other as usize] != best.0);
                queue.extend(
                    others
                        .filter(|&other| !std::mem::replace(&mut is_queued[other as usize], true)),
                );
            }
            totals[communities[vertex as usize] as usize] += strength;
        }
        Ok(communities)
    }
}
