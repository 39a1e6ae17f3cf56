//! Between values and Rust's own types.

use std::collections::BTreeMap;

use knotwork_storage::{
    Date, DateTime, Duration, EdgeId, LocalDateTime, LocalTime, NodeId, Point, Time, ZonedDateTime,
};

use super::{Edge, Node, Path, Value};

/// A type that `Row::get` can give.
pub trait FromValue: Sized {
    /// The value as this type, if it is one.
    fn from_value(value: &Value) -> Option<Self>;
}

macro_rules! into_value {
    ($($source:ty: |$value:ident| $converted:expr;)+) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from($value: $source) -> Self {
                $converted
            }
        }
    )+};
}

macro_rules! from_value {
    ($($target:ty: $($pattern:pat => $converted:expr),+;)+) => {$(
        impl FromValue for $target {
            #[inline]
            fn from_value(value: &Value) -> Option<Self> {
                match value {
                    $($pattern => Some($converted),)+
                    _ => None,
                }
            }
        }
    )+};
}

macro_rules! both_ways {
    ($($type:ty: $variant:ident),+) => {
        into_value! { $($type: |value| Self::$variant(value.into());)+ }
        from_value! { $($type: Value::$variant(value) => <$type>::clone(value);)+ }
    };
}

both_ways! {
    bool: Bool, i64: Int, String: String, Date: Date, ZonedDateTime: ZonedDateTime,
    LocalDateTime: LocalDateTime, Time: Time, LocalTime: LocalTime, Duration: Duration,
    BTreeMap<String, Value>: Map, Node: Node, Edge: Edge, Path: Path, Point: Point
}

into_value! {
    i32: |int| Self::Int(int.into());
    u32: |int| Self::Int(int.into());
    f64: |float| Self::Float(float);
    &str: |text| Self::String(text.into());
    &String: |text| Self::String(text.clone());
    &[u8]: |bytes| Self::Bytes(bytes.into());
    &[f32]: |floats| Self::Vector(floats.into());
    Vec<f32>: |floats| Self::Vector(floats);
    DateTime: |instant| Self::DateTime(instant);
    NodeId: |id| Node { id, ..Node::default() }.into();
    EdgeId: |id| Edge { id, ..Edge::default() }.into();
}

from_value! {
    f64: Value::Float(float) => *float, Value::Int(int) => *int as f64;
    u64: Value::Int(int) => (*int).try_into().ok()?;
    usize: Value::Int(int) => (*int).try_into().ok()?;
    Vec<u8>: Value::Bytes(bytes) => bytes.clone();
    Vec<f32>: Value::Vector(floats) => floats.clone(), Value::List(items) => items.iter().map(|item| Some(f64::from_value(item)? as f32)).collect::<Option<_>>()?;
    DateTime: Value::DateTime(instant) => *instant, Value::ZonedDateTime(zoned) => zoned.instant();
    NodeId: Value::Node(node) => node.id;
    EdgeId: Value::Edge(edge) => edge.id;
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Self>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl FromValue for Value {
    fn from_value(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value) -> Option<Self> {
        if matches!(value, Value::Null) { Some(None) } else { T::from_value(value).map(Some) }
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Option<Self> {
        if let Value::List(items) = value {
            items.iter().map(T::from_value).collect()
        } else {
            None
        }
    }
}
