//! Values as the few shapes that every language has, with a tag for what they mean.

use knotwork::query::{FromValue, MAX_VALUE_DEPTH, Value};
use knotwork::{EdgeId, NodeId, Point};

use crate::{Code, Error, Result};

macro_rules! tags {
    ($($name:ident),+) => {
        /// The kinds of value. Every binding has their numbers, so those may not change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(missing_docs, reason = "each is a variant of `Value`")]
        pub enum Tag { $($name),+ }

        const TAGS: &[Tag] = &[$(Tag::$name),+];
    };
}

tags! {
    Null, Bool, Int, Float, String, Bytes, Date, DateTime, ZonedDateTime, LocalDateTime, Time, LocalTime,
    Duration, List, Vector, Map, Node, Edge, Path
}

/// The number that every binding has for a point.
const POINT_NUMBER: u32 = 19;

impl Tag {
    /// The tag of a point in [`Plain::Parts`]. Programs match on the released list of tags, so that
    /// cannot grow; but a vector never comes as parts, which leaves its tag free there.
    #[doc(hidden)]
    pub const POINT: Self = Self::Vector;

    /// The tag for [`Plain::Parts`], if the kind of value with this number has parts.
    #[doc(hidden)]
    pub fn of_parts(number: u32) -> Option<Self> {
        let tags = [Self::List, Self::Map, Self::Node, Self::Edge, Self::Path, Self::POINT];
        tags.into_iter().find(|tag| tag.parts_number() == number)
    }

    /// The number of the kind of value that has this tag in [`Plain::Parts`].
    #[doc(hidden)]
    pub fn parts_number(self) -> u32 {
        if self == Self::POINT { POINT_NUMBER } else { self as u32 }
    }

    /// The one with this number.
    pub fn of(number: u32) -> Result<Self> {
        TAGS.get(number as usize)
            .copied()
            .ok_or_else(|| Error::invalid(format!("no value has the tag {number}")))
    }
}

/// One level of a value.
#[derive(Debug)]
pub enum Plain {
    /// No value.
    Null,
    /// True or false.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string, or a time as ISO 8601 has it.
    Text(Tag, String),
    /// Bytes.
    Bytes(Vec<u8>),
    /// A vector.
    Floats(Vec<f32>),
    /// A list's items; a map's keys and values in turn; a node's id, labels and properties; an
    /// edge's id, source, type, target and properties; a path's nodes and edges; or a point's SRID and coordinates.
    Parts(Tag, Vec<Value>),
}

/// An id as a value. None is beyond the integers.
pub(crate) fn id(id: u64) -> Value {
    Value::Int(id as i64)
}

impl From<Value> for Plain {
    #[deny(clippy::wildcard_enum_match_arm, reason = "a new kind of value must get an arm")]
    fn from(value: Value) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Bool(truth) => Self::Bool(truth),
            Value::Int(int) => Self::Int(int),
            Value::Float(float) => Self::Float(float),
            Value::String(text) => Self::Text(Tag::String, text),
            Value::Bytes(bytes) => Self::Bytes(bytes),
            Value::Date(time) => Self::Text(Tag::Date, time.to_string()),
            Value::DateTime(time) => Self::Text(Tag::DateTime, time.to_string()),
            Value::ZonedDateTime(time) => Self::Text(Tag::ZonedDateTime, time.to_string()),
            Value::LocalDateTime(time) => Self::Text(Tag::LocalDateTime, time.to_string()),
            Value::Time(time) => Self::Text(Tag::Time, time.to_string()),
            Value::LocalTime(time) => Self::Text(Tag::LocalTime, time.to_string()),
            Value::Duration(time) => Self::Text(Tag::Duration, time.to_string()),
            Value::Vector(floats) => Self::Floats(floats),
            Value::List(items) => Self::Parts(Tag::List, items),
            Value::Map(entries) => Self::Parts(
                Tag::Map,
                entries.into_iter().flat_map(|(key, value)| [key.into(), value]).collect(),
            ),
            Value::Node(node) => Self::Parts(
                Tag::Node,
                vec![id(node.id.0), node.labels.into(), node.properties.into()],
            ),
            Value::Edge(edge) => {
                let [own, source, target] = [edge.id.0, edge.source.0, edge.target.0].map(id);
                Self::Parts(
                    Tag::Edge,
                    vec![own, source, edge.ty.into(), target, edge.properties.into()],
                )
            }
            Value::Path(path) => Self::Parts(Tag::Path, vec![path.nodes.into(), path.edges.into()]),
            Value::Point(point) => {
                let coordinates = point.coordinates().iter().map(|&coordinate| coordinate.into());
                Self::Parts(
                    Tag::POINT,
                    [point.srid().into()].into_iter().chain(coordinates).collect(),
                )
            }
            _ => unreachable!("the crates have one version, and every kind in it has an arm"),
        }
    }
}

