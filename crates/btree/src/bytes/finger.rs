//! Looking up a series of keys that mostly ascend.

use knotwork_pager::{Buf, Pages, Upcoming};
use knotwork_types::Result;

use super::leaf::ByteLeaf;
use super::{ByteTree, Value};
use crate::branch::Branch;
use crate::tree::{PREFETCH_FRONT, fetch_branch};

/// About how many values ahead of the lookups a finger prefetches. The first byte of a leaf is
/// prefetched twice as far ahead, so that the page's address is in the TLB by the time that its
/// values are prefetched.
const VALUES_AHEAD: usize = 8;

/// Keeps a leaf and its parent, so that a key in that leaf or the next needs no descent. It loads
/// the leaves that follow ahead of time.
#[derive(Clone, Debug)]
pub struct Finger<'a> {
    pages: &'a Pages,
    tree: ByteTree,
    /// The current leaf and its parent. Both are empty before the first lookup, and `parent` stays
    /// empty if the root is a leaf.
    leaf: Buf<'a>,
    parent: Buf<'a>,
    child: usize,
    /// The leaf from which values are prefetched. It is set only while the lookups move from each
    /// leaf to the next.
    later: Upcoming<'a>,
}

impl ByteTree {
    /// A finger, for looking up many keys that lie near one another.
    pub fn finger<'a>(&self, pages: &'a Pages) -> Finger<'a> {
        let (leaf, parent, later) = Default::default();
        Finger { pages, tree: *self, leaf, parent, child: 0, later }
    }
}

impl Finger<'_> {
    /// The value of `key`.
    #[inline(always)]
    pub fn get(&mut self, key: &[u8]) -> Result<Option<Value<'_>>> {
        let slot = match self.search(key) {
            Some(slot) => Some(slot),
            None => self.move_to(key)?,
        };
        let Some(slot) = slot else { return Ok(None) };
        let (range, marked) = ByteLeaf::new(&self.leaf).value(slot);
        // Neighbouring leaves are laid out alike. Asking for a value's worth at a time keeps memory
        // busy while the caller works, where asking for a whole page would stall it.
        self.later.prefetch(range.clone());
        Ok(Some(Value { bytes: self.leaf[range].into(), marked }))
    }

    #[inline(always)]
    fn search(&self, key: &[u8]) -> Option<usize> {
        if self.leaf.is_empty() { None } else { ByteLeaf::new(&self.leaf).search(key).ok() }
    }

    fn move_to(&mut self, key: &[u8]) -> Result<Option<usize>> {
        if !self.parent.is_empty() && self.child + 1 < Branch::new(&self.parent).len() {
            let parent = Branch::new(&self.parent);
            self.child += 1;
            self.leaf = self.tree.fetch_leaf(self.pages, parent.child(self.child), 0)?;
            if let Some(slot) = self.search(key) {
                let leaf_at = |distance| match self.child + distance {
                    child if child < parent.len() => self.pages.upcoming(parent.child(child)),
                    _ => Upcoming::default(),
                };
                let distance = VALUES_AHEAD.div_ceil(ByteLeaf::new(&self.leaf).at.slots);
                leaf_at(2 * distance).prefetch(0..1);
                self.later = leaf_at(distance);
                return Ok(Some(slot));
            }
        }
        if self.tree.is_empty() {
            return Ok(None);
        }
        self.later = Upcoming::default();
        let mut parent = None;
        (_, self.leaf) = self.tree.descend(self.pages, PREFETCH_FRONT, |_, page, branch| {
            parent.insert((page, branch.search(key))).1
        })?;
        if let Some((page, child)) = parent {
            (self.parent, self.child) = (fetch_branch(self.pages, page, 0)?, child);
        }
        Ok(self.search(key))
    }
}
