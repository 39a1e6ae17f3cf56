//! Reading dates and times back from the ISO 8601 that they print as.

use std::str::FromStr;

use knotwork_types::Error;

use super::{Date, DateTime, LocalDateTime, LocalTime, Time, ZonedDateTime};

impl Date {
    /// The day with this year, month (from 1) and day of the month, if there is one.
    pub fn from_civil(year: i64, month: u8, day: u8) -> Option<Self> {
        let year = i128::from(year);
        let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let lengths = [31, 28 + u8::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        let month = usize::from(month.checked_sub(1)?);
        if !(1..=*lengths.get(month)?).contains(&day) {
            return None;
        }
        let days_before = |year: i128| {
            let multiples = |of: i128| (year + of - 1).div_euclid(of);
            year * 365 + multiples(4) - multiples(100) + multiples(400)
        };
        let in_year: i128 =
            lengths[..month].iter().chain([&(day - 1)]).copied().map(i128::from).sum();
        (days_before(year) - days_before(1970) + in_year).try_into().ok().map(Self::from_days)
    }
}

macro_rules! parsed_by {
    ($($(#[$doc:meta])* $type:ty: $parse:ident, $advice:literal;)+) => {$(
        $(#[$doc])*
        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                $parse(text).ok_or_else(|| Error::invalid($advice))
            }
        }
    )+};
}

parsed_by! {
    /// `1815-12-10`. A year outside 0 to 9999 starts with its sign.
    Date: date, "a date is written like 1815-12-10";
    /// `1833-06-05T19:30:00.25+01:00`. The offset is needed, the seconds are not, and a space may
    /// stand for the `T`.
    DateTime: instant, "an instant is written like 1833-06-05T19:30:00Z";
    LocalTime: local_time, "a local time is written like 19:30:00";
    Time: time, "a time is written like 19:30:00+01:00";
    LocalDateTime: local_date_time, "a local datetime is written like 1833-06-05T19:30:00";
    ZonedDateTime: zoned, "a zoned datetime is written like 2024-06-05T19:30:00+02:00[Europe/Oslo]";
}

fn two_digits(text: &str) -> Option<u8> {
    match *text.as_bytes() {
        [tens @ b'0'..=b'9', ones @ b'0'..=b'9'] => Some((tens - b'0') * 10 + (ones - b'0')),
        _ => None,
    }
}

fn date(text: &str) -> Option<Date> {
    let (rest, day) = text.rsplit_once('-')?;
    let (year, month) = rest.rsplit_once('-')?;
    let fits = if year.starts_with(['+', '-']) { year.len() > 4 } else { year.len() == 4 };
    Date::from_civil(year.parse().ok().filter(|_| fits)?, two_digits(month)?, two_digits(day)?)
}

/// The seconds in `hh`, `hhmm`, `hh:mm` or `hh:mm:ss`.
fn seconds(clock: &str) -> Option<i32> {
    let (hours, rest) = clock.split_at_checked(2)?;
    let (minutes, seconds) = match rest.strip_prefix(':') {
        Some(rest) => rest.split_once(':').unwrap_or((rest, "00")),
        None => (if rest.is_empty() { "00" } else { rest }, "00"),
    };
    let below = |text, limit| two_digits(text).filter(|&number| number < limit).map(i32::from);
    Some(below(hours, 24)? * 3600 + below(minutes, 60)? * 60 + below(seconds, 60)?)
}

fn local_time(text: &str) -> Option<LocalTime> {
    let (clock, fraction) = match text.split_once('.') {
        Some((clock, fraction)) if clock.len() == 8 && fraction.len() <= 9 => (clock, fraction),
        Some(_) => return None,
        None => (text, "0"),
    };
    let nanoseconds = fraction.parse::<u64>().ok()? * 10_u64.pow(9 - fraction.len() as u32);
    LocalTime::new(seconds(clock)? as u64 * 1_000_000_000 + nanoseconds)
}

fn time(text: &str) -> Option<Time> {
    let (clock, zone) = text.split_at(text.find(['Z', '+', '-'])?);
    let offset = match zone.split_at(1) {
        ("Z", "") => 0,
        ("+", offset) => seconds(offset)?,
        ("-", offset) => -seconds(offset)?,
        _ => return None,
    };
    Time::new(local_time(clock.trim_end())?, offset)
}

fn local_date_time(text: &str) -> Option<LocalDateTime> {
    let (day, clock) = text.split_once(['T', ' '])?;
    Some(LocalDateTime::new(date(day)?, local_time(clock)?))
}

fn instant(text: &str) -> Option<DateTime> {
    let (day, clock) = text.split_once(['T', ' '])?;
    let (day, time) = (date(day)?, time(clock)?);
    let (seconds, fraction) = (
        time.utc_nanoseconds().div_euclid(1_000_000_000),
        time.local().nanoseconds() % 1_000_000_000,
    );
    let since_1970 = i128::from(day.days()) * 86_400 + i128::from(seconds);
    DateTime::new(since_1970.try_into().ok()?, fraction as u32, time.offset_seconds())
}

fn zoned(text: &str) -> Option<ZonedDateTime> {
    let (seen, zone) = text.strip_suffix(']')?.split_once('[')?;
    ZonedDateTime::new(instant(seen)?, zone)
}
