//! Breadth-first search (Moore, "The shortest path through a maze", 1959).

use knotwork_storage::{Error, NodeId, Result};

use crate::Csr;

/// For each vertex, the fewest edges that lead to it from `source`, if any do.
///
/// It fails with [`Error::NodeNotFound`] if `source` is not in the view.
pub fn bfs(view: &Csr, source: NodeId) -> Result<Vec<Option<u32>>> {
    let source = view.vertex(source).ok_or(Error::NodeNotFound { node: source })?;
    let mut depths = vec![None; view.nodes().len()];
    let (mut frontier, mut next, mut depth) = (vec![source], Vec::new(), 0);
    depths[source as usize] = Some(depth);
    while !frontier.is_empty() {
        depth += 1;
        for &vertex in frontier.iter().flat_map(|&vertex| view.out_neighbors(vertex)) {
            if depths[vertex as usize].is_none() {
                depths[vertex as usize] = Some(depth);
                next.push(vertex);
            }
        }
        frontier.clear();
        std::mem::swap(&mut frontier, &mut next);
    }
    Ok(depths)
}
