//! Offsets from UTC, and the named zones that decide them.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::calendar::CYCLE_DAYS;
use super::{DAY, SECOND, out_of_range};
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(super) struct Zone {
    /// In seconds. With a name, it is the offset at one moment only.
    pub(super) offset: i32,
    pub(super) name: Option<Arc<str>>,
}

fn rules(name: &str) -> Result<TimeZone> {
    let found = jiff::tz::db().get(name).ok().filter(|zone| !zone.is_unknown());
    found.ok_or_else(|| Error::argument(format!("there is no time zone called `{name:.80}`")))
}

/// A time that `jiff` can hold, at which every zone does what it does at `nanoseconds`. Far from
/// now, zones repeat with the calendar.
fn within_reach(nanoseconds: i128) -> Result<Timestamp> {
    const CYCLE: i128 = CYCLE_DAYS as i128 * DAY;
    let near = nanoseconds.div_euclid(CYCLE).clamp(-3, 3) * CYCLE + nanoseconds.rem_euclid(CYCLE);
    Timestamp::from_second(near.div_euclid(SECOND) as i64).map_err(|_| out_of_range())
}

impl Zone {
    pub(super) const UTC: Self = Self::fixed(0);

    pub(super) const fn fixed(offset: i32) -> Self {
        Self { offset, name: None }
    }

    /// From an offset such as `+01:00`, or a name such as `Europe/Oslo`.
    pub(super) fn parse(text: &str) -> Result<Self> {
        match super::text::offset(text) {
            Some(offset) => Ok(Self::fixed(offset)),
            None => {
                let name = rules(text)?.iana_name().unwrap_or(text).into();
                // No zone has this offset, so none is preferred.
                Ok(Self { offset: i32::MIN, name: Some(name) })
            }
        }
    }

    /// The same zone, with the offset that it has at `instant`.
    pub(super) fn at(&self, instant: i128) -> Result<Self> {
        let Some(name) = &self.name else { return Ok(self.clone()) };
        Ok(Self {
            offset: rules(name)?.to_offset(within_reach(instant)?).seconds(),
            ..self.clone()
        })
    }

    /// The offset with which to read `local`. For a time that comes twice, the present offset is kept
    /// if it can be, and else the first is meant.
    pub(super) fn offset_for_local(&self, local: i128) -> Result<i32> {
        let Some(name) = &self.name else { return Ok(self.offset) };
        let civil = Offset::UTC.to_datetime(within_reach(local)?);
        Ok(match rules(name)?.to_ambiguous_timestamp(civil).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset.seconds(),
            AmbiguousOffset::Fold { after, .. } if after.seconds() == self.offset => self.offset,
            AmbiguousOffset::Fold { before, .. } | AmbiguousOffset::Gap { before, .. } => {
                before.seconds()
            }
        })
    }
}
