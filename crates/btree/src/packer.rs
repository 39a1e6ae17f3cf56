//! Building a tree from sorted entries.
//!
//! A [`Packer`] turns entries into full leaves without touching the file, so several can work on
//! other threads. The writer hangs each batch of [`Leaves`] on the right edge of its tree.

use knotwork_pager::{PageWriter, Pages};
use knotwork_types::{Error, Result};

use crate::children::Child;
use crate::layout::Entries;
use crate::rebalance::{Outcome, Path};
use crate::{Key, Layout, Root, Tree, key};

/// About how many pages' worth of entries gather before they are packed.
const BATCH_PAGES: usize = 64;

/// Packs ascending entries into leaves. Each layout has its own `push`.
pub struct Packer<L: Layout> {
    pub(crate) layout: L,
    pub(crate) entries: L::Entries,
    pub(crate) page_size: usize,
    gathered_bytes: usize,
}

/// Full leaves, ready for [`Tree::append`].
#[derive(Debug)]
pub struct Leaves<L> {
    layout: L,
    page_size: usize,
    pages: Vec<u8>,
    /// For each leaf, its separator (for the first, its whole first key) and its count.
    summaries: Vec<(Key, u64)>,
}

impl<L: Layout> std::fmt::Debug for Packer<L> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Packer").field("layout", &self.layout).finish_non_exhaustive()
    }
}

pub(crate) fn out_of_order() -> Error {
    Error::invalid("a bulk build needs each key to be greater than the last")
}

impl<L: Layout> Packer<L> {
    /// Notes that an entry of about `bytes` was pushed, and packs if enough have gathered.
    #[inline]
    pub(crate) fn gathered(&mut self, bytes: usize) -> Option<Leaves<L>> {
        self.gathered_bytes += bytes;
        (self.gathered_bytes >= BATCH_PAGES * self.page_size).then(|| self.pack(false))
    }

    /// Packs what is left.
    pub fn finish(mut self) -> Leaves<L> {
        self.pack(true)
    }

    /// Packs the gathered entries. Unless `all` is set, those of the last page are kept back, since
    /// later entries may yet fill that page.
    fn pack(&mut self, all: bool) -> Leaves<L> {
        let (layout, page_size, entries) = (self.layout, self.page_size, &self.entries);
        let pages = Vec::with_capacity(self.gathered_bytes + page_size);
        let (mut leaves, mut start) =
            (Leaves { layout, page_size, pages, summaries: Vec::new() }, 0);
        while start < entries.len() {
            let end = entries.fit(start..entries.len(), page_size);
            if end == entries.len() && !all {
                break;
            }
            let offset = leaves.pages.len();
            leaves.pages.resize(offset + page_size, 0);
            entries.write(start..end, &mut leaves.pages[offset..]);
            let separator = if start == 0 { entries.key(0) } else { entries.separator(start) };
            leaves.summaries.push((separator, (end - start) as u64));
            start = end;
        }
        self.entries.drop_front(start);
        self.gathered_bytes = 0;
        leaves
    }
}

impl<L: Layout> Tree<L> {
    /// A packer of leaves for this tree, whose pages are `page_size` bytes.
    pub fn packer(&self, page_size: usize) -> Packer<L> {
        let entries = self.layout.new_entries();
        Packer { layout: self.layout, entries, page_size, gathered_bytes: 0 }
    }

    /// A copy of the tree in full leaves, written through `writer`, which may be that of another
    /// file with the same page size.
    pub fn repacked(&self, pages: &Pages, writer: &mut PageWriter) -> Result<Self> {
        let (mut copy, mut packer) =
            (self.with_root(Root::default()), self.packer(writer.page_size()));
        let mut append = |leaves| match copy.append(writer, leaves) {
            Err(Error::InvalidArgument { .. }) => {
                Err(pages.corrupt(self.root.page.no, "its tree is out of order"))
            }
            appended => appended,
        };
        let (mut cursor, mut more) = (self.select(pages, 0)?, !self.is_empty());
        while more {
            packer.entries.load(&cursor.leaf, &[]);
            packer.gathered(L::used_bytes(&cursor.leaf)).map_or(Ok(()), &mut append)?;
            more = cursor.cross(true)?;
        }
        append(packer.finish())?;
        Ok(copy)
    }

    /// Adds `leaves`, whose keys must all be greater than the tree's. If they are not, or were
    /// packed for another kind of tree, it fails with [`Error::InvalidArgument`] and changes nothing.
    pub fn append(&mut self, writer: &mut PageWriter, mut leaves: Leaves<L>) -> Result<()> {
        if leaves.layout != self.layout || leaves.page_size != writer.page_size() {
            return Err(Error::invalid("the leaves were packed for another kind of tree"));
        }
        let Some((first_key, _)) = leaves.summaries.first_mut() else { return Ok(()) };
        let (mut path, mut pages) = (Path::new(), Vec::new());
        if !self.is_empty() {
            let (page, bytes) = self.descend(writer, 0, |_, page, branch| {
                path.push((page, branch.len() - 1));
                branch.len() - 1
            })?;
            let mut last = self.layout.new_entries();
            last.load(&bytes, &[]);
            let last_key = last.key(last.len() - 1);
            if last_key >= *first_key {
                return Err(out_of_order());
            }
            *first_key = key::separator(&last_key, first_key);
            pages.push(Child { separator: Key::new(), page, count: last.len() as u64 });
        }
        let added = leaves.summaries.iter().map(|(_, count)| *count as i64).sum();
        for ((separator, count), bytes) in
            leaves.summaries.into_iter().zip(leaves.pages.chunks(leaves.page_size))
        {
            pages.push(Child { separator, page: writer.allocate_copy(bytes)?, count });
        }
        self.propagate(writer, &path, Outcome::Replaced { pages, ascending: true }, added)
    }
}
