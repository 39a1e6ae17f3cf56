//! The changes that a transaction can make. Each is done to the pages and noted in the record.

use std::io::Read;

use knotwork_btree::{Value, max_entry_bytes, max_key_bytes};
use knotwork_catalog::{TreeId, TreeKind};
use knotwork_types::{Error, Result};
use knotwork_vstore::{Dictionary, VRef, VStore};

use super::{WriteTx, Writer};
use crate::op::Op;
use crate::read::overflow_of;

/// How many chunks of a stream are read at a time.
const STREAM_CHUNKS: usize = 32;

impl WriteTx {
    /// The tree called `name`, created if there is none. It fails if that is of another kind.
    pub fn open_tree(&mut self, name: &str, kind: TreeKind) -> Result<TreeId> {
        match self.tree(name)? {
            Some(tree) if self.view()?.kind(tree) == Some(kind) => Ok(tree),
            Some(_) => Err(Error::invalid(format!("the tree {name:?} is of another kind"))),
            None => self.change(|writer| {
                let tree = writer.catalog.create_tree(&mut writer.pages, name, kind)?;
                writer.record.push(Op::CreateTree { tree, kind, name });
                Ok(tree)
            }),
        }
    }

    /// Removes the tree called `name` with all it holds, and says whether there was one.
    pub fn drop_tree(&mut self, name: &str) -> Result<bool> {
        let Some(tree) = self.tree(name)? else { return Ok(false) };
        self.change(|writer| {
            writer.free_overflow_in(tree)?;
            writer.record.push(Op::DropTree { name });
            writer.catalog.drop_tree(&mut writer.pages, name)
        })
    }

    /// Sets the value of `key` in a map, and says whether the key is new. A key may have up to
    /// [`max_key_bytes`](crate::View::max_key_bytes); a value may have any size.
    #[inline]
    pub fn put(&mut self, tree: TreeId, key: &[u8], value: &[u8]) -> Result<bool> {
        self.change(|writer| {
            let reference = writer.overflow(tree, key, value)?;
            let (value, marked) = (reference.as_deref().unwrap_or(value), reference.is_some());
            let (mut replaced, path) = (Ok(None), writer.files.path());
            let note = |old: Value<'_>| replaced = overflow_of(&old, path);
            let is_new = writer.catalog.map_mut(tree)?.put_marked(
                &mut writer.pages,
                key,
                value,
                marked,
                note,
            )?;
            writer.record.push(Op::Put { tree, key, value, marked });
            replaced?.map_or(Ok(()), |old| writer.free_value(old))?;
            Ok(is_new)
        })
    }

    /// Removes `key` from a map, and says whether it was there.
    pub fn delete(&mut self, tree: TreeId, key: &[u8]) -> Result<bool> {
        self.change(|writer| {
            let old = writer.catalog.map(tree)?.get(&writer.pages, key)?;
            let Some(old) = old.map(|old| overflow_of(&old, writer.files.path())) else {
                return Ok(false);
            };
            old?.map_or(Ok(()), |old| writer.free_value(old))?;
            writer.record.push(Op::Delete { tree, key });
            writer.catalog.map_mut(tree)?.remove(&mut writer.pages, key)
        })
    }

    /// Adds `tuple` to a set, and says whether it is new.
    #[inline]
    pub fn insert(&mut self, tree: TreeId, tuple: &[u64]) -> Result<bool> {
        self.change(|writer| {
            let changed = writer.catalog.set_mut(tree)?.insert(&mut writer.pages, tuple)?;
            Ok(changed.then(|| writer.record.push(Op::Insert { tree, tuple })).is_some())
        })
    }

    /// Removes `tuple` from a set, and says whether it was there.
    pub fn remove(&mut self, tree: TreeId, tuple: &[u64]) -> Result<bool> {
        self.change(|writer| {
            let changed = writer.catalog.set_mut(tree)?.remove(&mut writer.pages, tuple)?;
            Ok(changed.then(|| writer.record.push(Op::Remove { tree, tuple })).is_some())
        })
    }

    /// Stores a value that belongs to no tree. It stays until [`free_value`](Self::free_value).
    pub fn put_value(&mut self, bytes: &[u8]) -> Result<VRef> {
        self.change(|writer| writer.extend_value(writer.catalog.values().start(), bytes))
    }

