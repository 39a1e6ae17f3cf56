//! Weak components by union-find with path halving (Tarjan and van Leeuwen, "Worst-case analysis of
//! set union algorithms", 1984).

use crate::Csr;

/// For each vertex, the least vertex that is joined to it by edges taken in either direction.
pub fn weak_components(view: &Csr) -> Vec<u32> {
    let mut parents: Vec<u32> = (0..view.vertex_count()).collect();
    for vertex in 0..view.vertex_count() {
        for &neighbor in view.out_neighbors(vertex) {
            let (a, b) = (root(&mut parents, vertex), root(&mut parents, neighbor));
            parents[a.max(b) as usize] = a.min(b);
        }
    }
    // A parent is never greater than its child, so it has its final value by now.
    for vertex in 0..parents.len() {
        parents[vertex] = parents[parents[vertex] as usize];
    }
    parents
}

fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
    while parents[vertex as usize] != vertex {
        parents[vertex as usize] = parents[parents[vertex as usize] as usize];
        vertex = parents[vertex as usize];
    }
    vertex
}
