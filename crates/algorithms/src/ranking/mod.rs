//! How central each node is.

mod betweenness;
mod closeness;
mod eigenvector;
mod pagerank;
mod sources;
mod spread;

use knotwork_storage::{Dir, Error, Result};

pub use self::betweenness::Betweenness;
pub use self::closeness::{Closeness, Harmonic};
pub use self::eigenvector::Eigenvector;
pub use self::pagerank::PageRank;
use crate::{Context, Csr, Values};

/// For each node, how many edges it has in the direction `dir`. With [`Dir::Both`] a self-loop counts
/// once, as it does in the graph.
pub fn degree(view: &Csr, dir: Dir, cx: &Context) -> Result<Values<u64>> {
    cx.check()?;
    let count = |vertex: u32| match (dir, view.out_neighbors(vertex), view.in_neighbors(vertex)) {
        (Dir::In, _, incoming) => incoming.len(),
        (Dir::Both, outgoing, incoming) if view.is_directed() => {
            outgoing.len() + incoming.iter().filter(|&&other| other != vertex).count()
        }
        (_, outgoing, _) => outgoing.len(),
    };
    Ok(view.values((0..view.vertex_bound() as u32).map(|vertex| count(vertex) as u64)))
}

/// Calls `step` exactly `iterations` times, or else until it says that the values have settled.
fn iterate(
    iterations: Option<u32>,
    limit: u32,
    cx: &Context,
    mut step: impl FnMut() -> Result<bool>,
) -> Result<()> {
    let total = iterations.unwrap_or(limit) as usize;
    for done in 1..=total {
        if step()? && iterations.is_none() {
            return Ok(());
        }
        cx.report("iterations", done, total)?;
    }
    let unsettled = || {
        Error::invalid(format!(
            "the values have not settled after {limit} iterations; set how many to run"
        ))
    };
    iterations.map(drop).ok_or_else(unsettled)
}
