//! Dates and instants, as counts from 1970. Arithmetic and zones are left to the layers above.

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

/// As ISO 8601 has it: `1815-12-10`.
impl std::fmt::Display for Date {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.to_civil() {
            (year @ 0..=9999, month, day) => write!(f, "{year:04}-{month:02}-{day:02}"),
            (year, month, day) => write!(f, "{year:+07}-{month:02}-{day:02}"),
        }
    }
}

/// As ISO 8601 has it, at its own offset: `1833-06-05T19:30:00.25+01:00`.
impl std::fmt::Display for DateTime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let local = i128::from(self.seconds) + i128::from(self.offset_seconds);
        write!(f, "{}T", Date(local.div_euclid(86_400) as i64))?;
        write_clock(f, local.rem_euclid(86_400) as u32, self.nanoseconds)?;
        write!(f, "{}", Offset(self.offset_seconds))
    }
}

pub(super) fn write_clock(
    f: &mut std::fmt::Formatter<'_>,
    seconds: u32,
    nanoseconds: u32,
) -> std::fmt::Result {
    write!(f, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
    write_fraction(f, nanoseconds)
}

pub(super) fn write_fraction(
    f: &mut std::fmt::Formatter<'_>,
    nanoseconds: u32,
) -> std::fmt::Result {
    f.write_str(format!(".{nanoseconds:09}").trim_end_matches('0').trim_end_matches('.'))
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Offset(pub i32);

impl std::fmt::Display for Offset {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let seconds = self.0;
        let (sign, offset) = (if seconds < 0 { '-' } else { '+' }, seconds.unsigned_abs());
        match (offset / 3600, offset / 60 % 60, offset % 60) {
            (0, 0, 0) => f.write_str("Z"),
            (hours, minutes, 0) => write!(f, "{sign}{hours:02}:{minutes:02}"),
            (hours, minutes, seconds) => write!(f, "{sign}{hours:02}:{minutes:02}:{seconds:02}"),
        }
    }
}
