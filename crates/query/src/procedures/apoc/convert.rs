//! `apoc.convert.*`, and the names of types.

use knotwork_values::json::Dialect;
use serde_json::Value as Json;

use super::collections::distinct;
use crate::datum::{Datum, Kinds as K};
use crate::functions::{Function, function, type_name};
use crate::{Error, Result};

pub(super) const ALL: &[Function] = &[
    function("apoc.convert.toJson", &[K::ANY], K::TEXT, |cx, a| {
        Ok(Dialect::Apoc.encode(cx.export(&a[0])?).to_string().into())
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
