//! Parameters from JSON, and results as cells.

use std::collections::BTreeMap;

use knotwork::query::{Edge, Node, Value};
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

use crate::output::{Cell, Format};

/// `NAME=JSON`
pub(super) fn parameter(text: &str) -> Result<(String, Value), String> {
    let (name, json) = text.split_once('=').ok_or("expected NAME=JSON")?;
    let value = parse(json);
    let value = value.map_err(|error| {
        format!("{error}; the value must be JSON, where a string has double quotes")
    })?;
    Ok((name.trim().trim_start_matches('$').into(), value))
}

pub(crate) fn parse(json: &str) -> serde_json::Result<Value> {
    // Parsing it whole first applies the parser's limit on nesting.
    serde_json::from_str::<Json>(json).and_then(|_| from_json(json.trim()))
}

/// It works on the text, which alone tells an integer that is too large from a float.
fn from_json(text: &str) -> serde_json::Result<Value> {
    Ok(match text.as_bytes() {
        [b'[', ..] => {
            let items = serde_json::from_str::<Vec<&RawValue>>(text)?;
            items.iter().map(|item| from_json(item.get())).collect::<Result<_, _>>()?
        }
        [b'{', ..] => {
            let entries = serde_json::from_str::<BTreeMap<String, &RawValue>>(text)?.into_iter();
            Value::Map(
                entries
                    .map(|(key, value)| from_json(value.get()).map(|value| (key, value)))
                    .collect::<Result<_, _>>()?,
            )
        }
        [b'"', ..] => Value::String(serde_json::from_str(text)?),
        [b'n' | b't' | b'f', ..] => serde_json::from_str::<Option<bool>>(text)?.into(),
        _ if text.contains(['.', 'e', 'E']) => Value::Float(serde_json::from_str(text)?),
        _ => Value::Int(serde_json::from_str(text)?),
    })
}

/// A table shows what has parts as Cypher writes it. The other formats have it as JSON.
pub(super) fn cell(value: Value, format: Format) -> Cell {
    match to_json(&value) {
        Json::Null | Json::Array(_) | Json::Object(_) if format == Format::Table => {
            Cell::new(value.to_string())
        }
        json => Cell::Value(json),
    }
}

pub(crate) fn to_json(value: &Value) -> Json {
    match value {
        Value::Null => Json::Null,
        Value::Bool(truth) => json!(truth),
        Value::Int(int) => json!(int),
        Value::Float(float) if float.is_finite() => json!(float),
        Value::String(text) => json!(text),
        Value::Bytes(bytes) => json!(bytes),
        Value::Vector(floats) => {
            floats.iter().map(|&float| to_json(&f64::from(float).into())).collect()
        }
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(entries) => object(entries),
        Value::Node(found) => node(found),
        Value::Edge(found) => edge(found),
        Value::Path(path) => {
            json!({ "nodes": Json::from_iter(path.nodes.iter().map(node)), "edges": Json::from_iter(path.edges.iter().map(edge)) })
        }
        // Times, and the floats that JSON lacks.
        _ => json!(value.to_string().trim_matches('\'')),
    }
}

fn object(entries: &BTreeMap<String, Value>) -> Json {
    entries.iter().map(|(key, value)| (key, to_json(value))).collect()
}

fn node(node: &Node) -> Json {
    json!({ "id": node.id.0.cast_signed(), "labels": node.labels, "properties": object(&node.properties) })
}

fn edge(Edge { id, source, target, ty, properties, .. }: &Edge) -> Json {
    json!({ "id": id.0.cast_signed(), "type": ty, "source": source.0.cast_signed(), "target": target.0.cast_signed(), "properties": object(properties) })
}
