//! The view: compressed sparse rows both ways, in immutable segments.
//!
//! Vertices number the nodes in the order of their ids. Each run of [`SEGMENT`] vertices has one
//! segment for its edges out, one for its edges in, and one for its nodes' columns. A refreshed view
//! shares every segment that has not changed.

mod build;
mod cache;
mod columns;
mod derived;
mod file;
mod options;
mod refresh;
mod segment;
mod shared;
mod table;
mod vertices;

use std::sync::Arc;

use bytes::Bytes;
use knotwork_storage::cpu::prefetch;
use knotwork_storage::{EdgeId, Error, NodeId, ReadTx, Result, Version};
use zerocopy::IntoBytes;

pub use self::cache::ViewCache;
pub use self::columns::{Column, ColumnValue};
use self::derived::Derived;
pub use self::options::CsrOptions;
pub(crate) use self::segment::{SEGMENT, Segment};
pub use self::shared::{Refresher, SharedCsr};
use self::table::Table;
pub(crate) use self::vertices::Vertices;
use crate::Context;

/// The shape of a graph at one commit, in memory. It holds no transaction open.
///
/// Its nodes are numbered from zero as *vertices*. A refreshed view may have *holes* among those
/// numbers, which have no edges. Methods that take a vertex may panic if it is not below
/// [`vertex_bound`](Self::vertex_bound).
#[derive(Clone)]
pub struct Csr {
    options: CsrOptions,
    version: Option<Version>,
    pub(crate) vertices: Arc<Vertices>,
    outgoing: Table<Segment>,
    /// In an undirected view, the same as `outgoing`.
    incoming: Table<Segment>,
    /// For each segment, its nodes' values a column at a time.
    node_columns: Table<Bytes>,
    /// The size of all rows in one direction.
    pub(crate) entries: usize,
    /// Whether `outgoing` and `incoming` have changed places.
    is_reversed: bool,
    /// The memory of the rows, the columns and the vertices.
    own_bytes: usize,
    /// For the view as it was built, and for its reverse.
    derived: Arc<[Derived; 2]>,
}

impl std::fmt::Debug for Csr {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut f = f.debug_struct("Csr");
        f.field("nodes", &self.node_count()).field("edges", &self.edge_count());
        f.field("version", &self.version).finish_non_exhaustive()
    }
}

/// One vertex's edges in one direction.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    options: &'a CsrOptions,
    segment: &'a Segment,
    vertex: u32,
}

impl Csr {
    /// The directed view of every node and edge. [`CsrOptions`] makes others.
    pub fn build(tx: &ReadTx) -> Result<Self> {
        CsrOptions::new().build(tx, &Context::new())
    }

