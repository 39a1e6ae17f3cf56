//! Reading a byte leaf, which takes one of three forms.
//!
//! ```text
//!          14            16
//! sorted:  | prefix size | prefix   | slots: end u16, head u16 | ...free... | cell n-1 | ... | cell 0 |
//! dense:   | slots       | first id | slots: end u16           | ...free... | cell n-1 | ... | cell 0 |
//! sparse:  |             | first id | slots: end u16, step u16 | ...free... | cell n-1 | ... | cell 0 |
//! ```
//!
//! Cells lie in order from the end of the page, with no gaps, so a leaf never needs compacting. A
//! slot's `end` is the size of the cells up to and including its own, and its top bit is the mark.
//!
//! A *sorted* cell is the size of the key's suffix as a varint, the suffix, and the value. The head
//! is the suffix's first two bytes, so a search seldom leaves the slots.
//!
//! In a *dense* leaf the key of slot `i` is `first + i` as eight big-endian bytes, and a cell is the
//! value alone. An id that is absent leaves a hole: a slot that is marked and empty. Where holes would
//! take more room, a *sparse* leaf stores how far each id is past the first.

use std::cmp::Ordering;
use std::ops::Range;

use knotwork_types::Decoder;
use knotwork_types::fixed::get_u64;

use super::max_entry_bytes;
use crate::key::{self, Key, max_key_bytes};
use crate::node::{self, field};

/// The prefix's size in a sorted leaf, and the number of slots in a dense one.
pub(super) const EXTENT: usize = 14;
/// The prefix in a sorted leaf, and the first id in the others.
pub(super) const BASE: usize = 16;
pub(super) const MARK: usize = 1 << 15;

pub(super) const ID_TABLE: usize = BASE + 8;
pub(super) const DENSE_SLOT_BYTES: usize = 2;
pub(super) const KEYED_SLOT_BYTES: usize = 4;

/// Where a leaf's slots lie.
#[derive(Clone, Copy)]
pub(super) struct Offsets {
    /// Whether the keys are ids, which take no room in the cells.
    pub(super) ids: bool,
    pub(super) dense: bool,
    pub(super) slots: usize,
    pub(super) table: usize,
    pub(super) stride: usize,
}

impl Offsets {
    #[inline(always)]
    pub(super) fn slot(self, slot: usize) -> usize {
        self.table + slot * self.stride
    }
}

#[derive(Clone, Copy)]
pub(super) struct ByteLeaf<'a> {
    page: &'a [u8],
    pub(super) at: Offsets,
}

/// The id that an eight-byte key spells.
#[inline(always)]
pub(super) fn as_id(key: &[u8]) -> Option<u64> {
    key.try_into().ok().map(u64::from_be_bytes)
}

/// How many bytes the varint for a suffix of `size` takes.
pub(super) fn size_bytes(size: usize) -> usize {
    if size < 0x80 { 1 } else { 2 }
}

pub(super) fn head(suffix: &[u8]) -> usize {
    u16::from_be_bytes(key::head(suffix)).into()
}

impl<'a> ByteLeaf<'a> {
    #[inline(always)]
    pub(super) fn new(page: &'a [u8]) -> Self {
        let (count, extent) = (field(page, node::COUNT), field(page, EXTENT));
        let keyed = Offsets {
            ids: false,
            dense: false,
            slots: count,
            table: BASE + extent,
            stride: KEYED_SLOT_BYTES,
        };
        let at = match page[node::KIND] {
            node::DENSE_LEAF => Offsets {
                ids: true,
                dense: true,
                slots: extent,
                table: ID_TABLE,
                stride: DENSE_SLOT_BYTES,
            },
            node::SPARSE_LEAF => Offsets { ids: true, table: ID_TABLE, ..keyed },
            _ => keyed,
        };
        Self { page, at }
    }

    #[inline(always)]
    pub(super) fn first_id(self) -> u64 {
        get_u64(self.page, BASE)
    }

