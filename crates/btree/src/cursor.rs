//! Moving through a tree in either direction.

use knotwork_pager::{Buf, Pages};
use knotwork_types::Result;

use crate::branch::Branch;
use crate::tree::{MAX_HEIGHT, PREFETCH_ALL, PREFETCH_FRONT};
use crate::{Layout, Tree, layout};

/// A place between two entries. As an iterator it moves forward, and it ends after an error.
///
/// It keeps its leaf and the child it took at each level, and so needs no allocation. Crossing to
/// another leaf walks down again from the root.
#[derive(Clone, Debug)]
pub struct Cursor<'a, L> {
    pages: &'a Pages,
    tree: Tree<L>,
    path: [u16; MAX_HEIGHT],
    pub(crate) leaf: Buf<'a>,
    /// The slot after the cursor.
    pub(crate) slot: usize,
    /// How many slots the leaf has, or zero if the cursor is in no leaf.
    pub(crate) slots: usize,
}

impl<'a, L: Layout> Cursor<'a, L> {
    #[inline(always)]
    pub(crate) fn new(pages: &'a Pages, tree: Tree<L>) -> Self {
        Self { pages, tree, path: [0; MAX_HEIGHT], leaf: Buf::default(), slot: 0, slots: 0 }
    }

    /// Goes to the start of the leaf that `choose` leads to, and returns false if the tree is
    /// empty. At each branch, `choose` gets the depth and the child that the last descent took at
    /// that depth.
    #[inline(always)]
    fn enter(&mut self, mut choose: impl FnMut(usize, usize, Branch<'_>) -> usize) -> Result<bool> {
        (self.slot, self.slots) = (0, 0);
        if self.tree.is_empty() {
            return Ok(false);
        }
        (_, self.leaf) = self.tree.descend(self.pages, PREFETCH_FRONT, |depth, _, branch| {
            let index = choose(depth, self.path[depth].into(), branch);
            self.path[depth] = index as u16;
            index
        })?;
        self.slots = L::slots(&self.leaf);
        Ok(true)
    }

    /// Goes to the start of the leaf where `key` belongs, and says whether there is one.
    #[inline(always)]
    pub(crate) fn enter_leaf_of(&mut self, key: &L::Key) -> Result<bool> {
        L::route(key, |key| self.enter(|_, _, branch| branch.search(key)))
    }

    /// Moves before the first entry that is not less than `key`. Within the present leaf this
    /// reads no other page.
    #[inline]
    pub fn seek(&mut self, key: &L::Key) -> Result<()> {
        if self.slots > 0 {
            let found = L::search(&self.leaf, key);
            let (Ok(slot) | Err(slot)) = found;
            if found.is_ok() || (0 < slot && slot < self.slots) {
                self.slot = slot;
                return Ok(());
            }
        }
        if self.enter_leaf_of(key)? {
            let (Ok(slot) | Err(slot)) = L::search(&self.leaf, key);
            self.slot = slot;
        }
        Ok(())
    }

    /// Moves to where `rank` entries lie before the cursor, or to the end.
    pub fn select(&mut self, mut rank: u64) -> Result<()> {
        let entered = self.enter(|_, _, branch| {
            let index = branch.select(rank);
            rank = rank.saturating_sub(branch.count_before(index));
            index
        })?;
        if entered {
            self.slot = layout::select::<L>(&self.leaf, rank.try_into().unwrap_or(usize::MAX));
        }
        Ok(())
    }

    /// How many entries lie before the cursor.
    pub fn rank(&self) -> Result<u64> {
        if self.slots == 0 {
            return Ok(0);
        }
        let mut rank = layout::rank::<L>(&self.leaf, self.slot) as u64;
        self.tree.descend(self.pages, 0, |depth, _, branch| {
            rank = rank.saturating_add(branch.count_before(self.path[depth].into()));
            self.path[depth].into()
        })?;
        Ok(rank)
    }

    /// Crosses to the near end of the next leaf or the one before, and says whether there is one.
    pub(crate) fn cross(&mut self, forward: bool) -> Result<bool> {
        if self.slots == 0 {
            return Ok(false);
        }
        // Leaves have no sibling links. The first descent retraces the path, to find the deepest
        // branch with a child on the wanted side. The second takes that child.
        let (mut fork_depth, slot) = (None, self.slot);
        self.enter(|depth, taken, branch| {
            if if forward { taken + 1 < branch.len() } else { taken > 0 } {
                fork_depth = Some(depth);
            }
            taken
        })?;
        let Some(fork_depth) = fork_depth else {
            self.slot = slot;
            return Ok(false);
        };
        self.enter(|depth, taken, branch| match (depth.cmp(&fork_depth), forward) {
            (std::cmp::Ordering::Less, _) => taken,
            (std::cmp::Ordering::Equal, true) => taken + 1,
            (std::cmp::Ordering::Equal, false) => taken - 1,
            (std::cmp::Ordering::Greater, true) => 0,
            (std::cmp::Ordering::Greater, false) => branch.len() - 1,
        })?;
        self.slot = if forward { 0 } else { self.slots };
        Ok(true)
    }

    /// Starts loading the leaf after this one, if they have one parent. A scan would otherwise wait
    /// for memory at the start of each.
    pub(crate) fn prefetch_next_leaf(&self) {
        // Any damage is reported when the scan gets there.
        let next = self.tree.leaf_pointer(self.pages, 0, |depth, _, branch| {
            let is_last = depth + 1 == usize::from(self.tree.root.height);
            (usize::from(self.path[depth]) + usize::from(is_last)).min(branch.len() - 1)
        });
        if let Ok((leaf, _)) = next {
            self.pages.upcoming(leaf).prefetch(0..PREFETCH_ALL);
        }
    }

    /// Moves back over an entry and returns it.
    pub fn prev(&mut self) -> Option<Result<L::Entry<'a>>> {
        loop {
            if self.slot == 0
                && let Err(end) = self.cross_or_end(false)
            {
                return end;
            }
            self.slot -= 1;
            if !L::is_hole(&self.leaf, self.slot) {
                return Some(Ok(L::entry(&self.leaf, self.slot)));
            }
        }
    }

    /// Crosses to the neighbouring leaf. `Err` holds what the iterator should return instead:
    /// `None` at the end of the tree, or the error.
    fn cross_or_end(&mut self, forward: bool) -> Result<(), Option<Result<L::Entry<'a>>>> {
        match self.cross(forward) {
            Ok(true) => {
                self.leaf.prefetch(PREFETCH_ALL);
                Ok(())
            }
            Ok(false) => Err(None),
            Err(error) => Err(Some(Err(error))),
        }
    }
}

impl<'a, L: Layout> Iterator for Cursor<'a, L> {
    type Item = Result<L::Entry<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if self.slot >= self.slots
                && let Err(end) = self.cross_or_end(true)
            {
                return end;
            }
            self.slot += 1;
            if !L::is_hole(&self.leaf, self.slot - 1) {
                return Some(Ok(L::entry(&self.leaf, self.slot - 1)));
            }
        }
    }
}
