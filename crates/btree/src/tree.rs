//! A tree's root, the descent from it, and the operations that need no knowledge of leaves.

use knotwork_pager::{Buf, PageRef, PageWriter, Pages};
use knotwork_types::Result;
use knotwork_types::fixed::{get_u64, set_u64};

use crate::branch::Branch;
use crate::children::Children;
use crate::{Cursor, Layout, layout, node};

/// Every branch has at least two children, so a taller tree would need more pages than a file can
/// have.
pub(crate) const MAX_HEIGHT: usize = 32;
/// A stored length that needs more bits than this is taken for damage.
const LEN_BITS: u32 = 60;

/// How many bytes of a page a search prefetches. The heads, slots or directory that it reads lie at
/// the front.
pub(crate) const PREFETCH_FRONT: usize = 512;
/// A write or a scan prefetches the whole page.
pub(crate) const PREFETCH_ALL: usize = usize::MAX;

/// All that must be stored to find a tree again, besides its layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Root {
    /// Null in an empty tree, though its birth still says when the tree last changed.
    pub(crate) page: PageRef,
    pub(crate) len: u64,
    /// How many levels of branches there are.
    pub(crate) height: u8,
}

impl Root {
    /// The stored size.
    pub const BYTES: usize = PageRef::BYTES + 9;

    /// The stored form. That of the default root, an empty tree that has never changed, is all
    /// zeros.
    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let mut bytes = [self.height; Self::BYTES];
        self.page.write(&mut bytes);
        set_u64(&mut bytes, PageRef::BYTES, self.len);
        bytes
    }

    /// Reads the stored form from the start of `bytes`; `None` if no tree has such a root.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let bytes: &[u8; Self::BYTES] = bytes.first_chunk()?;
        let (page, len) = (PageRef::read(bytes), get_u64(bytes, PageRef::BYTES));
        let height = bytes[Self::BYTES - 1];
        let max_height = if page.is_null() { 0 } else { MAX_HEIGHT };
        (usize::from(height) <= max_height && page.is_null() == (len == 0) && len >> LEN_BITS == 0)
            .then_some(Self { page, len, height })
    }
}

/// An ordered collection in pages; see the [crate docs](crate).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tree<L> {
    pub(crate) root: Root,
    pub(crate) layout: L,
}

#[inline(always)]
pub(crate) fn fetch_branch(pages: &Pages, page: PageRef, prefetch_bytes: usize) -> Result<Buf<'_>> {
    let bytes = pages.get(page, node::check)?;
    bytes.prefetch(prefetch_bytes);
    if bytes[node::KIND] != node::BRANCH {
        return Err(pages.corrupt(page.no, "a branch should be there"));
    }
    Ok(bytes)
}

impl<L: Layout> Tree<L> {
    /// The tree of the same layout that has `root`.
    #[must_use]
    pub fn with_root(self, root: Root) -> Self {
        Self { root, ..self }
    }

    /// What to store in order to find the tree again.
    pub fn root(&self) -> Root {
        self.root
    }

    /// How many entries it has.
    #[inline]
    pub fn len(&self) -> u64 {
        self.root.len
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.root.page.is_null()
    }

