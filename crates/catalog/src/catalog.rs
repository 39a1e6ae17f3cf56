//! The decoded part of the catalog: loading it, and writing back what changed.

use knotwork_btree::{ByteTree, Root};
use knotwork_pager::{PageWriter, Pages};
use knotwork_types::{Decoder, PageNo, Result, varint};
use knotwork_vstore::{Dictionaries, VStore};

use crate::entry;
use crate::named::Counter;
use crate::trees::Registered;
use crate::{AnyTree, TreeId};

/// The roots and counters of one state of a database; see the [crate docs](crate).
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub(crate) tree: ByteTree,
    pub(crate) system: System,
    saved_system: System,
    /// By id.
    pub(crate) trees: Vec<Registered>,
    /// By name.
    pub(crate) counters: Vec<Counter>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct System {
    pub(crate) last_tree_id: u32,
    values: VStore,
    dictionaries: Dictionaries,
}

impl Catalog {
    /// Reads the catalog that [`save`](Self::save) gave `root` for.
    pub fn load(pages: &Pages, root: Root) -> Result<Self> {
        let mut catalog = Self { tree: ByteTree::new().with_root(root), ..Self::default() };
        for found in catalog.tree.select(pages, 0)? {
            let found = found?;
            let key = found.key();
            if key.first() > Some(&entry::COUNTER) {
                break;
            }
            catalog.decode(&key, &found.value().bytes).ok_or_else(|| entry::malformed(pages))?;
        }
        catalog.saved_system = catalog.system;
        Ok(catalog)
    }

    fn decode(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        let value = &mut Decoder::new(value);
        match key.split_first()? {
            (&entry::SYSTEM, _) => {
                self.system.last_tree_id = value.varint_u32()?;
                self.system.values = VStore::read(value)?;
                self.system.dictionaries = Dictionaries::read(value)?;
            }
            (&entry::TREE, id) => {
                let id = TreeId(u32::from_be_bytes(id.try_into().ok()?));
                let ascends = self.trees.last().is_none_or(|last| last.id < id);
                (ascends && id.0 <= self.system.last_tree_id).then_some(())?;
                self.trees.push(Registered { id, tree: AnyTree::read(value)?, changed: false });
            }
            (_, name) => {
                let name = std::str::from_utf8(name).ok()?;
                self.counters.last().is_none_or(|last| *last.name < *name).then_some(())?;
                self.counters.push(Counter {
                    name: name.into(),
                    value: value.varint()?,
                    changed: false,
                });
            }
        }
        Some(())
    }

    /// Writes back the roots and counters that changed, and returns the root of it all.
    pub fn save(&mut self, writer: &mut PageWriter) -> Result<Root> {
        let mut value = Vec::with_capacity(128);
        let mut put = |key: &[u8], encode: &dyn Fn(&mut Vec<u8>)| {
            value.clear();
            encode(&mut value);
            self.tree.put(writer, key, &value)
        };
        if self.system != self.saved_system {
            put(&[entry::SYSTEM], &|value| {
                varint::put(value, self.system.last_tree_id.into());
                self.system.values.write(value);
                self.system.dictionaries.write(value);
            })?;
            self.saved_system = self.system;
        }
        for registered in self.trees.iter_mut().filter(|registered| registered.changed) {
            put(&registered.id.key(), &|value| registered.tree.write(value))?;
            registered.changed = false;
        }
        for counter in self.counters.iter_mut().filter(|counter| counter.changed) {
            put(&entry::key(entry::COUNTER, &*counter.name), &|value| {
                varint::put(value, counter.value)
            })?;
            counter.changed = false;
        }
        Ok(self.root())
    }

