//! Closing a cycle in a pattern, by merging the sorted neighbours of two nodes.

use std::ops::Range;

use knotwork_storage::NodeId;

use super::hop::Way;
use crate::Result;
use crate::datum::{Datum, Edge};
use crate::exec::memory::Charge;
use crate::exec::{Cursor, Cx, Flow};
use crate::plan::{Intersect, Link};

/// What one link leads to. It is kept while the link's node stays the same.
#[derive(Default)]
struct Leg {
    from: NodeId,
    /// In order, once for each edge.
    neighbors: Vec<NodeId>,
    /// In the same order, once they are needed.
    edges: Vec<Edge>,
    buffer: Vec<NodeId>,
}

impl Leg {
    /// Says whether it has changed.
    fn move_to(&mut self, cx: &mut Cx<'_>, link: &Link, from: NodeId) -> Result<bool> {
        if std::mem::replace(&mut self.from, from) == from {
            return Ok(false);
        }
        let way = Way::of(&link.hop, cx)?;
        self.edges.clear();
        way.steps(cx.tx, from, way.sides()[0], usize::MAX)?.next_ids(&mut self.neighbors)?;
        if let Some(&side) = way.sides().get(1) {
            way.steps(cx.tx, from, side, usize::MAX)?.next_ids(&mut self.buffer)?;
            self.neighbors
                .extend(self.buffer.iter().filter(|&&neighbor| !way.repeats(from, side, neighbor)));
        }
        // Each type and direction is a sorted run, and this sort merges runs.
        self.neighbors.sort();
        cx.spend(self.neighbors.len() / 32).map(|()| true)
    }

    fn read_edges(&mut self, cx: &mut Cx<'_>, link: &Link) -> Result<()> {
        if self.edges.is_empty() {
            Way::of(&link.hop, cx)?.read(cx, self.from, &mut self.edges)?;
            self.edges.sort_by_key(|edge| edge.other_end(self.from));
        }
        Ok(())
    }

    /// Where `node` is or would be, at or after `start`. It gallops, to skip through a hub's list.
    fn seek(&self, start: usize, node: NodeId) -> usize {
        let (rest, mut stride) = (&self.neighbors[start..], 1);
        while rest.get(stride).is_some_and(|&other| other < node) {
            stride *= 2;
        }
        start
            + stride / 2
            + rest[stride / 2..stride.min(rest.len())].partition_point(|&other| other < node)
    }

    /// The places from `start` on that have the same node.
    fn run(&self, start: usize) -> Range<usize> {
        start
            ..start
                + self.neighbors[start..]
                    .iter()
                    .take_while(|&&node| node == self.neighbors[start])
                    .count()
    }
}

pub(super) struct Intersecter<'a> {
    step: &'a Intersect,
    legs: [Leg; 2],
    /// The places in each leg of the node that they last had in common.
    runs: [Range<usize>; 2],
    /// The pairs of edges to that node that have yet to be tried, by number.
    pairs: Range<usize>,
    marks: Marks,
    charge: Charge,
}

/// For counting: how often each node is in the leg that changes less, so that no merge is needed.
#[derive(Default)]
struct Marks {
    /// By node id. It is empty until enough rows have come to pay for it.
    counts: Vec<u32>,
    marked: Vec<NodeId>,
    /// The leg that is marked, and its node.
    of: Option<(usize, NodeId)>,
    rows: u64,
}

impl<'a> Intersecter<'a> {
    pub(super) fn new(step: &'a Intersect, cx: &Cx<'a>) -> Self {
        let (legs, runs, pairs, marks) = Default::default();
        Self { step, legs, runs, pairs, marks, charge: cx.charge() }
    }

    /// Moves the runs on to the next node that both legs have.
    fn next_common(&mut self) -> bool {
        let ([a, b], mut i, mut j) = (&self.legs, self.runs[0].end, self.runs[1].end);
        while let (Some(&left), Some(&right)) = (a.neighbors.get(i), b.neighbors.get(j)) {
            match left.cmp(&right) {
                std::cmp::Ordering::Less => i = a.seek(i, right),
                std::cmp::Ordering::Greater => j = b.seek(j, left),
                std::cmp::Ordering::Equal => {
                    self.runs = [a.run(i), b.run(j)];
                    self.pairs = 0..self.runs[0].len() * self.runs[1].len();
                    return true;
                }
            }
        }
        false
    }

