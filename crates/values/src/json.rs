//! The one encoder of values as JSON. Its dialects differ only in what JSON has no form for.
//!
//! | | `Tagged` | `Untagged` | `Results` and `Apoc` |
//! |---|---|---|---|
//! | An infinite float | `{"$float": "inf"}` | `"inf"` | `"Infinity"` |
//! | Bytes | `{"$bytes": "AQI="}` | `"AQI="` | `[1, 2]` |
//! | A time | `{"$localtime": "19:30:00"}` | `"19:30:00"` | `"19:30"`, as Cypher has it |
//! | A vector | `{"$vector": [0.5]}` | `[0.5]` | `[0.5]` |

use std::collections::BTreeMap;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value as Json, json};

use crate::{Edge, Node, Path, Value};

/// Whom the JSON is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// An export that is to be imported without loss.
    Tagged,
    /// An export for other programs.
    Untagged,
    /// The rows of a query.
    Results,
    /// The same, with nodes, edges, paths and points in the shapes that Neo4j's APOC gives them.
    Apoc,
}

impl Dialect {
    /// `value` as JSON.
    pub fn encode(self, value: Value) -> Json {
        let is_export = matches!(self, Self::Tagged | Self::Untagged);
        let (tag, text) = match value {
            Value::Null => return Json::Null,
            Value::Bool(truth) => return truth.into(),
            Value::Int(int) => return int.into(),
            Value::Float(float) if float.is_finite() => return float.into(),
            Value::String(text) => return text.into(),
            Value::List(items) => return items.into_iter().map(|item| self.encode(item)).collect(),
            Value::Map(entries) => return self.object(entries),
            Value::Vector(floats) => return self.vector(floats),
            Value::Node(node) => return self.node(*node),
            Value::Edge(edge) => return self.edge(*edge),
            Value::Path(path) => return self.path(*path),
            Value::Point(point) if self == Self::Apoc => return apoc_point(point),
            Value::Bytes(bytes) if !is_export => return bytes.into(),
            _ if !is_export => return value.to_string().trim_matches('\'').into(),
            Value::Float(float) => ("$float", float.to_string()),
            Value::Bytes(bytes) => ("$bytes", BASE64_STANDARD.encode(bytes)),
            Value::Date(date) => ("$date", date.to_string()),
            Value::DateTime(time) => ("$datetime", time.to_string()),
            Value::ZonedDateTime(time) => ("$zoneddatetime", time.to_string()),
            Value::LocalDateTime(time) => ("$localdatetime", time.to_string()),
            Value::Time(time) => ("$time", time.to_string()),
            Value::LocalTime(time) => ("$localtime", time.to_string()),
            Value::Duration(duration) => ("$duration", duration.to_string()),
            Value::Point(point) => ("$point", point.to_string()),
        };
        self.tagged(tag, text.into())
    }

    fn tagged(self, tag: &str, inner: Json) -> Json {
        if self == Self::Tagged { Json::from_iter([(tag, inner)]) } else { inner }
    }

    fn vector(self, floats: Vec<f32>) -> Json {
        // An export's vector holds only floats, so one that is not finite keeps its tag.
        let of_items = if self == Self::Untagged { Self::Tagged } else { self };
        let items = floats.into_iter().map(|float| of_items.encode(f64::from(float).into()));
        self.tagged("$vector", items.collect())
    }

    fn object(self, entries: BTreeMap<String, Value>) -> Json {
        entries.into_iter().map(|(key, value)| (key, self.encode(value))).collect()
    }

    fn node(self, Node { id, labels, properties }: Node) -> Json {
        let properties = self.object(properties);
        if self == Self::Apoc {
            json!({ "id": id.0.to_string(), "type": "node", "labels": labels, "properties": properties })
        } else {
            json!({ "id": id.0.cast_signed(), "labels": labels, "properties": properties })
        }
    }

    fn edge(self, Edge { id, source, target, ty, properties }: Edge) -> Json {
        let (ids, properties) = ([id.0, source.0, target.0], self.object(properties));
        if self == Self::Apoc {
            let [id, start, end] = ids.map(|id| id.to_string());
            json!({
                "id": id, "type": "relationship", "label": ty,
                "start": { "id": start }, "end": { "id": end }, "properties": properties,
            })
        } else {
            let [id, source, target] = ids.map(u64::cast_signed);
            json!({ "id": id, "type": ty, "source": source, "target": target, "properties": properties })
        }
    }

    fn path(self, Path { nodes, edges }: Path) -> Json {
        let nodes = nodes.into_iter().map(|node| self.node(node));
        let mut edges = edges.into_iter().map(|edge| self.edge(edge));
        if self == Self::Apoc {
            nodes.flat_map(|node| [Some(node), edges.next()]).flatten().collect()
        } else {
            json!({ "nodes": Json::from_iter(nodes), "edges": Json::from_iter(edges) })
        }
    }
}

fn apoc_point(point: knotwork_storage::Point) -> Json {
    let names =
        if point.is_geographic() { ["longitude", "latitude", "height"] } else { ["x", "y", "z"] };
    let coordinates =
        names.into_iter().zip(point.coordinates()).map(|(name, it)| (name, json!(it)));
    [("crs", point.crs().into())].into_iter().chain(coordinates).collect()
}
