//! Named trees.

use knotwork_btree::{Audit, ByteTree, Key, Root, TreeStats, TupleTree};
use knotwork_pager::{PageWriter, Pages};
use knotwork_types::{Decoder, Error, Result};

use crate::{Catalog, entry};

/// Names a tree. Ids start at 1, and none is ever given to a second tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeId(pub u32);

/// What a tree holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeKind {
    /// Byte keys with byte values.
    Map,
    /// Tuples of this many integers, from 1 to 6.
    Set(u8),
}

/// A tree of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnyTree {
    /// See [`TreeKind::Map`].
    Map(ByteTree),
    /// See [`TreeKind::Set`].
    Set(TupleTree),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Registered {
    pub(crate) id: TreeId,
    pub(crate) tree: AnyTree,
    pub(crate) changed: bool,
}

impl TreeId {
    pub(crate) fn key(self) -> Key {
        entry::key(entry::TREE, self.0.to_be_bytes())
    }
}

impl TreeKind {
    /// The stored form: a set's arity, or zero for a map.
    #[doc(hidden)]
    pub fn to_byte(self) -> u8 {
        match self {
            Self::Map => 0,
            Self::Set(arity) => arity,
        }
    }

    /// Reads the stored form.
    #[doc(hidden)]
    pub fn from_byte(byte: u8) -> Self {
        if byte == 0 { Self::Map } else { Self::Set(byte) }
    }
}

impl AnyTree {
    pub(crate) fn new(kind: TreeKind, root: Root) -> Result<Self> {
        Ok(match kind {
            TreeKind::Map => Self::Map(ByteTree::new().with_root(root)),
            TreeKind::Set(arity) => Self::Set(TupleTree::new(arity.into())?.with_root(root)),
        })
    }

    /// What it holds.
    pub fn kind(&self) -> TreeKind {
        match self {
            Self::Map(_) => TreeKind::Map,
            Self::Set(tree) => TreeKind::Set(tree.arity() as u8),
        }
    }

    /// See [`Tree::stats`](knotwork_btree::Tree::stats).
    pub fn stats(&self, pages: &Pages) -> Result<TreeStats> {
        match self {
            Self::Map(tree) => tree.stats(pages),
            Self::Set(tree) => tree.stats(pages),
        }
    }

    /// See [`Tree::audit`](knotwork_btree::Tree::audit).
    pub fn audit(&self, pages: &Pages, audit: &mut Audit) -> TreeStats {
        match self {
            Self::Map(tree) => tree.audit(pages, audit),
            Self::Set(tree) => tree.audit(pages, audit),
        }
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let root = match self {
            Self::Map(tree) => tree.root(),
            Self::Set(tree) => tree.root(),
        };
        out.push(self.kind().to_byte());
        out.extend_from_slice(&root.to_bytes());
    }

    pub(crate) fn read(decoder: &mut Decoder<'_>) -> Option<Self> {
        Self::new(TreeKind::from_byte(decoder.byte()?), Root::from_bytes(decoder.rest())?).ok()
    }
}

#[cold]
fn absent(id: TreeId, kind: &str) -> Error {
    Error::invalid(format!("there is no {kind} with the id {}", id.0))
}

impl Catalog {
    #[inline]
    fn index_of(&self, id: TreeId) -> Option<usize> {
        // Until a tree is dropped, an id is its own index.
        let guess = (id.0 as usize).wrapping_sub(1);
        if self.trees.get(guess).is_some_and(|registered| registered.id == id) {
            return Some(guess);
        }
        self.trees.binary_search_by_key(&id, |registered| registered.id).ok()
    }

    /// The tree with this id.
    #[inline]
    pub fn tree(&self, id: TreeId) -> Option<&AnyTree> {
        self.index_of(id).map(|index| &self.trees[index].tree)
    }

    #[inline]
    fn tree_mut(&mut self, id: TreeId) -> Option<&mut AnyTree> {
        let registered = self.index_of(id).map(|index| &mut self.trees[index])?;
        registered.changed = true;
        Some(&mut registered.tree)
    }

