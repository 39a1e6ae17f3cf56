//! Making moments: from the clock, from text, from fields, and from other moments.

use super::calendar::{self, Civil};
use super::fields::Fields;
use super::{HOUR, MINUTE, Moment, SECOND, Shape, Zone, text};
use crate::datum::{Datum, Kinds};
use crate::{Error, Result};

/// The instant `now` as it is seen in `zone`, or else in UTC.
pub fn now(shape: Shape, now: i128, zone: Option<&Datum>) -> Result<Moment> {
    let zone = match zone {
        Some(map @ Datum::Map(_)) => return convert(shape, map, now),
        Some(zone) => Zone::parse(zone.text()?)?,
        None => Zone::UTC,
    };
    Moment::at_instant(shape, now, &zone)
}

pub fn from_epoch(nanoseconds: i128) -> Result<Moment> {
    Moment::at_instant(Shape::DateTime, nanoseconds, &Zone::UTC)
}

/// What `date(value)`, `time(value)` and their like give.
pub fn convert(shape: Shape, value: &Datum, now: i128) -> Result<Moment> {
    match value {
        Datum::Text(text) => text::parse(shape, text, now),
        Datum::Map(_) => from_fields(shape, Fields::new(value)?, now),
        _ => {
            let from = moment(value, shape.has_date(), !shape.has_date())?;
            Moment::at_local(shape, from.local(), &from.zone)
        }
    }
}

fn moment(value: &Datum, needs_date: bool, needs_time: bool) -> Result<&Moment> {
    let Datum::Moment(moment) = value else { return Err(value.is_not(Kinds::MOMENT)) };
    match (needs_date && !moment.shape.has_date(), needs_time && !moment.shape.has_time()) {
        (false, false) => Ok(moment),
        (true, _) => Err(Error::argument(format!("{moment} has no date"))),
        (_, true) => Err(Error::argument(format!("{moment} has no time of day"))),
    }
}

fn from_fields(shape: Shape, mut fields: Fields<'_>, now: i128) -> Result<Moment> {
    let zone = fields.zone()?;
    if let (Some(zone), true) = (&zone, fields.is_empty()) {
        return Moment::at_instant(shape, now, zone);
    }
    let epoch = match (fields.int("epochSeconds")?, fields.int("epochMillis")?) {
        (None, None) => None,
        (Some(seconds), None) => Some(i128::from(seconds) * SECOND),
        (None, Some(milliseconds)) => Some(i128::from(milliseconds) * 1_000_000),
        _ => return Err(Error::argument("give `epochSeconds` or `epochMillis`, not both")),
    };
    let epoch = epoch
        .map(|at| Moment::at_instant(Shape::DateTime, at, zone.as_ref().unwrap_or(&Zone::UTC)));
    let epoch = epoch.transpose()?;
    let mut base =
        |name, date, time| fields.take(name).map(|of| moment(of, date, time)).transpose();
    let both = base("datetime", true, true)?.or(epoch.as_ref());
    let (date, time) = (base("date", true, false)?.or(both), base("time", false, true)?.or(both));
    let local =
        fields.local(shape, date.map(|at| at.days), time.map(|at| at.clock), epoch.is_some())?;
    fields.finish()?;

    let zone = zone.map(|zone| settled(shape, zone, now)).transpose()?;
    match (time.filter(|time| time.shape.has_zone()), zone) {
        (Some(time), zone) if shape.has_zone() => {
            let own =
                if shape.has_date() { time.zone.clone() } else { Zone::fixed(time.zone.offset) };
            let instant = Moment::at_local(Shape::DateTime, local, &own)?.instant();
            Moment::at_instant(shape, instant, &zone.unwrap_or(own))
        }
        (_, zone) => Moment::at_local(shape, local, &zone.unwrap_or(Zone::UTC)),
    }
}

/// For a time that has no date, a named zone means the offset that it has at the instant `at`.
fn settled(shape: Shape, zone: Zone, at: i128) -> Result<Zone> {
    match shape {
        Shape::DateTime => Ok(zone),
        Shape::Time => Ok(Zone::fixed(zone.at(at)?.offset)),
        _ => Err(Error::argument("the field `timezone` has no place here")),
    }
}

/// Zeroes all below `unit`, and then sets `fields`.
pub fn truncate(
    shape: Shape,
    unit: &str,
    value: &Datum,
    fields: Option<&Datum>,
    now: i128,
) -> Result<Moment> {
    let from = moment(value, shape.has_date(), !shape.has_date())?;
    let date = Civil::of(from.days);
    let years = |span: i64| calendar::by_ordinal(date.year().div_euclid(span) * span, 1);
    let clock = |unit: i128| (from.days, from.clock - from.clock % unit as i64);
    let (days, clock) = match (&*unit.to_ascii_lowercase(), shape.has_date(), shape.has_time()) {
        ("millennium", true, _) => (years(1000)?, 0),
        ("century", true, _) => (years(100)?, 0),
        ("decade", true, _) => (years(10)?, 0),
        ("year", true, _) => (years(1)?, 0),
        ("weekyear", true, _) => (calendar::by_week(date.week_year(), 1, 1)?, 0),
        ("quarter", true, _) => (calendar::by_quarter(date.year(), date.quarter(), 1)?, 0),
        ("month", true, _) => (calendar::by_month(date.year(), date.month(), 1)?, 0),
        ("week", true, _) => (calendar::by_week(date.week_year(), date.week(), 1)?, 0),
        ("day", ..) => (from.days, 0),
        ("hour", _, true) => clock(HOUR),
        ("minute", _, true) => clock(MINUTE),
        ("second", _, true) => clock(SECOND),
        ("millisecond", _, true) => clock(1_000_000),
        ("microsecond", _, true) => clock(1000),
        _ => {
            return Err(Error::argument(format!(
                "`{unit:.40}` is not a unit that it can be cut to"
            )));
        }
    };
    let none = Datum::map(Vec::new())?;
    let mut fields = Fields::new(fields.unwrap_or(&none))?;
    let zone = match fields.zone()? {
        Some(zone) => settled(shape, zone, now)?,
        None if shape.has_date() => from.zone.clone(),
        None => Zone::fixed(from.zone.offset),
    };
    let local = fields.local(shape, Some(days), Some(clock), true)?;
    fields.finish()?;
    Moment::at_local(shape, local, &zone)
}
