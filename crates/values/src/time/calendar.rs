//! Weeks, quarters and days of the year, on the calendar of [`Date`]. Days count from 1970.

use knotwork_storage::Date;

use super::out_of_range;
use crate::{Error, Result};

/// The calendar repeats after this many days, which are 400 years.
pub(super) const CYCLE_DAYS: i64 = 146_097;

/// The greatest year that Cypher has.
const MAX_YEAR: u64 = 999_999_999;

/// An ISO week belongs to the year of its Thursday. 1970 began on one.
const THURSDAY: i64 = 4;

#[derive(Clone, Copy)]
pub(super) struct Civil {
    days: i64,
    year: i64,
    month: u8,
    day: u8,
}

impl Civil {
    pub(super) fn of(days: i64) -> Self {
        let (year, month, day) = Date::from_days(days).to_civil();
        Self { days, year, month, day }
    }

    pub(super) fn year(self) -> i64 {
        self.year
    }

    pub(super) fn month(self) -> i64 {
        self.month.into()
    }

    pub(super) fn day(self) -> i64 {
        self.day.into()
    }

    /// From 1 for Monday.
    pub(super) fn weekday(self) -> i64 {
        (self.days.rem_euclid(7) + THURSDAY - 1) % 7 + 1
    }

    fn thursday(self) -> Self {
        Self::of(self.days.saturating_add(THURSDAY - self.weekday()))
    }

    pub(super) fn week_year(self) -> i64 {
        self.thursday().year
    }

    pub(super) fn week(self) -> i64 {
        (self.thursday().ordinal_day() + 6) / 7
    }

    pub(super) fn ordinal_day(self) -> i64 {
        self.day_counted_from(1)
    }

    pub(super) fn quarter(self) -> i64 {
        (self.month() + 2) / 3
    }

    pub(super) fn day_of_quarter(self) -> i64 {
        self.day_counted_from(3 * self.quarter() - 2)
    }

    /// Its number, if the first of `month` is day 1.
    fn day_counted_from(self, month: i64) -> i64 {
        self.days - days_of(self.year, month, 1).unwrap_or(self.days) + 1
    }
}

fn days_of(year: i64, month: i64, day: i64) -> Option<i64> {
    Date::from_civil(year, month.try_into().ok()?, day.try_into().ok()?).map(Date::days)
}

/// The day that `find` gives, or an error that names `year`.
fn in_year(year: i64, find: impl FnOnce() -> Option<i64>) -> Result<i64> {
    if year.unsigned_abs() > MAX_YEAR {
        return Err(out_of_range());
    }
    find().ok_or_else(|| Error::argument(format!("the year {year} has no such day")))
}

/// The `day`th day of the period that starts with `month` and has `length` months.
fn in_period(year: i64, month: i64, length: i64, day: i64) -> Option<i64> {
    let found = Civil::of(days_of(year, month, 1)?.checked_add(day.checked_sub(1)?)?);
    (found.year == year && (month..month + length).contains(&found.month())).then_some(found.days)
}

pub(super) fn by_month(year: i64, month: i64, day: i64) -> Result<i64> {
    in_year(year, || days_of(year, month, day))
}

pub(super) fn by_week(year: i64, week: i64, weekday: i64) -> Result<i64> {
    in_year(year, || {
        if !(1..=53).contains(&week) || !(1..=7).contains(&weekday) {
            return None;
        }
        // The fourth of January is always in the first week.
        let fourth = Civil::of(days_of(year, 1, 4)?);
        let days = fourth.days + 7 * (week - 1) + weekday - fourth.weekday();
        (Civil::of(days).week_year() == year).then_some(days)
    })
}

pub(super) fn by_ordinal(year: i64, day: i64) -> Result<i64> {
    in_year(year, || in_period(year, 1, 12, day))
}

pub(super) fn by_quarter(year: i64, quarter: i64, day: i64) -> Result<i64> {
    in_year(year, || {
        (1..=4).contains(&quarter).then(|| in_period(year, 3 * quarter - 2, 3, day))?
    })
}

/// A day that the month lacks becomes its last.
pub(super) fn add_months(days: i64, months: i64) -> Result<i64> {
    let from = Civil::of(days);
    let count = (from.year * 12 + from.month() - 1).checked_add(months).ok_or_else(out_of_range)?;
    let (year, month) = (count.div_euclid(12), count.rem_euclid(12) + 1);
    in_year(year, || (1..=from.day()).rev().find_map(|day| days_of(year, month, day)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_cycle_agrees_with_jiff() {
        let mut theirs = jiff::civil::date(1770, 1, 1);
        let first = by_month(1770, 1, 1).unwrap();
        for days in first..first + CYCLE_DAYS {
            let (ours, week) = (Civil::of(days), theirs.iso_week_date());
            assert_eq!(
                [ours.year(), ours.ordinal_day(), ours.week_year()],
                [theirs.year(), theirs.day_of_year(), week.year()].map(i64::from)
            );
            assert_eq!(
                [ours.month(), ours.day(), ours.week(), ours.weekday()],
                [theirs.month(), theirs.day(), week.week(), week.weekday().to_monday_one_offset()]
                    .map(i64::from)
            );
            let found = [
                by_ordinal(ours.year(), ours.ordinal_day()),
                by_week(ours.week_year(), ours.week(), ours.weekday()),
                by_quarter(ours.year(), ours.quarter(), ours.day_of_quarter()),
            ];
            assert_eq!(found.map(Result::unwrap), [days; 3]);
            theirs = theirs.tomorrow().unwrap();
        }
        let absent = [by_week(2021, 53, 1), by_ordinal(2021, 366), by_quarter(2021, 1, 91)];
        assert!(absent.iter().all(Result::is_err) && by_ordinal(2021, 0).is_err());
    }
}
