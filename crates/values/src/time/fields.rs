//! Reading a moment's fields, and putting a moment together from fields.

use super::calendar::{self, Civil};
use super::{DAY, HOUR, MINUTE, Moment, SECOND, Shape, Zone};
use crate::datum::{Datum, Kinds};
use crate::{Error, Result};

impl Moment {
    pub fn field(&self, name: &str) -> Result<Datum> {
        let lower = name.to_ascii_lowercase();
        let date = self.shape.has_date().then(|| self.date_field(&lower)).flatten();
        let time = || self.shape.has_time().then(|| self.time_field(&lower)).flatten();
        let zone = || self.shape.has_zone().then(|| self.zone_field(&lower)).flatten();
        let found = date.or_else(time).map(Datum::Int).or_else(zone);
        found.ok_or_else(|| Error::argument(format!("{self} has no field `{name}`")))
    }

    fn date_field(&self, name: &str) -> Option<i64> {
        let date = Civil::of(self.days);
        Some(match name {
            "year" => date.year(),
            "quarter" => date.quarter(),
            "month" => date.month(),
            "week" => date.week(),
            "weekyear" => date.week_year(),
            "day" => date.day(),
            "ordinalday" | "dayofyear" => date.ordinal_day(),
            "weekday" | "dayofweek" => date.weekday(),
            "quarterday" | "dayofquarter" => date.day_of_quarter(),
            _ => return None,
        })
    }

    fn time_field(&self, name: &str) -> Option<i64> {
        let (unit, within) = match name {
            "hour" => (HOUR, DAY),
            "minute" => (MINUTE, HOUR),
            "second" => (SECOND, MINUTE),
            "millisecond" => (1_000_000, SECOND),
            "microsecond" => (1000, SECOND),
            "nanosecond" => (1, SECOND),
            _ => return None,
        };
        Some(self.clock % within as i64 / unit as i64)
    }

    fn zone_field(&self, name: &str) -> Option<Datum> {
        let since_1970 = |unit| i64::try_from(self.instant().div_euclid(unit)).ok();
        Some(match (name, &self.zone.name) {
            ("timezone", Some(zone)) => Datum::Text(zone.clone()),
            ("timezone" | "offset", _) => {
                knotwork_storage::Offset(self.zone.offset).to_string().into()
            }
            ("offsetminutes", _) => i64::from(self.zone.offset / 60).into(),
            ("offsetseconds", _) => i64::from(self.zone.offset).into(),
            ("epochseconds", _) if self.shape.has_date() => since_1970(SECOND)?.into(),
            ("epochmillis", _) if self.shape.has_date() => since_1970(1_000_000)?.into(),
            _ => return None,
        })
    }
}

type Reader = fn(Civil) -> i64;

/// The entries of a map that have not been used yet. Their keys are matched in any case.
pub(super) struct Fields<'a>(Vec<&'a (std::sync::Arc<str>, Datum)>);

