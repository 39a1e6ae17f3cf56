//! What each choice does to a partial plan, and the steps that it stands for.

use rustc_hash::FxHashMap;

use super::Slots;
use super::access::Access;
use super::costs::{self, MOST_ROWS};
use super::search::{Choice, Search};
use crate::logical::Slot;
use crate::plan::{End, Endpoints, Expand, Intersect, Link, Operation, Scan, Step};

#[derive(Clone)]
pub(super) struct Builder<'a> {
    pub(super) steps: Vec<Step>,
    pub(super) slots: &'a Slots,
    /// Of the slots that earlier patterns filled.
    pub(super) fill_order: &'a FxHashMap<Slot, usize>,
}

impl<'a> Search<'a> {
    pub(super) fn building(self, slots: &'a Slots, fill_order: &'a FxHashMap<Slot, usize>) -> Self {
        Self { builder: Some(Box::new(Builder { steps: Vec::new(), slots, fill_order })), ..self }
    }

    /// Takes all the `choices`, and gives the steps and their rows.
    pub(super) fn replay(mut self, choices: &[Choice]) -> (Vec<Step>, f64) {
        self.settle();
        choices.iter().for_each(|&choice| self.take(choice));
        self.finish();
        (self.builder.map_or(Vec::new(), |builder| builder.steps), self.rows)
    }

    /// Adds a step, if steps are being made.
    pub(super) fn emit(&mut self, operation: impl FnOnce() -> Operation) {
        if let Some(builder) = &mut self.builder {
            builder.steps.push(Step::new(operation(), self.rows));
        }
    }

    pub(super) fn take(&mut self, choice: Choice) {
        self.make(choice);
        self.settle();
    }

    pub(super) fn make(&mut self, choice: Choice) {
        let (estimate, problem) = (self.estimate(choice), self.problem);
        let (edges, rows_before) = (&problem.pattern.edges, self.rows);
        self.cost += estimate.once + self.rows * estimate.each;
        self.rows = (self.rows * estimate.rows).clamp(1.0 / MOST_ROWS, MOST_ROWS);
        match choice {
            Choice::Access(at) => {
                let access = &problem.accesses[at];
                self.arrive(access.scan.slot);
                self.mark_tested(access.covers.iter().copied());
                self.emit(|| Operation::Scan(access.scan.clone()));
            }
            Choice::Follow(at, from) if edges[at].length.is_some() => self.walk(at, from),
            Choice::Follow(at, from) => {
                let index = self.index_for(edges[at].other_end(from));
                let link = self.link(at, from);
                self.emit(|| Operation::Expand(Expand { link, index }));
            }
            Choice::Intersect(pair, to) => {
                let mut links = pair.map(|at| self.link(at, edges[at].other_end(to)));
                links[1].to.is_bound = false;
                let is_unread = pair
                    .iter()
                    .all(|&at| !self.is_read(edges[at].slot) && !self.has_later_rival(at))
                    && !self.is_read(to)
                    && self
                        .todo
                        .edges
                        .iter()
                        .all(|at| edges[at].left != to && edges[at].right != to);
                let only_counts = self.may_count() && is_unread;
                if only_counts {
                    self.rows = self.rows.min(rows_before);
                }
                self.emit(|| Operation::Intersect(Intersect { links, only_counts }));
            }
            Choice::Endpoints(at) => {
                let (left, link) = (self.arrive(edges[at].left), self.link(at, edges[at].left));
                self.emit(|| Operation::Endpoints(Endpoints { left, link }));
            }
            Choice::Reach(at, from) => self.reach(at, from),
            Choice::Count(at, from) => self.count(at, from, rows_before),
            Choice::Join(root) => self.join(root, rows_before),
        }
        self.choices.push(choice);
    }

    pub(super) fn mark_tested(&mut self, conditions: impl IntoIterator<Item = usize>) {
        for at in conditions {
            self.todo.conditions.remove(at);
        }
    }

    /// Marks the named paths whose parts are all known as made, and gives those that are read.
    pub(super) fn ready_paths(&mut self) -> Vec<usize> {
        let mut ready = Vec::new();
        for (at, (slot, path)) in self.problem.pattern.paths.iter().enumerate() {
            if !self.knows(*slot) && path.reads().into_iter().all(|part| self.knows(part)) {
                self.arrive(*slot);
                ready.extend(self.is_read(*slot).then_some(at));
            }
        }
        ready
    }

