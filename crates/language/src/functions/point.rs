//! Points: making them, measuring between them, and the boxes in which an index must look.

use knotwork_storage::Point;

use super::{Function, function};
use crate::datum::{Datum, Kinds as K, Map};
use crate::{Error, Result};

/// Neo4j's, in metres, so that distances agree.
const EARTH_RADIUS: f64 = 6_378_140.0;
/// A box around a circle is this much larger, to allow for rounding.
const MARGIN: f64 = 1.000_001;

pub(super) const ALL: &[Function] = &[
    function("point", &[K::KEYED.or(K::POINT)], K::POINT, |cx, a| match &a[0] {
        Datum::Point(_) => Ok(a[0].clone()),
        keyed => of_entries(&cx.entries(keyed)?),
    }),
    function("point.distance", &[K::POINT; 2], K::FLOAT, |_, a| {
        Ok(in_one_system(a).map(distance).into())
    }),
    function("point.withinBBox", &[K::POINT; 3], K::BOOL, |_, a| {
        Ok(in_one_system(a).map(is_within).into())
    }),
];

/// `(low, high)`: the boxes that hold every point which is within that one. Each is a list of an SRID and
/// the first two coordinates of its low corner and of its high.
pub const BOXES_OF_BOX: Function = function("boxes of box", &[K::ANY; 2], K::LIST, |_, a| {
    let Some([low, high]) = in_one_system(a) else { return Ok(Datum::Null) };
    boxes(low, [low, high].map(|corner| [corner.coordinates()[0], corner.coordinates()[1]]))
});

/// `(centre, radius)`: the same for the points within a distance.
pub const BOXES_OF_CIRCLE: Function =
    function("boxes of circle", &[K::ANY; 2], K::LIST, |_, a| match (&a[0], a[1].number()) {
        (Datum::Point(centre), Ok(radius)) if radius >= 0.0 => {
            boxes(centre, around(centre, radius * MARGIN))
        }
        _ => Ok(Datum::Null),
    });

fn of_entries(entries: &Map) -> Result<Datum> {
    let entry =
        |name: &str| entries.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|it| &it.1);
    let numbers = ["x", "y", "z", "longitude", "latitude", "height", "srid"].map(entry);
    if numbers.iter().chain([&entry("crs")]).flatten().any(|value| value.is_null()) {
        return Ok(Datum::Null);
    }
    for number in numbers.into_iter().flatten() {
        number.number()?;
    }
    let crs = entry("crs").map(Datum::text).transpose()?;
    Ok(Point::of_fields(crs, |name| entry(name)?.number().ok())?.into())
}

/// `point.name`
pub fn field(point: &Point, name: &str) -> Result<Datum> {
    let (names, lower) =
        (["x", "y", "z", "longitude", "latitude", "height"], name.to_ascii_lowercase());
    let place = names
        .iter()
        .position(|known| *known == lower)
        .filter(|&at| at < 3 || point.is_geographic());
    match (&*lower, place.and_then(|at| point.coordinates().get(at % 3))) {
        (_, Some(&coordinate)) => Ok(coordinate.into()),
        ("crs", _) => Ok(point.crs().into()),
        ("srid", _) => Ok(i64::from(point.srid()).into()),
        _ => Err(Error::argument(format!("a {} point has no `{name}`", point.crs()))),
    }
}

fn in_one_system<const N: usize>(values: &[Datum]) -> Option<[&Point; N]> {
    let points = values
        .iter()
        .map(|value| if let Datum::Point(point) = value { Some(&**point) } else { None });
    let points: [&Point; N] = points.collect::<Option<Vec<_>>>()?.try_into().ok()?;
    points.iter().all(|point| point.srid() == points[0].srid()).then_some(points)
}

fn height(point: &Point) -> f64 {
    point.coordinates().get(2).copied().unwrap_or(0.0)
}

/// On the Earth it is in metres: by the haversine formula at the mean height, and then up or down.
fn distance([a, b]: [&Point; 2]) -> f64 {
    let (from, to) = (a.coordinates(), b.coordinates());
    if !a.is_geographic() {
        return from.iter().zip(to).map(|(from, to)| (from - to).powi(2)).sum::<f64>().sqrt();
    }
    let haversine = |at: usize| ((to[at] - from[at]).to_radians() / 2.0).sin().powi(2);
    let half = (haversine(1)
        + from[1].to_radians().cos() * to[1].to_radians().cos() * haversine(0))
    .min(1.0);
    let angle = 2.0 * half.sqrt().atan2((1.0 - half).sqrt());
    (angle * (EARTH_RADIUS + f64::midpoint(height(a), height(b)))).hypot(height(a) - height(b))
}

/// A box whose low longitude is above its high crosses the 180th meridian.
fn is_within([point, low, high]: [&Point; 3]) -> bool {
    let bounds = low.coordinates().iter().zip(high.coordinates());
    point.coordinates().iter().zip(bounds).enumerate().all(|(at, (own, (low, high)))| {
        match at == 0 && point.is_geographic() && low > high {
            true => own >= low || own <= high,
            false => own >= low && own <= high,
        }
    })
}

/// The corners of a box around all that is within `radius` of `centre`.
fn around(centre: &Point, radius: f64) -> [[f64; 2]; 2] {
    let [x, y] = [centre.coordinates()[0], centre.coordinates()[1]];
    if !centre.is_geographic() {
        return [-radius, radius].map(|offset| [x + offset, y + offset]);
    }
    let angle = radius / (EARTH_RADIUS + height(centre) - radius / 2.0).max(f64::MIN_POSITIVE);
    let [south, north] = [y - angle.to_degrees(), y + angle.to_degrees()];
    if south <= -90.0 || north >= 90.0 {
        return [[-180.0, south], [180.0, north]];
    }
    let width = (angle.sin() / y.to_radians().cos()).min(1.0).asin().to_degrees();
    let wrapped = |longitude: f64| {
        if longitude.abs() > 180.0 { longitude - 360.0_f64.copysign(longitude) } else { longitude }
    };
    [[wrapped(x - width), south], [wrapped(x + width), north]]
}

fn boxes(like: &Point, [low, high]: [[f64; 2]; 2]) -> Result<Datum> {
    let spans = match like.is_geographic() && low[0] > high[0] {
        true => vec![[low[0], 180.0], [-180.0, high[0]]],
        false => vec![[low[0], high[0]]],
    };
    Datum::try_list(spans.into_iter().map(|[west, east]| {
        Datum::list([like.srid().into(), west, low[1], east, high[1]].map(Datum::Float))
    }))
}
