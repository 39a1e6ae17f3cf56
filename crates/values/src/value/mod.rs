//! The values that go into a statement and come out of it.

mod convert;
mod display;
mod element;

use std::collections::BTreeMap;

use knotwork_storage::{
    Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time, ZonedDateTime,
};

pub use self::convert::FromValue;
pub use self::element::{Edge, Node, Path};

/// A parameter or a result: anything that a property can hold, and maps, nodes, edges and paths.
///
/// It displays as it would be written in Cypher.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value, or an absent property.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A 64-bit float.
    Float(f64),
    /// Unicode text.
    String(String),
    /// Any bytes.
    Bytes(Vec<u8>),
    /// A calendar day.
    Date(Date),
    /// An instant, with the offset from UTC at which it was seen.
    DateTime(DateTime),
    /// An instant with the name of its time zone.
    ZonedDateTime(ZonedDateTime),
    /// A day and a time of it, in no particular place.
    LocalDateTime(LocalDateTime),
    /// A time of day with its offset from UTC.
    Time(Time),
    /// A time of day in no particular place.
    LocalTime(LocalTime),
    /// A length of time.
    Duration(Duration),
    /// Values of any kinds.
    List(Vec<Value>),
    /// A vector of 32-bit floats, as vector search takes them.
    Vector(Vec<f32>),
    /// Values by name.
    Map(BTreeMap<String, Value>),
    /// A node. On the way in, only its id counts.
    Node(Box<Node>),
    /// An edge, which Cypher calls a relationship. On the way in, only its id counts.
    Edge(Box<Edge>),
    /// Nodes joined by edges.
    Path(Box<Path>),
    /// A place.
    Point(Point),
}

impl Value {
    /// A map of the given entries.
    pub fn map(entries: impl IntoIterator<Item = (impl Into<String>, impl Into<Self>)>) -> Self {
        Self::Map(entries.into_iter().map(|(key, value)| (key.into(), value.into())).collect())
    }

    /// The same as a property's value, unless it has a map, a node, an edge or a path in it.
    pub fn as_property(&self) -> Option<knotwork_storage::Value<'_>> {
        use knotwork_storage::Value as Stored;
        Some(match self {
            Self::Null => Stored::Null,
            Self::Bool(value) => Stored::Bool(*value),
            Self::Int(value) => Stored::Int(*value),
            Self::Float(value) => Stored::Float(*value),
            Self::String(value) => Stored::String(value.into()),
            Self::Bytes(value) => Stored::Bytes(value.into()),
            Self::Date(value) => Stored::Date(*value),
            Self::DateTime(value) => Stored::DateTime(*value),
            Self::ZonedDateTime(value) => Stored::ZonedDateTime(value.clone()),
            Self::LocalDateTime(value) => Stored::LocalDateTime(*value),
            Self::Time(value) => Stored::Time(*value),
            Self::LocalTime(value) => Stored::LocalTime(*value),
            Self::Duration(value) => Stored::Duration(*value),
            Self::Point(value) => Stored::Point(*value),
            Self::Vector(value) => Stored::Vector(value.into()),
            Self::List(items) => {
                Stored::List(items.iter().map(Self::as_property).collect::<Option<_>>()?)
            }
            Self::Map(_) | Self::Node(_) | Self::Edge(_) | Self::Path(_) => return None,
        })
    }
}

impl From<knotwork_storage::Value<'_>> for Value {
    #[deny(clippy::wildcard_enum_match_arm, reason = "a new kind of value must get an arm")]
    fn from(value: knotwork_storage::Value<'_>) -> Self {
        use knotwork_storage::Value as Stored;
        match value {
            Stored::Null => Self::Null,
            Stored::Bool(value) => Self::Bool(value),
            Stored::Int(value) => Self::Int(value),
            Stored::Float(value) => Self::Float(value),
            Stored::String(value) => Self::String(value.into_owned()),
            Stored::Bytes(value) => Self::Bytes(value.into_owned()),
            Stored::Date(value) => Self::Date(value),
            Stored::DateTime(value) => Self::DateTime(value),
            Stored::ZonedDateTime(value) => Self::ZonedDateTime(value),
            Stored::LocalDateTime(value) => Self::LocalDateTime(value),
            Stored::Time(value) => Self::Time(value),
            Stored::LocalTime(value) => Self::LocalTime(value),
            Stored::Duration(value) => Self::Duration(value),
            Stored::Point(value) => Self::Point(value),
            Stored::Vector(value) => Self::Vector(value.into_owned()),
            Stored::List(items) => items.into(),
            _ => unreachable!("the crates have one version, and every kind in it has an arm"),
        }
    }
}
