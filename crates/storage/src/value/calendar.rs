//! The proleptic Gregorian calendar, for any day that 64 bits can count.
//!
//! It repeats every 400 years, which make an *era*. Here eras and years start on 1 March, so that leap
//! days come last, and each five months have 153 days.

use super::Date;

const ERA_YEARS: i64 = 400;
const ERA_DAYS: i64 = 146_097;

/// The days from 1 March of the year 0 to the start of 1970.
const DAYS_TO_1970: i64 = 719_468;

/// The days of an era before its year `year`.
fn days_before_year(year: i64) -> i64 {
    365 * year + year / 4 - year / 100
}

/// The days of a year before the month that is `month` after March.
fn days_before_month(month: i64) -> i64 {
    (153 * month + 2) / 5
}

impl Date {
    /// The day with this year, month (from 1) and day of the month, if there is one.
    pub fn from_civil(year: i64, month: u8, day: u8) -> Option<Self> {
        let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let lengths = [31, 28 + u8::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        if !(1..=*lengths.get(usize::from(month.checked_sub(1)?))?).contains(&day) {
            return None;
        }
        let year = year.checked_sub((month <= 2).into())?;
        let in_era = days_before_year(year.rem_euclid(ERA_YEARS))
            + days_before_month((i64::from(month) + 9) % 12)
            + i64::from(day - 1);
        let eras = i128::from(year.div_euclid(ERA_YEARS)) * i128::from(ERA_DAYS);
        (eras + i128::from(in_era - DAYS_TO_1970)).try_into().ok().map(Self::from_days)
    }

    /// Its year, month (from 1) and day of the month.
    #[doc(hidden)]
    pub fn to_civil(self) -> (i64, u8, u8) {
        let shifted = self.days().rem_euclid(ERA_DAYS) + DAYS_TO_1970;
        let (era, day) =
            (self.days().div_euclid(ERA_DAYS) + shifted / ERA_DAYS, shifted % ERA_DAYS);
        // Without the leap days before it, every year has 365.
        let year = (day - day / 1460 + day / 36_524 - day / (ERA_DAYS - 1)) / 365;
        let day = day - days_before_year(year);
        let month = (5 * day + 2) / 153;
        (
            ERA_YEARS * era + year + i64::from(month >= 10),
            ((month + 2) % 12 + 1) as u8,
            (day - days_before_month(month) + 1) as u8,
        )
    }
}
