//! A way through the graph.

use knotwork_types::{EdgeId, NodeId};

/// Nodes, and the edges between them. An edge may have been followed against its direction.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path {
    /// One more than the edges.
    nodes: Vec<NodeId>,
    edges: Vec<EdgeId>,
}

impl Path {
    pub(super) fn at(node: NodeId) -> Self {
        Self { nodes: vec![node], edges: Vec::new() }
    }

    /// Its nodes in order, of which there is at least one.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// Its edges in order. Edge `i` joins nodes `i` and `i + 1`.
    pub fn edges(&self) -> &[EdgeId] {
        &self.edges
    }

    /// Its first node.
    pub fn start(&self) -> NodeId {
        self.nodes[0]
    }

    /// Its last node.
    #[inline]
    pub fn end(&self) -> NodeId {
        self.nodes[self.edges.len()]
    }

    pub(super) fn restart(&mut self, node: NodeId) {
        self.truncate(0);
        self.nodes[0] = node;
    }

    #[inline]
    pub(super) fn push(&mut self, edge: EdgeId, node: NodeId) {
        self.edges.push(edge);
        self.nodes.push(node);
    }

    #[inline]
    pub(super) fn truncate(&mut self, edges: usize) {
        self.edges.truncate(edges);
        self.nodes.truncate(edges + 1);
    }
}
