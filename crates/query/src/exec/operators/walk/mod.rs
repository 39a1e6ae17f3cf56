//! Edges of variable length.
//!
//! A *trail* is a path that repeats no edge, and is what such a pattern matches. There can be
//! exponentially many, so the planner asks for no more than the statement needs:
//!
//! | Module | Gives |
//! |---|---|
//! | `trails` | Every trail, depth first |
//! | `reach` | Each node that some trail ends at, breadth first |
//! | `shortest` | The shortest trails between two known nodes |
//! | `selected` | The few shortest trails to each end along a route |

mod automaton;
mod breadth_first;
mod product;
mod reach;
mod selected;
mod shortest;
mod trails;

use std::sync::Arc;

use knotwork_storage::NodeId;
use rustc_hash::FxHashSet;

use self::automaton::Automaton;
use super::{Input, Operator};
use crate::Result;
use crate::datum::{Datum, Edge, Path};
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, NO_ID, Vector};
use crate::exec::columns::Adjacency;
use crate::exec::memory::Charge;
use crate::plan::{Step, Walk, WalkGoal};
use crate::syntax::ast::Test;

/// A chunk ends once its trails take this much.
const MAX_TRAIL_BYTES: usize = 4 << 20;
/// Or once this many refills have passed since its first, as the next may be very long in coming.
const PATIENCE: u64 = 2;

pub(super) fn operator<'a>(
    step: &'a Step,
    walk: &'a Walk,
    cx: &mut Cx<'a>,
) -> Result<Box<dyn Operator<'a> + 'a>> {
    fn boxed<'a>(
        step: &'a Step,
        rules: Rules<'a>,
        search: impl Search<'a> + 'a,
        cx: &Cx<'a>,
    ) -> Box<dyn Operator<'a> + 'a> {
        Box::new(Walker {
            step,
            rules,
            search,
            input: Input::default(),
            is_searching: false,
            charge: cx.charge(),
        })
    }
    let rules = Rules {
        walk,
        sides: [
            Adjacency::new(&walk.link.hop, cx)?,
            Adjacency::new(&walk.link.hop.reversed(), cx)?,
        ],
        lengths: walk.lengths,
        blocked: FxHashSet::default(),
        wants_trails: step.gives(walk.link.edge),
        pause_at: None,
        repetition: None,
        segment_lengths: Vec::new(),
    };
    let automaton = walk.route.as_deref().map(|route| Automaton::new(route, cx)).transpose()?;
    Ok(match (&walk.goal, automaton) {
        (WalkGoal::Selected(selector), Some(automaton)) => {
            boxed(step, rules, selected::Selected::new(*selector, automaton, cx), cx)
        }
        (WalkGoal::Trails, repetition) => {
            boxed(step, Rules { repetition, ..rules }, trails::AllTrails::new(cx), cx)
        }
        (WalkGoal::Shortest(goal), _) => boxed(step, rules, shortest::Shortest::new(goal, cx), cx),
        (WalkGoal::Ends | WalkGoal::Selected(_), _) => {
            boxed(step, rules, reach::Reach::new(cx), cx)
        }
    })
}

/// Which way a search follows the walk's edges.
#[derive(Clone, Copy, PartialEq)]
enum Heading {
    /// Away from the node that the walk starts at.
    Onward,
    Back,
}

/// What a trail must keep to, for the present row.
struct Rules<'a> {
    walk: &'a Walk,
    /// By heading.
    sides: [Adjacency<'a>; 2],
    /// The least and the greatest number of edges.
    lengths: (u64, u64),
    /// The edges that it may not use.
    blocked: FxHashSet<u64>,
    /// Whether later steps read the edges.
    wants_trails: bool,
    /// While trails are waiting to go out: the count of [refills](crate::exec::Run::refills) at which a search should pause.
    pause_at: Option<u64>,
    /// For a quantified path pattern whose every trail is wanted. Its route has one segment.
    repetition: Option<Automaton<'a>>,
    /// For a route of several segments: how many edges the last trail has in each, from the walk's start.
    segment_lengths: Vec<usize>,
}

