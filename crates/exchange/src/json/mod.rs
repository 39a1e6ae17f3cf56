//! Values and definitions as JSON, for both directions.
//!
//! Input is taken apart one level at a time, as raw text. So a number keeps all its digits, and
//! nesting costs no stack.

pub(crate) mod definition;
pub(crate) mod value;

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::quoted;

/// What is wrong with a piece of JSON, in words.
pub(crate) type Fault = String;

/// The members of an object, in order.
pub(crate) struct Object<'a>(pub(crate) Vec<(String, &'a RawValue)>);

impl<'a> Object<'a> {
    pub(crate) fn of(raw: &'a RawValue) -> Result<Self, Fault> {
        let object: Self = parse(raw, "an object")?;
        let mut names: Vec<_> = object.0.iter().map(|(name, _)| name).collect();
        names.sort_unstable();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(format!("the member {} is repeated", quoted(pair[0]))),
            None => Ok(object),
        }
    }

    /// The member `name`, unless it is absent or null.
    pub(crate) fn get(&self, name: &str) -> Option<&'a RawValue> {
        self.0.iter().find(|(found, raw)| found == name && raw.get() != "null").map(|&(_, raw)| raw)
    }

    pub(crate) fn optional<T: Deserialize<'a>>(&self, name: &str) -> Result<Option<T>, Fault> {
        self.get(name).map(|raw| parse(raw, &format!("what {name:?} can be"))).transpose()
    }

    pub(crate) fn required<T: Deserialize<'a>>(&self, name: &str) -> Result<T, Fault> {
        self.optional(name)?.ok_or_else(|| format!("the member {name:?} is missing"))
    }
}

pub(crate) fn parse<'a, T: Deserialize<'a>>(raw: &'a RawValue, expected: &str) -> Result<T, Fault> {
    serde_json::from_str(raw.get()).map_err(|_| format!("{} is not {expected}", quoted(raw.get())))
}

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut members: M) -> Result<Self, M::Error> {
        while let Some(member) = members.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