    #[inline(always)]
    pub(crate) fn fetch_leaf<'a>(
        &self,
        pages: &'a Pages,
        page: PageRef,
        prefetch_bytes: usize,
    ) -> Result<Buf<'a>> {
        let bytes = pages.get(page, node::check)?;
        bytes.prefetch(prefetch_bytes);
        if !self.layout.holds(&bytes) {
            return Err(pages.corrupt(page.no, "a leaf of another kind should be there"));
        }
        Ok(bytes)
    }

    /// Goes down to a leaf of a tree that is not empty. `choose` gets each branch with its depth
    /// and pointer, and names the child to take. The first `prefetch_bytes` of the leaf and of its
    /// parent are prefetched, except on the right edge of the tree.
    #[inline(always)]
    pub(crate) fn descend<'a>(
        &self,
        pages: &'a Pages,
        prefetch_bytes: usize,
        choose: impl FnMut(usize, PageRef, Branch<'_>) -> usize,
    ) -> Result<(PageRef, Buf<'a>)> {
        let (page, rightmost) = self.leaf_pointer(pages, prefetch_bytes, choose)?;
        Ok((page, self.fetch_leaf(pages, page, if rightmost { 0 } else { prefetch_bytes })?))
    }

    /// Like [`descend`](Self::descend), but returns the pointer to the leaf without fetching the
    /// leaf, and whether that leaf is the rightmost.
    #[inline(always)]
    pub(crate) fn leaf_pointer(
        &self,
        pages: &Pages,
        prefetch_bytes: usize,
        mut choose: impl FnMut(usize, PageRef, Branch<'_>) -> usize,
    ) -> Result<(PageRef, bool)> {
        let (mut page, mut rightmost) = (self.root.page, true);
        for depth in 0..usize::from(self.root.height) {
            // The upper levels are few and stay in the processor's cache; so does the right edge of a
            // tree that is being appended to.
            let is_cold = !rightmost && depth + 1 == usize::from(self.root.height);
            let bytes = fetch_branch(pages, page, if is_cold { prefetch_bytes } else { 0 })?;
            let branch = Branch::new(&bytes);
            let index = choose(depth, page, branch);
            (page, rightmost) = (branch.child(index), rightmost && index + 1 == branch.len());
        }
        Ok((page, rightmost))
    }

    /// The leaf and slot of `key`, if the tree has it.
    #[inline(always)]
    pub(crate) fn find<'a>(
        &self,
        pages: &'a Pages,
        key: &L::Key,
    ) -> Result<Option<(Buf<'a>, usize)>> {
        if self.is_empty() {
            return Ok(None);
        }
        let (_, leaf) = L::route(key, |key| {
            self.descend(pages, PREFETCH_FRONT, |_, _, branch| branch.search(key))
        })?;
        Ok(L::search(&leaf, key).ok().map(|slot| (leaf, slot)))
    }

    /// Whether it has `key`.
    pub fn contains(&self, pages: &Pages, key: &L::Key) -> Result<bool> {
        Ok(self.find(pages, key)?.is_some())
    }

    /// How many entries are less than `key`.
    pub fn rank(&self, pages: &Pages, key: &L::Key) -> Result<u64> {
        if self.is_empty() {
            return Ok(0);
        }
        let mut rank = 0u64;
        let (_, leaf) = L::route(key, |key| {
            self.descend(pages, PREFETCH_FRONT, |_, _, branch| {
                let index = branch.search(key);
                rank = rank.saturating_add(branch.count_before(index));
                index
            })
        })?;
        let (Ok(slot) | Err(slot)) = L::search(&leaf, key);
        Ok(rank.saturating_add(layout::rank::<L>(&leaf, slot) as u64))
    }

    /// A cursor before the first entry that is not less than `key`.
    #[inline]
    pub fn seek<'a>(&self, pages: &'a Pages, key: &L::Key) -> Result<Cursor<'a, L>> {
        let mut cursor = Cursor::new(pages, *self);
        cursor.seek(key)?;
        Ok(cursor)
    }

    /// A cursor with `rank` entries before it: 0 is the start, and [`len`](Self::len) the end.
    pub fn select<'a>(&self, pages: &'a Pages, rank: u64) -> Result<Cursor<'a, L>> {
        let mut cursor = Cursor::new(pages, *self);
        cursor.select(rank)?;
        Ok(cursor)
    }

    /// Removes every entry. It reads only the branches.
    pub fn clear(&mut self, writer: &mut PageWriter) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let (mut unfreed, mut seen) =
            (vec![(self.root.page, self.root.height)], knotwork_pager::PageSet::default());
        while let Some((page, height)) = unfreed.pop() {
            if height > 0 {
                let children = Children::of(&fetch_branch(writer, page, 0)?, &[]);
                unfreed.extend(children.0.iter().map(|child| (child.page, height - 1)));
            }
            writer.free(page)?;
            if !seen.insert(page.no) {
                return Err(writer.corrupt(page.no, "two pointers lead to it"));
            }
        }
        self.root = Root::emptied(writer);
        Ok(())
    }
}

impl Root {
    pub(crate) fn emptied(writer: &PageWriter) -> Self {
        Self {
            page: PageRef { birth: writer.commit_no(), ..PageRef::default() },
            len: 0,
            height: 0,
        }
    }
}
