//! What to look for in a property index.

use std::ops::{Bound, RangeBounds};

use knotwork_types::{Error, Result};

use super::{cells, key};
use crate::{MAX_LIST_DEPTH, Value};

/// Conditions on an index's properties, from the first on: some equal to values, and then perhaps one
/// in a range or with a prefix.
///
/// Integers and floats compare as numbers, exactly; strings by their code points; datetimes as
/// instants. A range with a bound holds only values of that kind, and never NaN. Null equals an absent
/// property, and NaN equals itself.
///
/// ```
/// # use knotwork_storage::Lookup;
/// let thirties = Lookup::new().range(30..40);
/// let londoners = Lookup::new().eq("UK").eq("London");
/// let british_ls = Lookup::new().eq("UK").starts_with("L");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Lookup {
    /// The values to equal, end to end.
    equal: Vec<u8>,
    /// The range of the next property, if there is one: an inclusive lower bound and an exclusive
    /// upper one.
    rest: Option<[Vec<u8>; 2]>,
    properties: usize,
    fault: Option<&'static str>,
}

/// Whole keys from `low` up to but not including `high`.
#[derive(Clone, Debug)]
pub(crate) struct KeyRange {
    pub(super) low: Vec<u8>,
    pub(super) high: Vec<u8>,
    /// Whether `low` is a whole key, and so the only one.
    pub(super) is_point: bool,
}

impl KeyRange {
    pub(super) fn point(key: Vec<u8>) -> Self {
        Self { high: key::successor(&key), low: key, is_point: true }
    }

    pub(super) fn contains(&self, key: &[u8]) -> bool {
        *self.low <= *key && *key < *self.high
    }

    /// Whether an index on one property would find `value` in it.
    pub(crate) fn holds(&self, value: &Value<'_>) -> bool {
        let mut bytes = Vec::new();
        key::put(&mut bytes, value);
        self.contains(&bytes)
    }
}

impl Lookup {
    /// No conditions, which finds all that the index holds.
    pub fn new() -> Self {
        Self::default()
    }

    /// The next property equals `value`.
    pub fn eq<'v>(mut self, value: impl Into<Value<'v>>) -> Self {
        let value = self.encode(value.into());
        self.equal.extend(value);
        self.then(None)
    }

    /// The next property lies in `range`. No condition can follow.
    pub fn range<'v, V: Into<Value<'v>> + Clone>(mut self, range: impl RangeBounds<V>) -> Self {
        let [start, end] = [range.start_bound(), range.end_bound()]
            .map(|bound| bound.map(|value| self.encode(value.clone().into())));
        let kinds = [&start, &end].into_iter().filter_map(|bound| match bound {
            Bound::Included(value) | Bound::Excluded(value) => Some(key::kind_of(value[0])),
            Bound::Unbounded => None,
        });
        let all_present = key::kind_of(self.encode(false.into())[0]).start..0xFF;
        let kind = kinds.reduce(|a, b| if a == b { a } else { 0..0 }).unwrap_or(all_present);
        let low = match start {
            Bound::Included(value) => value,
            Bound::Excluded(value) => key::successor(&value),
            Bound::Unbounded => vec![kind.start],
        };
        let high = match end {
            _ if kind.is_empty() => low.clone(),
            Bound::Included(value) => key::successor(&value),
            Bound::Excluded(value) => value,
            Bound::Unbounded => vec![kind.end],
        };
        self.then(Some([low, high]))
    }

    /// The next property is a string that starts with `prefix`. No condition can follow.
    pub fn starts_with(mut self, prefix: &str) -> Self {
        let mut low = self.encode(prefix.into());
        // Without the two bytes that end it.
        low.truncate(low.len() - 2);
        let high = key::successor(&low);
        self.then(Some([low, high]))
    }

    /// Lookups that between them find each point of this `srid` whose first two coordinates lie from the
    /// `low` corner to the `high`, and some near those.
    #[doc(hidden)]
    pub fn covering(&self, srid: u32, low: [f64; 2], high: [f64; 2]) -> Vec<Self> {
        let key = |z_order| {
            let mut key = Vec::new();
            key::put_place(&mut key, srid, z_order);
            key
        };
        let cells = cells::cover(low, high).into_iter();
        cells
            .map(|cell| {
                self.clone().then(Some([key(*cell.start()), key::successor(&key(*cell.end()))]))
            })
            .collect()
    }

    fn encode(&mut self, value: Value<'_>) -> Vec<u8> {
        let (mut bytes, is_too_deep) = (Vec::new(), value.is_deeper_than(MAX_LIST_DEPTH));
        self.fault = self
            .fault
            .or(is_too_deep.then_some("a value to look up has lists that are nested too deeply"));
        key::put(&mut bytes, if is_too_deep { &Value::Null } else { &value });
        bytes
    }

    fn then(self, rest: Option<[Vec<u8>; 2]>) -> Self {
        let misplaced =
            self.rest.is_some().then_some("a range or a prefix must be a lookup's last condition");
        Self { rest, properties: self.properties + 1, fault: self.fault.or(misplaced), ..self }
    }

    /// The range of keys that the lookup finds in an index on `properties` properties, all of whose
    /// keys start with `prefix`.
    pub(crate) fn keys(&self, prefix: &[u8], properties: usize) -> Result<KeyRange> {
        if let Some(fault) = self.fault {
            return Err(Error::invalid(fault));
        } else if self.properties > properties {
            let conditions = self.properties;
            return Err(Error::invalid(format!(
                "the lookup has {conditions} conditions, but the index takes {properties}"
            )));
        }
        let join = |rest: &[u8]| [prefix, &self.equal, rest].concat();
        Ok(match &self.rest {
            Some([low, high]) => KeyRange { low: join(low), high: join(high), is_point: false },
            None => {
                KeyRange { is_point: self.properties == properties, ..KeyRange::point(join(&[])) }
            }
        })
    }
}
