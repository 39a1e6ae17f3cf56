//! Parameters from JSON, and results as cells.

use std::collections::BTreeMap;

use knotwork::query::Value;
use knotwork_values::json::Dialect;
use serde_json::Value as Json;
use serde_json::value::RawValue;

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
    let shown = (format == Format::Table).then(|| value.to_string());
    match (Dialect::Results.encode(value), shown) {
        (Json::Null | Json::Array(_) | Json::Object(_), Some(shown)) => Cell::new(shown),
        (json, _) => Cell::Value(json),
    }
}
