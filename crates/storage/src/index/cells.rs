//! The order of points in an index, and the ranges of it that cover a box.
//!
//! The first two coordinates are put on a grid, and their bits are interleaved: the *Z-order*. The points
//! of a square *cell* of that grid, of any size, then lie together.

use std::ops::RangeInclusive;

/// Grid lines for each unit of a coordinate. In degrees they are under a centimetre apart on the
/// Earth, and 64 bits of them reach 500 billion units from the origin.
const LINES_PER_UNIT: f64 = (1 << 24) as f64;
/// A box is covered by cells so large that it is this many across at most.
const CELLS_ACROSS: u64 = 4;

fn line(coordinate: f64) -> u64 {
    ((coordinate * LINES_PER_UNIT).floor() as i64).cast_unsigned() ^ (1 << 63)
}

fn interleave([x, y]: [u64; 2]) -> u128 {
    let spread = |mut bits: u128| {
        for shift in [32, 16, 8, 4, 2, 1] {
            // The mask has runs of `shift` ones and as many zeros.
            bits = (bits | bits << shift) & (u128::MAX / ((1 << shift) + 1));
        }
        bits
    };
    spread(x.into()) << 1 | spread(y.into())
}

pub(super) fn z_order(x: f64, y: f64) -> u128 {
    interleave([x, y].map(line))
}

/// Ranges of the Z-order that hold every point from the `low` corner to the `high`, and some more.
pub(super) fn cover(low: [f64; 2], high: [f64; 2]) -> Vec<RangeInclusive<u128>> {
    let [low, high] = [low, high].map(|corner| corner.map(line));
    let span = high[0].saturating_sub(low[0]).max(high[1].saturating_sub(low[1]));
    let shift = u64::BITS - (span / CELLS_ACROSS).leading_zeros();
    let mut ranges = Vec::new();
    for x in low[0] >> shift..=high[0] >> shift {
        for y in low[1] >> shift..=high[1] >> shift {
            let first = interleave([x << shift, y << shift]);
            ranges.push(first..=first | ((1 << (2 * shift)) - 1));
        }
    }
    ranges
}

#[cfg(test)]
mod tests {
    #[test]
    fn bits_alternate() {
        assert_eq!(super::interleave([0b101, 0b011]), 0b10_01_11);
        assert_eq!(super::interleave([u64::MAX, 0]), u128::MAX / 3 * 2);
    }
}