impl<'a> Cx<'a> {
    /// Whether a node or an edge passes the walk's guards for its kind.
    #[inline]
    fn passes_guards(&mut self, walk: &'a Walk, element: Datum) -> Result<bool> {
        let is_node = matches!(element, Datum::Node(_));
        for guard in walk.guards.iter().filter(|guard| guard.on_nodes == is_node) {
            self.slots[guard.item] = element.clone();
            if self.truth(&guard.test)? != Some(guard.answer) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a trail may take `edge` to `node`.
    #[inline(always)]
    fn may_take(
        &mut self,
        walk: &'a Walk,
        blocked: &FxHashSet<u64>,
        edge: Edge,
        node: u64,
    ) -> Result<bool> {
        Ok((blocked.is_empty() || !blocked.contains(&edge.id().0))
            && (walk.guards.is_empty()
                || self.passes_guards(walk, Datum::Edge(edge))?
                    && self.passes_guards(walk, Datum::Node(NodeId(node)))?))
    }
}

impl<'a> Rules<'a> {
    /// A search that sees this gives `None`, and goes on from there when it is next asked.
    #[inline]
    fn should_pause(&self, cx: &Cx<'_>) -> bool {
        self.pause_at.is_some_and(|refills| cx.refills >= refills)
    }

    /// Takes in the row that is in the slots, and gives the start and any known end, unless the row
    /// can have no trail.
    fn begin(&mut self, cx: &mut Cx<'a>) -> Result<Option<(u64, Option<u64>)>> {
        let Walk { link, lengths, length_tests, .. } = self.walk;
        let node_in =
            |slot: usize| cx.slots[slot].node().map(|node| node.map_or(NO_ID, |node| node.0));
        let (start, end) =
            (node_in(link.from)?, link.to.is_bound.then(|| node_in(link.to.slot)).transpose()?);
        if start == NO_ID || end == Some(NO_ID) {
            return Ok(None);
        }
        let (mut least, mut most) = (lengths.0 as f64, lengths.1 as f64);
        for (test, bound) in length_tests {
            let Some(bound) = cx.evaluate(bound)?.number().ok().filter(|bound| !bound.is_nan())
            else {
                return Ok(None);
            };
            match test {
                Test::Less => most = most.min(bound.ceil() - 1.0),
                Test::LessOrEqual => most = most.min(bound.floor()),
                Test::Greater => least = least.max(bound.floor() + 1.0),
                _ => least = least.max(bound.ceil()),
            }
        }
        self.lengths = (least as u64, most as u64);
        self.blocked.clear();
        for &slot in &link.differs_from {
            self.blocked.extend(cx.slots[slot].edges().iter().map(|edge| edge.id().0));
        }
        for node in [start].into_iter().chain(end) {
            if least > most || !cx.passes_guards(self.walk, Datum::Node(NodeId(node)))? {
                return Ok(None);
            }
        }
        Ok(Some((start, end)))
    }

    /// The trail that takes `edges` from the walk's `start`, as the pattern reads it.
    fn path(&self, start: u64, mut edges: Vec<Edge>) -> Arc<Path> {
        let mut first = NodeId(start);
        if self.walk.is_reversed {
            first = edges.iter().fold(first, |node, edge| edge.other_end(node));
            edges.reverse();
        }
        Path::new(first, edges)
    }

    /// What the slot of the walk's edges holds for `trail`.
    fn value(&self, trail: Arc<Path>) -> Result<Datum> {
        if self.segment_lengths.len() > 1 {
            let (edges, mut lengths) = (trail.edges(), self.segment_lengths.clone());
            if self.walk.is_reversed {
                lengths.reverse();
            }
            let (mut node, mut edges) = (trail.start, edges.into_iter());
            return Datum::list(lengths.into_iter().map(|length| {
                let (start, own) = (node, Vec::from_iter(edges.by_ref().take(length)));
                node = own.iter().fold(node, |node, edge| edge.other_end(node));
                Datum::Path(Path::new(start, own))
            }));
        }
        match self.walk.lists_edges {
            _ if self.walk.route.is_some() => Datum::list([Datum::Path(trail)]),
            true => Datum::list(trail.edges().into_iter().map(Datum::Edge)),
            false => Ok(Datum::Path(trail)),
        }
    }
}

/// A node that a trail ends at, and the trail if it is wanted.
type Arrival = (u64, Option<Arc<Path>>);

/// A way to find trails for one row at a time.
trait Search<'a>: Send {
    fn begin(
        &mut self,
        rules: &mut Rules<'a>,
        start: u64,
        end: Option<u64>,
        cx: &mut Cx<'a>,
    ) -> Result<()>;

    fn next(&mut self, rules: &mut Rules<'a>, cx: &mut Cx<'a>) -> Result<Option<Arrival>>;
}

struct Walker<'a, S> {
    step: &'a Step,
    rules: Rules<'a>,
    search: S,
    input: Input,
    /// Whether the search has begun for the present row.
    is_searching: bool,
    /// For the trails in the chunk that was last given out.
    charge: Charge,
}

impl<'a, S: Search<'a>> Walker<'a, S> {
    fn fill(&mut self, cx: &mut Cx<'a>) -> Result<Chunk> {
        let (capacity, mut parents, mut ends, mut trails) =
            (self.input.capacity(cx), Vec::new(), Vec::new(), Vec::new());
        self.charge.clear();
        self.rules.pause_at = None;
        'rows: while !self.input.is_done() {
            cx.load(&self.input.chunk, self.input.row, &self.step.inputs);
            if !self.is_searching
                && let Some((start, end)) = self.rules.begin(cx)?
            {
                self.search.begin(&mut self.rules, start, end, cx)?;
                self.is_searching = true;
            }
            while self.is_searching
                && let Some((end, trail)) = self.search.next(&mut self.rules, cx)?
            {
                parents.push(self.input.row as u32);
                ends.push(end);
                self.rules.pause_at.get_or_insert(cx.refills + PATIENCE);
                if let Some(trail) = trail.filter(|_| self.rules.wants_trails) {
                    let trail = self.rules.value(trail)?;
                    self.charge.add(trail.heap_bytes())?;
                    trails.push(trail);
                }
                if parents.len() >= capacity
                    || self.charge.bytes() > MAX_TRAIL_BYTES.min(cx.meter.limit() / 8)
                {
                    break 'rows;
                }
            }
            if self.rules.should_pause(cx) && self.is_searching {
                break;
            }
            (self.is_searching, self.input.row) = (false, self.input.row + 1);
            cx.spend(4)?;
        }
        let (link, mut chunk) = (&self.rules.walk.link, self.input.output(&parents, self.step));
        if self.step.gives(link.to.slot) {
            chunk.set(link.to.slot, Vector::Nodes(ends));
        }
        if self.rules.wants_trails {
            chunk.set(link.edge, Vector::Values(trails));
        }
        Ok(chunk)
    }
}

impl<'a, S: Search<'a>> Operator<'a> for Walker<'a, S> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        (!self.input.is_done())
            .then(|| cx.preserving(&self.step.inputs, |cx| self.fill(cx)))
            .transpose()
    }

    fn reset(&mut self) {
        (self.input, self.is_searching) = Default::default();
        self.charge.clear();
    }
}
