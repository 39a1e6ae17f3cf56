//! Nodes, edges and paths, copied out of the graph.

use std::collections::BTreeMap;

use knotwork_storage::{EdgeId, NodeId};

use super::Value;

/// A node as the statement left it. One that it deleted has only its id.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// Its id.
    pub id: NodeId,
    /// Its labels.
    pub labels: Vec<String>,
    /// Its properties, but for any that are null.
    pub properties: BTreeMap<String, Value>,
}

/// An edge as the statement left it. One that it deleted has no properties.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// Its id.
    pub id: EdgeId,
    /// The node that it starts at.
    pub source: NodeId,
    /// The node that it ends at.
    pub target: NodeId,
    /// Its type.
    pub ty: String,
    /// Its properties, but for any that are null.
    pub properties: BTreeMap<String, Value>,
}

/// A walk through the graph. Each edge joins the nodes on its two sides, in either direction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Path {
    /// One more than the edges.
    pub nodes: Vec<Node>,
    /// In the order in which they are passed.
    pub edges: Vec<Edge>,
}

#[doc(hidden)]
impl Node {
    pub fn of_parts(id: NodeId, labels: Vec<String>, properties: BTreeMap<String, Value>) -> Self {
        Self { id, labels, properties }
    }
}

#[doc(hidden)]
impl Edge {
    pub fn of_parts(
        id: EdgeId,
        [source, target]: [NodeId; 2],
        ty: String,
        properties: BTreeMap<String, Value>,
    ) -> Self {
        Self { id, source, target, ty, properties }
    }
}

#[doc(hidden)]
impl Path {
    pub fn of_parts(nodes: Vec<Node>, edges: Vec<Edge>) -> Self {
        Self { nodes, edges }
    }
}
