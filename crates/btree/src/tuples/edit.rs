//! Changing a tuple leaf in place.
//!
//! A tuple has a few bytes in each array, so adding or removing one opens or closes a gap in each.

use smallvec::SmallVec;

use super::MAX_ARITY;
use super::leaf::{GROUPS, TupleLeaf};
use crate::node::{self, field, set_field};

/// Where one of a tuple's stored numbers lies.
#[derive(Clone, Copy)]
struct Piece {
    offset: usize,
    width: usize,
}

/// The pieces of the tuple at `slot` in page order: its group's key and end, if it has the group
/// to itself, and then its other columns.
#[inline]
fn pieces(
    leaf: TupleLeaf<'_>,
    slot: usize,
    own_group: Option<usize>,
) -> SmallVec<[Piece; MAX_ARITY + 1]> {
    let piece = |array, index, width| Piece { offset: array + index * width, width };
    let mut pieces = SmallVec::new();
    if let Some(group) = own_group {
        pieces.push(piece(leaf.offset(0), group, leaf.packing(0).width));
        pieces.push(piece(leaf.ends_offset(), group, 2));
    }
    pieces.extend((1..leaf.arity).map(|c| piece(leaf.offset(c), slot, leaf.packing(c).width)));
    pieces
}

/// Notes that `group` has one tuple more or fewer, and that the leaf now has `groups`.
#[inline]
fn recount(page: &mut [u8], group: usize, groups: usize, added: i16) {
    set_field(page, node::COUNT, field(page, node::COUNT).wrapping_add_signed(added.into()));
    set_field(page, GROUPS, groups);
    let ends = TupleLeaf::new(page).ends_offset();
    for end in page[ends + 2 * group..ends + 2 * groups].as_chunks_mut().0 {
        *end = u16::from_le_bytes(*end).wrapping_add_signed(added).to_le_bytes();
    }
}

/// Inserts `tuple` at `slot`, and returns `slot`. Returns `None` if the leaf has no room, or a
/// value does not fit its column's packing.
pub(super) fn insert(page: &mut [u8], slot: usize, tuple: &[u64]) -> Option<usize> {
    let leaf = TupleLeaf::new(page);
    let found = leaf.find_group(tuple[0]);
    let pieces = pieces(leaf, slot, found.err());
    let mut shift: usize = pieces.iter().map(|piece| piece.width).sum();
    let fits = (0..leaf.arity).all(|column| leaf.packing(column).can_hold(tuple[column]));
    if !fits || shift == 0 || leaf.used_bytes() + shift > page.len() {
        return None;
    }

    let stored = |column: usize| tuple[column] - leaf.packing(column).base;
    let mut values = SmallVec::<[u64; MAX_ARITY + 1]>::new();
    values.extend(found.err().map(|_| [stored(0), slot as u64]).into_iter().flatten());
    values.extend((1..leaf.arity).map(stored));
    let (mut end, groups) = (leaf.offset(leaf.arity), leaf.groups + usize::from(found.is_err()));
    for (piece, value) in pieces.iter().zip(&values).rev() {
        page.copy_within(piece.offset..end, piece.offset + shift);
        (end, shift) = (piece.offset, shift - piece.width);
        page[end + shift..][..piece.width].copy_from_slice(&value.to_le_bytes()[..piece.width]);
    }
    let (Ok(group) | Err(group)) = found;
    recount(page, group, groups, 1);
    Some(slot)
}

pub(super) fn remove(page: &mut [u8], slot: usize) {
    let leaf = TupleLeaf::new(page);
    let group = leaf.group_of(slot);
    let alone = leaf.group_start(group + 1) - leaf.group_start(group) == 1;
    let pieces = pieces(leaf, slot, alone.then_some(group));
    let (end, groups, mut shift) = (leaf.offset(leaf.arity), leaf.groups - usize::from(alone), 0);
    for (index, piece) in pieces.iter().enumerate() {
        let next = pieces.get(index + 1).map_or(end, |next| next.offset);
        page.copy_within(piece.offset + piece.width..next, piece.offset - shift);
        shift += piece.width;
    }
    page[end - shift..end].fill(0);
    recount(page, group, groups, -1);
}
