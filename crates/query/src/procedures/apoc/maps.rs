//! `apoc.map.*` and `apoc.any.*`. A node or an edge counts as the map of its properties.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::datum::{Datum, Kinds as K};
use crate::functions::{Context, Function, function};
use crate::{Error, Result};

type Entries = Vec<(Arc<str>, Datum)>;

pub(super) const ALL: &[Function] = &[
    function("apoc.any.property", &[K::KEYED, K::TEXT], K::ANY, |cx, a| {
        Ok(cx.entries(&a[0])?.value(a[1].text()?).cloned().into())
    }),
    function("apoc.any.properties", &[K::KEYED, K::LIST], K::MAP, |cx, a| {
        let keys = a.get(1).map(Datum::items).transpose()?;
        keeping(cx, &a[0], |key, _| keys.as_ref().is_none_or(|keys| has_key(keys, key)))
    })
    .optional(1),
    function("apoc.map.clean", &[K::KEYED, K::LIST, K::LIST], K::MAP, |cx, a| {
        let (keys, values) = (a[1].items()?, a[2].items()?);
        keeping(cx, &a[0], |key, value| {
            !value.is_null() && !has_key(&keys, key) && !values.contains(value)
        })
    }),
    function("apoc.map.removeKey", &[K::KEYED, K::TEXT], K::MAP, |cx, a| {
        keeping(cx, &a[0], |key, _| !has_key(&a[1..], key))
    }),
    function("apoc.map.removeKeys", &[K::KEYED, K::LIST], K::MAP, |cx, a| {
        let keys = a[1].items()?;
        keeping(cx, &a[0], |key, _| !has_key(&keys, key))
    }),
    function("apoc.map.merge", &[K::KEYED; 2], K::MAP, merged).seeing_null(),
    function("apoc.map.mergeList", &[K::LIST], K::MAP, |cx, a| merged(cx, &a[0].items()?)),
    function("apoc.map.setKey", &[K::KEYED, K::TEXT, K::ANY], K::MAP, |cx, a| {
        merged(cx, &[a[0].clone(), of_pairs([Ok([a[1].clone(), a[2].clone()])])?])
    })
    .seeing_null(),
    function("apoc.map.fromPairs", &[K::LIST], K::MAP, |_, a| {
        of_pairs(a[0].items()?.iter().map(|pair| Ok(padded(&pair.items()?))))
    }),
    function("apoc.map.fromValues", &[K::LIST], K::MAP, |_, a| {
        of_pairs(a[0].items()?.chunks(2).map(|pair| Ok(padded(pair))))
    }),
    function("apoc.map.fromLists", &[K::LIST; 2], K::MAP, |_, a| {
        match (a[0].items()?, a[1].items()?) {
            (keys, values) if keys.len() == values.len() => of_pairs(
                keys.iter().zip(values.iter()).map(|(key, value)| Ok([key.clone(), value.clone()])),
            ),
            _ => Err(Error::argument("there must be as many keys as values")),
        }
    }),
    function("apoc.map.get", &[K::KEYED, K::TEXT, K::ANY, K::BOOL], K::ANY, |cx, a| {
        if a[0].is_null() {
            Ok(Datum::Null)
        } else {
            value_or(cx, &a[0], &a[1], a.get(2), a.get(3))
        }
    })
    .optional(2)
    .seeing_null(),
    function("apoc.map.submap", &[K::KEYED, K::LIST, K::LIST, K::BOOL], K::MAP, |cx, a| {
        let defaults = a.get(2).map(Datum::items).transpose()?;
        of_pairs(a[1].items()?.iter().enumerate().map(|(at, key)| {
            let default = defaults.as_ref().and_then(|defaults| defaults.get(at));
            Ok([key.clone(), value_or(cx, &a[0], key, default, a.get(3))?])
        }))
    })
    .optional(2),
    function("apoc.map.values", &[K::KEYED, K::LIST, K::BOOL], K::LIST, |cx, a| {
        let (map, adds_nulls, mut values) =
            (cx.entries(&a[0])?, matches!(a.get(2), Some(Datum::Bool(true))), Vec::new());
        for key in a[1].items()?.iter() {
            values.extend(map.value(key.text()?).cloned().or(adds_nulls.then_some(Datum::Null)));
        }
        Datum::list(values)
    })
    .optional(1),
    function("apoc.map.groupBy", &[K::LIST, K::TEXT], K::MAP, |cx, a| {
        Datum::map(
            groups(cx, a)?.into_iter().map(|(key, mut items)| (key, items.pop().into())).collect(),
        )
    }),
    function("apoc.map.groupByMulti", &[K::LIST, K::TEXT], K::MAP, |cx, a| {
        let lists = groups(cx, a)?.into_iter().map(|(key, items)| Ok((key, Datum::list(items)?)));
        Datum::map(lists.collect::<Result<_>>()?)
    }),
    function("apoc.map.flatten", &[K::MAP, K::TEXT], K::MAP, |cx, a| {
        let mut flat = Vec::new();
        flatten(cx, &a[0], "", a.get(1).map_or(Ok("."), Datum::text)?, &mut flat)?;
        Datum::map(flat)
    })
    .optional(1),
];

