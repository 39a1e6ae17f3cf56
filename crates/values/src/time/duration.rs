//! Durations: making them, reading their fields, and arithmetic.
//!
//! Months, days and nanoseconds are kept apart, since none is a fixed number of the next. Only a
//! fraction of a month or of a day is carried down, at the mean length.

use knotwork_storage::Duration;
use knotwork_storage::iso::{self, Amount};

use super::fields::Fields;
use super::{DAY, HOUR, MINUTE, SECOND, out_of_range};
use crate::datum::{Datum, Kinds};
use crate::{Error, Result};

/// A 4,800th of the calendar's cycle.
const MEAN_MONTH: i128 = 2_629_746 * SECOND;

#[derive(Clone, Copy)]
enum Part {
    Months,
    Days,
    Nanoseconds,
}

/// Each unit's field, the part that it counts toward, and its size there.
const UNITS: [(&str, Part, i128); 11] = [
    ("years", Part::Months, 12),
    ("quarters", Part::Months, 3),
    ("months", Part::Months, 1),
    ("weeks", Part::Days, 7),
    ("days", Part::Days, 1),
    ("hours", Part::Nanoseconds, HOUR),
    ("minutes", Part::Nanoseconds, MINUTE),
    ("seconds", Part::Nanoseconds, SECOND),
    ("milliseconds", Part::Nanoseconds, 1_000_000),
    ("microseconds", Part::Nanoseconds, 1000),
    ("nanoseconds", Part::Nanoseconds, 1),
];

pub(super) fn duration(months: i128, days: i128, nanoseconds: i128) -> Result<Duration> {
    let made = || Duration::new(months.try_into().ok()?, days.try_into().ok()?, nanoseconds);
    made().ok_or_else(out_of_range)
}

fn parts(of: Duration) -> [i128; 3] {
    [of.months().into(), of.days().into(), of.total_nanoseconds()]
}

/// What orders durations: their mean length, and then their parts.
pub fn duration_key(of: Duration) -> (i128, [i128; 3]) {
    let [months, days, nanoseconds] = parts(of);
    (months * MEAN_MONTH + days * DAY + nanoseconds, parts(of))
}

#[derive(Default)]
struct Total {
    parts: [i128; 3],
    /// The nanoseconds in fractions of months and days.
    carried: i128,
}

impl Total {
    fn add(&mut self, part: Part, size: i128, whole: i64, fraction: f64) {
        let (fraction, total) = (fraction * size as f64, &mut self.parts[part as usize]);
        *total += i128::from(whole) * size;
        let length = match part {
            Part::Months => MEAN_MONTH,
            Part::Days => DAY,
            Part::Nanoseconds if size == 1 => return,
            Part::Nanoseconds => return *total += fraction.round() as i128,
        };
        *total += fraction as i128;
        self.carried += (fraction.fract() * length as f64).round() as i128;
    }

    fn add_float(&mut self, part: Part, size: i128, amount: f64) -> Result<()> {
        let fits = amount.abs() < i64::MAX as f64;
        fits.then(|| self.add(part, size, amount as i64, amount.fract())).ok_or_else(out_of_range)
    }

    fn finish(self) -> Result<Duration> {
        let [months, days, nanoseconds] = self.parts;
        duration(months, days + self.carried / DAY, nanoseconds + self.carried % DAY)
    }
}

/// What `duration(value)` gives.
pub fn duration_of(value: &Datum) -> Result<Duration> {
    let mut total = Total::default();
    match value {
        Datum::Duration(same) => return Ok(**same),
        Datum::Text(text) => {
            let refuse = || {
                Error::argument(format!(
                    "expected the form `P1Y2M3DT4H5M6S`, but found `{text:.60}`"
                ))
            };
            let (sign, unsigned) = text.strip_prefix('-').map_or((1, &**text), |rest| (-1, rest));
            read(&unsigned.to_ascii_uppercase(), &mut total).ok_or_else(refuse)?;
            return scale(total.finish()?, sign);
        }
        Datum::Map(_) => {}
        _ => return Err(value.is_not(Kinds::TEXT.or(Kinds::MAP))),
    }
    let mut fields = Fields::new(value)?;
    for (name, part, size) in UNITS {
        match fields.take(name) {
            Some(Datum::Int(count)) => total.add(part, size, *count, 0.0),
            Some(amount) => total.add_float(part, size, amount.number()?)?,
            None => {}
        }
    }
    fields.finish().and_then(|()| total.finish())
}

