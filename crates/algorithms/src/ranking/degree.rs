//! Degree centrality.

use knotwork_storage::{Dir, Result};

use crate::catalog::{Algorithm, Gives, Outcome, Setting, settings};
use crate::{Context, Csr, Values};

const COUNTED: Setting<String> = settings::own_direction("Which edges to count [default: both]");

pub(crate) const DEGREE: Algorithm =
    Algorithm::new("degree", "The number of edges", Gives::NUMBERS, |job| {
        let dir = match job.get(COUNTED).as_deref() {
            Some("out") => Dir::Out,
            Some("in") => Dir::In,
            _ => Dir::Both,
        };
        degree(job.view, dir, job.cx).map(Outcome::all)
    })
    .settings(&[COUNTED.spec]);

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
