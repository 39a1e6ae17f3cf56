//! The nodes that some trail ends at, breadth first, so that each is visited once.
//!
//! The shortest walk to any other node is a trail. Only the start needs care: a trail comes back to
//! it just if it lies on a cycle. With no direction, that is when two branches of the search touch.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use knotwork_storage::{Dir, EdgeId, NodeId};
use rustc_hash::FxHashMap;

use super::hop::Way;
use crate::Result;
use crate::datum::Edge;
use crate::exec::memory::Charge;
use crate::exec::{Cursor, Cx, Flow};
use crate::plan::Walk;

pub(super) struct Reacher<'a> {
    walk: &'a Walk,
    way: Way,
    start: NodeId,
    has_given_start: bool,
    /// Each node but the start, with its depth and the edge by which its branch leaves the start.
    seen: FxHashMap<NodeId, (u64, EdgeId)>,
    unexplored: VecDeque<NodeId>,
    ungiven: VecDeque<NodeId>,
    buffer: Vec<Edge>,
    charge: Charge,
}

impl<'a> Reacher<'a> {
    pub(super) fn new(walk: &'a Walk, cx: &Cx<'a>) -> Self {
        let (way, start, seen, unexplored, ungiven, buffer) = Default::default();
        Self {
            walk,
            way,
            start,
            has_given_start: false,
            seen,
            unexplored,
            ungiven,
            buffer,
            charge: cx.charge(),
        }
    }

    fn explore(&mut self, cx: &mut Cx<'a>, node: NodeId) -> Result<()> {
        let (depth, branch) = self.seen.get(&node).copied().unzip();
        let (depth, most) = (depth.unwrap_or(0) + 1, self.walk.length.1);
        self.buffer.clear();
        self.way.read(cx, node, &mut self.buffer)?;
        for edge in &self.buffer {
            let (next, own) = (edge.other_end(node), branch.unwrap_or(edge.id));
            let closes_cycle = match self.seen.entry(next) {
                _ if next == self.start => branch != Some(edge.id),
                Entry::Occupied(other) => {
                    self.way.dir == Dir::Both
                        && other.get().1 != own
                        && depth + other.get().0 <= most
                }
                Entry::Vacant(vacant) => {
                    vacant.insert((depth, own));
                    self.ungiven.push_back(next);
                    self.unexplored.extend((depth < most).then_some(next));
                    false
                }
            };
            if closes_cycle && !std::mem::replace(&mut self.has_given_start, true) {
                self.ungiven.push_back(self.start);
            }
        }
        self.charge.raise_to(64 * self.seen.len())
    }
}

impl<'a> Cursor<'a> for Reacher<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let Some(start) = cx.start_of(self.walk)? else { return Ok(Flow::Nothing) };
        (self.way, self.start, self.has_given_start) =
            (Way::of(&self.walk.link.hop, cx)?, start, self.walk.length.0 == 0);
        self.seen = FxHashMap::default();
        self.unexplored = (self.walk.length.1 > 0).then_some(start).into_iter().collect();
        self.ungiven = self.has_given_start.then_some(start).into_iter().collect();
        self.next(cx).map(Flow::from)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        loop {
            if let Some(node) = self.ungiven.pop_front() {
                if !cx.arrive(self.walk.link.to, node)? {
                    continue;
                } else if self.walk.link.to.known {
                    self.unexplored.clear();
                }
                return Ok(true);
            }
            let Some(node) = self.unexplored.pop_front() else { return Ok(false) };
            self.explore(cx, node)?;
        }
    }
}
