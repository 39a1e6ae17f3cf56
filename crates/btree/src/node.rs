//! What all tree pages have in common, and the check that each passes before it is read.
//!
//! ```text
//! 8      9   10      12     14
//! | kind |   | count | hint |
//! ```
//!
//! In a leaf, `hint` is the slot after the one last inserted, or zero. An insert that lands there
//! continues an ascending run.

use knotwork_pager::PAGE_BODY;
use knotwork_types::fixed::get_u16;

pub(crate) const KIND: usize = PAGE_BODY;
pub(crate) const COUNT: usize = 10;
pub(crate) const HINT: usize = 12;

pub(crate) const BRANCH: u8 = 2;
pub(crate) const SORTED_LEAF: u8 = 3;
pub(crate) const DENSE_LEAF: u8 = 4;
pub(crate) const TUPLE_LEAF: u8 = 5;
pub(crate) const SPARSE_LEAF: u8 = 6;

#[inline(always)]
pub(crate) fn field(page: &[u8], offset: usize) -> usize {
    get_u16(page, offset).into()
}

#[inline(always)]
pub(crate) fn set_field(page: &mut [u8], offset: usize, value: usize) {
    knotwork_types::fixed::set_u16(page, offset, value as u16);
}

/// Establishes that every offset in the page is in bounds, so that its readers can index freely.
/// The order of keys is left to the audit: disorder misleads a search but cannot make it panic.
pub(crate) fn check(page: &[u8]) -> Result<(), &'static str> {
    let sound = match page[KIND] {
        BRANCH => crate::branch::is_sound(page),
        SORTED_LEAF | DENSE_LEAF | SPARSE_LEAF => crate::bytes::is_sound(page),
        TUPLE_LEAF => crate::tuples::is_sound(page),
        _ => return Err("it is not a page of a tree"),
    };
    sound.then_some(()).ok_or("its layout is impossible")
}

/// A page this empty is merged with a neighbour.
pub(crate) fn is_underfull(used_bytes: usize, page_size: usize) -> bool {
    used_bytes < page_size / 3
}
