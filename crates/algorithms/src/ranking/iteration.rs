//! What the centralities that are found by iteration share.

use knotwork_storage::{Error, Result};

use crate::context::{CHUNK, chunks};
use crate::paths::Weights;
use crate::{Context, Csr};

/// Values have settled once an iteration moves them by less than this.
pub(super) const TOLERANCE: f64 = 1e-10;

/// An error that shrinks by a factor of up to 0.997 each time reaches the tolerance within this.
const MAX_ITERATIONS: u32 = 10_000;

/// Calls `step` exactly `iterations` times, or else until it says that the values have settled.
pub(super) fn iterate(
    iterations: Option<u32>,
    cx: &Context,
    mut step: impl FnMut() -> Result<bool>,
) -> Result<()> {
    let total = iterations.unwrap_or(MAX_ITERATIONS) as usize;
    for done in 1..=total {
        if step()? && iterations.is_none() {
            return Ok(());
        }
        cx.report("iterations", done, total)?;
    }
    match iterations {
        Some(_) => Ok(()),
        None => Err(Error::invalid(format!(
            "the values have not settled after {MAX_ITERATIONS} iterations; set how many to run"
        ))),
    }
}

/// `value` for each vertex, and zero for each hole.
pub(super) fn filled(view: &Csr, value: f64) -> Vec<f64> {
    let mut values = vec![0.0; view.vertex_bound()];
    view.vertices().for_each(|vertex| values[vertex as usize] = value);
    values
}

/// The mean weight of an edge, and never zero. Dividing all weights by it changes no eigenvector,
/// and keeps their products in range. It fails if a weight is negative.
pub(super) fn mean_weight(view: &Csr, cx: &Context) -> Result<f64> {
    Ok((view.total_weight(Weights::NotNegative, cx)? / view.entries as f64).max(f64::MIN_POSITIVE))
}

/// For each vertex, the sum over its edges in of `scale`, times the weight, times the start's value.
pub(super) fn pull(view: &Csr, values: &[f64], scale: f64, cx: &Context) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; values.len()];
    cx.map(view.steps(), chunks(values.len()).zip(sums.chunks_mut(CHUNK)), |(vertices, sums)| {
        for (vertex, sum) in vertices.zip(sums) {
            for (other, weight) in view.in_edges(vertex).weighted() {
                *sum += weight * scale * values[other as usize];
            }
        }
    })?;
    Ok(sums)
}

/// How far all the values together have moved.
pub(super) fn distance(before: &[f64], after: &[f64]) -> f64 {
    before.iter().zip(after).map(|(before, after)| (before - after).abs()).sum()
}
