//! Every shortest path between two nodes, by walking back from the target over the edges that are
//! tight: those that weigh just the difference of their ends' distances (Dijkstra, 1959).

use knotwork_storage::{NodeId, Result};

use super::{Route, Sweep, Weights};
use crate::{Context, Csr};

/// Each path of least weight from `source` to `target`, as different lists of nodes. There can be very
/// many, so they are made as they are taken. Weights must be positive.
pub fn all_shortest_paths<'a>(
    view: &'a Csr,
    source: NodeId,
    target: NodeId,
    cx: &Context,
) -> Result<impl Iterator<Item = Route> + use<'a>> {
    view.total_weight(Weights::Positive, cx)?;
    let (source, target, mut sweep) =
        (view.require(source)?, view.require(target)?, Sweep::new(view));
    sweep.run(view, source, |done| cx.tick(done, view.vertex_bound()))?;
    // A weight can be too small to change a sum, so only the order of settling rules out cycles.
    let (distances, mut ranks) = (sweep.distances, vec![u32::MAX; view.vertex_bound()]);
    sweep.order.iter().zip(0..).for_each(|(&vertex, rank)| ranks[vertex as usize] = rank);
    let cost = distances[target as usize];
    let parents = move |vertex: u32| {
        let is_tight = |&(other, weight): &(u32, f64)| {
            ranks[other as usize] < ranks[vertex as usize]
                && distances[other as usize] + weight == distances[vertex as usize]
        };
        let mut parents = Vec::from_iter(
            view.in_edges(vertex).weighted().filter(is_tight).map(|(other, _)| other),
        );
        parents.sort_unstable_by(|a, b| b.cmp(a));
        parents.dedup();
        parents
    };
    // Each vertex to try, with how many come after it on its path.
    let (mut untried, mut path) =
        (Vec::from_iter(cost.is_finite().then_some((target, 0))), Vec::new());
    Ok(std::iter::from_fn(move || {
        loop {
            let (vertex, depth) = untried.pop()?;
            path.truncate(depth);
            path.push(vertex);
            if vertex == source {
                return Some(view.route(path.iter().rev().copied(), cost));
            }
            untried.extend(parents(vertex).into_iter().map(|parent| (parent, depth + 1)));
        }
    }))
}
