//! External keys: the names that nodes have in the world outside.
//!
//! A key is an ordinary property of its node, under a unique index. The index's scope is a *key
//! space*, which a node joins when it is created.

use std::borrow::Cow;

use knotwork_concurrency::{TreeId, View};
use knotwork_types::{Error, NodeId, PropId, Result};

use crate::index::definition::{Coverage, Definition, Spec};
use crate::index::key;
use crate::row::{self, NodeHead};
use crate::scan::Batches;
use crate::{AsName, Constraint, IndexView, Name, NodeView, ReadTx, Scope, Value, WriteTx};

/// A node's external key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Key<'a> {
    /// An integer.
    Int(i64),
    /// A string of any length.
    String(Cow<'a, str>),
}

/// What the keys of a space are. A key of the other kind is converted, so `1` and `"1"` are the
/// same; text that is not an integer's plain decimal form has no place among integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyKind {
    /// Integers.
    Int,
    /// Strings.
    String,
}

/// A set of nodes whose keys all differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeySpace {
    pub(crate) index: TreeId,
    property: PropId,
    kind: KeyKind,
}

macro_rules! key_from {
    ($variant:ident: $($source:ty),+) => {$(
        impl<'a> From<$source> for Key<'a> {
            fn from(key: $source) -> Self {
                Self::$variant(key.into())
            }
        }
    )+};
}

key_from!(Int: i32, u32, i64);
key_from!(String: &'a str, &'a String, String);

impl<'a> From<Key<'a>> for Value<'a> {
    fn from(key: Key<'a>) -> Self {
        match key {
            Key::Int(key) => Self::Int(key),
            Key::String(key) => Self::String(key),
        }
    }
}

impl std::fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Int(key) => key.fmt(f),
            Self::String(key) => key.fmt(f),
        }
    }
}

impl<'a> Key<'a> {
    /// The integer that `text` spells in plain decimal form. `"007"` and `"+7"` spell none.
    #[doc(hidden)]
    pub fn parse_int(text: &str) -> Option<i64> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        (text == "0" || digits.starts_with(|first| ('1'..='9').contains(&first)))
            .then(|| text.parse().ok())?
    }

    /// The same key, borrowing nothing.
    pub fn into_owned(self) -> Key<'static> {
        match self {
            Self::Int(key) => Key::Int(key),
            Self::String(key) => Key::String(key.into_owned().into()),
        }
    }

    fn of(value: Value<'a>) -> Option<Self> {
        match value {
            Value::Int(key) => Some(Self::Int(key)),
            Value::String(key) => Some(Self::String(key)),
            _ => None,
        }
    }

    /// Whether an index needs the rows to tell it from other keys.
    pub(crate) fn is_long(&self, view: View<'_>) -> bool {
        // At worst every byte is escaped.
        matches!(self, Self::String(text) if 2 * text.len() + 3 > key::stem_bytes(view))
    }
}

impl KeySpace {
    /// The property that holds the keys.
    pub fn property(self) -> PropId {
        self.property
    }

    /// What the keys are.
    pub fn kind(self) -> KeyKind {
        self.kind
    }

    fn of(definition: &Definition) -> Option<Self> {
        let Spec::KeySpace { kind, .. } = definition.spec else { return None };
        Some(Self { index: definition.trees[0], property: definition.properties[0], kind })
    }
}

impl KeyKind {
    fn convert(self, key: Key<'_>) -> Option<Key<'_>> {
        match (self, key) {
            (KeyKind::Int, Key::String(text)) => Key::parse_int(&text).map(Key::Int),
            (KeyKind::String, Key::Int(int)) => Some(int.to_string().into()),
            (_, key) => Some(key),
        }
    }

    /// The key that `value` makes in a space of this kind.
    pub(crate) fn key_for(self, value: Value<'_>) -> Result<Key<'_>> {
        let key =
            Key::of(value).ok_or_else(|| Error::invalid("a key must be an integer or a string"))?;
        let refuse = || {
            Error::invalid(format!(
                "the key space holds integers, and {:?} is not one",
                key.to_string()
            ))
        };
        self.convert(key.clone()).ok_or_else(refuse)
    }
}

impl ReadTx {
    /// The key space called `name`.
    pub fn key_space(&self, name: &str) -> Result<Option<KeySpace>> {
        Ok(self
            .definitions()?
            .iter()
            .filter(|found| found.name == name)
            .find_map(|found| KeySpace::of(found)))
    }

    /// Every key space, in the order of the names.
    pub fn key_spaces(&self) -> Result<Vec<(String, KeySpace)>> {
        let named = |found: &Definition| Some((found.name.clone(), KeySpace::of(found)?));
        Ok(self.definitions()?.iter().map(|found| &**found).filter_map(named).collect())
    }

    /// The name of `space`.
    pub fn key_space_name(&self, space: KeySpace) -> Result<&str> {
        self.key_index(space).map(|index| index.name())
    }

    pub(crate) fn space_with_index(&self, index: TreeId) -> Result<Option<&Definition>> {
        Ok(self
            .definitions()?
            .iter()
            .map(|found| &**found)
            .find(|found| found.coverage == Coverage::Space(index)))
    }

    /// The nodes of a key space in the order of their keys. It takes keys of the space's own kind.
    pub fn key_index(&self, space: KeySpace) -> Result<IndexView<'_, NodeId>> {
        let found =
            self.space_with_index(space.index)?.filter(|found| KeySpace::of(found) == Some(space));
        let absent = || Error::invalid("the key space was rolled back, or is another graph's");
        Ok(IndexView::new(self, found.ok_or_else(absent)?, None))
    }

    /// The node that has `key` in `space`, in O(log n).
    pub fn node_by_key<'k>(
        &self,
        space: KeySpace,
        key: impl Into<Key<'k>>,
    ) -> Result<Option<NodeId>> {
        let index = self.key_index(space)?;
        space.kind.convert(key.into()).map_or(Ok(None), |key| index.get(key))
    }

