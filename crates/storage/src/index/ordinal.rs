//! An edge's ordinal as three integers that sort as it does: its kind, and a major and a minor part.
//!
//! | Tree of an order | Tuple |
//! |---|---|
//! | [`FORWARD`] | Source, ordinal, target, edge |
//! | [`REVERSE`] | Target, ordinal, source, edge |
//! | [`ALL`] | Ordinal, edge |

use std::ops::{Bound, Range, RangeBounds};

use knotwork_types::{Error, Result, TypeId};

use super::Index;
use super::definition::{Coverage, Definition, Spec};
use super::key::Number;
use crate::{ReadTx, Value, names};

pub(crate) const FORWARD: usize = 0;
pub(crate) const REVERSE: usize = 1;
pub(crate) const ALL: usize = 2;

/// Columns of a [`FORWARD`] or [`REVERSE`] tuple, which follow the node and the ordinal's three.
pub(crate) const NEIGHBOR_COLUMN: usize = 4;
pub(crate) const EDGE_COLUMN: usize = 5;

pub(crate) type Ordinal = [u64; 3];

const NUMBERS: Range<u64> = 1..4;
const DATE: u64 = 4;
const DATETIME: u64 = 5;
const LOCAL_DATETIME: u64 = 6;

/// `None` for a value that cannot be an ordinal. Null stands for an absent one.
pub(super) fn of(value: &Value<'_>) -> Option<Ordinal> {
    let major = |int: i64| int.cast_unsigned() ^ 1 << 63;
    Some(match value {
        Value::Null => [0, major(0), 0],
        Value::Date(date) => [DATE, major(date.days()), 0],
        Value::DateTime(instant) => {
            [DATETIME, major(instant.seconds()), instant.nanoseconds().into()]
        }
        Value::ZonedDateTime(zoned) => return of(&zoned.instant().into()),
        Value::LocalDateTime(local) => {
            [LOCAL_DATETIME, major(local.date().days()), local.time().nanoseconds()]
        }
        _ => match Number::of(value)? {
            Number::Below(bits) => [NUMBERS.start, 0, bits],
            Number::Within(floor, bits) => [NUMBERS.start + 1, major(floor), bits],
            Number::Above(bits) => [NUMBERS.start + 2, 0, bits],
        },
    })
}

/// The ordinals in `range`: all if it has no bounds, and else only those of its bounds' kind. `None`
/// if a bound is no ordinal.
pub(crate) fn range<'v, V: Into<Value<'v>> + Clone>(
    range: impl RangeBounds<V>,
) -> Option<Range<Ordinal>> {
    let mut kinds = 0..u64::MAX;
    // Each bound as a place between ordinals.
    let mut place = |bound: Bound<&V>, is_end: bool| {
        let (value, is_past) = match bound {
            Bound::Included(value) => (value, is_end),
            Bound::Excluded(value) => (value, !is_end),
            Bound::Unbounded => return Some(None),
        };
        let [kind, major, minor] = of(&value.clone().into()).filter(|[kind, ..]| *kind != 0)?;
        let own = if NUMBERS.contains(&kind) { NUMBERS } else { kind..kind + 1 };
        kinds = kinds.start.max(own.start)..kinds.end.min(own.end);
        Some(Some([kind, major, minor + u64::from(is_past)]))
    };
    let (low, high) = (place(range.start_bound(), false)?, place(range.end_bound(), true)?);
    let low = low.unwrap_or([kinds.start, 0, 0]);
    Some(
        low..high.unwrap_or([kinds.end, 0, 0]).max(low).min(if kinds.is_empty() {
            low
        } else {
            [u64::MAX; 3]
        }),
    )
}

pub(crate) fn bad_bound() -> Error {
    Error::invalid("a bound on ordinals must be a number, a date or a datetime")
}

impl ReadTx {
    /// Each edge type that has an order, with that order's definition.
    pub(crate) fn orders(&self) -> Result<impl Iterator<Item = (TypeId, &Definition)>> {
        Ok(self.definitions()?.iter().map(|found| &**found).filter_map(|found| {
            match (&found.spec, found.coverage) {
                (Spec::Index(Index::Order { .. }), Coverage::Type(ty)) => Some((ty, found)),
                _ => None,
            }
        }))
    }

    /// The order of `ty`, which must have one.
    pub(crate) fn order_of(&self, ty: TypeId) -> Result<&Definition> {
        match self.orders()?.find(|(ordered, _)| *ordered == ty) {
            Some((_, order)) => Ok(order),
            None => {
                let name = names::text_of(self.store()?, ty)?
                    .map_or("that".into(), |name| format!("the {name:?}"));
                Err(Error::invalid(format!(
                    "{name} edge type has no order; create one with `Index::order`"
                )))
            }
        }
    }
}
