//! Depth-first search (Tarjan, "Depth-first search and linear graph algorithms", 1972).

use knotwork_storage::{NodeId, Result};
use rustc_hash::FxHashSet;

use crate::catalog::settings::{DIR, SOURCE};
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr};

pub(crate) const DFS: Algorithm = Algorithm::new(
    "dfs",
    "Each node's place in a depth-first search from the source",
    Gives::Order,
    |job| dfs(job.view, job.argument(SOURCE)?, job.cx).map(Outcome::Order),
)
.arguments(&[SOURCE.spec])
.settings(&[DIR.spec]);

/// The nodes that can be reached from `source`, in the order that a depth-first search first comes to
/// them. It tries each node's edges in the view's order.
pub fn dfs(view: &Csr, source: NodeId, cx: &Context) -> Result<Vec<NodeId>> {
    let (start, mut seen, mut order) = ([view.require(source)?], FxHashSet::default(), Vec::new());
    let mut untried = vec![start.iter()];
    while let Some(neighbors) = untried.last_mut() {
        let Some(&vertex) = neighbors.find(|&&vertex| seen.insert(vertex)) else {
            untried.pop();
            continue;
        };
        order.push(view.node(vertex));
        cx.tick(order.len(), view.vertex_bound())?;
        untried.push(view.out_neighbors(vertex).iter());
    }
    Ok(order)
}
