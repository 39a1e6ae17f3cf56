//! What the shared code needs from a kind of leaf.

use std::ops::Range;

use knotwork_pager::Buf;

use crate::Key;

/// A way of laying out leaves: [`Bytes`](crate::Bytes) or [`Tuples`](crate::Tuples).
pub trait Layout: Leaf {}

impl<L: Leaf> Layout for L {}

/// Reading and changing a leaf in place. Every `page` has passed `node::check` and [`Leaf::holds`].
///
/// A *slot* is a place in a leaf. It holds an entry unless it is a hole.
pub trait Leaf: Copy + std::fmt::Debug + PartialEq {
    /// What a search takes.
    type Key: ?Sized;
    /// What a cursor yields.
    type Entry<'a>;
    #[doc(hidden)]
    type Entries: Entries;

    #[doc(hidden)]
    fn holds(self, page: &[u8]) -> bool;
    #[doc(hidden)]
    fn new_entries(self) -> Self::Entries;
    /// Calls `then` with the bytes by which branches order `key`.
    #[doc(hidden)]
    fn route<R>(key: &Self::Key, then: impl FnOnce(&[u8]) -> R) -> R;
    /// The slot of `key`, or else the slot before which it belongs.
    #[doc(hidden)]
    fn search(page: &[u8], key: &Self::Key) -> Result<usize, usize>;
    #[doc(hidden)]
    fn entry<'a>(page: &Buf<'a>, slot: usize) -> Self::Entry<'a>;
    #[doc(hidden)]
    fn remove(page: &mut [u8], slot: usize);
    #[doc(hidden)]
    fn used_bytes(page: &[u8]) -> usize;
    #[doc(hidden)]
    fn slots(page: &[u8]) -> usize;
    #[doc(hidden)]
    fn is_hole(_page: &[u8], _slot: usize) -> bool {
        false
    }
}

/// How many entries lie before `slot`.
pub(crate) fn rank<L: Leaf>(page: &[u8], slot: usize) -> usize {
    if has_holes::<L>(page) { (0..slot).filter(|&s| !L::is_hole(page, s)).count() } else { slot }
}

/// The slot of the entry that has `rank` entries before it, or else the number of slots.
pub(crate) fn select<L: Leaf>(page: &[u8], rank: usize) -> usize {
    let slots = L::slots(page);
    if has_holes::<L>(page) {
        (0..slots).filter(|&slot| !L::is_hole(page, slot)).nth(rank).unwrap_or(slots)
    } else {
        rank.min(slots)
    }
}

fn has_holes<L: Leaf>(page: &[u8]) -> bool {
    L::slots(page) != crate::node::field(page, crate::node::COUNT)
}

/// The contents of some pages of one level, taken apart so that they can be laid out anew.
pub trait Entries: Send {
    /// The fewest that a page may hold.
    const MIN: usize = 1;

    fn len(&self) -> usize;
    /// Adds the contents of `page`, which its parent knows by `separator`.
    fn load(&mut self, page: &[u8], separator: &[u8]);
    /// Forgets the first `count`.
    fn drop_front(&mut self, count: usize);
    /// The end of the longest prefix of `range` that fits in a page. That prefix has at least one
    /// entry.
    fn fit(&self, range: Range<usize>, page_size: usize) -> usize;
    /// Where to cut `range` into halves of about equal size.
    fn middle(&self, range: Range<usize>) -> usize;
    /// Lays out `range`, which fits, on a zeroed page.
    fn write(&self, range: Range<usize>, page: &mut [u8]);
    /// The bytes by which branches order entry `index`.
    fn key(&self, index: usize) -> Key;
    /// The separator for a page that starts at `index`, which is not zero.
    fn separator(&self, index: usize) -> Key {
        crate::key::separator(&self.key(index - 1), &self.key(index))
    }
    /// How many of the tree's entries lie in or under `range`.
    fn count(&self, range: Range<usize>) -> u64 {
        range.len() as u64
    }
}

/// The index at which the running sum of `weight` over `range` reaches half the total.
pub(crate) fn weighted_middle(range: Range<usize>, weight: impl Fn(usize) -> usize) -> usize {
    let (total, mut sum) = (range.clone().map(&weight).sum::<usize>(), 0);
    let mut reaches_half = |index: &usize| {
        sum += weight(*index);
        2 * sum - weight(*index) >= total
    };
    range.clone().find(&mut reaches_half).unwrap_or(range.end)
}