    /// The indexes of the key spaces that keep their keys in `property`.
    #[doc(hidden)]
    pub fn key_indexes_on(
        &self,
        property: impl AsName<PropId>,
    ) -> Result<impl Iterator<Item = IndexView<'_, NodeId>>> {
        let property = property.as_name().find(self.store()?)?;
        let is_on = move |found: &&Definition| {
            KeySpace::of(found).is_some_and(|space| Some(space.property) == property)
        };
        Ok(self
            .definitions()?
            .iter()
            .map(|found| &**found)
            .filter(is_on)
            .map(|found| IndexView::new(self, found, None)))
    }

    /// The name, the label and the property of each constraint that keeps one property of nodes unique.
    #[doc(hidden)]
    pub fn unique_keys(&self) -> Result<impl Iterator<Item = (&str, &str, &str)>> {
        Ok(self.each_constraint()?.filter_map(|(name, constraint)| match constraint {
            Constraint::Unique { scope: Scope::Label(label), properties, .. }
                if properties.len() == 1 =>
            {
                Some((name, label.as_str(), properties[0].as_str()))
            }
            _ => None,
        }))
    }

    /// The space and key of `node`, if it exists and has a key.
    pub fn key_of(&self, node: NodeId) -> Result<Option<(KeySpace, Key<'static>)>> {
        let Some(node) = self.get_node(node)? else { return Ok(None) };
        let Some(index) = node.head.space else { return Ok(None) };
        let malformed = || node.malformed(crate::row::map::Malformed);
        let space = self.space_with_index(index)?.and_then(KeySpace::of).ok_or_else(malformed)?;
        let value = node.get(space.property)?.filter(|value| *value != Value::Null);
        let key =
            value.map(|value| space.kind.key_for(value).map_err(|_| malformed())).transpose()?;
        Ok(key.map(|key| (space, key.into_owned())))
    }
}

impl WriteTx {
    /// Makes a key space whose keys are of `kind` and lie in `property`. If one with this name and
    /// definition exists, that is returned; with another definition, it is an error.
    pub fn create_key_space(
        &mut self,
        name: &str,
        property: impl AsName<PropId>,
        kind: KeyKind,
    ) -> Result<KeySpace> {
        let property = match property.as_name() {
            Name::Text(text) => text.into_owned(),
            Name::Id(id) => self.name_of(id)?,
        };
        self.define(name, Spec::KeySpace { property, kind })?;
        self.key_space(name)?.ok_or(Error::TransactionAborted)
    }

    /// Ends the key space called `name`, and says whether there was one. Its nodes stay, and their keys
    /// become plain properties. It reads every node.
    pub fn drop_key_space(&mut self, name: &str) -> Result<bool> {
        let Some(space) = self.key_space(name)? else { return Ok(false) };
        let (nodes, mut batches) = (self.trees().nodes, Batches::from(0));
        let without_space = |node: NodeView<'_>| {
            Ok((node.head.space == Some(space.index)).then(|| {
                let mut row = Vec::new();
                NodeHead { space: None, ..node.head.clone() }.write(&mut row);
                [&row, &node.row[node.start..]].concat()
            }))
        };
        self.atomically(|tx| -> Result<_> {
            while let Some(batch) =
                batches.next(tx.store()?, nodes, NodeView::new, without_space)?
            {
                for (id, row) in batch.into_iter().filter_map(|(id, row)| Some((id, row?))) {
                    tx.store_mut()?.put(nodes, &row::key(id), &row)?;
                }
            }
            let property = tx.name_of(space.property)?;
            tx.remove_definition(name, &Spec::KeySpace { property, kind: space.kind })
                .map(|()| true)
        })
    }
}
