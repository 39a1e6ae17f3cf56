//! `shortestPath` and `allShortestPaths`.
//!
//! A breadth-first search from both ends finds the distance, and the nodes that shortest paths pass.
//! Those paths are then tried against the pattern's conditions. If they all fail, the trails of each
//! greater length are tried in turn, which can take exponential time.

use std::collections::hash_map::Entry;

use knotwork_storage::NodeId;
use rustc_hash::FxHashMap;

use super::hop::Way;
use super::trail::Trail;
use crate::Result;
use crate::exec::{Cursor, Cx, Flow, Pipeline};
use crate::logical::Relational;
use crate::plan::{Step, Walk};

/// Each node that a shortest path passes, with its place there.
type Places = FxHashMap<NodeId, u64>;

/// The search from one end.
struct Half {
    way: Way,
    depth: u64,
    depths: Places,
    frontier: Vec<NodeId>,
    /// Each step that went one deeper, as the node reached and the one it came from.
    steps: Vec<(NodeId, NodeId)>,
}

impl Half {
    fn new(way: Way, start: NodeId) -> Self {
        Self {
            way,
            depth: 0,
            depths: [(start, 0)].into_iter().collect(),
            frontier: vec![start],
            steps: Vec::new(),
        }
    }

    /// Goes one deeper, and gives the nodes that `other` has reached too: all, or just the first.
    fn deepen<'a>(
        &mut self,
        cx: &mut Cx<'a>,
        walk: &'a Walk,
        other: &Self,
        all: bool,
    ) -> Result<Vec<NodeId>> {
        let (mut met, mut edges, mut charge) = (Vec::new(), Vec::new(), cx.charge());
        self.depth += 1;
        for node in std::mem::take(&mut self.frontier) {
            self.way.read(cx, node, &mut edges)?;
            for edge in edges.drain(..) {
                let next = edge.other_end(node);
                match self.depths.entry(next) {
                    Entry::Occupied(seen) if !all || *seen.get() < self.depth => continue,
                    _ if !cx.may_take(walk, edge, next)? => continue,
                    Entry::Occupied(_) => {}
                    Entry::Vacant(vacant) => {
                        vacant.insert(self.depth);
                        self.frontier.push(next);
                        met.extend(other.depths.contains_key(&next).then_some(next));
                    }
                }
                self.steps.push((next, node));
                if !all && !met.is_empty() {
                    return Ok(met);
                }
            }
            charge.raise_to(48 * (self.steps.len() + other.steps.len()))?;
        }
        Ok(met)
    }

    /// Adds to `places` the nodes on the way from this end to those that are there.
    fn trace(&self, met: &[NodeId], place: impl Fn(u64) -> u64, places: &mut Places) {
        let mut own: Places = met.iter().map(|node| (*node, place(self.depths[node]))).collect();
        for (node, earlier) in self.steps.iter().rev() {
            if own.contains_key(node) {
                own.insert(*earlier, place(self.depths[earlier]));
            }
        }
        places.extend(own);
    }
}

pub(super) struct Finder<'a> {
    walk: &'a Walk,
    all: bool,
    has_conditions: bool,
    conditions: Pipeline<'a>,
    trail: Trail<'a>,
    ends: [NodeId; 2],
    /// The length that is being tried, and while that is the distance, where its nodes must be.
    length: u64,
    places: Option<Places>,
    has_found: bool,
    /// Whether any trail, to wherever, has had that length.
    is_long_enough: bool,
}

impl<'a> Finder<'a> {
    pub(super) fn new(walk: &'a Walk, all: bool, steps: &'a [Step], cx: &Cx<'a>) -> Self {
        Self {
            walk,
            all,
            has_conditions: steps
                .iter()
                .any(|step| matches!(step, Step::Relational(Relational::Filter(_)))),
            conditions: Pipeline::new(steps, cx),
            trail: Trail::new(walk, cx),
            ends: Default::default(),
            length: 0,
            places: None,
            has_found: false,
            is_long_enough: false,
        }
    }

    /// Finds the distance and the places, if the ends are near enough.
    fn measure(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let hop = &self.walk.link.hop;
        let mut ahead = Half::new(Way::of(hop, cx)?, self.ends[0]);
        let mut behind = Half::new(Way::of(&hop.reversed(), cx)?, self.ends[1]);
        while ahead.depth + behind.depth < self.walk.length.1 {
            let is_ahead = ahead.frontier.len() <= behind.frontier.len();
            let (near, far) = if is_ahead { (&mut ahead, &behind) } else { (&mut behind, &ahead) };
            let met = near.deepen(cx, self.walk, far, self.all || self.has_conditions)?;
            if near.frontier.is_empty() {
                break;
            } else if !met.is_empty() {
                let (length, mut places) = (ahead.depth + behind.depth, Places::default());
                ahead.trace(&met, |depth| depth, &mut places);
                behind.trace(&met, |depth| length - depth, &mut places);
                (self.length, self.places) = (length, Some(places));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Makes a row of the present trail, if it meets the conditions.
    fn offer(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        self.trail.publish(cx)?;
        self.conditions.restart();
        let passes = self.conditions.next(cx)?;
        self.has_found |= passes;
        Ok(passes)
    }
}

impl<'a> Cursor<'a> for Finder<'a> {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        let (Some(start), Some(end)) =
            (cx.start_of(self.walk)?, cx.slots[self.walk.link.to.slot].node()?)
        else {
            return Ok(Flow::Nothing);
        };
        (self.ends, self.length, self.has_found) = ([start, end], 0, false);
        self.trail.begin(cx, start)?;
        Ok(Flow::from(match start == end {
            true => self.walk.length.0 == 0 && self.offer(cx)?,
            false => self.measure(cx)? && self.next(cx)?,
        }))
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        while self.length > 0 && (self.all || !self.has_found) {
            let places = self.places.as_ref();
            let fits = |place, node| places.is_none_or(|places| places.get(&node) == Some(&place));
            if self.trail.advance(cx, self.length, fits)? {
                let is_whole = self.trail.len() == self.length;
                self.is_long_enough |= is_whole;
                if is_whole && self.trail.end() == self.ends[1] && self.offer(cx)? {
                    return Ok(true);
                }
            } else if std::mem::take(&mut self.is_long_enough)
                && !self.has_found
                && self.length < self.walk.length.1
            {
                (self.length, self.places) = (self.length + 1, None);
                self.trail.begin(cx, self.ends[0])?;
            } else {
                break;
            }
        }
        Ok(false)
    }
}
