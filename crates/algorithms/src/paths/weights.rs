//! Checking a view's weights before an algorithm relies on them.

use knotwork_storage::{Error, Result};

use crate::context::chunks;
use crate::{Context, Csr};

/// Which weights an algorithm can work with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weights {
    NotNegative,
    Positive,
}

/// What one pass over all weights finds.
#[derive(Clone, Copy)]
pub(crate) struct WeightSummary {
    total: f64,
    least: f64,
}

impl WeightSummary {
    const EMPTY: Self = Self { total: 0.0, least: f64::INFINITY };

    fn of(view: &Csr, cx: &Context) -> Result<Self> {
        let parts = cx.map(view.steps(), chunks(view.vertex_bound()), |vertices| {
            // Several lanes, so that no addition waits for the one before.
            let (mut sums, mut least) = ([0.0; 8], [f64::INFINITY; 8]);
            let mut add = |weights: &[f64]| {
                for ((sum, least), &weight) in sums.iter_mut().zip(&mut least).zip(weights) {
                    *sum += weight;
                    *least = if weight < *least { weight } else { *least };
                }
            };
            for (groups, rest) in view.outgoing_weights(vertices).map(<[_]>::as_chunks::<8>) {
                groups.iter().for_each(|group| add(group));
                add(rest);
            }
            Self {
                total: sums.iter().sum(),
                least: least.into_iter().fold(f64::INFINITY, f64::min),
            }
        })?;
        Ok(parts.into_iter().fold(Self::EMPTY, |all, part| Self {
            total: all.total + part.total,
            least: all.least.min(part.least),
        }))
    }
}

impl Csr {
    /// The sum of all weights. It fails, naming an edge, unless they are all as `wanted`.
    pub(crate) fn total_weight(&self, wanted: Weights, cx: &Context) -> Result<f64> {
        cx.check()?;
        if !self.is_weighted() {
            return Ok(self.entries as f64);
        }
        let is_bad = |weight: f64| weight < 0.0 || (weight == 0.0 && wanted == Weights::Positive);
        let summary = self.derived().weights.get_or_make(|| WeightSummary::of(self, cx))?;
        if is_bad(summary.least) {
            let mut edges = self.vertices().map(|vertex| self.out_edges(vertex)).flat_map(|row| {
                row.weighted()
                    .enumerate()
                    .map(move |(index, (_, weight))| (row.edge(index), weight))
            });
            let (edge, weight) = edges.find(|(_, weight)| is_bad(*weight)).unwrap_or_default();
            let rule = match wanted {
                Weights::Positive => "must be positive",
                Weights::NotNegative => "must not be negative",
            };
            return Err(Error::invalid(format!(
                "edge {} weighs {weight}, and for this algorithm weights {rule}",
                edge.unwrap_or_default()
            )));
        }
        if summary.total.is_finite() {
            Ok(summary.total)
        } else {
            Err(Error::invalid("the weights together are too great for a float"))
        }
    }
}
