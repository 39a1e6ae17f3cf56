//! Values from a stranger's bytes.

use std::collections::BTreeMap;

use knotwork::query::{Value, instant_in_zone};
use knotwork::{Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time};

use super::{LEAST_TINY_INT, NANOSECONDS_PER_SECOND, SECONDS_PER_DAY, marker, tag};
use crate::failure::Failure;
use crate::limits::Bounds;

type Result<T> = std::result::Result<T, Failure>;

/// A `BTreeMap` makes room for eleven entries at a time, and fills at least half of it.
const MAP_BYTES: usize = 12 * ENTRY_BYTES / 2;
const ENTRY_BYTES: usize = 2 * size_of::<(String, Value)>();
/// What the allocator takes for the shortest string.
const ALLOCATION_BYTES: usize = 32;

/// The tag and the fields of a message.
pub(crate) fn decode_message(bytes: &[u8], bounds: Bounds) -> Result<(u8, Vec<Value>)> {
    let mut decoder = Decoder { rest: bytes, bounds, decoded_bytes: 0 };
    let [first, tag] = decoder.array()?;
    if first & 0xF0 != marker::STRUCTURE {
        return Err(Failure::malformed("a message must be a structure"));
    }
    let fields = decoder.values(usize::from(first & 0x0F), 0)?;
    match decoder.rest {
        [] => Ok((tag, fields)),
        _ => Err(Failure::malformed("bytes follow the last field of a message")),
    }
}

struct Decoder<'a> {
    rest: &'a [u8],
    bounds: Bounds,
    decoded_bytes: usize,
}

fn cut_short() -> Failure {
    Failure::malformed("a message ends within a value")
}

impl<'a> Decoder<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..len).ok_or_else(cut_short)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.take(N)?.try_into().map_err(|_| cut_short())
    }

    /// Counts memory before it is allocated.
    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.decoded_bytes = self.decoded_bytes.saturating_add(bytes);
        match self.bounds.decoded_bytes {
            most if self.decoded_bytes <= most => Ok(()),
            most => Err(Failure::malformed(format!(
                "the values of a request take more than the limit of {most} bytes"
            ))),
        }
    }

    /// The length after `found`, if that is `first` or one of the next two markers, or is `tiny` with a length.
    fn len(&mut self, found: u8, tiny: Option<u8>, first: u8) -> Result<Option<usize>> {
        let len = match found.wrapping_sub(first) {
            _ if tiny == Some(found & 0xF0) => u32::from(found & 0x0F),
            0 => u8::from_be_bytes(self.array()?).into(),
            1 => u16::from_be_bytes(self.array()?).into(),
            2 => u32::from_be_bytes(self.array()?),
            _ => return Ok(None),
        };
        // Each item takes at least a byte.
        usize::try_from(len)
            .ok()
            .filter(|len| *len <= self.rest.len())
            .map(Some)
            .ok_or_else(cut_short)
    }

    fn values(&mut self, count: usize, depth: usize) -> Result<Vec<Value>> {
        self.charge(count.saturating_mul(size_of::<Value>()).saturating_add(ALLOCATION_BYTES))?;
        let mut values = Vec::with_capacity(count);
        for _ in 0..count {
            values.push(self.value(depth)?);
        }
        Ok(values)
    }

    fn deeper(&self, depth: usize) -> Result<usize> {
        match self.bounds.depth {
            most if depth < most => Ok(depth + 1),
            most => Err(Failure::malformed(format!("values are nested more than {most} deep"))),
        }
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        let [found] = self.array()?;
        Ok(match found {
            _ if found.cast_signed() >= LEAST_TINY_INT => Value::Int(found.cast_signed().into()),
            marker::NULL => Value::Null,
            marker::FALSE => Value::Bool(false),
            marker::TRUE => Value::Bool(true),
            marker::FLOAT => Value::Float(f64::from_be_bytes(self.array()?)),
            _ => match found.wrapping_sub(marker::INT_8) {
                0 => Value::Int(i8::from_be_bytes(self.array()?).into()),
                1 => Value::Int(i16::from_be_bytes(self.array()?).into()),
                2 => Value::Int(i32::from_be_bytes(self.array()?).into()),
                3 => Value::Int(i64::from_be_bytes(self.array()?)),
                _ => self.sized(found, depth)?,
            },
        })
    }

    fn sized(&mut self, found: u8, depth: usize) -> Result<Value> {
        if let Some(len) = self.len(found, Some(marker::TINY_STRING), marker::STRING_8)? {
            self.charge(len + ALLOCATION_BYTES)?;
            let text = str::from_utf8(self.take(len)?);
            Ok(text.map_err(|_| Failure::malformed("a string is not UTF-8"))?.into())
        } else if let Some(len) = self.len(found, None, marker::BYTES_8)? {
            self.charge(len + ALLOCATION_BYTES)?;
            Ok(Value::Bytes(self.take(len)?.to_vec()))
        } else if let Some(len) = self.len(found, Some(marker::TINY_LIST), marker::LIST_8)? {
            self.values(len, self.deeper(depth)?).map(Value::List)
        } else if let Some(len) = self.len(found, Some(marker::TINY_MAP), marker::MAP_8)? {
            self.map(len, self.deeper(depth)?).map(Value::Map)
        } else if found & 0xF0 == marker::STRUCTURE {
            let [tag] = self.array()?;
            let fields = self.values(usize::from(found & 0x0F), self.deeper(depth)?)?;
            structure(tag, &fields).ok_or_else(|| {
                let kind = tag.escape_ascii();
                Failure::new(
                    "ClientError.Statement.ArgumentError",
                    format!(
                        "a structure of the kind '{kind}' is out of range, or cannot be a parameter"
                    ),
                )
            })
        } else {
            Err(Failure::malformed(format!("no value starts with the byte {found:#04X}")))
        }
    }

    fn map(&mut self, len: usize, depth: usize) -> Result<BTreeMap<String, Value>> {
        self.charge(len.saturating_mul(ENTRY_BYTES).max(len.min(1) * MAP_BYTES))?;
        let mut map = BTreeMap::new();
        for _ in 0..len {
            let Value::String(key) = self.value(depth)? else {
                return Err(Failure::malformed("a map's key is not a string"));
            };
            map.insert(key, self.value(depth)?);
        }
        Ok(map)
    }
}

