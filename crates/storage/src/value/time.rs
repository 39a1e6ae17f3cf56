//! Dates and instants, as counts from 1970. Calendars and zones are left to a time library.

/// A day in the proleptic Gregorian calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i64);

impl Date {
    /// The day that is `days` after 1970-01-01.
    pub fn from_days(days: i64) -> Self {
        Self(days)
    }

    /// How many days it is after 1970-01-01.
    pub fn days(self) -> i64 {
        self.0
    }
}

/// An instant, to the nanosecond, with the offset from UTC at which it was seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DateTime {
    seconds: i64,
    nanoseconds: u32,
    offset_seconds: i32,
}

impl DateTime {
    /// The instant that is `seconds` and `nanoseconds` after the start of 1970 in UTC, seen at
    /// `offset_seconds` east of UTC. `None` if the nanoseconds make a second or the offset a day.
    pub fn new(seconds: i64, nanoseconds: u32, offset_seconds: i32) -> Option<Self> {
        let valid = nanoseconds < 1_000_000_000 && offset_seconds.unsigned_abs() < 86_400;
        valid.then_some(Self { seconds, nanoseconds, offset_seconds })
    }

    /// Whole seconds since the start of 1970 in UTC.
    pub fn seconds(self) -> i64 {
        self.seconds
    }

    /// Nanoseconds past [`seconds`](Self::seconds).
    pub fn nanoseconds(self) -> u32 {
        self.nanoseconds
    }

    /// How far east of UTC it was seen, in seconds.
    pub fn offset_seconds(self) -> i32 {
        self.offset_seconds
    }
}
