//! `apoc.convert.*`, and the names of types.

use serde_json::{Value as Json, json};

use super::collections::distinct;
use crate::datum::{Datum, Kinds as K};
use crate::functions::{Function, function, type_name};
use crate::{Edge, Error, Node, Result, Value};

pub(super) const ALL: &[Function] = &[
    function("apoc.convert.toJson", &[K::ANY], K::TEXT, |cx, a| {
        Ok(to_json(&cx.export(&a[0])?).to_string().into())
    })
    .seeing_null(),
    function("apoc.convert.fromJsonMap", &[K::TEXT], K::MAP, |_, a| parsed(&a[0], K::MAP)),
    function("apoc.convert.fromJsonList", &[K::TEXT], K::LIST, |_, a| parsed(&a[0], K::LIST)),
    function("apoc.convert.toMap", &[K::ANY], K::MAP, |cx, a| match a[0].kind().meets(K::KEYED) {
        true => cx.entries(&a[0]).map(Datum::Map),
        false => Ok(Datum::Null),
    }),
    function("apoc.convert.toList", &[K::ANY], K::LIST, |_, a| a[0].items().map(Datum::List)),
    function("apoc.convert.toSet", &[K::ANY], K::LIST, |_, a| distinct(a[0].items()?.iter())),
    function("apoc.meta.cypher.type", &[K::ANY], K::TEXT, |_, a| Ok(full_type(&a[0]).into()))
        .seeing_null(),
    function("apoc.meta.cypher.types", &[K::KEYED], K::MAP, |cx, a| {
        Datum::map(
            cx.entries(&a[0])?
                .iter()
                .map(|(key, value)| (key.clone(), full_type(value).into()))
                .collect(),
        )
    }),
];

/// APOC's name for the type that Cypher calls `name`.
pub(super) fn apoc_type(name: &str) -> &str {
    match name {
        "ZONED TIME" => "TIME",
        "LOCAL TIME" => "LOCAL_TIME",
        "ZONED DATETIME" => "DATE_TIME",
        "LOCAL DATETIME" => "LOCAL_DATE_TIME",
        same => same,
    }
}

fn full_type(value: &Datum) -> String {
    let name = |value: &Datum| apoc_type(type_name(value).unwrap_or("NULL"));
    let Ok(items) = value.items() else { return name(value).into() };
    let first =
        items.first().map(name).filter(|&first| items.iter().all(|item| name(item) == first));
    format!("LIST OF {}", first.unwrap_or("ANY"))
}

fn parsed(text: &Datum, wanted: K) -> Result<Datum> {
    let json = serde_json::from_str(text.text()?)
        .map_err(|error| Error::argument(format!("this is not JSON: {error}")))?;
    let value = from_json(json)?;
    if value.kind().is_within(wanted) { Ok(value) } else { Err(value.is_not(wanted)) }
}

fn from_json(json: Json) -> Result<Datum> {
    Ok(match json {
        Json::Null => Datum::Null,
        Json::Bool(truth) => truth.into(),
        Json::Number(number) => number.as_i64().map_or(number.as_f64().into(), Datum::Int),
        Json::String(text) => text.into(),
        Json::Array(items) => Datum::try_list(items.into_iter().map(from_json))?,
        Json::Object(members) => {
            let entries =
                members.into_iter().map(|(key, value)| Ok((key.into(), from_json(value)?)));
            Datum::map(entries.collect::<Result<_>>()?)?
        }
    })
}

fn object<'a>(entries: impl IntoIterator<Item = (&'a String, &'a Value)>) -> Json {
    Json::Object(entries.into_iter().map(|(key, value)| (key.clone(), to_json(value))).collect())
}

fn node(node: &Node) -> Json {
    json!({ "id": node.id.0.to_string(), "type": "node", "labels": node.labels, "properties": object(&node.properties) })
}

fn edge(edge: &Edge) -> Json {
    let [id, start, end] = [edge.id.0, edge.source.0, edge.target.0].map(|id| id.to_string());
    json!({
        "id": id, "type": "relationship", "label": edge.ty, "start": { "id": start }, "end": { "id": end },
        "properties": object(&edge.properties),
    })
}

fn to_json(value: &Value) -> Json {
    match value {
        Value::Null => Json::Null,
        Value::Bool(truth) => json!(truth),
        Value::Int(int) => json!(int),
        Value::Float(float) if float.is_finite() => json!(float),
        Value::String(text) => json!(text),
        Value::Bytes(bytes) => json!(bytes),
        Value::Vector(floats) => json!(floats),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(entries) => object(entries),
        Value::Node(own) => node(own),
        Value::Edge(own) => edge(own),
        Value::Path(path) => {
            let edges = path.edges.iter().map(edge).map(Some).chain([None]);
            path.nodes
                .iter()
                .zip(edges)
                .flat_map(|(own, edge)| [node(own)].into_iter().chain(edge))
                .collect()
        }
        Value::Point(point) => {
            let names = if point.is_geographic() {
                ["longitude", "latitude", "height"]
            } else {
                ["x", "y", "z"]
            };
            let coordinates = names
                .iter()
                .zip(point.coordinates())
                .map(|(name, it)| (name.to_string(), json!(it)));
            Json::Object(
                [("crs".into(), point.crs().into())].into_iter().chain(coordinates).collect(),
            )
        }
        other => other.to_string().trim_matches('\'').into(),
    }
}
