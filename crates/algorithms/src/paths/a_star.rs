//! A shortest path between two nodes, guided by estimates (Hart, Nilsson and Raphael, "A formal basis
//! for the heuristic determination of minimum cost paths", 1968).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use knotwork_storage::{Error, NodeId, Result};
use rustc_hash::FxHashMap;

use super::{Route, Weights};
use crate::catalog::settings::{COORDINATES, DIR, SOURCE, TARGET};
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr};

pub(crate) const SHORTEST_PATH: Algorithm = Algorithm::new(
    "shortestPath",
    "A shortest path from the source to the target",
    Gives::Routes,
    |job| {
        let (view, source, target) = (job.view, job.argument(SOURCE)?, job.argument(TARGET)?);
        let (axes, end) = (job.get(COORDINATES).unwrap_or_default(), view.require(target)?);
        let along = |vertex, axis| view.node_value::<f64>(vertex, axis).unwrap_or_default();
        let estimate = |vertex| {
            axes.iter()
                .fold(0.0, |sum: f64, axis| sum.hypot(along(vertex, axis) - along(end, axis)))
        };
        a_star(view, source, target, estimate, job.cx).map(Outcome::routes)
    },
)
.alias("astar")
.arguments(&[SOURCE.spec, TARGET.spec])
.settings(&[COORDINATES.spec, DIR.spec])
.weighted();

/// A path of least weight from `source` to `target`, if there is any. No weight may be negative.
pub fn shortest_path(
    view: &Csr,
    source: NodeId,
    target: NodeId,
    cx: &Context,
) -> Result<Option<Route>> {
    a_star(view, source, target, |_| 0.0, cx)
}

/// The same, trying first the vertices that `estimate` puts nearest to the target. The path is a
/// shortest one as long as no estimate is more than the true distance.
pub fn a_star(
    view: &Csr,
    source: NodeId,
    target: NodeId,
    estimate: impl Fn(u32) -> f64,
    cx: &Context,
) -> Result<Option<Route>> {
    view.total_weight(Weights::NotNegative, cx)?;
    let found =
        search(view, [view.require(source)?, view.require(target)?], estimate, |_, _| true, cx)?;
    Ok(found.map(|(path, cost)| view.route(path, cost)))
}

/// The vertices and weight of a path that takes only the steps that are `allowed`.
pub(super) fn search(
    view: &Csr,
    [source, target]: [u32; 2],
    estimate: impl Fn(u32) -> f64,
    allowed: impl Fn(u32, u32) -> bool,
    cx: &Context,
) -> Result<Option<(Vec<u32>, f64)>> {
    // Each vertex that has been found, with its distance and its parent.
    let mut found = FxHashMap::from_iter([(source, (0.0, source))]);
    let (mut queue, mut expanded) = (BinaryHeap::from([Reverse((0, 0, source))]), 0);
    while let Some(Reverse((_, bits, vertex))) = queue.pop() {
        let distance = f64::from_bits(bits);
        if distance > found[&vertex].0 {
            continue;
        } else if vertex == target {
            let mut path = Vec::from_iter(std::iter::successors(Some(target), |vertex| {
                (*vertex != source).then(|| found[vertex].1)
            }));
            path.reverse();
            return Ok(Some((path, distance)));
        }
        expanded += 1;
        cx.tick(expanded, view.vertex_bound())?;
        for (other, weight) in
            view.out_edges(vertex).weighted().filter(|&(other, _)| allowed(vertex, other))
        {
            let offer = distance + weight;
            if found.get(&other).is_none_or(|&(known, _)| offer < known) {
                let rest @ 0.0.. = estimate(other) else {
                    return Err(Error::invalid(format!(
                        "the estimate for node {} is negative or NaN",
                        view.node(other)
                    )));
                };
                found.insert(other, (offer, vertex));
                queue.push(Reverse(((offer + rest).to_bits(), offer.to_bits(), other)));
            }
        }
    }
    Ok(None)
}
