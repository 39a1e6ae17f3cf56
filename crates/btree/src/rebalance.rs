//! Carrying a change from a leaf up to the root.
//!
//! A write descends without copying, so a write that turns out to change nothing copies no page. It
//! then changes the leaf, and each level passes an [`Outcome`] up to its parent.

use knotwork_pager::{Buf, PageRef, PageWriter, Pages};
use knotwork_types::Result;
use smallvec::SmallVec;

use crate::branch::{self, Branch};
use crate::children::{Child, Children};
use crate::layout::{self, Entries};
use crate::node::{self, field, set_field};
use crate::tree::{MAX_HEIGHT, PREFETCH_ALL, fetch_branch};
use crate::{Layout, Root, Tree, split};

/// The way down to a leaf: each branch, and the child taken from it.
pub(crate) type Path = SmallVec<[(PageRef, usize); 6]>;

/// What became of a page that was changed, as its parent needs to know.
pub(crate) enum Outcome {
    /// It is still one page, perhaps a copy in a new place.
    Kept(PageRef),
    /// It should be merged with a neighbour.
    Underfull(PageRef),
    /// It was split or rebuilt, and `pages` replace it. `ascending` says that keys are arriving in
    /// order, so more are expected at the end of the last page.
    Replaced { pages: Vec<Child>, ascending: bool },
    /// It and its right sibling were split together, and these pages replace both.
    SplitWithSibling(Vec<Child>),
}

/// A leaf that overflows is split together with a neighbour that is fuller than this many eighths.
const FULL_NEIGHBOUR_EIGHTHS: usize = 7;

/// Where a key is or belongs, in a tree that is not empty.
pub(crate) struct Place {
    pub(crate) path: Path,
    pub(crate) leaf: PageRef,
    pub(crate) slot: Result<usize, usize>,
}

