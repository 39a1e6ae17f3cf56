//! Hubs and authorities (Kleinberg, "Authoritative sources in a hyperlinked environment", 1999), by
//! power iteration.

use knotwork_storage::Result;

use super::iteration::{TOLERANCE, distance, filled, iterate, mean_weight, pull};
use crate::catalog::settings::ITERATIONS;
use crate::catalog::{Algorithm, AnswerKind, Gives, Outcome};
use crate::{Context, Csr, Values};

pub(crate) const HITS: Algorithm = Algorithm::new(
    "hits",
    "Each node's score as an authority and as a hub",
    Gives::Nodes(&[("authority", AnswerKind::Number), ("hub", AnswerKind::Number)]),
    |job| {
        let scores = Hits { iterations: job.iterations() }.run(job.view, job.cx)?;
        let pairs = scores.authorities.into_pairs().zip(scores.hubs.into_pairs());
        Ok(Outcome::rows(
            pairs.map(|((node, authority), (_, hub))| (node, [authority.into(), hub.into()])),
        ))
    },
)
.settings(&[ITERATIONS.spec])
.weighted();

/// The settings of HITS, in which a good authority is pointed at by good hubs, and a good hub points
/// at good authorities. It follows the view's weights, none of which may be negative.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Hits {
    iterations: Option<u32>,
}

/// What [`Hits`] finds. Each kind of score sums to 1, or to 0 if no edge has any weight.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HitsScores {
    /// Each node's score as an authority.
    pub authorities: Values<f64>,
    /// Each node's score as a hub.
    pub hubs: Values<f64>,
}

impl Hits {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs exactly this many iterations. By default it runs until the scores together move by less
    /// than 1e-10, and fails if 10,000 iterations do not bring that about.
    pub fn iterations(self, iterations: u32) -> Self {
        Self { iterations: Some(iterations) }
    }

    /// The scores of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<HitsScores> {
        let (scale, reversed) = (mean_weight(view, cx)?.recip(), view.reversed());
        let mut hubs = filled(view, (view.node_count() as f64).recip());
        let mut authorities = hubs.clone();
        iterate(self.iterations, cx, || {
            authorities = summing_to_one(pull(view, &hubs, scale, cx)?);
            let next = summing_to_one(pull(&reversed, &authorities, scale, cx)?);
            let moved = distance(&hubs, &next);
            hubs = next;
            Ok(moved < TOLERANCE)
        })?;
        Ok(HitsScores { authorities: view.values(authorities), hubs: view.values(hubs) })
    }
}

fn summing_to_one(mut values: Vec<f64>) -> Vec<f64> {
    let total: f64 = values.iter().sum();
    if total > 0.0 {
        values.iter_mut().for_each(|value| *value /= total);
    }
    values
}
