//! The view: compressed sparse rows, both ways.

use knotwork_storage::{CommitId, NodeId, ReadTx, Result};

use crate::CsrOptions;

/// The shape of a graph at one commit, in memory. It holds no transaction open.
#[derive(Clone, Debug)]
pub struct Csr {
    pub(crate) commit: CommitId,
    pub(crate) vertices: Vertices,
    pub(crate) outgoing: Rows,
    /// Absent in an undirected view, where it would equal `outgoing`.
    pub(crate) incoming: Option<Rows>,
}

/// A list of neighbours for each vertex, end to end.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    pub(crate) starts: Vec<usize>,
    pub(crate) neighbors: Vec<u32>,
}

impl Rows {
    #[inline]
    pub(crate) fn of(&self, vertex: u32) -> &[u32] {
        &self.neighbors[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }
}

/// The nodes of a view in ascending order, and the way from a node to its place among them.
#[derive(Clone, Debug)]
pub(crate) struct Vertices {
    pub(crate) nodes: Vec<NodeId>,
    /// By id less the first id. Empty where the ids are too sparse for a table to pay.
    table: Vec<u32>,
}

impl Vertices {
    pub(crate) const ABSENT: u32 = u32::MAX;

    pub(crate) fn new(nodes: Vec<NodeId>) -> Self {
        let (first, last) =
            (nodes.first().map_or(0, |node| node.0), nodes.last().map_or(0, |node| node.0));
        let mut table = Vec::new();
        if (last - first) / 16 < nodes.len() as u64 {
            table.resize((last - first) as usize + 1, Self::ABSENT);
            nodes
                .iter()
                .zip(0..)
                .for_each(|(node, vertex)| table[(node.0 - first) as usize] = vertex);
        }
        Self { nodes, table }
    }

    #[inline]
    pub(crate) fn find(&self, node: NodeId) -> Option<u32> {
        if self.table.is_empty() {
            return self.nodes.binary_search(&node).ok().map(|vertex| vertex as u32);
        }
        let offset = usize::try_from(node.0.checked_sub(self.nodes[0].0)?).ok()?;
        self.table.get(offset).copied().filter(|&vertex| vertex != Self::ABSENT)
    }
}

impl Csr {
    /// The directed view of every node and edge. [`CsrOptions`] makes others.
    pub fn build(tx: &ReadTx) -> Result<Self> {
        CsrOptions::new().build(tx)
    }

    /// The commit that it was built from, or that its write transaction started from.
    pub fn commit_id(&self) -> CommitId {
        self.commit
    }

    /// The node of each vertex, in ascending order.
    pub fn nodes(&self) -> &[NodeId] {
        &self.vertices.nodes
    }

    /// The vertex of `node`, if the view has it.
    pub fn vertex(&self, node: NodeId) -> Option<u32> {
        self.vertices.find(node)
    }

    /// How many vertices it has.
    pub fn vertex_count(&self) -> u32 {
        self.nodes().len() as u32
    }

    /// How many edges it has. An undirected edge counts once.
    pub fn edge_count(&self) -> usize {
        self.outgoing.neighbors.len() / if self.incoming.is_some() { 1 } else { 2 }
    }

    /// The vertex at the end of each edge that starts at `vertex`.
    ///
    /// # Panics
    ///
    /// If the view has no such vertex.
    #[inline]
    pub fn out_neighbors(&self, vertex: u32) -> &[u32] {
        self.outgoing.of(vertex)
    }

    /// The vertex at the start of each edge that ends at `vertex`.
    ///
    /// # Panics
    ///
    /// If the view has no such vertex.
    #[inline]
    pub fn in_neighbors(&self, vertex: u32) -> &[u32] {
        self.incoming.as_ref().unwrap_or(&self.outgoing).of(vertex)
    }
}
