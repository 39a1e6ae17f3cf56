//! Branch pages.
//!
//! ```text
//! 10  12            16
//! | n | prefix size | prefix | n-1 heads u32 | n children | n counts u64 | n-1 ends u16 | suffixes
//! ```
//!
//! A separator is the prefix and its suffix; its head is the suffix's first four bytes as a number.
//! A search reads the heads, which lie together at the front, and a suffix only on a tie. Count `i`
//! is the number of entries under children `0..=i`, so a rank reads one count for each level.

use std::cmp::Ordering;

use knotwork_pager::PageRef;
use knotwork_types::fixed::{get_u32, get_u64, set_u32, set_u64};

use crate::children::Child;
use crate::key::{self, Key, max_key_bytes};
use crate::node::{self, field, set_field};

const PREFIX_SIZE: usize = 12;
const PREFIX: usize = 16;
/// The size of one element of the heads, the counts and the ends.
const HEAD_BYTES: usize = 4;
const COUNT_BYTES: usize = 8;
const END_BYTES: usize = 2;

/// The size of a branch with `children` children whose suffixes come to `suffix_bytes`.
pub(crate) fn size(children: usize, prefix_bytes: usize, suffix_bytes: usize) -> usize {
    PREFIX
        + prefix_bytes
        + children * (PageRef::BYTES + COUNT_BYTES)
        + (children - 1) * (HEAD_BYTES + END_BYTES)
        + suffix_bytes
}

/// Where the parts of a branch lie.
#[derive(Clone, Copy)]
struct Offsets {
    len: usize,
    heads: usize,
}

impl Offsets {
    #[inline(always)]
    fn of(page: &[u8]) -> Self {
        Self { len: field(page, node::COUNT), heads: PREFIX + field(page, PREFIX_SIZE) }
    }

    #[inline(always)]
    fn child(self, index: usize) -> usize {
        self.heads + HEAD_BYTES * (self.len - 1) + PageRef::BYTES * index
    }

    #[inline(always)]
    fn count(self, index: usize) -> usize {
        self.child(self.len) + COUNT_BYTES * index
    }

    fn end(self, index: usize) -> usize {
        self.count(self.len) + END_BYTES * index
    }

    fn suffixes(self) -> usize {
        self.end(self.len - 1)
    }
}

/// A branch page, for reading.
#[derive(Clone, Copy)]
pub(crate) struct Branch<'a> {
    page: &'a [u8],
    at: Offsets,
}

impl<'a> Branch<'a> {
    #[inline(always)]
    pub(crate) fn new(page: &'a [u8]) -> Self {
        Self { page, at: Offsets::of(page) }
    }

