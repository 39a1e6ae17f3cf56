//! Sets of the kinds of value, which serve as types.

use std::fmt;

use super::Datum;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kinds(u16);

impl Kinds {
    /// The kind of null alone.
    pub const NONE: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const INT: Self = Self(1 << 1);
    pub const FLOAT: Self = Self(1 << 2);
    pub const TEXT: Self = Self(1 << 3);
    pub const BYTES: Self = Self(1 << 4);
    /// A list or a vector.
    pub const LIST: Self = Self(1 << 5);
    pub const MAP: Self = Self(1 << 6);
    pub const NODE: Self = Self(1 << 7);
    pub const EDGE: Self = Self(1 << 8);
    pub const PATH: Self = Self(1 << 9);
    pub const MOMENT: Self = Self(1 << 10);
    pub const DURATION: Self = Self(1 << 11);
    pub const POINT: Self = Self(1 << 12);

    pub const ANY: Self = Self((1 << 13) - 1);
    pub const NUMBER: Self = Self::INT.or(Self::FLOAT);
    pub const ELEMENT: Self = Self::NODE.or(Self::EDGE);
    /// What has keys.
    pub const KEYED: Self = Self::ELEMENT.or(Self::MAP);
    /// What can be followed by a dot.
    pub const DOTTED: Self = Self::KEYED.or(Self::MOMENT).or(Self::DURATION).or(Self::POINT);
    /// What can be summed and scaled.
    pub const AMOUNT: Self = Self::NUMBER.or(Self::DURATION);

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_within(self, other: Self) -> bool {
        self.or(other) == other
    }
}

impl fmt::Display for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NOUNS: &str = "a boolean,an integer,a float,a string,bytes,a list,a map,a node,\
                             a relationship,a path,a date or time,a duration,a point";
        let nouns = NOUNS.split(',').enumerate().filter(|(bit, _)| self.0 >> bit & 1 == 1);
        match &nouns.map(|(_, noun)| noun).collect::<Vec<_>>()[..] {
            [] => f.write_str("null"),
            [only] => f.write_str(only),
            [others @ .., last] => write!(f, "{} or {last}", others.join(", ")),
        }
    }
}

impl Datum {
    pub fn kind(&self) -> Kinds {
        match self {
            Self::Null => Kinds::NONE,
            Self::Bool(_) => Kinds::BOOL,
            Self::Int(_) => Kinds::INT,
            Self::Float(_) => Kinds::FLOAT,
            Self::Text(_) => Kinds::TEXT,
            Self::Bytes(_) => Kinds::BYTES,
            Self::Vector(_) | Self::List(_) => Kinds::LIST,
            Self::Map(_) => Kinds::MAP,
            Self::Node(_) => Kinds::NODE,
            Self::Edge(_) => Kinds::EDGE,
            Self::Path(_) => Kinds::PATH,
            Self::Moment(_) => Kinds::MOMENT,
            Self::Duration(_) => Kinds::DURATION,
            Self::Point(_) => Kinds::POINT,
        }
    }
}
