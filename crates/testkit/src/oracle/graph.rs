//! The model graph: two maps, and no indexes.

use std::collections::{BTreeMap, BTreeSet};

use super::ast::{Direction, EdgePattern, Name};
use super::value::{Path, Value};

/// Writes may not grow the graph beyond these sizes, so that brute force stays quick.
const MAX_NODES: usize = 18;
const MAX_EDGES: usize = 32;

/// The properties of a node or edge. None is null.
pub type Properties = BTreeMap<Name, Value>;

/// A node of the model.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub labels: BTreeSet<Name>,
    pub properties: Properties,
}

/// An edge of the model.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub source: usize,
    pub target: usize,
    pub ty: Name,
    pub properties: Properties,
}

/// Nodes and edges by their place, a number that is never used twice and that no statement sees.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    pub nodes: BTreeMap<usize, Node>,
    pub edges: BTreeMap<usize, Edge>,
    places_used: usize,
}

impl Graph {
    /// Adds a node and gives its place.
    pub fn add_node(&mut self, node: Node) -> usize {
        self.places_used += 1;
        self.nodes.insert(self.places_used, node);
        self.places_used
    }

    /// Adds an edge and gives its place.
    pub fn add_edge(&mut self, edge: Edge) -> usize {
        self.places_used += 1;
        self.edges.insert(self.places_used, edge);
        self.places_used
    }

    /// The properties of a node or edge, or `None` for null.
    pub fn properties(&self, element: &Value) -> Option<&Properties> {
        match element {
            Value::Node(node) => Some(&self.nodes[node].properties),
            Value::Edge(edge) => Some(&self.edges[edge].properties),
            Value::Null => None,
            _ => panic!("{element:?} has no properties"),
        }
    }

    /// The `id` property of each node and edge that has one.
    pub fn ids(&self) -> Vec<i64> {
        let nodes = self.nodes.values().map(|node| &node.properties);
        let edges = self.edges.values().map(|edge| &edge.properties);
        let id = |properties: &Properties| match properties.get("id") {
            Some(Value::Int(id)) => Some(*id),
            _ => None,
        };
        nodes.chain(edges).filter_map(id).collect()
    }

    /// Whether a case can go on with this graph: it is small, and each node and edge has an `id` of
    /// its own, so that no unique constraint is broken.
    pub fn is_fit(&self) -> bool {
        self.nodes.len() <= MAX_NODES
            && self.edges.len() <= MAX_EDGES
            && BTreeSet::from_iter(self.ids()).len() == self.nodes.len() + self.edges.len()
    }

    /// Whether an edge has lost one of its ends.
    pub fn has_dangling_edge(&self) -> bool {
        let exists = |node| self.nodes.contains_key(&node);
        self.edges.values().any(|edge| !exists(edge.source) || !exists(edge.target))
    }

    /// The trails from `start` that have the pattern's types, direction and length, or `None` if
    /// the search meets more than `limit`. A trail is a path that uses no edge twice.
    pub fn trails(&self, start: usize, pattern: &EdgePattern, limit: usize) -> Option<Vec<Path>> {
        let (min, max) = pattern.length.map_or((1, Some(1)), |length| (length.min, length.max));
        let mut trails = vec![Path { nodes: vec![start], edges: Vec::new() }];
        let mut next = 0;
        while next < trails.len() && Some(trails[next].edges.len()) != max {
            let end = *trails[next].nodes.last()?;
            for (place, edge) in &self.edges {
                // A self-loop is crossed in one way only, even by a pattern with no direction.
                let far = match pattern.direction {
                    Direction::Out | Direction::Both if edge.source == end => edge.target,
                    Direction::In | Direction::Both if edge.target == end => edge.source,
                    _ => continue,
                };
                let has_type = pattern.types.is_empty() || pattern.types.contains(&edge.ty);
                if has_type && !trails[next].edges.contains(place) {
                    let mut longer = trails[next].clone();
                    longer.nodes.push(far);
                    longer.edges.push(*place);
                    trails.push(longer);
                }
            }
            if trails.len() > limit {
                return None;
            }
            next += 1;
        }
        trails.retain(|trail| trail.edges.len() >= min);
        Some(trails)
    }
}
