//! Functions that make dates, times and durations.

use knotwork_host::since_1970;

use super::{Function, function};
use crate::Result;
use crate::datum::{Datum, Kinds as K};
use crate::time::{self, Shape, Unit};

const ZONE: K = K::TEXT.or(K::MAP);

/// The functions that each kind of moment has. All but `realtime` see one instant in a statement.
macro_rules! family {
    ($name:literal, $shape:expr) => {
        &[
            function($name, &[ZONE.or(K::MOMENT)], K::MOMENT, |cx, a| match a.first() {
                Some(value) => time::convert($shape, value, cx.now()).map(Datum::from),
                None => time::now($shape, cx.now(), None).map(Datum::from),
            })
            .optional(1),
            family!($name, ".transaction", |cx, a| time::now($shape, cx.now(), a.first())
                .map(Datum::from)),
            family!($name, ".statement", |cx, a| time::now($shape, cx.now(), a.first())
                .map(Datum::from)),
            family!($name, ".realtime", |_, a| time::now($shape, since_1970(), a.first())
                .map(Datum::from))
            .volatile(),
            function(
                concat!($name, ".truncate"),
                &[K::TEXT, K::MOMENT, K::MAP],
                K::MOMENT,
                |cx, a| {
                    time::truncate($shape, a[0].text()?, &a[1], a.get(2), cx.now()).map(Datum::from)
                },
            )
            .optional(1),
        ]
    };
    ($name:literal, $clock:literal, $body:expr) => {
        function(concat!($name, $clock), &[ZONE], K::MOMENT, $body).optional(1)
    };
}

pub(super) const ALL: [&[Function]; 6] = [
    family!("date", Shape::Date),
    family!("time", Shape::Time),
    family!("localtime", Shape::LocalTime),
    family!("datetime", Shape::DateTime),
    family!("localdatetime", Shape::LocalDateTime),
    &[
        function("timestamp", &[], K::INT, |cx, _| Ok(Datum::Int((cx.now() / 1_000_000) as i64))),
        function("datetime.fromEpoch", &[K::INT; 2], K::MOMENT, |_, a| {
            let nanoseconds = i128::from(a[0].int()?) * 1_000_000_000 + i128::from(a[1].int()?);
            time::from_epoch(nanoseconds).map(Datum::from)
        }),
        function("datetime.fromEpochMillis", &[K::INT], K::MOMENT, |_, a| {
            time::from_epoch(i128::from(a[0].int()?) * 1_000_000).map(Datum::from)
        }),
        function("duration", &[ZONE.or(K::DURATION)], K::DURATION, |_, a| {
            time::duration_of(&a[0]).map(Datum::from)
        }),
        function("duration.between", &[K::MOMENT; 2], K::DURATION, |_, a| between(a, Unit::All)),
        function("duration.inMonths", &[K::MOMENT; 2], K::DURATION, |_, a| {
            between(a, Unit::Months)
        }),
        function("duration.inDays", &[K::MOMENT; 2], K::DURATION, |_, a| between(a, Unit::Days)),
        function("duration.inSeconds", &[K::MOMENT; 2], K::DURATION, |_, a| {
            between(a, Unit::Seconds)
        }),
    ],
];

fn between(ends: &[Datum], unit: Unit) -> Result<Datum> {
    match (&ends[0], &ends[1]) {
        (Datum::Moment(from), Datum::Moment(to)) => time::between(from, to, unit).map(Datum::from),
        (Datum::Moment(_), other) | (other, _) => Err(other.is_not(K::MOMENT)),
    }
}
