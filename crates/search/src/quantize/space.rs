//! Turning vectors into points.
//!
//! The rotation spreads a vector's length evenly over its coordinates, so that each sign says as much as
//! any other. It is a few rounds of random sign flips and Walsh-Hadamard transforms, which take
//! O(n log n) time where a matrix would take O(n²). Stored codes depend on every detail of it.

use knotwork_types::{Error, Result, cpu};

use crate::{Metric, kernel};

/// The most dimensions that a vector in an index may have.
pub const MAX_DIMENSIONS: usize = 16_384;
/// Sums of squares must not overflow 32 bits.
const MAX_LENGTH: f64 = 1e15;

const ROUNDS: usize = 4;
const LANES: usize = 8;

/// The vectors of one index.
#[derive(Clone, Debug)]
pub struct Space {
    metric: Metric,
    dimensions: usize,
    /// For each round, 1 or -1 for each coordinate.
    signs: Vec<f32>,
}

#[inline]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    kernel::sums::<false>(a, b)[0]
}

/// Of two points.
#[inline]
pub fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    kernel::sums::<true>(a, b)[0]
}

/// The output number `index` of the generator SplitMix64, from the seed 0.
fn random(index: usize) -> u64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

fn length(vector: &[f32]) -> f64 {
    kernel::wide_sums::<false>(vector, vector)[0].sqrt()
}

/// Replaces each pair from the two halves by its sum and its difference.
#[inline(always)]
fn butterfly(floats: &mut [f32]) {
    let (front, back) = floats.split_at_mut(floats.len() / 2);
    for (a, b) in front.as_chunks_mut::<LANES>().0.iter_mut().zip(back.as_chunks_mut::<LANES>().0) {
        (*a, *b) = (std::array::from_fn(|n| a[n] + b[n]), std::array::from_fn(|n| a[n] - b[n]));
    }
}

/// The Walsh-Hadamard transform, scaled to keep lengths. The size is a power of two.
#[inline(always)]
fn transform(floats: &mut [f32]) {
    let scale = (floats.len() as f32).sqrt().recip();
    for eight in floats.as_chunks_mut::<LANES>().0 {
        let step = |old: [f32; LANES], gap: usize| -> [f32; LANES] {
            std::array::from_fn(|n| old[n ^ gap] + if n & gap == 0 { old[n] } else { -old[n] })
        };
        *eight = step(step(step(eight.map(|float| float * scale), 1), 2), 4);
    }
    for power in LANES.ilog2() + 1..=floats.len().ilog2() {
        for part in floats.chunks_exact_mut(1 << power) {
            butterfly(part);
        }
    }
}

impl Space {
    /// For vectors of 1 to [`MAX_DIMENSIONS`] dimensions.
    pub fn new(metric: Metric, dimensions: usize) -> Self {
        let sign = |at: usize| if random(at / 64) >> (at % 64) & 1 == 1 { -1.0 } else { 1.0 };
        let signs = (0..ROUNDS * dimensions.next_multiple_of(64)).map(sign).collect();
        Self { metric, dimensions, signs }
    }

    /// The measure of likeness.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// Those of a vector.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The dimensions of a point, which are a multiple of 64.
    pub fn width(&self) -> usize {
        self.signs.len() / ROUNDS
    }

    /// Fails, with the reason, if `vector` cannot be in a space by `metric` that has those `dimensions`.
    pub fn check(vector: &[f32], metric: Metric, dimensions: Option<usize>) -> Result<()> {
        let (found, length) = (vector.len(), length(vector));
        Err(Error::invalid(match dimensions {
            Some(wanted) if wanted != found => {
                format!("it has {found} dimensions, and the index has {wanted}")
            }
            _ if !(1..=MAX_DIMENSIONS).contains(&found) => {
                format!("it has {found} dimensions, and an index takes 1 to {MAX_DIMENSIONS}")
            }
            _ if !length.is_finite() => "it holds a NaN or an infinity".into(),
            _ if length > MAX_LENGTH && metric != Metric::Cosine => {
                format!("its length is over {MAX_LENGTH:e}")
            }
            _ => return Ok(()),
        }))
    }

    /// The point of a vector that has passed [`check`](Self::check).
    pub fn point(&self, vector: &[f32]) -> Vec<f32> {
        let scale = match length(vector) {
            length if length > 0.0 && self.metric == Metric::Cosine => length.recip(),
            _ => 1.0,
        };
        let (width, mut point) = (self.width(), vec![0.0; self.width()]);
        let part = 1 << width.ilog2();
        cpu::vectorized(
            #[inline(always)]
            || {
                for (scaled, &float) in point.iter_mut().zip(vector) {
                    *scaled = (f64::from(float) * scale) as f32;
                }
                for (round, signs) in self.signs.chunks_exact(width).enumerate() {
                    point.iter_mut().zip(signs).for_each(|(float, sign)| *float *= sign);
                    // The transform covers the front and the back in turn, and the halves are then mixed.
                    transform(&mut point[round % 2 * (width - part)..][..part]);
                    if part < width {
                        butterfly(&mut point);
                        point
                            .iter_mut()
                            .for_each(|float| *float *= std::f32::consts::FRAC_1_SQRT_2);
                    }
                }
            },
        );
        point
    }

    /// The nearness of two points whose vectors have this [score](crate::Probe::score).
    pub fn nearness(&self, score: f64) -> f64 {
        if self.metric == Metric::Euclidean { -0.5 * score * score } else { score }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Floats from -1 to 1.
    pub(crate) fn noise(seed: usize, count: usize) -> Vec<f32> {
        (0..count)
            .map(|at| (random(seed << 20 | at) >> 40) as f32 / (1 << 23) as f32 - 1.0)
            .collect()
    }

    #[test]
    fn the_rotation_keeps_angles_and_spreads_a_single_coordinate() {
        for dimensions in [1, 3, 64, 100, 384, 520, 1536] {
            let space = Space::new(Metric::Dot, dimensions);
            let [a, b] = [1, 2].map(|seed| noise(seed, dimensions));
            assert!((dot(&space.point(&a), &space.point(&b)) - dot(&a, &b)).abs() < 1e-3);
            for axis in [0, dimensions - 1] {
                let unit = Vec::from_iter((0..dimensions).map(|at| f32::from(at == axis)));
                let sum: f32 = space.point(&unit).iter().map(|float| float.abs()).sum();
                assert!(sum > 0.7 * (space.width() as f32).sqrt(), "{dimensions}: {sum}");
            }
        }
    }
}
