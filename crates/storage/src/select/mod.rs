//! Selecting edges by their sources, types, targets and ordinals.

mod plan;
mod selected;
mod token;

use std::ops::{Range, RangeBounds};

use knotwork_types::{EdgeId, NodeId, Result, TypeId};

pub use self::selected::SelectedEdges;
pub use self::token::SelectionToken;
use crate::index::ordinal::{self, Ordinal};
use crate::names::{self, OwnedTypes};
use crate::{ReadTx, TypeFilter, Value, WriteTx};

/// Which edges are meant: those that meet every condition that is given. An empty list matches none.
///
/// ```
/// # use knotwork_storage::{EdgeSelection, Graph, props};
/// # let graph = Graph::open_in_memory()?;
/// # let mut tx = graph.write()?;
/// # let (ada, charles) = (tx.create_node((), props! {})?, tx.create_node((), props! {})?);
/// tx.create_edge(ada, "WROTE_TO", charles, props! {})?;
/// let letters = EdgeSelection::new().sources([ada]).types(["WROTE_TO", "MET"]);
/// assert_eq!(tx.count_edges(&letters)?, 1);
/// assert_eq!(tx.delete_edges(&letters)?, 1);
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EdgeSelection {
    /// Sorted, like the targets.
    sources: Option<Vec<NodeId>>,
    targets: Option<Vec<NodeId>>,
    types: OwnedTypes,
    /// `Some(None)` if a bound is no ordinal.
    ordinals: Option<Option<Range<Ordinal>>>,
    after: SelectionToken,
}

/// An edge, without its properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct EdgeRef {
    /// Its id.
    pub edge: EdgeId,
    /// The node that it starts at.
    pub source: NodeId,
    /// Its type.
    pub ty: TypeId,
    /// The node that it ends at.
    pub target: NodeId,
}

fn sorted(nodes: impl IntoIterator<Item = NodeId>) -> Option<Vec<NodeId>> {
    let mut nodes = Vec::from_iter(nodes);
    nodes.sort_unstable();
    nodes.dedup();
    Some(nodes)
}

impl EdgeSelection {
    /// Every edge.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only those that start at one of `nodes`.
    pub fn sources(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self { sources: sorted(nodes), ..self }
    }

    /// Only those that end at one of `nodes`.
    pub fn targets(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self { targets: sorted(nodes), ..self }
    }

    /// Only those of the given `types`.
    pub fn types(self, types: impl TypeFilter) -> Self {
        Self { types: names::owned_types(&types), ..self }
    }

    /// Only those whose ordinals are in `range` and of its bounds' kind. Each type that is named
    /// must have an [order](crate::Index::order); if none is named, those that have one are meant.
    pub fn ordinals<'v, V: Into<Value<'v>> + Clone>(self, range: impl RangeBounds<V>) -> Self {
        Self { ordinals: Some(ordinal::range(range)), ..self }
    }

    /// Only those past where an earlier reading of the same selection stood.
    pub fn resume(self, token: SelectionToken) -> Self {
        Self { after: token, ..self }
    }
}

impl ReadTx {
    /// The edges that `selection` means, in the order of the tree that suits it:
    ///
    /// | Given | Order |
    /// |---|---|
    /// | Sources or targets | The node of the shorter list, type, the other node, id |
    /// | Only types | Type, id |
    /// | Nothing | Source, type, target, id |
    /// | Ordinals | Type, the node of the shorter list if there is one, ordinal |
    pub fn select_edges<'a>(&'a self, selection: &'a EdgeSelection) -> Result<SelectedEdges<'a>> {
        Ok(SelectedEdges::new(plan::Plan::new(self, selection)?))
    }

    /// How many edges `selection` means. It takes O(log n) for each range of a tree, unless both
    /// sources and targets are given, where the edges of one may be tested against the other.
    pub fn count_edges(&self, selection: &EdgeSelection) -> Result<u64> {
        self.select_edges(selection)?.advance(u64::MAX)
    }
}

impl WriteTx {
    /// Deletes the edges that `selection` means, a batch at a time, and returns how many they were.
    pub fn delete_edges(&mut self, selection: &EdgeSelection) -> Result<u64> {
        const BATCH: usize = 4096;
        self.select_edges(selection)?;
        let (mut rest, mut count) = (selection.clone(), 0);
        self.writing(|tx| {
            loop {
                let mut selected = tx.select_edges(&rest)?;
                let batch = selected.by_ref().take(BATCH).collect::<Result<Vec<_>>>()?;
                let token = selected.token();
                drop(selected);
                for found in &batch {
                    count += u64::from(tx.delete_edge(found.edge)?);
                }
                if batch.len() < BATCH {
                    return Ok(count);
                }
                rest.after = token;
            }
        })
    }
}
