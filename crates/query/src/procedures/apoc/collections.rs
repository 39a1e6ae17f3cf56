//! `apoc.coll.*`. Items are the same if DISTINCT would take them for that.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::datum::{Datum, Kinds as K};
use crate::functions::{Function, function};
use crate::{Error, Result};

const ONE: &[K] = &[K::LIST];
const TWO: &[K] = &[K::LIST; 2];
const WITH_ITEM: &[K] = &[K::LIST, K::ANY];

pub(super) const ALL: &[Function] = &[
    function("apoc.coll.toSet", ONE, K::LIST, |_, a| distinct(a[0].items()?.iter())),
    function("apoc.coll.flatten", &[K::LIST, K::BOOL], K::LIST, |cx, a| {
        cx.admit(a[0].heap_bytes())?;
        let (mut flat, is_deep) = (Vec::new(), matches!(a.get(1), Some(Datum::Bool(true))));
        flatten(&a[0].items()?, if is_deep { usize::MAX } else { 1 }, &mut flat);
        Datum::list(flat)
    })
    .optional(1),
    function("apoc.coll.sum", ONE, K::FLOAT, |_, a| Ok(total(&a[0])?.map(|(sum, _)| sum).into())),
    function("apoc.coll.avg", ONE, K::FLOAT, |_, a| {
        Ok(total(&a[0])?.map(|(sum, count)| sum / count).into())
    }),
    function("apoc.coll.min", ONE, K::ANY, |_, a| Ok(a[0].items()?.iter().min().cloned().into())),
    function("apoc.coll.max", ONE, K::ANY, |_, a| {
        Ok(a[0].items()?.iter().filter(|item| !item.is_null()).max().cloned().into())
    }),
    function("apoc.coll.sort", ONE, K::LIST, |_, a| sorted(&a[0]).and_then(Datum::list)),
    function("apoc.coll.sortMaps", &[K::LIST, K::TEXT], K::LIST, |cx, a| {
        // It descends, unless the key starts with `^`.
        let key = a[1].text()?;
        let (key, ascends) = key.strip_prefix('^').map_or((key, false), |key| (key, true));
        let mut keyed = Vec::new();
        for item in a[0].items()?.iter() {
            keyed.push((Datum::from(cx.entries(item)?.value(key).cloned()), item.clone()));
        }
        keyed.sort_by(
            |(a, _), (b, _)| {
                if ascends || a.is_null() || b.is_null() { a.cmp(b) } else { b.cmp(a) }
            },
        );
        Datum::list(keyed.into_iter().map(|(_, item)| item))
    }),
    function("apoc.coll.contains", WITH_ITEM, K::BOOL, |_, a| {
        Ok(a[0].items()?.contains(&a[1]).into())
    }),
    function("apoc.coll.containsAll", TWO, K::BOOL, |_, a| {
        Ok(those(&a[1], false, &a[0])?.is_empty().into())
    }),
    function("apoc.coll.indexOf", WITH_ITEM, K::INT, |_, a| {
        Ok(a[0].items()?.iter().position(|item| *item == a[1]).map_or(Datum::Int(-1), Datum::from))
    }),
    function("apoc.coll.occurrences", WITH_ITEM, K::INT, |_, a| {
        Ok(a[0].items()?.iter().filter(|item| **item == a[1]).count().into())
    }),
    function("apoc.coll.union", TWO, K::LIST, |_, a| distinct(both(a)?.iter())).seeing_null(),
    function("apoc.coll.unionAll", TWO, K::LIST, |_, a| Datum::list(both(a)?)).seeing_null(),
    function("apoc.coll.intersection", TWO, K::LIST, |_, a| {
        distinct(those(&a[0], true, &a[1])?.iter())
    }),
    function("apoc.coll.subtract", TWO, K::LIST, |_, a| {
        distinct(those(&a[0], false, &a[1])?.iter())
    }),
    function("apoc.coll.removeAll", TWO, K::LIST, |_, a| Datum::list(those(&a[0], false, &a[1])?)),
    function("apoc.coll.disjunction", TWO, K::LIST, |_, a| {
        distinct(those(&a[0], false, &a[1])?.iter().chain(&those(&a[1], false, &a[0])?))
    }),
    function("apoc.coll.isEqualCollection", TWO, K::BOOL, |_, a| {
        Ok((sorted(&a[0])? == sorted(&a[1])?).into())
    }),
    function("apoc.coll.duplicates", ONE, K::LIST, |_, a| {
        Datum::list(
            counted(&a[0])?.into_iter().filter(|(_, count)| *count > 1).map(|(item, _)| item),
        )
    }),
    function("apoc.coll.frequencies", ONE, K::LIST, |_, a| {
        let entry = |(item, count): (Datum, usize)| {
            Datum::map(vec![("item".into(), item), ("count".into(), count.into())])
        };
        Datum::try_list(counted(&a[0])?.into_iter().map(entry))
    }),
    function("apoc.coll.frequenciesAsMap", ONE, K::MAP, |_, a| {
        let entries =
            counted(&a[0])?.into_iter().map(|(item, count)| Ok((item.to_text()?, count.into())));
        Datum::map(entries.collect::<Result<_>>()?)
    }),
    function("apoc.coll.zip", TWO, K::LIST, |_, a| zip(&a[0].items()?, &a[1].items()?)),
    function("apoc.coll.pairs", ONE, K::LIST, |_, a| {
        let items = a[0].items()?;
        zip(&items, items.get(1..).unwrap_or_default())
    }),
    function("apoc.coll.pairsMin", ONE, K::LIST, |_, a| {
        Datum::try_list(a[0].items()?.windows(2).map(|pair| Datum::list(pair.to_vec())))
    }),
    function("apoc.coll.partition", &[K::LIST, K::INT], K::LIST, |_, a| {
        match usize::try_from(a[1].int()?) {
            Ok(size @ 1..) => {
                Datum::try_list(a[0].items()?.chunks(size).map(|part| Datum::list(part.to_vec())))
            }
            _ => Err(Error::argument("a part has at least one item")),
        }
    }),
];