    /// How many children it has.
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.at.len
    }

    #[inline(always)]
    pub(crate) fn child(self, index: usize) -> PageRef {
        PageRef::read(&self.page[self.at.child(index)..])
    }

    /// How many entries lie under the children before `index`.
    #[inline]
    pub(crate) fn count_before(self, index: usize) -> u64 {
        index.checked_sub(1).map_or(0, |last| get_u64(self.page, self.at.count(last)))
    }

    fn suffix_start(self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |last| field(self.page, self.at.end(last)))
    }

    fn suffix(self, index: usize) -> &'a [u8] {
        &self.page[self.at.suffixes()..][self.suffix_start(index)..self.suffix_start(index + 1)]
    }

    /// The separator between children `index` and `index + 1`.
    pub(crate) fn separator(self, index: usize) -> Key {
        let mut separator = Key::from_slice(&self.page[PREFIX..self.at.heads]);
        separator.extend_from_slice(self.suffix(index));
        separator
    }

    pub(crate) fn used_bytes(self) -> usize {
        self.at.suffixes() + self.suffix_start(self.len() - 1)
    }

    /// The child under which `key` belongs.
    #[inline(always)]
    pub(crate) fn search(self, key: &[u8]) -> usize {
        let rest = match key::strip_prefix(key, &self.page[PREFIX..self.at.heads]) {
            Ok(rest) => rest,
            Err(Ordering::Less) => return 0,
            Err(_) => return self.len() - 1,
        };
        let (heads, _) = self.page[self.at.heads..self.at.child(0)].as_chunks();
        let head = u32::from_be_bytes(key::head(rest));
        let index = heads.partition_point(|&other| u32::from_le_bytes(other) < head);
        if heads.get(index) != Some(&head.to_le_bytes()) {
            return index;
        }
        self.break_tie(index, heads, rest)
    }

    /// Like [`search`](Self::search), but quick for a key past the last separator.
    #[inline(always)]
    pub(crate) fn search_from_end(self, key: &[u8]) -> usize {
        let last_head = get_u32(self.page, self.at.child(0) - HEAD_BYTES);
        match key::strip_prefix(key, &self.page[PREFIX..self.at.heads]) {
            Ok(rest) if u32::from_be_bytes(key::head(rest)) > last_head => self.len() - 1,
            _ => self.search(key),
        }
    }

    fn break_tie(self, first: usize, heads: &[[u8; HEAD_BYTES]], rest: &[u8]) -> usize {
        let passed =
            |index| heads[index] == heads[first] && key::compare(self.suffix(index), rest).is_le();
        key::partition(first..heads.len(), passed)
    }

    /// The child that holds the entry with `rank` entries before it, or else the last.
    pub(crate) fn select(self, rank: u64) -> usize {
        key::partition(0..self.len() - 1, |index| self.count_before(index + 1) <= rank)
    }

    /// Whether its heads are those of its suffixes.
    pub(crate) fn heads_match(self) -> bool {
        let (heads, _) = self.page[self.at.heads..self.at.child(0)].as_chunks();
        let matches = |(index, &head)| {
            u32::from_le_bytes(head) == u32::from_be_bytes(key::head(self.suffix(index)))
        };
        heads.iter().enumerate().all(matches)
    }
}

/// Points child `index` at `child`, under which there are now `added` more entries.
#[inline]
pub(crate) fn update_child(page: &mut [u8], index: usize, child: PageRef, added: i64) {
    let at = Offsets::of(page);
    child.write(&mut page[at.child(index)..]);
    for count in page[at.count(index)..at.count(at.len)].as_chunks_mut().0 {
        *count = u64::from_le_bytes(*count).wrapping_add_signed(added).to_le_bytes();
    }
}

/// Lays out `children`, whose separators share `prefix`, on a zeroed page.
pub(crate) fn write(page: &mut [u8], children: &[Child], prefix: &[u8]) {
    page[node::KIND] = node::BRANCH;
    set_field(page, node::COUNT, children.len());
    set_field(page, PREFIX_SIZE, prefix.len());
    page[PREFIX..][..prefix.len()].copy_from_slice(prefix);
    let (at, mut count, mut end) = (Offsets::of(page), 0u64, 0);
    for (index, child) in children.iter().enumerate() {
        count = count.wrapping_add(child.count);
        child.page.write(&mut page[at.child(index)..]);
        set_u64(page, at.count(index), count);
    }
    for (index, child) in children[1..].iter().enumerate() {
        let suffix = &child.separator[prefix.len()..];
        set_u32(page, at.heads + HEAD_BYTES * index, u32::from_be_bytes(key::head(suffix)));
        page[at.suffixes() + end..][..suffix.len()].copy_from_slice(suffix);
        end += suffix.len();
        set_field(page, at.end(index), end);
    }
}

pub(crate) fn is_sound(page: &[u8]) -> bool {
    let branch = Branch::new(page);
    if branch.len() < 2 || branch.at.suffixes() > page.len() {
        return false;
    }
    let separator_is_sound = |index| {
        let size = branch.suffix_start(index + 1).checked_sub(branch.suffix_start(index));
        size.is_some_and(|size| field(page, PREFIX_SIZE) + size <= max_key_bytes(page.len()))
    };
    (0..branch.len() - 1).all(separator_is_sound)
        && (0..branch.len())
            .all(|index| branch.count_before(index) < branch.count_before(index + 1))
        && branch.used_bytes() <= page.len()
}
