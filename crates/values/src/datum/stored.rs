//! To and from the values of properties.

use std::borrow::Cow;

use knotwork_storage::Value as Stored;

use super::Datum;
use crate::time::Moment;
use crate::{Error, ErrorKind, Result};

impl Datum {
    #[inline]
    pub fn from_stored(value: &Stored<'_>) -> Result<Self> {
        Ok(match value {
            Stored::Null => Self::Null,
            Stored::Bool(truth) => Self::Bool(*truth),
            Stored::Int(int) => Self::Int(*int),
            Stored::Float(float) => Self::Float(*float),
            Stored::String(text) => Self::Text((**text).into()),
            Stored::Bytes(bytes) => Self::Bytes((**bytes).into()),
            Stored::Vector(floats) => Self::Vector((**floats).into()),
            Stored::List(items) => Self::try_list(items.iter().map(Self::from_stored))?,
            Stored::Duration(duration) => (*duration).into(),
            Stored::Point(point) => (*point).into(),
            other => Moment::from_stored(other)?.into(),
        })
    }

    /// It fails for what no property can hold.
    pub fn to_stored(&self) -> Result<Stored<'_>> {
        Ok(match self {
            Self::Null => Stored::Null,
            Self::Bool(truth) => Stored::Bool(*truth),
            Self::Int(int) => Stored::Int(*int),
            Self::Float(float) => Stored::Float(*float),
            Self::Text(text) => Stored::String(Cow::Borrowed(text)),
            Self::Bytes(bytes) => Stored::Bytes(Cow::Borrowed(bytes)),
            Self::Vector(floats) => Stored::Vector(Cow::Borrowed(floats)),
            Self::List(items) => {
                Stored::List(items.iter().map(Self::to_stored).collect::<Result<_>>()?)
            }
            Self::Moment(moment) => moment.to_stored()?,
            Self::Duration(duration) => Stored::Duration(**duration),
            Self::Point(point) => Stored::Point(**point),
            Self::Map(_) | Self::Node(_) | Self::Edge(_) | Self::Path(_) => {
                let message = format!("a property cannot hold {}", self.kind());
                return Err(Error::new(ErrorKind::Type, message));
            }
        })
    }
}
