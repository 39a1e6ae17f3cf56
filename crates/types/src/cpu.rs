//! Vector instructions: AVX2 where an x86-64 turns out to have it, and NEON on every 64-bit Arm.
//!
//! Each function has a portable twin that gives the same result.

#![allow(unsafe_code)]

use crate::fixed::get_u64;

/// Asks the processor to start loading `bytes` into its cache, without waiting. A search would
/// otherwise meet one miss after another, where this lets them overlap.
#[inline(always)]
pub fn prefetch(bytes: &[u8]) {
    #[cfg(target_arch = "x86_64")]
    for line in bytes.iter().step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 has SSE, and a prefetch has no effect that a program can observe.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(line).cast()) };
    }
    #[cfg(target_arch = "aarch64")]
    for line in bytes.iter().step_by(64) {
        // SAFETY: a prefetch never faults, and has no effect that a program can observe.
        unsafe {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) line, options(readonly, nostack, preserves_flags));
        }
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = bytes;
}

/// Runs `work` compiled for AVX2 if the processor has that. Only what is inlined into it gains, so
/// mark the closure `#[inline(always)]`. On Arm, all code is compiled for NEON.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") && std::arch::is_x86_feature_detected!("popcnt")
    {
        // SAFETY: the processor has both.
        return unsafe { avx2::run(work) };
    }
    work()
}

/// Keeps a loop that adds to `sum` from being vectorised on x86-64. AVX2 cannot count bits, and the
/// compiler's way round that is slower for a few words than the plain instruction.
#[inline(always)]
#[doc(hidden)]
pub fn keep_scalar(sum: &mut u32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!(
            "/* {0:e} */",
            inout(reg) * sum,
            options(pure, nomem, nostack, preserves_flags)
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = sum;
}

/// Appends `map(base + n)` for each of the `count` little-endian integers `n` of `width` bytes at
/// the start of `bytes`. `map` may be called up to three times more, and those results forgotten.
///
/// # Panics
///
/// If a whole word cannot be read at the last integer.
#[inline(always)]
pub fn unpack<T>(
    bytes: &[u8],
    (width, base): (usize, u64),
    count: usize,
    out: &mut Vec<T>,
    map: impl Fn(u64) -> T,
) {
    #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
    if count > 4 && width <= 4 && count.saturating_mul(width).saturating_add(16) <= bytes.len() {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::unpack(bytes, (width, base), count, out, map) };
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") {
            // SAFETY: the processor has NEON.
            return unsafe { neon::unpack(bytes, (width, base), count, out, map) };
        }
    }
    unpack_portably(bytes, (width, base), count, out, map);
}

#[inline(always)]
fn unpack_portably<T>(
    bytes: &[u8],
    (width, base): (usize, u64),
    count: usize,
    out: &mut Vec<T>,
    map: impl Fn(u64) -> T,
) {
    let mask = !u64::MAX.unbounded_shl(8 * width as u32);
    out.extend((0..count).map(|n| map(base.wrapping_add(get_u64(bytes, n * width) & mask))));
}

/// For each width, the byte that each byte of four words comes from. A high bit gives zero.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
static SHUFFLES: [[u8; 32]; 5] = {
    let (mut shuffles, mut index) = ([[0x80; 32]; 5], 0);
    while index < 5 * 32 {
        let (width, word, byte) = (index / 32, index % 32 / 8, index % 8);
        if byte < width {
            shuffles[width][index % 32] = (word * width + byte) as u8;
        }
        index += 1;
    }
    shuffles
};

/// Appends `map` of the first `count` words that `decode` gives, four for each group that it is asked
/// for. It works in whole groups, and so needs no loop for the remainder.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
#[inline(always)]
fn extend_by_fours<T>(
    out: &mut Vec<T>,
    count: usize,
    decode: impl Fn(usize) -> [u64; 4],
    map: impl Fn(u64) -> T,
) {
    let groups = count.div_ceil(4);
    out.reserve(4 * groups);
    let (spare, _) = out.spare_capacity_mut()[..4 * groups].as_chunks_mut::<4>();
    for (group, slots) in spare.iter_mut().enumerate() {
        for (slot, word) in slots.iter_mut().zip(decode(group)) {
            slot.write(map(word));
        }
    }
    // SAFETY: at least `count` elements past the length have just been written.
    unsafe { out.set_len(out.len() + count) };
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{SHUFFLES, extend_by_fours};

    #[target_feature(enable = "avx2,popcnt")]
    pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
        work()
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn unpack<T>(
        bytes: &[u8],
        (width, base): (usize, u64),
        count: usize,
        out: &mut Vec<T>,
        map: impl Fn(u64) -> T,
    ) {
        // SAFETY: the array has the 32 bytes that are read, and the load needs no alignment.
        let shuffle = unsafe { _mm256_loadu_si256(SHUFFLES[width].as_ptr().cast()) };
        let base = _mm256_set1_epi64x(base as i64);
        let decode = |group: usize| {
            let stored = &bytes[4 * group * width..][..16];
            // SAFETY: the slice has the 16 bytes that are read, and the load needs no alignment.
            let stored = unsafe { _mm_loadu_si128(stored.as_ptr().cast()) };
            let words = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(stored), shuffle);
            // SAFETY: both types have 32 bytes, and any bits are valid in both.
            unsafe { std::mem::transmute::<__m256i, [u64; 4]>(_mm256_add_epi64(words, base)) }
        };
        extend_by_fours(out, count, decode, map);
    }
}

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon {
    use std::arch::aarch64::*;

    use super::{SHUFFLES, extend_by_fours};

    #[target_feature(enable = "neon")]
    pub(super) fn unpack<T>(
        bytes: &[u8],
        (width, base): (usize, u64),
        count: usize,
        out: &mut Vec<T>,
        map: impl Fn(u64) -> T,
    ) {
        // SAFETY: the array has the 32 bytes that are read.
        let (shuffles, base) =
            (unsafe { vld1q_u8_x2(SHUFFLES[width].as_ptr()) }, vdupq_n_u64(base));
        let decode = |group: usize| {
            // SAFETY: the slice has the 16 bytes that are read.
            let stored = unsafe { vld1q_u8(bytes[4 * group * width..][..16].as_ptr()) };
            let two = |shuffle| vaddq_u64(vreinterpretq_u64_u8(vqtbl1q_u8(stored, shuffle)), base);
            let words = [two(shuffles.0), two(shuffles.1)];
            // SAFETY: both types have 32 bytes, and any bits are valid in both.
            unsafe { std::mem::transmute::<[uint64x2_t; 2], [u64; 4]>(words) }
        };
        extend_by_fours(out, count, decode, map);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn unpacking_agrees_with_its_portable_twin() {
        let bytes: Vec<_> =
            (0..400u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
        for (width, count, spare) in (0..9 * 40 * 12).map(|n| (n % 9, n / 9 % 40, 8 + n / 360)) {
            let (bytes, packing) = (&bytes[..width * count + spare], (width, u64::MAX - 1000));
            let (mut fast, mut portable) = (vec![7], vec![7]);
            super::unpack(bytes, packing, count, &mut fast, |word| word);
            super::unpack_portably(bytes, packing, count, &mut portable, |word| word);
            assert_eq!((fast.len(), fast), (count + 1, portable));
        }
    }
}
