//! The transaction that readers fill, with nodes found by their keys.

mod spaces;

use knotwork_storage::{
    BulkLoader, EdgeId, Graph, Key, KeyKind, LabelId, NodeId, Props, TypeId, Value,
};
use rustc_hash::FxHashSet;

use self::spaces::Slot;
pub(crate) use self::spaces::{Space, Wanted};
use crate::error::{Place, quoted};
use crate::key_cache::KeyCache;
use crate::names::KEY_SPACE;
use crate::options::Mode;
use crate::{Error, Result};

/// What one file has created and updated.
#[derive(Default)]
pub(crate) struct Counts {
    pub(crate) nodes: u64,
    pub(crate) edges: u64,
    pub(crate) updated: u64,
    /// How many labels the nodes that were updated have gained.
    pub(crate) relabelled: u64,
}

/// Where the sources or the targets of a file are found.
#[derive(Clone, Copy)]
pub(crate) struct Ends {
    pub(crate) space: Space,
    /// The label of those that are absent, if they are to be made.
    pub(crate) new_label: Option<LabelId>,
}

pub(crate) struct Loader {
    pub(crate) bulk: BulkLoader,
    pub(crate) counts: Counts,
    mode: Mode,
    slots: Vec<Slot>,
    cache_room: usize,
    /// No node that the graph had before this import comes after it.
    last_old_node: NodeId,
    /// The edges that an upsert has updated. Rows with the same ends each update another.
    updated_edges: FxHashSet<EdgeId>,
}

impl Loader {
    pub(crate) fn new(graph: &Graph, mode: Mode, cache_bytes: usize) -> Result<Self> {
        let mut bulk = graph.bulk_load()?;
        let tx = bulk.tx()?;
        Ok(Self {
            slots: Slot::all_of(tx)?,
            last_old_node: tx.last_node_id()?,
            bulk,
            counts: Counts::default(),
            mode,
            cache_room: cache_bytes,
            updated_edges: FxHashSet::default(),
        })
    }