fn has_key(keys: &[Datum], key: &str) -> bool {
    keys.iter().any(|known| known.text().is_ok_and(|known| known == key))
}

fn keeping(
    cx: &mut dyn Context,
    map: &Datum,
    keeps: impl Fn(&str, &Datum) -> bool,
) -> Result<Datum> {
    Datum::map(cx.entries(map)?.iter().filter(|(key, value)| keeps(key, value)).cloned().collect())
}

/// A later map's value takes the place of an earlier one's.
fn merged(cx: &mut dyn Context, maps: &[Datum]) -> Result<Datum> {
    let mut all = Vec::new();
    for map in maps.iter().filter(|map| !map.is_null()) {
        all.extend_from_slice(&cx.entries(map)?);
    }
    Datum::map(all)
}

fn padded(pair: &[Datum]) -> [Datum; 2] {
    [0, 1].map(|at| pair.get(at).cloned().into())
}

fn of_pairs(pairs: impl IntoIterator<Item = Result<[Datum; 2]>>) -> Result<Datum> {
    let entries =
        pairs.into_iter().map(|pair| pair.and_then(|[key, value]| Ok((key.to_text()?, value))));
    Datum::map(entries.collect::<Result<_>>()?)
}

/// A missing key with no default is an error, unless `fails` is false.
fn value_or(
    cx: &mut dyn Context,
    map: &Datum,
    key: &Datum,
    default: Option<&Datum>,
    fails: Option<&Datum>,
) -> Result<Datum> {
    let key = key.text()?;
    match cx.entries(map)?.value(key).or(default.filter(|default| !default.is_null())) {
        Some(value) => Ok(value.clone()),
        None if matches!(fails, Some(Datum::Bool(false))) => Ok(Datum::Null),
        None => Err(Error::argument(format!("the map has no key `{key:.80}`"))),
    }
}

fn groups(cx: &mut dyn Context, arguments: &[Datum]) -> Result<BTreeMap<Arc<str>, Vec<Datum>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for item in arguments[0].items()?.iter() {
        if let Some(key) =
            cx.entries(item)?.value(arguments[1].text()?).filter(|key| !key.is_null())
        {
            groups.entry(key.to_text()?).or_default().push(item.clone());
        }
    }
    Ok(groups)
}

fn flatten(
    cx: &mut dyn Context,
    map: &Datum,
    prefix: &str,
    delimiter: &str,
    flat: &mut Entries,
) -> Result<()> {
    let entries = cx.entries(map)?;
    cx.admit((prefix.len() + delimiter.len()).saturating_mul(flat.len() + entries.len()))?;
    for (key, value) in entries.iter() {
        match value {
            Datum::Map(_) => {
                flatten(cx, value, &format!("{prefix}{key}{delimiter}"), delimiter, flat)?
            }
            _ => flat.push((format!("{prefix}{key}").into(), value.clone())),
        }
    }
    Ok(())
}
