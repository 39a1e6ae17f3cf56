//! Reading a map.

use std::ops::{Bound, RangeBounds};

use knotwork_btree::{ByteEntry, ByteTree, Bytes, Cursor, Finger, Key, KeySpan};
use knotwork_pager::Buf;
use knotwork_types::{CommitNo, Result};

use crate::View;

/// An ordered map from byte keys to byte values of any size, as one transaction sees it.
#[derive(Clone, Copy, Debug)]
pub struct Map<'a> {
    pub(crate) view: View<'a>,
    pub(crate) tree: &'a ByteTree,
}

/// A key and value that a cursor has passed. Each is decoded only when asked for.
#[derive(Clone, Debug)]
pub struct MapEntry<'a> {
    view: View<'a>,
    entry: ByteEntry<'a>,
}

/// A place between two entries of a map. As an iterator it moves forward.
#[derive(Clone, Debug)]
pub struct MapCursor<'a> {
    view: View<'a>,
    cursor: Cursor<'a, Bytes>,
}

/// Remembers where the last key was; see [`Map::finger`].
#[derive(Clone, Debug)]
pub struct MapFinger<'a> {
    view: View<'a>,
    finger: Finger<'a>,
}

impl MapFinger<'_> {
    /// The value of `key`.
    #[inline(always)]
    pub fn get(&mut self, key: &[u8]) -> Result<Option<Buf<'_>>> {
        match self.finger.get(key)? {
            Some(stored) if stored.marked => self.view.resolve(stored).map(Some),
            stored => Ok(stored.map(|stored| stored.bytes)),
        }
    }
}

/// The entries in a range of keys, from either end.
#[derive(Clone, Debug)]
pub struct MapRange<'a> {
    front: MapCursor<'a>,
    back: MapCursor<'a>,
    remaining: u64,
}

impl<'a> Map<'a> {
    /// How many entries it has.
    #[inline]
    pub fn len(self) -> u64 {
        self.tree.len()
    }

    /// Whether it has none.
    pub fn is_empty(self) -> bool {
        self.tree.is_empty()
    }

    /// The value of `key`. One that fits in half a page is not copied.
    #[inline]
    pub fn get(self, key: &[u8]) -> Result<Option<Buf<'a>>> {
        self.tree.get(self.view.pages, key)?.map(|stored| self.view.resolve(stored)).transpose()
    }

    /// A way to get many keys that mostly ascend, which is quicker than [`get`](Self::get).
    pub fn finger(self) -> MapFinger<'a> {
        MapFinger { view: self.view, finger: self.tree.finger(self.view.pages) }
    }

    /// The least key that is not less than `key`.
    #[inline]
    pub fn first_key_from(self, key: &[u8]) -> Result<Option<Key>> {
        self.tree.first_key_from(self.view.pages, key)
    }

    /// Whether it has `key`.
    #[inline]
    pub fn contains(self, key: &[u8]) -> Result<bool> {
        self.tree.contains(self.view.pages, key)
    }

    /// How many keys are less than `key`, in O(log n).
    pub fn rank(self, key: &[u8]) -> Result<u64> {
        self.tree.rank(self.view.pages, key)
    }

    /// Spans of keys, in order, that hold every key which was added, changed or removed after `commit`.
    /// That must be a commit in this one's past. They are as fine as the leaves.
    pub fn changed_since(self, commit: CommitNo) -> Result<Vec<KeySpan>> {
        self.tree.changed_since(self.view.pages, commit)
    }

    /// A cursor before the first entry.
    pub fn iter(self) -> Result<MapCursor<'a>> {
        self.select(0)
    }

    /// A cursor before the first key that is not less than `key`.
    #[inline]
    pub fn seek(self, key: &[u8]) -> Result<MapCursor<'a>> {
        Ok(MapCursor { view: self.view, cursor: self.tree.seek(self.view.pages, key)? })
    }

    /// A cursor with `rank` entries before it, in O(log n).
    pub fn select(self, rank: u64) -> Result<MapCursor<'a>> {
        Ok(MapCursor { view: self.view, cursor: self.tree.select(self.view.pages, rank)? })
    }

    /// The entries whose keys are in `keys`. A range that ends before it starts is empty.
    pub fn range<K: AsRef<[u8]>>(self, keys: impl RangeBounds<K>) -> Result<MapRange<'a>> {
        // The least key greater than another is that key with a zero behind it.
        let after = |key: &K| [key.as_ref(), &[0]].concat();
        let front = match keys.start_bound() {
            Bound::Included(key) => self.seek(key.as_ref())?,
            Bound::Excluded(key) => self.seek(&after(key))?,
            Bound::Unbounded => self.select(0)?,
        };
        // A short range ends in the same leaf.
        let mut back = front.clone();
        match keys.end_bound() {
            Bound::Included(key) => back.seek(&after(key))?,
            Bound::Excluded(key) => back.seek(key.as_ref())?,
            Bound::Unbounded => back.cursor.select(self.len())?,
        }
        Ok(MapRange { remaining: back.rank()?.saturating_sub(front.rank()?), front, back })
    }
}

impl<'a> MapEntry<'a> {
    /// The key.
    #[inline]
    pub fn key(&self) -> Key {
        self.entry.key()
    }

    /// As much of the end of the key as can be had without a copy: all, some or none of it.
    #[inline(always)]
    #[doc(hidden)]
    pub fn key_end(&self) -> &[u8] {
        self.entry.key_end()
    }

    /// The value.
    #[inline]
    pub fn value(&self) -> Result<Buf<'a>> {
        self.view.resolve(self.entry.value())
    }
}

impl<'a> MapCursor<'a> {
    /// Moves before the first key that is not less than `key`. A short move reads no new page.
    pub fn seek(&mut self, key: &[u8]) -> Result<()> {
        self.cursor.seek(key)
    }

    /// How many entries lie before the cursor.
    pub fn rank(&self) -> Result<u64> {
        self.cursor.rank()
    }

    /// Moves back over an entry and returns it.
    pub fn prev(&mut self) -> Option<Result<MapEntry<'a>>> {
        Some(self.cursor.prev()?.map(|entry| MapEntry { view: self.view, entry }))
    }
}

impl<'a> Iterator for MapCursor<'a> {
    type Item = Result<MapEntry<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.cursor.next()?.map(|entry| MapEntry { view: self.view, entry }))
    }
}

impl MapRange<'_> {
    /// How many entries are left.
    pub fn remaining(&self) -> u64 {
        self.remaining
    }
}

impl<'a> Iterator for MapRange<'a> {
    type Item = Result<MapEntry<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.remaining = self.remaining.checked_sub(1)?;
        self.front.next()
    }
}

impl DoubleEndedIterator for MapRange<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.remaining = self.remaining.checked_sub(1)?;
        self.back.prev()
    }
}
