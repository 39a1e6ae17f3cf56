//! Random properties. Those that are indexed come from small pools, so that values meet.

use knotwork_storage::{
    Date, DateTime, Duration, LocalDateTime, LocalTime, Time, Value, ZonedDateTime,
};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::model::PropMap;

const WORDS: [&str; 8] = ["the", "knot", "knots", "Knotted", "rope", "ropé", "sail", "結び目"];

/// Those of the property `e`, nearly always.
pub(crate) const DIMENSIONS: usize = 3;

fn any(rng: &mut impl Rng) -> Value<'static> {
    // Either side of both inline limits, and of several chunks.
    let size = [0, 3, 3, 47, 48, 49, 130, 900][rng.random_range(0..8)];
    match rng.random_range(0..13) {
        12 => other_time(rng),
        0 => Value::Null,
        1 => rng.random::<bool>().into(),
        2 => f64::from_bits(rng.random()).into(),
        3 => Date::from_days(rng.random()).into(),
        4 => DateTime::new(rng.random(), rng.random_range(0..1_000_000_000), -3600).into(),
        5 => Value::Bytes(vec![rng.random(); size].into()),
        6 => vec![Value::Null, "a\0".into(), vec![-0.0; size / 40].into()].into(),
        7 => Value::Vector(vec![rng.random(); size / 4].into()),
        8 | 9 => rng.random_range('a'..='z').to_string().repeat(size).into(),
        _ => (rng.random::<i64>() >> rng.random_range(0..64)).into(),
    }
}

fn other_time(rng: &mut impl Rng) -> Value<'static> {
    let (clock, count) =
        (LocalTime::new(rng.random_range(0..3) << 44).unwrap(), rng.random_range(-1..2));
    match rng.random_range(0..5) {
        0 => clock.into(),
        1 => Time::new(clock, count * 20_000).into(),
        2 => LocalDateTime::new(Date::from_days(count.into()), clock).into(),
        3 => Duration::new(count.into(), rng.random_range(-1..2), rng.random_range(-2..2)).into(),
        _ => ZonedDateTime::new(
            DateTime::new(count.into(), 0, 60).unwrap(),
            &"z".repeat(rng.random_range(1..65)),
        )
        .into(),
    }
}

/// Integers and floats that are equal or nearly so, dates and instants.
pub(crate) fn ordinal(rng: &mut impl Rng) -> Value<'static> {
    let near = [0, 0, 0, 1 << 53, i64::MAX - 2, i64::MIN + 2].choose(rng).unwrap()
        + rng.random_range(-2..3);
    match rng.random_range(0..16) {
        0 => Date::from_days(near).into(),
        1 => DateTime::new(near, rng.random_range(0..2), rng.random_range(0..2)).into(),
        2 => [-0.0, -1e-300, 1e300, f64::NEG_INFINITY].choose(rng).copied().into(),
        3..7 => (near as f64 + [0.0, 0.5][rng.random_range(0..2)]).into(),
        _ => near.into(),
    }
}

pub(crate) fn words(rng: &mut impl Rng) -> String {
    (0..rng.random_range(1..5)).map(|_| *WORDS.choose(rng).unwrap()).collect::<Vec<_>>().join(" ")
}

/// Text of about the lengths at which an index cuts a key, that differs only at its end.
pub(crate) fn long_text(rng: &mut impl Rng) -> String {
    let start = "x".repeat([0, 84, 86, 87, 88, 300, 300, 1200][rng.random_range(0..8)]);
    start + ["", "a", "b", "\0", "ab"][rng.random_range(0..5)]
}

pub(crate) fn value(name: &str, rng: &mut impl Rng) -> Value<'static> {
    match (name, rng.random_range(0..60)) {
        ("e", 0..40) => {
            Value::Vector((0..DIMENSIONS).map(|_| rng.random_range(-2..3_i8).into()).collect())
        }
        ("e", 40..58) => {
            Vec::from_iter((0..DIMENSIONS).map(|_| rng.random_range(-9.0..9.0))).into()
        }
        ("at", 0) => f64::NAN.into(),
        ("at", _) | ("p0" | "p1" | "u", 0..20) => ordinal(rng),
        ("p0" | "p1" | "u", 20..35) => long_text(rng).into(),
        ("p0" | "p1", 35..48) => words(rng).into(),
        ("p0" | "p1", 48..50) => vec![words(rng), words(rng)].into(),
        _ => any(rng),
    }
}

pub(crate) fn property_name(rng: &mut impl Rng) -> String {
    let common = ["p0", "p0", "p1", "p1", "at", "at", "u", "e", "e"].get(rng.random_range(0..12));
    common.map_or_else(|| format!("p{}", rng.random_range(0..12)), |name| name.to_string())
}

pub(crate) fn properties(rng: &mut impl Rng) -> PropMap {
    let count = [0, 1, 2, 2, 3, 7][rng.random_range(0..6)];
    let property = |_| {
        let name = property_name(rng);
        (name.clone(), value(&name, rng))
    };
    (0..count).map(property).collect()
}
