//! Days as years, months and weeks.
//!
//! Cypher's years go to a billion and `jiff`'s to 9999. But the calendar repeats every 400 years,
//! weekdays and all, so each date is worked out in one cycle and then moved to its own.

use jiff::civil::{self, ISOWeekDate, Weekday};
use jiff::{SignedDuration, ToSpan};

use super::out_of_range;
use crate::{Error, Result};

pub(super) const CYCLE_DAYS: i64 = 146_097;
const EPOCH: civil::Date = civil::date(1970, 1, 1);

#[derive(Clone, Copy)]
pub(super) struct Civil {
    /// Its twin in the cycle that starts in 1970.
    twin: civil::Date,
    cycles: i64,
}

impl Civil {
    pub(super) fn of(days: i64) -> Self {
        let twin =
            EPOCH.saturating_add(SignedDuration::from_hours(24 * days.rem_euclid(CYCLE_DAYS)));
        Self { twin, cycles: days.div_euclid(CYCLE_DAYS) }
    }

    pub(super) fn year(self) -> i64 {
        400 * self.cycles + i64::from(self.twin.year())
    }

    pub(super) fn month(self) -> i64 {
        self.twin.month().into()
    }

    pub(super) fn day(self) -> i64 {
        self.twin.day().into()
    }

    pub(super) fn week_year(self) -> i64 {
        400 * self.cycles + i64::from(self.twin.iso_week_date().year())
    }

    pub(super) fn week(self) -> i64 {
        self.twin.iso_week_date().week().into()
    }

    pub(super) fn weekday(self) -> i64 {
        self.twin.weekday().to_monday_one_offset().into()
    }

    pub(super) fn ordinal_day(self) -> i64 {
        self.twin.day_of_year().into()
    }

    pub(super) fn quarter(self) -> i64 {
        (self.month() + 2) / 3
    }

    pub(super) fn day_of_quarter(self) -> i64 {
        let earlier_months = (self.month() - 1) % 3;
        let first = self.twin.first_of_month().saturating_sub(earlier_months.months());
        (self.twin.day_of_year() - first.day_of_year() + 1).into()
    }
}

/// The days since 1970 of the date that `find` gives for the twin of `year`.
fn in_year(year: i64, find: impl FnOnce(i16) -> Option<civil::Date>) -> Result<i64> {
    if year.unsigned_abs() > 999_999_999 {
        return Err(out_of_range());
    }
    let twin = find(2000 + year.rem_euclid(400) as i16);
    let twin = twin.ok_or_else(|| Error::argument(format!("the year {year} has no such day")))?;
    let cycles = (year.div_euclid(400) - 5).checked_mul(CYCLE_DAYS);
    let days = twin.duration_since(EPOCH).as_hours() / 24;
    cycles.and_then(|cycles| cycles.checked_add(days)).ok_or_else(out_of_range)
}

pub(super) fn by_month(year: i64, month: i64, day: i64) -> Result<i64> {
    in_year(year, |year| civil::Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok())
}

pub(super) fn by_week(year: i64, week: i64, weekday: i64) -> Result<i64> {
    in_year(year, |year| {
        let weekday = Weekday::from_monday_one_offset(weekday.try_into().ok()?).ok()?;
        Some(ISOWeekDate::new(year, week.try_into().ok()?, weekday).ok()?.date())
    })
}

pub(super) fn by_ordinal(year: i64, day: i64) -> Result<i64> {
    in_year(year, |year| {
        civil::date(year, 1, 1).with().day_of_year(day.try_into().ok()?).build().ok()
    })
}

pub(super) fn by_quarter(year: i64, quarter: i64, day: i64) -> Result<i64> {
    in_year(year, |year| {
        let quarter = i8::try_from(quarter).ok().filter(|quarter| (1..=4).contains(quarter))?;
        let later = (1..=92).contains(&day).then(|| (day - 1).days())?;
        let date = civil::date(year, 3 * quarter - 2, 1).saturating_add(later);
        ((date.month() + 2) / 3 == quarter).then_some(date)
    })
}

/// A day that the month lacks becomes its last.
pub(super) fn add_months(days: i64, months: i64) -> Result<i64> {
    let from = Civil::of(days);
    let month =
        (from.year() * 12 + from.month() - 1).checked_add(months).ok_or_else(out_of_range)?;
    in_year(month.div_euclid(12), |year| {
        let first = civil::date(year, month.rem_euclid(12) as i8 + 1, 1);
        first.with().day(from.twin.day().min(first.days_in_month())).build().ok()
    })
}
