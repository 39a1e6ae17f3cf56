//! The inner loop of vector search, in AVX2 where the processor has it and else portably.
//!
//! Both add in the same order, in [`LANES`] separate sums, so they agree to the bit.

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
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
    let mut lanes = lanes::<APART>(a, b);
    add::<APART>(&mut lanes, a_rest, b_rest);
    lanes.map(|lanes| {
        let four: [f32; 4] =
            std::array::from_fn(|n| (lanes[n] + lanes[n + 8]) + (lanes[n + 4] + lanes[n + 12]));
        (four[0] + four[2]) + (four[1] + four[3])
    })
}

#[inline]
fn lanes<const APART: bool>(a: &[[f32; LANES]], b: &[[impl Float; LANES]]) -> [[f32; LANES]; 2] {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { avx2_lanes::<APART, _>(a, b) };
    }
    portable_lanes::<APART>(a, b)
}

#[inline(always)]
fn add<const APART: bool>([first, second]: &mut [[f32; LANES]; 2], a: &[f32], b: &[impl Float]) {
    for (((first, second), a), b) in
        first.iter_mut().zip(second).zip(a).zip(b.iter().map(|b| b.get()))
    {
        *first += if APART { (a - b) * (a - b) } else { a * b };
        *second += b * b;
    }
}

fn portable_lanes<const APART: bool>(
    a: &[[f32; LANES]],
    b: &[[impl Float; LANES]],
) -> [[f32; LANES]; 2] {
    let mut lanes = [[0.0; LANES]; 2];
    a.iter().zip(b).for_each(|(a, b)| add::<APART>(&mut lanes, a, b));
    lanes
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn avx2_lanes<const APART: bool, F: Float>(
    a: &[[f32; LANES]],
    b: &[[F; LANES]],
) -> [[f32; LANES]; 2] {
    use std::arch::x86_64::*;
    const { assert!(size_of::<F>() == size_of::<f32>()) };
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
    // SAFETY: both types have 128 bytes, and any bits are valid in both.
    unsafe { std::mem::transmute(sums) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_instructions_agree_with_their_portable_twin() {
        let [a, b] =
            [1.0, 2.7].map(|step| Vec::from_iter((0..400).map(|n| (n as f32 * step).sin())));
        let bytes = Vec::from_iter(b.iter().map(|float| float.to_le_bytes()));
        let (a, b, bytes) = (a.as_chunks().0, b.as_chunks().0, bytes.as_chunks().0);
        assert_eq!(lanes::<false>(a, bytes), portable_lanes::<false>(a, b));
        assert_eq!(lanes::<true>(a, b), portable_lanes::<true>(a, bytes));
    }
}
