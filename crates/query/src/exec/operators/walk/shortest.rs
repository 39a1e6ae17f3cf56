//! `shortestPath` and `allShortestPaths`, between two known nodes.
//!
//! A search from both ends finds the distance. When many rows in turn have the same far end, one search
//! from there serves them all. The paths of that length are then tried against the pattern's conditions.
//! If they all fail, the trails of each greater length are tried in turn, which can take exponential time.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::breadth_first::{Bidirectional, Tree};
use super::trails::Trail;
use super::{Arrival, Heading, Rules, Search};
use crate::Result;
use crate::datum::{Datum, Edge, Path};
use crate::exec::Cx;
use crate::plan::ShortestGoal;

/// A search from the far end is continued by this many nodes for each that the searches from both ends
/// have reached, so neither way costs much more than the better would have.
const NODES_A_NODE: usize = 2;

pub(super) struct Shortest<'a> {
    goal: &'a ShortestGoal,
    ends: [u64; 2],
    both: Bidirectional,
    /// The search from the far end, and that end with whatever else it depends on.
    from_end: Tree,
    from_end_key: Vec<Datum>,
    /// The first path, which needs no listing.
    first: Option<Vec<Edge>>,
    /// The length whose trails are being listed. While that is the distance and `from_end` does not
    /// reach so far, how far from the end each node on a shortest path is.
    length: Option<u64>,
    remaining: Option<FxHashMap<u64, u64>>,
    trail: Trail,
    has_found: bool,
    /// Whether a longer trail may exist than those that have been listed.
    may_be_longer: std::cell::Cell<bool>,
}

impl<'a> Shortest<'a> {
    pub(super) fn new(goal: &'a ShortestGoal, cx: &Cx<'a>) -> Self {
        let (both, from_end, trail) = (Bidirectional::new(cx), Tree::new(cx), Trail::new(cx));
        let (ends, from_end_key, first, length, remaining, has_found, may_be_longer) =
            Default::default();
        Self {
            goal,
            ends,
            both,
            from_end,
            from_end_key,
            first,
            length,
            remaining,
            trail,
            has_found,
            may_be_longer,
        }
    }

    /// Starts the search from the far end afresh, unless it is the one of the row before. Says which.
    fn has_same_end(&mut self, rules: &Rules<'a>, cx: &Cx<'a>) -> bool {
        let walk = rules.walk;
        let guarded = walk
            .guards
            .iter()
            .flat_map(|guard| guard.test.reads().into_iter().filter(|&slot| slot != guard.item));
        let slots = [walk.link.to.slot]
            .into_iter()
            .chain(walk.link.differs_from.iter().copied())
            .chain(guarded);
        let key: Vec<_> = slots.map(|slot| cx.slots[slot].clone()).collect();
        let is_same = key.len() == self.from_end_key.len()
            && key.iter().zip(&self.from_end_key).all(|(a, b)| a == b && a.kind() == b.kind());
        if !is_same {
            self.from_end.begin(self.ends[1], Heading::Back);
            self.from_end_key = key;
        }
        is_same
    }

    /// For each node on a shortest path, its distance from the end, by going back from where the
    /// searches met.
    fn remaining_distances(
        &mut self,
        rules: &mut Rules<'a>,
        length: u64,
        cx: &mut Cx<'a>,
    ) -> Result<FxHashMap<u64, u64>> {
        let [ahead, behind] = &self.both.trees;
        let mut remaining: FxHashMap<_, _> =
            behind.visits.iter().map(|visit| (visit.node, visit.depth)).collect();
        let mut unvisited: Vec<_> = self
            .both
            .meetings
            .iter()
            .map(|&[place, _]| ahead.visits[place])
            .map(|visit| (visit.node, visit.depth))
            .collect();
        while let Some((node, depth)) = unvisited.pop() {
            let read = rules.sides[Heading::Back as usize].each(node, |list, index| {
                let earlier = list.neighbors[index];
                if ahead.depth_of(earlier).is_some_and(|other| other + 1 == depth)
                    && !remaining.contains_key(&earlier)
                {
                    remaining.insert(earlier, length - (depth - 1));
                    unvisited.push((earlier, depth - 1));
                }
                Ok(true)
            })?;
            cx.spend(1 + read / 4)?;
        }
        Ok(remaining)
    }