impl<L: Layout> Tree<L> {
    #[inline]
    pub(crate) fn locate<'a>(&self, pages: &'a Pages, key: &L::Key) -> Result<(Place, Buf<'a>)> {
        let mut path = Path::new();
        let (leaf, bytes) = L::route(key, |key| {
            self.descend(pages, PREFETCH_ALL, |_, page, branch| {
                let index = branch.search_from_end(key);
                path.push((page, index));
                index
            })
        })?;
        Ok((Place { path, leaf, slot: L::search(&bytes, key) }, bytes))
    }

    /// Stores an entry at `place`, or as the first of an empty tree.
    ///
    /// `in_place` tries to edit the leaf's bytes, and returns the slot that it used. If it returns
    /// `None`, the leaf is decoded, `in_entries` edits the decoded entries, and they are laid out
    /// on new pages. Each closure gets `Ok(position)` to replace an entry, or `Err(position)` to
    /// insert one.
    #[inline]
    pub(crate) fn store(
        &mut self,
        writer: &mut PageWriter,
        place: Option<Place>,
        in_place: impl FnOnce(&mut [u8], Result<usize, usize>) -> Option<usize>,
        in_entries: impl FnOnce(&mut L::Entries, Result<usize, usize>),
    ) -> Result<()> {
        let Some(Place { path, leaf, slot: found }) = place else {
            let mut entries = self.layout.new_entries();
            in_entries(&mut entries, Err(0));
            let outcome = Self::lay_out(writer, &entries, 0, false)?;
            return self.propagate(writer, &[], outcome, 1);
        };
        let (leaf, bytes) = writer.edit(leaf, node::check)?;
        let outcome = match (in_place(bytes, found), found) {
            (Some(_), Ok(_)) => Self::after_shrinking(leaf, bytes),
            (Some(slot), Err(_)) => {
                set_field(bytes, node::HINT, slot + 1);
                Outcome::Kept(leaf)
            }
            (None, Ok(slot) | Err(slot)) => {
                let ascending = found.is_err() && slot > 0 && slot == field(bytes, node::HINT);
                let index = layout::rank::<L>(bytes, slot);
                let mut entries = self.layout.new_entries();
                entries.load(bytes, &[]);
                in_entries(&mut entries, found.map(|_| index).map_err(|_| index));
                writer.free(leaf)?;
                let joint_split = match path.last() {
                    Some(&parent) if !ascending => {
                        self.split_with_sibling(writer, parent, &mut entries)?
                    }
                    _ => None,
                };
                match joint_split {
                    Some(outcome) => outcome,
                    None => Self::lay_out(writer, &entries, index, ascending)?,
                }
            }
        };
        self.propagate(writer, &path, outcome, found.is_err().into())
    }

    /// Splits two leaves into three, as a B*-tree does: child `index` of `parent`, whose contents
    /// are `entries`, and its right sibling. Returns `None` unless `entries` overflow a page and
    /// the sibling is nearly full.
    ///
    /// Scattered inserts into a packed tree soon reach every leaf. Halving each would double the tree.
    #[inline(never)]
    fn split_with_sibling(
        &self,
        writer: &mut PageWriter,
        (parent, index): (PageRef, usize),
        entries: &mut L::Entries,
    ) -> Result<Option<Outcome>> {
        let (page_size, len) = (writer.page_size(), entries.len());
        let bytes = fetch_branch(writer, parent, 0)?;
        let branch = Branch::new(&bytes);
        if index + 1 == branch.len() || entries.fit(0..len, page_size) == len {
            return Ok(None);
        }
        let next = branch.child(index + 1);
        let leaf = self.fetch_leaf(writer, next, PREFETCH_ALL)?;
        if L::used_bytes(&leaf) * 8 <= page_size * FULL_NEIGHBOUR_EIGHTHS {
            return Ok(None);
        }
        entries.load(&leaf, &[]);
        writer.free(next)?;
        Ok(Some(Outcome::SplitWithSibling(split::write_thirds(writer, entries)?)))
    }

    /// Writes leaves for `entries`, of which the one at `newest` has just been stored.
    #[inline(never)]
    fn lay_out(
        writer: &mut PageWriter,
        entries: &L::Entries,
        newest: usize,
        ascending: bool,
    ) -> Result<Outcome> {
        let fill_until = if ascending { newest + 1 } else { 0 };
        let pages = split::write_pages(writer, entries, fill_until, |range, page| {
            if range.contains(&newest) {
                set_field(page, node::HINT, layout::select::<L>(page, newest - range.start) + 1);
            }
        })?;
        Ok(Outcome::Replaced { pages, ascending })
    }

    fn after_shrinking(leaf: PageRef, bytes: &[u8]) -> Outcome {
        if field(bytes, node::COUNT) == 0 || node::is_underfull(L::used_bytes(bytes), bytes.len()) {
            Outcome::Underfull(leaf)
        } else {
            Outcome::Kept(leaf)
        }
    }

    /// Removes `key`, and says whether it was there.
    pub fn remove(&mut self, writer: &mut PageWriter, key: &L::Key) -> Result<bool> {
        if self.is_empty() {
            return Ok(false);
        }
        let (Place { path, leaf, slot: Ok(slot) }, _) = self.locate(writer, key)? else {
            return Ok(false);
        };
        let (leaf, bytes) = writer.edit(leaf, node::check)?;
        L::remove(bytes, slot);
        set_field(bytes, node::HINT, 0);
        let outcome = Self::after_shrinking(leaf, bytes);
        self.propagate(writer, &path, outcome, -1)?;
        Ok(true)
    }

    /// Updates the branches on `path`, from the bottom up, and then the root. `outcome` is what
    /// became of the leaf, and `added` is the change in the number of entries.
    pub(crate) fn propagate(
        &mut self,
        writer: &mut PageWriter,
        path: &[(PageRef, usize)],
        mut outcome: Outcome,
        added: i64,
    ) -> Result<()> {
        for (level, &(parent, index)) in path.iter().rev().enumerate() {
            outcome = match outcome {
                Outcome::Kept(child) => {
                    let (parent, bytes) = writer.edit(parent, node::check)?;
                    branch::update_child(bytes, index, child, added);
                    Outcome::Kept(parent)
                }
                reshaped => self.reshape(writer, parent, index, reshaped, level == 0)?,
            };
        }
        self.root = self.new_root(writer, outcome, self.root.len.wrapping_add_signed(added))?;
        writer.spill_if_needed()
    }

    /// Rebuilds `parent`, whose child `index` must be merged or was replaced.
    #[inline(never)]
    fn reshape(
        &self,
        writer: &mut PageWriter,
        parent: PageRef,
        index: usize,
        outcome: Outcome,
        over_leaves: bool,
    ) -> Result<Outcome> {
        let mut children = Children::of(&fetch_branch(writer, parent, 0)?, &[]);
        let before = children.len();
        let (replaced, mut pages, ascending) = match outcome {
            Outcome::Replaced { pages, ascending } => (index..index + 1, pages, ascending),
            Outcome::SplitWithSibling(pages) => (index..index + 2, pages, false),
            Outcome::Kept(child) | Outcome::Underfull(child) => {
                children.0[index].page = child;
                // The child is merged with its left sibling, or with its right one if it is the
                // first.
                let pair = index.saturating_sub(1)..index.max(1) + 1;
                (pair.clone(), self.merge(writer, &children.0[pair], over_leaves)?, false)
            }
        };
        let ascending = ascending && replaced.end == before;
        if let Some(first) = pages.first_mut() {
            first.separator = std::mem::take(&mut children.0[replaced.start].separator);
        }
        children.0.splice(replaced, pages);

        writer.free(parent)?;
        let mut underfull = children.len() < before;
        let fill_until = if ascending { children.len() } else { 0 };
        let pages = split::write_pages(writer, &children, fill_until, |range, page| {
            let used_bytes = Branch::new(page).used_bytes();
            underfull &= range.len() < Children::MIN || node::is_underfull(used_bytes, page.len());
        })?;
        Ok(match pages.as_slice() {
            [only] if underfull => Outcome::Underfull(only.page),
            [only] => Outcome::Kept(only.page),
            _ => Outcome::Replaced { pages, ascending },
        })
    }

    /// Spreads the contents of two neighbours over as many pages as they need.
    fn merge(
        &self,
        writer: &mut PageWriter,
        pair: &[Child],
        are_leaves: bool,
    ) -> Result<Vec<Child>> {
        let (mut entries, mut children) = (self.layout.new_entries(), Children::default());
        for child in pair {
            if are_leaves {
                entries.load(&self.fetch_leaf(writer, child.page, PREFETCH_ALL)?, &child.separator);
            } else {
                children.load(&fetch_branch(writer, child.page, 0)?, &child.separator);
            }
            writer.free(child.page)?;
        }
        if are_leaves {
            split::write_pages(writer, &entries, 0, |_, _| {})
        } else {
            split::write_pages(writer, &children, 0, |_, _| {})
        }
    }

    /// Adds levels above a root that split, or removes one that has too little left.
    #[inline]
    fn new_root(&self, writer: &mut PageWriter, outcome: Outcome, len: u64) -> Result<Root> {
        let mut height = self.root.height;
        let page = match outcome {
            Outcome::Kept(page) => page,
            Outcome::Underfull(page) => {
                let bytes = writer.get(page, node::check)?;
                let count = field(&bytes, node::COUNT);
                if height == 0 && count == 0 {
                    writer.free(page)?;
                    return Ok(Root::emptied(writer));
                } else if height > 0 && count == 1 {
                    let only = Branch::new(&bytes).child(0);
                    writer.free(page)?;
                    height -= 1;
                    only
                } else {
                    page
                }
            }
            Outcome::SplitWithSibling(_) => {
                return Err(writer.corrupt(self.root.page.no, "a root has no neighbour"));
            }
            Outcome::Replaced { mut pages, ascending } => loop {
                if let [only] = pages.as_slice() {
                    break only.page;
                }
                height += 1;
                if usize::from(height) > MAX_HEIGHT {
                    return Err(writer.corrupt(self.root.page.no, "its tree is impossibly tall"));
                }
                let fill_until = if ascending { pages.len() } else { 0 };
                pages = split::write_pages(writer, &Children(pages), fill_until, |_, _| {})?;
            },
        };
        Ok(Root { page, len, height })
    }
}
