//! Values as bytes that sort as they do, and the entries of a property index.
//!
//! A value starts with a byte for its kind, and none is a prefix of another, so an element's *key* is
//! its values end to end. An entry is that key, the element's id, and a byte with the id's size.
//!
//! A key that is too long is cut to its *stem* and followed by its checksum, and the entry's last
//! byte says so. The entries with one stem are a *bucket*. Buckets lie in the right order, but only
//! the rows tell the order within one.

use std::ops::Range;

use knotwork_concurrency::View;
use knotwork_types::ordered;

use super::cells;
use crate::Value;

const END_OF_LIST: u8 = 0x00;
const ABSENT: u8 = 0x01;
const BOOL: u8 = 0x10;
/// An encoded integer's first byte lies between these two. They start the floats that are less
/// than, and greater than, every `i64`.
const BELOW_INTEGERS: u8 = 0x70;
const ABOVE_INTEGERS: u8 = 0x90;
const NAN: u8 = 0x91;
const STRING: u8 = 0xA0;
const BYTES: u8 = 0xA8;
const DATE: u8 = 0xB0;
const DATETIME: u8 = 0xB8;
const LOCAL_DATETIME: u8 = 0xC0;
const TIME: u8 = 0xC4;
const LOCAL_TIME: u8 = 0xC8;
const DURATION: u8 = 0xD0;
const POINT: u8 = 0xD8;
const LIST: u8 = 0xE0;
const VECTOR: u8 = 0xE8;

const IS_CUT: u8 = 0x80;

/// A number that is not NaN, in a form that orders integers and floats together exactly.
pub(super) enum Number {
    Below(u64),
    /// The integer at or below it, and zero if it is that integer or else its [`float_bits`].
    Within(i64, u64),
    Above(u64),
}

