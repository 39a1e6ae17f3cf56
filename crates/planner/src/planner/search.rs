//! Choosing the order in which a pattern is found.
//!
//! It is dynamic programming over the sets of parts that are left to do, cut down to a beam: of the partial
//! plans that have the same amount left, only the cheapest few go on. A partial plan is a list of choices, and
//! only the winner's are turned into steps.

use smallvec::SmallVec;

use super::demand::Demand;
use super::lower::{Setting, Wanted};
use super::moves::Builder;
use super::problem::Problem;
use super::todo::{Bits, Todo};
use super::{Planner, costs};
use crate::Result;
use crate::logical::{Kind, Pattern, Slot};
use crate::plan::{Operation, Step};

/// How many partial plans of one size go on, and how many moves are tried for each.
const BEAM_WIDTH: usize = 16;
/// A pattern with more nodes and edges than this is planned greedily.
pub(super) const LARGE_PATTERN: usize = 48;
/// So few rows that repeating work for each does little harm.
const FEW_ROWS: f64 = 8.0;
/// What a row of a partial plan is taken to cost in the steps that are still to come.
const PENDING_ROW: f64 = 30.0;

/// A plan for part of a pattern.
#[derive(Clone)]
pub(super) struct Search<'a> {
    pub(super) problem: &'a Problem,
    pub(super) todo: Todo,
    /// The conditions that are left to the rest of the pattern.
    pub(super) outside: Bits,
    /// The edges that are in the rows.
    pub(super) found: Bits,
    pub(super) choices: SmallVec<[Choice; 4]>,
    pub(super) rows: f64,
    pub(super) cost: f64,
    pub(super) extent: Extent,
    /// Present when the steps are to be made.
    pub(super) builder: Option<Box<Builder<'a>>>,
}

/// How much of the pattern a search is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Whole,
    Branch,
    Component,
}

#[derive(Clone, Copy)]
pub(super) enum Choice {
    /// One of the accesses.
    Access(usize),
    /// An edge, from the end in this slot.
    Follow(usize, Slot),
    /// Two edges that lead from known nodes to this unknown one.
    Intersect([usize; 2], Slot),
    /// An edge that is known.
    Endpoints(usize),
    /// The other end of a shortest path, from the end in this slot.
    Reach(usize, Slot),
    /// The branch that hangs by an edge on the node in this slot.
    Count(usize, Slot),
    /// The connected part that this node stands for.
    Join(Slot),
}

/// Whether the first step of a pattern's plan gives the order that was demanded.
pub(super) fn gives_order(step: &Step) -> bool {
    matches!(&step.operation, Operation::Scan(scan) if scan.order.is_some())
}

impl Planner<'_> {
    /// The steps that find `pattern`, and how many rows they give.
    pub(super) fn pattern(
        &mut self,
        pattern: Pattern,
        wanted: Wanted<'_>,
        demand: Demand,
        setting: Setting,
    ) -> Result<(Vec<Step>, f64)> {
        if self.premises.optimised {
            return self.pattern_or_union(pattern, wanted, demand, setting);
        }
        let problem = self.problem(pattern, wanted, Demand::default(), setting)?;
        Ok(Search::whole(&problem).building(self.slots, &self.fill_order).in_written_order())
    }

    /// Makes the steps of a plan that [`Search::cheapest`] has given.
    pub(super) fn build(&self, best: &Search<'_>) -> (Vec<Step>, f64) {
        match total(best.problem) {
            Some(total) => {
                (vec![Step::new(total, best.problem.setting.rows)], best.problem.setting.rows)
            }
            None => Search::whole(best.problem)
                .building(self.slots, &self.fill_order)
                .replay(&best.choices),
        }
    }
}

