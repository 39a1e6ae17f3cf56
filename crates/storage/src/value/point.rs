//! Places on a plane, in space, or on the Earth.

use std::fmt;
use std::str::FromStr;

use knotwork_types::{Error, Result};

/// A place in one of Neo4j's four coordinate reference systems, each known by its *SRID*.
///
/// | SRID | Name | Coordinates |
/// |---|---|---|
/// | 7203, 9157 | `cartesian`, `cartesian-3d` | x, y and perhaps z |
/// | 4326, 4979 | `wgs-84`, `wgs-84-3d` | Longitude and latitude in degrees, and perhaps height in metres |
///
/// ```
/// use knotwork_storage::Point;
///
/// let greenwich = Point::new(Point::WGS_84, &[0.0, 51.48])?;
/// assert_eq!(greenwich.to_string(), "point({x: 0.0, y: 51.48, crs: 'wgs-84'})");
/// assert_eq!("{latitude: 51.48, longitude: 0}".parse::<Point>()?, greenwich);
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    system: System,
    /// All are finite, and none is a negative zero. The third is zero if it is not used.
    coordinates: [f64; 3],
}

impl Eq for Point {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum System {
    Cartesian,
    Cartesian3d,
    Wgs84,
    Wgs843d,
}

/// In the order of [`System`].
const SYSTEMS: [(System, u32, &str); 4] = [
    (System::Cartesian, Point::CARTESIAN, "cartesian"),
    (System::Cartesian3d, Point::CARTESIAN_3D, "cartesian-3d"),
    (System::Wgs84, Point::WGS_84, "wgs-84"),
    (System::Wgs843d, Point::WGS_84_3D, "wgs-84-3d"),
];

impl System {
    fn dimensions(self) -> usize {
        if matches!(self, Self::Cartesian | Self::Wgs84) { 2 } else { 3 }
    }
}

impl Point {
    /// The SRID of a plane.
    pub const CARTESIAN: u32 = 7203;
    /// The SRID of a space.
    pub const CARTESIAN_3D: u32 = 9157;
    /// The SRID of the Earth's surface.
    pub const WGS_84: u32 = 4326;
    /// The same with a height.
    pub const WGS_84_3D: u32 = 4979;

    /// The coordinates must be finite, and a latitude from -90 to 90. A longitude is brought within 180 degrees.
    pub fn new(srid: u32, coordinates: &[f64]) -> Result<Self> {
        let Some(&(system, _, name)) = SYSTEMS.iter().find(|known| known.1 == srid) else {
            return Err(Error::invalid(format!(
                "{srid} is no SRID; there are 7203, 9157, 4326 and 4979"
            )));
        };
        if coordinates.len() != system.dimensions() || !coordinates.iter().all(|it| it.is_finite())
        {
            let count = system.dimensions();
            return Err(Error::invalid(format!("a {name} point has {count} finite coordinates")));
        }
        // Adding zero turns a negative zero positive.
        let coordinates = std::array::from_fn(|at| coordinates.get(at).map_or(0.0, |it| it + 0.0));
        let mut point = Self { system, coordinates };
        if point.is_geographic() {
            let [longitude, latitude, _] = &mut point.coordinates;
            if latitude.abs() > 90.0 {
                return Err(Error::invalid(format!(
                    "a latitude is from -90 to 90, not {latitude}"
                )));
            } else if longitude.abs() > 180.0 {
                *longitude = (*longitude + 180.0).rem_euclid(360.0) - 180.0;
            }
        }
        Ok(point)
    }

    /// The number of its coordinate reference system.
    pub fn srid(&self) -> u32 {
        SYSTEMS[self.system as usize].1
    }

    /// Two or three. On the Earth, longitude comes first.
    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates[..self.system.dimensions()]
    }

    #[doc(hidden)]
    pub fn crs(&self) -> &'static str {
        SYSTEMS[self.system as usize].2
    }

    #[doc(hidden)]
    pub fn is_geographic(&self) -> bool {
        matches!(self.system, System::Wgs84 | System::Wgs843d)
    }

    /// From the entries of a map as Cypher's `point` takes it. `number` gives all but `crs`.
    #[doc(hidden)]
    pub fn of_fields(crs: Option<&str>, number: impl Fn(&str) -> Option<f64>) -> Result<Self> {
        let is_geographic = number("x").is_none();
        let names = if is_geographic { ["longitude", "latitude"] } else { ["x", "y"] };
        let [Some(x), Some(y)] = names.map(&number) else {
            return Err(Error::invalid("a point needs `x` and `y`, or `longitude` and `latitude`"));
        };
        let coordinates =
            Vec::from_iter([x, y].into_iter().chain(number("z").or(number("height"))));
        let named = crs.map(|crs| {
            let known = SYSTEMS.iter().find(|known| known.2.eq_ignore_ascii_case(crs));
            known.map(|known| known.1).ok_or_else(|| {
                Error::invalid(format!(
                    "{crs:.40?} is none of cartesian, cartesian-3d, wgs-84 and wgs-84-3d"
                ))
            })
        });
        let usual = SYSTEMS[2 * usize::from(is_geographic) + coordinates.len() - 2].1;
        let srid = match (named.transpose()?, number("srid")) {
            (Some(_), Some(_)) => {
                return Err(Error::invalid("a point takes `crs` or `srid`, not both"));
            }
            (named, srid) => named.or(srid.map(|srid| srid as u32)).unwrap_or(usual),
        };
        match Self::new(srid, &coordinates)? {
            point if is_geographic && !point.is_geographic() => Err(Error::invalid(
                "a cartesian point has `x` and `y`, not a longitude and a latitude",
            )),
            point => Ok(point),
        }
    }
}

/// As it is written in Cypher.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("point({")?;
        for (name, coordinate) in ["x", "y", "z"].iter().zip(self.coordinates()) {
            write!(f, "{name}: {coordinate:?}, ")?;
        }
        write!(f, "crs: '{}'}})", self.crs())
    }
}

/// From what it displays as, or from the map within that, as Neo4j's and APOC's files have it.
impl FromStr for Point {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        const NUMBERS: [&str; 7] = ["x", "y", "z", "longitude", "latitude", "height", "srid"];
        let refuse = || Error::invalid(format!("{text:.80?} is no point such as {{x: 1, y: 2}}"));
        let text = text.trim();
        let map =
            text.strip_prefix("point(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
        let entries = map
            .trim()
            .strip_prefix('{')
            .and_then(|rest| rest.strip_suffix('}'))
            .ok_or_else(refuse)?;
        let (mut crs, mut numbers) = (None, [None; NUMBERS.len()]);
        for entry in entries.split(',') {
            let (key, value) = entry.split_once(':').ok_or_else(refuse)?;
            let [key, value] = [key, value].map(|part| part.trim().trim_matches(['"', '\'']));
            match NUMBERS.iter().position(|name| name.eq_ignore_ascii_case(key)) {
                Some(_) if value == "null" => {}
                Some(at) => numbers[at] = Some(value.parse::<f64>().map_err(|_| refuse())?),
                None if key.eq_ignore_ascii_case("crs") => crs = Some(value),
                None => return Err(refuse()),
            }
        }
        Self::of_fields(crs, |name| numbers[NUMBERS.iter().position(|known| *known == name)?])
    }
}
