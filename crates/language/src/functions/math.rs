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
    function("round", &[K::NUMBER, K::INT], K::FLOAT, |_, a| round(a[0].number()?, a.get(1)))
        .optional(1),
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

/// To a whole number, a half goes up. To some decimals, it goes away from zero.
fn round(number: f64, decimals: Option<&Datum>) -> Result<Datum> {
    let decimals = decimals.map_or(Ok(0), Datum::int)?.clamp(-400, 400);
    // Moving the point in text rounds the number as it is written: 1.005 is a little less in binary.
    let shift = |number: f64, by: i64| format!("{number}e{by}").parse().unwrap_or(number);
    Ok(Datum::Float(match decimals {
        0 if number.fract() == -0.5 => number.ceil() + 0.0,
        0 => number.round() + 0.0,
        _ => match shift(number, decimals) {
            scaled if scaled.is_finite() => shift(scaled.round(), -decimals),
            _ => number,
        },
    }))
}