/// The trees know how many match a lone node with one label, or a lone edge with none.
fn total(problem: &Problem) -> Option<Operation> {
    let pattern = &problem.pattern;
    let (on_edges, scopes) = match (&pattern.nodes[..], &pattern.edges[..], &problem.conditions[..])
    {
        _ if !problem.demand.counts || !problem.wanted.is_empty() => return None,
        ([_], [], []) => (false, Vec::new()),
        (&[node], [], [only]) => match only.test.kind {
            Kind::HasLabel(slot, label) if slot == node => (false, vec![label]),
            _ => return None,
        },
        (&[left, right], [edge], []) if [left, right] == [edge.left, edge.right] => {
            let is_plain =
                !edge.given && edge.length.is_none() && edge.hop.dir != knotwork_storage::Dir::Both;
            (true, is_plain.then(|| edge.hop.types.clone())?)
        }
        _ => return None,
    };
    Some(Operation::CountAll { on_edges, scopes })
}

impl<'a> Search<'a> {
    pub(super) fn new(problem: &'a Problem, todo: Todo, extent: Extent, rows: f64) -> Self {
        let (found, choices) = (Bits::of(problem.edges.len(), |_| false), SmallVec::new());
        let outside = Bits::of(problem.conditions.len(), |at| !todo.conditions.has(at));
        Self { problem, todo, outside, found, choices, rows, cost: 0.0, extent, builder: None }
    }

    pub(super) fn whole(problem: &'a Problem) -> Self {
        let [slots, edges, conditions] =
            [problem.slots.len(), problem.edges.len(), problem.conditions.len()]
                .map(|size| Bits::of(size, |_| true));
        let Setting { rows, is_repeated, .. } = problem.setting;
        // An estimate of few rows may be wrong, and then a step that is repeated for each costs dearly.
        Self::new(
            problem,
            Todo { slots, edges, conditions },
            Extent::Whole,
            if is_repeated { rows.max(4.0) } else { rows },
        )
    }

    pub(super) fn may_count(&self) -> bool {
        self.extent == Extent::Branch || self.extent == Extent::Whole && self.problem.demand.counts
    }

    pub(super) fn knows(&self, slot: Slot) -> bool {
        self.problem.places.get(&slot).is_none_or(|&place| !self.todo.slots.has(place))
    }

    /// The cheapest way that was found to go on from here to the end.
    pub(super) fn cheapest(mut self) -> Self {
        self.settle();
        let width = if self.problem.slots.len() + self.problem.conditions.len() / 4 > LARGE_PATTERN
        {
            1
        } else {
            BEAM_WIDTH
        };
        let (mut best, mut levels) = (None::<Self>, vec![Vec::new(); self.todo.size() + 1]);
        levels[self.todo.size()].push(self.clone());
        while let Some(mut level) = levels.pop() {
            level.sort_by(|a: &Self, b| a.promise().total_cmp(&b.promise()));
            for mut search in level.into_iter().take(width) {
                let mut choices: Vec<_> = search
                    .choices()
                    .into_iter()
                    .map(|choice| (search.price(choice), choice))
                    .collect();
                choices.sort_by(|a, b| a.0.total_cmp(&b.0));
                for &(_, choice) in choices.iter().take(width) {
                    let mut next = search.clone();
                    next.take(choice);
                    let level = &mut levels[next.todo.size()];
                    match level.iter_mut().find(|other| {
                        other.todo == next.todo && other.is_ordered() == next.is_ordered()
                    }) {
                        Some(other) if other.promise() <= next.promise() => {}
                        Some(other) => *other = next,
                        None => level.push(next),
                    }
                }
                if choices.is_empty() {
                    search.finish();
                    best = best
                        .filter(|best| best.total_cost() <= search.total_cost())
                        .or(Some(search));
                }
            }
        }
        best.unwrap_or(self)
    }

    /// Scans and expands in the order of the text, and tests conditions at the end.
    fn in_written_order(mut self) -> (Vec<Step>, f64) {
        let problem = self.problem;
        let scan = |search: &mut Self, slot| {
            if let Some(at) = problem
                .accesses
                .iter()
                .position(|access| access.scan.slot == slot && !search.knows(slot))
            {
                search.make(Choice::Access(at));
            }
        };
        // A route may read any other part, but only the routes before it.
        let (routes, plain): (Vec<_>, Vec<_>) =
            problem.pattern.edges.iter().enumerate().partition(|(_, edge)| edge.route.is_some());
        for (at, edge) in
            plain.into_iter().chain(routes).filter(|(_, edge)| edge.shortest.is_none())
        {
            edge.needs().into_iter().chain([edge.left]).for_each(|node| scan(&mut self, node));
            if !self.can_search(at) {
                self.settle();
            }
            self.make(if edge.given {
                Choice::Endpoints(at)
            } else {
                Choice::Follow(at, edge.left)
            });
        }
        problem.pattern.nodes.iter().for_each(|&node| scan(&mut self, node));
        self.replay(&[])
    }

