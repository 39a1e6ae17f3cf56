//! Random walks, such as DeepWalk learns from (Perozzi, Al-Rfou and Skiena, "DeepWalk: online learning
//! of social representations", 2014).

use knotwork_storage::{Error, NodeId, Result};
use rand::Rng;
use rand::rngs::SmallRng;

use super::{Route, Weights};
use crate::catalog::settings::{ANY_COUNT, DIR, SOURCES};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::{Context, Csr};

const MAX_STEPS: usize = 1_000_000;

const STEPS: Setting<u64> =
    Setting::count("steps", [0, MAX_STEPS as u64], "How many edges a walk takes [default: 80]");
const WALKS: Setting<u64> =
    Setting::count("walks", ANY_COUNT, "How many walks start at each node [default: 10]");

pub(crate) const RANDOM_WALKS: Algorithm =
    Algorithm::new("randomWalks", "Random walks", Gives::Routes, |job| {
        let defaults = RandomWalks::new();
        let walks = RandomWalks {
            steps: job.size(STEPS).unwrap_or(defaults.steps),
            walks: job.size(WALKS).unwrap_or(defaults.walks),
            sources: job.plain_sources()?,
        };
        walks.run(job.view, job.cx).map(Outcome::routes)
    })
    .settings(&[SOURCES.spec, STEPS.spec, WALKS.spec, DIR.spec])
    .weighted();

/// The settings of random walks. Each step takes an edge out, with a chance in proportion to its
/// weight, and none may be negative. A walk ends early at a node with no such edge.
#[derive(Clone, Debug)]
#[must_use]
pub struct RandomWalks {
    steps: usize,
    walks: usize,
    sources: Option<Vec<NodeId>>,
}

impl Default for RandomWalks {
    fn default() -> Self {
        Self { steps: 80, walks: 10, sources: None }
    }
}

impl RandomWalks {
    /// Ten walks of 80 steps from every node.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many edges a walk takes: up to a million.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// How many walks start at each node.
    pub fn walks(self, walks: usize) -> Self {
        Self { walks, ..self }
    }

    /// Starts only at these nodes.
    pub fn sources(self, sources: impl IntoIterator<Item = NodeId>) -> Self {
        Self { sources: Some(sources.into_iter().collect()), ..self }
    }

    /// The walks, each with the weight of the edges that it took. They are made as they are taken.
    /// Those from a node depend only on the graph and the context's seed.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<impl Iterator<Item = Route> + use<>> {
        Error::check_limit("the number of steps of a walk", self.steps, MAX_STEPS)?;
        view.total_weight(Weights::NotNegative, cx)?;
        let starts: Vec<u32> = match &self.sources {
            Some(nodes) => nodes.iter().map(|&node| view.require(node)).collect::<Result<_>>()?,
            None => view.vertices().collect(),
        };
        let (view, cx, steps, walks) = (view.clone(), cx.clone(), self.steps, self.walks);
        let mut rng = cx.rng();
        let turns = starts.into_iter().flat_map(move |start| (0..walks).map(move |n| (start, n)));
        Ok(turns.map(move |(start, number)| {
            if number == 0 {
                rng = cx.rng_of(view.node(start));
            }
            let (mut path, mut cost) = (vec![start], 0.0);
            while path.len() <= steps
                && let Some((next, weight)) = step(&view, path[path.len() - 1], &mut rng)
            {
                path.push(next);
                cost += weight;
            }
            view.route(path, cost)
        }))
    }
}

/// A random edge out of `vertex`: its end and its weight.
fn step(view: &Csr, vertex: u32, rng: &mut SmallRng) -> Option<(u32, f64)> {
    let row = view.out_edges(vertex);
    let Some(weights) = row.weights() else {
        let count = row.neighbors().len();
        return (count > 0).then(|| (row.neighbors()[rng.random_range(0..count)], 1.0));
    };
    let (mut left, mut chosen) = (rng.random::<f64>() * weights.iter().sum::<f64>(), None);
    // Should rounding leave something over, the last edge that has any weight is taken.
    for (other, weight) in row.weighted().filter(|(_, weight)| *weight > 0.0) {
        (left, chosen) = (left - weight, Some((other, weight)));
        if left < 0.0 {
            break;
        }
    }
    chosen
}
