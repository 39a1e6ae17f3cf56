//! Sorting 128-bit keys in memory by their digits.
//!
//! One pass on the highest digit cuts the keys into parts that fit in the processor's cache. Each
//! part is then sorted from its lowest digit up. Bits that are the same in every key are left out.

/// Keys that differ only in this many low bits must be in order already, as ids that count up are.
pub(super) const ASCENDING_BITS: u32 = 32;

/// Scattering over all the keys misses the cache and the TLB, so it goes to few places at once.
const TOP_BITS: u32 = 6;
const DIGIT_BITS: u32 = 9;
const CACHED_KEYS: usize = 1 << 15;
/// Fewer keys than this are quicker to compare.
const LEAST_KEYS: usize = 1 << DIGIT_BITS;

/// Sorts `keys`, among which any that differ only in the low [`ASCENDING_BITS`] are in order
/// already.
pub(super) fn sort(keys: &mut [u128], scratch: &mut Vec<u128>) {
    scratch.reserve_exact(keys.len().saturating_sub(scratch.len()));
    scratch.resize(keys.len(), 0);
    let varying = keys.iter().fold(0, |bits, key| bits | (key ^ keys[0]));
    if sort_by_bits(keys, scratch, varying & u128::MAX << ASCENDING_BITS) {
        keys.copy_from_slice(scratch);
    }
}

/// Sorts `keys` by the bits that are set in `bits`, with `other` as scratch space. Returns true if
/// the sorted keys are left in `other`, and false if in `keys`.
fn sort_by_bits<'a>(mut keys: &'a mut [u128], mut other: &'a mut [u128], mut bits: u128) -> bool {
    if keys.len() < LEAST_KEYS {
        keys.sort_unstable();
        return false;
    }
    if keys.len() > CACHED_KEYS && bits != 0 {
        let shift = bits.ilog2().saturating_sub(TOP_BITS - 1);
        let (ends, mut start) = (scatter::<{ 1 << TOP_BITS }>(keys, other, shift), 0);
        for part in ends.map(|end| std::mem::replace(&mut start, end)..end) {
            let (from, to) = (&mut other[part.clone()], &mut keys[part]);
            if !sort_by_bits(from, to, bits & !(u128::MAX << shift)) {
                to.copy_from_slice(from);
            }
        }
        return false;
    }
    let mut swapped = false;
    while bits != 0 {
        let shift = bits.trailing_zeros();
        scatter::<{ 1 << DIGIT_BITS }>(keys, other, shift);
        bits &= u128::MAX.unbounded_shl(shift + DIGIT_BITS);
        (keys, other, swapped) = (other, keys, !swapped);
    }
    swapped
}

/// Copies the keys in the order of the digit at `shift`, and returns where each digit's keys end.
#[inline(always)]
fn scatter<const DIGITS: usize>(from: &[u128], to: &mut [u128], shift: u32) -> [usize; DIGITS] {
    // Shifting one word is much cheaper than shifting two, and one of these has the whole digit.
    match shift {
        64.. => scatter_by(from, to, |key| (key >> 64) as u64 >> (shift - 64)),
        32.. => scatter_by(from, to, |key| (key >> 32) as u64 >> (shift - 32)),
        _ => scatter_by(from, to, |key| key as u64 >> shift),
    }
}

#[inline(always)]
fn scatter_by<const DIGITS: usize>(
    from: &[u128],
    to: &mut [u128],
    digit: impl Fn(u128) -> u64,
) -> [usize; DIGITS] {
    let (mut places, mut total) = ([0; DIGITS], 0);
    from.iter().for_each(|&key| places[digit(key) as usize % DIGITS] += 1);
    places.iter_mut().for_each(|place| total += std::mem::replace(place, total));
    for &key in from {
        let place = &mut places[digit(key) as usize % DIGITS];
        to[*place] = key;
        *place += 1;
    }
    places
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_a_comparison_sort() {
        let masks = [0, 3 << 72, u128::MAX << 32, 0xF_FFFF << 88 | 0x7FF << 58, 1 << 127 | 1 << 32];
        for (count, mask) in [0, 100, 3000, 80_000].into_iter().flat_map(|n| masks.map(|m| (n, m)))
        {
            let scramble =
                |n: u128| (n % 5000).wrapping_mul(0x9E37_79B9_7F4A_7C15_F39C_C060_5CED_C835);
            let mut keys: Vec<_> = (0..count).map(|n| scramble(n) & mask | n).collect();
            let mut expected = keys.clone();
            expected.sort_unstable();
            super::sort(&mut keys, &mut Vec::new());
            assert!(keys == expected, "{count} keys under {mask:#x}");
        }
    }
}