    /// Whether all is known that the tests within edge `at` read.
    fn can_search(&self, at: usize) -> bool {
        self.problem.pattern.edges[at].needs().into_iter().all(|slot| self.knows(slot))
    }

    /// The moves that can be made now.
    fn choices(&self) -> Vec<Choice> {
        let (problem, edges) = (self.problem, &self.problem.pattern.edges);
        if let Some(known) = self.todo.edges.iter().find(|&at| self.knows(edges[at].slot)) {
            return vec![Choice::Endpoints(known)];
        }
        let (mut choices, mut arrivals, mut entered) =
            (Vec::new(), Vec::<(usize, Slot)>::new(), Vec::new());
        for (at, edge) in self.todo.edges.iter().map(|at| (at, &edges[at])) {
            let Some(from) = [edge.left, edge.right].into_iter().find(|&end| self.knows(end))
            else {
                continue;
            };
            let to = edge.other_end(from);
            if !self.can_search(at) {
                continue;
            } else if edge.shortest.is_some() {
                choices.extend((!self.knows(to)).then_some(Choice::Reach(at, from)));
                continue;
            }
            choices.push(Choice::Follow(at, from));
            entered.extend(problem.components.get(&to).filter(|_| !self.knows(to)));
            if !self.knows(to) && edge.length.is_none() {
                let earlier = arrivals.iter().filter(|(_, node)| *node == to).take(2);
                choices.extend(earlier.map(|&(other, _)| Choice::Intersect([other, at], to)));
                arrivals.push((at, to));
                choices.extend(self.can_count(at, from).then_some(Choice::Count(at, from)));
            }
        }
        if self.extent == Extent::Branch {
            return choices;
        }
        for (at, access) in
            problem.accesses.iter().enumerate().filter(|(_, access)| self.can_use(access))
        {
            // What an edge leads to is not scanned for, nor sought again and again, since a wrong estimate
            // would make that quadratic.
            let component = problem.components.get(&access.node).unwrap_or(&access.node);
            let is_cross_product = entered.contains(component)
                && (!access.is_point() || self.rows > FEW_ROWS && access.is_constant());
            if !is_cross_product
                && (access.scan.order.is_none()
                    || self.choices.is_empty() && self.extent == Extent::Whole)
            {
                choices.push(Choice::Access(at));
            }
        }
        choices.extend(
            problem
                .pattern
                .nodes
                .iter()
                .filter(|&&node| self.can_join(node))
                .map(|&root| Choice::Join(root)),
        );
        choices
    }

    fn is_ordered(&self) -> bool {
        matches!(self.choices.first(), Some(&Choice::Access(at)) if self.problem.accesses[at].scan.order.is_some())
    }

    fn price(&self, choice: Choice) -> f64 {
        let estimate = self.estimate(choice);
        estimate.once + self.rows * (estimate.each + estimate.rows * PENDING_ROW)
    }

    /// How dear a partial plan looks. One that gives the order may end early, so it always goes on.
    fn promise(&self) -> f64 {
        let pending = if self.todo.size() == 0 { costs::ROW } else { PENDING_ROW };
        (self.cost + self.rows * pending) * if self.is_ordered() { f64::EPSILON } else { 1.0 }
    }

    /// With the sort that follows, or the early end that an ordered start allows.
    pub(super) fn total_cost(&self) -> f64 {
        let (demand, cost) = (&self.problem.demand, self.cost + self.rows * costs::ROW);
        match (demand.order, self.is_ordered()) {
            (None, _) => cost,
            (Some(_), false) => cost + costs::SORTED_ROW * self.rows,
            (Some(_), true) => {
                cost * demand.limit.map_or(1.0, |limit| (limit / self.rows).min(1.0))
            }
        }
    }
}
