//! Which part of a graph a view shows, and in what form.

use super::Column;

/// A segment's stored columns are the edges' ids, the weights, the other values, and the types.
pub(super) const EDGE_IDS: usize = 0;
pub(super) const WEIGHTS: usize = 1;

/// Which part of a graph a [`Csr`](super::Csr) shows, and in what form.
///
/// An edge is in the view only if both its ends are. A bare id has no row, and so never is.
///
/// ```
/// use knotwork_algorithms::{Context, CsrOptions};
/// use knotwork_storage::{Graph, props};
///
/// let graph = Graph::open_in_memory()?;
/// let mut tx = graph.write()?;
/// let town = tx.create_node("Town", props! {})?;
/// let mayor = tx.create_node("Person", props! {})?;
/// tx.create_edge(mayor, "RUNS", town, props! {})?;
/// tx.commit()?;
///
/// let towns = CsrOptions::new().labels(["Town"]).build(&graph.read()?, &Context::new())?;
/// assert_eq!((towns.node_count(), towns.edge_count()), (1, 0));
/// # Ok::<(), knotwork_storage::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct CsrOptions {
    pub(super) labels: Option<Vec<String>>,
    pub(super) types: Option<Vec<String>>,
    pub(super) undirected: bool,
    pub(super) keeps_types: bool,
    pub(super) weight: Option<Column>,
    pub(super) edge_columns: Vec<Column>,
    pub(super) node_columns: Vec<Column>,
}

impl CsrOptions {
    /// Every node and edge, directed, with no properties.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only the nodes that have any of these labels.
    pub fn labels(self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: Some(labels.into_iter().map(Into::into).collect()), ..self }
    }

    /// Only the edges of these types.
    pub fn types(self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { types: Some(types.into_iter().map(Into::into).collect()), ..self }
    }

    /// Makes a simple undirected graph, with no self-loops. Of the edges between two nodes it keeps
    /// the lightest, and of those the oldest.
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected, ..self }
    }

    /// Weighs each edge by `property`. An edge without a finite number there is an error.
    pub fn weight(self, property: impl Into<String>) -> Self {
        Self { weight: Some(Column::of::<f64>(property)), ..self }
    }

    /// The same, but such an edge weighs `default`.
    pub fn weight_or(self, property: impl Into<String>, default: f64) -> Self {
        Self { weight: Some(Column::or(property, default)), ..self }
    }

    /// Keeps a property of each edge; see [`Row::column`](super::Row::column).
    pub fn edge_column(mut self, column: Column) -> Self {
        self.edge_columns.push(column);
        self
    }

    /// Keeps a property of each node; see [`Csr::node_value`](super::Csr::node_value).
    pub fn node_column(mut self, column: Column) -> Self {
        self.node_columns.push(column);
        self
    }

    /// Keeps each edge's type, for [`Matrix::of_type`](crate::graphblas::Matrix::of_type).
    pub fn keep_types(self, keep: bool) -> Self {
        Self { keeps_types: keep, ..self }
    }

    /// The columns that are read from edges' rows.
    pub(super) fn edge_values(&self) -> impl Iterator<Item = &Column> {
        self.weight.iter().chain(&self.edge_columns)
    }

    pub(super) fn stored_columns(&self) -> usize {
        match self.edge_values().count() + usize::from(self.keeps_types) {
            0 => 0,
            columns => columns + 1,
        }
    }
}
