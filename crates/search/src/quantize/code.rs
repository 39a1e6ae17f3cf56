//! Codes, and estimates from them.
//!
//! ```text
//! | id u64 | scale f32 | offset f32 | a bit for each coordinate, set if it is above the centroid's |
//! ```
//!
//! With `r` the point less its centroid `c`, the *scale* is `|r|² / Σ|rᵢ|`: times the signs, it stands in
//! for `r`. The *offset* is the part of the nearness that no query changes: `r·c`, or for distances `-|r|²/2`.

use knotwork_types::cpu;
use knotwork_types::fixed::{get_u32, get_u64};

use super::space::dot;
use crate::Metric;

const SCALE: usize = 8;
const OFFSET: usize = 12;
const HEAD_BYTES: usize = 16;

/// A query's coordinates are rounded to eight levels, so that a product with signs is three counts of bits.
const PLANES: usize = 3;
const MIDDLE_LEVEL: f32 = 3.5;
/// The best spacing of eight levels for a normal distribution, in its standard deviations, and how much
/// of a coordinate is left on average after such rounding.
const LEVEL_STEP: f32 = 0.586;
const LEVEL_GAIN: f32 = 0.963;
/// The standard deviation of an estimate, over the code's scale times the query's distance from the
/// centroid. It is `√(1 - 2/π)` for the signs, and a little more for the query's rounding.
const ERROR: f32 = 0.63;

/// The size of a code for points of this `width`.
#[inline]
pub fn code_bytes(width: usize) -> usize {
    HEAD_BYTES + width / 8
}

/// Whose code it is.
#[inline]
pub fn id_of(code: &[u8]) -> u64 {
    get_u64(code, 0)
}

/// Bit `plane` of each of 64 bytes.
#[inline(always)]
fn gather_bits(bytes: &[u8; 64], plane: usize) -> u64 {
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    /// Multiplying by it moves the low bit of each byte into the top byte, in order.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let byte = |at: usize| (get_u64(bytes, 8 * at) >> plane & LOW_BITS).wrapping_mul(GATHER) >> 56;
    (0..8).fold(0, |word, at| word | byte(at) << (8 * at))
}

/// Appends the code of `point` in the partition of `centroid`.
pub fn encode(id: u64, point: &[f32], centroid: &[f32], metric: Metric, out: &mut Vec<u8>) {
    let start = out.len();
    out.extend_from_slice(&id.to_le_bytes());
    out.resize(start + HEAD_BYTES, 0);
    let [squares, sizes, products] = cpu::vectorized(
        #[inline(always)]
        || {
            let mut sums = [[0.0_f32; 8]; 3];
            for (point, centroid) in
                point.as_chunks::<64>().0.iter().zip(centroid.as_chunks::<64>().0)
            {
                let rest: [f32; 64] = std::array::from_fn(|n| point[n] - centroid[n]);
                for (rest, centroid) in
                    rest.as_chunks::<8>().0.iter().zip(centroid.as_chunks::<8>().0)
                {
                    sums[0] = std::array::from_fn(|n| sums[0][n] + rest[n] * rest[n]);
                    sums[1] = std::array::from_fn(|n| sums[1][n] + rest[n].abs());
                    sums[2] = std::array::from_fn(|n| sums[2][n] + rest[n] * centroid[n]);
                }
                let is_above = std::array::from_fn(|n| u8::from(rest[n] > 0.0));
                out.extend_from_slice(&gather_bits(&is_above, 0).to_le_bytes());
            }
            sums.map(|lanes| lanes.iter().sum::<f32>())
        },
    );
    let scale = if sizes > 0.0 { squares / sizes } else { 0.0 };
    let offset = if metric == Metric::Euclidean { -0.5 * squares } else { products };
    out[start + SCALE..][..4].copy_from_slice(&scale.to_le_bytes());
    out[start + OFFSET..][..4].copy_from_slice(&offset.to_le_bytes());
}

/// A query as seen from one centroid.
#[derive(Debug, Default)]
pub(super) struct Estimator {
    /// For each word of a code, the bits of the query's levels.
    planes: Vec<[u64; PLANES]>,
    /// The query less a multiple of the centroid.
    rest: Vec<f32>,
    /// The nearness of the centroid itself.
    base: f32,
    offset_weight: f32,
    level_weight: f32,
    error: f32,
}

