//! Loading very many edges at once.
//!
//! Edge rows arrive in id order, so they are packed into full leaves as they come. Their tuples for
//! the three derived trees are sorted, within the memory budget, and each tree is then built from
//! the bottom on a thread of its own. Node rows and the label index go the same ways.

mod append_buffer;
mod byte_sorter;
mod keys;
mod links;
mod nodes;
mod planes;
mod radix;
mod scratch;
mod sorter;

use knotwork_concurrency::MapAppender;
use knotwork_types::{CommitId, EdgeId, Error, LabelId, NodeId, PropId, Result, TypeId};

pub(crate) use self::byte_sorter::ByteSorter;
use self::keys::NewKeys;
pub(crate) use self::links::Links;
use self::nodes::NewNodes;
use crate::index::build;
use crate::row::{self, EdgeHead};
use crate::{
    AsName, Constraint, Counter, Endpoints, Index, Key, KeyKind, KeySpace, Names, PropPatch, Props,
    ReadTx, WriteTx, schema, write,
};

/// A write transaction that is fast at adding edges, to an empty graph or a filled one.
///
/// Nothing is stored unless [`commit`](Self::commit) succeeds. Nodes and edges may come in any
/// order: an edge may end at a [reserved](Self::reserve_nodes) id whose node comes later. Keys are
/// checked at once, and constraints at the commit.
///
/// ```
/// # use knotwork_storage::{Dir, Graph, props};
/// # let graph = Graph::open_in_memory()?;
/// let mut load = graph.bulk_load()?;
/// let hub = load.create_node("Hub", props! {})?;
/// for n in 0..1000 {
///     let spoke = load.create_node("Spoke", props! { "n" => n })?;
///     load.create_edge(hub, "HAS", spoke, props! {})?;
/// }
/// load.commit()?;
/// assert_eq!(graph.read()?.degree(hub, Dir::Out, "HAS")?, 1000);
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Debug)]
pub struct BulkLoader {
    tx: WriteTx,
    rows: MapAppender,
    row: Vec<u8>,
    links: Links,
    nodes: NewNodes,
    keys: NewKeys,
    next_edge: u64,
    /// No greater than the last node id handed out.
    known_node: NodeId,
    span: tracing::Span,
}

