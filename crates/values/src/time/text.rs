//! Moments in the forms of ISO 8601.

use std::fmt;

use super::calendar::{self, Civil};
use super::{DAY, Moment, SECOND, Shape, Zone};
use crate::{Error, Result};

fn number(digits: &str) -> Option<i64> {
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| digits.parse().ok())?
}

/// Two numbers with a dash between, or the first `width` digits and the rest. The second may be left
/// out, and is then one.
fn pair(text: &str, width: usize) -> Option<(i64, i64)> {
    let (first, second) = text.split_once('-').or_else(|| text.split_at_checked(width))?;
    Some((number(first)?, if second.is_empty() { 1 } else { number(second)? }))
}

fn date(text: &str) -> Option<Result<i64>> {
    let (year, rest) = match text.strip_prefix(['+', '-']) {
        Some(unsigned) => {
            text.split_at(1 + unsigned.find(['-', 'W', 'Q']).unwrap_or(unsigned.len()))
        }
        None => text.split_at_checked(4)?,
    };
    let (year, rest) = (year.parse().ok()?, rest.strip_prefix('-').unwrap_or(rest));
    Some(if rest.is_empty() {
        calendar::by_ordinal(year, 1)
    } else if let Some(rest) = rest.strip_prefix('W') {
        pair(rest, 2).map(|(week, day)| calendar::by_week(year, week, day))?
    } else if let Some(rest) = rest.strip_prefix('Q') {
        pair(rest, 1).map(|(quarter, day)| calendar::by_quarter(year, quarter, day))?
    } else if let (3, Some(day)) = (rest.len(), number(rest)) {
        calendar::by_ordinal(year, day)
    } else {
        pair(rest, 2).map(|(month, day)| calendar::by_month(year, month, day))?
    })
}

/// Nanoseconds since midnight.
pub(super) fn clock(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let parts: Vec<_> = match whole.contains(':') || whole.len() == 1 {
        true => whole.split(':').collect(),
        false => {
            (0..whole.len()).step_by(2).map(|at| whole.get(at..at + 2)).collect::<Option<_>>()?
        }
    };
    if !(1..=3).contains(&parts.len()) || (whole != text && parts.len() < 3) {
        return None;
    }
    let mut seconds = 0;
    for (part, (limit, unit)) in parts.into_iter().zip([(24, 3600), (60, 60), (60, 1)]) {
        seconds += number(part).filter(|&part| part < limit)? * unit;
    }
    let scale = 10_i64.pow(9_usize.checked_sub(fraction.len())? as u32);
    Some(i128::from(seconds) * SECOND + i128::from(number(fraction)? * scale))
}

/// In seconds.
pub(super) fn offset(text: &str) -> Option<i32> {
    let seconds = |size| Some((clock(size)? / SECOND) as i32).filter(|&size| size <= 18 * 3600);
    match text.split_at_checked(1)? {
        ("Z" | "z", "") => Some(0),
        ("+", size) => seconds(size),
        ("-", size) => seconds(size).map(|size| -size),
        _ => None,
    }
}

/// `now` tells which offset a named zone gives a time that has no date.
pub(super) fn parse(shape: Shape, text: &str, now: i128) -> Result<Moment> {
    let refuse = || {
        let example =
            Moment { shape, days: 19_782, clock: 70_245 * SECOND as i64, zone: Zone::fixed(3600) };
        Error::argument(format!("expected the form `{example}`, but found `{text:.60}`"))
    };
    let (rest, name) = match text.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((rest, name)) => (rest, Some(Zone::parse(name)?)),
        None => (text, None),
    };
    let (days, time) = match (shape.has_date(), rest.split_once(['T', ' '])) {
        (true, Some((day, time))) if shape.has_time() => (date(day).ok_or_else(refuse)??, time),
        (true, _) => (date(rest).ok_or_else(refuse)??, "00"),
        (false, _) => (0, rest.strip_prefix('T').unwrap_or(rest)),
    };
    let (time, stated) = time.split_at(time.find(['Z', 'z', '+', '-']).unwrap_or(time.len()));
    let stated = (!stated.is_empty()).then(|| offset(stated).ok_or_else(refuse)).transpose()?;
    let local = i128::from(days) * DAY + clock(time).ok_or_else(refuse)?;
    let zone = match (name, stated) {
        (Some(_), _) | (_, Some(_)) if !shape.has_zone() => return Err(refuse()),
        (Some(zone), None) if !shape.has_date() => Zone::fixed(zone.at(now)?.offset),
        (Some(zone), _) if shape.has_date() => {
            Zone { offset: stated.unwrap_or(zone.offset), ..zone }
        }
        _ => Zone::fixed(stated.unwrap_or(0)),
    };
    let moment = Moment::at_local(shape, local, &zone)?;
    match stated.is_none_or(|offset| offset == moment.zone.offset) {
        true => Ok(moment),
        false => Err(Error::argument(format!("in `{text:.80}` the offset is not the zone's"))),
    }
}

/// As Cypher's `toString` has it: no seconds if they are zero, and fractions in threes.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.shape.has_date() {
            let date = Civil::of(self.days);
            match date.year() {
                year @ 0..=9999 => write!(f, "{year:04}")?,
                year => write!(f, "{year:+05}")?,
            }
            let mark = if self.shape.has_time() { "T" } else { "" };
            write!(f, "-{:02}-{:02}{mark}", date.month(), date.day())?;
        }
        if self.shape.has_time() {
            let (seconds, fraction) = (self.clock / SECOND as i64, self.clock % SECOND as i64);
            write!(f, "{:02}:{:02}", seconds / 3600, seconds / 60 % 60)?;
            match (seconds % 60, fraction) {
                (0, 0) => {}
                (second, 0) => write!(f, ":{second:02}")?,
                (second, _) => {
                    write!(f, ":{second:02}.{}", format!("{fraction:09}").trim_end_matches("000"))?
                }
            }
        }
        if self.shape.has_zone() {
            write!(f, "{}", knotwork_storage::Offset(self.zone.offset))?;
        }
        self.zone.name.iter().try_for_each(|name| write!(f, "[{}]", name.escape_debug()))
    }
}