    /// The map with this id.
    #[inline]
    pub fn map(&self, id: TreeId) -> Result<&ByteTree> {
        if let Some(AnyTree::Map(tree)) = self.tree(id) { Ok(tree) } else { Err(absent(id, "map")) }
    }

    /// The map with this id, for changing.
    #[inline]
    pub fn map_mut(&mut self, id: TreeId) -> Result<&mut ByteTree> {
        if let Some(AnyTree::Map(tree)) = self.tree_mut(id) {
            Ok(tree)
        } else {
            Err(absent(id, "map"))
        }
    }

    /// The set with this id.
    #[inline]
    pub fn set(&self, id: TreeId) -> Result<&TupleTree> {
        if let Some(AnyTree::Set(tree)) = self.tree(id) { Ok(tree) } else { Err(absent(id, "set")) }
    }

    /// The set with this id, for changing.
    #[inline]
    pub fn set_mut(&mut self, id: TreeId) -> Result<&mut TupleTree> {
        if let Some(AnyTree::Set(tree)) = self.tree_mut(id) {
            Ok(tree)
        } else {
            Err(absent(id, "set"))
        }
    }

    /// The id of the tree called `name`.
    pub fn tree_id(&self, pages: &Pages, name: &str) -> Result<Option<TreeId>> {
        let value = self.tree.get(pages, &entry::key(entry::TREE_NAME, name))?;
        value.map(|value| self.decode_id(pages, &value.bytes)).transpose()
    }

    fn decode_id(&self, pages: &Pages, bytes: &[u8]) -> Result<TreeId> {
        let id = bytes.try_into().ok().map(|bytes| TreeId(u32::from_be_bytes(bytes)));
        id.filter(|&id| self.tree(id).is_some()).ok_or_else(|| entry::malformed(pages))
    }

    /// The name and id of every tree, in the order of the names.
    pub fn tree_names(&self, pages: &Pages) -> Result<Vec<(String, TreeId)>> {
        let entries = self.entries(pages, entry::TREE_NAME)?.into_iter();
        entries.map(|(name, id)| Ok((name, self.decode_id(pages, &id)?))).collect()
    }

    /// Makes an empty tree. There may be 65,536, and no two with one name.
    pub fn create_tree(
        &mut self,
        writer: &mut PageWriter,
        name: &str,
        kind: TreeKind,
    ) -> Result<TreeId> {
        let id = TreeId(self.system.last_tree_id.saturating_add(1));
        self.create_tree_with_id(writer, name, kind, id).map(|()| id)
    }

    /// Makes an empty tree with a chosen id, greater than any so far. A replay repeats
    /// [`create_tree`](Self::create_tree) with it.
    #[doc(hidden)]
    pub fn create_tree_with_id(
        &mut self,
        writer: &mut PageWriter,
        name: &str,
        kind: TreeKind,
        id: TreeId,
    ) -> Result<()> {
        entry::check_name(name, writer.page_size())?;
        Error::check_limit("the number of trees", self.trees.len() + 1, entry::MAX_DECODED)?;
        let tree = AnyTree::new(kind, Root::default())?;
        if id.0 <= self.system.last_tree_id || self.tree_id(writer, name)?.is_some() {
            return Err(Error::invalid(format!("the tree {name:?} exists already")));
        }
        self.tree.put(writer, &entry::key(entry::TREE_NAME, name), &id.0.to_be_bytes())?;
        self.trees.push(Registered { id, tree, changed: true });
        self.system.last_tree_id = id.0;
        Ok(())
    }

    /// Removes the tree called `name` and frees its pages. Says whether there was one.
    pub fn drop_tree(&mut self, writer: &mut PageWriter, name: &str) -> Result<bool> {
        let Some(index) = self.tree_id(writer, name)?.and_then(|id| self.index_of(id)) else {
            return Ok(false);
        };
        let Registered { id, tree, .. } = self.trees.remove(index);
        match tree {
            AnyTree::Map(mut tree) => tree.clear(writer)?,
            AnyTree::Set(mut tree) => tree.clear(writer)?,
        }
        self.tree.remove(writer, &id.key())?;
        self.tree.remove(writer, &entry::key(entry::TREE_NAME, name))
    }
}
