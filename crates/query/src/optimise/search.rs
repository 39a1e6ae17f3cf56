//! Choosing the order in which a pattern is found.
//!
//! From each promising start, it takes the cheapest next move until all is known, and then keeps the
//! start whose whole plan costs least. A move's price is its own cost and the rows that it leaves.

use rustc_hash::FxHashSet;

use super::facts::Facts;
use crate::logical::Slot;
use crate::plan::{Action, Move, Step};

/// Roughly how many moves may be priced in all, which decides how many starts are tried.
const EFFORT: usize = 20_000;

/// A plan for part of a pattern.
#[derive(Clone)]
pub(super) struct Search<'a> {
    pub(super) facts: &'a Facts,
    pub(super) unknown: FxHashSet<Slot>,
    /// The edges, conditions and named paths that are left, by their indexes.
    pub(super) edges: Vec<usize>,
    pub(super) conditions: Vec<usize>,
    pub(super) paths: Vec<usize>,
    /// The edges that have been found.
    pub(super) found: Vec<usize>,
    pub(super) steps: Vec<Step>,
    pub(super) rows: f64,
    pub(super) cost: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Choice {
    /// One of the accesses.
    Access(usize),
    /// An edge, from the end in this slot.
    Follow(usize, Slot),
    /// Two edges that lead from known nodes to this unknown one.
    Meet([usize; 2], Slot),
    /// An edge that is known.
    Ends(usize),
}

/// The cheapest plan found for all of the pattern but the edges in `left_out`, each with its node.
pub(super) fn cheapest<'a>(facts: &'a Facts, left_out: &[(usize, Slot)]) -> Search<'a> {
    let mut root = Search::new(facts);
    for &(edge, node) in left_out {
        root.edges.retain(|&other| other != edge);
        root.unknown.retain(|&slot| slot != node && slot != facts.pattern.edges[edge].slot);
    }
    root.settle();
    let mut starts = root.choices(true);
    starts.sort_by(|a, b| root.price(*a).total_cmp(&root.price(*b)));
    let tried = (EFFORT / (facts.accesses.len() + root.edges.len() + 1).pow(2)).max(1);
    let is_tried = |&(rank, start): &(usize, Choice)| rank < tried || root.is_ordered(start);
    let plans = starts.into_iter().enumerate().filter(is_tried).map(|(_, start)| {
        let mut search = root.clone();
        search.take(start);
        search.complete();
        search
    });
    plans.min_by(|a, b| a.total_cost().total_cmp(&b.total_cost())).unwrap_or_else(|| {
        root.complete();
        root
    })
}

/// The plan that scans and expands in the order of the text, and tests conditions at the end.
pub(super) fn as_written(facts: &Facts) -> Vec<Step> {
    let mut search = Search::new(facts);
    let scan = |search: &mut Search<'_>, slot| {
        let access = facts.accesses.iter().position(|access| access.scan.slot == slot);
        access
            .filter(|_| search.unknown.contains(&slot))
            .into_iter()
            .for_each(|at| search.make(Choice::Access(at)));
    };
    for (index, edge) in
        facts.pattern.edges.iter().enumerate().filter(|(_, edge)| edge.shortest.is_none())
    {
        scan(&mut search, edge.left);
        search.make(if edge.given {
            Choice::Ends(index)
        } else {
            Choice::Follow(index, edge.left)
        });
    }
    facts.pattern.nodes.iter().for_each(|&node| scan(&mut search, node));
    search.settle();
    search.complete();
    search.steps
}

/// Whether the first step of a pattern's plan gives the order that was demanded.
pub(super) fn gives_order(step: &Step) -> bool {
    matches!(step, Step::Match(Move { action: Action::Scan(scan), .. }) if scan.order.is_some())
}

impl<'a> Search<'a> {
    fn new(facts: &'a Facts) -> Self {
        Self {
            facts,
            unknown: facts.unknown.clone(),
            edges: (0..facts.pattern.edges.len()).collect(),
            conditions: (0..facts.conditions.len()).collect(),
            paths: (0..facts.pattern.paths.len()).collect(),
            found: Vec::new(),
            steps: Vec::new(),
            rows: 1.0,
            cost: 0.0,
        }
    }

    pub(super) fn knows(&self, slot: Slot) -> bool {
        !self.unknown.contains(&slot)
    }

