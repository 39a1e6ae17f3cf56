//! Topological order (Kahn, "Topological sorting of large networks", 1962), and the cycle that prevents
//! one, which a depth-first search meets as an edge back into its own path.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use knotwork_storage::{Error, NodeId, Result};

use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr};

pub(crate) const TOPOSORT: Algorithm =
    Algorithm::new("toposort", "Each node's place in a topological order", Gives::Order, |job| {
        if let Some(order) = topological_order(job.view, job.cx)? {
            return Ok(Outcome::Order(order));
        }
        let cycle = find_cycle(job.view, job.cx)?.unwrap_or_default();
        Ok(Outcome::Cyclic { is_negative: false, cycle })
    });

pub(crate) const CYCLE: Algorithm =
    Algorithm::new("cycle", "The nodes of one cycle, if there is any", Gives::Order, |job| {
        Ok(Outcome::Order(find_cycle(job.view, job.cx)?.unwrap_or_default()))
    });

/// All nodes, each before those that its edges lead to and otherwise by id. `None` if there is a
/// cycle, which [`find_cycle`] then gives. The view must be directed.
#[doc(alias = "toposort")]
pub fn topological_order(view: &Csr, cx: &Context) -> Result<Option<Vec<NodeId>>> {
    if !view.is_directed() {
        return Err(Error::invalid("an undirected view has no topological order"));
    }
    let mut waiting = Vec::from_iter(
        (0..view.vertex_bound() as u32).map(|vertex| view.in_neighbors(vertex).len()),
    );
    let mut ready = BinaryHeap::from_iter(
        view.vertices().filter(|&vertex| waiting[vertex as usize] == 0).map(Reverse),
    );
    let mut order = Vec::new();
    while let Some(Reverse(vertex)) = ready.pop() {
        order.push(view.node(vertex));
        cx.tick(order.len(), waiting.len())?;
        for &other in view.out_neighbors(vertex) {
            waiting[other as usize] = waiting[other as usize].wrapping_sub(1);
            ready.extend((waiting[other as usize] == 0).then_some(Reverse(other)));
        }
    }
    Ok((order.len() == view.node_count()).then_some(order))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unseen,
    OnPath,
    Done,
}

/// The nodes of some cycle in order, if there is one. A self-loop is a cycle; going back along an
/// undirected edge is not.
pub fn find_cycle(view: &Csr, cx: &Context) -> Result<Option<Vec<NodeId>>> {
    let (mut states, mut seen) = (vec![State::Unseen; view.vertex_bound()], 0);
    let (starts, mut path) = (Vec::from_iter(view.vertices()), Vec::new());
    let mut untried = vec![starts.iter()];
    while let Some(neighbors) = untried.last_mut() {
        let Some(&vertex) = neighbors.next() else {
            untried.pop();
            path.pop().into_iter().for_each(|vertex: u32| states[vertex as usize] = State::Done);
            continue;
        };
        match states[vertex as usize] {
            State::Unseen => {
                seen += 1;
                cx.tick(seen, states.len())?;
                states[vertex as usize] = State::OnPath;
                path.push(vertex);
                untried.push(view.out_neighbors(vertex).iter());
            }
            State::OnPath if view.is_directed() || path.iter().nth_back(1) != Some(&vertex) => {
                return Ok(Some(
                    path.into_iter()
                        .skip_while(|&earlier| earlier != vertex)
                        .map(|vertex| view.node(vertex))
                        .collect(),
                ));
            }
            _ => {}
        }
    }
    Ok(None)
}
