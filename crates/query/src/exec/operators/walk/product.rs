//! The product of the graph and a route's automaton, searched breadth first.
//!
//! A *visit* is a node in one state. Its depth is the length of the shortest way there, which may repeat an
//! edge, and so is a lower bound for every trail.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, Place, State, States};
use super::{Heading, Rules};
use crate::Result;
use crate::datum::Edge;
use crate::exec::Cx;
use crate::exec::memory::Charge;

/// An edge into a visit, and the visit that it comes from.
#[derive(Clone, Copy)]
pub(super) struct Transition {
    pub(super) from: usize,
    pub(super) edge: Edge,
}

pub(super) struct Visit {
    pub(super) node: u64,
    pub(super) state: State,
    pub(super) depth: u64,
    /// How it was first reached, unless it is a start.
    pub(super) first: Option<Transition>,
    /// The visit before it with the same node and place.
    sibling: Option<usize>,
}

pub(super) struct Product {
    /// In the order of their depths.
    pub(super) visits: Vec<Visit>,
    latest: FxHashMap<(u64, Place), usize>,
    /// All the transitions into those visits for which they were asked.
    pub(super) transitions: Vec<Transition>,
    incoming: FxHashMap<usize, Range<usize>>,
    /// Whether the limit of the length left anything out.
    pub(super) is_cut: bool,
    charge: Charge,
}

/// The edges of a hop at `node`, each with its other node.
fn edges_at<'a>(
    automaton: &mut Automaton<'a>,
    (place, heading): (Place, Heading),
    node: u64,
    out: &mut Vec<(Edge, u64)>,
    cx: &mut Cx<'a>,
) -> Result<()> {
    let side =
        &mut automaton.sides[usize::from(place.segment)][usize::from(place.hop)][heading as usize];
    out.clear();
    side.prepare(cx, &[node])?;
    side.each(node, |list, index| {
        out.push((list.edge(index), list.neighbors[index]));
        Ok(true)
    })?;
    cx.spend(1 + out.len() / 4)
}

impl Product {
    pub(super) fn new(cx: &Cx<'_>) -> Self {
        let (visits, latest, transitions, incoming) = Default::default();
        Self { visits, latest, transitions, incoming, is_cut: false, charge: cx.charge() }
    }

    /// The visits of `node` at `place`.
    pub(super) fn at(&self, node: u64, place: Place) -> impl Iterator<Item = usize> {
        std::iter::successors(self.latest.get(&(node, place)).copied(), |&at| {
            self.visits[at].sibling
        })
    }

    fn reach(&mut self, node: u64, states: States, depth: u64, first: Option<Transition>) {
        for state in states {
            if !self.at(node, state.place).any(|at| self.visits[at].state == state) {
                let sibling = self.latest.insert((node, state.place), self.visits.len());
                self.visits.push(Visit { node, state, depth, first, sibling });
            }
        }
    }

    fn account(&mut self) -> Result<()> {
        let visits =
            self.visits.len() * (size_of::<Visit>() + 2 * size_of::<((u64, Place), usize)>());
        self.charge.raise_to(visits + size_of_val(&self.transitions[..]))
    }

