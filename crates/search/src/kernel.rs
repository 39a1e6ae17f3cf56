//! The inner loop of vector search, in AVX2 or NEON where the processor has it and else portably.
//!
//! All add in the same order, in [`LANES`] separate sums, so they agree to the bit.

#![allow(unsafe_code)]

const LANES: usize = 16;

/// A float as memory or a page holds it. On a little-endian processor the two are alike.
pub(crate) trait Float: Copy {
    fn get(self) -> f32;
}

impl Float for f32 {
    #[inline(always)]
    fn get(self) -> f32 {
        self
    }
}

impl Float for [u8; 4] {
    #[inline(always)]
    fn get(self) -> f32 {
        f32::from_le_bytes(self)
    }
}

/// Two sums: of the products of `a` and `b`, or if `APART` of their squared differences; and of the
/// squares of `b`.
#[inline]
pub(crate) fn sums<const APART: bool>(a: &[f32], b: &[impl Float]) -> [f32; 2] {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { avx2_sums::<APART, _>(a, b) };
    }
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    if std::arch::is_aarch64_feature_detected!("neon") {
        // SAFETY: the processor has NEON.
        return unsafe { neon_sums::<APART, _>(a, b) };
    }
    portable_sums::<APART>(a, b)
}

/// A number that a list or a vector holds, as memory or a page has it.
pub trait Number: Copy {
    /// Its value.
    fn widened(self) -> f64;
}

impl<F: Float> Number for F {
    #[inline(always)]
    fn widened(self) -> f64 {
        self.get().into()
    }
}

impl Number for f64 {
    #[inline(always)]
    fn widened(self) -> f64 {
        self
    }
}

/// The same two sums in 64 bits, for lists of one length. If `APART`, the second is left at zero.
#[inline]
pub fn wide_sums<const APART: bool>(a: &[impl Number], b: &[impl Number]) -> [f64; 2] {
    #[inline(always)]
    fn total(a: &[impl Number], b: &[impl Number], term: impl Fn(f64, f64) -> f64) -> f64 {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
        let mut lanes = [0.0; LANES];
        for (a, b) in a.iter().zip(b) {
            for lane in 0..LANES {
                lanes[lane] += term(a[lane].widened(), b[lane].widened());
            }
        }
        let rest = a_rest.iter().zip(b_rest).map(|(a, b)| term(a.widened(), b.widened()));
        lanes.into_iter().chain(rest).sum()
    }
    knotwork_types::cpu::vectorized(
        #[inline(always)]
        || {
            let first = total(a, b, |a, b| if APART { (a - b) * (a - b) } else { a * b });
            [first, if APART { 0.0 } else { total(b, b, |b, _| b * b) }]
        },
    )
}

/// The terms of the two sums.
#[inline(always)]
fn terms<const APART: bool>(a: f32, b: f32) -> [f32; 2] {
    [if APART { (a - b) * (a - b) } else { a * b }, b * b]
}

/// Adds the floats that follow the last whole group of lanes.
#[inline(always)]
fn add_rest<const APART: bool>(sums: [f32; 2], a: &[f32], b: &[impl Float]) -> [f32; 2] {
    let terms = a.iter().zip(b).map(|(&a, b)| terms::<APART>(a, b.get()));
    terms.fold(sums, |sums, terms| [sums[0] + terms[0], sums[1] + terms[1]])
}

fn portable_sums<const APART: bool>(a: &[f32], b: &[impl Float]) -> [f32; 2] {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut lanes = [[0.0; LANES]; 2];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            let [first, second] = terms::<APART>(a[lane], b[lane].get());
            lanes[0][lane] += first;
            lanes[1][lane] += second;
        }
    }
    let sums = lanes.map(|lanes| {
        let four: [f32; 4] =
            std::array::from_fn(|n| (lanes[n] + lanes[n + 8]) + (lanes[n + 4] + lanes[n + 12]));
        (four[0] + four[2]) + (four[1] + four[3])
    });
    add_rest::<APART>(sums, a_rest, b_rest)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn avx2_sums<const APART: bool, F: Float>(a: &[f32], b: &[F]) -> [f32; 2] {
    use std::arch::x86_64::*;
    const { assert!(size_of::<F>() == size_of::<f32>()) };
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [[_mm256_setzero_ps(); 2]; 2];
    for (a, b) in a.iter().zip(b) {
        for half in 0..2 {
            let (a, b) = (&a[8 * half..][..8], &b[8 * half..][..8]);
            // SAFETY: each slice has the 32 bytes that are read, and the loads need no alignment.
            let (a, b) =
                unsafe { (_mm256_loadu_ps(a.as_ptr()), _mm256_loadu_ps(b.as_ptr().cast())) };
            let (left, right) =
                if APART { (_mm256_sub_ps(a, b), _mm256_sub_ps(a, b)) } else { (a, b) };
            sums[0][half] = _mm256_add_ps(sums[0][half], _mm256_mul_ps(left, right));
            sums[1][half] = _mm256_add_ps(sums[1][half], _mm256_mul_ps(b, b));
        }
    }
    let total = |[low, high]: [__m256; 2]| {
        let eight = _mm256_add_ps(low, high);
        let four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps::<1>(eight));
        let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
        _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
    };
    add_rest::<APART>([total(sums[0]), total(sums[1])], a_rest, b_rest)
}

/// It multiplies and adds in two steps, since a fused one would round differently.
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
#[target_feature(enable = "neon")]
fn neon_sums<const APART: bool, F: Float>(a: &[f32], b: &[F]) -> [f32; 2] {
    use std::arch::aarch64::*;
    const { assert!(size_of::<F>() == size_of::<f32>()) };
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [[vdupq_n_f32(0.0); 4]; 2];
    for (a, b) in a.iter().zip(b) {
        for quarter in 0..4 {
            let (a, b) = (&a[4 * quarter..][..4], &b[4 * quarter..][..4]);
            // SAFETY: each slice has the 16 bytes that are read, and bytes need no alignment.
            let (a, b) = unsafe {
                (vld1q_f32(a.as_ptr()), vreinterpretq_f32_u8(vld1q_u8(b.as_ptr().cast())))
            };
            let (left, right) = if APART { (vsubq_f32(a, b), vsubq_f32(a, b)) } else { (a, b) };
            sums[0][quarter] = vaddq_f32(sums[0][quarter], vmulq_f32(left, right));
            sums[1][quarter] = vaddq_f32(sums[1][quarter], vmulq_f32(b, b));
        }
    }
    let total = |sums: [float32x4_t; 4]| {
        let four = vaddq_f32(vaddq_f32(sums[0], sums[2]), vaddq_f32(sums[1], sums[3]));
        vpadds_f32(vadd_f32(vget_low_f32(four), vget_high_f32(four)))
    };
    add_rest::<APART>([total(sums[0]), total(sums[1])], a_rest, b_rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_instructions_agree_with_their_portable_twin() {
        let [a, b] =
            [1.0, 2.7].map(|step| Vec::from_iter((0..400).map(|n| (n as f32 * step).sin())));
        let bytes = Vec::from_iter(b.iter().map(|float| float.to_le_bytes()));
        for len in [0, 3, 16, 37, 384, 400] {
            let (a, b, bytes) = (&a[..len], &b[..len], &bytes[..len]);
            assert_eq!(sums::<false>(a, bytes), portable_sums::<false>(a, b));
            assert_eq!(sums::<true>(a, b), portable_sums::<true>(a, bytes));
        }
    }
}
