//! The kinds of constraint, as users declare them.

use super::spec::{Scope, strings};

/// A rule that every change must keep, for [`create_constraint`](crate::WriteTx::create_constraint).
/// To a constraint, a property that is null is absent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's constructor explains its fields")]
pub enum Constraint {
    /// See [`Constraint::unique`] and [`Constraint::key`].
    #[non_exhaustive]
    Unique { scope: Scope, properties: Vec<String>, is_key: bool },
    /// See [`Constraint::required`].
    #[non_exhaustive]
    Required { scope: Scope, property: String },
    /// See [`Constraint::single_edge`].
    #[non_exhaustive]
    SingleEdge { ty: String },
    /// See [`Constraint::open_schema`] and [`Constraint::closed_schema`].
    #[non_exhaustive]
    Schema { scope: Scope, fields: Vec<Field>, closed: bool },
    /// See [`Constraint::typed`].
    #[non_exhaustive]
    Typed { scope: Scope, property: String, types: Vec<FieldType>, list_types: Vec<FieldType> },
}

/// A property in a schema.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The property's name.
    pub name: String,
    /// What its value must be.
    pub ty: FieldType,
    /// Whether it must be there.
    pub required: bool,
}

/// What a field's value must be. Most variants are named for those of [`Value`](crate::Value).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum FieldType {
    Any,
    Bool,
    Int,
    Float,
    /// An integer or a float.
    Number,
    String,
    Bytes,
    Date,
    /// An instant, with an offset or a zone.
    DateTime,
    LocalDateTime,
    Time,
    LocalTime,
    Duration,
    List,
    /// A vector or a list of numbers with this many dimensions, none of them infinite.
    Vector(u32),
    Point,
}

impl Field {
    /// A field that must be there.
    pub fn required(name: impl Into<String>, ty: FieldType) -> Self {
        Self { name: name.into(), ty, required: true }
    }

    /// A field that may be absent.
    pub fn optional(name: impl Into<String>, ty: FieldType) -> Self {
        Self { name: name.into(), ty, required: false }
    }
}

impl Constraint {
    /// No two elements that have all of `properties` have the same values. It is an index on them
    /// too, under the constraint's name.
    pub fn unique(scope: Scope, properties: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Unique { scope, properties: strings(properties), is_key: false }
    }

    /// The same, and every element has all of `properties`.
    pub fn key(scope: Scope, properties: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Unique { scope, properties: strings(properties), is_key: true }
    }

    /// `property`, where it is present, is of one of `types`, or is a list whose items are all of one of
    /// `list_types`. A vector counts as a list of floats.
    pub fn typed(
        scope: Scope,
        property: impl Into<String>,
        types: impl IntoIterator<Item = FieldType>,
        list_types: impl IntoIterator<Item = FieldType>,
    ) -> Self {
        let (types, list_types) = (Vec::from_iter(types), Vec::from_iter(list_types));
        Self::Typed { scope, property: property.into(), types, list_types }
    }

    /// Every element has `property`.
    pub fn required(scope: Scope, property: impl Into<String>) -> Self {
        Self::Required { scope, property: property.into() }
    }

    /// At most one edge of the type `ty` leads from any node to any other. One may lead back.
    pub fn single_edge(ty: impl Into<String>) -> Self {
        Self::SingleEdge { ty: ty.into() }
    }

    /// These properties have these types, and there may be others.
    pub fn open_schema(scope: Scope, fields: impl IntoIterator<Item = Field>) -> Self {
        Self::Schema { scope, fields: fields.into_iter().collect(), closed: false }
    }

    /// These properties have these types, and there are no others, whatever other labels a node has.
    pub fn closed_schema(scope: Scope, fields: impl IntoIterator<Item = Field>) -> Self {
        Self::Schema { scope, fields: fields.into_iter().collect(), closed: true }
    }

    /// `property`, where it is present, is a vector of that many `dimensions`: a schema of one field.
    pub fn vector(scope: Scope, property: impl Into<String>, dimensions: u32) -> Self {
        Self::open_schema(scope, [Field::optional(property, FieldType::Vector(dimensions))])
    }
}