    #[inline(always)]
    pub(super) fn prefix(self) -> &'a [u8] {
        &self.page[BASE..self.at.table]
    }

    /// The size of the cells before `slot`.
    #[inline(always)]
    pub(super) fn cells_before(self, slot: usize) -> usize {
        slot.checked_sub(1).map_or(0, |last| field(self.page, self.at.slot(last)) & !MARK)
    }

    #[inline(always)]
    pub(super) fn cell(self, slot: usize) -> Range<usize> {
        self.page.len() - self.cells_before(slot + 1)..self.page.len() - self.cells_before(slot)
    }

    #[inline(always)]
    fn is_marked(self, slot: usize) -> bool {
        field(self.page, self.at.slot(slot)) & MARK != 0
    }

    #[inline(always)]
    pub(super) fn is_hole(self, slot: usize) -> bool {
        self.at.dense && self.is_marked(slot) && self.cell(slot).is_empty()
    }

    pub(super) fn used_bytes(self) -> usize {
        self.at.slot(self.at.slots) + self.cells_before(self.at.slots)
    }

    /// Where the suffix lies in a sorted leaf's cell. The value follows it.
    #[inline(always)]
    fn suffix(self, slot: usize) -> Range<usize> {
        let start = self.cell(slot).start;
        match usize::from(self.page[start]) {
            size @ ..0x80 => start + 1..start + 1 + size,
            low => start + 2..start + 2 + (low - 0x80) + (usize::from(self.page[start + 1]) << 7),
        }
    }

    /// How far the id in `slot` is past the first.
    #[inline(always)]
    fn step(self, slot: usize) -> u64 {
        (if self.at.dense { slot } else { field(self.page, self.at.slot(slot) + 2) }) as u64
    }

    #[inline]
    pub(super) fn key(self, slot: usize) -> Key {
        if self.at.ids {
            return Key::from_slice(&self.first_id().wrapping_add(self.step(slot)).to_be_bytes());
        }
        let mut key = Key::from_slice(self.prefix());
        key.extend_from_slice(&self.page[self.suffix(slot)]);
        key
    }

    /// The part of the key that its cell holds, which in a leaf of ids is none.
    #[inline(always)]
    pub(super) fn key_end(self, slot: usize) -> &'a [u8] {
        if self.at.ids { &[] } else { &self.page[self.suffix(slot)] }
    }

    /// Where the value lies, and whether it is marked.
    #[inline(always)]
    pub(super) fn value(self, slot: usize) -> (Range<usize>, bool) {
        let cell = self.cell(slot);
        let start = if self.at.ids { cell.start } else { self.suffix(slot).end };
        (start..cell.end, self.is_marked(slot))
    }

    #[inline(always)]
    pub(super) fn search(self, key: &[u8]) -> Result<usize, usize> {
        if self.at.ids { self.search_ids(key) } else { self.search_sorted(key) }
    }

    #[inline(always)]
    fn search_ids(self, key: &[u8]) -> Result<usize, usize> {
        let Some(offset) = u64::from_be_bytes(key::head(key)).checked_sub(self.first_id()) else {
            return Err(0);
        };
        let slot = match self.at.dense {
            true => offset.min(self.at.slots as u64) as usize,
            false => key::partition(0..self.at.slots, |slot| self.step(slot) < offset),
        };
        if slot == self.at.slots || self.step(slot) != offset {
            return Err(slot);
        }
        match key.len().cmp(&8) {
            Ordering::Equal if !self.is_hole(slot) => Ok(slot),
            Ordering::Greater => Err(slot + 1),
            _ => Err(slot),
        }
    }

    fn search_sorted(self, key: &[u8]) -> Result<usize, usize> {
        let rest = match key::strip_prefix(key, self.prefix()) {
            Ok(rest) => rest,
            Err(Ordering::Less) => return Err(0),
            Err(_) => return Err(self.at.slots),
        };
        let (slots, _) = self.page[self.at.table..self.at.slot(self.at.slots)].as_chunks();
        let (head_of, head) = (|slot: &[u8; KEYED_SLOT_BYTES]| field(slot, 2), head(rest));
        let mut low = slots.partition_point(|slot| head_of(slot) < head);
        let mut high = low + slots[low..].partition_point(|slot| head_of(slot) == head);
        while low < high {
            let middle = low + (high - low) / 2;
            match key::compare(&self.page[self.suffix(middle)], rest) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(middle),
                Ordering::Greater => high = middle,
            }
        }
        Err(low)
    }

    fn cell_is_sound(self, slot: usize) -> bool {
        let cell = &self.page[self.cell(slot)];
        let (key_bytes, value_bytes) = if self.at.ids {
            (8, cell.len())
        } else {
            let mut decoder = Decoder::new(cell);
            let Some(suffix) = decoder.bytes() else { return false };
            let value_bytes = decoder.rest().len();
            if cell.len() != size_bytes(suffix.len()) + suffix.len() + value_bytes
                || field(self.page, self.at.slot(slot) + 2) != head(suffix)
            {
                return false;
            }
            (self.prefix().len() + suffix.len(), value_bytes)
        };
        (self.at.dense || value_bytes > 0 || !self.is_marked(slot))
            && key_bytes <= max_key_bytes(self.page.len())
            && key_bytes + value_bytes <= max_entry_bytes(self.page.len())
    }
}

pub(crate) fn is_sound(page: &[u8]) -> bool {
    let leaf = ByteLeaf::new(page);
    let (slots, count) = (leaf.at.slots, field(page, node::COUNT));
    (1..=slots).contains(&count)
        && leaf.at.slot(slots) <= page.len()
        && leaf.used_bytes() <= page.len()
        && (0..slots).all(|slot| leaf.cells_before(slot) <= leaf.cells_before(slot + 1))
        && (0..slots).all(|slot| leaf.cell_is_sound(slot))
        && (0..slots).filter(|&slot| !leaf.is_hole(slot)).count() == count
}
