//! The transaction that readers fill, with nodes found by their keys.

use knotwork_storage::{BulkLoader, Graph, Key, KeyKind, KeySpace, LabelId, NodeId, Props};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::error::{Place, quoted};

/// The name of the key space that imported nodes join.
pub const KEY_SPACE: &str = "default";

pub(crate) const KEY_PROPERTY: &str = "id";
pub(crate) const DEFAULT_LABEL: &str = "Node";
pub(crate) const DEFAULT_TYPE: &str = "EDGE";

pub(crate) struct Loader {
    pub(crate) bulk: BulkLoader,
    /// Made with the first node, so that an import without any does not settle the kind.
    space: Option<KeySpace>,
    kind: KeyKind,
    cache: KeyCache,
    pub(crate) nodes_created: u64,
}

impl Loader {
    /// `kind` counts only if the graph has no key space yet.
    pub(crate) fn new(graph: &Graph, kind: KeyKind, cache_bytes: usize) -> Result<Self> {
        let mut bulk = graph.bulk_load()?;
        let space = bulk.tx()?.key_space(KEY_SPACE)?;
        let cache = KeyCache { limit_bytes: cache_bytes, ..KeyCache::default() };
        Ok(Self { bulk, space, kind: space.map_or(kind, KeySpace::kind), cache, nodes_created: 0 })
    }

    /// The name of the property that holds the keys.
    pub(crate) fn key_property(&mut self) -> Result<String> {
        match self.space {
            Some(space) => Ok(self.bulk.tx()?.name_of(space.property())?),
            None => Ok(KEY_PROPERTY.into()),
        }
    }

    /// Fails if no node could have `key`.
    pub(crate) fn check_key(&self, key: &str, place: Place<'_>) -> Result<()> {
        if self.kind == KeyKind::Int && Key::parse_int(key).is_none() {
            let key = quoted(key);
            return Err(place.bad_row(format!(
                "the keys in this database are integers, and {key} is not a plain integer"
            )));
        }
        Ok(())
    }

    pub(crate) fn find(&mut self, key: &str) -> Result<Option<NodeId>> {
        if let Some(node) = self.cache.get(key) {
            return Ok(Some(node));
        }
        let Some(space) = self.space else { return Ok(None) };
        let node = self.bulk.node_by_key(space, key)?;
        Ok(node.inspect(|&node| self.cache.insert(key, node)))
    }

    pub(crate) fn create(
        &mut self,
        key: &str,
        labels: &[LabelId],
        props: Props<'_>,
        place: Place<'_>,
    ) -> Result<NodeId> {
        self.check_key(key, place)?;
        let space = match self.space {
            Some(space) => space,
            None => self.bulk.create_key_space(KEY_SPACE, KEY_PROPERTY, self.kind)?,
        };
        self.space = Some(space);
        let node = match self.bulk.create_keyed_node(space, key, labels, props) {
            Err(knotwork_storage::Error::DuplicateKey { .. }) => {
                return Err(place.bad_row(format!("another node has the key {}", quoted(key))));
            }
            created => created?,
        };
        self.cache.insert(key, node);
        self.nodes_created += 1;
        Ok(node)
    }
}

/// Some of the keys, which spares most searches of the index. Once full it takes no more: the keys
/// that come first in a file tend to be those with the most edges.
#[derive(Default)]
struct KeyCache {
    integers: FxHashMap<i64, NodeId>,
    texts: FxHashMap<Box<str>, NodeId>,
    bytes: usize,
    limit_bytes: usize,
}

impl KeyCache {
    /// A slot with its share of the empty ones, in a table that has just doubled.
    const INTEGER_BYTES: usize = 40;
    /// The same, with the allocator's overhead for the text.
    const TEXT_BYTES: usize = 80;

    fn get(&self, key: &str) -> Option<NodeId> {
        match Key::parse_int(key) {
            Some(integer) => self.integers.get(&integer).copied(),
            None => self.texts.get(key).copied(),
        }
    }

    fn insert(&mut self, key: &str, node: NodeId) {
        if self.bytes >= self.limit_bytes {
            return;
        }
        if let Some(integer) = Key::parse_int(key) {
            self.integers.insert(integer, node);
            self.bytes += Self::INTEGER_BYTES;
        } else {
            self.texts.insert(key.into(), node);
            self.bytes += Self::TEXT_BYTES + key.len();
        }
    }
}
