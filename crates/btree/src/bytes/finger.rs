//! Looking up a series of keys that mostly ascend.

use knotwork_pager::{Buf, Pages};
use knotwork_types::Result;

use super::leaf::ByteLeaf;
use super::{ByteTree, Value};
use crate::branch::Branch;
use crate::tree::{FRONT, fetch_branch};

/// Keeps a leaf and its parent, so that a key in that leaf or the next needs no descent. It loads
/// the leaves that follow ahead of time.
#[derive(Clone, Debug)]
pub struct Finger<'a> {
    pages: &'a Pages,
    tree: ByteTree,
    /// Each is empty until there is one.
    leaf: Buf<'a>,
    parent: Buf<'a>,
    child: usize,
}

impl ByteTree {
    /// A finger, for looking up many keys that lie near one another.
    pub fn finger<'a>(&self, pages: &'a Pages) -> Finger<'a> {
        Finger { pages, tree: *self, leaf: Buf::default(), parent: Buf::default(), child: 0 }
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
        Ok(slot.map(|slot| {
            let (range, marked) = ByteLeaf::new(&self.leaf).value(slot);
            Value { bytes: self.leaf[range].into(), marked }
        }))
    }

    #[inline(always)]
    fn search(&self, key: &[u8]) -> Option<usize> {
        (!self.leaf.is_empty()).then(|| ByteLeaf::new(&self.leaf).search(key).ok()).flatten()
    }

    fn move_to(&mut self, key: &[u8]) -> Result<Option<usize>> {
        if !self.parent.is_empty() && self.child + 1 < Branch::new(&self.parent).len() {
            let parent = Branch::new(&self.parent);
            self.child += 1;
            self.leaf = self.tree.fetch_leaf(self.pages, parent.child(self.child), 0)?;
            if let Some(slot) = self.search(key) {
                // Loads are dropped while their page's address is being translated, so each page
                // is asked for twice.
                (self.child + 1..parent.len())
                    .take(2)
                    .for_each(|later| self.pages.prefetch(parent.child(later)));
                return Ok(Some(slot));
            }
        }
        if self.tree.is_empty() {
            return Ok(None);
        }
        let mut parent = None;
        (_, self.leaf) = self.tree.descend(self.pages, FRONT, |_, page, branch| {
            parent.insert((page, branch.search(key))).1
        })?;
        if let Some((page, child)) = parent {
            (self.parent, self.child) = (fetch_branch(self.pages, page, 0)?, child);
        }
        Ok(self.search(key))
    }
}
