//! The stored form of one value: a four-bit tag, and a payload that can be skipped undecoded.
//!
//! | Tag | Value | Payload |
//! |---|---|---|
//! | 0, 1, 2 | Null, false, true | |
//! | 3, 7 | Integer; date, in days | Zigzag varint |
//! | 4 | Float | 8 bytes |
//! | 8 | Datetime | Zigzag seconds, nanoseconds, zigzag offset |
//! | 5, 6, 9, 10 | String, bytes, list, vector | Size, then the *body* |
//! | 13, 14 | The [other kinds of time](super::times), and points | The same |
//! | 11 | One of those six, moved to the VStore | Its tag as a byte, then the body's `VRef` |
//! | 12 | A whole map, moved to the VStore | Its `VRef` |
//!
//! A list's body is each item's tag, as a byte, and payload. Tag 15 is left for later kinds.

use std::borrow::Cow;

use knotwork_concurrency::VRef;
use knotwork_types::{Decoder, varint};

use super::times::{self, DURATION, LOCAL_DATETIME, LOCAL_TIME, TIME};
use crate::{Date, DateTime, MAX_LIST_DEPTH, Value};

const NULL: u8 = 0;
pub(crate) const FALSE: u8 = 1;
pub(crate) const TRUE: u8 = 2;
pub(crate) const INT: u8 = 3;
pub(crate) const FLOAT: u8 = 4;
pub(crate) const STRING: u8 = 5;
pub(crate) const BYTES: u8 = 6;
pub(crate) const DATE: u8 = 7;
pub(crate) const DATETIME: u8 = 8;
pub(crate) const LIST: u8 = 9;
pub(crate) const VECTOR: u8 = 10;
const MOVED: u8 = 11;
pub(crate) const MOVED_MAP: u8 = 12;
pub(crate) const OTHER_TIME: u8 = 13;
pub(crate) const ZONED: u8 = 14;

/// A value that is known to be well delimited, but is not decoded yet.
#[derive(Clone, Debug)]
pub(crate) enum Stored<'a> {
    /// One with no body, which costs nothing to decode.
    Scalar(Scalar),
    Inline {
        tag: u8,
        body: Cow<'a, [u8]>,
    },
    Moved {
        tag: u8,
        body: VRef,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Scalar {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Date(Date),
    DateTime(DateTime),
}

impl Scalar {
    #[inline]
    pub(crate) fn value(self) -> Value<'static> {
        match self {
            Self::Null => Value::Null,
            Self::Bool(value) => Value::Bool(value),
            Self::Int(value) => Value::Int(value),
            Self::Float(value) => Value::Float(value),
            Self::Date(value) => Value::Date(value),
            Self::DateTime(value) => Value::DateTime(value),
        }
    }
}

impl<'a> Stored<'a> {
    /// The inline form of `value`, whose depth has been checked.
    #[inline(always)]
    pub(crate) fn of(value: &'a Value<'_>) -> Self {
        let inline = |tag, body| Self::Inline { tag, body };
        let time = |kind, nanoseconds, rest: &[i64]| {
            inline(OTHER_TIME, times::body(kind, nanoseconds, rest).into())
        };
        match value {
            Value::Null => Self::Scalar(Scalar::Null),
            Value::Bool(value) => Self::Scalar(Scalar::Bool(*value)),
            Value::Int(value) => Self::Scalar(Scalar::Int(*value)),
            Value::Float(value) => Self::Scalar(Scalar::Float(*value)),
            Value::Date(value) => Self::Scalar(Scalar::Date(*value)),
            Value::DateTime(value) => Self::Scalar(Scalar::DateTime(*value)),
            Value::ZonedDateTime(zoned) => inline(ZONED, times::zoned_body(zoned).into()),
            Value::LocalTime(local) => time(LOCAL_TIME, local.nanoseconds(), &[]),
            Value::Time(seen) => {
                time(TIME, seen.local().nanoseconds(), &[seen.offset_seconds().into()])
            }
            Value::LocalDateTime(local) => {
                time(LOCAL_DATETIME, local.time().nanoseconds(), &[local.date().days()])
            }
            Value::Duration(span) => time(
                DURATION,
                span.nanoseconds().into(),
                &[span.seconds(), span.days(), span.months()],
            ),
            Value::Point(point) => inline(OTHER_TIME, times::point_body(point).into()),
            Value::String(text) => inline(STRING, text.as_bytes().into()),
            Value::Bytes(bytes) => inline(BYTES, Cow::Borrowed(bytes)),
            Value::List(items) => inline(LIST, list_body(items).into()),
            Value::Vector(floats) => {
                inline(VECTOR, floats.iter().flat_map(|f| f.to_le_bytes()).collect())
            }
        }
    }

