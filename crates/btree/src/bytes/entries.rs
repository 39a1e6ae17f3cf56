//! The entries of byte leaves taken apart, and the choice of form when they are laid out again.

use std::ops::Range;

use knotwork_types::fixed::set_u64;

use super::leaf::{self, BASE, ByteLeaf, EXTENT, MARK};
use super::{NewEntry, edit};
use crate::key::{Key, common_prefix_len};
use crate::layout::{self, Entries};
use crate::node::{self, set_field};

#[derive(Debug, Default)]
pub struct ByteEntries {
    /// Each key with its value behind it, in the order they came.
    arena: Vec<u8>,
    items: Vec<Item>,
}

#[derive(Clone, Copy, Debug)]
struct Item {
    start: u32,
    key_bytes: u16,
    value_bytes: u16,
    marked: bool,
}

/// What a run of entries would take in each form.
struct Measure<'a> {
    count: usize,
    first_key: &'a [u8],
    prefix: &'a [u8],
    /// With the varints that give their sizes.
    key_bytes: usize,
    value_bytes: usize,
    /// The first and last ids, as long as the keys are ascending ids.
    ids: Option<(u64, u64)>,
}

impl<'a> Measure<'a> {
    fn new(first: NewEntry<'a>) -> Self {
        let (prefix, ids) = (first.key, leaf::as_id(first.key).map(|id| (id, id)));
        let key_bytes = edit::cell_bytes(Some(first.key), &[]);
        Self {
            count: 1,
            first_key: first.key,
            prefix,
            key_bytes,
            value_bytes: first.value.len(),
            ids,
        }
    }

    #[inline]
    fn add(&mut self, entry: NewEntry<'_>) {
        self.count += 1;
        self.prefix =
            &self.prefix[..common_prefix_len(self.first_key, entry.key).min(self.prefix.len())];
        self.key_bytes += edit::cell_bytes(Some(entry.key), &[]);
        self.value_bytes += entry.value.len();
        self.ids = match (self.ids, leaf::as_id(entry.key)) {
            (Some((first, last)), Some(id)) if id > last && id - first < 1 << 16 => {
                Some((first, id))
            }
            _ => None,
        };
    }

    /// The size in each form. One that cannot hold the entries is larger than any page.
    #[inline(always)]
    fn sizes(&self) -> [(usize, u8); 3] {
        let keyed_table = self.count * leaf::KEYED_SLOT_BYTES;
        let suffix_bytes = self.key_bytes - self.count * self.prefix.len();
        let (dense, sparse) = self.ids.map_or((usize::MAX / 2, usize::MAX / 2), |(first, last)| {
            (((last - first) as usize + 1) * leaf::DENSE_SLOT_BYTES, keyed_table)
        });
        [
            (
                BASE + self.prefix.len() + keyed_table + suffix_bytes + self.value_bytes,
                node::SORTED_LEAF,
            ),
            (leaf::ID_TABLE + dense + self.value_bytes, node::DENSE_LEAF),
            (leaf::ID_TABLE + sparse + self.value_bytes, node::SPARSE_LEAF),
        ]
    }

    #[inline(always)]
    fn least_bytes(&self) -> usize {
        let [(sorted, _), (dense, _), (sparse, _)] = self.sizes();
        sorted.min(dense).min(sparse)
    }
}

impl ByteEntries {
    #[inline]
    fn get(&self, index: usize) -> NewEntry<'_> {
        let item = self.items[index];
        let (key, rest) = self.arena[item.start as usize..].split_at(item.key_bytes.into());
        NewEntry { key, value: &rest[..item.value_bytes.into()], marked: item.marked }
    }

    /// Whether `key` is greater than the last.
    #[inline]
    pub(super) fn ends_before(&self, key: &[u8]) -> bool {
        self.len().checked_sub(1).map(|last| self.get(last).key).is_none_or(|last| {
            leaf::as_id(last).zip(leaf::as_id(key)).map_or_else(|| last < key, |(a, b)| a < b)
        })
    }

    /// Replaces the entry at `Ok(index)`, or inserts before `Err(index)`.
    #[inline]
    pub(super) fn put(&mut self, index: Result<usize, usize>, entry: NewEntry<'_>) {
        let item = Item {
            start: self.arena.len() as u32,
            key_bytes: entry.key.len() as u16,
            value_bytes: entry.value.len() as u16,
            marked: entry.marked,
        };
        self.arena.extend_from_slice(entry.key);
        self.arena.extend_from_slice(entry.value);
        match index {
            Ok(index) => self.items[index] = item,
            Err(index) if index == self.items.len() => self.items.push(item),
            Err(index) => self.items.insert(index, item),
        }
    }
}

