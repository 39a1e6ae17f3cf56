//! The kinds of index, as users declare them.

use knotwork_search::{Analyzer, Metric};

/// The most properties that one index or unique constraint may have.
pub const MAX_INDEXED_PROPERTIES: usize = 32;

/// The elements that an index or constraint applies to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// The nodes that have this label.
    Label(String),
    /// The edges of this type.
    Type(String),
    /// The nodes that have any of these labels. Only a text or vector index can have several.
    #[non_exhaustive]
    Labels(Vec<String>),
    /// The edges of any of these types. Only a text or vector index can have several.
    #[non_exhaustive]
    Types(Vec<String>),
}

impl Scope {
    /// The label or the type, or the first of several.
    pub fn name(&self) -> &str {
        self.names().first().map_or("", String::as_str)
    }

    /// Every label or type.
    pub fn names(&self) -> &[String] {
        match self {
            Self::Label(name) | Self::Type(name) => std::slice::from_ref(name),
            Self::Labels(names) | Self::Types(names) => names,
        }
    }

    /// Whether it is of edges.
    pub fn is_edges(&self) -> bool {
        matches!(self, Self::Type(_) | Self::Types(_))
    }

    /// The nodes that have any of `labels`.
    pub fn labels(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::any_of(labels, Self::Label, Self::Labels)
    }

    /// The edges of any of `types`.
    pub fn edge_types(types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::any_of(types, Self::Type, Self::Types)
    }

    /// Scopes of the same names are equal, in whatever order and however often those were given.
    fn any_of(
        names: impl IntoIterator<Item = impl Into<String>>,
        one: fn(String) -> Self,
        several: fn(Vec<String>) -> Self,
    ) -> Self {
        let mut names = strings(names);
        names.sort_unstable();
        names.dedup();
        if names.len() == 1 { one(names.remove(0)) } else { several(names) }
    }

    /// The nodes that have `label`.
    pub fn label(label: impl Into<String>) -> Self {
        Self::Label(label.into())
    }

    /// The edges of the type `ty`.
    pub fn edge_type(ty: impl Into<String>) -> Self {
        Self::Type(ty.into())
    }
}

/// An index, for [`create_index`](crate::WriteTx::create_index). To an index, a property that is
/// null is absent.
///
/// ```
/// use knotwork_storage::{Graph, Index, Scope, props};
///
/// let mut tx = Graph::open_in_memory()?.write()?;
/// tx.create_index("by name", Index::property(Scope::label("Person"), ["name"]))?;
/// let ada = tx.create_node("Person", props! { "name" => "Ada" })?;
/// assert_eq!(tx.node_index("by name")?.get("Ada")?, Some(ada));
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's constructor explains its fields")]
pub enum Index {
    /// See [`Index::property`].
    #[non_exhaustive]
    Property {
        scope: Scope,
        properties: Vec<String>,
        #[doc(hidden)]
        purpose: Purpose,
    },
    /// Finds any node by any one property that is not a list or a vector; see
    /// [`automatic_index`](crate::ReadTx::automatic_index).
    Automatic,
    /// See [`Index::order`].
    #[non_exhaustive]
    Order { ty: String, property: String },
    /// See [`Index::text`].
    #[non_exhaustive]
    Text { scope: Scope, properties: Vec<String>, analyzer: Analyzer },
    /// See [`Index::vector`].
    #[non_exhaustive]
    Vector { scope: Scope, property: String, metric: Metric, dimensions: Option<u32> },
    /// Cypher's LOOKUP index: a name for the index of labels or of types, which every graph has.
    #[doc(hidden)]
    Tokens { of_edges: bool },
}

/// What Cypher created a property index as. All three hold the same, and serve the same lookups.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Range,
    Text,
    Point,
}

pub(super) fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl Index {
    /// Finds elements by the values of `properties`, in that order. It holds those that have the first.
    pub fn property(scope: Scope, properties: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::property_for(Purpose::Range, scope, properties)
    }

    #[doc(hidden)]
    pub fn property_for(
        purpose: Purpose,
        scope: Scope,
        properties: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        Self::Property { scope, properties: strings(properties), purpose }
    }

    /// Orders the edges of the type `ty` by `property`, their *ordinal*, which must then be a number,
    /// a date or a datetime. Edges without it come first. A type has at most one order.
    pub fn order(ty: impl Into<String>, property: impl Into<String>) -> Self {
        Self::Order { ty: ty.into(), property: property.into() }
    }

    /// Finds elements by the words in `properties`, taken together. Strings and lists of strings
    /// count, and other values are passed over.
    pub fn text(
        scope: Scope,
        properties: impl IntoIterator<Item = impl Into<String>>,
        analyzer: Analyzer,
    ) -> Self {
        Self::Text { scope, properties: strings(properties), analyzer }
    }

    /// Finds the elements whose `property` is nearest to a vector, through a [`Search`](crate::Search).
    ///
    /// The property must be a vector or a list of numbers, of those `dimensions`. Without them, the first
    /// vector sets them for as long as the index has any. Another value is refused as by a constraint.
    pub fn vector(
        scope: Scope,
        property: impl Into<String>,
        metric: Metric,
        dimensions: Option<u32>,
    ) -> Self {
        Self::Vector { scope, property: property.into(), metric, dimensions }
    }
}