impl<'a> Fields<'a> {
    pub(super) fn new(map: &'a Datum) -> Result<Self> {
        let Datum::Map(entries) = map else { return Err(map.is_not(Kinds::MAP)) };
        Ok(Self(entries.iter().collect()))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(key, _)| key.eq_ignore_ascii_case(name))
    }

    pub(super) fn take(&mut self, name: &str) -> Option<&'a Datum> {
        let at = self.0.iter().position(|(key, _)| key.eq_ignore_ascii_case(name))?;
        Some(&self.0.remove(at).1)
    }

    pub(super) fn int(&mut self, name: &str) -> Result<Option<i64>> {
        self.take(name).map(Datum::int).transpose()
    }

    pub(super) fn zone(&mut self) -> Result<Option<Zone>> {
        self.take("timezone").map(|zone| Zone::parse(zone.text()?)).transpose()
    }

    /// Fails if any is left.
    pub(super) fn finish(self) -> Result<()> {
        let refuse = |key| Error::argument(format!("the field `{key}` has no place here"));
        self.0.first().map_or(Ok(()), |(key, _)| Err(refuse(key)))
    }

    /// The local time of a `shape`, with what the fields leave out taken from `days` and `clock`.
    /// The fields for parts of a second replace those of `clock`, unless they `add`.
    pub(super) fn local(
        &mut self,
        shape: Shape,
        days: Option<i64>,
        clock: Option<i64>,
        add: bool,
    ) -> Result<i128> {
        let days = if shape.has_date() { self.days(days)? } else { 0 };
        if !shape.has_date() && clock.is_none() && !self.has("hour") {
            return Err(Error::argument("a time needs the field `hour`"));
        }
        let clock = if shape.has_time() { self.clock(clock, add)? } else { 0 };
        Ok(i128::from(days) * DAY + clock)
    }

    fn days(&mut self, base: Option<i64>) -> Result<i64> {
        let (base, year) = (base.map(Civil::of), self.int("year")?);
        let year = |read: Reader| {
            year.or(base.map(read)).ok_or_else(|| Error::argument("a date needs the field `year`"))
        };
        let mut pair = |fields: [(&str, Reader); 2]| {
            let given = [self.int(fields[0].0)?, self.int(fields[1].0)?];
            if let ([None, Some(_)], None) = (given, base) {
                return Err(needs(fields[1].0, fields[0].0));
            }
            let value = |at: usize| given[at].or(base.map(fields[at].1)).unwrap_or(1);
            Ok((given != [None, None]).then(|| (value(0), value(1))))
        };
        if let Some((week, day)) = pair([("week", Civil::week), ("dayOfWeek", Civil::weekday)])? {
            calendar::by_week(year(Civil::week_year)?, week, day)
        } else if let Some((quarter, day)) =
            pair([("quarter", Civil::quarter), ("dayOfQuarter", Civil::day_of_quarter)])?
        {
            calendar::by_quarter(year(Civil::year)?, quarter, day)
        } else if let Some((month, day)) = pair([("month", Civil::month), ("day", Civil::day)])? {
            calendar::by_month(year(Civil::year)?, month, day)
        } else if let Some(day) = self.int("ordinalDay")? {
            calendar::by_ordinal(year(Civil::year)?, day)
        } else {
            let (month, day) = base.map_or((1, 1), |base| (base.month(), base.day()));
            calendar::by_month(year(Civil::year)?, month, day)
        }
    }

    fn clock(&mut self, base: Option<i64>, add: bool) -> Result<i128> {
        let (mut clock, mut skipped) = (i128::from(base.unwrap_or(0)), None);
        for (name, unit, within) in
            [("hour", HOUR, DAY), ("minute", MINUTE, HOUR), ("second", SECOND, MINUTE)]
        {
            match (self.part(name, unit, within)?, skipped) {
                (Some(_), Some(larger)) if base.is_none() => return Err(needs(name, larger)),
                (Some(part), _) => clock += part - (clock % within - clock % unit),
                (None, _) => skipped = Some(name),
            }
        }
        let (mut fraction, mut within) = (None, SECOND);
        for (name, unit) in [("millisecond", 1_000_000), ("microsecond", 1000), ("nanosecond", 1)] {
            if let Some(part) = self.part(name, unit, within)? {
                (fraction, within) = (Some(fraction.unwrap_or(0) + part), unit);
            }
        }
        Ok(fraction
            .map_or(clock, |fraction| clock + fraction - if add { 0 } else { clock % SECOND }))
    }

    /// A field in nanoseconds, which must come to less than `within`.
    fn part(&mut self, name: &str, unit: i128, within: i128) -> Result<Option<i128>> {
        match self.int(name)?.map(|count| i128::from(count) * unit) {
            Some(part) if !(0..within).contains(&part) => {
                Err(Error::argument(format!("`{name}` must be from 0 to {}", within / unit - 1)))
            }
            part => Ok(part),
        }
    }
}

fn needs(smaller: &str, larger: &str) -> Error {
    Error::argument(format!("the field `{smaller}` needs `{larger}` too"))
}
