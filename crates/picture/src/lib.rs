//! Pictures of results. It is a part of `knotwork-query`, and has no API of its own.
//!
//! [`Picture`] gathers nodes and edges from values, `layout` gives each node a place, and `svg` draws them.
//! The same values always give the same picture, on every platform.

#![forbid(unsafe_code)]

mod caption;
mod layout;
mod svg;
mod vector;

use std::collections::{BTreeMap, HashMap, HashSet};

use knotwork_values::{FromValue, Value};

use crate::vector::Vector;

/// More would show nothing that a reader can use.
const MAX_NODES: usize = 1000;
const MAX_EDGES: usize = 5000;
/// What is left out is counted up to here, and then said to be more.
const MAX_COUNTED: usize = 1_000_000;
/// A node is pinned no further from the origin.
const MAX_COORDINATE: f32 = 1e6;

type Properties = BTreeMap<String, Value>;

#[derive(Debug)]
struct Node {
    id: i64,
    labels: Vec<String>,
    caption: String,
    /// False for a node that is known only as the end of an edge.
    is_given: bool,
}

#[derive(Debug)]
struct Edge {
    id: i64,
    /// Places in the list of nodes.
    ends: [usize; 2],
    ty: String,
}

/// The first thousand nodes that it is given, and the edges among them.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Picture {
    nodes: Vec<Node>,
    places: HashMap<i64, usize>,
    edges: Vec<Edge>,
    edge_ids: HashSet<i64>,
    nodes_left_out: HashSet<i64>,
    edges_left_out: HashSet<i64>,
    pins: HashMap<i64, Vector>,
}

impl Picture {
    /// Adds the nodes, edges and paths in `value`, at any depth. A map counts as a node if it has `id`, `labels`
    /// and `properties`, and as an edge if it has `id`, `type`, `source` and `target`.
    pub fn add(&mut self, value: &Value) {
        match value {
            Value::Node(node) => self.node(node.id.0.cast_signed(), &node.labels, &node.properties),
            Value::Edge(edge) => self.stored_edge(edge),
            Value::Path(path) => {
                for node in &path.nodes {
                    self.node(node.id.0.cast_signed(), &node.labels, &node.properties);
                }
                path.edges.iter().for_each(|edge| self.stored_edge(edge));
            }
            Value::List(items) => items.iter().for_each(|item| self.add(item)),
            Value::Map(map) if self.plain_node(map).or_else(|| self.plain_edge(map)).is_none() => {
                map.values().for_each(|item| self.add(item));
            }
            _ => {}
        }
    }

    /// Keeps a node where it is, and arranges the others around it.
    pub fn pin(&mut self, id: i64, [x, y]: [f64; 2]) {
        if x.is_finite() && y.is_finite() {
            let [x, y] = [x, y].map(|it| (it as f32).clamp(-MAX_COORDINATE, MAX_COORDINATE));
            self.pins.insert(id, Vector { x, y });
        }
    }

    /// A sentence, if anything is not drawn.
    pub fn left_out(&self) -> Option<String> {
        let count = |ids: &HashSet<i64>| match ids.len() {
            MAX_COUNTED => format!("at least {MAX_COUNTED}"),
            count => count.to_string(),
        };
        let (nodes, edges) = (&self.nodes_left_out, &self.edges_left_out);
        (!nodes.is_empty() || !edges.is_empty()).then(|| {
            format!("{} more nodes and {} more edges are left out", count(nodes), count(edges))
        })
    }

    /// The whole document.
    pub fn svg(&self) -> String {
        let links = Vec::from_iter(self.edges.iter().map(|edge| edge.ends));
        let pins = Vec::from_iter(self.nodes.iter().map(|node| self.pins.get(&node.id).copied()));
        svg::draw(self, &layout::arrange(&links, &pins))
    }

    fn plain_node(&mut self, map: &Properties) -> Option<()> {
        let (id, labels) = (field(map, "id")?, field::<Vec<String>>(map, "labels")?);
        let Value::Map(properties) = map.get("properties")? else { return None };
        self.node(id, &labels, properties);
        Some(())
    }

    fn plain_edge(&mut self, map: &Properties) -> Option<()> {
        let (ends, ty) =
            ([field(map, "source")?, field(map, "target")?], field::<String>(map, "type")?);
        self.edge(field(map, "id")?, ends, &ty);
        Some(())
    }

    /// The place of the node with `id`, if there is room for it.
    fn place(&mut self, id: i64) -> Option<usize> {
        if let Some(&place) = self.places.get(&id) {
            return Some(place);
        } else if self.nodes.len() == MAX_NODES || self.edges.len() == MAX_EDGES {
            note(&mut self.nodes_left_out, id);
            return None;
        }
        self.places.insert(id, self.nodes.len());
        self.nodes.push(Node {
            id,
            labels: Vec::new(),
            caption: format!("#{id}"),
            is_given: false,
        });
        Some(self.nodes.len() - 1)
    }

    fn node(&mut self, id: i64, labels: &[String], properties: &Properties) {
        let Some(place) = self.place(id) else { return };
        let node = &mut self.nodes[place];
        if !std::mem::replace(&mut node.is_given, true) {
            node.labels =
                labels.iter().map(|label| caption::shortened(label, caption::MAX_CHARS)).collect();
            if let Some(caption) = caption::of(properties) {
                node.caption = caption;
            }
        }
    }

    fn stored_edge(&mut self, edge: &knotwork_values::Edge) {
        let ends = [edge.source, edge.target].map(|node| node.0.cast_signed());
        self.edge(edge.id.0.cast_signed(), ends, &edge.ty);
    }

    fn edge(&mut self, id: i64, ends: [i64; 2], ty: &str) {
        match ends.map(|end| self.place(end)) {
            _ if self.edge_ids.contains(&id) => {}
            [Some(source), Some(target)] if self.edges.len() < MAX_EDGES => {
                self.edge_ids.insert(id);
                let ty = caption::shortened(ty, caption::MAX_CHARS);
                self.edges.push(Edge { id, ends: [source, target], ty });
            }
            _ => note(&mut self.edges_left_out, id),
        }
    }
}

fn field<T: FromValue>(map: &Properties, key: &str) -> Option<T> {
    T::from_value(map.get(key)?)
}

fn note(left_out: &mut HashSet<i64>, id: i64) {
    if left_out.len() < MAX_COUNTED {
        left_out.insert(id);
    }
}
