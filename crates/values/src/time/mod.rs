//! Dates, times and durations.
//!
//! Cypher has five kinds of point in time. Here they are one, the [`Moment`], which has a day, a time
//! of day, or both, and with a time perhaps a zone. So each operation is written once.

mod between;
mod build;
mod calendar;
mod duration;
mod fields;
mod text;
mod zone;

use knotwork_storage::{self as storage, Duration, Value as Stored};

pub use self::between::{Unit, between};
pub use self::build::{convert, from_epoch, now, truncate};
pub use self::duration::{duration_field, duration_key, duration_of, scale, stretch, sum};
use self::zone::Zone;
use crate::{Error, ErrorKind, Result};

const SECOND: i128 = 1_000_000_000;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;

/// Which parts a moment has, in the order in which the kinds sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Shape {
    DateTime,
    LocalDateTime,
    Date,
    Time,
    LocalTime,
}

impl Shape {
    fn has_date(self) -> bool {
        self <= Self::Date
    }

    fn has_time(self) -> bool {
        self != Self::Date
    }

    fn has_zone(self) -> bool {
        matches!(self, Self::DateTime | Self::Time)
    }
}

#[derive(Clone, Debug)]
pub struct Moment {
    shape: Shape,
    /// Since 1970 by its own calendar, or zero if it has no date.
    days: i64,
    /// In nanoseconds, or zero if it has no time.
    clock: i64,
    /// UTC, if it has none.
    zone: Zone,
}

#[cold]
fn out_of_range() -> Error {
    Error::argument("the date, time or duration is out of range")
}

/// `instant` as it is seen in `zone`, which is a name or an offset.
pub fn instant_in_zone(instant: storage::DateTime, zone: &str) -> Result<crate::Value> {
    let nanoseconds = i128::from(instant.seconds()) * SECOND + i128::from(instant.nanoseconds());
    Ok(Moment::at_instant(Shape::DateTime, nanoseconds, &Zone::parse(zone)?)?.to_stored()?.into())
}

impl Moment {
    /// What a clock in `zone` shows as `local` nanoseconds since 1970, without the parts that
    /// `shape` lacks. A time that the zone skips moves forward.
    fn at_local(shape: Shape, local: i128, zone: &Zone) -> Result<Self> {
        if !shape.has_zone() {
            return Self::split(shape, local, Zone::UTC);
        }
        let offset = zone.offset_for_local(local)?;
        Self::at_instant(shape, local - i128::from(offset) * SECOND, zone)
    }

    /// The same, for an instant in UTC.
    fn at_instant(shape: Shape, instant: i128, zone: &Zone) -> Result<Self> {
        let zone = zone.at(instant)?;
        let local = instant + i128::from(zone.offset) * SECOND;
        let zone = match shape {
            Shape::DateTime => zone,
            Shape::Time => Zone::fixed(zone.offset),
            _ => Zone::UTC,
        };
        Self::split(shape, local, zone)
    }

    fn split(shape: Shape, local: i128, zone: Zone) -> Result<Self> {
        let days = if shape.has_date() { local.div_euclid(DAY) } else { 0 };
        let clock = if shape.has_time() { local.rem_euclid(DAY) as i64 } else { 0 };
        Ok(Self { shape, days: days.try_into().map_err(|_| out_of_range())?, clock, zone })
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    fn local(&self) -> i128 {
        i128::from(self.days) * DAY + i128::from(self.clock)
    }

    fn instant(&self) -> i128 {
        self.local() - i128::from(self.zone.offset) * SECOND
    }

    /// All that it is: four numbers, and its zone's name or nothing.
    pub fn to_parts(&self) -> ([i64; 4], &str) {
        (
            [self.shape as i64, self.days, self.clock, self.zone.offset.into()],
            self.zone.name.as_deref().unwrap_or(""),
        )
    }

    pub fn from_parts([shape, days, clock, offset]: [i64; 4], zone: &str) -> Option<Self> {
        let shapes =
            [Shape::DateTime, Shape::LocalDateTime, Shape::Date, Shape::Time, Shape::LocalTime];
        let zone =
            Zone { offset: offset.try_into().ok()?, name: (!zone.is_empty()).then(|| zone.into()) };
        Some(Self {
            shape: shapes.into_iter().find(|&known| known as i64 == shape)?,
            days,
            clock,
            zone,
        })
    }

    /// What orders it. One instant seen in two zones is two values.
    pub fn key(&self) -> (Shape, i128, i32, Option<&str>) {
        (self.shape, self.instant(), self.zone.offset, self.zone.name.as_deref())
    }

    /// Months and days move its calendar, and the rest its instant.
    pub fn shifted(&self, by: Duration) -> Result<Self> {
        let days =
            i128::from(calendar::add_months(self.days, by.months())?) + i128::from(by.days());
        let moved = Self::at_local(self.shape, days * DAY + i128::from(self.clock), &self.zone)?;
        let elapsed = by.total_nanoseconds();
        let elapsed = if self.shape.has_time() { elapsed } else { elapsed / DAY * DAY };
        Self::at_instant(self.shape, moved.instant() + elapsed, &self.zone)
    }

    pub fn from_stored(value: &Stored<'_>) -> Result<Self> {
        let clock = |time: storage::LocalTime| i128::from(time.nanoseconds());
        let days = |date: storage::Date| i128::from(date.days()) * DAY;
        let seen = |at: storage::DateTime, name| {
            let seconds = i128::from(at.seconds()) + i128::from(at.offset_seconds());
            let local = seconds * SECOND + i128::from(at.nanoseconds());
            (Shape::DateTime, local, Zone { offset: at.offset_seconds(), name })
        };
        let (shape, local, zone) = match value {
            Stored::Date(date) => (Shape::Date, days(*date), Zone::UTC),
            Stored::DateTime(at) => seen(*at, None),
            Stored::ZonedDateTime(zoned) => seen(zoned.instant(), Some(zoned.zone().into())),
            Stored::LocalDateTime(at) => {
                (Shape::LocalDateTime, days(at.date()) + clock(at.time()), Zone::UTC)
            }
            Stored::Time(at) => (Shape::Time, clock(at.local()), Zone::fixed(at.offset_seconds())),
            Stored::LocalTime(time) => (Shape::LocalTime, clock(*time), Zone::UTC),
            _ => return Err(Error::new(ErrorKind::Type, "queries cannot read this kind of value")),
        };
        Self::split(shape, local, zone)
    }

    pub fn to_stored(&self) -> Result<Stored<'static>> {
        self.stored().ok_or_else(out_of_range)
    }

    fn stored(&self) -> Option<Stored<'static>> {
        let date = storage::Date::from_days(self.days);
        let time = storage::LocalTime::new(self.clock as u64)?;
        Some(match self.shape {
            Shape::Date => date.into(),
            Shape::LocalTime => time.into(),
            Shape::Time => storage::Time::new(time, self.zone.offset)?.into(),
            Shape::LocalDateTime => storage::LocalDateTime::new(date, time).into(),
            Shape::DateTime => {
                let seconds = self.instant().div_euclid(SECOND).try_into().ok()?;
                let fraction = self.instant().rem_euclid(SECOND) as u32;
                let at = storage::DateTime::new(seconds, fraction, self.zone.offset)?;
                match &self.zone.name {
                    Some(name) => storage::ZonedDateTime::new(at, name)?.into(),
                    None => at.into(),
                }
            }
        })
    }
}
