//! Each node that some trail ends at, once, and if asked with its shortest trail.
//!
//! A shortest path repeats no edge, so a node whose distance is a length that the walk allows is an
//! answer at once. A nearer node is one only if a longer trail leads to it too. Such a trail ends in
//! exactly the least number of edges, its *tail*, and any path that avoids those can come before them.
//! So the tails are tried in turn, and the first nearly always succeeds.

use std::sync::Arc;

use knotwork_storage::{Dir, NodeId};

use super::breadth_first::{Bidirectional, Tree, Visit};
use super::trails::Trail;
use super::{Arrival, Heading, Rules, Search};
use crate::Result;
use crate::datum::{Edge, Path};
use crate::exec::Cx;

/// So many tails are tried towards a known end before the whole search is made that rules most of them out.
const QUICK_TAILS: usize = 32;

pub(super) struct Reach {
    tree: Tree,
    end: Option<u64>,
    /// The next visit to give out, and the next to be tried for a longer trail.
    next_far: usize,
    next_near: usize,
    /// The trail to each visit, as far as they have been needed.
    paths: Vec<Arc<Path>>,
    /// For each visit, the edge by which its branch of the tree leaves the start.
    branches: Vec<u64>,
    is_on_cycle: bool,
    tail: Trail,
    detour: Bidirectional,
}

impl Reach {
    pub(super) fn new(cx: &Cx<'_>) -> Self {
        let (tree, tail, detour) = (Tree::new(cx), Trail::new(cx), Bidirectional::new(cx));
        Self {
            tree,
            end: None,
            next_far: 0,
            next_near: 0,
            paths: Vec::new(),
            branches: Vec::new(),
            is_on_cycle: false,
            tail,
            detour,
        }
    }

    fn start(&self) -> u64 {
        self.tree.visits[0].node
    }

    /// With a least length of one, only the start is too near. If its trail is not wanted, the search
    /// itself can tell whether it lies on a cycle, at no cost.
    fn watches_for_cycle(rules: &Rules<'_>) -> bool {
        rules.lengths.0 == 1 && !rules.wants_trails
    }

    /// A cycle closes when an edge leads back to the start or, with no direction, when two branches touch.
    fn explore<'a>(&mut self, rules: &mut Rules<'a>, cx: &mut Cx<'a>) -> Result<()> {
        if self.is_on_cycle || !Self::watches_for_cycle(rules) {
            return self.tree.explore(rules, cx, None);
        }
        let (own, most, is_undirected) =
            (self.tree.explored, rules.lengths.1, rules.walk.link.hop.dir == Dir::Both);
        let (branches, is_on_cycle) = (&mut self.branches, &mut self.is_on_cycle);
        let mut on_known = |visits: &[Visit], other: usize, edge: Edge| {
            for visit in &visits[branches.len()..] {
                let branch = |(earlier, edge): (u32, Edge)| {
                    if earlier == 0 { edge.id().0 } else { branches[earlier as usize] }
                };
                branches.push(visit.from.map_or(0, branch));
            }
            *is_on_cycle |= match other {
                0 => branches[own] != edge.id().0,
                _ => {
                    is_undirected
                        && branches[own] != branches[other]
                        && visits[own].depth + 1 + visits[other].depth <= most
                }
            };
        };
        self.tree.explore(rules, cx, Some(&mut on_known))
    }

    fn path_to(&mut self, place: usize, is_reversed: bool) -> Arc<Path> {
        for visit in self.tree.visits.iter().take(place + 1).skip(self.paths.len()) {
            self.paths.push(match visit.from {
                Some((earlier, edge)) => self.paths[earlier as usize].extended(edge, is_reversed),
                None => Path::new(NodeId(visit.node), Vec::new()),
            });
        }
        self.paths[place].clone()
    }

    /// Whether a path of at most `most` edges leads from the start to the tail without using it.
    fn finds_detour<'a>(
        &mut self,
        rules: &mut Rules<'a>,
        most: u64,
        cx: &mut Cx<'a>,
    ) -> Result<bool> {
        rules.blocked.extend(self.tail.edges().map(|edge| edge.id().0));
        let found = self.detour.connect(rules, [self.start(), self.tail.end()], most, false, cx);
        for edge in self.tail.edges() {
            rules.blocked.remove(&edge.id().0);
        }
        Ok(found?.is_some())
    }

    /// Whether a trail to `end` is long enough, if the first few tails settle that.
    fn quick_answer<'a>(
        &mut self,
        rules: &mut Rules<'a>,
        end: u64,
        cx: &mut Cx<'a>,
    ) -> Result<Option<bool>> {
        let (least, most) = rules.lengths;
        self.tail.begin(end, Heading::Back);
        for _ in 0..QUICK_TAILS {
            if !self.tail.advance(rules, least, cx, |_, _| true)? {
                return Ok(Some(false));
            } else if self.tail.len() == least && self.finds_detour(rules, most - least, cx)? {
                return Ok(Some(true));
            }
        }
        Ok(None)
    }

    /// The edges of a trail to `node` that is long enough: the shortest such, if trails are wanted.
    fn longer_trail<'a>(
        &mut self,
        rules: &mut Rules<'a>,
        node: u64,
        cx: &mut Cx<'a>,
    ) -> Result<Option<Vec<Edge>>> {
        let ((least, mut most), mut best) = (rules.lengths, None);
        self.tail.begin(node, Heading::Back);
        while most >= least
            && self.tail.advance(rules, least, cx, |length, node| {
                self.tree.depth_of(node).is_some_and(|depth| depth + length <= most)
            })?
        {
            let Some(place) =
                self.tree.place_of(self.tail.end()).filter(|_| self.tail.len() == least)
            else {
                continue;
            };
            let mut edges: Vec<_> = self.tree.edges_back(place).collect();
            edges.reverse();
            if edges.iter().any(|edge| self.tail.has(edge.id().0)) {
                if !self.finds_detour(rules, most - least, cx)? {
                    continue;
                }
                edges = self.detour.edges();
            }
            edges.extend(self.tail.edges().rev());
            if edges.len() as u64 <= most {
                most = if rules.wants_trails { edges.len() as u64 - 1 } else { 0 };
                best = Some(edges);
            }
        }
        Ok(best)
    }
}

