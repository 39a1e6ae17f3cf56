//! Read transactions, and reading rows and names through them.

use std::sync::{Arc, OnceLock};

use knotwork_concurrency::{Buf, Map, TreeId, View};
use knotwork_types::{CommitId, EdgeId, Error, LabelId, NodeId, PropId, Result, TypeId};

use crate::index::definition::Definitions;
use crate::metrics::Stopwatch;
use crate::schema::{Schema, Trees};
use crate::{EdgeView, Name, NameId, NodeView, Timing, names, row};

/// A transaction for reading: one commit, unchanging for as long as this lives.
///
/// It owns what it needs, so it can be stored, shared among threads, and outlive its graph. A
/// [`WriteTx`](crate::WriteTx) dereferences to one that sees its changes.
///
/// A name that is not in the dictionaries matches nothing.
///
/// ```
/// use knotwork_storage::{Graph, props};
///
/// let graph = Graph::open_in_memory()?;
/// let before = graph.read()?;
/// let mut tx = graph.write()?;
/// let ada = tx.create_node("Person", props! { "born" => 1815 })?;
/// tx.commit()?;
///
/// assert_eq!(graph.read()?.node(ada)?.get("born")?, Some(1815.into()));
/// assert_eq!(before.node_count()?, 0);
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Debug)]
pub struct ReadTx {
    pub(crate) store: StoreTx,
    pub(crate) schema: Arc<Schema>,
    /// Loaded when first needed; `None` in a graph that has never had any.
    pub(crate) definitions: OnceLock<Option<Definitions>>,
}

#[derive(Debug)]
pub(crate) enum StoreTx {
    Read(knotwork_concurrency::ReadTx),
    Write(knotwork_concurrency::WriteTx),
}

impl ReadTx {
    #[inline]
    pub(crate) fn new(store: StoreTx, schema: Arc<Schema>) -> Self {
        Self { store, schema, definitions: OnceLock::new() }
    }

    /// The commit that it sees, or that a write transaction started from.
    pub fn commit_id(&self) -> CommitId {
        match &self.store {
            StoreTx::Read(tx) => tx.commit_id(),
            StoreTx::Write(tx) => tx.base_id(),
        }
    }

    /// The whole store as this transaction sees it, for reading the caller's own trees.
    #[inline]
    pub fn store(&self) -> Result<View<'_>> {
        match &self.store {
            StoreTx::Read(tx) => tx.view(),
            StoreTx::Write(tx) => tx.view(),
        }
    }

    #[inline]
    pub(crate) fn trees(&self) -> &Trees {
        &self.schema.trees
    }

    #[inline]
    pub(crate) fn map(&self, tree: TreeId) -> Result<Map<'_>> {
        self.store()?.map(tree)
    }

    #[inline(always)]
    fn get_row<'tx, V>(
        &'tx self,
        tree: TreeId,
        id: u64,
        new: fn(View<'tx>, u64, Buf<'tx>) -> Result<V>,
    ) -> Result<Option<V>> {
        let (view, stopwatch) = (self.store()?, Stopwatch::start(self.schema.metrics()));
        let Some(row) = view.map(tree)?.get(&row::key(id))? else { return Ok(None) };
        let decoded = new(view, id, row)?;
        stopwatch.stop(self.schema.metrics(), Timing::Decode);
        Ok(Some(decoded))
    }

    /// The node with this id, if there is one.
    #[inline]
    pub fn get_node(&self, node: NodeId) -> Result<Option<NodeView<'_>>> {
        self.get_row(self.trees().nodes, node.0, NodeView::new)
    }

    /// The node with this id, or else [`Error::NodeNotFound`].
    #[inline]
    pub fn node(&self, node: NodeId) -> Result<NodeView<'_>> {
        let Some(view) = self.get_node(node)? else { return Err(Error::NodeNotFound { node }) };
        Ok(view)
    }

    /// Whether there is a node with this id.
    #[inline]
    pub fn contains_node(&self, node: NodeId) -> Result<bool> {
        self.map(self.trees().nodes)?.contains(&row::key(node.0))
    }

    /// The edge with this id, if there is one.
    #[inline]
    pub fn get_edge(&self, edge: EdgeId) -> Result<Option<EdgeView<'_>>> {
        self.get_row(self.trees().edges, edge.0, EdgeView::new)
    }

    /// The edge with this id, or else [`Error::EdgeNotFound`].
    #[inline]
    pub fn edge(&self, edge: EdgeId) -> Result<EdgeView<'_>> {
        let Some(view) = self.get_edge(edge)? else { return Err(Error::EdgeNotFound { edge }) };
        Ok(view)
    }

    /// The greatest node id handed out so far, or zero.
    pub fn last_node_id(&self) -> Result<NodeId> {
        Ok(NodeId(self.store()?.counter(crate::schema::LAST_NODE)))
    }

    /// The greatest edge id handed out so far, or zero.
    pub fn last_edge_id(&self) -> Result<EdgeId> {
        Ok(EdgeId(self.store()?.counter(crate::schema::LAST_EDGE)))
    }

    /// The id of a label, if it has ever been used.
    pub fn label_id(&self, name: &str) -> Result<Option<LabelId>> {
        Name::from(name).find(self.store()?)
    }

    /// The id of an edge type, if it has ever been used.
    pub fn type_id(&self, name: &str) -> Result<Option<TypeId>> {
        Name::from(name).find(self.store()?)
    }

    /// The id of a property name, if it has ever been used.
    pub fn prop_id(&self, name: &str) -> Result<Option<PropId>> {
        Name::from(name).find(self.store()?)
    }

    /// The text of a label, type or property name. It fails if no name has this id.
    pub fn name_of(&self, id: impl NameId) -> Result<String> {
        names::text_of(self.store()?, id)?.ok_or_else(|| names::unknown(id))
    }

    /// Every label, type or property name that has ever been used, in the order of the ids.
    pub fn names<Id: NameId>(&self) -> Result<Vec<(Id, String)>> {
        names::all(self.store()?)
    }
}
