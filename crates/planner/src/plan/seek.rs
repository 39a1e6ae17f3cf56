//! Looking things up by value, and how Cypher's conditions map to an index's.

use std::ops::Bound;

use knotwork_storage::Lookup;

use crate::Result;
use crate::datum::Datum;
use crate::logical::{Expr, Symbol};

#[derive(Clone, Debug)]
pub struct Seek {
    pub source: Source,
    /// The values of an index's first properties.
    pub equal: Vec<Expr>,
    /// The condition on the property after those.
    pub last: Probe<Expr>,
}

#[derive(Clone, Debug)]
pub enum Source {
    Id,
    /// The edges of the type with the name that is sought.
    Type,
    /// It is `unique` if it has one property, whose values all differ.
    Index {
        name: String,
        unique: bool,
    },
    Automatic(Symbol),
    /// The key spaces on a property, and the few nodes that are in none of them.
    Keys(Symbol),
    /// A table by a property's value, which is built the second time that it is needed.
    Hashed(Symbol),
}

#[derive(Clone, Debug)]
pub enum Probe<T> {
    Equal(T),
    In(T),
    /// From and to, both included: the recheck leaves them out if need be.
    Range([Option<T>; 2]),
    Prefix(T),
    /// A point in one of [some boxes](crate::functions::point::BOXES_OF_BOX), or near them.
    Boxes(T),
    Any,
}

impl<T> Probe<T> {
    pub fn values(&self) -> impl Iterator<Item = &T> {
        let values = match self {
            Self::Equal(only) | Self::In(only) | Self::Prefix(only) | Self::Boxes(only) => {
                [Some(only), None]
            }
            Self::Range(ends) => ends.each_ref().map(Option::as_ref),
            Self::Any => [None, None],
        };
        values.into_iter().flatten()
    }

    pub fn try_map<'a, U>(&'a self, mut map: impl FnMut(&'a T) -> Result<U>) -> Result<Probe<U>> {
        Ok(match self {
            Self::Equal(value) => Probe::Equal(map(value)?),
            Self::In(list) => Probe::In(map(list)?),
            Self::Range([from, to]) => Probe::Range([
                from.as_ref().map(&mut map).transpose()?,
                to.as_ref().map(map).transpose()?,
            ]),
            Self::Prefix(text) => Probe::Prefix(map(text)?),
            Self::Boxes(list) => Probe::Boxes(map(list)?),
            Self::Any => Probe::Any,
        })
    }
}

impl Probe<Datum> {
    /// The values to equal, if that is what it asks.
    pub fn points(&self) -> Option<&[Datum]> {
        match self {
            Self::Equal(value) | Self::In(value @ Datum::Null) => Some(std::slice::from_ref(value)),
            Self::In(Datum::List(values)) => Some(values),
            _ => None,
        }
    }
}

/// Whether an index puts values of this kind in Cypher's order.
pub fn orders_alike(value: &Datum) -> bool {
    matches!(value, Datum::Int(_) | Datum::Float(_) | Datum::Text(_) | Datum::Moment(_))
}

/// Lookups that together find all that the conditions hold for, unless an index cannot.
pub fn lookups(source: &Source, equal: &[Datum], last: &Probe<Datum>) -> Option<Vec<Lookup>> {
    // No property equals null, nor what no property can hold.
    let with = |lookup: Lookup, value: &Datum| {
        Some(lookup.eq(value.to_stored().ok().filter(|_| !value.is_null())?))
    };
    let Some(start) = equal.iter().try_fold(Lookup::new(), with) else { return Some(Vec::new()) };
    Some(match last {
        Probe::Equal(_) | Probe::In(_) => {
            let is_left_out = |value: &Datum| matches!(value, Datum::List(_) | Datum::Vector(_));
            if matches!(source, Source::Automatic(_)) && last.points()?.iter().any(is_left_out) {
                return None;
            }
            last.points()?.iter().filter_map(|value| with(start.clone(), value)).collect()
        }
        Probe::Range(bounds) if bounds.iter().flatten().any(Datum::is_null) => Vec::new(),
        Probe::Range(bounds) => {
            let [from, to] = bounds.each_ref().map(|bound| match bound {
                Some(value) => {
                    value.to_stored().ok().filter(|_| orders_alike(value)).map(Bound::Included)
                }
                None => Some(Bound::Unbounded),
            });
            vec![start.range::<knotwork_storage::Value<'_>>((from?, to?))]
        }
        Probe::Prefix(prefix) => {
            prefix.text().map(|prefix| start.starts_with(prefix)).into_iter().collect()
        }
        Probe::Boxes(Datum::Null) => Vec::new(),
        Probe::Boxes(boxes) => {
            let mut lookups = Vec::new();
            for numbers in boxes.items().ok()?.iter() {
                let numbers = Vec::from_iter(numbers.items().ok()?.iter().flat_map(Datum::number));
                let [srid, west, south, east, north] = numbers.try_into().ok()?;
                lookups.extend(start.covering(srid as u32, [west, south], [east, north]));
            }
            lookups
        }
        Probe::Any => vec![start],
    })
}
