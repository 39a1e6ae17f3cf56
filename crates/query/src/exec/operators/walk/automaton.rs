//! A [route](crate::logical::Route) as a finite automaton, whose transitions are edges that pass its tests.

use knotwork_storage::NodeId;
use smallvec::SmallVec;

use crate::Result;
use crate::datum::{Datum, Edge};
use crate::exec::Cx;
use crate::exec::columns::Adjacency;
use crate::logical::{Expr, Route, Segment};

/// Which hop comes next. A route has been matched once `segment` is past its last.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) segment: u16,
    pub(super) hop: u16,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct State {
    pub(super) place: Place,
    /// How many iterations of the segment are complete, as far as that matters.
    pub(super) repeats: u64,
}

pub(super) type States = SmallVec<[State; 4]>;

pub(super) struct Automaton<'a> {
    pub(super) route: &'a Route,
    /// For each hop of each segment, by heading.
    pub(super) sides: Vec<Vec<[Adjacency<'a>; 2]>>,
    /// Whether the length of a whole path tells how often its one variable segment came. States then need
    /// not count towards that segment's upper bound, which would multiply their number.
    has_one_variable_segment: bool,
}

impl<'a> Automaton<'a> {
    pub(super) fn new(route: &'a Route, cx: &mut Cx<'a>) -> Result<Self> {
        let mut sides = Vec::new();
        for segment in &route.segments {
            let both = segment.hops.iter().map(|each| {
                Ok([Adjacency::new(&each.hop, cx)?, Adjacency::new(&each.hop.reversed(), cx)?])
            });
            sides.push(both.collect::<Result<_>>()?);
        }
        let variable = route.segments.iter().filter(|segment| segment.is_variable());
        Ok(Self { route, sides, has_one_variable_segment: variable.count() == 1 })
    }

    pub(super) fn end(&self) -> Place {
        Place { segment: self.route.segments.len() as u16, hop: 0 }
    }

    pub(super) fn segment(&self, place: Place) -> &'a Segment {
        &self.route.segments[usize::from(place.segment)]
    }

    /// Whether it has one state before its end, so that a shortest way through it repeats no node.
    pub(super) fn is_simple(&self) -> bool {
        matches!(&self.route.segments[..], [only] if only.hops.len() == 1 && only.repeats.0 <= 1)
    }

    /// Adds the states that a path is in when it comes to the start of `segment` at `node`.
    pub(super) fn enter(
        &self,
        mut segment: usize,
        node: u64,
        out: &mut States,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        loop {
            if let Some(junction) =
                segment.checked_sub(1).and_then(|at| self.route.junctions.get(at))
            {
                cx.slots[junction.node] = Datum::Node(NodeId(node));
                if !cx.all_hold(&junction.tests)? {
                    return Ok(());
                }
            }
            let (least, most) =
                self.route.segments.get(segment).map_or((1, 1), |next| next.repeats);
            out.extend(
                (most > 0).then_some(State {
                    place: Place { segment: segment as u16, hop: 0 },
                    repeats: 0,
                }),
            );
            if least > 0 {
                return Ok(());
            }
            segment += 1;
        }
    }

    /// The states that a path in `state` is in once it has taken `edge` between `ends`.
    pub(super) fn step(
        &self,
        state: State,
        edge: Edge,
        ends: [u64; 2],
        cx: &mut Cx<'a>,
    ) -> Result<States> {
        let (State { place, repeats }, segment, mut out) =
            (state, self.segment(state.place), States::new());
        if !cx.passes_hop(segment, place.hop.into(), edge, ends)? {
            return Ok(out);
        } else if usize::from(place.hop) + 1 < segment.hops.len() {
            out.push(State { place: Place { hop: place.hop + 1, ..place }, repeats });
            return Ok(out);
        }
        let (done, (least, most), place) =
            (repeats + 1, segment.repeats, Place { hop: 0, ..place });
        if segment.is_variable() && (most == u64::MAX || self.has_one_variable_segment) {
            out.push(State { place, repeats: done.min(least.saturating_sub(1)) });
        } else if done < most {
            out.push(State { place, repeats: done });
        }
        if done >= least {
            self.enter(usize::from(place.segment) + 1, ends[1], &mut out, cx)?;
        }
        Ok(out)
    }
}

impl<'a> Cx<'a> {
    pub(super) fn all_hold(&mut self, tests: &'a [Expr]) -> Result<bool> {
        let mark = self.temporary_bytes;
        for test in tests {
            let holds = self.holds(test)?;
            self.temporary_bytes = mark;
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    pub(super) fn passes_hop(
        &mut self,
        segment: &'a Segment,
        at: usize,
        edge: Edge,
        ends: [u64; 2],
    ) -> Result<bool> {
        let hop = &segment.hops[at];
        if hop.tests.is_empty() {
            return Ok(true);
        }
        self.slots[hop.edge] = Datum::Edge(edge);
        for (&slot, node) in segment.nodes[at..].iter().zip(ends) {
            self.slots[slot] = Datum::Node(NodeId(node));
        }
        self.all_hold(&hop.tests)
    }

    /// Whether the iteration that takes the first of `edges` from `start` passes `tests`.
    pub(super) fn passes_iteration(
        &mut self,
        segment: &'a Segment,
        tests: &'a [Expr],
        start: u64,
        edges: impl Iterator<Item = Edge>,
    ) -> Result<bool> {
        if tests.is_empty() {
            return Ok(true);
        }
        let mut node = NodeId(start);
        self.slots[segment.nodes[0]] = Datum::Node(node);
        for ((hop, &slot), edge) in segment.hops.iter().zip(&segment.nodes[1..]).zip(edges) {
            node = edge.other_end(node);
            (self.slots[hop.edge], self.slots[slot]) = (Datum::Edge(edge), Datum::Node(node));
        }
        self.all_hold(tests)
    }
}
