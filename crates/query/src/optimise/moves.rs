//! Turning a choice into steps.

use super::search::{Choice, Search};
use crate::logical::{Expr, Kind, PatternEdge, Relational, Slot};
use crate::plan::{Action, End, Ends, Guard, Intersect, Link, Move, Step, Walk, Wanted};
use crate::syntax::ast::{Quantifier, Shortest};

/// Estimates stay below this, so that they can always be compared.
const MOST_ROWS: f64 = 1e100;

impl Search<'_> {
    pub(super) fn make(&mut self, choice: Choice) {
        let ((each, once, rows), edges) = (self.estimate(choice), &self.facts.pattern.edges);
        self.cost += once + self.rows * each;
        let action = match choice {
            Choice::Access(at) => {
                let access = &self.facts.accesses[at];
                self.unknown.remove(&access.scan.slot);
                self.conditions.retain(|condition| !access.covers.contains(condition));
                self.cost += if access.scan.on_edges { 2.0 * self.rows * rows } else { 0.0 };
                Action::Scan(access.scan.clone())
            }
            Choice::Follow(at, from) if edges[at].length.is_none() => {
                Action::Expand(self.link(at, from))
            }
            Choice::Follow(at, from) => {
                let (edge, used) = (&edges[at], self.facts.used.contains_key(&edges[at].slot));
                let with_edges = used
                    || edges.iter().any(|other| other.slot != edge.slot && edge.is_rival_of(other));
                let only_ends = self.facts.demand.distinct
                    && !with_edges
                    && matches!(edge.length, Some((0 | 1, _)));
                Action::Walk(self.walk(
                    at,
                    from,
                    if only_ends { Wanted::Ends } else { Wanted::Trails { with_edges } },
                ))
            }
            Choice::Meet(pair, to) => {
                let links = pair.map(|at| self.link(at, edges[at].other_end(to)));
                Action::Intersect(Intersect { links, weight: None })
            }
            Choice::Ends(at) => Action::Ends(Ends {
                left: self.arrive(edges[at].left),
                link: self.link(at, edges[at].left),
            }),
        };
        self.push(action, rows);
    }

    /// Adds a move that makes `rows` of each row.
    pub(super) fn push(&mut self, action: Action, rows: f64) {
        self.rows = (self.rows * rows).min(MOST_ROWS);
        self.steps.push(Step::Match(Move { action, rows: self.rows }));
    }

    /// Adds the named paths and the conditions that wait for nothing more.
    pub(super) fn settle(&mut self) {
        let facts = self.facts;
        for at in std::mem::take(&mut self.paths) {
            let (slot, path) = &facts.pattern.paths[at];
            if !path.reads().into_iter().all(|part| self.knows(part)) {
                self.paths.push(at);
            } else if self.unknown.remove(slot) && facts.used.contains_key(slot) {
                self.steps.push(Relational::Project(vec![(*slot, path.clone())]).into());
            }
        }
        for at in std::mem::take(&mut self.conditions) {
            let condition = &facts.conditions[at];
            if condition.needs.iter().all(|&slot| self.knows(slot)) {
                self.steps.push(Relational::Filter(condition.test.clone()).into());
                self.cost += self.rows * condition.cost;
                self.rows *= condition.share;
            } else {
                self.conditions.push(at);
            }
        }
    }

    /// Adds the search for a shortest path, with all the conditions that wait for it inside.
    pub(super) fn shortest(&mut self, at: usize) {
        let edge = &self.facts.pattern.edges[at];
        let (mut walk, first) = (self.walk(at, edge.left, Wanted::Ends), self.steps.len());
        self.settle();
        walk.wanted = Wanted::Shortest {
            all: edge.shortest == Some(Shortest::All),
            steps: self.steps.split_off(first),
        };
        self.push(Action::Walk(walk), 1.0);
    }

    fn arrive(&mut self, slot: Slot) -> End {
        End { slot, known: !self.unknown.remove(&slot) }
    }

    /// The slots of the edges found so far that `edge` must differ from.
    pub(super) fn rivals(&self, edge: &PatternEdge) -> Vec<Slot> {
        let found = self.found.iter().map(|&at| &self.facts.pattern.edges[at]);
        found.filter(|other| edge.is_rival_of(other)).map(|other| other.slot).collect()
    }

    fn link(&mut self, at: usize, from: Slot) -> Link {
        let edge = &self.facts.pattern.edges[at];
        let (hop, to, rivals) = (edge.seen_from(from), edge.other_end(from), self.rivals(edge));
        self.edges.retain(|&other| other != at);
        self.found.push(at);
        self.unknown.remove(&edge.slot);
        Link { from, hop, edge: edge.slot, to: self.arrive(to), rivals }
    }

    fn walk(&mut self, at: usize, from: Slot, wanted: Wanted) -> Walk {
        let (facts, edge) = (self.facts, &self.facts.pattern.edges[at]);
        let guards = self
            .conditions
            .iter()
            .filter_map(|&at| self.guard(&facts.conditions[at].test, edge.slot));
        let (guards, length) = (guards.collect(), edge.length.unwrap_or((1, 1)));
        Walk { link: self.link(at, from), length, guards, backward: from != edge.left, wanted }
    }

    /// If `condition` is an `all` or a `none` over the walk in the slot `edges`, it can stop the walk
    /// at the first edge or node that fails. The condition itself is still tested afterwards.
    fn guard(&self, condition: &Expr, edges: Slot) -> Option<Guard> {
        let Kind::Quantified {
            quantifier: quantifier @ (Quantifier::All | Quantifier::None),
            item,
            list,
            test,
        } = &condition.kind
        else {
            return None;
        };
        let is_over = |function| {
            let path = list.call_of(function).and_then(|arguments| arguments[0].slot());
            self.facts
                .pattern
                .paths
                .iter()
                .any(|(slot, parts)| path == Some(*slot) && parts.reads().contains(&edges))
        };
        let on_nodes = is_over("nodes");
        let fits = on_nodes || is_over("relationships") || list.slot() == Some(edges);
        let is_ready = test.reads().into_iter().all(|slot| self.knows(slot)) && !test.is_volatile();
        let answer = *quantifier == Quantifier::All;
        (fits && is_ready).then(|| Guard { on_nodes, item: *item, test: (**test).clone(), answer })
    }
}