    /// Like [`put_value`](Self::put_value), for all that `source` yields, however much that is.
    pub fn put_value_from(&mut self, mut source: impl Read) -> Result<VRef> {
        self.change(|writer| {
            let part_bytes = STREAM_CHUNKS * VStore::chunk_bytes(writer.pages.page_size());
            let (mut value, mut part) = (writer.catalog.values().start(), Vec::new());
            loop {
                part.clear();
                if let Err(source) = source.by_ref().take(part_bytes as u64).read_to_end(&mut part)
                {
                    return writer.free_value(value).and(Err(Error::Stream { source }));
                }
                value = writer.extend_value(value, &part)?;
                if part.len() < part_bytes {
                    return Ok(value);
                }
            }
        })
    }

    /// Frees what [`put_value`](Self::put_value) stored.
    pub fn free_value(&mut self, value: VRef) -> Result<()> {
        self.change(|writer| writer.free_value(value))
    }

    /// The number of `name`, which gets one if it has none.
    #[inline]
    pub fn intern(&mut self, dictionary: Dictionary, name: &str) -> Result<u32> {
        if let Some(id) = self.view()?.name_id(dictionary, name)? {
            return Ok(id);
        }
        self.change(|writer| {
            let id =
                writer.catalog.dictionaries_mut().intern(&mut writer.pages, dictionary, name)?;
            writer.record.push(Op::Intern { dictionary, id, name });
            Ok(id)
        })
    }

    /// Sets a counter. That touches no page until the commit, so it suits handing out ids.
    #[inline]
    pub fn set_counter(&mut self, name: &str, value: u64) -> Result<()> {
        self.change(|writer| writer.catalog.set_counter(&writer.pages, name, value))
    }

    /// Stores a setting, or with `None` removes it. Name and value together must fit in half a page.
    pub fn set_setting(&mut self, name: &str, value: Option<&[u8]>) -> Result<()> {
        self.change(|writer| {
            writer.catalog.set_setting(&mut writer.pages, name, value)?;
            writer.record.push(Op::SetSetting { name, value });
            Ok(())
        })
    }
}

impl Writer {
    /// Moves a map's value out if it is too large for a leaf, and returns what to store instead.
    #[inline]
    pub(super) fn overflow(
        &mut self,
        tree: TreeId,
        key: &[u8],
        value: &[u8],
    ) -> Result<Option<Vec<u8>>> {
        let page_size = self.pages.page_size();
        if key.len() + value.len() <= max_entry_bytes(page_size) {
            return Ok(None);
        }
        self.catalog.map(tree)?;
        Error::check_limit("a key's size in bytes", key.len(), max_key_bytes(page_size))?;
        let mut reference = Vec::new();
        self.extend_value(self.catalog.values().start(), value)?.write(&mut reference);
        Ok(Some(reference))
    }

    fn extend_value(&mut self, value: VRef, bytes: &[u8]) -> Result<VRef> {
        let extended = self.catalog.values_mut().extend(&mut self.pages, value, bytes)?;
        if !bytes.is_empty() {
            self.record.push(Op::ExtendValue { value, bytes });
        }
        Ok(extended)
    }

    fn free_value(&mut self, value: VRef) -> Result<()> {
        self.record.push(Op::FreeValue { value });
        self.catalog.values_mut().free(&mut self.pages, value)
    }

    /// Frees the values that have overflowed from `tree`, a bounded batch at a time.
    fn free_overflow_in(&mut self, tree: TreeId) -> Result<()> {
        const BATCH: usize = 4096;
        let Ok(&map) = self.catalog.map(tree) else { return Ok(()) };
        for start in (0..map.len()).step_by(BATCH) {
            if self.catalog.values().tree().is_empty() {
                break;
            }
            let entries = map.select(&self.pages, start)?.take(BATCH);
            let values = entries.map(|entry| overflow_of(&entry?.value(), self.files.path()));
            for value in values.filter_map(Result::transpose).collect::<Result<Vec<_>>>()? {
                self.free_value(value)?;
            }
        }
        Ok(())
    }
}
