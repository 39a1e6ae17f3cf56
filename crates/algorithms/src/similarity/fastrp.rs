//! Node embeddings by fast random projection (Chen, Sultan, Tian, Chen and Skiena, "Fast and accurate
//! network embeddings via very sparse random projection", 2019).
//!
//! Each vertex starts with a sparse random vector. Each iteration replaces that with the weighted sum of
//! its neighbours' vectors, scaled to length 1. An embedding is a weighted sum of the iterations.

use knotwork_storage::{Error, Result};
use rand::Rng;

use crate::catalog::{Algorithm, AnswerKind, Gives, Outcome, Setting};
use crate::context::{CHUNK, chunks};
use crate::paths::Weights;
use crate::{Context, Csr, Values};

const MAX_DIMENSIONS: usize = 4096;

const DIMENSIONS: Setting<u64> = Setting::count(
    "dimensions",
    [1, MAX_DIMENSIONS as u64],
    "How many numbers an embedding has [default: 128]",
);
const ITERATION_WEIGHTS: Setting<Vec<f64>> = Setting::numbers(
    "iterationWeights",
    "How much the nodes one, two and more edges away count [default: 0,1,1]",
);

pub(crate) const FASTRP: Algorithm = Algorithm::new(
    "fastrp",
    "A vector for each node, close to those of nodes with similar surroundings",
    Gives::Nodes(&[("value", AnswerKind::List)]),
    |job| {
        let defaults = FastRp::new();
        let projection = FastRp {
            dimensions: job.size(DIMENSIONS).unwrap_or(defaults.dimensions),
            iteration_weights: job.get(ITERATION_WEIGHTS).unwrap_or(defaults.iteration_weights),
        };
        projection.run(job.view, job.cx).map(Outcome::some)
    },
)
.settings(&[DIMENSIONS.spec, ITERATION_WEIGHTS.spec])
.weighted();

/// The settings of FastRP embeddings, in which nodes with similar surroundings have a high cosine
/// similarity. It takes edges in either direction, and follows their weights, none of which may be
/// negative. Embeddings can be compared only if they were made with the same seed.
#[derive(Clone, Debug)]
#[must_use]
pub struct FastRp {
    dimensions: usize,
    iteration_weights: Vec<f64>,
}

impl Default for FastRp {
    fn default() -> Self {
        Self { dimensions: 128, iteration_weights: vec![0.0, 1.0, 1.0] }
    }
}

impl FastRp {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many numbers an embedding has: from 1 to 4,096, and 128 by default.
    pub fn dimensions(self, dimensions: usize) -> Self {
        Self { dimensions, ..self }
    }

    /// How much the nodes one, two and more edges away count: 0, 1 and 1 by default.
    pub fn iteration_weights(self, weights: impl IntoIterator<Item = f64>) -> Self {
        Self { iteration_weights: weights.into_iter().collect(), ..self }
    }

    /// The embedding of each node. One with no edges has none, since zeros have no cosine.
    pub fn run(&self, view: &Csr, cx: &Context) -> Result<Values<Option<Vec<f32>>>> {
        self.check()?;
        view.total_weight(Weights::NotNegative, cx)?;
        let (width, count) = (self.dimensions, view.vertex_bound());
        let size = count.saturating_mul(width);
        cx.admit("the size of the embeddings in bytes", size.saturating_mul(3 * size_of::<f32>()))?;
        let steps = view.steps().saturating_mul(width);

        let (mut vectors, mut next) = (vec![0.0; size], vec![0.0; size]);
        cx.map(size, chunks(count).zip(vectors.chunks_mut(CHUNK * width)), |(vertices, part)| {
            for (vertex, vector) in vertices.zip(part.chunks_mut(width)) {
                let mut rng = cx.rng_of(view.node(vertex));
                // Achlioptas's distribution: a sixth of the numbers are 1, and a sixth are -1.
                vector.fill_with(|| [1.0, -1.0, 0.0, 0.0, 0.0, 0.0][rng.random_range(0..6)]);
            }
        })?;
        let mut embeddings = vec![vec![0.0; width]; count];
        for (done, &weight) in self.iteration_weights.iter().enumerate() {
            let parts = chunks(count).zip(next.chunks_mut(CHUNK * width));
            cx.map(steps, parts.zip(embeddings.chunks_mut(CHUNK)), |((vertices, next), sums)| {
                for ((vertex, next), sum) in vertices.zip(next.chunks_mut(width)).zip(sums) {
                    sum_neighbors(view, vertex, &vectors, next);
                    add_scaled(sum, weight as f32, next);
                }
            })?;
            std::mem::swap(&mut vectors, &mut next);
            cx.report("iterations", done + 1, self.iteration_weights.len())?;
        }
        let is_zero = |embedding: &Vec<f32>| embedding.iter().all(|&number| number == 0.0);
        Ok(view.values(embeddings.into_iter().map(|sum| Some(sum).filter(|sum| !is_zero(sum)))))
    }

    fn check(&self) -> Result<()> {
        if !(1..=MAX_DIMENSIONS).contains(&self.dimensions) {
            return Err(Error::invalid(format!(
                "an embedding has from 1 to {MAX_DIMENSIONS} dimensions, not {}",
                self.dimensions
            )));
        }
        let total = self.iteration_weights.iter().map(|weight| weight.abs()).sum::<f64>() as f32;
        if !total.is_normal() {
            return Err(Error::invalid("the iterations' weights must be finite, and not all zero"));
        }
        Ok(())
    }
}

/// Makes `sum` the weighted sum of the vectors of the neighbours of `vertex`, at length 1.
fn sum_neighbors(view: &Csr, vertex: u32, vectors: &[f32], sum: &mut [f32]) {
    let edges = || view.all_edges(vertex).flat_map(|row| row.weighted());
    // A weight over the greatest fits in 32 bits, where the weight itself may not.
    let greatest = edges().fold(f64::MIN_POSITIVE, |greatest, (_, weight)| greatest.max(weight));
    sum.fill(0.0);
    for (other, weight) in edges() {
        add_scaled(sum, (weight / greatest) as f32, &vectors[other as usize * sum.len()..]);
    }
    let length = sum.iter().map(|number| number * number).sum::<f32>().sqrt();
    if length > 0.0 {
        sum.iter_mut().for_each(|number| *number /= length);
    }
}

fn add_scaled(sum: &mut [f32], factor: f32, vector: &[f32]) {
    sum.iter_mut().zip(vector).for_each(|(sum, number)| *sum += factor * number);
}
