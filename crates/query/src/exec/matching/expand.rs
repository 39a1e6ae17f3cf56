//! One edge of a pattern: from a node to its edges, or from an edge to its nodes.

use knotwork_storage::{Dir, EdgesBetween, Neighbor, Neighbors, NodeId};

use super::hop::{Way, edge_of};
use crate::Result;
use crate::datum::{Datum, Edge};
use crate::exec::{Cursor, Cx, Flow};
use crate::plan::{Ends, Link};

const BATCH_EDGES: usize = 512;

pub(super) struct Expander<'a> {
    link: &'a Link,
    way: Way,
    from: NodeId,
    /// The other end, if it is known.
    to: Option<NodeId>,
    /// The side being read, and those after it.
    sides: &'static [Dir],
    all: Option<Neighbors<'a>>,
    between: Option<EdgesBetween<'a>>,
    batch: Vec<Neighbor>,
    next: usize,
}

impl<'a> Expander<'a> {
    pub(super) fn new(link: &'a Link) -> Self {
        let (way, from, batch) = Default::default();
        Self { link, way, from, to: None, sides: &[], all: None, between: None, batch, next: 0 }
    }

    fn open(&mut self, cx: &Cx<'a>) -> Result<()> {
        let (side, types) = (self.sides[0], self.way.types.as_deref());
        match self.to {
            None => self.all = Some(self.way.steps(cx.tx, self.from, side, BATCH_EDGES)?),
            Some(to) if side == Dir::Out => {
                self.between = Some(cx.tx.edges_between(self.from, to, types)?)
            }
            Some(to) => self.between = Some(cx.tx.edges_between(to, self.from, types)?),
        }
        Ok(())
    }

    /// Reads another batch, if any side has one.
    fn refill(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        self.next = 0;
        self.batch.clear();
        while !self.sides.is_empty() {
            if let (Some(neighbor), Some(between)) = (self.to, &mut self.between) {
                for step in between.take(BATCH_EDGES) {
                    self.batch.push(Neighbor { neighbor, ..step? });
                }
            } else if let Some(all) = &mut self.all {
                all.next_batch(&mut self.batch)?;
            }
            if !self.batch.is_empty() {
                return Ok(true);
            }
            self.sides = &self.sides[1..];
            if !self.sides.is_empty() {
                self.open(cx)?;
            }
        }
        Ok(false)
    }
}

impl<'a> Cursor<'a> for Expander<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let Link { from, hop, to, .. } = self.link;
        self.to = if to.known { cx.slots[to.slot].node()? } else { None };
        let (Some(from), true) = (cx.slots[*from].node()?, to.known == self.to.is_some()) else {
            return Ok(Flow::Nothing);
        };
        self.way = Way::of(hop, cx)?;
        (self.from, self.sides, self.next) = (from, self.way.sides(), usize::MAX);
        self.open(cx)?;
        self.next(cx).map(Flow::from)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        while self.next < self.batch.len() || self.refill(cx)? {
            let (step, side) = (self.batch[self.next], self.sides[0]);
            self.next += 1;
            if !self.way.repeats(self.from, side, step.neighbor)
                && !cx.is_taken(&self.link.rivals, step.edge)
            {
                cx.slots[self.link.edge] = Datum::Edge(edge_of(self.from, side, step));
                return cx.arrive(self.link.to, step.neighbor);
            }
        }
        Ok(false)
    }
}

pub(super) struct EndFinder<'a> {
    step: &'a Ends,
    /// The ways round that have yet to be tried, as the left and the right node.
    turns: [Option<[NodeId; 2]>; 2],
}

impl<'a> EndFinder<'a> {
    pub(super) fn new(step: &'a Ends) -> Self {
        Self { step, turns: [None; 2] }
    }
}

impl<'a> Cursor<'a> for EndFinder<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let link = &self.step.link;
        if cx.slots[link.edge].is_null() {
            return Ok(Flow::Nothing);
        }
        let (edge, way) = (cx.slots[link.edge].edge()?, Way::of(&link.hop, cx)?);
        let Edge { id, source, target, .. } = edge;
        let turn = |ends: [NodeId; 2]| way.allows(ends[0], edge).then_some(ends);
        self.turns = [turn([source, target]), turn([target, source]).filter(|_| source != target)];
        Ok((!cx.is_taken(&link.rivals, id) && self.next(cx)?).into())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        while let Some([left, right]) = self.turns.iter_mut().find_map(Option::take) {
            if cx.arrive(self.step.left, left)? && cx.arrive(self.step.link.to, right)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
