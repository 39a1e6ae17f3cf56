//! What either kind of transaction can read.

use std::path::Path;

use knotwork_btree::{TreeStats, Value};
use knotwork_catalog::{Catalog, TreeId, TreeKind};
use knotwork_pager::{Buf, Pages};
use knotwork_types::{Decoder, Error, Result};
use knotwork_vstore::{Dictionary, VRef, ValueCursor, ValueReader};

use crate::{Map, Set};

/// The state that a transaction sees. What is read from it borrows from the transaction.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    pub(crate) pages: &'a Pages,
    pub(crate) catalog: &'a Catalog,
}

/// The commonest calls of [`View`], as methods of a transaction.
macro_rules! view_shortcuts {
    () => {
        /// See [`View::tree`].
        pub fn tree(&self, name: &str) -> Result<Option<crate::TreeId>> {
            self.view()?.tree(name)
        }

        /// See [`View::map`].
        #[inline]
        pub fn map(&self, tree: crate::TreeId) -> Result<crate::Map<'_>> {
            self.view()?.map(tree)
        }

        /// See [`View::set`].
        #[inline]
        pub fn set(&self, tree: crate::TreeId) -> Result<crate::Set<'_>> {
            self.view()?.set(tree)
        }
    };
}
pub(crate) use view_shortcuts;

/// The reference that a leaf holds in place of a value too large for it, or `None` if `stored` is
/// the value itself. A reference is told by its mark.
pub(crate) fn overflow_of(stored: &Value<'_>, path: &Path) -> Result<Option<VRef>> {
    let malformed = || Error::corrupt(path, None, "a reference to an overflow value is malformed");
    stored
        .marked
        .then(|| VRef::read(&mut Decoder::new(&stored.bytes)).ok_or_else(malformed))
        .transpose()
}

impl<'a> View<'a> {
    /// The data file's name.
    pub fn path(self) -> &'a Path {
        self.pages.path()
    }

    /// The size of a page, in bytes.
    pub fn page_size(self) -> usize {
        self.pages.page_size()
    }

    /// The longest key of a map, in bytes.
    pub fn max_key_bytes(self) -> usize {
        knotwork_btree::max_key_bytes(self.page_size())
    }

    /// The tree called `name`.
    pub fn tree(self, name: &str) -> Result<Option<TreeId>> {
        self.catalog.tree_id(self.pages, name)
    }

    /// Every tree's name and id, in the order of the names.
    pub fn trees(self) -> Result<Vec<(String, TreeId)>> {
        self.catalog.tree_names(self.pages)
    }

    /// What a tree holds, or `None` if there is no such tree.
    #[inline]
    pub fn kind(self, tree: TreeId) -> Option<TreeKind> {
        self.catalog.tree(tree).map(|tree| tree.kind())
    }

    /// A tree of the kind [`TreeKind::Map`].
    #[inline]
    pub fn map(self, tree: TreeId) -> Result<Map<'a>> {
        Ok(Map { view: self, tree: self.catalog.map(tree)? })
    }

    /// A tree of the kind [`TreeKind::Set`].
    #[inline]
    pub fn set(self, tree: TreeId) -> Result<Set<'a>> {
        Ok(Set { pages: self.pages, tree: self.catalog.set(tree)? })
    }

    /// The whole of a value that [`put_value`](crate::WriteTx::put_value) stored.
    pub fn value(self, value: VRef) -> Result<Buf<'a>> {
        self.catalog.values().get(self.pages, value)
    }

    /// The same as a stream.
    pub fn value_reader(self, value: VRef) -> ValueReader<'a> {
        self.catalog.values().reader(self.pages, value)
    }

    /// A cursor for reading many such values in about the order in which they were stored.
    pub fn value_cursor(self) -> ValueCursor<'a> {
        self.catalog.values().cursor(self.pages)
    }

    /// The number that `name` was interned as.
    #[inline]
    pub fn name_id(self, dictionary: Dictionary, name: &str) -> Result<Option<u32>> {
        self.catalog.dictionaries().id(self.pages, dictionary, name)
    }

    /// Whether a name was interned as `id`.
    #[inline]
    pub fn has_name_id(self, dictionary: Dictionary, id: u32) -> Result<bool> {
        self.catalog.dictionaries().has_id(self.pages, dictionary, id)
    }

    /// The name that was interned as `id`.
    pub fn name(self, dictionary: Dictionary, id: u32) -> Result<Option<String>> {
        self.catalog.dictionaries().name(self.pages, dictionary, id)
    }

    /// Every number and name in a dictionary, in the order of the numbers.
    pub fn names(self, dictionary: Dictionary) -> Result<Vec<(u32, String)>> {
        self.catalog.dictionaries().names(self.pages, dictionary)
    }

    /// A counter, which is zero until it is set.
    #[inline]
    pub fn counter(self, name: &str) -> u64 {
        self.catalog.counter(name)
    }

    /// A stored setting.
    pub fn setting(self, name: &str) -> Result<Option<Buf<'a>>> {
        self.catalog.setting(self.pages, name)
    }

    /// Every setting, in the order of the names.
    pub fn settings(self) -> Result<Vec<(String, Buf<'a>)>> {
        self.catalog.settings(self.pages)
    }

    /// Measures every tree, which means reading all of them. The store's own have their names in
    /// parentheses.
    pub fn tree_stats(self) -> Result<Vec<(String, TreeStats)>> {
        self.all_trees()?
            .into_iter()
            .map(|(name, tree)| Ok((name, tree.stats(self.pages)?)))
            .collect()
    }

    pub(crate) fn own_trees(self) -> [(String, knotwork_catalog::AnyTree); 3] {
        let catalog = self.catalog;
        [
            ("(catalog)", catalog.own_tree()),
            ("(names)", catalog.dictionaries().tree()),
            ("(values)", catalog.values().tree()),
        ]
        .map(|(name, tree)| (name.to_owned(), knotwork_catalog::AnyTree::Map(*tree)))
    }

    pub(crate) fn all_trees(self) -> Result<Vec<(String, knotwork_catalog::AnyTree)>> {
        let named = self
            .trees()?
            .into_iter()
            .filter_map(|(name, id)| Some((name, *self.catalog.tree(id)?)));
        Ok(named.chain(self.own_trees()).collect())
    }

    #[inline]
    pub(crate) fn resolve(self, stored: Value<'a>) -> Result<Buf<'a>> {
        if !stored.marked {
            return Ok(stored.bytes);
        }
        overflow_of(&stored, self.path())?.map_or(Ok(stored.bytes), |value| self.value(value))
    }
}
