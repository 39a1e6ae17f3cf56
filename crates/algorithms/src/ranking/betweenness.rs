//! Betweenness centrality (Brandes, "A faster algorithm for betweenness centrality", 2001).

use knotwork_storage::{Error, Result};

use super::sources::{Sources, centrality};
use crate::paths::{Sweep, Weights};
use crate::{Context, Csr, Values};

/// What is known of a vertex in one search.
#[derive(Clone, Copy, Default)]
struct State {
    /// Its place in the order of settling.
    rank: usize,
    /// How many shortest paths lead to it.
    paths: f64,
    /// Its share of the shortest paths to all that lie beyond it.
    dependency: f64,
}

centrality! {
    /// For each node, the sum over all pairs of other nodes of the share of their shortest paths that pass
    /// through it. It is not normalised, and in an undirected view a pair counts once.
    ///
    /// Parallel edges make different paths. Weights must be positive.
    Betweenness
}

impl Betweenness {
    /// The centrality of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<f64>> {
        view.total_weight(Weights::Positive, cx)?;
        let sums = self
            .sources
            .sum(view, cx, |sweep, states, sums| accumulate(view, sweep, states, sums))?;
        if sums.iter().any(|[sum]| !sum.is_finite()) {
            return Err(Error::invalid(
                "there are more shortest paths between two nodes than a float can count",
            ));
        }
        Ok(view
            .values(sums.into_iter().map(|[sum]| if view.is_directed() { sum } else { sum / 2.0 })))
    }
}

fn accumulate(
    view: &Csr,
    Sweep { distances, order, .. }: &Sweep,
    states: &mut [State],
    sums: &mut [[f64; 1]],
) {
    for (rank, &vertex) in order.iter().enumerate() {
        states[vertex as usize] =
            State { rank, paths: f64::from(u8::from(rank == 0)), dependency: 0.0 };
    }
    let tight = |vertex: u32| {
        let is_tight = move |&(other, weight): &(u32, f64)| {
            distances[vertex as usize] + weight == distances[other as usize]
        };
        view.out_edges(vertex).weighted().filter(is_tight).map(|(other, _)| other as usize)
    };
    for &vertex in order {
        let own = states[vertex as usize];
        // A weight can be too small to change a sum, so only the ranks rule out cycles.
        tight(vertex).for_each(|other| {
            states[other].paths += if states[other].rank > own.rank { own.paths } else { 0.0 }
        });
    }
    for &vertex in order[1..].iter().rev() {
        let own = states[vertex as usize];
        let later = tight(vertex).map(|other| states[other]).filter(|other| other.rank > own.rank);
        let dependency =
            later.fold(0.0, |sum, other| sum + own.paths / other.paths * (1.0 + other.dependency));
        states[vertex as usize].dependency = dependency;
        sums[vertex as usize][0] += dependency;
    }
}
