//! Every shortest path between two nodes, by walking back from the target over the edges that are
//! tight: those that weigh just the difference of their ends' distances (Dijkstra, 1959).

use knotwork_storage::{NodeId, Result};

use super::nearby::Outward;
use super::{Route, Weights};
use crate::catalog::settings::{ANY_COUNT, DIR, SOURCE, TARGET};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::{Context, Csr};

const LIMIT: Setting<u64> = Setting::count("limit", ANY_COUNT, "The most paths to give");

pub(crate) const ALL_SHORTEST_PATHS: Algorithm = Algorithm::new(
    "allShortestPaths",
    "Every shortest path from the source to the target",
    Gives::Routes,
    |job| {
        let all = routes(job.view.clone(), job.argument(SOURCE)?, job.argument(TARGET)?, job.cx)?;
        Ok(Outcome::routes(all.take(job.size(LIMIT).unwrap_or(usize::MAX))))
    },
)
.arguments(&[SOURCE.spec, TARGET.spec])
.settings(&[LIMIT.spec, DIR.spec])
.weighted();

/// Each path of least weight from `source` to `target`, as different lists of nodes. There can be very
/// many, so they are made as they are taken. Weights must be positive.
pub fn all_shortest_paths<'a>(
    view: &'a Csr,
    source: NodeId,
    target: NodeId,
    cx: &Context,
) -> Result<impl Iterator<Item = Route> + use<'a>> {
    routes(view.clone(), source, target, cx)
}

fn routes(
    view: Csr,
    source: NodeId,
    target: NodeId,
    cx: &Context,
) -> Result<impl Iterator<Item = Route> + use<>> {
    view.total_weight(Weights::Positive, cx)?;
    let (source, target) = (view.require(source)?, view.require(target)?);
    let mut search = Outward::new(source, f64::INFINITY);
    while search.settle_next(&view, cx)?.is_some_and(|settled| settled != target) {}
    let found = search.found;
    let cost = found.get(&target).map_or(f64::INFINITY, |target| target.distance);
    let parents = move |view: &Csr, vertex: u32| {
        // A weight can be too small to change a sum, so only the order of settling rules out cycles.
        let own = found[&vertex];
        let is_tight = |(other, weight): &(u32, f64)| {
            let other = found.get(other).filter(|other| other.rank < own.rank);
            other.is_some_and(|other| other.distance + weight == own.distance)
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
            untried.extend(parents(&view, vertex).into_iter().map(|parent| (parent, depth + 1)));
        }
    }))
}