    /// Finds the visits that a path of at most `limit` edges from `start` can pass. `remaining` gives a lower
    /// bound for the distance from a node to the end, if there is a way at all.
    pub(super) fn search<'a>(
        &mut self,
        (automaton, rules): (&mut Automaton<'a>, &Rules<'a>),
        start: u64,
        limit: u64,
        remaining: impl Fn(u64) -> Option<u64>,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        // Clearing a table costs its capacity, so a small search must not inherit a large one.
        self.latest.clear();
        self.latest.shrink_to(4 * self.visits.len());
        self.visits.clear();
        self.transitions.clear();
        (self.incoming, self.is_cut) = Default::default();
        let (mut starts, mut edges, mut from) = (States::new(), Vec::new(), 0);
        automaton.enter(0, start, &mut starts, cx)?;
        self.reach(start, starts, 0, None);
        while let Some(&Visit { node, state, depth, .. }) = self.visits.get(from) {
            if state.place != automaton.end() && depth == limit {
                self.is_cut = true;
            } else if state.place != automaton.end() {
                edges_at(automaton, (state.place, Heading::Onward), node, &mut edges, cx)?;
                for &(edge, next) in &edges {
                    match remaining(next) {
                        Some(left) if depth + 1 + left > limit => self.is_cut = true,
                        Some(_) if cx.may_take(rules.walk, &rules.blocked, edge, next)? => {
                            let states = automaton.step(state, edge, [node, next], cx)?;
                            self.reach(next, states, depth + 1, Some(Transition { from, edge }));
                        }
                        _ => {}
                    }
                }
                self.account()?;
            }
            from += 1;
        }
        Ok(())
    }

    /// The places in `transitions` of all those into `visit`, from the least deep on.
    pub(super) fn incoming<'a>(
        &mut self,
        (automaton, rules): (&mut Automaton<'a>, &Rules<'a>),
        visit: usize,
        cx: &mut Cx<'a>,
    ) -> Result<Range<usize>> {
        if let Some(known) = self.incoming.get(&visit) {
            return Ok(known.clone());
        }
        let (Visit { node, state, .. }, mut edges, mut found) =
            (&self.visits[visit], Vec::new(), Vec::new());
        let Place { segment, hop } = state.place;
        // An iteration starts after the last hop of its own segment, or of any before it.
        let last_hops = automaton.route.segments.iter().zip(0..=segment).filter(|_| hop == 0);
        let last_hops =
            last_hops.map(|(own, segment)| Place { segment, hop: own.hops.len() as u16 - 1 });
        for place in last_hops.chain(hop.checked_sub(1).map(|hop| Place { segment, hop })) {
            edges_at(automaton, (place, Heading::Back), *node, &mut edges, cx)?;
            for &(edge, earlier) in &edges {
                for from in self.at(earlier, place) {
                    if cx.may_take(rules.walk, &rules.blocked, edge, *node)?
                        && automaton
                            .step(self.visits[from].state, edge, [earlier, *node], cx)?
                            .contains(state)
                    {
                        found.push(Transition { from, edge });
                    }
                }
            }
        }
        found.sort_by_key(|transition| transition.from);
        let range = self.transitions.len()..self.transitions.len() + found.len();
        self.transitions.extend(found);
        self.incoming.insert(visit, range.clone());
        self.account().map(|()| range)
    }

    /// The transitions by which `visit` was first reached, from it back to a start.
    pub(super) fn first_way(&self, visit: usize) -> impl Iterator<Item = Transition> {
        std::iter::successors(self.visits[visit].first, |last| self.visits[last.from].first)
    }

    /// The depth that `visit` would have without the edges that are `used`, found by A* towards the starts.
    /// The way may not turn back along the edge that it has just taken, as it could at a node within the route.
    pub(super) fn depth_without<'a>(
        &mut self,
        (automaton, rules): (&mut Automaton<'a>, &Rules<'a>),
        visit: usize,
        used: &FxHashSet<u64>,
        cx: &mut Cx<'a>,
    ) -> Result<Option<u64>> {
        let is_free = |transition: &Transition| !used.contains(&transition.edge.id().0);
        let depth = self.visits[visit].depth;
        let mut last = None;
        if self.first_way(visit).all(|it| is_free(&it) && last.replace(it.edge.id()) != last) {
            return cx.spend(depth as usize / 8).map(|()| Some(depth));
        }
        // A visit is left twice at most: on arrival by one edge, and then by another, which opens the first.
        let (mut queue, mut arrivals) =
            (BinaryHeap::from([Reverse((depth, visit, None))]), FxHashMap::default());
        while let Some(Reverse((total, visit, by))) = queue.pop() {
            let Some(behind) = self.visits[visit].depth.checked_sub(1) else {
                return Ok(Some(total));
            };
            let (first, count) = arrivals.entry(visit).or_insert((by, 0));
            if *count == 0 || *count == 1 && *first != by {
                *count += 1;
                let incoming = self.incoming((automaton, rules), visit, cx)?;
                cx.spend(1 + incoming.len() / 4)?;
                for next in self.transitions[incoming].iter().filter(|next| is_free(next)) {
                    let (total, edge) =
                        (total - behind + self.visits[next.from].depth, Some(next.edge.id().0));
                    queue.extend((edge != by).then_some(Reverse((total, next.from, edge))));
                }
            }
        }
        Ok(None)
    }
}