    /// Everything, under the same ids, copied through `writer` into full pages and yet to be saved.
    /// The trees for which `keep` is false come out empty, and none of their pages is read.
    pub fn repacked(
        &self,
        pages: &Pages,
        writer: &mut PageWriter,
        keep: impl Fn(TreeId) -> bool,
    ) -> Result<Self> {
        let mut copy = Self { saved_system: System::default(), ..self.clone() };
        for Registered { id, tree, changed } in &mut copy.trees {
            *tree =
                match if keep(*id) { *tree } else { AnyTree::new(tree.kind(), Root::default())? } {
                    AnyTree::Map(tree) => AnyTree::Map(tree.repacked(pages, writer)?),
                    AnyTree::Set(tree) => AnyTree::Set(tree.repacked(pages, writer)?),
                };
            *changed = true;
        }
        copy.system.values = self.system.values.repacked(pages, writer)?;
        copy.system.dictionaries = self.system.dictionaries.repacked(pages, writer)?;
        copy.tree = self.tree.repacked(pages, writer)?;
        Ok(copy)
    }

    /// The root as of the last [`save`](Self::save), if nothing has changed since.
    pub fn root(&self) -> Root {
        self.tree.root()
    }

    /// Goes back to `earlier`, because the writer has. The ids of trees, names and values handed
    /// out since then stay taken, so that one which is still held never comes to mean something else.
    pub fn revert_to(&mut self, earlier: &Self) {
        let abandoned = self.system;
        self.clone_from(earlier);
        self.system.last_tree_id = self.system.last_tree_id.max(abandoned.last_tree_id);
        self.system.values.skip_ids_of(&abandoned.values);
        self.system.dictionaries.skip_ids_of(&abandoned.dictionaries);
    }

    /// Keeps ids taken among catalogs that take turns. `raise` gets the number of each kind of id,
    /// which is under five, and how far this catalog has counted. It answers how far any has.
    #[doc(hidden)]
    pub fn share_ids(&mut self, raise: impl Fn(usize, u64) -> u64) {
        let System { last_tree_id, values, dictionaries } = &mut self.system;
        *values.next_id_mut() = raise(0, *values.next_id_mut());
        for (kind, last) in (1..).zip(dictionaries.last_ids_mut().iter_mut().chain([last_tree_id]))
        {
            *last = raise(kind, (*last).into()).try_into().unwrap_or(*last);
        }
    }

    /// Copies every tree's pages at or past `limit` to the lowest free places.
    #[doc(hidden)]
    pub fn move_below(&mut self, writer: &mut PageWriter, limit: PageNo) -> Result<()> {
        for Registered { tree, changed, .. } in &mut self.trees {
            match tree {
                AnyTree::Map(tree) => tree.move_below(writer, limit)?,
                AnyTree::Set(tree) => tree.move_below(writer, limit)?,
            }
            *changed = true;
        }
        let System { values, dictionaries, .. } = &mut self.system;
        [values.tree_mut(), dictionaries.tree_mut(), &mut self.tree]
            .into_iter()
            .try_for_each(|tree| tree.move_below(writer, limit))
    }

    /// Whether [`save`](Self::save) has anything to write.
    pub fn has_unsaved_changes(&self) -> bool {
        self.system != self.saved_system
            || self.trees.iter().any(|registered| registered.changed)
            || self.counters.iter().any(|counter| counter.changed)
    }

    /// The catalog's own tree, for measuring and auditing.
    #[doc(hidden)]
    pub fn own_tree(&self) -> &ByteTree {
        &self.tree
    }

    /// The overflow values.
    #[inline]
    pub fn values(&self) -> &VStore {
        &self.system.values
    }

    /// The overflow values, for changing.
    pub fn values_mut(&mut self) -> &mut VStore {
        &mut self.system.values
    }

    /// The dictionaries.
    #[inline]
    pub fn dictionaries(&self) -> &Dictionaries {
        &self.system.dictionaries
    }

    /// The dictionaries, for changing.
    pub fn dictionaries_mut(&mut self) -> &mut Dictionaries {
        &mut self.system.dictionaries
    }
}
