//! Names and their numbers, both ways, in one tree.
//!
//! | Key | Value |
//! |---|---|
//! | `2 * dictionary`, name | id, as a varint |
//! | `2 * dictionary + 1`, id as four big-endian bytes | name |

use knotwork_btree::{ByteTree, Key, Root, max_key_bytes};
use knotwork_pager::{PageWriter, Pages};
use knotwork_types::{Decoder, Error, Result, varint};

/// Which kind of name is meant. Each kind is numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dictionary {
    /// Node labels.
    Labels,
    /// Edge types.
    Types,
    /// Property names.
    Properties,
}

impl Dictionary {
    /// Every dictionary, at the index of its stored number.
    pub const ALL: &[Self] = &[Self::Labels, Self::Types, Self::Properties];

    #[inline]
    fn name_key(self, name: &str) -> Key {
        let mut key = Key::from_slice(&[2 * self as u8]);
        key.extend_from_slice(name.as_bytes());
        key
    }

    #[inline]
    fn id_key(self, id: u32) -> [u8; 5] {
        let [a, b, c, d] = id.to_be_bytes();
        [2 * self as u8 + 1, a, b, c, d]
    }
}

/// The three dictionaries. Names are never removed. Like a tree, it is a small value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dictionaries {
    tree: ByteTree,
    last_ids: [u32; Dictionary::ALL.len()],
}

fn malformed(pages: &Pages) -> Error {
    Error::corrupt(pages.path(), None, "a dictionary entry is malformed")
}

impl Dictionaries {
    /// The longest name, 999 bytes in pages of 4 KiB.
    pub const fn max_name_bytes(page_size: usize) -> usize {
        max_key_bytes(page_size) - 1
    }

    /// The tree, for measuring and auditing.
    #[doc(hidden)]
    pub fn tree(&self) -> &ByteTree {
        &self.tree
    }

    /// The number of `name`, if it has one.
    #[inline]
    pub fn id(&self, pages: &Pages, dictionary: Dictionary, name: &str) -> Result<Option<u32>> {
        let Some(value) = self.tree.get(pages, &dictionary.name_key(name))? else {
            return Ok(None);
        };
        Decoder::new(&value.bytes).varint_u32().map(Some).ok_or_else(|| malformed(pages))
    }

    /// Whether any name has the number `id`.
    #[inline]
    pub fn has_id(&self, pages: &Pages, dictionary: Dictionary, id: u32) -> Result<bool> {
        // Unless a rollback left a gap, the numbers in use are simply those up to the last.
        let gapless =
            self.tree.len() == 2 * self.last_ids.iter().map(|&id| u64::from(id)).sum::<u64>();
        if gapless {
            return Ok((1..=self.last_ids[dictionary as usize]).contains(&id));
        }
        self.tree.contains(pages, &dictionary.id_key(id))
    }

    /// The name that has the number `id`.
    pub fn name(&self, pages: &Pages, dictionary: Dictionary, id: u32) -> Result<Option<String>> {
        let value = self.tree.get(pages, &dictionary.id_key(id))?;
        value
            .map(|value| String::from_utf8(value.bytes.to_vec()).map_err(|_| malformed(pages)))
            .transpose()
    }

    /// Every number and name, in the order of the numbers.
    pub fn names(&self, pages: &Pages, dictionary: Dictionary) -> Result<Vec<(u32, String)>> {
        let (first, mut names) = (dictionary.id_key(0), Vec::new());
        for entry in self.tree.seek(pages, &first)? {
            let entry = entry?;
            let key = entry.key();
            let Some(id) = key.strip_prefix(&first[..1]) else { break };
            let id = id.try_into().ok().map(u32::from_be_bytes);
            let name = String::from_utf8(entry.value().bytes.to_vec()).ok();
            names.push(id.zip(name).ok_or_else(|| malformed(pages))?);
        }
        Ok(names)
    }

    /// The number of `name`, which gets the next one if it has none.
    pub fn intern(
        &mut self,
        writer: &mut PageWriter,
        dictionary: Dictionary,
        name: &str,
    ) -> Result<u32> {
        if let Some(id) = self.id(writer, dictionary, name)? {
            return Ok(id);
        }
        let last = self.last_ids[dictionary as usize];
        Error::check_limit("the number of names", last as usize, u32::MAX as usize - 1)?;
        self.insert(writer, dictionary, name, last + 1).map(|()| last + 1)
    }

    /// Gives a new name a chosen number, greater than any so far. A replay repeats
    /// [`intern`](Self::intern) with it.
    #[doc(hidden)]
    pub fn insert(
        &mut self,
        writer: &mut PageWriter,
        dictionary: Dictionary,
        name: &str,
        id: u32,
    ) -> Result<()> {
        let limit = Self::max_name_bytes(writer.page_size());
        Error::check_limit("a name's size in bytes", name.len(), limit)?;
        if id <= self.last_ids[dictionary as usize] || self.id(writer, dictionary, name)?.is_some()
        {
            return Err(Error::invalid(format!("the name {name:?} or the number {id} is taken")));
        }
        let mut value = Vec::new();
        varint::put(&mut value, id.into());
        self.tree.put(writer, &dictionary.name_key(name), &value)?;
        self.tree.put(writer, &dictionary.id_key(id), name.as_bytes())?;
        self.last_ids[dictionary as usize] = id;
        Ok(())
    }

    /// Keeps the numbers that `abandoned`, a later state that was rolled back, gave out from ever
    /// naming something else.
    #[doc(hidden)]
    pub fn skip_ids_of(&mut self, abandoned: &Self) {
        self.last_ids =
            std::array::from_fn(|kind| self.last_ids[kind].max(abandoned.last_ids[kind]));
    }

    /// The last number that each dictionary has given out.
    #[doc(hidden)]
    pub fn last_ids_mut(&mut self) -> &mut [u32; 3] {
        &mut self.last_ids
    }

    /// The tree, for moving its pages.
    #[doc(hidden)]
    pub fn tree_mut(&mut self) -> &mut ByteTree {
        &mut self.tree
    }

    /// The same names under the same ids, copied through `writer` into full pages.
    pub fn repacked(&self, pages: &Pages, writer: &mut PageWriter) -> Result<Self> {
        Ok(Self { tree: self.tree.repacked(pages, writer)?, ..*self })
    }

    /// Appends the stored form: the tree's root and each dictionary's last number.
    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.tree.root().to_bytes());
        self.last_ids.iter().for_each(|&id| varint::put(out, id.into()));
    }

    /// Reads the stored form.
    pub fn read(decoder: &mut Decoder<'_>) -> Option<Self> {
        let tree =
            ByteTree::new().with_root(Root::from_bytes(&decoder.array::<{ Root::BYTES }>()?)?);
        Some(Self {
            tree,
            last_ids: [decoder.varint_u32()?, decoder.varint_u32()?, decoder.varint_u32()?],
        })
    }
}
