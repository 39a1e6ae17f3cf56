//! Shortest paths from one source, nearest first (Dijkstra, "A note on two problems in connexion with
//! graphs", 1959).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use knotwork_storage::{NodeId, Result};

use super::Weights;
use crate::catalog::settings::{DIR, NOT_NEGATIVE, SOURCE};
use crate::catalog::{Algorithm, Gives, Job, Outcome, Setting};
use crate::{Context, Csr, Values};

pub(super) const RADIUS: Setting<f64> = Setting::number(
    "radius",
    NOT_NEGATIVE,
    "Only the nodes up to this distance [default: no limit]",
);

pub(crate) const DIJKSTRA: Algorithm =
    Algorithm::new("dijkstra", "The same as sssp", Gives::NUMBERS, distances_of)
        .arguments(&[SOURCE.spec])
        .settings(&[RADIUS.spec, DIR.spec])
        .weighted();

/// Dijkstra's method while the search stays near its source, and delta-stepping if it does not.
pub(super) fn distances_of(job: &Job<'_>) -> Result<Outcome> {
    let radius = job.get(RADIUS).unwrap_or(f64::INFINITY);
    super::distances_within(job.view, job.argument(SOURCE)?, radius, job.cx).map(Outcome::listed)
}

/// For each node, the least weight of a path to it from `source`, if there is one. No weight may be
/// negative. It uses one thread; [`delta_stepping`](crate::delta_stepping) uses all.
pub fn dijkstra(view: &Csr, source: NodeId, cx: &Context) -> Result<Values<Option<f64>>> {
    view.total_weight(Weights::NotNegative, cx)?;
    let mut sweep = Sweep::new(view);
    sweep.run(view, view.require(source)?, |done| cx.tick(done, view.vertex_bound()))?;
    Ok(view.distances(sweep.distances))
}

/// One search after another, each in time that follows what it reaches.
pub(crate) struct Sweep {
    /// Infinite where not reached.
    pub(crate) distances: Vec<f64>,
    /// The vertices that were reached, nearest first.
    pub(crate) order: Vec<u32>,
    /// The bits of a float that is not negative sort as it does.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
}

impl Sweep {
    pub(crate) fn new(view: &Csr) -> Self {
        Self {
            distances: vec![f64::INFINITY; view.vertex_bound()],
            order: Vec::new(),
            queue: BinaryHeap::new(),
        }
    }

    /// `tick` is told how many vertices are settled.
    pub(crate) fn run(
        &mut self,
        view: &Csr,
        source: u32,
        tick: impl Fn(usize) -> Result<()>,
    ) -> Result<()> {
        self.order.drain(..).for_each(|vertex| self.distances[vertex as usize] = f64::INFINITY);
        self.distances[source as usize] = 0.0;
        if !view.is_weighted() {
            return self.run_unweighted(view, source, tick);
        }
        self.queue.push(Reverse((0, source)));
        while let Some(Reverse((bits, vertex))) = self.queue.pop() {
            let distance = f64::from_bits(bits);
            if distance > self.distances[vertex as usize] {
                continue;
            }
            self.order.push(vertex);
            tick(self.order.len())?;
            for (other, weight) in view.out_edges(vertex).weighted() {
                if distance + weight < self.distances[other as usize] {
                    self.distances[other as usize] = distance + weight;
                    self.queue.push(Reverse(((distance + weight).to_bits(), other)));
                }
            }
        }
        Ok(())
    }

    /// With equal weights, the order of finding is the order of distance.
    fn run_unweighted(
        &mut self,
        view: &Csr,
        source: u32,
        tick: impl Fn(usize) -> Result<()>,
    ) -> Result<()> {
        self.order.push(source);
        for settled in 0.. {
            let Some(&vertex) = self.order.get(settled) else { break };
            tick(settled + 1)?;
            for &other in view.out_neighbors(vertex) {
                if self.distances[other as usize] == f64::INFINITY {
                    self.distances[other as usize] = self.distances[vertex as usize] + 1.0;
                    self.order.push(other);
                }
            }
        }
        Ok(())
    }
}