    /// Marks the conditions that wait for nothing more as tested, and gives those that must be.
    pub(super) fn ready_conditions(&mut self) -> Vec<usize> {
        let (conditions, slots) = (&self.problem.conditions, &self.todo.slots);
        let is_ready = |at: usize| conditions[at].needs.iter().all(|&place| !slots.has(place));
        let mut ready: Vec<_> = self.todo.conditions.iter().filter(|&at| is_ready(at)).collect();
        let pending = self.todo.conditions.clone();
        for &at in &ready {
            self.todo.conditions.remove(at);
        }
        // There is no call to attempt early what is tested at once.
        ready.retain(|&at| {
            let is_needless =
                conditions[at].attempts.is_some_and(|last| pending.has(last) && is_ready(last));
            self.rows *= if is_needless { conditions[at].share } else { 1.0 };
            !is_needless
        });
        ready
    }

    /// Adds the named paths and the conditions that wait for nothing more.
    pub(super) fn settle(&mut self) {
        let problem = self.problem;
        for at in self.ready_paths() {
            self.emit(|| Operation::Project(vec![problem.pattern.paths[at].clone()]));
        }
        for condition in self.ready_conditions().into_iter().map(|at| &problem.conditions[at]) {
            self.cost += self.rows * condition.cost;
            self.rows *= condition.share;
            self.emit(|| Operation::Filter(condition.test.clone()));
        }
    }

    /// Any condition may bear on which path is the shortest, so those come last.
    pub(super) fn finish(&mut self) {
        self.todo.edges.iter().for_each(|at| self.shortest(at));
    }

    /// Whether a later step, a condition that is left or a named path that is to come reads `slot`.
    pub(super) fn is_read(&self, slot: Slot) -> bool {
        let mut paths = self.problem.pattern.paths.iter().filter(|(path, _)| !self.knows(*path));
        self.is_read_directly(slot)
            || paths
                .any(|(path, parts)| parts.reads().contains(&slot) && self.is_read_directly(*path))
    }

    pub(super) fn is_read_directly(&self, slot: Slot) -> bool {
        self.problem.wanted.contains(&slot) || self.is_tested(slot)
    }

    pub(super) fn is_tested(&self, slot: Slot) -> bool {
        self.todo
            .conditions
            .iter()
            .chain(self.outside.iter())
            .any(|at| self.problem.conditions[at].reads.contains(&slot))
    }

    pub(super) fn can_use(&self, access: &Access) -> bool {
        !self.knows(access.scan.slot)
            && access.needs.iter().all(|&place| !self.todo.slots.has(place))
            && access.covers.iter().all(|&at| self.todo.conditions.has(at))
    }

    /// The best seek of single values that could find `node` now, and what it costs at first in edges.
    fn index_for(&self, node: Slot) -> Option<(Scan, u64)> {
        let accesses = self.problem.accesses.iter().filter(|_| self.builder.is_some());
        let usable = accesses
            .filter(|access| access.scan.slot == node && access.is_point() && self.can_use(access));
        let best = usable.min_by(|a, b| (a.setup + a.cost).total_cmp(&(b.setup + b.cost)))?;
        Some((
            Scan { recheck: Vec::new(), order: None, ..best.scan.clone() },
            (best.setup / costs::EDGE) as u64,
        ))
    }

    pub(super) fn arrive(&mut self, slot: Slot) -> End {
        End {
            slot,
            is_bound: !self
                .problem
                .places
                .get(&slot)
                .is_some_and(|&place| self.todo.slots.remove(place)),
        }
    }

    /// The other edges that edge `at` must differ from and might not.
    pub(super) fn rivals(&self, at: usize) -> impl Iterator<Item = usize> + use<'a> {
        let edges = &self.problem.pattern.edges;
        (0..edges.len()).filter(move |&other| other != at && edges[at].is_rival_of(&edges[other]))
    }

    pub(super) fn has_later_rival(&self, at: usize) -> bool {
        self.rivals(at).any(|other| !self.found.has(other))
    }

    pub(super) fn link(&mut self, at: usize, from: Slot) -> Link {
        let (edges, edge) = (&self.problem.pattern.edges, &self.problem.pattern.edges[at]);
        let rivals = self
            .builder
            .iter()
            .flat_map(|_| self.rivals(at))
            .filter(|&other| self.found.has(other));
        let differs_from = rivals.map(|other| edges[other].slot).collect();
        self.todo.edges.remove(at);
        self.found.add(at);
        self.arrive(edge.slot);
        Link {
            from,
            hop: edge.seen_from(from),
            edge: edge.slot,
            to: self.arrive(edge.other_end(from)),
            differs_from,
        }
    }
}
