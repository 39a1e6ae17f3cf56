//! One JSON document of nodes and links, for d3 and NetworkX.

use std::io::Write;

use knotwork_storage::{NodeId, Value};
use serde_json::{Map, Value as Json, json};

use super::part::{Named, Part};
use super::shape::Shape;
use super::{Exported, Step};
use crate::json::value::{encode, untagged};
use crate::names::{LABELS, TYPE};

/// `own` members, and then `props`. One whose name is `reserved` gets `_` added.
fn record<const N: usize>(
    own: [(&str, Json); N],
    reserved: &[&str],
    props: &Named<'_>,
    exported: &mut Exported,
) -> Json {
    let mut members = Map::from_iter(own.map(|(name, value)| (name.to_owned(), value)));
    for (name, value) in props {
        let (plain, mut free) = (untagged(value), name.to_string());
        if *name == "id" && members.get("id") == Some(&plain) {
            continue;
        }
        let is_changed = plain != encode(value) && !matches!(value, Value::Vector(_));
        exported.lose("values are written as text", is_changed.into());
        let is_own = |free: &str| free != *name && props.iter().any(|(other, _)| *other == free);
        while members.contains_key(&free) || reserved.contains(&&*free) || is_own(&free) {
            free.push('_');
        }
        exported
            .lose("properties whose names the format uses get a _ added", (free != *name).into());
        members.insert(free, plain);
    }
    members.into()
}

pub(super) fn write(part: &Part<'_>, out: &mut dyn Write) -> Step<Exported> {
    let (mut exported, shape) =
        (part.begin_lossy(2)?, Shape::of(part, |_| Some(()), |key| !key.is_empty())?);
    shape.report(&mut exported);
    let name = |node: NodeId| -> Step<Json> { Ok(encode(&shape.name(part, node)?.into())) };
    write!(out, r#"{{"directed":true,"multigraph":true,"graph":{{}},"nodes":["#)?;
    let mut comma = "";
    part.nodes(|node| {
        let record = record(
            [("id", name(node.id)?), (LABELS, json!(node.labels))],
            &[],
            &node.props,
            &mut exported,
        );
        Ok(write!(out, "{}\n{record}", std::mem::replace(&mut comma, ","))?)
    })?;
    write!(out, "\n],\"links\":[")?;
    comma = "";
    part.edges(|edge| {
        let own = [
            ("source", name(edge.ends[0])?),
            ("target", name(edge.ends[1])?),
            (TYPE, json!(edge.ty)),
        ];
        // NetworkX would take two links with one `key` for the same.
        let record = record(own, &["key"], &edge.props, &mut exported);
        Ok(write!(out, "{}\n{record}", std::mem::replace(&mut comma, ","))?)
    })?;
    writeln!(out, "\n]}}")?;
    Ok(exported)
}
