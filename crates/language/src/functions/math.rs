//! Functions of numbers.

use std::f64::consts;

use rand::Rng;

use super::{Function, function};
use crate::datum::{Datum, Kinds as K};
use crate::{Error, Result};

macro_rules! of_float {
    ($name:literal, $compute:expr) => {
        function($name, &[K::NUMBER], K::FLOAT, |_, a| {
            a[0].number().map($compute).map(Datum::Float)
        })
    };
}

pub(super) const ALL: &[Function] = &[
    function("abs", &[K::NUMBER], K::NUMBER, |_, a| match a[0] {
        Datum::Int(int) => int.checked_abs().map(Datum::Int).ok_or_else(Error::overflow),
        _ => Ok(a[0].number()?.abs().into()),
    }),
    function("sign", &[K::NUMBER], K::INT, |_, a| {
        Ok(Datum::Int(a[0].number()?.partial_cmp(&0.0).map_or(0, |order| order as i64)))
    }),
    function("round", &[K::NUMBER, K::INT, K::TEXT], K::FLOAT, |_, a| round(a)).optional(2),
    function("isNaN", &[K::NUMBER], K::BOOL, |_, a| Ok(a[0].number()?.is_nan().into())),
    function("atan2", &[K::NUMBER; 2], K::FLOAT, |_, a| {
        Ok(a[0].number()?.atan2(a[1].number()?).into())
    }),
    function("e", &[], K::FLOAT, |_, _| Ok(consts::E.into())),
    function("pi", &[], K::FLOAT, |_, _| Ok(consts::PI.into())),
    function("rand", &[], K::FLOAT, |cx, _| Ok(cx.random()?.random::<f64>().into())).volatile(),
    of_float!("ceil", f64::ceil),
    of_float!("floor", f64::floor),
    of_float!("sqrt", f64::sqrt),
    of_float!("exp", f64::exp),
    of_float!("log", f64::ln),
    of_float!("log10", f64::log10),
    of_float!("sin", f64::sin),
    of_float!("cos", f64::cos),
    of_float!("tan", f64::tan),
    of_float!("cot", |angle| 1.0 / angle.tan()),
    of_float!("asin", f64::asin),
    of_float!("acos", f64::acos),
    of_float!("atan", f64::atan),
    of_float!("haversin", |angle| (1.0 - angle.cos()) / 2.0),
    of_float!("degrees", f64::to_degrees),
    of_float!("radians", f64::to_radians),
];

/// Without a mode, a half goes up to a whole number, and away from zero to some decimals.
fn round(arguments: &[Datum]) -> Result<Datum> {
    let (number, decimals) =
        (arguments[0].number()?, arguments.get(1).map_or(Ok(0), Datum::int)?.clamp(-400, 400));
    let to_whole: fn(f64) -> f64 = match arguments.get(2).map(Datum::text).transpose()? {
        None if decimals == 0 => |it| if it.fract() == -0.5 { it.ceil() } else { it.round() },
        None | Some("HALF_UP") => f64::round,
        Some("HALF_DOWN") => |it| if it.fract().abs() == 0.5 { it.trunc() } else { it.round() },
        Some("HALF_EVEN") => f64::round_ties_even,
        Some("UP") => |it| it.abs().ceil().copysign(it),
        Some("DOWN") => f64::trunc,
        Some("CEILING") => f64::ceil,
        Some("FLOOR") => f64::floor,
        Some(_) => {
            return Err(Error::argument(
                "the mode must be UP, DOWN, CEILING, FLOOR, HALF_UP, HALF_DOWN or HALF_EVEN",
            ));
        }
    };
    // Moving the point in text rounds the number as it is written: 1.005 is a little less in binary.
    let shift = |number: f64, by: i64| format!("{number}e{by}").parse().unwrap_or(number);
    Ok(Datum::Float(match decimals {
        0 => to_whole(number) + 0.0,
        _ => match shift(number, decimals) {
            scaled if scaled.is_finite() => shift(to_whole(scaled), -decimals),
            _ => number,
        },
    }))
}
