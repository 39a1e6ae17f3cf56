//! The type of a value, and the tests for one.

use std::collections::BTreeSet;

use super::{Function, function};
use crate::Result;
use crate::datum::{Datum, Kinds as K};
use crate::syntax::ast::{Base, TypeTest};
use crate::time::Shape;

pub(super) const ALL: &[Function] = &[Function {
    sees_null: true,
    ..function("valueType", &[K::ANY], K::TEXT, |_, a| Ok(describe(&[&a[0]]).into()))
}];

/// `value IS :: type`. The type is as [`encode`] gives it.
pub const IS_TYPED: Function = Function {
    sees_null: true,
    ..function("IS ::", &[K::ANY; 2], K::BOOL, |_, a| Ok(fits(&a[0], &a[1])?.into()))
};

/// A list of whether it takes null, and then of the number of each base type and the same for each list.
pub fn encode(ty: &TypeTest) -> Result<Datum> {
    let bases = ty.bases.iter().map(|&base| Ok(Datum::Int(base as i64)));
    let parts =
        [Ok(ty.takes_null.into())].into_iter().chain(bases).chain(ty.lists.iter().map(encode));
    Datum::list(parts.collect::<Result<Vec<_>>>()?)
}

/// Its base type and that one's name, unless it is null or a list. Bytes are a list of integers to Neo4j.
fn base_of(value: &Datum) -> Option<(Base, &'static str)> {
    Some(match value {
        Datum::Null | Datum::List(_) | Datum::Vector(_) | Datum::Bytes(_) => return None,
        Datum::Bool(_) => (Base::Boolean, "BOOLEAN"),
        Datum::Int(_) => (Base::Integer, "INTEGER"),
        Datum::Float(_) => (Base::Float, "FLOAT"),
        Datum::Text(_) => (Base::String, "STRING"),
        Datum::Map(_) => (Base::Map, "MAP"),
        Datum::Node(_) => (Base::Node, "NODE"),
        Datum::Edge(_) => (Base::Relationship, "RELATIONSHIP"),
        Datum::Path(_) => (Base::Path, "PATH"),
        Datum::Point(_) => (Base::Point, "POINT"),
        Datum::Duration(_) => (Base::Duration, "DURATION"),
        Datum::Moment(moment) => match moment.shape() {
            Shape::Date => (Base::Date, "DATE"),
            Shape::LocalTime => (Base::LocalTime, "LOCAL TIME"),
            Shape::Time => (Base::ZonedTime, "ZONED TIME"),
            Shape::LocalDateTime => (Base::LocalDateTime, "LOCAL DATETIME"),
            Shape::DateTime => (Base::ZonedDateTime, "ZONED DATETIME"),
        },
    })
}

/// The name of its type, without the types of a list's items, unless it is null.
pub fn type_name(value: &Datum) -> Option<&'static str> {
    base_of(value).map(|(_, name)| name).or(items_of(value).map(|_| "LIST"))
}

/// The items of a list. Of a vector or of bytes, one stands for all.
fn items_of(value: &Datum) -> Option<&[Datum]> {
    static NUMBERS: [Datum; 2] = [Datum::Float(0.0), Datum::Int(0)];
    match value {
        Datum::List(items) => Some(items),
        Datum::Vector(floats) => Some(&NUMBERS[..floats.len().min(1)]),
        Datum::Bytes(bytes) => Some(&NUMBERS[1..][..bytes.len().min(1)]),
        _ => None,
    }
}

fn fits(value: &Datum, ty: &Datum) -> Result<bool> {
    let parts = ty.items()?;
    if value.is_null() {
        return Ok(matches!(parts.first(), Some(Datum::Bool(true))));
    }
    let (own, items) = (base_of(value).map(|(base, _)| base as i64), items_of(value));
    for part in parts.iter().skip(1) {
        let is_fit = match (part, items) {
            (&Datum::Int(base), _) if base == Base::PropertyValue as i64 => {
                value.to_stored().is_ok()
            }
            (&Datum::Int(base), _) => base == Base::Any as i64 || Some(base) == own,
            (list, Some(items)) => {
                items.iter().try_fold(true, |all, item| fits(item, list).map(|it| all && it))?
            }
            (_, None) => false,
        };
        if is_fit {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The narrowest type of all `values`, with its parts in Neo4j's order. Their lists share one type.
fn describe(values: &[&Datum]) -> String {
    let suffix = if values.iter().any(|value| value.is_null()) { "" } else { " NOT NULL" };
    let bases = BTreeSet::from_iter(values.iter().filter_map(|value| base_of(value)));
    let mut parts = Vec::from_iter(bases.into_iter().map(|(base, name)| (base, name.to_owned())));
    let lists = Vec::from_iter(values.iter().filter_map(|value| items_of(value)));
    if !lists.is_empty() {
        let items = describe(&Vec::from_iter(lists.into_iter().flatten()));
        parts.insert(
            parts.partition_point(|(base, _)| *base < Base::Path),
            (Base::Any, format!("LIST<{items}>")),
        );
    }
    match (parts.is_empty(), values.is_empty()) {
        (true, true) => "NOTHING".into(),
        (true, false) => "NULL".into(),
        _ => Vec::from_iter(parts.into_iter().map(|(_, name)| name + suffix)).join(" | "),
    }
}
