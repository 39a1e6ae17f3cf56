//! Giving out the nodes or edges that a scan or a seek finds, for each row.

use knotwork_storage::{EdgeId, NodeId, ReadTx};

use super::seek::{self, Found};
use super::{Input, Operator};
use crate::Result;
use crate::datum::{Datum, Edge};
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, Vector};
use crate::plan::{Scan, Step};

pub(in crate::exec) fn edge_by_id(tx: &ReadTx, id: EdgeId) -> Result<Option<Edge>> {
    Ok(tx.get_edge(id)?.map(|row| Edge {
        id,
        source: row.source(),
        target: row.target(),
        ty: row.ty(),
    }))
}

/// The node or the edge with this id.
#[inline]
pub(super) fn element(cx: &Cx<'_>, scan: &Scan, id: u64) -> Result<Datum> {
    Ok(match scan.on_edges {
        true => edge_by_id(cx.tx, EdgeId(id))?.map(Datum::Edge).into(),
        false => Datum::Node(NodeId(id)),
    })
}

pub(super) struct Scanner<'a> {
    step: &'a Step,
    scan: &'a Scan,
    input: Input,
    /// What is left for the present row.
    found: Option<Found<'a>>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(step: &'a Step, scan: &'a Scan) -> Self {
        Self { step, scan, input: Input::default(), found: None }
    }

    /// The next ids, the row that each is for, and whether none needs a recheck.
    fn find(&mut self, cx: &mut Cx<'a>) -> Result<(Vec<u64>, Vec<u32>, bool)> {
        let (capacity, mut ids, mut parents, mut is_exact) =
            (self.input.capacity(cx), Vec::new(), Vec::new(), true);
        while !self.input.is_done() && ids.len() < capacity {
            let found = match &mut self.found {
                Some(found) => found,
                None => {
                    let mark = cx.temporary_bytes;
                    cx.load(&self.input.chunk, self.input.row, &self.step.inputs);
                    let found = seek::find(cx, self.scan)?;
                    cx.temporary_bytes = mark;
                    self.found.insert(found)
                }
            };
            cx.spend(1)?;
            is_exact &= found.is_exact;
            let has_more = found.read(cx.tx, capacity - ids.len(), &mut ids)?;
            parents.resize(ids.len(), self.input.row as u32);
            if !has_more {
                (self.found, self.input.row) = (None, self.input.row + 1);
            }
        }
        Ok((ids, parents, is_exact))
    }
}

impl<'a> Operator<'a> for Scanner<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        if self.input.is_done() {
            return Ok(None);
        }
        let (ids, parents, is_exact) = cx.preserving(&self.step.inputs, |cx| self.find(cx))?;
        let recheck = if is_exact { &[] } else { &self.scan.recheck[..] };
        let mut chunk = match recheck {
            [] => self.input.output(&parents, self.step),
            _ => {
                self.input.size.note(parents.len());
                self.input.chunk.take(&parents, &[])
            }
        };
        let found = match self.scan.on_edges {
            true => {
                let edge = |id| {
                    edge_by_id(cx.tx, id)?
                        .ok_or_else(|| knotwork_storage::Error::EdgeNotFound { edge: id }.into())
                };
                Vector::Edges(ids.into_iter().map(EdgeId).map(edge).collect::<Result<_>>()?)
            }
            false => Vector::Nodes(ids),
        };
        chunk.set(self.scan.slot, found);
        for test in recheck {
            if chunk.len > 0
                && let Some(rows) = cx.select(test, &chunk)?
            {
                chunk.keep(&rows);
            }
        }
        Ok(Some(chunk))
    }

    fn reset(&mut self) {
        (self.input, self.found) = Default::default();
    }
}
