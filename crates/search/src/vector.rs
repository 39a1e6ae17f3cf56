//! How alike two vectors are.

use knotwork_types::{Error, Result};

use crate::kernel::{self, Float};

/// A measure of likeness.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The cosine of the angle: 1 is nearest. A vector of zeros scores 0.
    #[default]
    Cosine,
    /// The dot product: the greatest is nearest.
    Dot,
    /// The straight-line distance: 0 is nearest.
    Euclidean,
}

impl Metric {
    /// Turns a score into a number of which the greatest is nearest, and back again.
    pub fn nearness(self, score: f64) -> f64 {
        if self == Self::Euclidean { 0.0 - score } else { score }
    }
}

/// A vector to which others are compared.
#[derive(Clone, Debug)]
pub struct Probe {
    vector: Vec<f32>,
    length: f64,
    metric: Metric,
}

impl Probe {
    /// It fails if `vector` is empty, holds a NaN or an infinity, or has no direction for a cosine.
    pub fn new(vector: &[f32], metric: Metric) -> Result<Self> {
        let length = vector.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>().sqrt();
        let fault = match length {
            _ if vector.is_empty() => "is empty",
            _ if !length.is_finite() => "holds a NaN or an infinity",
            0.0 if metric == Metric::Cosine => "is all zeros, and so has no angle",
            _ => return Ok(Self { vector: vector.to_vec(), length, metric }),
        };
        Err(Error::invalid(format!("the vector to search for {fault}")))
    }

    /// The measure that it uses.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// The score of `other`. It fails if that has other dimensions, a NaN or an infinity.
    #[inline]
    pub fn score(&self, other: &[f32]) -> Result<f64> {
        self.score_by(other)
    }

    /// The same for little-endian floats, which need not be aligned.
    #[inline(always)]
    #[doc(hidden)]
    pub fn score_bytes(&self, other: &[[u8; 4]]) -> Result<f64> {
        self.score_by(other)
    }

    #[inline(always)]
    fn score_by(&self, other: &[impl Float]) -> Result<f64> {
        if other.len() != self.vector.len() {
            return Err(self.wrong_dimensions(other.len()));
        }
        let sums = match self.metric {
            Metric::Euclidean => kernel::sums::<true>(&self.vector, other),
            _ => kernel::sums::<false>(&self.vector, other),
        };
        let is_sound = |sum: f32| sum.is_finite() && sum.abs() > 1e-30;
        let sums = match is_sound(sums[0]) && (self.metric != Metric::Cosine || is_sound(sums[1])) {
            true => sums.map(f64::from),
            false => self.wide_sums(other.iter().map(|float| float.get()))?,
        };
        Ok(match self.metric {
            Metric::Cosine if sums[1] == 0.0 => 0.0,
            Metric::Cosine => (sums[0] / (self.length * sums[1].sqrt())).clamp(-1.0, 1.0),
            Metric::Dot => sums[0],
            Metric::Euclidean => sums[0].sqrt(),
        })
    }

    #[cold]
    fn wrong_dimensions(&self, found: usize) -> Error {
        let wanted = self.vector.len();
        Error::invalid(format!(
            "it has {found} dimensions, and the vector to search for has {wanted}"
        ))
    }

    /// The kernel's sums in 64 bits, for where 32 overflow or lose all their digits.
    #[cold]
    fn wide_sums(&self, other: impl Iterator<Item = f32>) -> Result<[f64; 2]> {
        let mut sums = [0.0; 2];
        for (a, b) in self.vector.iter().map(|&a| f64::from(a)).zip(other.map(f64::from)) {
            sums[0] += if self.metric == Metric::Euclidean { (a - b).powi(2) } else { a * b };
            sums[1] += b * b;
        }
        if sums[1].is_finite() {
            Ok(sums)
        } else {
            Err(Error::invalid("it holds a NaN or an infinity"))
        }
    }
}
