//! What a format with columns has to know before it writes: their types, and how to name the nodes.

use std::collections::BTreeMap;

use knotwork_storage::{Key, NodeId, Value};

use super::part::{Named, Part};
use super::{Exported, Step};

/// The type that each property has, by name, or nothing if no one type holds all its values.
pub(super) type Columns<T> = BTreeMap<String, Option<T>>;

pub(super) struct Shape<T> {
    pub(super) nodes: Columns<T>,
    pub(super) edges: Columns<T>,
    /// The key space that every node is in, if there is one.
    pub(super) space: Option<String>,
    /// Whether every key is an integer.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code, reason = "only Parquet types its ids"))]
    pub(super) has_integer_keys: bool,
    /// Whether the keys tell apart the nodes that have one.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code, reason = "only Parquet mixes names"))]
    pub(super) has_distinct_keys: bool,
    keyed_nodes: usize,
}

impl<T: PartialEq> Shape<T> {
    /// `type_of` gives the format's type for a value, and `can_name` says which keys it can write.
    pub(super) fn of(
        part: &Part<'_>,
        type_of: fn(&Value<'_>) -> Option<T>,
        can_name: fn(&str) -> bool,
    ) -> Step<Self> {
        let note = |columns: &mut Columns<T>, props: Named<'_>| {
            for (name, value) in props {
                match (columns.get_mut(name), type_of(&value)) {
                    (Some(known), ty) if *known != ty => *known = None,
                    (Some(_), _) => {}
                    (None, ty) => drop(columns.insert(name.into(), ty)),
                }
            }
        };
        let (mut nodes, mut edges, mut space) = (Columns::new(), Columns::new(), None);
        let (mut distinct, mut integers, mut keyed_nodes, mut all_keyed) = (true, true, 0, true);
        part.nodes(|node| {
            match part.key(node.id)? {
                Some((name, key)) => {
                    keyed_nodes += 1;
                    integers &= matches!(key, Key::Int(_));
                    distinct &= *space.get_or_insert(name) == name && can_name(&key.to_string());
                }
                None => all_keyed = false,
            }
            note(&mut nodes, node.props);
            Ok(())
        })?;
        part.edges(|edge| {
            note(&mut edges, edge.props);
            Ok(())
        })?;
        let space = space.filter(|_| distinct && all_keyed).map(String::from);
        Ok(Self {
            nodes,
            edges,
            has_integer_keys: integers,
            has_distinct_keys: distinct,
            space,
            keyed_nodes,
        })
    }

    /// What the file calls `node`: its key if the keys alone tell all nodes apart, or else its id.
    pub(super) fn name(&self, part: &Part<'_>, node: NodeId) -> Step<Key<'static>> {
        let key = if self.space.is_some() { part.key(node)? } else { None };
        Ok(key.map_or(Key::Int(node.0.cast_signed()), |(_, key)| key))
    }

    pub(super) fn report(&self, exported: &mut Exported) {
        if self.space.is_none() {
            exported.lose(
                "nodes are named by id, since their keys cannot name them all",
                self.keyed_nodes,
            );
        }
    }
}

/// Whether a reader that trims its fields gets `text` back.
pub(super) fn is_tidy(text: &str) -> bool {
    !text.is_empty()
        && text.trim() == text
        && !text.contains(|c: char| c.is_control() || c == '\u{FEFF}')
}
