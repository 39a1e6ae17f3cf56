//! Giving out the nodes or edges that a scan or a seek finds.

use knotwork_storage::{EdgeId, NodeId};

use super::edge_by_id;
use super::seek::{self, Found};
use crate::Result;
use crate::datum::Datum;
use crate::exec::{Cursor, Cx, Flow};
use crate::plan::Scan;

pub(super) struct Scanner<'a> {
    step: &'a Scan,
    found: Found<'a>,
    next: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(step: &'a Scan) -> Self {
        Self { step, found: Found::default(), next: 0 }
    }

    /// Batches double, so that a LIMIT reads little and a long scan reads in runs.
    fn refill(&mut self) -> Result<bool> {
        let Found { batch, rest: Some(rest), .. } = &mut self.found else { return Ok(false) };
        let size = (2 * batch.len()).clamp(4, 1024);
        batch.clear();
        for id in rest.take(size) {
            batch.push(id?);
        }
        self.next = 0;
        Ok(!batch.is_empty())
    }
}

/// The node or the edge with this id.
#[inline]
pub(super) fn element(cx: &Cx<'_>, scan: &Scan, id: u64) -> Result<Datum> {
    Ok(match scan.on_edges {
        true => edge_by_id(cx.tx, EdgeId(id))?.map(Datum::Edge).into(),
        false => Datum::Node(NodeId(id)),
    })
}

impl<'a> Cursor<'a> for Scanner<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        (self.found, self.next) = (seek::find(cx, self.step)?, 0);
        self.next(cx).map(Flow::from)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        'candidates: while self.next < self.found.batch.len() || self.refill()? {
            cx.slots[self.step.slot] = element(cx, self.step, self.found.batch[self.next])?;
            self.next += 1;
            for test in self.step.recheck.iter().filter(|_| !self.found.is_exact) {
                if !cx.holds(test)? {
                    cx.spend(1)?;
                    continue 'candidates;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }
}
