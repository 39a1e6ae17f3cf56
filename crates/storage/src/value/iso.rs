//! The parser of ISO 8601: dates, times of day, offsets and durations, in all their forms.
//!
//! Cypher's functions take every form. The types' own `FromStr` takes only those that they print,
//! since an import would otherwise read `2020` or `120000` as a date or a time.

const SECOND: u64 = 1_000_000_000;
const FRACTION_DIGITS: usize = 9;

/// A day within a year, as it was written. The year may have no such day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Day {
    /// A month and its day: `12-10`.
    OfMonth(i64, i64),
    /// A week and its day: `W49-7`.
    OfWeek(i64, i64),
    /// A quarter and its day: `Q4-71`.
    OfQuarter(i64, i64),
    /// `344`.
    OfYear(i64),
}

fn number(digits: &str) -> Option<i64> {
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?
}

/// Two numbers with a dash between, or the first `width` digits and the rest. The second may be left
/// out, and is then one.
fn pair(text: &str, width: usize) -> Option<(i64, i64)> {
    let (first, second) = text.split_once('-').or_else(|| text.split_at_checked(width))?;
    Some((number(first)?, if second.is_empty() { 1 } else { number(second)? }))
}

/// The year and the day of a date such as `1815-12-10`, `18151210`, `1815-W49-7` or `+12345`.
pub fn date(text: &str) -> Option<(i64, Day)> {
    let (year, rest) = match text.strip_prefix(['+', '-']) {
        Some(unsigned) => {
            text.split_at(1 + unsigned.find(['-', 'W', 'Q']).unwrap_or(unsigned.len()))
        }
        None => text.split_at_checked(4)?,
    };
    let rest = rest.strip_prefix('-').unwrap_or(rest);
    let day = if rest.is_empty() {
        Day::OfYear(1)
    } else if let Some(rest) = rest.strip_prefix('W') {
        pair(rest, 2).map(|(week, day)| Day::OfWeek(week, day))?
    } else if let Some(rest) = rest.strip_prefix('Q') {
        pair(rest, 1).map(|(quarter, day)| Day::OfQuarter(quarter, day))?
    } else if rest.len() == 3
        && let Some(day) = number(rest)
    {
        Day::OfYear(day)
    } else {
        pair(rest, 2).map(|(month, day)| Day::OfMonth(month, day))?
    };
    Some((year.parse().ok()?, day))
}

/// The nanoseconds since midnight of a time such as `19`, `19:30`, `193000` or `19:30:00.25`.
pub fn clock(text: &str) -> Option<u64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let has_colons = whole.contains(':') || whole.len() == 1;
    let (mut rest, mut seconds) = (Some(whole), 0);
    for (limit, unit) in [(24, 3600), (60, 60), (60, 1)] {
        let part;
        (part, rest) = match rest {
            // Only the seconds can have a fraction.
            None if whole != text => return None,
            None => break,
            Some(rest) if has_colons => {
                rest.split_once(':').map_or((rest, None), |(part, later)| (part, Some(later)))
            }
            Some(rest) => {
                let (part, later) = rest.split_at_checked(2)?;
                (part, Some(later).filter(|later| !later.is_empty()))
            }
        };
        seconds += number(part).filter(|&part| part < limit)? as u64 * unit;
    }
    let scale = 10_u64.pow(FRACTION_DIGITS.checked_sub(fraction.len())? as u32);
    let nanoseconds = seconds * SECOND + number(fraction)? as u64 * scale;
    rest.is_none().then_some(nanoseconds)
}

/// The seconds east of UTC of an offset such as `Z`, `+01` or `-03:30`.
pub fn offset(text: &str) -> Option<i32> {
    let seconds = |size| Some((clock(size)? / SECOND) as i32);
    match text.split_at_checked(1)? {
        ("Z" | "z", "") => Some(0),
        ("+", size) => seconds(size),
        ("-", size) => seconds(size).map(|size| -size),
        _ => None,
    }
}

/// The number before a unit of a duration, as it was written.
#[derive(Clone, Copy, Debug)]
pub struct Amount<'a> {
    /// With its sign, if it has one.
    pub whole: &'a str,
    /// The digits after the decimal mark, if there is a mark.
    pub fraction: Option<&'a str>,
}

/// The years, months, weeks, days, hours, minutes and seconds of a duration such as `P1Y-2DT0.5S`.
pub fn duration(text: &str) -> Option<[Option<Amount<'_>>; 7]> {
    let rest = text.strip_prefix('P').filter(|rest| !rest.trim_start_matches('T').is_empty())?;
    let (date, time) = rest.split_once('T').unwrap_or((rest, ""));
    let mut amounts = [None; 7];
    let mut places = amounts.iter_mut();
    for (mut rest, units) in [(date, "YMWD"), (time, "HMS")] {
        for (unit, place) in units.chars().zip(&mut places) {
            let Some((amount, later)) = rest.split_once(unit) else { continue };
            let (whole, fraction) =
                amount.split_once(['.', ',']).map_or((amount, None), |(it, rest)| (it, Some(rest)));
            if !fraction.unwrap_or_default().bytes().all(|byte| byte.is_ascii_digit()) {
                return None;
            }
            (*place, rest) = (Some(Amount { whole, fraction }), later);
        }
        if !rest.is_empty() {
            return None;
        }
    }
    Some(amounts)
}