    pub(crate) fn labels(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<LabelId>> {
        names.into_iter().map(|name| Ok(self.bulk.intern_label(name.as_ref())?)).collect()
    }

    /// Fails if no node could have `key`.
    fn check_key(&self, space: Space, key: &str, place: Place<'_>) -> Result<()> {
        let Wanted { name, kind, .. } = &self.slots[space.slot].wanted;
        if *kind == KeyKind::Int && Key::parse_int(key).is_none() {
            let (key, name) = (quoted(key), quoted(name));
            return Err(place.bad_row(format!(
                "the keys in this database are integers, and {key} is not a plain integer; give another \
                 --space than {name}, or end that one with the query DROP KEY SPACE"
            )));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn find(&mut self, space: Space, key: &str) -> Result<Option<NodeId>> {
        if let Some(node) = self.cache(space).get(key) {
            return Ok(Some(node));
        }
        let mut node = self.slots[space.slot].find(&mut self.bulk, key)?;
        if let (None, Some(fallback)) = (node, space.fallback) {
            node = self.slots[fallback].find(&mut self.bulk, key)?;
        }
        Ok(node
            .inspect(|&node| self.slots[space.slot].cache.insert(key, node, &mut self.cache_room)))
    }

    /// The node that has `key`, or else the one that it names as `#ID`. Exports write that for a node
    /// whose key would not do, so for any other node it is more likely a key that is missing.
    fn find_existing(&mut self, space: Space, key: &str, place: Place<'_>) -> Result<NodeId> {
        if let Some(node) = self.find(space, key)? {
            return Ok(node);
        }
        if let Some(node) = key.strip_prefix('#').and_then(|id| id.parse().ok()).map(NodeId)
            && node <= self.last_old_node
            && let tx = self.bulk.tx()?
            && tx.get_node(node)?.is_some()
            && (tx.key_of(node)?.is_none() || tx.key_spaces()?.len() > 1)
        {
            return Ok(node);
        }
        Err(self.missing(space, key, place))
    }

    fn missing(&self, space: Space, key: &str, place: Place<'_>) -> Error {
        let (slot, key) = (&self.slots[space.slot], quoted(key));
        let cure = if self.mode.update { "--upsert" } else { "--create-ends" };
        place.bad_row(match slot.labels.first() {
            Some(label) if slot.wanted.name != KEY_SPACE => {
                format!("no {} has the key {key}; {cure} would make one", quoted(label))
            }
            _ => format!(
                "no node has the key {key} in the key space {}; {cure} would make one, and --from and --to \
                 look among a label's keys",
                quoted(&slot.wanted.name)
            ),
        })
    }

    #[inline]
    pub(crate) fn cache(&self, space: Space) -> &KeyCache {
        &self.slots[space.slot].cache
    }

    /// The source and the target of an edge.
    #[inline]
    pub(crate) fn ends(&mut self, ends: [(Ends, &str, Place<'_>); 2]) -> Result<[NodeId; 2]> {
        let [(source, source_key, source_place), (target, target_key, target_place)] = ends;
        let Some(label) = source.new_label else {
            let source = self.find_existing(source.space, source_key, source_place)?;
            return Ok([source, self.end(target, target_key, target_place)?]);
        };
        let source = match self.find(source.space, source_key)? {
            Some(node) => node,
            None => {
                // A row that is skipped for its target must not leave its source behind.
                self.check_key(target.space, target_key, target_place)
                    .or_else(|fault| self.find(target.space, target_key)?.map(drop).ok_or(fault))?;
                self.create(source.space, source_key, &[label], Props::new(), source_place)?
            }
        };
        Ok([source, self.end(target, target_key, target_place)?])
    }

    #[inline]
    fn end(&mut self, ends: Ends, key: &str, place: Place<'_>) -> Result<NodeId> {
        let Some(label) = ends.new_label else { return self.find_existing(ends.space, key, place) };
        match self.find(ends.space, key)? {
            Some(node) => Ok(node),
            None => self.create(ends.space, key, &[label], Props::new(), place),
        }
    }

    /// Adds an edge, or in an upsert updates one like it.
    #[inline]
    pub(crate) fn edge(
        &mut self,
        [source, target]: [NodeId; 2],
        ty: TypeId,
        props: Props<'_>,
    ) -> Result<()> {
        if self.mode.upsert
            && let Some(edge) = self.old_edge(source, ty, target)?
        {
            self.counts.updated += 1;
            return Ok(self.bulk.update_edge(edge, props)?);
        }
        self.bulk.create_edge(source, ty, target, props)?;
        self.counts.edges += 1;
        Ok(())
    }

    fn old_edge(&mut self, source: NodeId, ty: TypeId, target: NodeId) -> Result<Option<EdgeId>> {
        if source.max(target) <= self.last_old_node {
            for step in self.bulk.tx()?.edges_between(source, target, ty)? {
                let edge = step?.edge;
                if self.updated_edges.insert(edge) {
                    return Ok(Some(edge));
                }
            }
        }
        Ok(None)
    }

    /// Creates or updates the node that has `key`, as the import is asked to. A new one that would have no
    /// label gets any `usual_label`.
    #[inline]
    pub(crate) fn node(
        &mut self,
        (space, key, place): (Space, &str, Place<'_>),
        labels: &[LabelId],
        usual_label: Option<LabelId>,
        props: Props<'_>,
    ) -> Result<NodeId> {
        let node = match self.mode {
            Mode { update: true, .. } => Some(self.find_existing(space, key, place)?),
            Mode { upsert: true, .. } => self.find(space, key)?,
            _ => None,
        };
        let Some(node) = node else {
            let labels = if labels.is_empty() { usual_label.as_slice() } else { labels };
            return self.create(space, key, labels, props, place);
        };
        self.bulk.update_node(node, props)?;
        for &label in labels {
            self.counts.relabelled += u64::from(self.bulk.add_label(node, label)?);
        }
        self.counts.updated += 1;
        Ok(node)
    }

    pub(crate) fn create(
        &mut self,
        space: Space,
        key: &str,
        labels: &[LabelId],
        mut props: Props<'_>,
        place: Place<'_>,
    ) -> Result<NodeId> {
        self.check_key(space, key, place)?;
        let slot = &mut self.slots[space.slot];
        let taken = || {
            place.bad_row(format!(
                "another node has the key {}; --upsert would update it, and with --key each label has its \
                 own keys",
                quoted(key)
            ))
        };
        if slot.is_unique() && slot.find(&mut self.bulk, key)?.is_some() {
            return Err(taken());
        }
        let node = if slot.has_key_space() {
            let stored = slot.stored(&mut self.bulk)?;
            match self.bulk.create_keyed_node(stored, key, labels, props) {
                Err(knotwork_storage::Error::DuplicateKey { .. }) => return Err(taken()),
                created => created?,
            }
        } else {
            let integer = Key::parse_int(key).filter(|_| slot.wanted.kind == KeyKind::Int);
            let value = integer.map_or_else(|| key.to_owned().into(), Value::Int);
            props.push(self.bulk.intern_prop(&slot.wanted.property)?, value);
            let node = self.bulk.create_node(labels, props)?;
            slot.created.insert(key.into(), node);
            node
        };
        slot.cache.insert(key, node, &mut self.cache_room);
        self.counts.nodes += 1;
        Ok(node)
    }
}
