//! Rust's own types as values.

use std::borrow::Cow;

use super::{
    Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time, Value, ZonedDateTime,
};

macro_rules! from {
    ($variant:ident: $($source:ty),+) => {$(
        impl<'a> From<$source> for Value<'a> {
            #[inline]
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )+};
}

from!(Bool: bool);
from!(Int: i8, i16, i32, i64, u16, u32);
from!(Float: f32, f64);
from!(String: &'a str, &'a String, String, Cow<'a, str>);
from!(Bytes: &'a [u8], Vec<u8>);
from!(Date: Date);
from!(DateTime: DateTime);
from!(ZonedDateTime: ZonedDateTime);
from!(LocalDateTime: LocalDateTime);
from!(Time: Time);
from!(LocalTime: LocalTime);
from!(Duration: Duration);
from!(Point: Point);

impl<'a, const N: usize> From<&'a [u8; N]> for Value<'a> {
    fn from(bytes: &'a [u8; N]) -> Self {
        Self::Bytes(Cow::Borrowed(bytes))
    }
}

/// A list, whatever the items. A [`Value::Vector`] has to be asked for by name.
impl<'a, T: Into<Value<'a>>> From<Vec<T>> for Value<'a> {
    fn from(items: Vec<T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl<'a, T: Into<Value<'a>>, const N: usize> From<[T; N]> for Value<'a> {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