impl Estimator {
    pub(super) fn aim(&mut self, query: &[f32], centroid: &[f32], metric: Metric) {
        // A dot product allows any multiple of the centroid to be taken away, and this leaves the least.
        let [product, size] = crate::kernel::sums::<false>(query, centroid);
        let share = match metric {
            Metric::Euclidean => 1.0,
            _ => Some(product / size).filter(|share| share.is_finite()).unwrap_or(0.0),
        };
        self.rest.resize(query.len(), 0.0);
        self.planes.resize(query.len() / 64, [0; PLANES]);
        cpu::vectorized(
            #[inline(always)]
            || {
                for ((rest, query), centroid) in self.rest.iter_mut().zip(query).zip(centroid) {
                    *rest = query - share * centroid;
                }
                let squares = dot(&self.rest, &self.rest);
                let step = LEVEL_STEP * (squares / query.len() as f32).sqrt();
                round_to_levels(&self.rest, step, &mut self.planes);
                self.base = if metric == Metric::Euclidean { -0.5 * squares } else { product };
                (self.offset_weight, self.level_weight) = (share, step / LEVEL_GAIN);
                self.error = ERROR * squares.sqrt();
            },
        );
    }

    /// Gives `take` each code in `codes`, with its estimated nearness and the standard deviation of that.
    #[inline(always)]
    pub(super) fn estimate(&self, codes: &[u8], take: impl FnMut(&[u8], f32, f32)) {
        // A length that the compiler knows lets it unroll the inner loop. Long codes gain little by that.
        match self.planes.len() {
            4 => self.estimate_by(&self.planes[..4], codes, take),
            6 => self.estimate_by(&self.planes[..6], codes, take),
            8 => self.estimate_by(&self.planes[..8], codes, take),
            12 => self.estimate_by(&self.planes[..12], codes, take),
            _ => self.estimate_by(&self.planes, codes, take),
        }
    }

    #[inline(always)]
    fn estimate_by(
        &self,
        planes: &[[u64; PLANES]],
        codes: &[u8],
        mut take: impl FnMut(&[u8], f32, f32),
    ) {
        let Self { base, offset_weight, level_weight, error, .. } = *self;
        let width = 64 * planes.len();
        let all_alike = MIDDLE_LEVEL * width as f32;
        for code in codes.chunks_exact(code_bytes(width)) {
            let mut unlike = [0; PLANES];
            for (&word, planes) in code[HEAD_BYTES..].as_chunks().0.iter().zip(planes) {
                for (unlike, plane) in unlike.iter_mut().zip(planes) {
                    *unlike += (plane ^ u64::from_le_bytes(word)).count_ones();
                    cpu::keep_scalar(unlike);
                }
            }
            let unlike = (unlike[0] + 2 * unlike[1] + 4 * unlike[2]).cast_signed();
            let [scale, offset] = [SCALE, OFFSET].map(|at| f32::from_bits(get_u32(code, at)));
            let product = scale * level_weight * (all_alike - unlike as f32);
            take(code, base + offset_weight * offset + product, scale * error);
        }
    }
}

#[inline(always)]
fn round_to_levels(floats: &[f32], step: f32, planes: &mut [[u64; PLANES]]) {
    /// Adding it leaves a small number, rounded, in a float's low bits. A cast would not be vectorised.
    const ROUNDING: f32 = (1 << 23) as f32;
    let per_step = if step.is_normal() { step.recip() } else { 0.0 };
    for (floats, planes) in floats.as_chunks::<64>().0.iter().zip(planes) {
        let level = |n: usize| (floats[n] * per_step + MIDDLE_LEVEL).clamp(0.0, 2.0 * MIDDLE_LEVEL);
        let levels = std::array::from_fn(|n| (level(n) + ROUNDING).to_bits() as u8);
        *planes = std::array::from_fn(|plane| gather_bits(&levels, plane));
    }
}

#[cfg(test)]
mod tests {
    use super::super::space::tests::noise;
    use super::super::{Space, squared_distance};
    use super::*;

    #[test]
    fn estimates_are_unbiased_and_as_far_off_as_they_say() {
        for metric in [Metric::Dot, Metric::Euclidean] {
            let (space, mut estimator) = (Space::new(metric, 384), Estimator::default());
            let point =
                |seed| space.point(&Vec::from_iter(noise(seed, 384).iter().map(|x| x + 5.0)));
            let (centroid, mut errors) = (point(0), Vec::new());
            for seed in 1..2000 {
                let (stored, query, mut code) = (point(seed), point(seed + 5000), Vec::new());
                encode(7, &stored, &centroid, metric, &mut code);
                let truth = match metric {
                    Metric::Dot => dot(&stored, &query),
                    _ => -0.5 * squared_distance(&stored, &query),
                };
                estimator.aim(&query, &centroid, metric);
                estimator.estimate(&code, |_, found, error| errors.push((found - truth) / error));
            }
            let mean = errors.iter().sum::<f32>() / 2000.0;
            let deviation = (dot(&errors, &errors) / 2000.0).sqrt();
            assert!(mean.abs() < 0.25 && (0.8..1.1).contains(&deviation), "{mean} {deviation}");
        }
    }
}
