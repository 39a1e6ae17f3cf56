//! An array of integers stored as offsets from a base, each in the same few bytes.

use std::ops::Range;

use knotwork_pager::Buf;
use knotwork_types::fixed::get_u64;

use crate::key::partition;

/// A leaf keeps this much spare at its end, so that any value can be read as one whole word.
pub(super) const SLACK_BYTES: usize = 8;

/// How a column's values are stored.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Packing {
    pub(super) base: u64,
    pub(super) width: usize,
}

impl Packing {
    /// The narrowest packing for values from `min` to `max`.
    #[inline]
    pub(super) fn spanning(min: u64, max: u64) -> Self {
        Self { base: min, width: (64 - (max - min).leading_zeros()).div_ceil(8) as usize }
    }

    #[inline(always)]
    fn mask(self) -> u64 {
        !u64::MAX.unbounded_shl(8 * self.width as u32)
    }

    #[inline(always)]
    pub(super) fn can_hold(self, value: u64) -> bool {
        value.checked_sub(self.base).is_some_and(|offset| offset <= self.mask())
    }

    #[inline(always)]
    pub(super) fn get(self, bytes: &[u8], index: usize) -> u64 {
        self.base.wrapping_add(get_u64(bytes, index * self.width) & self.mask())
    }

    /// The first index in `range` whose value is not less than `value`.
    #[inline(always)]
    pub(super) fn lower_bound(self, bytes: &[u8], range: Range<usize>, value: u64) -> usize {
        partition(range, |index| self.get(bytes, index) < value)
    }

    /// The part of `range`, whose values ascend, that equals `value`.
    #[inline(always)]
    pub(super) fn equal_range(self, bytes: &[u8], range: Range<usize>, value: u64) -> Range<usize> {
        let start = self.lower_bound(bytes, range.clone(), value);
        if start == range.end || self.get(bytes, start) != value {
            return start..start;
        }
        start..partition(start + 1..range.end, |index| self.get(bytes, index) <= value)
    }

    /// Appends the values in `range` to `out`.
    #[inline]
    pub(super) fn decode<T>(
        self,
        bytes: &[u8],
        range: Range<usize>,
        out: &mut Vec<T>,
        map: impl Fn(u64) -> T,
    ) {
        let stored = &bytes[range.start * self.width..];
        knotwork_types::cpu::unpack(stored, (self.width, self.base), range.len(), out, map);
    }

    /// Stores `values` from the start of `bytes`. Up to a word of zeros lands behind them.
    #[inline]
    pub(super) fn encode(self, bytes: &mut [u8], values: impl Iterator<Item = u64>) {
        for (index, value) in values.enumerate() {
            knotwork_types::fixed::set_u64(bytes, index * self.width, value - self.base);
        }
    }
}

/// One column of a [`Run`](super::Run), still in its leaf.
#[derive(Clone, Debug, Default)]
pub struct Column<'a> {
    pub(super) bytes: Buf<'a>,
    pub(super) packing: Packing,
    pub(super) len: usize,
}

impl Column<'_> {
    /// The value at `index`.
    ///
    /// # Panics
    ///
    /// If the run is not that long.
    #[inline(always)]
    pub fn get(&self, index: usize) -> u64 {
        assert!(index < self.len, "the index is past the end of the run");
        self.packing.get(&self.bytes, index)
    }

    /// Appends the values in `range` to `out`, each through `map`. `map` may also be called on a
    /// few values past the range, and those results are discarded.
    ///
    /// # Panics
    ///
    /// If the run is not that long.
    #[inline]
    pub fn decode<T>(&self, range: Range<usize>, out: &mut Vec<T>, map: impl Fn(u64) -> T) {
        assert!(range.end <= self.len, "the range is past the end of the run");
        self.packing.decode(&self.bytes, range, out, map);
    }
}