/// A time or a point. Clients never send nodes, edges or paths.
fn structure(tag: u8, fields: &[Value]) -> Option<Value> {
    use Value::{Float, Int};
    let clock = |nanoseconds: &i64| LocalTime::new((*nanoseconds).try_into().ok()?);
    let instant = |seconds: &i64, fraction: &i64, offset: &i64| {
        DateTime::new(*seconds, (*fraction).try_into().ok()?, (*offset).try_into().ok()?)
    };
    let point = |srid: &i64, coordinates: &[f64]| {
        Point::new((*srid).try_into().ok()?, coordinates).ok().map(Value::Point)
    };
    match (tag, fields) {
        (tag::DATE, [Int(days)]) => Some(Value::Date(Date::from_days(*days))),
        (tag::LOCAL_TIME, [Int(nanoseconds)]) => clock(nanoseconds).map(Value::LocalTime),
        (tag::TIME, [Int(nanoseconds), Int(offset)]) => {
            Time::new(clock(nanoseconds)?, (*offset).try_into().ok()?).map(Value::Time)
        }
        (tag::DATE_TIME, [Int(seconds), Int(fraction), Int(offset)]) => {
            instant(seconds, fraction, offset).map(Value::DateTime)
        }
        (tag::ZONED_DATE_TIME, [Int(seconds), Int(fraction), Value::String(zone)]) => {
            instant_in_zone(instant(seconds, fraction, &0)?, zone).ok()
        }
        (tag::LOCAL_DATE_TIME, [Int(seconds), Int(fraction)]) => {
            let fraction =
                u64::try_from(*fraction).ok().filter(|it| *it < NANOSECONDS_PER_SECOND)?;
            let of_day = seconds.rem_euclid(SECONDS_PER_DAY).cast_unsigned();
            let time = LocalTime::new(of_day * NANOSECONDS_PER_SECOND + fraction)?;
            let date = Date::from_days(seconds.div_euclid(SECONDS_PER_DAY));
            Some(Value::LocalDateTime(LocalDateTime::new(date, time)))
        }
        (tag::DURATION, [Int(months), Int(days), Int(seconds), Int(fraction)]) => {
            let whole = i128::from(*seconds) * i128::from(NANOSECONDS_PER_SECOND);
            Duration::new(*months, *days, whole + i128::from(*fraction)).map(Value::Duration)
        }
        (tag::POINT_2D, [Int(srid), Float(x), Float(y)]) => point(srid, &[*x, *y]),
        (tag::POINT_3D, [Int(srid), Float(x), Float(y), Float(z)]) => point(srid, &[*x, *y, *z]),
        _ => None,
    }
}
