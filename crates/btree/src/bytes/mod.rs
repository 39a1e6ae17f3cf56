//! Trees from byte strings to byte strings.

mod edit;
mod entries;
mod finger;
mod leaf;

use knotwork_pager::{Buf, PageWriter, Pages};
use knotwork_types::{Error, Result};

use self::entries::ByteEntries;
pub use self::finger::Finger;
use self::leaf::ByteLeaf;
pub(crate) use self::leaf::is_sound;
use crate::layout::{Entries, Leaf};
use crate::{Key, Leaves, Packer, Tree, max_key_bytes, node, packer};

/// The layout of a [`ByteTree`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bytes;

/// An ordered map from byte strings to byte strings.
pub type ByteTree = Tree<Bytes>;

/// The most that a key and its value may come to, 2,030 bytes in pages of 4 KiB. Two such entries
/// fill a leaf.
pub const fn max_entry_bytes(page_size: usize) -> usize {
    page_size / 2 - 18
}

/// A stored value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Value<'a> {
    /// Its bytes, in the leaf.
    pub bytes: Buf<'a>,
    /// One bit that takes no space, for the layer above; see [`ByteTree::put_marked`].
    pub marked: bool,
}

/// A key and value that a cursor has passed. Each is decoded only when asked for.
#[derive(Clone, Debug)]
pub struct ByteEntry<'a> {
    leaf: Buf<'a>,
    slot: usize,
}

impl<'a> ByteEntry<'a> {
    /// The key.
    #[inline]
    pub fn key(&self) -> Key {
        ByteLeaf::new(&self.leaf).key(self.slot)
    }

    /// As much of the end of the key as can be had without a copy: all, some or none of it.
    #[inline(always)]
    #[doc(hidden)]
    pub fn key_end(&self) -> &[u8] {
        ByteLeaf::new(&self.leaf).key_end(self.slot)
    }

    /// The value.
    #[inline]
    pub fn value(&self) -> Value<'a> {
        let (range, marked) = ByteLeaf::new(&self.leaf).value(self.slot);
        Value { bytes: self.leaf.slice(range), marked }
    }
}

/// An entry on its way in.
#[derive(Clone, Copy)]
struct NewEntry<'a> {
    key: &'a [u8],
    value: &'a [u8],
    marked: bool,
}

impl<'a> NewEntry<'a> {
    #[inline]
    fn checked(key: &'a [u8], value: &'a [u8], marked: bool, page_size: usize) -> Result<Self> {
        Error::check_limit("a key's size in bytes", key.len(), max_key_bytes(page_size))?;
        let size = key.len() + value.len();
        Error::check_limit("an entry's size in bytes", size, max_entry_bytes(page_size))?;
        if marked && value.is_empty() {
            return Err(Error::invalid("an empty value cannot be marked"));
        }
        Ok(Self { key, value, marked })
    }
}

impl ByteTree {
    /// An empty tree.
    pub fn new() -> Self {
        Self::default()
    }

    /// The value of `key`.
    #[inline]
    pub fn get<'a>(&self, pages: &'a Pages, key: &[u8]) -> Result<Option<Value<'a>>> {
        Ok(self.find(pages, key)?.map(|(leaf, slot)| ByteEntry { leaf, slot }.value()))
    }

    /// The least key that is not less than `key`. It seldom needs a cursor.
    #[inline]
    pub fn first_key_from(&self, pages: &Pages, key: &[u8]) -> Result<Option<Key>> {
        if self.is_empty() {
            return Ok(None);
        }
        // In a leaf whose values are empty, the slots take about a quarter of the page, so twice
        // the usual amount is prefetched.
        let (_, bytes) = self
            .descend(pages, 2 * crate::tree::PREFETCH_FRONT, |_, _, branch| branch.search(key))?;
        let leaf = ByteLeaf::new(&bytes);
        match leaf.search(key) {
            Ok(slot) | Err(slot) if slot < leaf.at.slots && !leaf.is_hole(slot) => {
                Ok(Some(leaf.key(slot)))
            }
            _ => Ok(self.seek(pages, key)?.next().transpose()?.map(|entry| entry.key())),
        }
    }

    /// Sets the value of `key`, and says whether the key is new. Past [`max_key_bytes`] or
    /// [`max_entry_bytes`] it fails with [`Error::Limit`] and changes nothing.
    pub fn put(&mut self, writer: &mut PageWriter, key: &[u8], value: &[u8]) -> Result<bool> {
        self.put_marked(writer, key, value, false, |_| {})
    }

    /// Like [`put`](Self::put), but sets the value's mark and shows any old value to `replaced`.
    /// An empty value cannot be marked.
    pub fn put_marked(
        &mut self,
        writer: &mut PageWriter,
        key: &[u8],
        value: &[u8],
        marked: bool,
        replaced: impl FnOnce(Value<'_>),
    ) -> Result<bool> {
        let entry = NewEntry::checked(key, value, marked, writer.page_size())?;
        let mut place = None;
        if !self.is_empty() {
            let (found, leaf) = self.locate(writer, key)?;
            if let Ok(slot) = found.slot {
                replaced(ByteEntry { leaf, slot }.value());
            }
            place = Some(found);
        }
        let is_new = place.as_ref().is_none_or(|place| place.slot.is_err());
        let in_place = |page: &mut [u8], slot| edit::put(page, slot, entry);
        self.store(writer, place, in_place, |entries, index| entries.put(index, entry))?;
        Ok(is_new)
    }
}

impl Packer<Bytes> {
    /// Adds an entry whose key is greater than the last. Now and then some leaves are ready.
    #[inline]
    pub fn push(
        &mut self,
        key: &[u8],
        value: &[u8],
        marked: bool,
    ) -> Result<Option<Leaves<Bytes>>> {
        let entry = NewEntry::checked(key, value, marked, self.page_size)?;
        if !self.entries.ends_before(key) {
            return Err(packer::out_of_order());
        }
        self.entries.put(Err(self.entries.len()), entry);
        Ok(self.gathered(key.len() + value.len() + leaf::KEYED_SLOT_BYTES))
    }
}

impl Leaf for Bytes {
    type Key = [u8];
    type Entry<'a> = ByteEntry<'a>;
    type Entries = ByteEntries;

    #[inline(always)]
    fn holds(self, page: &[u8]) -> bool {
        matches!(page[node::KIND], node::SORTED_LEAF | node::DENSE_LEAF | node::SPARSE_LEAF)
    }

    fn new_entries(self) -> ByteEntries {
        ByteEntries::default()
    }

    #[inline(always)]
    fn route<R>(key: &[u8], then: impl FnOnce(&[u8]) -> R) -> R {
        then(key)
    }

    #[inline(always)]
    fn search(page: &[u8], key: &[u8]) -> Result<usize, usize> {
        ByteLeaf::new(page).search(key)
    }

    #[inline(always)]
    fn entry<'a>(page: &Buf<'a>, slot: usize) -> ByteEntry<'a> {
        ByteEntry { leaf: page.clone(), slot }
    }

    fn remove(page: &mut [u8], slot: usize) {
        edit::remove(page, slot);
    }

    fn used_bytes(page: &[u8]) -> usize {
        ByteLeaf::new(page).used_bytes()
    }

    #[inline(always)]
    fn slots(page: &[u8]) -> usize {
        ByteLeaf::new(page).at.slots
    }

    #[inline(always)]
    fn is_hole(page: &[u8], slot: usize) -> bool {
        ByteLeaf::new(page).is_hole(slot)
    }
}
