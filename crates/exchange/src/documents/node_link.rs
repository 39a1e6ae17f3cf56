//! One JSON document of nodes and links, as d3, NetworkX, Cytoscape and their kin write it.

use std::collections::BTreeSet;

use knotwork_storage::Value;
use serde_json::value::RawValue;

use super::table::key_of;
use crate::cell::text;
use crate::document::{Element, Properties};
use crate::json::{Fault, Object, parse, value};
use crate::names::{LABELS, TYPE};

/// A record, and the element that it stands for.
pub(super) type Listed<'a> = (&'a RawValue, Result<Element, Fault>);

fn list(raw: &RawValue) -> Result<Vec<&RawValue>, Fault> {
    parse(raw, "a list")
}

/// Cytoscape has all that matters under `data`.
fn data_of(record: &RawValue) -> Option<Object<'_>> {
    let record = Object::of(record).ok()?;
    let is_wrapped = record.get("id").is_none() && record.get("source").is_none();
    Object::of(record.get("data")?).ok().filter(|_| is_wrapped)
}

/// The records of the nodes and those of the edges, unless `whole` has another layout.
pub(super) fn records(whole: &RawValue) -> Result<Option<[Vec<&RawValue>; 2]>, Fault> {
    let Ok(object) = Object::of(whole) else {
        let is_edge =
            |record: &&RawValue| data_of(record).is_some_and(|data| data.get("source").is_some());
        let all = list(whole)
            .ok()
            .filter(|all| all.first().is_some_and(|first| data_of(first).is_some()));
        return Ok(all.map(|all| all.into_iter().partition(|record| !is_edge(record)).into()));
    };
    if let Some(elements) = object.get("elements") {
        // Only one level is looked into, so nesting costs no stack.
        let is_nested = Object::of(elements).is_ok_and(|inner| inner.get("elements").is_some());
        return if is_nested { Ok(None) } else { records(elements) };
    }
    let edges = object.get("links").or(object.get("edges"));
    let nodes = object.get("nodes").and_then(|nodes| list(nodes).ok());
    let is_apocs = |first: &&RawValue| {
        Object::of(first).is_ok_and(|it| it.get("type").is_some_and(|ty| ty.get() == "\"node\""))
    };
    let has_others =
        ["rels", "relationships", "adjacency"].iter().any(|name| object.get(name).is_some());
    if has_others
        || (edges.is_none()
            && nodes.as_ref().is_none_or(|nodes| nodes.first().is_some_and(is_apocs)))
    {
        return Ok(None);
    }
    let nodes = object.get("nodes").map_or(Ok(Vec::new()), list)?;
    Ok(Some([nodes, edges.map_or(Ok(Vec::new()), list)?]))
}

/// The members of a record, with any that are under `attributes`.
fn members(record: &RawValue) -> Result<Properties, Fault> {
    let mut props = Properties::new();
    for (name, raw) in data_of(record).map_or_else(|| Object::of(record), Ok)?.0 {
        match Object::of(raw).ok().filter(|_| name == "attributes") {
            Some(inner) => props.extend(value::properties(inner, false)?),
            None => props.extend(value::properties(Object(vec![(name, raw)]), false)?),
        }
    }
    Ok(props)
}

fn take(props: &mut Properties, name: &str) -> Option<Value<'static>> {
    props.iter().position(|(found, _)| found == name).map(|at| props.remove(at).1)
}

/// NetworkX's nodes may be tuples or floats.
fn name_of(value: &Value<'_>) -> Result<String, Fault> {
    key_of(value)
        .or_else(|| Some(text(value)).filter(|name| !name.is_empty()))
        .ok_or_else(|| "the id is empty".into())
}

/// Links name their ends by the nodes' ids or names, or as d3 once did, by their positions from 0.
pub(super) fn elements<'a>(
    [nodes, edges]: [Vec<&'a RawValue>; 2],
) -> impl Iterator<Item = Listed<'a>> {
    let end_of = |props: &mut Properties, names: [&str; 2]| {
        let end = names.iter().find_map(|name| take(props, name));
        let end = end.ok_or_else(|| format!("the link has no {:?}", names[0]))?;
        // Once d3 has laid a graph out, a link holds its whole nodes.
        let inner =
            end.as_str().and_then(|text| serde_json::from_str::<Object<'_>>(text).ok()?.get("id"));
        inner.map_or(Ok(end.clone()), |id| value::decode(id, false))
    };
    let ends_of = move |props: &mut Properties| -> Result<_, Fault> {
        Ok([end_of(props, ["source", "from"])?, end_of(props, ["target", "to"])?])
    };
    let first = nodes.first().and_then(|first| members(first).ok()).unwrap_or_default();
    let has = |name: &&str| first.iter().any(|(found, _)| found == name);
    let all_ends = edges.iter().filter_map(|edge| ends_of(&mut members(edge).ok()?).ok()).flatten();
    let numbers: Option<BTreeSet<_>> = all_ends.map(|end| end.as_int()).collect();
    let are_numbers = numbers.is_some();
    let naming = ["id", "key"].into_iter().chain((!are_numbers).then_some("name")).find(has);

    let node = move |position: usize, record: &RawValue| -> Result<Element, Fault> {
        let mut props = members(record)?;
        let id = match naming {
            Some(name) => {
                let found =
                    props.iter().find(|(found, _)| found == name).map(|(_, id)| name_of(id));
                found.ok_or_else(|| format!("the node has no {name:?}"))??
            }
            None => position.to_string(),
        };
        props.retain(|(name, _)| Some(&**name) != naming.filter(|&naming| naming != "name"));
        let labels = match take(&mut props, LABELS) {
            Some(Value::List(labels)) => Some(labels.iter().map(text).collect()),
            other => other.map(|label| vec![text(&label)]),
        };
        Ok(Element::Node { id, labels, space: None, props })
    };
    let nodes = Vec::from_iter(
        nodes.into_iter().enumerate().map(|(at, record)| (record, node(at, record))),
    );
    let id_of = |listed: &Listed<'_>| {
        if let Ok(Element::Node { id, .. }) = &listed.1 { id.clone() } else { String::new() }
    };
    let ids = Vec::from_iter(nodes.iter().map(id_of));
    let numeric_ids = BTreeSet::from_iter(ids.iter().filter_map(|id| id.parse::<i64>().ok()));
    let by_position = numbers.is_some_and(|ends| {
        let counts_from_zero = ends.contains(&0) && !numeric_ids.contains(&0);
        numeric_ids.is_empty()
            || (counts_from_zero && ends.iter().all(|&end| end < ids.len() as i64))
    });

    let edge = move |record: &RawValue| -> Result<Element, Fault> {
        let mut props = members(record)?;
        let name = |end: Value<'_>| match end.as_int().filter(|_| by_position) {
            Some(at) => usize::try_from(at)
                .ok()
                .and_then(|at| ids.get(at).cloned())
                .ok_or(format!("there is no node at {at}")),
            None => name_of(&end),
        };
        let [source, target] = ends_of(&mut props)?.map(name);
        Ok(Element::Edge {
            ends: [source?, target?],
            ty: take(&mut props, TYPE).map(|ty| text(&ty)),
            props,
        })
    };
    nodes.into_iter().chain(edges.into_iter().map(move |record| (record, edge(record))))
}