macro_rules! same_as_in_a_transaction {
    ($($name:ident $(<$lifetime:lifetime>)? ($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        #[doc = concat!("See [`WriteTx::", stringify!($name), "`].")]
        pub fn $name $(<$lifetime>)? (&mut self, $($argument: $type),*) -> Result<$result> {
            self.store_nodes()?;
            self.tx.$name($($argument),*)
        }
    )+};
}

impl BulkLoader {
    pub(crate) fn new(mut tx: WriteTx) -> Result<Self> {
        let (edges, next_edge) = (tx.trees().edges, tx.first_edge);
        tx.first_loaded_node = tx.last_node_id()?.0.saturating_add(1);
        let store = tx.store_mut()?;
        let (rows, links) = (store.map_appender(edges)?, Links::new(store.store(), next_edge));
        let (nodes, keys) = (NewNodes::new(store.store()), NewKeys::new(store.store()));
        Ok(Self {
            tx,
            rows,
            row: Vec::new(),
            links,
            nodes,
            keys,
            next_edge,
            known_node: NodeId(0),
            span: tracing::info_span!("load"),
        })
    }

    /// The graph with the rows and keys of the nodes loaded so far. Neither their entries in other
    /// indexes nor the loaded edges can be relied on to show in it.
    pub fn tx(&mut self) -> Result<&ReadTx> {
        self.store_nodes().map(|()| &*self.tx)
    }

    fn store_nodes(&mut self) -> Result<()> {
        self.keys.release(&mut self.tx)?;
        self.nodes.store_rows(&mut self.tx)
    }

    /// See [`ReadTx::node_by_key`]. Asking through [`tx`](Self::tx) instead slows the load down.
    pub fn node_by_key<'k>(
        &mut self,
        space: KeySpace,
        key: impl Into<Key<'k>>,
    ) -> Result<Option<NodeId>> {
        let key = key.into();
        self.prepare_to_find(&key)?;
        self.keys.store(&mut self.tx)?;
        self.tx.node_by_key(space, key)
    }

    /// A long key is confirmed in its node's row, which must then be there.
    fn prepare_to_find(&mut self, key: &Key<'_>) -> Result<()> {
        if key.is_long(self.tx.store()?) { self.nodes.store_rows(&mut self.tx) } else { Ok(()) }
    }

    /// See [`WriteTx::create_node`].
    pub fn create_node(&mut self, labels: impl Names<LabelId>, props: Props<'_>) -> Result<NodeId> {
        self.tx.create_node_by(labels, props, |tx, node, head, changes| {
            self.nodes.add(tx, node, head, changes)
        })
    }

    /// See [`WriteTx::create_keyed_node`].
    pub fn create_keyed_node<'k>(
        &mut self,
        space: KeySpace,
        key: impl Into<Key<'k>>,
        labels: impl Names<LabelId>,
        props: Props<'_>,
    ) -> Result<NodeId> {
        let key = key.into();
        self.prepare_to_find(&key)?;
        self.tx.create_keyed_node_by(space, key, labels, props, |tx, key, node, head, changes| {
            let mut add = |tx: &mut WriteTx| self.nodes.add(tx, node, head, changes);
            // Only key spaces are kept up during a load, so an appended key leaves nothing to check.
            if self.keys.try_append(tx, space.index, key, node)? {
                tx.writing(add)
            } else {
                tx.add_node(node, head, changes, |tx, _, _, _| add(tx))
            }
        })
    }

    /// See [`WriteTx::create_index`]. It has to come before the first node or edge of the load.
    pub fn create_index(&mut self, name: &str, index: Index) -> Result<bool> {
        self.untouched()?.create_index(name, index)
    }

    /// See [`WriteTx::create_constraint`]. It has to come before the first node or edge of the load.
    pub fn create_constraint(&mut self, name: &str, constraint: Constraint) -> Result<bool> {
        self.untouched()?.create_constraint(name, constraint)
    }

    /// The commit indexes all that was loaded, so a new index must hold none of it yet.
    fn untouched(&mut self) -> Result<&mut WriteTx> {
        if self.next_edge > self.tx.first_edge
            || self.tx.last_node_id()?.0 >= self.tx.first_loaded_node
        {
            return Err(Error::invalid(
                "a bulk load takes indexes and constraints only before its first node or edge",
            ));
        }
        Ok(&mut self.tx)
    }

    same_as_in_a_transaction! {
        intern_label(name: &str) -> LabelId;
        intern_type(name: &str) -> TypeId;
        intern_prop(name: &str) -> PropId;
        create_key_space(name: &str, property: impl AsName<PropId>, kind: KeyKind) -> KeySpace;
        reserve_nodes(count: u64) -> NodeId;
        create_reserved_node(node: NodeId, labels: impl Names<LabelId>, props: Props<'_>) -> ();
        update_node<'p>(node: NodeId, patch: impl Into<PropPatch<'p>>) -> ();
        update_edge<'p>(edge: EdgeId, patch: impl Into<PropPatch<'p>>) -> ();
        add_label(node: NodeId, label: impl AsName<LabelId>) -> bool;
    }

    /// Creates an edge. Its ends must have been handed out; that they have rows is checked at the
    /// commit, unless the graph leaves them [unchecked](Endpoints::Unchecked).
    #[inline]
    pub fn create_edge(
        &mut self,
        source: NodeId,
        ty: impl AsName<TypeId>,
        target: NodeId,
        props: Props<'_>,
    ) -> Result<EdgeId> {
        if source.max(target) > self.known_node {
            self.known_node = self.tx.last_node_id()?;
        }
        write::check_handed_out([source, target], self.known_node)?;
        let head = EdgeHead { source, target, ty: ty.as_name().intern(self.tx.store_mut()?)? };
        let (edge, key) = (self.next_edge, row::key(self.next_edge));
        self.row.clear();
        head.write(&mut self.row);
        if self.tx.write_plain_props(&mut self.row, &props)? {
            self.rows.push(self.tx.store_mut()?, &key, &self.row)?;
        } else {
            let changes = self.tx.changes_for(&props)?;
            let store = |store: &mut _, row: &_| self.rows.push(store, &key, row);
            self.tx.writing(|tx| tx.write_row(|row| head.write(row), &changes, store))?;
        }
        self.tx.writing(|tx| self.links.add(tx, edge, head))?;
        self.next_edge += 1;
        Ok(EdgeId(edge))
    }

    /// Builds the trees and commits everything, durably.
    pub fn commit(mut self) -> Result<CommitId> {
        self.keys.release(&mut self.tx)?;
        let (mut tx, _span) = (self.tx, self.span.entered());
        let count = self.next_edge - tx.first_edge;
        tx.next_ids(schema::LAST_EDGE, count)?;
        tx.tally.add(Counter::EdgesCreated, count);
        tx.store_mut()?.set_counter(schema::LAST_EDGE, self.next_edge - 1)?;
        self.rows.finish(tx.store_mut()?)?;
        self.nodes.finish(&mut tx)?;
        match (tx.check_endpoints(), tx.schema.options.endpoints) {
            (Err(Error::EndpointMissing { node }), Endpoints::Unchecked) => {
                tx.note_bare_end(node)?
            }
            (checked, _) => checked?,
        }
        self.links.build(&mut tx)?;
        #[cfg(feature = "degree-cache")]
        if let Some(cache) = tx.degrees {
            let (trees, first) = (*tx.trees(), tx.first_edge);
            crate::adjacency::degree_cache::add_edges(tx.store_mut()?, cache, trees, first)?;
        }
        for definition in tx.shared_definitions()?.iter().filter(|found| !found.is_key_space()) {
            let first = if definition.is_on_edges() { tx.first_edge } else { tx.first_loaded_node };
            build::fill(&mut tx, definition, first)?;
            build::check(&tx, definition, first)?;
        }
        // The ends have been checked, so the commit need not look at any edge again.
        tx.first_edge = self.next_edge;
        tx.commit()
    }
}
