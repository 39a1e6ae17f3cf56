//! JSON Lines in APOC's layout, after a header with the graph's definitions. It keeps everything.

use std::io::Write;

use serde_json::{Value as Json, json};

use super::part::{Named, Part};
use super::{Exported, Step};
use crate::MAX_JSON_BYTES;
use crate::json::definition::Definitions;
use crate::json::value;

pub(super) fn write(part: &Part<'_>, out: &mut dyn Write) -> Step<Exported> {
    let exported = part.begin(1)?;
    let mut line = |record: Json| {
        let text = record.to_string();
        knotwork_storage::Error::check_limit(
            "a line of JSON in bytes",
            text.len(),
            MAX_JSON_BYTES,
        )?;
        Ok(writeln!(out, "{text}")?)
    };
    let object = |props: Named<'_>| {
        Json::from_iter(props.iter().map(|(name, found)| (*name, value::encode(found))))
    };
    line(Definitions::header(part.tx)?)?;
    part.nodes(|node| {
        let mut record =
            json!({ "type": "node", "id": node.id.0.to_string(), "labels": node.labels });
        if let Some((space, _)) = part.key(node.id)? {
            record["space"] = space.into();
        }
        record["properties"] = object(node.props);
        line(record)
    })?;
    part.edges(|edge| {
        let [start, end] = edge.ends.map(|node| json!({ "id": node.0.to_string() }));
        let mut record = json!({ "type": "relationship", "id": edge.id.0.to_string(), "label": edge.ty, "start": start, "end": end });
        record["properties"] = object(edge.props);
        line(record)
    })?;
    Ok(exported)
}