/// Bits that sort as the float does. They are never zero.
fn float_bits(float: f64) -> u64 {
    let bits = (float + 0.0).to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

impl Number {
    pub(super) fn of(value: &Value<'_>) -> Option<Self> {
        const LIMIT: f64 = -(i64::MIN as f64);
        Some(match *value {
            Value::Int(int) => Self::Within(int, 0),
            Value::Float(float) if float < -LIMIT => Self::Below(float_bits(float)),
            Value::Float(float) if float >= LIMIT => Self::Above(float_bits(float)),
            Value::Float(float) if float.fract() == 0.0 => Self::Within(float as i64, 0),
            Value::Float(float) if !float.is_nan() => {
                Self::Within(float.floor() as i64, float_bits(float))
            }
            _ => return None,
        })
    }
}

/// Appends a value. Null stands for an absent one.
pub(crate) fn put(out: &mut Vec<u8>, value: &Value<'_>) {
    match value {
        Value::Null => out.push(ABSENT),
        Value::Bool(value) => out.extend([BOOL, (*value).into()]),
        Value::Int(_) | Value::Float(_) => put_number(out, Number::of(value)),
        Value::String(text) => put_bytes(out, STRING, text.as_bytes()),
        Value::Bytes(bytes) => put_bytes(out, BYTES, bytes),
        Value::Date(date) => put_time(out, DATE, &[date.days()], None),
        Value::DateTime(instant) => {
            put_time(out, DATETIME, &[instant.seconds()], Some(instant.nanoseconds().into()))
        }
        Value::ZonedDateTime(zoned) => put(out, &zoned.instant().into()),
        Value::LocalDateTime(local) => {
            put_time(out, LOCAL_DATETIME, &[local.date().days()], Some(local.time().nanoseconds()))
        }
        Value::Time(time) => put_time(out, TIME, &[time.utc_nanoseconds()], None),
        Value::LocalTime(time) => put_time(out, LOCAL_TIME, &[], Some(time.nanoseconds())),
        Value::Duration(span) => put_time(
            out,
            DURATION,
            &[span.months(), span.days(), span.seconds()],
            Some(span.nanoseconds().into()),
        ),
        Value::Point(point) => {
            let coordinates = point.coordinates();
            put_place(out, point.srid(), cells::z_order(coordinates[0], coordinates[1]));
            out.extend(coordinates.iter().flat_map(|&exact| float_bits(exact).to_be_bytes()));
        }
        Value::List(items) => {
            out.push(LIST);
            items.iter().for_each(|item| put(out, item));
            out.push(END_OF_LIST);
        }
        Value::Vector(floats) => {
            out.push(VECTOR);
            floats.iter().for_each(|&float| put(out, &float.into()));
            out.push(END_OF_LIST);
        }
    }
}

/// Appends the start of a point's key.
pub(super) fn put_place(out: &mut Vec<u8>, srid: u32, z_order: u128) {
    out.push(POINT);
    ordered::put_u64(out, srid.into());
    out.extend(z_order.to_be_bytes());
}

fn put_number(out: &mut Vec<u8>, number: Option<Number>) {
    let (kind, bits) = match number {
        None => return out.push(NAN),
        Some(Number::Below(bits)) => (BELOW_INTEGERS, bits),
        Some(Number::Above(bits)) => (ABOVE_INTEGERS, bits),
        Some(Number::Within(floor, bits)) => {
            ordered::put_i64(out, floor);
            if bits == 0 {
                return out.push(0);
            }
            (1, bits)
        }
    };
    out.push(kind);
    out.extend(bits.to_be_bytes());
}

fn put_time(out: &mut Vec<u8>, kind: u8, parts: &[i64], nanoseconds: Option<u64>) {
    out.push(kind);
    parts.iter().for_each(|&part| ordered::put_i64(out, part));
    nanoseconds.into_iter().for_each(|nanoseconds| ordered::put_u64(out, nanoseconds));
}

fn put_bytes(out: &mut Vec<u8>, kind: u8, bytes: &[u8]) {
    out.push(kind);
    ordered::put_bytes(out, bytes);
}

/// Given the first byte of an encoded value, the range of first bytes of the values that can be
/// compared with it. The range is empty for null and NaN.
pub(super) fn kind_of(first: u8) -> Range<u8> {
    match first {
        ABSENT | NAN => first..first,
        BELOW_INTEGERS..=ABOVE_INTEGERS => BELOW_INTEGERS..ABOVE_INTEGERS + 1,
        _ => first..first + 1,
    }
}

/// The least bytes that are greater than all that start with `prefix`. No key starts with `FF`.
pub(super) fn successor(prefix: &[u8]) -> Vec<u8> {
    let Some(last) = prefix.iter().rposition(|&byte| byte != 0xFF) else { return vec![0xFF] };
    [&prefix[..last], &[prefix[last] + 1]].concat()
}

/// The longest key that is not cut.
pub(crate) fn stem_bytes(view: View<'_>) -> usize {
    const MAX_STEM_BYTES: usize = 256;
    /// The most that follows a stem in an entry: the checksum, the id, and the byte with the id's size.
    const TRAILER_BYTES: usize = size_of::<u32>() + ordered::MAX_U64_BYTES + 1;
    (view.max_key_bytes() - TRAILER_BYTES).min(MAX_STEM_BYTES)
}

/// Turns the key at `start..` into what its entries start with, and says whether it was cut.
pub(super) fn cut(out: &mut Vec<u8>, start: usize, view: View<'_>) -> bool {
    let is_long = out.len() - start > stem_bytes(view);
    if is_long {
        let checksum = crc32fast::hash(&out[start..]);
        out.truncate(start + stem_bytes(view));
        out.extend(checksum.to_be_bytes());
    }
    is_long
}

/// Turns the key at `start..` into the entry for the element `id`.
pub(crate) fn finish_entry(out: &mut Vec<u8>, start: usize, view: View<'_>, id: u64) {
    let (is_cut, end) = (cut(out, start, view), out.len());
    ordered::put_u64(out, id);
    out.push((out.len() - end) as u8 | if is_cut { IS_CUT } else { 0 });
}

/// The id in an entry, and whether its key was cut.
#[inline]
pub(super) fn read_entry(entry: &[u8]) -> Option<(u64, bool)> {
    let (&last, rest) = entry.split_last()?;
    let start = rest.len().checked_sub((last & !IS_CUT).into())?;
    Some((ordered::take_u64(&rest[start..])?.0, last & IS_CUT != 0))
}
