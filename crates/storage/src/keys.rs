//! External keys: the names that nodes have in the world outside.
//!
//! A key is an ordinary property of its node, under a unique index. The index's scope is a *key
//! space*, which a node joins when it is created. An entry of the index is the key in
//! order-preserving form, then the node's id. Long text is cut short and followed by its checksum,
//! and a match on such an entry is confirmed in the row.

use std::borrow::Cow;

use knotwork_concurrency::{TreeId, TreeKind, View};
use knotwork_types::{Decoder, Error, NodeId, PropId, Result, ordered, varint};

use crate::{AsName, NodeView, ReadTx, Value, WriteTx};

/// An index is the tree with this before its space's name. Its definition is the setting with this
/// before the tree's id.
pub(crate) const PREFIX: &str = "graph/keys/";

/// A node's external key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key<'a> {
    /// An integer.
    Int(i64),
    /// Text of any length.
    Text(Cow<'a, str>),
}

/// What the keys of a space are. A key of the other kind is converted, so `1` and `"1"` are the
/// same; text that is not an integer's plain decimal form has no place among integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    /// Integers.
    Int,
    /// Text.
    Text,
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
key_from!(Text: &'a str, &'a String, String);

impl<'a> From<Key<'a>> for Value<'a> {
    fn from(key: Key<'a>) -> Self {
        match key {
            Key::Int(key) => Self::Int(key),
            Key::Text(key) => Self::String(key),
        }
    }
}

impl std::fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Int(key) => key.fmt(f),
            Self::Text(key) => key.fmt(f),
        }
    }
}