fn read(text: &str, total: &mut Total) -> Option<()> {
    let rest = text.strip_prefix('P').filter(|rest| !rest.trim_start_matches('T').is_empty())?;
    let (date, time) = rest.split_once('T').unwrap_or((rest, ""));
    if date.ends_with(|c: char| c.is_ascii_digit()) {
        // Written like a date and a time.
        let digits = date.replace('-', "");
        for (range, unit) in [(0..4, 0), (4..6, 2), (6..digits.len().max(8), 4)] {
            let (_, part, size) = UNITS[unit];
            total.add(part, size, digits.get(range)?.parse().ok()?, 0.0);
        }
        total.parts[Part::Nanoseconds as usize] =
            if time.is_empty() { 0 } else { iso::clock(time)?.into() };
        return Some(());
    }
    // ISO 8601 has no unit for quarters.
    let units = UNITS.into_iter().filter(|(name, ..)| *name != "quarters");
    for (amount, (_, part, size)) in iso::duration(text)?.into_iter().zip(units) {
        let Some(Amount { whole, fraction }) = amount else { continue };
        let sign = if whole.starts_with('-') { "-" } else { "" };
        let fraction = format!("{sign}0.{}", fraction.unwrap_or_default());
        total.add(part, size, whole.parse().ok()?, fraction.parse().ok()?);
    }
    Some(())
}

/// A whole count such as `hours`, or a remainder such as `minutesOfHour`.
pub fn duration_field(of: Duration, name: &str) -> Result<Datum> {
    let lower = name.to_ascii_lowercase();
    let unit = |name: &str| UNITS.into_iter().find(|unit| unit.0 == name);
    let read = || {
        let (counted, within) = match lower.split_once("of") {
            Some((counted, within)) => (counted, Some(unit(&format!("{within}s"))?)),
            None => (&*lower, None),
        };
        let (_, part, size) = unit(counted)?;
        let (total, seconds) = (parts(of)[part as usize], i128::from(of.seconds()) * SECOND);
        // The seconds are rounded down, so what is less than one is never negative.
        let total = if size >= SECOND { seconds } else { total };
        match within {
            None if size < SECOND && matches!(part, Part::Nanoseconds) => {
                Some(total.div_euclid(size))
            }
            None => Some(total / size),
            Some((_, other, larger)) if other as u8 != part as u8 || larger <= size => None,
            Some((_, _, SECOND)) => Some(total.rem_euclid(SECOND) / size),
            Some((_, _, larger)) => Some(total % larger / size),
        }
    };
    let count =
        read().ok_or_else(|| Error::argument(format!("a duration has no field `{name}`")))?;
    i64::try_from(count).map(Datum::Int).map_err(|_| Error::overflow())
}

pub fn sum(a: Duration, b: Duration) -> Result<Duration> {
    let (a, b) = (parts(a), parts(b));
    duration(a[0] + b[0], a[1] + b[1], a[2] + b[2])
}

pub fn scale(of: Duration, by: i64) -> Result<Duration> {
    let [months, days, nanoseconds] = parts(of).map(|part| part.saturating_mul(by.into()));
    duration(months, days, nanoseconds)
}

/// Applies `change` to each part.
pub fn stretch(of: Duration, change: impl Fn(f64) -> f64) -> Result<Duration> {
    let (mut total, [months, days, nanoseconds]) = (Total::default(), parts(of));
    total.add_float(Part::Months, 1, change(months as f64))?;
    total.add_float(Part::Days, 1, change(days as f64))?;
    total.add_float(Part::Nanoseconds, SECOND, change((nanoseconds / SECOND) as f64))?;
    total.add_float(Part::Nanoseconds, 1, change((nanoseconds % SECOND) as f64))?;
    total.finish()
}
