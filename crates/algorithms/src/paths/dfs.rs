//! Depth-first search (Tarjan, "Depth-first search and linear graph algorithms", 1972).

use knotwork_storage::{NodeId, Result};

use crate::{Context, Csr};

/// The nodes that can be reached from `source`, in the order that a depth-first search first comes to
/// them. It tries each node's edges in the view's order.
pub fn dfs(view: &Csr, source: NodeId, cx: &Context) -> Result<Vec<NodeId>> {
    let (start, mut seen, mut order) =
        ([view.require(source)?], vec![false; view.vertex_bound()], Vec::new());
    let mut untried = vec![start.iter()];
    while let Some(neighbors) = untried.last_mut() {
        let Some(&vertex) = neighbors.find(|&&vertex| !seen[vertex as usize]) else {
            untried.pop();
            continue;
        };
        seen[vertex as usize] = true;
        order.push(view.node(vertex));
        cx.tick(order.len(), seen.len())?;
        untried.push(view.out_neighbors(vertex).iter());
    }
    Ok(order)
}
