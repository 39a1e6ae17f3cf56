//! Cypher's two ways of comparing.
//!
//! `=` and `<` may answer "unknown": for a null, and for kinds that have no order between them.
//! DISTINCT, grouping and ORDER BY need an answer every time, so they use one total order, in which
//! null equals null and NaN equals NaN. That order is [`Datum`]'s `Ord`.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::{Datum, Path};

/// The first float beyond the integers.
const INT_LIMIT: f64 = -(i64::MIN as f64);

/// Exactly, which converting either to the other's type is not.
fn int_against_float(int: i64, float: f64) -> Option<Ordering> {
    match (int as f64).partial_cmp(&float)? {
        Ordering::Equal if float < INT_LIMIT => Some(int.cmp(&(float as i64))),
        Ordering::Equal => Some(Ordering::Less),
        order => Some(order),
    }
}

/// False if any is, and else unknown if any is.
fn all(truths: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut all = Some(true);
    for truth in truths {
        match truth {
            Some(true) => {}
            Some(false) => return truth,
            None => all = None,
        }
    }
    all
}

impl Datum {
    /// `=`
    #[inline]
    pub fn equals(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::Null, _) | (_, Self::Null) => None,
            (Self::Int(a), Self::Int(b)) => Some(a == b),
            (Self::Text(a), Self::Text(b)) => Some(a == b),
            (Self::Float(a), Self::Float(b)) => Some(a == b),
            (Self::List(a), Self::List(b)) if a.len() == b.len() => {
                all(a.iter().zip(b.iter()).map(|(a, b)| a.equals(b)))
            }
            (Self::Map(a), Self::Map(b)) if a.len() == b.len() => all(a
                .iter()
                .zip(b.iter())
                .map(|((key, a), (same, b))| if key == same { a.equals(b) } else { Some(false) })),
            _ => Some(self == other),
        }
    }

    /// `<` and its like: unknown, or else the order, which NaN does not have.
    pub fn compare(&self, other: &Self) -> Option<Option<Ordering>> {
        Some(match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(a.cmp(b)),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(b),
            (Self::Int(a), Self::Float(b)) => int_against_float(*a, *b),
            (Self::Float(a), Self::Int(b)) => int_against_float(*b, *a).map(Ordering::reverse),
            (Self::List(a), Self::List(b)) => {
                let mut orders = a.iter().zip(b.iter()).map(|(a, b)| a.compare(b));
                let differing = orders.find(|order| *order != Some(Some(Ordering::Equal)));
                differing.unwrap_or(Some(Some(a.len().cmp(&b.len()))))?
            }
            (Self::Bool(_) | Self::Text(_) | Self::Bytes(_) | Self::Moment(_), _)
                if self.rank() == other.rank() =>
            {
                Some(self.cmp(other))
            }
            _ => return None,
        })
    }

    /// A word that never orders two values against the total order, though it may tie where that does not.
    #[inline]
    pub fn sort_prefix(&self) -> u64 {
        const RANK_BITS: u32 = 5;
        let ordered = |float: f64| {
            // Adding zero turns a negative zero positive.
            let bits = (float + 0.0).to_bits();
            if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
        };
        let within_kind = match self {
            Self::Int(int) => ordered(*int as f64),
            Self::Float(float) if !float.is_nan() => ordered(*float),
            Self::Text(text) => u64::from_be_bytes(std::array::from_fn(|at| {
                text.as_bytes().get(at).copied().unwrap_or(0)
            })),
            Self::Moment(moment) => ordered(moment.key().1 as f64),
            Self::Node(node) => ordered(node.0 as f64),
            _ => 0,
        };
        u64::from(self.rank()) << (u64::BITS - RANK_BITS) | within_kind >> RANK_BITS
    }

    /// Where its kind comes in the total order.
    fn rank(&self) -> u8 {
        match self {
            Self::Map(_) => 0,
            Self::Node(_) => 1,
            Self::Edge(_) => 2,
            Self::List(_) => 3,
            Self::Vector(_) => 4,
            Self::Bytes(_) => 5,
            Self::Path(_) => 6,
            Self::Point(_) => 7,
            Self::Moment(moment) => 8 + moment.shape() as u8,
            Self::Duration(_) => 13,
            Self::Text(_) => 14,
            Self::Bool(_) => 15,
            Self::Float(float) if float.is_nan() => 17,
            Self::Int(_) | Self::Float(_) => 16,
            Self::Null => 18,
        }
    }
}

fn ids(path: &Path) -> impl Iterator<Item = u64> {
    [path.start.0].into_iter().chain(path.edges().into_iter().map(|edge| edge.id().0))
}

fn floats(vector: &[f32]) -> impl Iterator<Item = Datum> {
    vector.iter().map(|&float| Datum::Float(float.into()))
}

impl Ord for Datum {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_rank = || self.rank().cmp(&other.rank());
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Node(a), Self::Node(b)) => a.cmp(b),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            (Self::Int(_) | Self::Float(_), _) => {
                self.compare(other).flatten().unwrap_or_else(by_rank)
            }
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::Bytes(a), Self::Bytes(b)) => a.cmp(b),
            (Self::Vector(a), Self::Vector(b)) => floats(a).cmp(floats(b)),
            (Self::List(a), Self::List(b)) => a[..].cmp(&b[..]),
            (Self::Map(a), Self::Map(b)) => a.len().cmp(&b.len()).then_with(|| a[..].cmp(&b[..])),
            (Self::Edge(a), Self::Edge(b)) => a.id().cmp(&b.id()),
            (Self::Path(a), Self::Path(b)) => ids(a).cmp(ids(b)),
            (Self::Moment(a), Self::Moment(b)) => a.key().cmp(&b.key()),
            (Self::Duration(a), Self::Duration(b)) => {
                crate::time::duration_key(**a).cmp(&crate::time::duration_key(**b))
            }
            (Self::Point(a), Self::Point(b)) => {
                let [a, b] = [a, b].map(|point| (point.srid(), point.coordinates()));
                a.partial_cmp(&b).unwrap_or(Ordering::Equal)
            }
            _ => by_rank(),
        }
    }
}

impl PartialOrd for Datum {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Datum {}

impl Hash for Datum {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Int(int) => int.hash(state),
            Self::Float(float)
                if int_against_float(*float as i64, *float) == Some(Ordering::Equal) =>
            {
                (*float as i64).hash(state)
            }
            Self::Float(float) if !float.is_nan() => float.to_bits().hash(state),
            Self::Float(_) | Self::Null => self.rank().hash(state),
            Self::Bool(truth) => truth.hash(state),
            Self::Text(text) => text.hash(state),
            Self::Bytes(bytes) => bytes.hash(state),
            Self::Vector(vector) => floats(vector).for_each(|float| float.hash(state)),
            Self::List(items) => items[..].hash(state),
            Self::Map(entries) => entries[..].hash(state),
            Self::Node(node) => node.hash(state),
            Self::Edge(edge) => edge.id().hash(state),
            Self::Path(path) => ids(path).for_each(|id| id.hash(state)),
            Self::Moment(moment) => moment.key().hash(state),
            Self::Point(point) => {
                point.coordinates().iter().for_each(|it| it.to_bits().hash(state))
            }
            Self::Duration(duration) => crate::time::duration_key(**duration).hash(state),
        }
    }
}
