//! The tuples of leaves taken apart, and the choice of widths when they are laid out again.

use std::ops::Range;

use knotwork_types::cpu;
use knotwork_types::fixed::set_u64;

use super::column::Packing;
use super::leaf::{self, ARITY, BASES, GROUPS, TupleLeaf, WIDTHS};
use super::{MAX_ARITY, Tuple, Tuples};
use crate::Key;
use crate::layout::{Entries, Leaf};
use crate::node::{self, set_field};

#[derive(Debug)]
pub struct TupleEntries {
    columns: [Vec<u64>; MAX_ARITY],
    arity: usize,
}

/// What a run of tuples would take.
#[derive(Clone, Copy)]
struct Measure {
    min: [u64; MAX_ARITY],
    max: [u64; MAX_ARITY],
    start: usize,
    end: usize,
    groups: usize,
}

impl Measure {
    fn new(start: usize) -> Self {
        Self { min: [u64::MAX; MAX_ARITY], max: [0; MAX_ARITY], start, end: start, groups: 1 }
    }

    /// The measure of the same run, carried on to `end`.
    fn extended(self, entries: &TupleEntries, end: usize) -> Self {
        cpu::vectorized(
            #[inline(always)]
            || self.widened(entries, end),
        )
    }

    #[inline(always)]
    fn widened(mut self, entries: &TupleEntries, end: usize) -> Self {
        for (column, values) in entries.columns().iter().enumerate() {
            let widen = |(min, max): (u64, u64), &value| (min.min(value), max.max(value));
            let so_far = (self.min[column], self.max[column]);
            (self.min[column], self.max[column]) = values[self.end..end].iter().fold(so_far, widen);
        }
        let firsts = &entries.columns[0][self.end.saturating_sub(1).max(self.start)..end];
        let pairs = firsts.iter().zip(firsts.get(1..).unwrap_or_default());
        self.groups += pairs.map(|(a, b)| usize::from(a != b)).sum::<usize>();
        Self { end, ..self }
    }

    fn packings(&self) -> [Packing; MAX_ARITY] {
        std::array::from_fn(|c| Packing::spanning(self.min[c].min(self.max[c]), self.max[c]))
    }

    fn fits(&self, arity: usize, page_size: usize) -> bool {
        let count = self.end - self.start;
        count <= page_size && leaf::size(&self.packings()[..arity], count, self.groups) <= page_size
    }
}

impl TupleEntries {
    pub(super) fn new(arity: usize) -> Self {
        Self { columns: Default::default(), arity }
    }

    #[inline]
    fn columns(&self) -> &[Vec<u64>] {
        &self.columns[..self.arity]
    }

    /// Adds `tuples`, which lie end to end, if they go on ascending, and says whether they do.
    pub(super) fn extend_ascending(&mut self, tuples: &[u64]) -> bool {
        let last = self.len().checked_sub(1);
        let last = last.map(|last| Tuple::from_fn(self.arity, |column| self.columns[column][last]));
        if last.zip(tuples.get(..self.arity)).is_some_and(|(last, first)| *last >= *first) {
            return false;
        }
        match self.arity {
            1 => self.extend::<1>(tuples),
            2 => self.extend::<2>(tuples),
            3 => self.extend::<3>(tuples),
            4 => self.extend::<4>(tuples),
            5 => self.extend::<5>(tuples),
            _ => self.extend::<MAX_ARITY>(tuples),
        }
    }

    /// Adds `tuples` if they ascend, and says whether they do. Which column decides a comparison is
    /// unpredictable, so the comparison has no branches.
    fn extend<const N: usize>(&mut self, tuples: &[u64]) -> bool {
        let (tuples, _) = tuples.as_chunks::<N>();
        let is_less = |[a, b]: &[[u64; N]; 2]| {
            (0..N).rev().fold(false, |less, c| (a[c] < b[c]) | ((a[c] == b[c]) & less))
        };
        let ascending = tuples.array_windows().fold(true, |all, pair| all & is_less(pair));
        for (column, values) in self.columns[..N].iter_mut().enumerate().filter(|_| ascending) {
            values.extend(tuples.iter().map(|tuple| tuple[column]));
        }
        ascending
    }

    #[inline]
    pub(super) fn insert(&mut self, index: usize, tuple: &[u64]) {
        for (column, &value) in self.columns.iter_mut().zip(tuple) {
            column.insert(index, value);
        }
    }
}

impl Entries for TupleEntries {
    #[inline]
    fn len(&self) -> usize {
        self.columns[0].len()
    }

    fn load(&mut self, page: &[u8], _separator: &[u8]) {
        let (leaf, before) = (TupleLeaf::new(page), self.len());
        for group in 0..leaf.groups {
            self.columns[0].resize(before + leaf.group_start(group + 1), leaf.group_key(group));
        }
        for (column, values) in self.columns[..self.arity].iter_mut().enumerate().skip(1) {
            leaf.packing(column).decode(leaf.array(column), 0..leaf.count, values, |value| value);
        }
    }

    fn drop_front(&mut self, count: usize) {
        self.columns[..self.arity].iter_mut().for_each(|column| drop(column.drain(..count)));
    }

    fn fit(&self, range: Range<usize>, page_size: usize) -> usize {
        let mut measure = Measure::new(range.start).extended(self, range.start + 1);
        // The run grows in long steps until one overflows the page, and then in shorter ones.
        for step in [256, 32, 8, 1] {
            while measure.end < range.end {
                let longer = measure.extended(self, range.end.min(measure.end + step));
                if !longer.fits(self.arity, page_size) {
                    break;
                }
                measure = longer;
            }
        }
        measure.end
    }

    fn middle(&self, range: Range<usize>) -> usize {
        range.start + range.len() / 2
    }

    fn write(&self, range: Range<usize>, page: &mut [u8]) {
        let measure = Measure::new(range.start).extended(self, range.end);
        let packings = measure.packings();
        (page[node::KIND], page[ARITY]) = (node::TUPLE_LEAF, self.arity as u8);
        set_field(page, node::COUNT, range.len());
        set_field(page, GROUPS, measure.groups);
        for (column, packing) in packings[..self.arity].iter().enumerate() {
            page[WIDTHS + column] = packing.width as u8;
            set_u64(page, BASES + 8 * column, packing.base);
        }

        // In page order, since each array spills zeros over the start of the next.
        let groups = || self.columns[0][range.clone()].chunk_by(|a, b| a == b);
        let (keys, ends) = (TupleLeaf::new(page).offset(0), TupleLeaf::new(page).ends_offset());
        packings[0].encode(&mut page[keys..], groups().map(|group| group[0]));
        let mut end = 0;
        for (index, group) in groups().enumerate() {
            end += group.len();
            set_field(page, ends + 2 * index, end);
        }
        for (column, values) in self.columns().iter().enumerate().skip(1) {
            let offset = TupleLeaf::new(page).offset(column);
            packings[column].encode(&mut page[offset..], values[range.clone()].iter().copied());
        }
    }

    fn key(&self, index: usize) -> Key {
        let tuple = Tuple::from_fn(self.arity, |column| self.columns[column][index]);
        Tuples::route(&tuple, Key::from_slice)
    }
}