impl<'a> Key<'a> {
    /// The integer that `text` spells in plain decimal form. `"007"` and `"+7"` spell none.
    pub fn parse_int(text: &str) -> Option<i64> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        (text == "0" || digits.starts_with(|first| ('1'..='9').contains(&first)))
            .then(|| text.parse().ok())?
    }

    /// The same key, borrowing nothing.
    pub fn into_owned(self) -> Key<'static> {
        match self {
            Self::Int(key) => Key::Int(key),
            Self::Text(key) => Key::Text(key.into_owned().into()),
        }
    }

    fn of(value: Value<'a>) -> Option<Self> {
        match value {
            Value::Int(key) => Some(Self::Int(key)),
            Value::String(key) => Some(Self::Text(key)),
            _ => None,
        }
    }

    /// The start of its entry in an index, and whether that tells it from every other key.
    pub(crate) fn entry_prefix(&self, view: View<'_>) -> (Vec<u8>, bool) {
        let (mut prefix, most) =
            (Vec::with_capacity(32), ((view.max_key_bytes() - 16) / 2).min(200));
        match self {
            Self::Int(key) => ordered::put_i64(&mut prefix, *key),
            Self::Text(key) if key.len() < most => ordered::put_bytes(&mut prefix, key.as_bytes()),
            Self::Text(key) => {
                ordered::put_bytes(&mut prefix, &key.as_bytes()[..most]);
                prefix.extend(crc32fast::hash(key.as_bytes()).to_be_bytes());
                return (prefix, false);
            }
        }
        (prefix, true)
    }

    /// Its whole entry in an index.
    pub(crate) fn entry(&self, view: View<'_>, node: NodeId) -> Vec<u8> {
        let (mut entry, _) = self.entry_prefix(view);
        ordered::put_u64(&mut entry, node.0);
        entry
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

    fn convert(self, key: Key<'_>) -> Option<Key<'_>> {
        match (self.kind, key) {
            (KeyKind::Int, Key::Text(text)) => Key::parse_int(&text).map(Key::Int),
            (KeyKind::Text, Key::Int(int)) => Some(int.to_string().into()),
            (_, key) => Some(key),
        }
    }

    /// The key that `value` makes in this space.
    pub(crate) fn key_for(self, value: Value<'_>) -> Result<Key<'_>> {
        let key =
            Key::of(value).ok_or_else(|| Error::invalid("a key must be an integer or text"))?;
        let refuse = || {
            Error::invalid(format!(
                "the key space holds integers, and {:?} is not one",
                key.to_string()
            ))
        };
        self.convert(key.clone()).ok_or_else(refuse)
    }

    pub(crate) fn load(view: View<'_>, index: TreeId) -> Result<Self> {
        let definition = view.setting(&format!("{PREFIX}{}", index.0))?.unwrap_or_default();
        let mut definition = Decoder::new(&definition);
        let kind =
            definition.byte().and_then(|kind| [KeyKind::Int, KeyKind::Text].get(usize::from(kind)));
        let space = kind.zip(definition.varint_u32()).map(|(&kind, id)| Self {
            index,
            property: PropId(id),
            kind,
        });
        space
            .ok_or_else(|| Error::corrupt(view.path(), None, "a key space's definition is missing"))
    }

    /// The key that `node` has in this space.
    pub(crate) fn key_of<'a>(self, node: &'a NodeView<'_>) -> Result<Option<Key<'a>>> {
        let convert =
            |value| self.key_for(value).map_err(|_| node.malformed(crate::row::map::Malformed));
        node.get(self.property)?.map(convert).transpose()
    }
}

impl ReadTx {
    /// The key space called `name`.
    pub fn key_space(&self, name: &str) -> Result<Option<KeySpace>> {
        let view = self.store()?;
        view.tree(&format!("{PREFIX}{name}"))?.map(|index| KeySpace::load(view, index)).transpose()
    }

    /// Every key space, in the order of the names.
    pub fn key_spaces(&self) -> Result<Vec<(String, KeySpace)>> {
        let (view, mut spaces) = (self.store()?, Vec::new());
        for (name, index) in view.trees()? {
            if let Some(name) = name.strip_prefix(PREFIX) {
                spaces.push((name.to_owned(), KeySpace::load(view, index)?));
            }
        }
        Ok(spaces)
    }

    /// The node that has `key` in `space`, in O(log n).
    pub fn node_by_key<'k>(
        &self,
        space: KeySpace,
        key: impl Into<Key<'k>>,
    ) -> Result<Option<NodeId>> {
        let (view, Some(key)) = (self.store()?, space.convert(key.into())) else { return Ok(None) };
        let (prefix, exact) = key.entry_prefix(view);
        for entry in view.map(space.index)?.seek(&prefix)? {
            let entry = entry?.key();
            let Some(id) = entry.strip_prefix(&prefix[..]) else { break };
            let malformed =
                || Error::corrupt(view.path(), None, "an entry of a key index is malformed");
            let node = NodeId(ordered::take_u64(id).ok_or_else(malformed)?.0);
            if exact
                || space.key_of(&self.get_node(node)?.ok_or_else(malformed)?)?.as_ref()
                    == Some(&key)
            {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// The space and key of `node`, if it exists and has a key.
    pub fn key_of(&self, node: NodeId) -> Result<Option<(KeySpace, Key<'static>)>> {
        let Some(node) = self.get_node(node)? else { return Ok(None) };
        let Some(index) = node.head.space else { return Ok(None) };
        let space = KeySpace::load(self.store()?, index)?;
        Ok(space.key_of(&node)?.map(|key| (space, key.into_owned())))
    }

    /// Fails if a node other than `claimant` has `key`.
    pub(crate) fn check_key_is_free(
        &self,
        space: KeySpace,
        key: &Key<'_>,
        claimant: Option<NodeId>,
    ) -> Result<()> {
        match self.node_by_key(space, key.clone())? {
            Some(node) if Some(node) != claimant => {
                Err(Error::DuplicateKey { key: key.to_string(), node })
            }
            _ => Ok(()),
        }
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
        if let Some(space) = self.key_space(name)? {
            let same = property.as_name().find(self.store()?)? == Some(space.property)
                && kind == space.kind;
            let differs =
                || Error::invalid(format!("the key space {name:?} exists with another definition"));
            return same.then_some(space).ok_or_else(differs);
        }
        let store = self.store_mut()?;
        let property = property.as_name().intern(store)?;
        let index = store.open_tree(&format!("{PREFIX}{name}"), TreeKind::Map)?;
        let mut definition = vec![kind as u8];
        varint::put(&mut definition, property.0.into());
        store.set_setting(&format!("{PREFIX}{}", index.0), Some(&definition))?;
        Ok(KeySpace { index, property, kind })
    }
}