impl<'a> Search<'a> for Reach {
    fn begin(
        &mut self,
        _: &mut Rules<'a>,
        start: u64,
        end: Option<u64>,
        _: &mut Cx<'a>,
    ) -> Result<()> {
        self.tree.begin(start, Heading::Onward);
        self.paths.clear();
        self.branches.clear();
        (self.end, self.next_far, self.next_near, self.is_on_cycle) = (end, 0, 0, false);
        Ok(())
    }

    fn next(&mut self, rules: &mut Rules<'a>, cx: &mut Cx<'a>) -> Result<Option<Arrival>> {
        let ((least, most), start) = (rules.lengths, self.start());
        if self.next_near == usize::MAX {
            return Ok(None);
        } else if let Some(end) = self.end {
            self.next_near = usize::MAX;
            let edges = match self.detour.connect(rules, [start, end], most, false, cx)? {
                None => None,
                Some(distance) if distance >= least => Some(self.detour.edges()),
                Some(_)
                    if !rules.wants_trails
                        && let Some(is_reached) = self.quick_answer(rules, end, cx)? =>
                {
                    return Ok(is_reached.then_some((end, None)));
                }
                Some(_) => self
                    .tree
                    .complete(rules, most, cx)
                    .and_then(|()| self.longer_trail(rules, end, cx))?,
            };
            return Ok(edges.map(|edges| (end, Some(rules.path(start, edges)))));
        }
        loop {
            while let Some(&Visit { node, depth, .. }) = self.tree.visits.get(self.next_far) {
                self.next_far += 1;
                if depth >= least {
                    return Ok(Some((
                        node,
                        rules
                            .wants_trails
                            .then(|| self.path_to(self.next_far - 1, rules.walk.is_reversed)),
                    )));
                }
            }
            match self.tree.frontier_depth() {
                _ if rules.should_pause(cx) => return Ok(None),
                Some(depth) if depth < most => self.explore(rules, cx)?,
                _ => break,
            }
        }
        while let Some(&Visit { node, .. }) =
            self.tree.visits.get(self.next_near).filter(|visit| visit.depth < least)
        {
            self.next_near += 1;
            if Self::watches_for_cycle(rules) {
                return Ok(self.is_on_cycle.then_some((node, None)));
            } else if let Some(edges) = self.longer_trail(rules, node, cx)? {
                return Ok(Some((node, Some(rules.path(start, edges)))));
            }
        }
        Ok(None)
    }
}
