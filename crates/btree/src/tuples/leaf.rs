//! Reading a tuple leaf: a small CSR.
//!
//! ```text
//! 9       10      14       16       24
//! | arity | count | groups | widths | bases | group keys | group ends u16 | column 1 | column 2 | ...
//! ```
//!
//! A *group* is the tuples that share their first value. That value is stored once, in the
//! directory at the front, with the slot at which the group ends. So finding a group reads only the
//! first few cache lines, and reading one column of it touches no other.

use std::ops::Range;

use knotwork_types::fixed::get_u64;

use super::column::{Packing, SLACK_BYTES};
use super::{MAX_ARITY, Tuple};
use crate::key::partition;
use crate::node::{self, field};

pub(super) const ARITY: usize = 9;
pub(super) const GROUPS: usize = 14;
pub(super) const WIDTHS: usize = 16;
pub(super) const BASES: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct TupleLeaf<'a> {
    page: &'a [u8],
    pub(super) arity: usize,
    pub(super) count: usize,
    pub(super) groups: usize,
}

/// The size of a leaf whose columns are packed as `packings`.
#[inline]
pub(super) fn size(packings: &[Packing], count: usize, groups: usize) -> usize {
    let tuple_bytes: usize = packings[1..].iter().map(|packing| packing.width).sum();
    BASES
        + 8 * packings.len()
        + groups * (packings[0].width + 2)
        + count * tuple_bytes
        + SLACK_BYTES
}

impl<'a> TupleLeaf<'a> {
    #[inline(always)]
    pub(super) fn new(page: &'a [u8]) -> Self {
        let (count, groups) = (field(page, node::COUNT), field(page, GROUPS));
        Self { page, arity: page[ARITY].into(), count, groups }
    }

    #[inline(always)]
    pub(super) fn packing(self, column: usize) -> Packing {
        Packing { base: get_u64(self.page, BASES + 8 * column), width: self.width(column) }
    }

    #[inline(always)]
    fn width(self, column: usize) -> usize {
        self.page[WIDTHS + column].into()
    }

    #[inline(always)]
    pub(super) fn ends_offset(self) -> usize {
        self.offset(0) + self.groups * self.width(0)
    }

    /// Where a column's array starts. That of column 0 has a value for each group, and that of
    /// column `arity` is the end of the leaf.
    #[inline(always)]
    pub(super) fn offset(self, column: usize) -> usize {
        let keys = BASES + 8 * self.arity;
        if column == 0 {
            return keys;
        }
        let widths_before: usize = (1..column).map(|earlier| self.width(earlier)).sum();
        keys + self.groups * (self.width(0) + 2) + self.count * widths_before
    }

    #[inline(always)]
    pub(super) fn array(self, column: usize) -> &'a [u8] {
        &self.page[self.offset(column)..]
    }

    pub(super) fn used_bytes(self) -> usize {
        self.offset(self.arity) + SLACK_BYTES
    }

    #[inline(always)]
    pub(super) fn group_key(self, group: usize) -> u64 {
        self.packing(0).get(self.array(0), group)
    }

    /// The slot at which `group` starts, which is where the one before it ends.
    #[inline(always)]
    pub(super) fn group_start(self, group: usize) -> usize {
        group.checked_sub(1).map_or(0, |last| field(self.page, self.ends_offset() + 2 * last))
    }

    /// The group that `slot` is in.
    #[inline]
    pub(super) fn group_of(self, slot: usize) -> usize {
        partition(0..self.groups, |group| self.group_start(group + 1) <= slot)
    }

    /// The group with this key, or else the one before which it belongs.
    #[inline(always)]
    pub(super) fn find_group(self, key: u64) -> Result<usize, usize> {
        let group = self.packing(0).lower_bound(self.array(0), 0..self.groups, key);
        if group < self.groups && self.group_key(group) == key { Ok(group) } else { Err(group) }
    }

    /// The slots of the tuples that start with `prefix`. If none do, it is empty at their place.
    #[inline(always)]
    pub(super) fn matches(self, prefix: &[u64]) -> Range<usize> {
        let Some((&first, rest)) = prefix.split_first() else { return 0..self.count };
        let mut slots = match self.find_group(first) {
            Ok(group) => self.group_start(group)..self.group_start(group + 1),
            Err(group) => return self.group_start(group)..self.group_start(group),
        };
        for (column, &value) in (1..).zip(rest) {
            if column == self.arity || slots.is_empty() {
                return slots.end..slots.end;
            }
            slots = self.packing(column).equal_range(self.array(column), slots, value);
        }
        slots
    }

    #[inline]
    pub(super) fn tuple(self, slot: usize) -> Tuple {
        Tuple::from_fn(self.arity, |column| match column {
            0 => self.group_key(self.group_of(slot)),
            _ => self.packing(column).get(self.array(column), slot),
        })
    }
}

pub(crate) fn is_sound(page: &[u8]) -> bool {
    let leaf = TupleLeaf::new(page);
    (1..=MAX_ARITY).contains(&leaf.arity)
        && (0..leaf.arity).all(|column| leaf.width(column) <= 8)
        && leaf.groups > 0
        // Distinct tuples take a byte each at the least.
        && leaf.count <= page.len()
        && leaf.used_bytes() <= page.len()
        && (0..leaf.groups).all(|group| leaf.group_start(group) < leaf.group_start(group + 1))
        && leaf.group_start(leaf.groups) == leaf.count
}
