//! Values, and Cypher's three ways to compare them: `=`, `<`, and the order of `ORDER BY`.

use std::cmp::Ordering;
use std::fmt::{self, Display, Formatter};

/// A Cypher value. Rust's `==` on it asks for the very same value, so 1 differs from 1.0.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Bool(bool),
    Int(i64),
    /// Never NaN, infinite or negative zero.
    Float(f64),
    Text(String),
    List(Vec<Value>),
    /// A node, by its place in the model.
    Node(usize),
    /// An edge, by its place in the model.
    Edge(usize),
    Path(Path),
}

/// A path, by places in the model. It has one more node than edges.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path {
    pub nodes: Vec<usize>,
    pub edges: Vec<usize>,
}

/// A truth value of three-valued logic, in which `None` is unknown.
pub type Truth = Option<bool>;

/// `OR` over any number of truth values.
pub fn any(truths: impl IntoIterator<Item = Truth>) -> Truth {
    let mut result = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return Some(true),
            Some(false) => {}
            None => result = None,
        }
    }
    result
}

/// `AND` over any number of truth values.
pub fn all(truths: impl IntoIterator<Item = Truth>) -> Truth {
    not(any(truths.into_iter().map(not)))
}

/// `NOT`.
pub fn not(truth: Truth) -> Truth {
    truth.map(|truth| !truth)
}

/// Orders lists by their first difference under [`Value::order`].
pub fn order_lists(left: &[Value], right: &[Value]) -> Ordering {
    let difference = left.iter().zip(right).map(|(a, b)| a.order(b)).find(|order| order.is_ne());
    difference.unwrap_or(left.len().cmp(&right.len()))
}

impl Value {
    /// The truth value of a boolean or null.
    pub fn truth(&self) -> Truth {
        match self {
            Self::Bool(truth) => Some(*truth),
            Self::Null => None,
            _ => panic!("{self:?} is not a truth value"),
        }
    }

    /// A number as a float. The oracle's integers are small enough to convert exactly.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Int(int) => Some(*int as f64),
            Self::Float(float) => Some(*float),
            _ => None,
        }
    }

    /// Cypher's `=`. Values of different kinds are unequal, and null is unknown.
    pub fn equals(&self, other: &Self) -> Truth {
        match (self, other) {
            (Self::Null, _) | (_, Self::Null) => None,
            (Self::List(a), Self::List(b)) if a.len() == b.len() => {
                all(a.iter().zip(b).map(|(a, b)| a.equals(b)))
            }
            _ => Some(self.order(other).is_eq()),
        }
    }

    /// The comparison behind `<`. It is unknown for null and for values of different kinds.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::List(a), Self::List(b)) => {
                let mut orders = a.iter().zip(b).map(|(a, b)| a.compare(b));
                let difference = orders.find(|order| *order != Some(Ordering::Equal));
                difference.unwrap_or(Some(a.len().cmp(&b.len())))
            }
            (Self::Bool(a), Self::Bool(b)) => Some(a.cmp(b)),
            (Self::Text(a), Self::Text(b)) => Some(a.cmp(b)),
            _ => self.number()?.partial_cmp(&other.number()?),
        }
    }

    /// The total order of `ORDER BY`, `min` and `max`. Values that tie in it, such as 1 and 1.0 or
    /// two nulls, are one value for `DISTINCT` and for grouping.
    pub fn order(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::List(a), Self::List(b)) => order_lists(a, b),
            (Self::Node(a), Self::Node(b)) | (Self::Edge(a), Self::Edge(b)) => a.cmp(b),
            (Self::Path(a), Self::Path(b)) => a.cmp(b),
            _ => self.compare(other).unwrap_or(self.rank().cmp(&other.rank())),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Node(_) => 0,
            Self::Edge(_) => 1,
            Self::List(_) => 2,
            Self::Path(_) => 3,
            Self::Text(_) => 4,
            Self::Bool(_) => 5,
            Self::Int(_) | Self::Float(_) => 6,
            Self::Null => 7,
        }
    }
}

impl From<Truth> for Value {
    fn from(truth: Truth) -> Self {
        truth.map_or(Self::Null, Self::Bool)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Int(count as i64)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// The value as a Cypher literal. The oracle's strings need no escapes.
impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Int(int) => write!(f, "{int}"),
            Self::Float(float) => write!(f, "{float:?}"),
            Self::Text(text) => write!(f, "'{text}'"),
            Self::List(items) => {
                write!(f, "[{}]", Vec::from_iter(items.iter().map(Self::to_string)).join(", "))
            }
            Self::Node(_) | Self::Edge(_) | Self::Path(_) => panic!("{self:?} has no literal"),
        }
    }
}
