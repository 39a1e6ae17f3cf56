//! Functions of nodes, edges, paths and maps.

use super::{Function, function};
use crate::Result;
use crate::datum::{Datum, Kinds as K, Path, StandIn};

pub(super) const ALL: &[Function] = &[
    function("id", &[K::ELEMENT], K::INT, |_, a| id(&a[0]).map(|(_, id)| Datum::Int(id as i64))),
    function("elementId", &[K::ELEMENT], K::TEXT, |_, a| {
        id(&a[0]).map(|(letter, id)| format!("{letter}{id}").into())
    }),
    function("labels", &[K::NODE], K::LIST, |cx, a| {
        if let Some(StandIn { name, ends: None, .. }) = a[0].stand_in() {
            return Datum::list([name.into()]);
        }
        match a[0].node()? {
            Some(node) => Datum::list(cx.labels(node)?.into_iter().map(Datum::from)),
            None => Ok(Datum::Null),
        }
    }),
    function("type", &[K::EDGE], K::TEXT, |cx, a| match a[0].stand_in() {
        Some(StandIn { name, ends: Some(_), .. }) => Ok(name.into()),
        _ => Ok(cx.tx().name_of(a[0].edge()?.ty)?.into()),
    }),
    function("startNode", &[K::EDGE], K::NODE, |_, a| end(&a[0], 0)),
    function("endNode", &[K::EDGE], K::NODE, |_, a| end(&a[0], 1)),
    function("properties", &[K::KEYED], K::MAP, |cx, a| cx.entries(&a[0]).map(Datum::Map)),
    function("keys", &[K::KEYED], K::LIST, |cx, a| {
        Datum::list(cx.entries(&a[0])?.iter().map(|(key, _)| Datum::Text(key.clone())))
    }),
    function("nodes", &[K::PATH], K::LIST, |_, a| {
        Datum::list(path(&a[0])?.nodes().map(Datum::Node))
    }),
    function("relationships", &[K::PATH], K::LIST, |_, a| {
        Datum::list(path(&a[0])?.edges().into_iter().map(Datum::Edge))
    }),
    function("length", &[K::PATH], K::INT, |_, a| Ok(path(&a[0])?.length().into())),
];

fn id(element: &Datum) -> Result<(char, u64)> {
    match element {
        Datum::Node(node) => Ok(('n', node.0)),
        Datum::Edge(edge) => Ok(('e', edge.id().0)),
        _ => match element.stand_in() {
            Some(StandIn { id, ends, .. }) => {
                Ok((if ends.is_some() { 'e' } else { 'n' }, id.cast_unsigned()))
            }
            None => Err(element.is_not(K::ELEMENT)),
        },
    }
}

/// The source, at 0, or the target.
fn end(edge: &Datum, at: usize) -> Result<Datum> {
    match edge.stand_in().and_then(|edge| edge.ends) {
        Some(ends) => Ok(ends[at].clone()),
        None => edge.edge().map(|edge| Datum::Node([edge.source, edge.target][at])),
    }
}

fn path(value: &Datum) -> Result<&Path> {
    if let Datum::Path(path) = value { Ok(path) } else { Err(value.is_not(K::PATH)) }
}
