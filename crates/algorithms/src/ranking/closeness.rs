//! Closeness, scaled for graphs that fall apart (Wasserman and Faust, "Social Network Analysis", 1994),
//! and harmonic centrality (Boldi and Vigna, "Axioms for centrality", 2014).

use knotwork_storage::Result;

use super::sources::{Sources, centrality};
use crate::catalog::settings::{DIR, SAMPLES};
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::paths::{Sweep, Weights};
use crate::{Context, Csr, Values};

pub(crate) const CLOSENESS: Algorithm =
    Algorithm::new("closeness", "Closeness centrality", Gives::NUMBERS, |job| {
        Closeness { sources: Sources::of(job) }.run(job.view, job.cx).map(Outcome::all)
    })
    .settings(&[SAMPLES.spec, DIR.spec])
    .weighted();

pub(crate) const HARMONIC: Algorithm =
    Algorithm::new("harmonic", "Harmonic centrality", Gives::NUMBERS, |job| {
        Harmonic { sources: Sources::of(job) }.run(job.view, job.cx).map(Outcome::all)
    })
    .settings(&[SAMPLES.spec, DIR.spec])
    .weighted();

centrality! {
    /// For each node, one over the mean distance to it from the nodes that reach it, times the share of
    /// the other nodes that those are. Weights must be positive.
    Closeness
}

impl Closeness {
    /// The centrality of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<f64>> {
        let others = view.node_count() as f64 - 1.0;
        let sums = sum_over_distances(view, self.sources, cx, |distance| [1.0, distance])?;
        Ok(view.values(sums.into_iter().map(|[count, total]| {
            if count == 0.0 { 0.0 } else { count / total * (count / others).min(1.0) }
        })))
    }
}

centrality! {
    /// For each node, the sum of one over the distance to it from each other node. Weights must be positive.
    Harmonic
}

impl Harmonic {
    /// The centrality of each node.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<f64>> {
        Ok(view.values(
            sum_over_distances(view, self.sources, cx, |distance| [distance.recip()])?
                .into_iter()
                .map(|[sum]| sum),
        ))
    }
}

fn sum_over_distances<const N: usize>(
    view: &Csr,
    sources: Sources,
    cx: &Context,
    terms: impl Fn(f64) -> [f64; N] + Sync,
) -> Result<Vec<[f64; N]>> {
    view.total_weight(Weights::Positive, cx)?;
    sources.sum(
        view,
        cx,
        || Sweep::new(view),
        |sweep, source, sums| {
            sweep.run(view, source, |_| cx.check())?;
            for &vertex in &sweep.order[1..] {
                sums[vertex as usize]
                    .iter_mut()
                    .zip(terms(sweep.distances[vertex as usize]))
                    .for_each(|(sum, term)| *sum += term);
            }
            Ok(())
        },
    )
}
