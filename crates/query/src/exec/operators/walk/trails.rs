//! Trails, depth first.

use std::sync::Arc;

use knotwork_storage::NodeId;
use rustc_hash::FxHashSet;

use super::{Arrival, Heading, Rules, Search};
use crate::Result;
use crate::datum::{Edge, Path};
use crate::exec::Cx;
use crate::exec::chunk::NO_ID;
use crate::exec::memory::Charge;

/// The edges of a trail's first part, up to this length, are searched in turn, and later ones hashed.
const SEARCHED_EDGES: usize = 8;

/// A trail that moves on through all those from one node.
pub(super) struct Trail {
    start: u64,
    heading: Heading,
    /// Each edge taken, and the node that it led to.
    taken: Vec<(Edge, u64)>,
    later_edges: FxHashSet<u64>,
    /// The edges yet to be tried, each with its far node and how long the trail is where it branches off.
    untried: Vec<(Edge, u64, usize)>,
    charge: Charge,
}

impl Trail {
    pub(super) fn new(cx: &Cx<'_>) -> Self {
        let (taken, later_edges, untried) = Default::default();
        Self {
            start: 0,
            heading: Heading::Onward,
            taken,
            later_edges,
            untried,
            charge: cx.charge(),
        }
    }

    /// Goes back to the trail of no edges.
    pub(super) fn begin(&mut self, start: u64, heading: Heading) {
        (self.start, self.heading) = (start, heading);
        self.shorten(0);
        self.untried.clear();
    }

    /// Makes [`advance`](Self::advance) find nothing more.
    fn end_search(&mut self) {
        self.begin(NO_ID, self.heading);
    }

    pub(super) fn len(&self) -> u64 {
        self.taken.len() as u64
    }

    pub(super) fn end(&self) -> u64 {
        self.taken.last().map_or(self.start, |(_, node)| *node)
    }

    pub(super) fn edges(&self) -> impl DoubleEndedIterator<Item = Edge> {
        self.taken.iter().map(|(edge, _)| *edge)
    }

    #[inline]
    pub(super) fn has(&self, id: u64) -> bool {
        self.edges().take(SEARCHED_EDGES).any(|edge| edge.id().0 == id)
            || self.taken.len() > SEARCHED_EDGES && self.later_edges.contains(&id)
    }

    #[inline]
    fn shorten(&mut self, length: usize) {
        for (edge, _) in self.taken.iter().skip(length.max(SEARCHED_EDGES)) {
            self.later_edges.remove(&edge.id().0);
        }
        self.taken.truncate(length);
    }

    /// Whether going on by `edge` to `node` passes the tests of its hop, and of an iteration that it ends.
    #[inline]
    fn keeps_to_route<'a>(
        &self,
        rules: &Rules<'a>,
        edge: Edge,
        node: u64,
        cx: &mut Cx<'a>,
    ) -> Result<bool> {
        let Some(automaton) = &rules.repetition else { return Ok(true) };
        let segment = &automaton.route.segments[0];
        let hop = self.taken.len() % segment.hops.len();
        let passes = cx.passes_hop(segment, hop, edge, [self.end(), node])?;
        if !passes || hop + 1 < segment.hops.len() {
            return Ok(passes);
        }
        let (earlier, own) = self.taken.split_at(self.taken.len() - hop);
        let start = earlier.last().map_or(self.start, |(_, node)| *node);
        cx.passes_iteration(
            segment,
            &segment.tests,
            start,
            own.iter().map(|(edge, _)| *edge).chain([edge]),
        )
    }

    /// Moves to the next trail of at most `most` edges, among those whose every node `fits` its place.
    #[inline]
    pub(super) fn advance<'a>(
        &mut self,
        rules: &mut Rules<'a>,
        most: u64,
        cx: &mut Cx<'a>,
        fits: impl Fn(u64, u64) -> bool,
    ) -> Result<bool> {
        if self.len() < most {
            let (end, length, first) = (self.end(), self.taken.len(), self.untried.len());
            let sides = match &mut rules.repetition {
                Some(automaton) => {
                    let hops = &mut automaton.sides[0];
                    let hop = length % hops.len();
                    &mut hops[hop]
                }
                None => &mut rules.sides,
            };
            let side = &mut sides[self.heading as usize];
            side.prepare(cx, &[end])?;
            let read = side.each(end, |list, index| {
                if fits(length as u64 + 1, list.neighbors[index]) {
                    self.untried.push((list.edge(index), list.neighbors[index], length));
                }
                Ok(true)
            })?;
            self.untried[first..].reverse();
            cx.spend(1 + read / 4)?;
            self.charge
                .raise_to(size_of_val(&self.untried[..]) + 2 * size_of_val(&self.taken[..]))?;
        }
        while let Some((edge, node, length)) = self.untried.pop() {
            self.shorten(length);
            if !self.has(edge.id().0)
                && cx.may_take(rules.walk, &rules.blocked, edge, node)?
                && self.keeps_to_route(rules, edge, node, cx)?
            {
                self.later_edges.extend((length >= SEARCHED_EDGES).then_some(edge.id().0));
                self.taken.push((edge, node));
                return Ok(true);
            }
        }
        Ok(false)
    }
}

pub(super) struct AllTrails {
    trail: Trail,
    end: Option<u64>,
    is_at_start: bool,
    /// The first parts of the trail as paths, by length, as far as they have been needed.
    paths: Vec<Arc<Path>>,
}

impl AllTrails {
    pub(super) fn new(cx: &Cx<'_>) -> Self {
        Self { trail: Trail::new(cx), end: None, is_at_start: false, paths: Vec::new() }
    }

    fn path(&mut self, is_reversed: bool) -> Arc<Path> {
        if self.paths.is_empty() {
            self.paths.push(Path::new(NodeId(self.trail.start), Vec::new()));
        }
        for length in self.paths.len()..=self.trail.taken.len() {
            self.paths
                .push(self.paths[length - 1].extended(self.trail.taken[length - 1].0, is_reversed));
        }
        self.paths[self.trail.taken.len()].clone()
    }
}

impl<'a> Search<'a> for AllTrails {
    fn begin(
        &mut self,
        _: &mut Rules<'a>,
        start: u64,
        end: Option<u64>,
        _: &mut Cx<'a>,
    ) -> Result<()> {
        self.trail.begin(start, Heading::Onward);
        self.paths.clear();
        (self.end, self.is_at_start) = (end, true);
        Ok(())
    }

    fn next(&mut self, rules: &mut Rules<'a>, cx: &mut Cx<'a>) -> Result<Option<Arrival>> {
        let ((least, most), end) = (rules.lengths, self.end);
        let hops = rules.repetition.as_ref().map_or(1, |automaton| automaton.sides[0].len() as u64);
        let fits = |length, node| length < most || end.is_none_or(|end| end == node);
        while std::mem::take(&mut self.is_at_start) || self.trail.advance(rules, most, cx, fits)? {
            self.paths.truncate(self.trail.taken.len());
            if self.trail.len() >= least
                && (hops == 1 || self.trail.len().is_multiple_of(hops))
                && end.is_none_or(|end| end == self.trail.end())
            {
                return Ok(Some((
                    self.trail.end(),
                    rules.wants_trails.then(|| self.path(rules.walk.is_reversed)),
                )));
            } else if rules.should_pause(cx) {
                return Ok(None);
            }
        }
        // It has ended, and must not start over if it is asked again.
        self.trail.end_search();
        Ok(None)
    }
}
