//! Katz centrality (Katz, "A new status index derived from sociometric analysis", 1953), by iteration.

use knotwork_storage::{Error, Result};

use super::iteration::{TOLERANCE, distance, iterate, pull};
use crate::catalog::settings::{DIR, ITERATIONS, NOT_NEGATIVE};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::paths::Weights;
use crate::{Context, Csr, Values};

/// The default attenuation is this over the greatest weight into a node. No eigenvalue is greater
/// than that weight, so the error shrinks at least by this factor in each iteration.
const SAFE_SHARE: f64 = 0.85;

const ALPHA: Setting<f64> = Setting::number(
    "alpha",
    NOT_NEGATIVE,
    "What each step of a walk multiplies its worth by [default: 0.85 over the greatest in-degree]",
);

pub(crate) const KATZ: Algorithm =
    Algorithm::new("katz", "Katz centrality", Gives::NUMBERS, |job| {
        let katz = Katz { alpha: job.get(ALPHA), iterations: job.iterations() };
        katz.run(job.view, job.cx).map(Outcome::all)
    })
    .settings(&[ALPHA.spec, ITERATIONS.spec, DIR.spec])
    .weighted();

/// The settings of a Katz centrality, in which a node is worth all the walks that end at it, and a
/// longer walk counts for less. It follows the view's weights, none of which may be negative. The
/// values' squares sum to 1.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Katz {
    alpha: Option<f64>,
    iterations: Option<u32>,
}

impl Katz {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// What each step of a walk multiplies its worth by. It must be less than one over the greatest
    /// eigenvalue. The default always is: 0.85 over the greatest total weight into a node.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha: Some(alpha), ..self }
    }

    /// Counts only walks of up to this many steps. By default it runs until the values settle.
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// The centrality of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<f64>> {
        view.total_weight(Weights::NotNegative, cx)?;
        let ones = super::iteration::filled(view, 1.0);
        let alpha = match self.alpha {
            Some(alpha @ 0.0..f64::INFINITY) => alpha,
            Some(alpha) => {
                return Err(Error::invalid(format!(
                    "alpha is {alpha}, and not a number from 0 up"
                )));
            }
            None => {
                let weights_in = pull(view, &ones, 1.0, cx)?;
                SAFE_SHARE / weights_in.into_iter().fold(f64::MIN_POSITIVE, f64::max)
            }
        };
        let (mut values, mut length) = (ones.clone(), (view.node_count() as f64).sqrt());
        iterate(self.iterations, cx, || {
            let mut next = pull(view, &values, alpha, cx)?;
            next.iter_mut().zip(&ones).for_each(|(value, one)| *value += one);
            length = next.iter().map(|value| value * value).sum::<f64>().sqrt();
            if !length.is_finite() {
                return Err(Error::invalid(format!(
                    "with an alpha of {alpha} the values grow without end; choose a smaller one"
                )));
            }
            let moved = distance(&values, &next);
            values = next;
            Ok(moved <= TOLERANCE * values.iter().sum::<f64>())
        })?;
        Ok(view.values(values.into_iter().map(|value| value / length)))
    }
}
