//! Strong components (Tarjan, "Depth-first search and linear graph algorithms", 1972).

use knotwork_storage::{NodeId, Result};

use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const SCC: Algorithm = Algorithm::new(
    "scc",
    "Strong components, each named by its first node",
    Gives::GROUPS,
    |job| strong_components(job.view, job.cx).map(Outcome::all),
);

const UNSEEN: u32 = 0;
/// The number of a vertex whose component is known. It is greater than any other.
const DONE: u32 = u32::MAX;

/// For each node, the least node that it both reaches and is reached from.
#[doc(alias = "scc")]
pub fn strong_components(view: &Csr, cx: &Context) -> Result<Values<NodeId>> {
    let count = view.vertex_bound();
    // The least number that each open vertex is known to reach, which is its own to begin with.
    let (mut lowest, mut roots, mut numbered) = (vec![UNSEEN; count], vec![0; count], 0);
    let (mut open, mut path) = (Vec::new(), Vec::new());
    for start in 0..count as u32 {
        let mut next = (lowest[start as usize] == UNSEEN).then_some(start);
        loop {
            if let Some(vertex) = next {
                numbered += 1;
                cx.tick(numbered as usize, count)?;
                lowest[vertex as usize] = numbered;
                path.push((vertex, numbered, open.len(), view.out_neighbors(vertex)));
                open.push(vertex);
            }
            let Some((vertex, number, base, untried)) = path.last_mut() else { break };
            // An edge is looked at again once the search has come back along it.
            while let Some((&other, rest)) = untried.split_first()
                && lowest[other as usize] != UNSEEN
            {
                lowest[*vertex as usize] = lowest[*vertex as usize].min(lowest[other as usize]);
                *untried = rest;
            }
            next = untried.first().copied();
            if next.is_none() {
                if lowest[*vertex as usize] == *number {
                    open.drain(*base..).for_each(|member| {
                        (lowest[member as usize], roots[member as usize]) = (DONE, *vertex)
                    });
                }
                path.pop();
            }
        }
    }
    Ok(view.groups(roots))
}
