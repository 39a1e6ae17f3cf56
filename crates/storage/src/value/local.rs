//! Times of day, and dates with them that name no instant or that name a zone.

use std::fmt;
use std::sync::Arc;

use super::time::{Offset, write_clock};
use super::{Date, DateTime};

const NANOSECONDS_IN_A_DAY: u64 = 86_400 * 1_000_000_000;

/// The longest name of a time zone, in bytes.
const MAX_ZONE_BYTES: usize = 64;

/// A time of day, to the nanosecond, in no particular place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalTime(u64);

impl LocalTime {
    /// The time that is `nanoseconds` after midnight. `None` if those make a day.
    pub fn new(nanoseconds: u64) -> Option<Self> {
        (nanoseconds < NANOSECONDS_IN_A_DAY).then_some(Self(nanoseconds))
    }

    /// How many nanoseconds it is after midnight.
    pub fn nanoseconds(self) -> u64 {
        self.0
    }
}

/// A time of day, with the offset from UTC at which it was seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Time {
    local: LocalTime,
    offset_seconds: i32,
}

impl Time {
    /// The time `local`, seen at `offset_seconds` east of UTC. `None` if the offset makes a day.
    pub fn new(local: LocalTime, offset_seconds: i32) -> Option<Self> {
        (offset_seconds.unsigned_abs() < 86_400).then_some(Self { local, offset_seconds })
    }

    /// What the clock showed.
    pub fn local(self) -> LocalTime {
        self.local
    }

    /// How far east of UTC it was seen, in seconds.
    pub fn offset_seconds(self) -> i32 {
        self.offset_seconds
    }

    /// Nanoseconds after midnight in UTC, by which times are ordered. It may lie outside the day.
    pub(crate) fn utc_nanoseconds(self) -> i64 {
        self.local.0.cast_signed() - i64::from(self.offset_seconds) * 1_000_000_000
    }
}

/// A day and a time of it, in no particular place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalDateTime {
    date: Date,
    time: LocalTime,
}

impl LocalDateTime {
    /// That `time` on that `date`.
    pub fn new(date: Date, time: LocalTime) -> Self {
        Self { date, time }
    }

    /// Its day.
    pub fn date(self) -> Date {
        self.date
    }

    /// Its time of day.
    pub fn time(self) -> LocalTime {
        self.time
    }
}

/// An instant with the time zone in which it was seen. It keeps the offset that the zone then had,
/// so a change to the zone's rules does not change it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ZonedDateTime(Arc<(DateTime, Box<str>)>);

impl ZonedDateTime {
    /// `None` unless `zone` is written like `Europe/Oslo`, in at most 64 bytes. It is not looked up.
    pub fn new(instant: DateTime, zone: &str) -> Option<Self> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/_+-".contains(&byte);
        let is_name = (1..=MAX_ZONE_BYTES).contains(&zone.len()) && zone.bytes().all(is_plain);
        is_name.then(|| Self(Arc::new((instant, zone.into()))))
    }

    /// The instant and the offset.
    pub fn instant(&self) -> DateTime {
        self.0.0
    }

    /// The zone's name.
    pub fn zone(&self) -> &str {
        &self.0.1
    }
}

/// As ISO 8601 has it: `19:30:00.25`.
impl fmt::Display for LocalTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_clock(f, (self.0 / 1_000_000_000) as u32, (self.0 % 1_000_000_000) as u32)
    }
}

/// As ISO 8601 has it: `19:30:00+01:00`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.local)?;
        write!(f, "{}", Offset(self.offset_seconds))
    }
}

/// As ISO 8601 has it: `1833-06-05T19:30:00`.
impl fmt::Display for LocalDateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}T{}", self.date, self.time)
    }
}

/// As RFC 9557 has it: `2024-06-05T19:30:00+02:00[Europe/Oslo]`.
impl fmt::Display for ZonedDateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]", self.instant(), self.zone())
    }
}
