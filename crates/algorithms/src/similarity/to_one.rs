//! Similarity to one node, by shared neighbours in the simple undirected graph (Liben-Nowell and Kleinberg, "The link
//! prediction problem for social networks", 2003).

use knotwork_storage::{NodeId, Result};

use crate::catalog::settings::SOURCE;
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const JACCARD: Algorithm =
    Algorithm::new("jaccard", "Jaccard similarity to the source", Gives::NUMBERS, |job| {
        jaccard(job.view, job.argument(SOURCE)?, job.cx).map(Outcome::all)
    })
    .arguments(&[SOURCE.spec]);

pub(crate) const ADAMIC_ADAR: Algorithm =
    Algorithm::new("adamicAdar", "Adamic-Adar similarity to the source", Gives::NUMBERS, |job| {
        adamic_adar(job.view, job.argument(SOURCE)?, job.cx).map(Outcome::all)
    })
    .arguments(&[SOURCE.spec]);

/// For each node, the neighbours that it shares with `node` as a share of all that either has.
pub fn jaccard(view: &Csr, node: NodeId, cx: &Context) -> Result<Values<f64>> {
    let (shared, mut scratch) = (sum_over_shared(view, node, |_| 1.0, cx)?, Vec::new());
    let own = view.simple_neighbors(view.require(node)?, &mut scratch).len() as f64;
    let share = |(shared, vertex): (f64, u32)| match shared {
        0.0 => 0.0,
        _ => shared / (own + view.simple_neighbors(vertex, &mut scratch).len() as f64 - shared),
    };
    Ok(view.values(shared.into_iter().zip(0..).map(share)))
}

/// For each node, the sum over the neighbours that it shares with `node` of one over the logarithm of
/// their degrees. A neighbour of `node` alone counts for nothing.
pub fn adamic_adar(view: &Csr, node: NodeId, cx: &Context) -> Result<Values<f64>> {
    Ok(view.values(sum_over_shared(
        view,
        node,
        |degree| if degree > 1 { (degree as f64).ln().recip() } else { 0.0 },
        cx,
    )?))
}

/// `worth` gets the degree of a shared neighbour.
fn sum_over_shared(
    view: &Csr,
    node: NodeId,
    worth: impl Fn(usize) -> f64,
    cx: &Context,
) -> Result<Vec<f64>> {
    let (mut sums, [mut own, mut theirs]) = (vec![0.0; view.vertex_bound()], Default::default());
    let middles = view.simple_neighbors(view.require(node)?, &mut own);
    for (done, &middle) in middles.iter().enumerate() {
        cx.tick(done + 1, middles.len())?;
        let others = view.simple_neighbors(middle, &mut theirs);
        let worth = worth(others.len());
        others.iter().for_each(|&other| sums[other as usize] += worth);
    }
    Ok(sums)
}