impl Entries for ByteEntries {
    fn len(&self) -> usize {
        self.items.len()
    }

    fn load(&mut self, page: &[u8], _separator: &[u8]) {
        let leaf = ByteLeaf::new(page);
        for slot in (0..leaf.at.slots).filter(|&slot| !leaf.is_hole(slot)) {
            let (value, marked) = leaf.value(slot);
            self.put(
                Err(self.len()),
                NewEntry { key: &leaf.key(slot), value: &page[value], marked },
            );
        }
    }

    fn drop_front(&mut self, count: usize) {
        self.items.drain(..count);
        let unused = self.items.iter().map(|item| item.start).min();
        let unused = unused.unwrap_or(self.arena.len() as u32);
        self.arena.drain(..unused as usize);
        self.items.iter_mut().for_each(|item| item.start -= unused);
    }

    fn fit(&self, range: Range<usize>, page_size: usize) -> usize {
        let mut measure = Measure::new(self.get(range.start));
        let overflows = |&index: &usize| {
            measure.add(self.get(index));
            measure.least_bytes() > page_size
        };
        (range.start + 1..range.end).find(overflows).unwrap_or(range.end)
    }

    fn middle(&self, range: Range<usize>) -> usize {
        let size = |item: Item| {
            leaf::KEYED_SLOT_BYTES + usize::from(item.key_bytes) + usize::from(item.value_bytes)
        };
        layout::weighted_middle(range, |index| size(self.items[index]))
    }

    fn write(&self, range: Range<usize>, page: &mut [u8]) {
        let mut measure = Measure::new(self.get(range.start));
        (range.start + 1..range.end).for_each(|index| measure.add(self.get(index)));
        let [sorted, dense, sparse] = measure.sizes();
        let (_, kind) = sorted.min(dense).min(sparse);
        let ids = measure.ids.filter(|_| kind != node::SORTED_LEAF);
        page[node::KIND] = kind;
        set_field(page, node::COUNT, range.len());
        if let Some((first, last)) = ids {
            set_field(
                page,
                EXTENT,
                if kind == node::DENSE_LEAF { (last - first) as usize + 1 } else { 0 },
            );
            set_u64(page, BASE, first);
        } else {
            set_field(page, EXTENT, measure.prefix.len());
            page[BASE..][..measure.prefix.len()].copy_from_slice(measure.prefix);
        }

        let (at, mut next_slot, mut end) = (ByteLeaf::new(page).at, 0, 0);
        for entry in range.map(|index| self.get(index)) {
            let (step, suffix) = match ids.zip(leaf::as_id(entry.key)) {
                Some(((first, _), id)) => ((id - first) as usize, None),
                None => (0, Some(&entry.key[measure.prefix.len()..])),
            };
            let slot = if at.dense { step } else { next_slot };
            (next_slot..slot).for_each(|hole| set_field(page, at.slot(hole), end | MARK));
            let cell_end = page.len() - end;
            end += edit::cell_bytes(suffix, entry.value);
            set_field(page, at.slot(slot), end | if entry.marked { MARK } else { 0 });
            edit::write_cell(page, at, slot, cell_end, step, suffix, entry.value);
            next_slot = slot + 1;
        }
    }

    fn key(&self, index: usize) -> Key {
        Key::from_slice(self.get(index).key)
    }
}