    /// The same view with every edge turned round, so that a search follows edges backwards. It
    /// shares this view's memory, and takes no time to make.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let mut view = self.clone();
        std::mem::swap(&mut view.outgoing, &mut view.incoming);
        view.is_reversed ^= self.is_directed();
        view
    }

    /// What it was built with.
    pub fn options(&self) -> &CsrOptions {
        &self.options
    }

    /// The commit that it shows. One that was built in a write transaction shows none.
    pub fn version(&self) -> Option<Version> {
        self.version
    }

    /// Whether it shows just the commit that `tx` sees.
    pub fn is_current(&self, tx: &ReadTx) -> bool {
        self.version.is_some() && self.version == tx.version()
    }

    /// Whether its edges have directions.
    pub fn is_directed(&self) -> bool {
        !self.options.undirected
    }

    /// Whether its edges have weights. Otherwise each weighs 1.
    pub fn is_weighted(&self) -> bool {
        self.options.weight.is_some()
    }

    /// How many nodes it has.
    pub fn node_count(&self) -> usize {
        self.vertices.count()
    }

    /// How many edges it has. An undirected edge counts once.
    pub fn edge_count(&self) -> usize {
        self.entries / if self.is_directed() { 1 } else { 2 }
    }

    /// One more than the greatest vertex, which is the number of nodes and holes.
    #[inline]
    pub fn vertex_bound(&self) -> usize {
        self.vertices.bound()
    }

    /// Every vertex, in order.
    pub fn vertices(&self) -> impl Iterator<Item = u32> + Clone {
        self.vertices.iter()
    }

    /// The node of `vertex`, or for a hole the node that it once was.
    #[inline]
    pub fn node(&self, vertex: u32) -> NodeId {
        self.vertices.node(vertex)
    }

    /// The vertex of `node`, if the view has it.
    #[inline]
    pub fn vertex(&self, node: NodeId) -> Option<u32> {
        self.vertices.find(node)
    }

    pub(crate) fn require(&self, node: NodeId) -> Result<u32> {
        self.vertex(node).ok_or(Error::NodeNotFound { node })
    }

    /// The edges that start at `vertex`.
    #[inline(always)]
    pub fn out_edges(&self, vertex: u32) -> Row<'_> {
        Row { options: &self.options, segment: &self.outgoing[vertex as usize / SEGMENT], vertex }
    }

    /// The edges that end at `vertex`.
    #[inline(always)]
    pub fn in_edges(&self, vertex: u32) -> Row<'_> {
        Row { options: &self.options, segment: &self.incoming[vertex as usize / SEGMENT], vertex }
    }

    /// The vertex at the end of each edge that starts at `vertex`.
    #[inline(always)]
    pub fn out_neighbors(&self, vertex: u32) -> &[u32] {
        self.out_edges(vertex).neighbors()
    }

    /// The vertex at the start of each edge that ends at `vertex`.
    #[inline(always)]
    pub fn in_neighbors(&self, vertex: u32) -> &[u32] {
        self.in_edges(vertex).neighbors()
    }

    /// The value of `vertex` in a [node column](CsrOptions::node_column) of that property and type.
    pub fn node_value<T: ColumnValue>(&self, vertex: u32, property: &str) -> Option<T> {
        let index = self.options.node_columns.iter().position(|column| column.is::<T>(property))?;
        let values = segment::cast::<T>(&self.node_columns[vertex as usize / SEGMENT]);
        Some(values[index * SEGMENT + vertex as usize % SEGMENT])
    }

    /// The memory that it takes, or that it has mapped. PageRank and the counts of triangles add to
    /// it: each keeps its own arrangement of the edges for its next call.
    pub fn size_bytes(&self) -> usize {
        self.own_bytes + self.derived.iter().map(Derived::size_bytes).sum::<usize>()
    }

    /// Its size without what algorithms have added.
    #[doc(hidden)]
    pub fn own_bytes(&self) -> usize {
        self.own_bytes
    }

    /// Puts a view together, and works out its sizes.
    fn assemble(
        options: CsrOptions,
        version: Option<Version>,
        vertices: Arc<Vertices>,
        [outgoing, incoming]: [Table<Segment>; 2],
        node_columns: Table<Bytes>,
    ) -> Self {
        let rows = outgoing.iter().chain(incoming.iter().filter(|_| !options.undirected));
        let columns = node_columns.iter().map(|bytes| size_of::<Bytes>() + bytes.len());
        Self {
            own_bytes: rows.map(Segment::size_bytes).chain(columns).sum::<usize>()
                + vertices.size_bytes(),
            entries: outgoing.iter().map(Segment::len).sum(),
            is_reversed: false,
            derived: Arc::default(),
            options,
            version,
            vertices,
            outgoing,
            incoming,
            node_columns,
        }
    }

    pub(crate) fn derived(&self) -> &Derived {
        &self.derived[usize::from(self.is_reversed)]
    }

    /// The weights of all edges out of `vertices`, which are whole segments, a segment at a time.
    pub(crate) fn outgoing_weights(
        &self,
        vertices: std::ops::Range<u32>,
    ) -> impl Iterator<Item = &[f64]> {
        self.outgoing_segments(vertices).map(|rows| {
            &segment::cast(&rows.columns)[options::WEIGHTS * rows.len()..][..rows.len()]
        })
    }

    /// The segments that have the edges out of `vertices`, which start at one.
    pub(crate) fn outgoing_segments(
        &self,
        vertices: std::ops::Range<u32>,
    ) -> impl Iterator<Item = &Segment> {
        (vertices.start as usize / SEGMENT..(vertices.end as usize).div_ceil(SEGMENT))
            .map(|index| &self.outgoing[index])
    }

    /// For each of `vertices`, which start at a segment: its neighbours by edges out, and by edges
    /// in. In a pass over all vertices, this is quicker than asking for each row.
    #[inline(always)]
    pub(crate) fn for_each_row(
        &self,
        vertices: std::ops::Range<u32>,
        mut visit: impl FnMut(u32, &[u32], &[u32]),
    ) {
        for first in vertices.clone().step_by(SEGMENT) {
            let index = first as usize / SEGMENT;
            for table in [&self.outgoing, &self.incoming] {
                if let Some(next) = table.get(index + 1) {
                    prefetch(next.parts().0.as_bytes());
                }
            }
            let (out_starts, outgoing) = self.outgoing[index].parts();
            let (in_starts, incoming) = self.incoming[index].parts();
            let ranges = out_starts.array_windows().zip(in_starts.array_windows());
            for (vertex, (&[a, b], &[c, d])) in (first..vertices.end).zip(ranges) {
                visit(vertex, &outgoing[a as usize..b as usize], &incoming[c as usize..d as usize]);
            }
        }
    }

    /// The steps in going over all of it once.
    pub(crate) fn steps(&self) -> usize {
        self.vertex_bound() + self.entries
    }

    /// The rows of `vertex` that together have each of its edges, whichever way it leads.
    pub(crate) fn all_edges(&self, vertex: u32) -> impl Iterator<Item = Row<'_>> {
        std::iter::once(self.out_edges(vertex))
            .chain(self.is_directed().then(|| self.in_edges(vertex)))
    }
}