    fn next_pair(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let [first, second] = &self.step.links;
        loop {
            let Some(pair) = self.pairs.next() else {
                if self.next_common() { continue } else { return Ok(false) }
            };
            cx.spend(1)?;
            self.legs[0].read_edges(cx, first)?;
            self.legs[1].read_edges(cx, second)?;
            let width = self.runs[1].len();
            let edge = |leg: usize, offset| {
                self.legs[leg].edges.get(self.runs[leg].start + offset).copied()
            };
            let (Some(a), Some(b)) = (edge(0, pair / width), edge(1, pair % width)) else {
                return Ok(false);
            };
            cx.slots[first.edge] = Datum::Edge(a);
            cx.slots[second.edge] = Datum::Edge(b);
            if !cx.is_taken(&first.rivals, a.id) && !cx.is_taken(&second.rivals, b.id) {
                return cx.arrive(first.to, a.other_end(self.legs[0].from));
            }
        }
    }

    /// Whether some pair of edges might break the rule that each is used once. If the legs start at
    /// different nodes, that takes a common neighbour that is a start, or an end of a rival.
    fn may_clash(&self, cx: &Cx<'a>) -> bool {
        let ([a, b], links) = (&self.legs, &self.step.links);
        let rivals =
            links.iter().flat_map(|link| &link.rivals).filter(|&&slot| slot != links[0].edge);
        let ends = rivals
            .flat_map(|&slot| cx.slots[slot].edges())
            .flat_map(|edge| [edge.source, edge.target]);
        let others = ends.filter(|&node| node != a.from && node != b.from);
        let is_common =
            |node| self.legs.iter().all(|leg| leg.neighbors.binary_search(&node).is_ok());
        a.from == b.from || [a.from, b.from].into_iter().chain(others).any(is_common)
    }

    /// `steady` is a leg that has not changed since the last row.
    fn count(&mut self, cx: &mut Cx<'a>, steady: Option<usize>) -> Result<u128> {
        let mut ways = 0;
        if self.may_clash(cx) {
            while self.next_pair(cx)? {
                ways += 1;
            }
        } else if let Some(steady) = steady
            && self.mark(cx, steady)?
        {
            let count = |node: &NodeId| {
                self.marks.counts.get(node.0 as usize).map_or(0, |&count| u64::from(count))
            };
            ways = self.legs[1 - steady].neighbors.iter().map(count).sum::<u64>().into();
        } else {
            while self.next_common() {
                ways += self.pairs.len() as u128;
            }
        }
        Ok(ways)
    }

    /// Marks a leg, if there are marks by now.
    fn mark(&mut self, cx: &Cx<'a>, leg: usize) -> Result<bool> {
        let (marks, Leg { from, neighbors, .. }) = (&mut self.marks, &self.legs[leg]);
        marks.rows += 1;
        if marks.counts.is_empty() && marks.rows.is_power_of_two() {
            let nodes = cx.tx.last_node_id()?.0 + 1;
            if nodes / 256 < marks.rows && self.charge.add(4 * nodes as usize).is_ok() {
                marks.counts = vec![0; nodes as usize];
            }
        }
        let can_mark = neighbors.last().is_some_and(|last| last.0 < marks.counts.len() as u64);
        if can_mark && marks.of.replace((leg, *from)) != Some((leg, *from)) {
            marks.marked.iter().for_each(|node| marks.counts[node.0 as usize] = 0);
            neighbors.iter().for_each(|node| marks.counts[node.0 as usize] += 1);
            marks.marked.clone_from(neighbors);
        }
        Ok(can_mark)
    }
}

impl<'a> Cursor<'a> for Intersecter<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let mut steady = None;
        for (at, link) in self.step.links.iter().enumerate() {
            let Some(from) = cx.slots[link.from].node()? else { return Ok(Flow::Nothing) };
            steady = if self.legs[at].move_to(cx, link, from)? { steady } else { Some(at) };
        }
        (self.runs, self.pairs) = Default::default();
        match self.step.weight {
            Some(weight) => self.count(cx, steady).and_then(|ways| cx.weigh(weight, ways)),
            None => self.next_pair(cx).map(Flow::from),
        }
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        Ok(self.step.weight.is_none() && self.next_pair(cx)?)
    }
}