impl Plain {
    /// Fails once a value is nested too deeply to be used, as one that holds itself is.
    pub fn check_depth(depth: usize) -> Result<()> {
        // A call's arguments and its map of parameters lie around the value.
        let message = || format!("a value is nested more than {MAX_VALUE_DEPTH} deep");
        if depth <= MAX_VALUE_DEPTH + 4 { Ok(()) } else { Err(Error::new(Code::Limit, message())) }
    }

    /// Puts it together. Of a node or an edge, only the id is needed.
    pub fn into_value(self) -> Result<Value> {
        let refuse = |tag| {
            Error::invalid(format!("these are not the parts of a value with the tag {tag:?}"))
        };
        let first_id = |tag, parts: &[Value]| {
            parts.first().and_then(u64::from_value).ok_or_else(|| refuse(tag))
        };
        Ok(match self {
            Self::Null => Value::Null,
            Self::Bool(truth) => Value::Bool(truth),
            Self::Int(int) => Value::Int(int),
            Self::Float(float) => Value::Float(float),
            Self::Bytes(bytes) => Value::Bytes(bytes),
            Self::Floats(floats) => Value::Vector(floats),
            Self::Text(Tag::String, text) => Value::String(text),
            Self::Text(Tag::Date, text) => Value::Date(text.parse()?),
            Self::Text(Tag::DateTime, text) => Value::DateTime(text.parse()?),
            Self::Text(Tag::ZonedDateTime, text) => Value::ZonedDateTime(text.parse()?),
            Self::Text(Tag::LocalDateTime, text) => Value::LocalDateTime(text.parse()?),
            Self::Text(Tag::Time, text) => Value::Time(text.parse()?),
            Self::Text(Tag::LocalTime, text) => Value::LocalTime(text.parse()?),
            Self::Text(Tag::Duration, text) => Value::Duration(text.parse()?),
            Self::Parts(Tag::List, items) => Value::List(items),
            Self::Parts(Tag::Map, parts) => {
                let mut parts = parts.into_iter();
                let entries = std::iter::from_fn(|| match (parts.next()?, parts.next()) {
                    (Value::String(key), Some(value)) => Some(Ok((key, value))),
                    _ => Some(Err(Error::invalid(
                        "each key of a map must be a string, and have a value",
                    ))),
                });
                Value::Map(entries.collect::<Result<_>>()?)
            }
            Self::Parts(Tag::Node, parts) => NodeId(first_id(Tag::Node, &parts)?).into(),
            Self::Parts(Tag::Edge, parts) => EdgeId(first_id(Tag::Edge, &parts)?).into(),
            Self::Parts(Tag::POINT, parts) => {
                let read = || {
                    let (srid, coordinates) = parts.split_first()?;
                    let coordinates = coordinates.iter().map(f64::from_value);
                    let srid = u64::from_value(srid)?.try_into().ok()?;
                    Some((srid, coordinates.collect::<Option<Vec<_>>>()?))
                };
                let (srid, coordinates) = read().ok_or_else(|| {
                    Error::invalid("a point's parts are its SRID and its coordinates")
                })?;
                Value::Point(Point::new(srid, &coordinates)?)
            }
            Self::Parts(Tag::Path, _) => {
                return Err(Error::invalid("a path cannot be passed in; pass its nodes or edges"));
            }
            Self::Text(tag, _) | Self::Parts(tag, _) => return Err(refuse(tag)),
        })
    }
}
