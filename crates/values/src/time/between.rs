//! The duration from one moment to another.

use knotwork_storage::Duration;

use super::calendar::Civil;
use super::duration::duration;
use super::{DAY, Moment, Shape};
use crate::Result;

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Months,
    Days,
    Seconds,
    /// As many months as fit, then days, then the rest.
    All,
}

/// `moment` with the date and the zone that it lacks taken from `other`.
fn completed(moment: &Moment, other: &Moment) -> Result<Moment> {
    let days = if moment.shape.has_date() { moment.days } else { other.days };
    let zone = if moment.shape.has_zone() { &moment.zone } else { &other.zone };
    Moment::at_local(Shape::DateTime, i128::from(days) * DAY + i128::from(moment.clock), zone)
}

/// The last day that `from` can be moved to without passing `to`.
fn last_whole_day(from: &Moment, to: &Moment) -> i64 {
    from.days.saturating_add(((to.local() - from.local()) / DAY) as i64)
}

pub fn between(from: &Moment, to: &Moment, unit: Unit) -> Result<Duration> {
    let (mut from, to) = (completed(from, to)?, completed(to, from)?);
    let to = Moment::at_instant(Shape::DateTime, to.instant(), &from.zone)?;
    let (mut months, mut days) = (0, 0);
    if matches!(unit, Unit::Months | Unit::All) {
        // With 32 places for each month, division leaves out a month that is not whole.
        let place =
            |date: Civil| i128::from(date.year() * 12 + date.month()) * 32 + i128::from(date.day());
        months = (place(Civil::of(last_whole_day(&from, &to))) - place(Civil::of(from.days))) / 32;
        from = from.shifted(duration(months, 0, 0)?)?;
    }
    if matches!(unit, Unit::Days | Unit::All) {
        days = (to.local() - from.local()) / DAY;
        from = from.shifted(duration(0, days, 0)?)?;
    }
    let has_rest = matches!(unit, Unit::Seconds | Unit::All);
    duration(months, days, if has_rest { to.instant() - from.instant() } else { 0 })
}
