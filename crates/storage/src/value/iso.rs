//! Reading dates and instants back from the ISO 8601 that they print as.

use std::str::FromStr;

use knotwork_types::Error;

use super::{Date, DateTime};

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

/// `1815-12-10`. A year outside 0 to 9999 starts with its sign.
impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        date(text).ok_or_else(|| Error::invalid("a date is written like 1815-12-10"))
    }
}

/// `1833-06-05T19:30:00.25+01:00`. The offset is needed, the seconds are not, and a space may stand
/// for the `T`.
impl FromStr for DateTime {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        instant(text)
            .ok_or_else(|| Error::invalid("an instant is written like 1833-06-05T19:30:00Z"))
    }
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

fn instant(text: &str) -> Option<DateTime> {
    let (day, time) = text.split_once(['T', ' '])?;
    let (time, zone) = time.split_at(time.find(['Z', '+', '-'])?);
    let offset = match zone.split_at(1) {
        ("Z", "") => 0,
        ("+", offset) => seconds(offset)?,
        ("-", offset) => -seconds(offset)?,
        _ => return None,
    };
    let (clock, fraction) = match time.trim_end().split_once('.') {
        Some((clock, fraction)) if clock.len() == 8 && fraction.len() <= 9 => (clock, fraction),
        Some(_) => return None,
        None => (time.trim_end(), "0"),
    };
    let nanoseconds = fraction.parse::<u32>().ok()? * 10_u32.pow(9 - fraction.len() as u32);
    let since_1970 = i128::from(date(day)?.days()) * 86_400 + i128::from(seconds(clock)? - offset);
    DateTime::new(since_1970.try_into().ok()?, nanoseconds, offset)
}
