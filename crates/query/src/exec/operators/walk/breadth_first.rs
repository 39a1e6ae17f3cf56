//! Breadth-first search, from one node or from both ends of a path.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Heading, Rules};
use crate::Result;
use crate::datum::Edge;
use crate::exec::Cx;
use crate::exec::memory::Charge;

/// How a node was first reached.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) node: u64,
    pub(super) depth: u64,
    /// The visit before it, and the edge from there. The start has none.
    pub(super) from: Option<(u32, Edge)>,
}

/// It is told all the visits, the place of one, and another edge that leads there.
type OnKnown<'f> = &'f mut dyn FnMut(&[Visit], usize, Edge);

/// The nodes that have been reached, each by one shortest path.
pub(super) struct Tree {
    heading: Heading,
    /// In the order in which they were reached.
    pub(super) visits: Vec<Visit>,
    places: FxHashMap<u64, u32>,
    /// The visits before this one have had their edges followed.
    pub(super) explored: usize,
    charge: Charge,
}

impl Tree {
    pub(super) fn new(cx: &Cx<'_>) -> Self {
        Self {
            heading: Heading::Onward,
            visits: Vec::new(),
            places: FxHashMap::default(),
            explored: 0,
            charge: cx.charge(),
        }
    }

    pub(super) fn begin(&mut self, start: u64, heading: Heading) {
        // Clearing a table costs its capacity, so a small search must not inherit a large one.
        self.places.clear();
        self.places.shrink_to(4 * self.visits.len());
        self.visits.clear();
        self.visits.push(Visit { node: start, depth: 0, from: None });
        self.places.insert(start, 0);
        (self.heading, self.explored) = (heading, 0);
    }

    #[inline]
    pub(super) fn place_of(&self, node: u64) -> Option<usize> {
        self.places.get(&node).map(|&place| place as usize)
    }

    #[inline]
    pub(super) fn depth_of(&self, node: u64) -> Option<u64> {
        self.place_of(node).map(|place| self.visits[place].depth)
    }

    /// The depth of the next node to be explored, if any is left.
    pub(super) fn frontier_depth(&self) -> Option<u64> {
        self.visits.get(self.explored).map(|visit| visit.depth)
    }

    /// The edges from a visit back to the start.
    pub(super) fn edges_back(&self, place: usize) -> impl Iterator<Item = Edge> {
        std::iter::successors(self.visits[place].from, |(earlier, _)| {
            self.visits[*earlier as usize].from
        })
        .map(|(_, edge)| edge)
    }

    /// Follows the edges of the next node. If `on_known` is given, it is told of each edge that may be
    /// taken to a node that was reached before, by that node's place.
    #[inline]
    pub(super) fn explore<'a>(
        &mut self,
        rules: &mut Rules<'a>,
        cx: &mut Cx<'a>,
        mut on_known: Option<OnKnown<'_>>,
    ) -> Result<()> {
        let (own, Visit { node, depth, .. }) = (self.explored as u32, self.visits[self.explored]);
        let Rules { walk, sides, blocked, .. } = rules;
        let side = &mut sides[self.heading as usize];
        self.explored += 1;
        side.prepare(cx, &[node])?;
        let read = side.each(node, |list, index| {
            let next = list.neighbors[index];
            match (self.places.entry(next), &mut on_known) {
                (Entry::Vacant(vacant), _)
                    if cx.may_take(walk, blocked, list.edge(index), next)? =>
                {
                    vacant.insert(self.visits.len() as u32);
                    self.visits.push(Visit {
                        node: next,
                        depth: depth + 1,
                        from: Some((own, list.edge(index))),
                    });
                }
                (Entry::Occupied(known), Some(tell))
                    if cx.may_take(walk, blocked, list.edge(index), next)? =>
                {
                    tell(&self.visits, *known.get() as usize, list.edge(index));
                }
                _ => {}
            }
            Ok(true)
        })?;
        self.charge
            .raise_to(self.visits.len() * (size_of::<Visit>() + 2 * size_of::<(u64, u32)>()))?;
        cx.spend(1 + read / 4)
    }

    /// Reaches all that lies within `most` edges.
    pub(super) fn complete<'a>(
        &mut self,
        rules: &mut Rules<'a>,
        most: u64,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        while self.frontier_depth().is_some_and(|depth| depth < most) {
            self.explore(rules, cx, None)?;
        }
        Ok(())
    }

    /// How many edges exploring the next level would read.
    fn frontier_edges(&self, rules: &Rules<'_>) -> Result<u64> {
        let side = &rules.sides[self.heading as usize];
        self.visits[self.explored..].iter().map(|visit| side.list_len(visit.node)).sum()
    }
}

/// A search from both ends, which meet half-way.
pub(super) struct Bidirectional {
    /// By heading.
    pub(super) trees: [Tree; 2],
    /// The nodes where they met, as places in each tree.
    pub(super) meetings: Vec<[usize; 2]>,
}

impl Bidirectional {
    pub(super) fn new(cx: &Cx<'_>) -> Self {
        Self { trees: [Tree::new(cx), Tree::new(cx)], meetings: Vec::new() }
    }

    /// The length of the shortest path between `ends`, unless that is over `most`. With `all`, it finds
    /// every node at which such a path passes from one tree to the other.
    pub(super) fn connect<'a>(
        &mut self,
        rules: &mut Rules<'a>,
        ends: [u64; 2],
        most: u64,
        all: bool,
        cx: &mut Cx<'a>,
    ) -> Result<Option<u64>> {
        self.trees[0].begin(ends[0], Heading::Onward);
        self.trees[1].begin(ends[1], Heading::Back);
        self.meetings.clear();
        self.meetings.extend((ends[0] == ends[1]).then_some([0, 0]));
        let (mut length, mut costs) =
            (0, [self.trees[0].frontier_edges(rules)?, self.trees[1].frontier_edges(rules)?]);
        while self.meetings.is_empty() {
            let side = usize::from(costs[1] < costs[0]);
            let [first, second] = &mut self.trees;
            let (near, far) = if side == 0 { (first, &*second) } else { (second, &*first) };
            let level_end = near.visits.len();
            if length == most || near.explored == level_end {
                return Ok(None);
            }
            while near.explored < level_end && (all || self.meetings.is_empty()) {
                let known = near.visits.len();
                near.explore(rules, cx, None)?;
                for (place, visit) in near.visits.iter().enumerate().skip(known) {
                    let other = far.place_of(visit.node);
                    self.meetings.extend(
                        other.map(|other| if side == 0 { [place, other] } else { [other, place] }),
                    );
                }
            }
            length += 1;
            if self.meetings.is_empty() {
                costs[side] = near.frontier_edges(rules)?;
            }
        }
        Ok(Some(length))
    }

    /// The edges of the path that was found, from its first end.
    pub(super) fn edges(&self) -> Vec<Edge> {
        let [first, second] = self.meetings[0];
        let mut edges: Vec<_> = self.trees[0].edges_back(first).collect();
        edges.reverse();
        edges.extend(self.trees[1].edges_back(second));
        edges
    }

    /// How many nodes it has reached.
    pub(super) fn work(&self) -> usize {
        self.trees.iter().map(|tree| tree.visits.len()).sum()
    }
}