    /// The trail as a path, if it meets the conditions.
    fn offer(
        &mut self,
        rules: &Rules<'a>,
        edges: Vec<Edge>,
        cx: &mut Cx<'a>,
    ) -> Result<Option<Arc<Path>>> {
        let (path, mark) = (rules.path(self.ends[0], edges), cx.temporary_bytes);
        if !self.goal.conditions.is_empty() {
            cx.slots[rules.walk.link.edge] = rules.value(path.clone())?;
            for (slot, named) in &self.goal.paths {
                cx.slots[*slot] = cx.evaluate(named)?;
            }
            for condition in &self.goal.conditions {
                if !cx.holds(condition)? {
                    cx.temporary_bytes = mark;
                    return Ok(None);
                }
            }
        }
        (self.has_found, cx.temporary_bytes) = (true, mark);
        Ok(Some(path))
    }

    /// The next trail of `length` edges that reaches the end.
    fn next_trail(
        &mut self,
        rules: &mut Rules<'a>,
        length: u64,
        cx: &mut Cx<'a>,
    ) -> Result<Option<Vec<Edge>>> {
        let fits = |place: u64, node| {
            let left = self
                .remaining
                .as_ref()
                .map_or_else(|| self.from_end.depth_of(node), |all| all.get(&node).copied());
            let is_too_far = left.is_some_and(|left| place + left > length);
            self.may_be_longer.set(self.may_be_longer.get() | is_too_far);
            left.is_some() && !is_too_far
        };
        while self.trail.advance(rules, length, cx, fits)? {
            if self.trail.len() == length {
                self.may_be_longer.set(true);
                return Ok(Some(self.trail.edges().collect()));
            }
        }
        Ok(None)
    }
}

impl<'a> Search<'a> for Shortest<'a> {
    fn begin(
        &mut self,
        rules: &mut Rules<'a>,
        start: u64,
        end: Option<u64>,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        let (least, most) = rules.lengths;
        (self.ends, self.first, self.length, self.remaining, self.has_found) =
            ([start, end.unwrap_or(start)], None, None, None, false);
        if start == self.ends[1] {
            self.first = (least == 0).then(Vec::new);
            return Ok(());
        }
        let (has_same_end, lists_trails) =
            (self.has_same_end(rules, cx), self.goal.all || !self.goal.conditions.is_empty());
        if let Some(place) = self.from_end.place_of(start) {
            self.length =
                Some(self.from_end.visits[place].depth).filter(|&distance| distance <= most);
            self.first = self.length.map(|_| self.from_end.edges_back(place).collect());
        } else if self.from_end.frontier_depth().is_some_and(|depth| depth < most) {
            self.length = self.both.connect(rules, self.ends, most, lists_trails, cx)?;
            self.first = self.length.map(|_| self.both.edges());
            if let Some(length) = self.length.filter(|_| lists_trails) {
                self.remaining = Some(self.remaining_distances(rules, length, cx)?);
            }
            let enough = self.from_end.explored
                + if has_same_end { NODES_A_NODE * self.both.work() } else { 0 };
            while self.from_end.explored < enough
                && self.from_end.frontier_depth().is_some_and(|depth| depth < most)
            {
                self.from_end.explore(rules, cx, None)?;
            }
        }
        self.first.take_if(|_| self.goal.all);
        self.trail.begin(start, Heading::Onward);
        Ok(())
    }

    fn next(&mut self, rules: &mut Rules<'a>, cx: &mut Cx<'a>) -> Result<Option<Arrival>> {
        while self.goal.all || !self.has_found {
            let edges = match (self.first.take(), self.length) {
                (None, None) => break,
                (None, Some(length)) => self.next_trail(rules, length, cx)?,
                (first, _) => first,
            };
            if let Some(edges) = edges {
                match self.offer(rules, edges, cx)? {
                    Some(path) => return Ok(Some((self.ends[1], Some(path)))),
                    None => continue,
                }
            }
            let goes_on = self.may_be_longer.take() && !self.has_found;
            self.length = self
                .length
                .filter(|&length| goes_on && length < rules.lengths.1)
                .map(|length| length + 1);
            if let Some(length) = self.length {
                self.remaining = None;
                self.from_end.complete(rules, rules.lengths.1.max(length), cx)?;
                self.trail.begin(self.ends[0], Heading::Onward);
            }
        }
        Ok(None)
    }
}