/// Each once, in the order of their first places.
pub(super) fn distinct<'a>(items: impl Iterator<Item = &'a Datum>) -> Result<Datum> {
    let mut seen = FxHashSet::default();
    Datum::list(items.filter(|item| seen.insert(*item)).cloned())
}

fn flatten(items: &[Datum], levels: usize, flat: &mut Vec<Datum>) {
    for item in items {
        match item {
            Datum::List(inner) if levels > 0 => flatten(inner, levels - 1, flat),
            other => flat.push(other.clone()),
        }
    }
}

/// The sum and the count, unless the list is empty.
fn total(list: &Datum) -> Result<Option<(f64, f64)>> {
    let items = list.items()?;
    let sum = items.iter().map(Datum::number).sum::<Result<f64>>()?;
    Ok((!items.is_empty()).then_some((sum, items.len() as f64)))
}

fn sorted(list: &Datum) -> Result<Vec<Datum>> {
    let mut items = list.items()?.to_vec();
    items.sort();
    Ok(items)
}

/// The items of those of `lists` that are not null.
fn both(lists: &[Datum]) -> Result<Vec<Datum>> {
    let present = lists.iter().filter(|list| !list.is_null()).map(Datum::items);
    Ok(present
        .collect::<Result<Vec<_>>>()?
        .iter()
        .flat_map(|items| items.iter().cloned())
        .collect())
}

/// The items of `list` that `are_in` the `other`, or that are not.
fn those(list: &Datum, are_in: bool, other: &Datum) -> Result<Vec<Datum>> {
    let other = other.items()?;
    let other = FxHashSet::from_iter(other.iter());
    Ok(list.items()?.iter().filter(|item| other.contains(item) == are_in).cloned().collect())
}

fn counted(list: &Datum) -> Result<Vec<(Datum, usize)>> {
    let (items, mut places, mut counts) = (list.items()?, FxHashMap::default(), Vec::new());
    for item in items.iter() {
        let place = *places.entry(item).or_insert(counts.len());
        counts.extend((place == counts.len()).then(|| (item.clone(), 0)));
        counts[place].1 += 1;
    }
    Ok(counts)
}

/// A pair for each of the `first`, with null where the `second` has run out.
fn zip(first: &[Datum], second: &[Datum]) -> Result<Datum> {
    let pair =
        |(at, item): (usize, &Datum)| Datum::list([item.clone(), second.get(at).cloned().into()]);
    Datum::try_list(first.iter().enumerate().map(pair))
}
