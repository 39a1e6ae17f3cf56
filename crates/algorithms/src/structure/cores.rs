//! Core numbers, by peeling off the vertices of least degree (Batagelj and Zaveršnik, "An O(m)
//! algorithm for cores decomposition of networks", 2003).

use knotwork_storage::Result;

use super::oriented::simple_degrees;
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const KCORE: Algorithm = Algorithm::new(
    "kcore",
    "The greatest k for which a node is in the k-core",
    Gives::NUMBERS,
    |job| core_numbers(job.view, job.cx).map(Outcome::all),
);

/// For each node, the greatest `k` for which it is in the k-core: the largest part of the simple
/// undirected graph in which every node has `k` neighbours.
#[doc(alias = "kcore")]
pub fn core_numbers(view: &Csr, cx: &Context) -> Result<Values<u32>> {
    let (mut degrees, mut scratch, mut peeled) = (simple_degrees(view, cx)?, Vec::new(), 0);
    // A vertex is listed under each degree that it comes to have, and counts only under the last.
    let mut by_degree =
        vec![Vec::new(); degrees.iter().max().map_or(0, |&degree| degree as usize + 1)];
    degrees
        .iter()
        .zip(0u32..)
        .for_each(|(&degree, vertex)| by_degree[degree as usize].push(vertex));
    for core in 0..by_degree.len() as u32 {
        while let Some(vertex) = by_degree[core as usize].pop() {
            if degrees[vertex as usize] != core {
                continue;
            }
            peeled += 1;
            cx.tick(peeled, degrees.len())?;
            for &other in view.simple_neighbors(vertex, &mut scratch) {
                if let degree = &mut degrees[other as usize]
                    && *degree > core
                {
                    *degree -= 1;
                    by_degree[*degree as usize].push(other);
                }
            }
        }
    }
    Ok(view.values(degrees))
}
