//! One node's edges in one adjacency tree.

use std::ops::Range;

use knotwork_concurrency::{Column, Runs, Set};
use knotwork_types::{EdgeId, NodeId, Result, TypeId};

use super::{EDGE_COLUMN, NEIGHBOR_COLUMN, Neighbor, TYPE_COLUMN};
use crate::names::Types;

/// What is being expanded.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub(super) node: NodeId,
    pub(super) types: Types,
}

#[derive(Clone, Debug)]
pub(super) struct Side<'tx> {
    pub(super) set: Set<'tx>,
    runs: Option<Runs<'tx>>,
    /// How many ranges have been opened: one for each listed type, or one for all types.
    opened: usize,
    types: Column<'tx>,
    pub(super) neighbors: Column<'tx>,
    edges: Column<'tx>,
    /// The part of the present run that is still to come.
    pub(super) unread: Range<usize>,
}

impl<'tx> Side<'tx> {
    #[inline]
    pub(super) fn new(set: Set<'tx>) -> Self {
        let [types, neighbors, edges] = Default::default();
        Self { set, runs: None, opened: 0, types, neighbors, edges, unread: 0..0 }
    }

    /// Starts just past `last`.
    pub(super) fn skip_past(&mut self, source: &Source, last: Neighbor) -> Result<()> {
        let place =
            [source.node.0, last.ty.0.into(), last.neighbor.0, last.edge.0.saturating_add(1)];
        let prefix_len = match source.types.as_ref().map(|types| types.binary_search(&last.ty)) {
            None => 1,
            Some(Ok(index)) => {
                self.opened = index;
                2
            }
            Some(Err(index)) => {
                self.opened = index;
                return Ok(());
            }
        };
        self.opened += 1;
        self.runs = Some(self.set.seek(&place)?.into_runs(&place[..prefix_len]));
        Ok(())
    }

    /// Moves to the next run if `unread` is empty. Returns false when no edges are left.
    #[inline(always)]
    pub(super) fn fill(&mut self, source: &Source) -> Result<bool> {
        if self.unread.is_empty() { self.next_run(source) } else { Ok(true) }
    }

    fn next_run(&mut self, source: &Source) -> Result<bool> {
        loop {
            if let Some(runs) = &mut self.runs
                && let Some(run) = runs.next_run()?
            {
                (self.types, self.unread) = (run.column(TYPE_COLUMN), 0..run.len());
                (self.neighbors, self.edges) =
                    (run.column(NEIGHBOR_COLUMN), run.column(EDGE_COLUMN));
                return Ok(true);
            }
            self.opened += 1;
            self.runs = Some(match source.types.as_ref().map(|types| types.get(self.opened - 1)) {
                None if self.opened == 1 => self.set.runs(&[source.node.0])?,
                Some(Some(ty)) => self.set.runs(&[source.node.0, ty.0.into()])?,
                _ => return Ok(false),
            });
        }
    }

    /// The step at `index` in the present run.
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Neighbor {
        let (ty, neighbor) =
            (TypeId(self.types.get(index) as u32), NodeId(self.neighbors.get(index)));
        Neighbor { ty, neighbor, edge: EdgeId(self.edges.get(index)) }
    }

    #[inline(always)]
    pub(super) fn peek(&mut self, source: &Source) -> Result<Option<Neighbor>> {
        Ok(self.fill(source)?.then(|| self.get(self.unread.start)))
    }
}
