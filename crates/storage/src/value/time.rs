//! Dates and instants, as counts from 1970. Arithmetic and zones are left to a time library.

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

/// The year, month and day that are `days` after 1970-01-01. It counts in eras of 400 years that
/// start on 1 March, so that leap days come last.
fn civil(days: i128) -> (i128, i128, i128) {
    let since_year_zero = days + 719_468;
    let (era, day) = (since_year_zero.div_euclid(146_097), since_year_zero.rem_euclid(146_097));
    let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    (
        400 * era + year + i128::from(month >= 10),
        (month + 2) % 12 + 1,
        day - (153 * month + 2) / 5 + 1,
    )
}

fn write_day(f: &mut std::fmt::Formatter<'_>, days: i128) -> std::fmt::Result {
    match civil(days) {
        (year @ 0..=9999, month, day) => write!(f, "{year:04}-{month:02}-{day:02}"),
        (year, month, day) => write!(f, "{year:+07}-{month:02}-{day:02}"),
    }
}

/// As ISO 8601 has it: `1815-12-10`.
impl std::fmt::Display for Date {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write_day(f, self.0.into())
    }
}

/// As ISO 8601 has it, at its own offset: `1833-06-05T19:30:00.25+01:00`.
impl std::fmt::Display for DateTime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let local = i128::from(self.seconds) + i128::from(self.offset_seconds);
        write_day(f, local.div_euclid(86_400))?;
        f.write_str("T")?;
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
