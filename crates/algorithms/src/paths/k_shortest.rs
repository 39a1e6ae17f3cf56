//! The k shortest paths that visit no node twice (Yen, "Finding the k shortest loopless paths in a
//! network", 1971). Each next path leaves an earlier one at some vertex, and is shortest from there.

use std::collections::BTreeSet;

use knotwork_storage::{NodeId, Result};
use rustc_hash::FxHashSet;

use super::a_star::search;
use super::{Route, Weights};
use crate::catalog::settings::{ANY_COUNT, DIR, SOURCE, TARGET};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::{Context, Csr};

const PATHS: Setting<u64> = Setting::count("k", ANY_COUNT, "How many paths to give");

pub(crate) const K_SHORTEST_PATHS: Algorithm = Algorithm::new(
    "kShortestPaths",
    "The k shortest paths from the source to the target",
    Gives::Routes,
    |job| {
        let (source, target) = (job.argument(SOURCE)?, job.argument(TARGET)?);
        let count = job.argument(PATHS)?.try_into().unwrap_or(usize::MAX);
        k_shortest_paths(job.view, source, target, count, job.cx).map(Outcome::routes)
    },
)
.arguments(&[SOURCE.spec, TARGET.spec, PATHS.spec])
.settings(&[DIR.spec])
.weighted();

/// Up to `count` paths from `source` to `target`, the lightest first, as different lists of nodes. No
/// weight may be negative.
pub fn k_shortest_paths(
    view: &Csr,
    source: NodeId,
    target: NodeId,
    count: usize,
    cx: &Context,
) -> Result<Vec<Route>> {
    view.total_weight(Weights::NotNegative, cx)?;
    let (source, target) = (view.require(source)?, view.require(target)?);
    let step = |pair: &[u32]| {
        view.out_edges(pair[0])
            .weighted()
            .filter(|(other, _)| *other == pair[1])
            .fold(f64::INFINITY, |least, (_, weight)| least.min(weight))
    };
    let priced = |path: Vec<u32>| {
        (path.windows(2).map(step).fold(0.0, |sum, weight| sum + weight).to_bits(), path)
    };
    let first = search(view, [source, target], |_| 0.0, |_, _| true, cx)?;
    let (mut candidates, mut chosen) =
        (BTreeSet::from_iter(first.map(|(path, _)| priced(path))), Vec::new());
    while chosen.len() < count
        && let Some(next) = candidates.pop_first()
    {
        chosen.push(next);
        cx.report("paths", chosen.len(), count)?;
        let (_, last) = &chosen[chosen.len() - 1];
        // The paths that start as the last does, up to the vertex at which it is left.
        let (mut alike, mut passed) =
            (Vec::from_iter(chosen.iter().map(|(_, path)| path)), FxHashSet::default());
        for (index, &spur) in
            last[..last.len() - 1].iter().enumerate().filter(|_| chosen.len() < count)
        {
            alike.retain(|path| path[index] == spur);
            let allowed = |from, to| {
                !passed.contains(&to)
                    && (from != spur || alike.iter().all(|path| path[index + 1] != to))
            };
            let rest = search(view, [spur, target], |_| 0.0, allowed, cx)?;
            candidates.extend(rest.map(|(rest, _)| priced([&last[..index], &rest].concat())));
            passed.insert(spur);
        }
    }
    Ok(chosen.into_iter().map(|(bits, path)| view.route(path, f64::from_bits(bits))).collect())
}
