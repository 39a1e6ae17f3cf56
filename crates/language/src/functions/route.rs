//! The variables within a route, taken from the list that has a path for each of its segments.

use super::{Function, function};
use crate::Result;
use crate::datum::{Datum, Kinds as K, Path};

/// `(route, segment)`: the node that the segment starts at.
pub const JUNCTION: Function =
    function("junction", &[K::LIST, K::INT], K::NODE, |_, a| Ok(Datum::Node(segment(a)?.start)));

/// `(route, segment, place, hops)`: the node at that place in each iteration.
pub const GROUP_OF_NODES: Function = function("nodes of group", &[K::ANY; 4], K::LIST, |_, a| {
    let path = segment(a)?;
    group(a, path.length(), path.nodes().map(Datum::Node))
});

/// The same for an edge.
pub const GROUP_OF_EDGES: Function = function("edges of group", &[K::ANY; 4], K::LIST, |_, a| {
    let path = segment(a)?;
    group(a, path.length(), path.edges().into_iter().map(Datum::Edge))
});

fn segment(arguments: &[Datum]) -> Result<std::sync::Arc<Path>> {
    match arguments[0].items()?.get(arguments[1].int()? as usize) {
        Some(Datum::Path(path)) => Ok(path.clone()),
        _ => Err(arguments[0].is_not(K::PATH)),
    }
}

fn group(arguments: &[Datum], length: usize, all: impl Iterator<Item = Datum>) -> Result<Datum> {
    let (place, hops) = (arguments[2].int()? as usize, arguments[3].int()? as usize);
    Datum::list(all.skip(place).step_by(hops).take(length / hops))
}
