//! Reading all adjacency in order, a leaf at a time, as a view or an export does.

use std::ops::{Bound, Range, RangeBounds};

use knotwork_concurrency::{Run, Runs};
use knotwork_types::{EdgeId, Error, NodeId, Result, TypeId};

use super::{Dir, EDGE_COLUMN, NEIGHBOR_COLUMN, TYPE_COLUMN};
use crate::ReadTx;

/// Goes through one adjacency tree, ordered by node, type, neighbour and edge.
#[derive(Clone, Debug)]
pub struct AdjacencyCursor<'tx> {
    runs: Runs<'tx>,
    /// The last node that is wanted, until the cursor has passed it.
    last: Option<NodeId>,
}

/// Some hundreds of consecutive edges, as parallel columns. A node's edges may span several blocks.
#[derive(Clone, Debug)]
pub struct AdjacencyBlock<'tx>(Run<'tx>);

impl ReadTx {
    /// Every edge under its source ([`Dir::Out`]) or its target ([`Dir::In`]), if that is in `nodes`.
    pub fn adjacency(
        &self,
        dir: Dir,
        nodes: impl RangeBounds<NodeId>,
    ) -> Result<AdjacencyCursor<'_>> {
        let first = match nodes.start_bound() {
            Bound::Included(node) => node.0,
            Bound::Excluded(node) => node.0.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let last = match nodes.end_bound() {
            Bound::Included(&node) => Some(node),
            Bound::Excluded(node) => node.0.checked_sub(1).map(NodeId),
            Bound::Unbounded => Some(NodeId(u64::MAX)),
        };
        match self.trees().sides(self.store()?, dir)? {
            (set, None) => Ok(AdjacencyCursor { runs: set.seek(&[first])?.into_runs(&[]), last }),
            _ => Err(Error::invalid("adjacency is scanned in one direction at a time")),
        }
    }
}

impl<'tx> Iterator for AdjacencyCursor<'tx> {
    type Item = Result<AdjacencyBlock<'tx>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let last = self.last.take()?;
        let run = match self.runs.next_run().transpose()? {
            Ok(run) => run,
            Err(error) => return Some(Err(error)),
        };
        let (whole, wanted) = (run.len(), run.up_to(last.0)?);
        self.last = (wanted.len() == whole).then_some(last);
        Some(Ok(AdjacencyBlock(wanted)))
    }
}

impl AdjacencyBlock<'_> {
    /// How many edges it has, which is at least one.
    #[inline]
    pub fn edge_count(&self) -> usize {
        self.0.len()
    }

    /// Each node, with the part of the columns that is its edges.
    #[inline]
    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, Range<usize>)> {
        self.0.groups().map(|(node, range)| (NodeId(node), range))
    }

    /// Replaces the contents of `out` by the node at each edge's other end.
    #[inline]
    pub fn neighbors(&self, out: &mut Vec<NodeId>) {
        self.decode(NEIGHBOR_COLUMN, out, NodeId);
    }

    /// Replaces the contents of `out` by each edge's type.
    #[inline]
    pub fn types(&self, out: &mut Vec<TypeId>) {
        self.decode(TYPE_COLUMN, out, |ty| TypeId(ty as u32));
    }

    /// Replaces the contents of `out` by each edge's id.
    #[inline]
    pub fn edges(&self, out: &mut Vec<EdgeId>) {
        self.decode(EDGE_COLUMN, out, EdgeId);
    }

    #[inline]
    fn decode<T>(&self, column: usize, out: &mut Vec<T>, new: impl Fn(u64) -> T) {
        out.clear();
        self.0.column(column).decode(0..self.0.len(), out, new);
    }
}
