//! Moments in the forms of ISO 8601.

use std::fmt;

use knotwork_storage::iso::{self, Day};

use super::calendar::{self, Civil};
use super::{DAY, Moment, SECOND, Shape, Zone};
use crate::{Error, Result};

/// The greatest offset from UTC that Cypher takes.
const MAX_OFFSET_SECONDS: i32 = 18 * 3600;

/// Days since 1970, or an error if the text is a date that does not exist.
fn date(text: &str) -> Option<Result<i64>> {
    let (year, day) = iso::date(text)?;
    Some(match day {
        Day::OfMonth(month, day) => calendar::by_month(year, month, day),
        Day::OfWeek(week, day) => calendar::by_week(year, week, day),
        Day::OfQuarter(quarter, day) => calendar::by_quarter(year, quarter, day),
        Day::OfYear(day) => calendar::by_ordinal(year, day),
    })
}

/// In seconds.
pub(super) fn offset(text: &str) -> Option<i32> {
    iso::offset(text).filter(|seconds| seconds.abs() <= MAX_OFFSET_SECONDS)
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
    let local = i128::from(days) * DAY + i128::from(iso::clock(time).ok_or_else(refuse)?);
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
