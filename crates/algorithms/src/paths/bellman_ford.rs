//! Shortest paths where weights may be negative (Bellman, "On a routing problem", 1958), with a queue of
//! the vertices that have changed. A negative cycle shows as a cycle among the parents (Cherkassky and
//! Goldberg, "Negative-cycle detection algorithms", 1999).

use std::collections::VecDeque;

use knotwork_storage::{Error, NodeId, Result};

use crate::catalog::settings::{DIR, SOURCE};
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const BELLMAN_FORD: Algorithm = Algorithm::new(
    "bellmanFord",
    "The least weight of a path from the source, where weights may be negative",
    Gives::NUMBERS,
    |job| {
        Ok(match bellman_ford(job.view, job.argument(SOURCE)?, job.cx)? {
            Shortest::Distances(distances) => Outcome::some(distances),
            Shortest::NegativeCycle(cycle) => Outcome::Cyclic { is_negative: true, cycle },
        })
    },
)
.arguments(&[SOURCE.spec])
.settings(&[DIR.spec])
.weighted();

const NONE: u32 = u32::MAX;

/// What [`bellman_ford`] finds.
#[derive(Clone, Debug)]
pub enum Shortest {
    /// For each node, the least weight of a path to it, if there is one.
    Distances(Values<Option<f64>>),
    /// A cycle of negative weight that the source reaches, so that some paths have no least weight.
    NegativeCycle(Vec<NodeId>),
}

/// The distances from `source`. In an undirected view, any negative edge is a negative cycle.
///
/// A path replaces another only if it is lighter by more than the rounding of its own sum. Otherwise
/// a cycle of the weights 0.4 and -0.4 could pass for a negative one.
pub fn bellman_ford(view: &Csr, source: NodeId, cx: &Context) -> Result<Shortest> {
    let (source, count) = (view.require(source)?, view.vertex_bound());
    let (mut distances, mut parents, mut is_queued) =
        (vec![f64::INFINITY; count], vec![NONE; count], vec![false; count]);
    let (mut queue, mut expanded) = (VecDeque::from([source]), 0);
    let mut roundings = vec![0.0; count];
    distances[source as usize] = 0.0;
    while let Some(vertex) = queue.pop_front() {
        is_queued[vertex as usize] = false;
        for (other, weight) in view.out_edges(vertex).weighted() {
            let offer = distances[vertex as usize] + weight;
            let rounding = roundings[vertex as usize] + offer.abs() * f64::EPSILON;
            if offer.is_infinite() {
                return Err(Error::invalid("the weights together are too great for a float"));
            } else if offer + rounding < distances[other as usize] {
                roundings[other as usize] = rounding;
                (distances[other as usize], parents[other as usize]) = (offer, vertex);
                queue.extend(
                    (!std::mem::replace(&mut is_queued[other as usize], true)).then_some(other),
                );
            }
        }
        expanded += 1;
        cx.tick(expanded, count)?;
        if expanded % count == 0
            && let Some(cycle) = cycle_among(&parents)
        {
            return Ok(Shortest::NegativeCycle(view.route(cycle, 0.0).nodes));
        }
    }
    Ok(Shortest::Distances(view.distances(distances)))
}

fn cycle_among(parents: &[u32]) -> Option<Vec<u32>> {
    let ancestors = |vertex: u32| {
        std::iter::successors(Some(vertex), |&vertex| {
            Some(parents[vertex as usize]).filter(|&parent| parent != NONE)
        })
    };
    let mut walked_from = vec![NONE; parents.len()];
    for start in 0..parents.len() as u32 {
        let met = ancestors(start).find(|&vertex| {
            let slot = &mut walked_from[vertex as usize];
            let is_met = *slot != NONE;
            *slot = (*slot).min(start);
            is_met
        });
        if let Some(first) = met.filter(|&vertex| walked_from[vertex as usize] == start) {
            let mut cycle = Vec::from_iter(
                ancestors(first).skip(1).take_while(|&vertex| vertex != first).chain([first]),
            );
            cycle.reverse();
            return Some(cycle);
        }
    }
    None
}