    fn is_ordered(&self, choice: Choice) -> bool {
        matches!(choice, Choice::Access(at) if self.facts.accesses[at].scan.order.is_some())
    }

    fn take(&mut self, choice: Choice) {
        self.make(choice);
        self.settle();
    }

    fn complete(&mut self) {
        while let Some(choice) =
            self.choices(false).into_iter().min_by(|a, b| self.price(*a).total_cmp(&self.price(*b)))
        {
            self.take(choice);
        }
        // Any condition may bear on which path is the shortest, so those come last.
        while let Some(&edge) = self.edges.first() {
            self.shortest(edge);
        }
    }

    /// The moves that can be made now. Only the very first can give an order.
    fn choices(&self, is_first: bool) -> Vec<Choice> {
        let edges = &self.facts.pattern.edges;
        if let Some(&known) = self.edges.iter().find(|&&at| self.knows(edges[at].slot)) {
            return vec![Choice::Ends(known)];
        }
        let (mut choices, mut arrivals) = (Vec::new(), Vec::<(usize, Slot)>::new());
        for &at in self.edges.iter().filter(|&&at| edges[at].shortest.is_none()) {
            let edge = &edges[at];
            let ends = [[edge.left, edge.right], [edge.right, edge.left]];
            let Some([from, to]) = ends.into_iter().find(|[from, _]| self.knows(*from)) else {
                continue;
            };
            choices.push(Choice::Follow(at, from));
            if !self.knows(to) && edge.length.is_none() {
                let earlier = arrivals.iter().find(|(_, node)| *node == to);
                choices.extend(earlier.map(|&(other, _)| Choice::Meet([other, at], to)));
                arrivals.push((at, to));
            }
        }
        for (at, access) in self.facts.accesses.iter().enumerate() {
            let is_ready =
                !self.knows(access.scan.slot) && access.needs.iter().all(|&slot| self.knows(slot));
            if is_ready && (access.scan.order.is_none() || is_first && self.steps.is_empty()) {
                choices.push(Choice::Access(at));
            }
        }
        choices
    }

    /// What a move costs for each row, what it costs once, and how many rows it makes of each.
    pub(super) fn estimate(&self, choice: Choice) -> (f64, f64, f64) {
        let (facts, edges) = (self.facts, &self.facts.pattern.edges);
        match choice {
            Choice::Access(at) => {
                (facts.accesses[at].cost, facts.accesses[at].setup, facts.accesses[at].rows)
            }
            Choice::Follow(at, from) => {
                let (fan_out, to) = (facts.fan_out(&edges[at], from), edges[at].other_end(from));
                match (self.knows(to), edges[at].length) {
                    (true, None) => (6.0, 0.0, fan_out / facts.size(to)),
                    (true, Some(_)) => (4.0 * fan_out, 0.0, fan_out / facts.size(to)),
                    (false, None) => (4.0 + 0.3 * fan_out, 0.0, fan_out),
                    (false, Some(_)) => (4.0 * fan_out, 0.0, fan_out),
                }
            }
            Choice::Meet(pair, to) => {
                let [a, b] = pair.map(|at| facts.fan_out(&edges[at], edges[at].other_end(to)));
                (5.0 + 0.03 * (a + b), 0.0, a * b / facts.size(to))
            }
            Choice::Ends(at) => {
                let edge = &edges[at];
                let known = [edge.left, edge.right].into_iter().filter(|&end| self.knows(end));
                let ways = facts.matches(edge) / facts.size(edge.slot);
                (1.0, 0.0, known.fold(ways, |rows, end| rows / facts.size(end)))
            }
        }
    }

    fn price(&self, choice: Choice) -> f64 {
        let (each, once, rows) = self.estimate(choice);
        // An edge from a scan has yet to be read, to learn its ends.
        let is_edge = matches!(choice, Choice::Access(at) if self.facts.accesses[at].scan.on_edges);
        once + self.rows * (each + rows * if is_edge { 4.0 } else { 2.0 })
    }

    /// With the sort that follows, or the early end that an ordered start allows.
    pub(super) fn total_cost(&self) -> f64 {
        let demand = self.facts.demand;
        match (demand.order, self.steps.first().is_some_and(gives_order)) {
            (None, _) => self.cost,
            (Some(_), false) => self.cost + 3.0 * self.rows,
            (Some(_), true) => {
                self.cost * demand.limit.map_or(1.0, |limit| (limit / self.rows).min(1.0))
            }
        }
    }
}
