//! The transaction that readers fill, with nodes found by their keys.

use knotwork_storage::{BulkLoader, Graph, Key, KeyKind, KeySpace, LabelId, NodeId, Props};

use crate::error::{Place, quoted};
use crate::key_cache::KeyCache;
use crate::{Error, Result};

/// The name of the key space that imported nodes join, unless another is named.
pub const KEY_SPACE: &str = "default";

pub(crate) const KEY_PROPERTY: &str = "id";
/// Holds the keys when the nodes have an `id` of their own.
pub(crate) const SPARE_KEY_PROPERTY: &str = "_id";
pub(crate) const DEFAULT_LABEL: &str = "Node";
pub(crate) const DEFAULT_TYPE: &str = "EDGE";

/// A key space as a file would have it. One that the graph already has stays as it is.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    pub(crate) name: String,
    pub(crate) property: String,
    pub(crate) kind: KeyKind,
}

impl Wanted {
    pub(crate) fn new(name: &str, property: &str, integers: bool) -> Self {
        let kind = if integers { KeyKind::Int } else { KeyKind::String };
        Self { name: name.into(), property: property.into(), kind }
    }
}

/// One of a loader's key spaces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space(usize);

struct Slot {
    wanted: Wanted,
    /// Made with the first node, so that an import without any does not settle the kind.
    stored: Option<KeySpace>,
    cache: KeyCache,
}

pub(crate) struct Loader {
    pub(crate) bulk: BulkLoader,
    slots: Vec<Slot>,
    cache_room: usize,
    pub(crate) nodes_created: u64,
    pub(crate) nodes_updated: u64,
}

impl Loader {
    pub(crate) fn new(graph: &Graph, cache_bytes: usize) -> Result<Self> {
        let mut bulk = graph.bulk_load()?;
        let (tx, mut slots) = (bulk.tx()?, Vec::new());
        for (name, space) in tx.key_spaces()? {
            let wanted =
                Wanted { name, property: tx.name_of(space.property())?, kind: space.kind() };
            slots.push(Slot { wanted, stored: Some(space), cache: KeyCache::default() });
        }
        Ok(Self { bulk, slots, cache_room: cache_bytes, nodes_created: 0, nodes_updated: 0 })
    }

    /// Takes note of what a file needs. A new space gets a kind that suits every file.
    pub(crate) fn want(&mut self, wanted: Wanted) -> Space {
        let Some(at) = self.slots.iter().position(|slot| slot.wanted.name == wanted.name) else {
            self.slots.push(Slot { wanted, stored: None, cache: KeyCache::default() });
            return Space(self.slots.len() - 1);
        };
        let slot = &mut self.slots[at];
        if slot.stored.is_none() && wanted.kind == KeyKind::String {
            slot.wanted.kind = KeyKind::String;
        }
        if slot.stored.is_none() && wanted.property == SPARE_KEY_PROPERTY {
            slot.wanted.property = wanted.property;
        }
        Space(at)
    }

    pub(crate) fn space(&mut self, name: &str) -> Space {
        self.want(Wanted::new(name, KEY_PROPERTY, true))
    }

    /// The space in the graph, which is made if need be.
    pub(crate) fn stored(&mut self, space: Space) -> Result<KeySpace> {
        let Slot { wanted, stored, .. } = &mut self.slots[space.0];
        Ok(match *stored {
            Some(stored) => stored,
            None => *stored.insert(self.bulk.create_key_space(
                &wanted.name,
                &wanted.property,
                wanted.kind,
            )?),
        })
    }

    /// The name of the property that holds the keys.
    pub(crate) fn key_property(&self, space: Space) -> &str {
        &self.slots[space.0].wanted.property
    }

    pub(crate) fn labels(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<LabelId>> {
        names.into_iter().map(|name| Ok(self.bulk.intern_label(name.as_ref())?)).collect()
    }

    /// Fails if no node could have `key`.
    fn check_key(&self, space: Space, key: &str, place: Place<'_>) -> Result<()> {
        if self.slots[space.0].wanted.kind == KeyKind::Int && Key::parse_int(key).is_none() {
            let key = quoted(key);
            return Err(place.bad_row(format!(
                "the keys in this database are integers, and {key} is not a plain integer"
            )));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn find(&mut self, space: Space, key: &str) -> Result<Option<NodeId>> {
        let slot = &mut self.slots[space.0];
        if let Some(node) = slot.cache.get(key) {
            return Ok(Some(node));
        }
        let Some(stored) = slot.stored else { return Ok(None) };
        let node = self.bulk.node_by_key(stored, key)?;
        Ok(node.inspect(|&node| slot.cache.insert(key, node, &mut self.cache_room)))
    }

    #[inline]
    pub(crate) fn cache(&self, space: Space) -> &KeyCache {
        &self.slots[space.0].cache
    }

    /// The ends of an edge. Those that are absent are made with `new_label`, if there is one.
    #[inline]
    pub(crate) fn ends(
        &mut self,
        ends: [(Space, &str, Place<'_>); 2],
        new_label: Option<LabelId>,
    ) -> Result<[NodeId; 2]> {
        let mut node = |(space, key, place)| match (self.find(space, key)?, new_label) {
            (Some(node), _) => Ok(node),
            (None, Some(label)) => {
                // A row that is skipped for its target must not leave its source behind.
                self.check_key(ends[1].0, ends[1].1, ends[1].2)?;
                self.create(space, key, &[label], Props::new(), place)
            }
            (None, None) => Err(self.missing(space, key, place)),
        };
        Ok([node(ends[0])?, node(ends[1])?])
    }

    fn missing(&self, space: Space, key: &str, place: Place<'_>) -> Error {
        let (key, space) = (quoted(key), quoted(&self.slots[space.0].wanted.name));
        place.bad_row(format!("no node has the key {key} in the key space {space}"))
    }

    pub(crate) fn create(
        &mut self,
        space: Space,
        key: &str,
        labels: &[LabelId],
        props: Props<'_>,
        place: Place<'_>,
    ) -> Result<NodeId> {
        self.check_key(space, key, place)?;
        let stored = self.stored(space)?;
        let node = match self.bulk.create_keyed_node(stored, key, labels, props) {
            Err(knotwork_storage::Error::DuplicateKey { .. }) => {
                return Err(place.bad_row(format!("another node has the key {}", quoted(key))));
            }
            created => created?,
        };
        self.slots[space.0].cache.insert(key, node, &mut self.cache_room);
        self.nodes_created += 1;
        Ok(node)
    }

    /// Sets `props` on the node that has `key`, and adds `labels` to it.
    pub(crate) fn update(
        &mut self,
        space: Space,
        key: &str,
        labels: &[LabelId],
        props: Props<'_>,
        place: Place<'_>,
    ) -> Result<NodeId> {
        let node = self.find(space, key)?.ok_or_else(|| self.missing(space, key, place))?;
        self.bulk.update_node(node, props)?;
        labels.iter().try_for_each(|&label| self.bulk.add_label(node, label).map(drop))?;
        self.nodes_updated += 1;
        Ok(node)
    }
}
