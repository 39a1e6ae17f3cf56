//! From one kind of value to another.

use super::{Function, function};
use crate::datum::{Datum, Kinds as K};
use crate::{Error, Result};

const TO_BOOL: K = K::BOOL.or(K::TEXT).or(K::INT);
const TO_INT: K = TO_BOOL.or(K::FLOAT);
const TO_FLOAT: K = K::NUMBER.or(K::TEXT);
const TO_TEXT: K = TO_INT.or(K::MOMENT).or(K::DURATION).or(K::POINT);

pub(super) const ALL: &[Function] = &[
    function("toBoolean", &[TO_BOOL], K::BOOL, |_, a| boolean(&a[0])),
    function("toInteger", &[TO_INT], K::INT, |_, a| integer(&a[0])),
    function("toFloat", &[TO_FLOAT], K::FLOAT, |_, a| float(&a[0])),
    function("toString", &[TO_TEXT], K::TEXT, |_, a| string(&a[0])),
    function("toBooleanOrNull", &[K::ANY], K::BOOL, |_, a| Ok(boolean(&a[0]).unwrap_or_default())),
    function("toIntegerOrNull", &[K::ANY], K::INT, |_, a| Ok(integer(&a[0]).unwrap_or_default())),
    function("toFloatOrNull", &[K::ANY], K::FLOAT, |_, a| Ok(float(&a[0]).unwrap_or_default())),
    function("toStringOrNull", &[K::ANY], K::TEXT, |_, a| Ok(string(&a[0]).unwrap_or_default())),
    function("toBooleanList", &[K::LIST], K::LIST, |_, a| each(&a[0], boolean)),
    function("toIntegerList", &[K::LIST], K::LIST, |_, a| each(&a[0], integer)),
    function("toFloatList", &[K::LIST], K::LIST, |_, a| each(&a[0], float)),
    function("toStringList", &[K::LIST], K::LIST, |_, a| each(&a[0], string)),
    function("vector", &[K::LIST], K::LIST, |_, a| {
        let floats =
            a[0].items()?.iter().map(|item| Ok(item.number()? as f32)).collect::<Result<_>>();
        floats.map(Datum::Vector)
    }),
    Function {
        variadic: true,
        sees_null: true,
        ..function("coalesce", &[K::ANY], K::ANY, |_, a| {
            Ok(a.iter().find(|a| !a.is_null()).cloned().into())
        })
    },
    Function {
        sees_null: true,
        ..function("nullIf", &[K::ANY; 2], K::ANY, |_, a| {
            Ok((a[0].equals(&a[1]) != Some(true)).then(|| a[0].clone()).into())
        })
    },
];

fn each(list: &Datum, convert: fn(&Datum) -> Result<Datum>) -> Result<Datum> {
    Datum::list(list.items()?.iter().map(|item| convert(item).unwrap_or_default()))
}

fn boolean(value: &Datum) -> Result<Datum> {
    Ok(match value {
        Datum::Bool(_) => value.clone(),
        Datum::Int(int) => (*int != 0).into(),
        Datum::Text(text) => text.trim().to_ascii_lowercase().parse::<bool>().ok().into(),
        _ => return Err(value.is_not(TO_BOOL)),
    })
}

fn integer(value: &Datum) -> Result<Datum> {
    Ok(match value {
        Datum::Int(_) => value.clone(),
        Datum::Bool(truth) => i64::from(*truth).into(),
        Datum::Float(float) if float.is_nan() => Datum::Null,
        Datum::Float(float) => i64::try_from(*float as i128).map_err(|_| Error::overflow())?.into(),
        Datum::Text(text) => match (text.trim().parse::<i128>(), float(value)?) {
            (Ok(int), _) => i64::try_from(int).map_err(|_| Error::overflow())?.into(),
            (_, float @ Datum::Float(_)) => integer(&float)?,
            _ => Datum::Null,
        },
        _ => return Err(value.is_not(TO_INT)),
    })
}

fn float(value: &Datum) -> Result<Datum> {
    let Datum::Text(text) = value else {
        return value.number().map(Datum::Float).map_err(|_| value.is_not(TO_FLOAT));
    };
    // Rust would read "inf" and "nan" too.
    let is_number = text.contains(|c: char| c.is_ascii_digit())
        || text.ends_with("Infinity")
        || &**text == "NaN";
    Ok(text.trim().parse::<f64>().ok().filter(|_| is_number).into())
}

fn string(value: &Datum) -> Result<Datum> {
    value.to_text().map(Datum::Text)
}