impl<'a> Row<'a> {
    /// The vertex at each edge's other end. In an undirected view they ascend; in a directed one they
    /// ascend within each type.
    #[inline(always)]
    pub fn neighbors(self) -> &'a [u32] {
        self.segment.row(self.vertex)
    }

    /// Starts to load the place that says where its edges lie.
    #[inline(always)]
    pub(crate) fn prefetch_bounds(self) {
        self.segment.prefetch_bounds(self.vertex);
    }

    /// The neighbours and the weights of a view that has weights.
    #[inline(always)]
    pub(crate) fn neighbors_and_weights(self) -> (&'a [u32], &'a [f64]) {
        (self.neighbors(), self.segment.column(self.vertex, options::WEIGHTS))
    }

    /// Each edge's weight, if the view has weights.
    #[inline]
    pub fn weights(self) -> Option<&'a [f64]> {
        self.options.weight.is_some().then(|| self.segment.column(self.vertex, options::WEIGHTS))
    }

    /// Each neighbour with its edge's weight, which is 1 if the view has none.
    #[inline]
    pub fn weighted(self) -> impl Iterator<Item = (u32, f64)> + 'a {
        let weights = self.weights().unwrap_or_default();
        self.neighbors()
            .iter()
            .enumerate()
            .map(move |(index, &other)| (other, weights.get(index).copied().unwrap_or(1.0)))
    }

    /// Each edge's value in an [edge column](CsrOptions::edge_column) of that property and type.
    pub fn column<T: ColumnValue>(self, property: &str) -> Option<&'a [T]> {
        let index = self.options.edge_values().position(|column| column.is::<T>(property))?;
        Some(self.segment.column(self.vertex, options::WEIGHTS + index))
    }

    /// The id of the edge at `index`. A view keeps ids if it has weights, edge columns or types.
    pub fn edge(self, index: usize) -> Option<EdgeId> {
        let ids = (self.options.stored_columns() > 0)
            .then(|| self.segment.column(self.vertex, options::EDGE_IDS))?;
        ids.get(index).copied().map(EdgeId)
    }

    /// The number of each edge's type, if the view keeps them.
    pub(crate) fn types(self) -> Option<&'a [u64]> {
        self.options
            .keeps_types
            .then(|| self.segment.column(self.vertex, self.options.stored_columns() - 1))
    }
}