    #[inline(always)]
    pub(crate) fn tag(&self) -> u8 {
        match self {
            Self::Scalar(Scalar::Null) => NULL,
            Self::Scalar(Scalar::Bool(value)) => FALSE + u8::from(*value),
            Self::Scalar(Scalar::Int(_)) => INT,
            Self::Scalar(Scalar::Float(_)) => FLOAT,
            Self::Scalar(Scalar::Date(_)) => DATE,
            Self::Scalar(Scalar::DateTime(_)) => DATETIME,
            Self::Inline { tag, .. } => *tag,
            Self::Moved { .. } => MOVED,
        }
    }

    #[inline(always)]
    pub(crate) fn write_payload(&self, out: &mut Vec<u8>) {
        match self {
            Self::Scalar(Scalar::Null | Scalar::Bool(_)) => {}
            Self::Scalar(Scalar::Int(value)) => varint::put_signed(out, *value),
            Self::Scalar(Scalar::Float(value)) => out.extend_from_slice(&value.to_le_bytes()),
            Self::Scalar(Scalar::Date(date)) => varint::put_signed(out, date.days()),
            Self::Scalar(Scalar::DateTime(instant)) => times::put_instant(out, *instant),
            Self::Inline { body, .. } => varint::put_bytes(out, body),
            Self::Moved { tag, body } => {
                out.push(*tag);
                body.write(out);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn read_payload(tag: u8, from: &mut Decoder<'a>) -> Option<Self> {
        Some(Self::Scalar(match tag {
            NULL => Scalar::Null,
            FALSE | TRUE => Scalar::Bool(tag == TRUE),
            INT => Scalar::Int(from.signed()?),
            FLOAT => Scalar::Float(f64::from_le_bytes(from.array()?)),
            DATE => Scalar::Date(Date::from_days(from.signed()?)),
            DATETIME => Scalar::DateTime(times::read_instant(from)?),
            STRING | BYTES | LIST | VECTOR | OTHER_TIME | ZONED => {
                return Some(Self::Inline { tag, body: from.bytes()?.into() });
            }
            MOVED => return Some(Self::Moved { tag: from.byte()?, body: VRef::read(from)? }),
            _ => return None,
        }))
    }

    /// The tag of its value, wherever that is.
    pub(crate) fn kind(&self) -> u8 {
        if let Self::Moved { tag, .. } = self { *tag } else { self.tag() }
    }

    /// The same, with no copy of its body.
    pub(crate) fn borrowed(&self) -> Stored<'_> {
        match self {
            Self::Inline { tag, body } => Stored::Inline { tag: *tag, body: Cow::Borrowed(body) },
            other => other.clone(),
        }
    }

    /// Where its body is, if that is in the VStore.
    pub(crate) fn moved(&self) -> Option<VRef> {
        if let Self::Moved { body, .. } = self { Some(*body) } else { None }
    }
}

fn list_body(items: &[Value<'_>]) -> Vec<u8> {
    let mut body = Vec::new();
    for item in items.iter().map(Stored::of) {
        body.push(item.tag());
        item.write_payload(&mut body);
    }
    body
}

/// The value that has this tag and body. `None` if there is none.
#[inline]
pub(crate) fn decode(tag: u8, body: Cow<'_, [u8]>) -> Option<Value<'_>> {
    decode_within(tag, body, MAX_LIST_DEPTH)
}

fn decode_within(tag: u8, body: Cow<'_, [u8]>, depth: usize) -> Option<Value<'_>> {
    match (tag, body) {
        (STRING, Cow::Borrowed(body)) => std::str::from_utf8(body).ok().map(Value::from),
        (STRING, Cow::Owned(body)) => String::from_utf8(body).ok().map(Value::from),
        (BYTES, body) => Some(Value::Bytes(body)),
        (OTHER_TIME, body) => times::decode(&body),
        (ZONED, body) => times::decode_zoned(&body),
        (VECTOR, body) => {
            let (floats, rest) = body.as_chunks();
            rest.is_empty()
                .then(|| Value::Vector(floats.iter().map(|&f| f32::from_le_bytes(f)).collect()))
        }
        (LIST, Cow::Owned(body)) => {
            decode_within(tag, Cow::Borrowed(&body), depth).map(Value::into_owned)
        }
        (LIST, Cow::Borrowed(body)) => {
            let (mut from, mut items, depth) =
                (Decoder::new(body), Vec::new(), depth.checked_sub(1)?);
            while let Some(tag) = from.byte() {
                items.push(match Stored::read_payload(tag, &mut from)? {
                    Stored::Scalar(scalar) => scalar.value(),
                    Stored::Inline { tag, body } => decode_within(tag, body, depth)?,
                    Stored::Moved { .. } => return None,
                });
            }
            Some(Value::List(items))
        }
        _ => None,
    }
}
