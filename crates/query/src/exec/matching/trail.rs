//! Walks that repeat no edge, depth first.

use knotwork_storage::{EdgeId, NodeId};
use rustc_hash::FxHashSet;

use super::hop::Way;
use crate::Result;
use crate::datum::{Datum, Edge};
use crate::exec::memory::Charge;
use crate::exec::{Cursor, Cx, Flow};
use crate::plan::Walk;

impl<'a> Cx<'a> {
    /// Whether a walk may take `edge` to `node`.
    pub(super) fn may_take(&mut self, walk: &'a Walk, edge: Edge, node: NodeId) -> Result<bool> {
        for guard in &walk.guards {
            self.slots[guard.item] =
                if guard.on_nodes { Datum::Node(node) } else { Datum::Edge(edge) };
            if self.truth(&guard.test)? != Some(guard.answer) {
                return Ok(false);
            }
        }
        Ok(!self.is_taken(&walk.link.rivals, edge.id))
    }
}

pub(super) struct Trail<'a> {
    walk: &'a Walk,
    way: Way,
    start: NodeId,
    /// Each edge taken, and the node that it led to.
    taken: Vec<(Edge, NodeId)>,
    used: FxHashSet<EdgeId>,
    /// The edges yet to be tried, each with how long the trail is where it branches off.
    untried: Vec<(Edge, usize)>,
    buffer: Vec<Edge>,
    charge: Charge,
}

impl<'a> Trail<'a> {
    pub(super) fn new(walk: &'a Walk, cx: &Cx<'a>) -> Self {
        let (way, start, taken, used, untried, buffer) = Default::default();
        Self { walk, way, start, taken, used, untried, buffer, charge: cx.charge() }
    }

    /// Goes back to the trail of no edges.
    pub(super) fn begin(&mut self, cx: &mut Cx<'a>, start: NodeId) -> Result<()> {
        (self.way, self.start) = (Way::of(&self.walk.link.hop, cx)?, start);
        self.shorten(0);
        self.untried.clear();
        Ok(())
    }

    pub(super) fn len(&self) -> u64 {
        self.taken.len() as u64
    }

    pub(super) fn end(&self) -> NodeId {
        self.taken.last().map_or(self.start, |(_, node)| *node)
    }

    fn shorten(&mut self, length: usize) {
        for (edge, _) in self.taken.drain(length..) {
            self.used.remove(&edge.id());
        }
    }

    /// Moves to the next trail of at most `most` edges, among those whose every node `fits` its place.
    pub(super) fn advance(
        &mut self,
        cx: &mut Cx<'a>,
        most: u64,
        fits: impl Fn(u64, NodeId) -> bool,
    ) -> Result<bool> {
        if self.len() < most {
            self.way.read(cx, self.end(), &mut self.buffer)?;
            self.untried.extend(self.buffer.drain(..).rev().map(|edge| (edge, self.taken.len())));
            self.charge
                .raise_to(size_of_val(&self.untried[..]) + 2 * size_of_val(&self.taken[..]))?;
        }
        while let Some((edge, length)) = self.untried.pop() {
            cx.spend(1)?;
            self.shorten(length);
            let node = edge.other_end(self.end());
            if fits(length as u64 + 1, node)
                && cx.may_take(self.walk, edge, node)?
                && self.used.insert(edge.id)
            {
                self.taken.push((edge, node));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Puts its edges in their slot, in the pattern's order.
    pub(super) fn publish(&self, cx: &mut Cx<'a>) -> Result<()> {
        let edges = self.taken.iter().map(|(edge, _)| Datum::Edge(*edge));
        let list = if self.walk.backward { Datum::list(edges.rev()) } else { Datum::list(edges) };
        cx.slots[self.walk.link.edge] = cx.admitted(list?)?;
        Ok(())
    }
}

pub(super) struct Walker<'a> {
    trail: Trail<'a>,
    with_edges: bool,
}

impl<'a> Walker<'a> {
    pub(super) fn new(walk: &'a Walk, with_edges: bool, cx: &Cx<'a>) -> Self {
        Self { trail: Trail::new(walk, cx), with_edges }
    }

    /// Makes a row of the present trail, if it is one that is wanted.
    fn offer(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let walk = self.trail.walk;
        let is_wanted =
            self.trail.len() >= walk.length.0 && cx.arrive(walk.link.to, self.trail.end())?;
        if is_wanted && self.with_edges {
            self.trail.publish(cx)?;
        }
        Ok(is_wanted)
    }
}

impl<'a> Cursor<'a> for Walker<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let Some(start) = cx.start_of(self.trail.walk)? else { return Ok(Flow::Nothing) };
        self.trail.begin(cx, start)?;
        Ok((self.offer(cx)? || self.next(cx)?).into())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        while self.trail.advance(cx, self.trail.walk.length.1, |_, _| true)? {
            if self.offer(cx)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Cx<'_> {
    /// Where a walk starts, unless it can find nothing.
    pub(super) fn start_of(&self, Walk { link, length, .. }: &Walk) -> Result<Option<NodeId>> {
        let is_possible =
            length.0 <= length.1 && !(link.to.known && self.slots[link.to.slot].is_null());
        Ok(self.slots[link.from].node()?.filter(|_| is_possible))
    }
}
