//! The kinds of index, as users declare them.

use knotwork_search::Analyzer;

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
}

impl Scope {
    /// The label or the type.
    pub fn name(&self) -> &str {
        let (Self::Label(name) | Self::Type(name)) = self;
        name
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
    Property { scope: Scope, properties: Vec<String> },
    /// Finds any node by any one property that is not a list or a vector; see
    /// [`automatic_index`](crate::ReadTx::automatic_index).
    Automatic,
    /// See [`Index::order`].
    #[non_exhaustive]
    Order { ty: String, property: String },
    /// See [`Index::text`].
    #[non_exhaustive]
    Text { scope: Scope, properties: Vec<String>, analyzer: Analyzer },
}

pub(super) fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl Index {
    /// Finds elements by the values of `properties`, in that order. It holds those that have the first.
    pub fn property(scope: Scope, properties: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Property { scope, properties: strings(properties) }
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
}
