//! Reading dates, times and durations back from the forms of ISO 8601 that they print as.
//!
//! Each function refuses the other forms, and leaves the reading to [`iso`].

use std::str::FromStr;

use knotwork_types::Error;

use super::iso::{self, Amount, Day};
use super::{Date, DateTime, Duration, LocalDateTime, LocalTime, Time, ZonedDateTime};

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
    /// What it prints as. Only the seconds may have a fraction.
    Duration: duration, "a duration is written like P1Y2M3DT4H5M6.5S";
}

/// Whether `text` is `pattern`, with any digit for each `0`.
fn fits(text: &str, pattern: &str) -> bool {
    let is_like =
        |(byte, wanted): (u8, u8)| byte == wanted || (wanted == b'0' && byte.is_ascii_digit());
    text.len() == pattern.len() && text.bytes().zip(pattern.bytes()).all(is_like)
}

fn date(text: &str) -> Option<Date> {
    let (year, rest) = text.split_at_checked(text.len().checked_sub("-00-00".len())?)?;
    let is_year = if year.starts_with(['+', '-']) { year.len() > 4 } else { year.len() == 4 };
    if !is_year || !fits(rest, "-00-00") || year.bytes().skip(1).any(|byte| !byte.is_ascii_digit())
    {
        return None;
    }
    let (year, Day::OfMonth(month, day)) = iso::date(text)? else { return None };
    Date::from_civil(year, month as u8, day as u8)
}

fn is_clock(text: &str) -> bool {
    ["00:00:00", "00:00", "0000", "00"].iter().any(|pattern| fits(text, pattern))
}

fn local_time(text: &str) -> Option<LocalTime> {
    let whole = text.split_once('.').map_or(text, |(whole, _)| whole);
    is_clock(whole).then(|| LocalTime::new(iso::clock(text)?))?
}

fn time(text: &str) -> Option<Time> {
    let (clock, offset) = text.split_at(text.find(['Z', '+', '-'])?);
    let offset = (offset == "Z" || is_clock(&offset[1..])).then(|| iso::offset(offset))??;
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

fn duration(text: &str) -> Option<Duration> {
    const MINUTE: i128 = 60_000_000_000;
    let [years, months, None, days, hours, minutes, seconds] = iso::duration(text)? else {
        return None;
    };
    let count = |amount: Option<Amount<'_>>| match amount {
        None => Some(0),
        Some(Amount { whole, fraction: None }) => whole.parse::<i64>().ok().map(i128::from),
        Some(_) => None,
    };
    let Amount { whole, fraction } = seconds.unwrap_or(Amount { whole: "0", fraction: None });
    let fraction = fraction.unwrap_or_default();
    let is_exact = fraction.len() <= 9 && (1..=20).contains(&whole.len()) && !text.contains(',');
    let nanoseconds: i128 = format!("{whole}{fraction:0<9}").parse().ok().filter(|_| is_exact)?;
    Duration::new(
        (12 * count(years)? + count(months)?).try_into().ok()?,
        count(days)?.try_into().ok()?,
        (60 * count(hours)? + count(minutes)?) * MINUTE + nanoseconds,
    )
}
