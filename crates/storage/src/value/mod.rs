//! Property values.

mod calendar;
mod convert;
mod display;
mod duration;
mod from_str;
pub mod iso;
mod local;
mod point;
mod time;

use std::borrow::Cow;

pub use self::duration::Duration;
pub use self::local::{LocalDateTime, LocalTime, Time, ZonedDateTime};
pub use self::point::Point;
pub use self::time::{Date, DateTime, Offset};

/// How deep lists may lie within lists.
pub const MAX_LIST_DEPTH: usize = 128;

/// The value of a property. Each reads back exactly as it was stored.
///
/// Text and bytes may be borrowed: from the caller on the way in, and from the page on the way out.
///
/// Values are equal when they would be stored alike. So floats compare by their bits (NaN equals
/// itself, and 0.0 is not -0.0), and no integer equals a float.
///
/// ```
/// use knotwork_storage::Value;
///
/// assert_eq!(Value::from("Ada").as_str(), Some("Ada"));
/// assert_eq!(Value::from(vec![1, 2]), Value::List(vec![1.into(), 2.into()]));
/// assert_ne!(Value::from(1), Value::from(1.0));
/// assert_eq!(Value::Date("1815-12-10".parse()?).as_int(), None);
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Value<'a> {
    /// No value. It is stored like any other, so it differs from an absent property.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A 64-bit float.
    Float(f64),
    /// Unicode text.
    String(Cow<'a, str>),
    /// Any bytes.
    Bytes(Cow<'a, [u8]>),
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
    /// Values of any kinds, up to [`MAX_LIST_DEPTH`] lists deep.
    List(Vec<Value<'a>>),
    /// A vector of 32-bit floats. One that holds a NaN cannot be stored.
    Vector(Cow<'a, [f32]>),
    /// A place.
    Point(Point),
}

impl Value<'_> {
    /// The same value, borrowing nothing.
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::Null => Value::Null,
            Self::Bool(value) => Value::Bool(value),
            Self::Int(value) => Value::Int(value),
            Self::Float(value) => Value::Float(value),
            Self::String(value) => Value::String(value.into_owned().into()),
            Self::Bytes(value) => Value::Bytes(value.into_owned().into()),
            Self::Date(value) => Value::Date(value),
            Self::DateTime(value) => Value::DateTime(value),
            Self::ZonedDateTime(value) => Value::ZonedDateTime(value),
            Self::LocalDateTime(value) => Value::LocalDateTime(value),
            Self::Time(value) => Value::Time(value),
            Self::LocalTime(value) => Value::LocalTime(value),
            Self::Duration(value) => Value::Duration(value),
            Self::Point(value) => Value::Point(value),
            Self::List(items) => Value::List(items.into_iter().map(Value::into_owned).collect()),
            Self::Vector(value) => Value::Vector(value.into_owned().into()),
        }
    }

    /// The value, if it is a `Bool`.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(value) = self { Some(*value) } else { None }
    }

    /// The value, if it is an `Int`.
    #[inline]
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(value) = self { Some(*value) } else { None }
    }

    /// The value, if it is a `Float`, or the nearest float to an `Int`.
    pub fn as_float(&self) -> Option<f64> {
        if let Self::Float(value) = self {
            Some(*value)
        } else {
            self.as_int().map(|int| int as f64)
        }
    }

    /// The text, if it is a `String`.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        if let Self::String(value) = self { Some(value) } else { None }
    }

    /// The bytes, if it is `Bytes`.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Self::Bytes(value) = self { Some(value) } else { None }
    }

    /// The floats, if it is a `Vector`.
    pub fn as_vector(&self) -> Option<&[f32]> {
        if let Self::Vector(value) = self { Some(value) } else { None }
    }

    /// Whether it has lists more than `depth` deep. It looks no further down than that.
    #[inline]
    pub(crate) fn is_deeper_than(&self, depth: usize) -> bool {
        let Self::List(items) = self else { return false };
        depth == 0 || items.iter().any(|item| item.is_deeper_than(depth - 1))
    }
}

impl<'b> PartialEq<Value<'b>> for Value<'_> {
    fn eq(&self, other: &Value<'b>) -> bool {
        let bits = |value: &f32| value.to_bits();
        match (self, other) {
            (Self::Null, Value::Null) => true,
            (Self::Bool(a), Value::Bool(b)) => a == b,
            (Self::Int(a), Value::Int(b)) => a == b,
            (Self::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
            (Self::String(a), Value::String(b)) => a == b,
            (Self::Bytes(a), Value::Bytes(b)) => a == b,
            (Self::Date(a), Value::Date(b)) => a == b,
            (Self::DateTime(a), Value::DateTime(b)) => a == b,
            (Self::ZonedDateTime(a), Value::ZonedDateTime(b)) => a == b,
            (Self::LocalDateTime(a), Value::LocalDateTime(b)) => a == b,
            (Self::Time(a), Value::Time(b)) => a == b,
            (Self::LocalTime(a), Value::LocalTime(b)) => a == b,
            (Self::Duration(a), Value::Duration(b)) => a == b,
            (Self::Point(a), Value::Point(b)) => a == b,
            (Self::List(a), Value::List(b)) => a == b,
            (Self::Vector(a), Value::Vector(b)) => a.iter().map(bits).eq(b.iter().map(bits)),
            _ => false,
        }
    }
}

impl Eq for Value<'_> {}
