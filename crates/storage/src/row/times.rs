//! The bodies of the rarer kinds of time, and of points, which share their tag.
//!
//! | Tag | Value | Body |
//! |---|---|---|
//! | 13 | Local time | 0, nanoseconds |
//! | 13 | Time | 1, nanoseconds, zigzag offset |
//! | 13 | Local datetime | 2, nanoseconds, zigzag days |
//! | 13 | Duration | 3, nanoseconds, zigzag seconds, days and months |
//! | 13 | Point | 4, SRID, 8 bytes for each coordinate |
//! | 14 | Zoned datetime | A datetime's payload, then the zone's name with its size |

use knotwork_types::{Decoder, varint};

use crate::{
    Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time, Value, ZonedDateTime,
};

pub(super) const LOCAL_TIME: u8 = 0;
pub(super) const TIME: u8 = 1;
pub(super) const LOCAL_DATETIME: u8 = 2;
pub(super) const DURATION: u8 = 3;
const POINT: u8 = 4;

#[inline(never)]
pub(super) fn body(kind: u8, nanoseconds: u64, rest: &[i64]) -> Vec<u8> {
    let mut body = vec![kind];
    varint::put(&mut body, nanoseconds);
    rest.iter().for_each(|&number| varint::put_signed(&mut body, number));
    body
}

#[inline(never)]
pub(super) fn point_body(point: &Point) -> Vec<u8> {
    let mut body = vec![POINT];
    varint::put(&mut body, point.srid().into());
    body.extend(point.coordinates().iter().flat_map(|coordinate| coordinate.to_le_bytes()));
    body
}

fn decode_point(body: &[u8]) -> Option<Point> {
    let mut from = Decoder::new(&body[1..]);
    let srid = from.varint_u32()?;
    let coordinates = Vec::from_iter(std::iter::from_fn(|| from.array().map(f64::from_le_bytes)));
    Point::new(srid, &coordinates).ok().filter(|point| point_body(point) == body)
}

pub(super) fn decode(body: &[u8]) -> Option<Value<'static>> {
    if body.first() == Some(&POINT) {
        return decode_point(body).map(Value::Point);
    }
    let mut from = Decoder::new(body);
    let (kind, clock) = (from.byte()?, LocalTime::new(from.varint()?)?);
    let value = match kind {
        LOCAL_TIME => clock.into(),
        TIME => Time::new(clock, from.signed()?.try_into().ok()?)?.into(),
        LOCAL_DATETIME => LocalDateTime::new(Date::from_days(from.signed()?), clock).into(),
        DURATION => {
            let (seconds, days, months) = (from.signed()?, from.signed()?, from.signed()?);
            let time = i128::from(seconds) * 1_000_000_000 + i128::from(clock.nanoseconds());
            Duration::new(months, days, time)?.into()
        }
        _ => return None,
    };
    from.byte().is_none().then_some(value)
}

#[inline]
pub(super) fn put_instant(out: &mut Vec<u8>, instant: DateTime) {
    varint::put_signed(out, instant.seconds());
    varint::put(out, instant.nanoseconds().into());
    varint::put_signed(out, instant.offset_seconds().into());
}

#[inline]
pub(super) fn read_instant(from: &mut Decoder<'_>) -> Option<DateTime> {
    DateTime::new(from.signed()?, from.varint_u32()?, from.signed()?.try_into().ok()?)
}

#[inline(never)]
pub(super) fn zoned_body(zoned: &ZonedDateTime) -> Vec<u8> {
    let mut body = Vec::new();
    put_instant(&mut body, zoned.instant());
    varint::put_bytes(&mut body, zoned.zone().as_bytes());
    body
}

pub(super) fn decode_zoned(body: &[u8]) -> Option<Value<'static>> {
    let mut from = Decoder::new(body);
    let zoned = ZonedDateTime::new(read_instant(&mut from)?, from.text()?)?;
    from.byte().is_none().then_some(zoned.into())
}
