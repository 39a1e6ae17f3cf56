//! Changing a byte leaf in place.

use super::NewEntry;
use super::leaf::{self, ByteLeaf, EXTENT, MARK, Offsets};
use crate::node::{self, field, set_field};

/// The most holes that an append may leave. Past that, laying the leaf out anew picks its form.
const MAX_GAP: usize = 16;

/// Stores `entry` where a search put it, and returns its slot; `None` if the leaf cannot take it.
#[inline]
pub(super) fn put(
    page: &mut [u8],
    found: Result<usize, usize>,
    entry: NewEntry<'_>,
) -> Option<usize> {
    let leaf = ByteLeaf::new(page);
    let (at, free_bytes) = (leaf.at, page.len() - leaf.used_bytes());
    let (mut step, mut suffix) = (0usize, None);
    if at.ids {
        step = u16::try_from(leaf::as_id(entry.key)?.checked_sub(leaf.first_id())?).ok()?.into();
    } else {
        suffix = Some(entry.key.strip_prefix(leaf.prefix())?);
    }
    let (slot, new_slots) = match found {
        _ if at.dense => (step, (step + 1).saturating_sub(at.slots)),
        Ok(slot) => (slot, 0),
        Err(slot) => (slot, 1),
    };
    let old_bytes = if new_slots == 0 { leaf.cell(slot).len() } else { 0 };
    let new_bytes = cell_bytes(suffix, entry.value);
    if new_slots > MAX_GAP + 1 || new_slots * at.stride + new_bytes > free_bytes + old_bytes {
        return None;
    }

    if new_slots > 0 {
        let first_new = slot + 1 - new_slots;
        let empty = leaf.cells_before(first_new) | MARK;
        page.copy_within(at.slot(first_new)..at.slot(at.slots), at.slot(slot + 1));
        (first_new..=slot).for_each(|slot| set_field(page, at.slot(slot), empty));
        if at.dense {
            set_field(page, EXTENT, slot + 1);
        }
    }
    set_field(page, node::COUNT, field(page, node::COUNT) + usize::from(found.is_err()));
    resize_cell(page, slot, new_bytes, entry.marked);
    let cell_end = ByteLeaf::new(page).cell(slot).end;
    write_cell(page, at, slot, cell_end, step, suffix, entry.value);
    Some(slot)
}

pub(super) fn remove(page: &mut [u8], slot: usize) {
    let at = ByteLeaf::new(page).at;
    resize_cell(page, slot, 0, true);
    if !at.dense {
        page.copy_within(at.slot(slot + 1)..at.slot(at.slots), at.slot(slot));
        page[at.slot(at.slots - 1)..at.slot(at.slots)].fill(0);
    }
    set_field(page, node::COUNT, field(page, node::COUNT) - 1);
}

/// The size of a cell, which has a suffix unless the keys are ids.
#[inline]
pub(super) fn cell_bytes(suffix: Option<&[u8]>, value: &[u8]) -> usize {
    suffix.map_or(0, |suffix| leaf::size_bytes(suffix.len()) + suffix.len()) + value.len()
}

/// Fills the cell of `slot`, which has the right size and ends at `end`, and sets the slot's head
/// or step.
#[inline(always)]
pub(super) fn write_cell(
    page: &mut [u8],
    at: Offsets,
    slot: usize,
    end: usize,
    step: usize,
    suffix: Option<&[u8]>,
    value: &[u8],
) {
    let value_start = end - value.len();
    page[value_start..end].copy_from_slice(value);
    if let Some(suffix) = suffix {
        let start = value_start - suffix.len();
        match suffix.len() {
            size @ ..0x80 => page[start - 1] = size as u8,
            size => page[start - 2..start].copy_from_slice(&[size as u8 | 0x80, (size >> 7) as u8]),
        }
        page[start..value_start].copy_from_slice(suffix);
    }
    if !at.dense {
        set_field(page, at.slot(slot) + 2, suffix.map_or(step, leaf::head));
    }
}

/// Moves the later cells so that the cell of `slot` has `size` bytes.
#[inline]
fn resize_cell(page: &mut [u8], slot: usize, size: usize, marked: bool) {
    let leaf = ByteLeaf::new(page);
    let (at, cell, before) = (leaf.at, leaf.cell(slot), leaf.cells_before(slot));
    let lowest = page.len() - leaf.cells_before(at.slots);
    let new_lowest = lowest + cell.len() - size;
    set_field(page, at.slot(slot), (before + size) | if marked { MARK } else { 0 });
    if new_lowest != lowest {
        page.copy_within(lowest..cell.start, new_lowest);
        page[lowest..new_lowest.max(lowest)].fill(0);
        for later in page[at.slot(slot + 1)..at.slot(at.slots)].chunks_exact_mut(at.stride) {
            set_field(later, 0, field(later, 0) + size - cell.len());
        }
    }
}
