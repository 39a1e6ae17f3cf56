//! Parts of a pattern that get a plan of their own: a *branch*, which hangs on the rest by one edge and
//! is only counted, and a *component*, which no edge ties to the rest and which is hash-joined.

use std::cell::RefCell;
use std::rc::Rc;

use knotwork_storage::Dir;
use rustc_hash::{FxHashMap, FxHashSet};

use super::problem::Problem;
use super::search::{Choice, Extent, LARGE_PATTERN, Search};
use super::todo::{Bits, Todo};
use crate::logical::{Expr, Kind, Slot};
use crate::plan::{CountBranch, HashJoin, Operation, Step};
use crate::syntax::ast::Test;

pub(super) struct Part {
    todo: Todo,
    slots: FxHashSet<Slot>,
    choices: Vec<Choice>,
    /// For one run of it.
    pub(super) cost: f64,
    pub(super) rows: f64,
}

impl Part {
    /// Whether it is one edge and nothing more, so that a degree counts it.
    pub(super) fn is_bare(&self) -> bool {
        self.todo.edges.len() == 1 && self.todo.conditions.len() == 0
    }
}

/// The parts that have been asked for, by a branch's edge and anchor or by a component's first node.
#[derive(Default)]
pub(super) struct Parts(RefCell<FxHashMap<PartKey, Option<Rc<Part>>>>);

type PartKey = (Option<usize>, Slot);

/// An equality between a component and the rows that it is joined to.
pub(super) struct JoinKey<'a> {
    pub(super) condition: usize,
    build: &'a Expr,
    probe: &'a Expr,
}

impl Problem {
    fn part(&self, key: PartKey, plan: impl FnOnce() -> Option<Part>) -> Option<Rc<Part>> {
        if let Some(known) = self.parts.0.borrow().get(&key) {
            return known.clone();
        }
        let part = (self.slots.len() <= LARGE_PATTERN).then(plan).flatten().map(Rc::new);
        self.parts.0.borrow_mut().insert(key, part.clone());
        part
    }

    /// The slots and the edges that `node` leads to without the edge `cut`, if the pattern finds them all.
    fn spread(&self, node: Slot, cut: Option<usize>) -> Option<(FxHashSet<Slot>, Bits)> {
        let (mut slots, mut edges, mut unvisited) =
            (FxHashSet::default(), Bits::of(self.edges.len(), |at| Some(at) == cut), vec![node]);
        while let Some(node) = unvisited.pop() {
            slots.insert(node);
            for (at, edge) in self
                .pattern
                .edges
                .iter()
                .enumerate()
                .filter(|(_, edge)| [edge.left, edge.right].contains(&node))
            {
                unvisited.extend((!edges.has(at)).then(|| edge.other_end(node)));
                edges.add(at);
            }
        }
        slots.extend(edges.iter().map(|at| self.pattern.edges[at].slot));
        let is_plain = edges
            .iter()
            .map(|at| &self.pattern.edges[at])
            .all(|edge| edge.shortest.is_none() && edge.needs().is_empty());
        (is_plain && slots.iter().all(|slot| self.places.contains_key(slot)))
            .then_some((slots, edges))
    }

    /// What there is to do for `slots` and `edges`, with the conditions that read nothing else but `anchor`.
    fn todo(&self, slots: &FxHashSet<Slot>, edges: Bits, anchor: Option<Slot>) -> Todo {
        let is_inside = |slot: &Slot| slots.contains(slot) || Some(*slot) == anchor;
        let conditions = Bits::of(self.conditions.len(), |at| {
            let condition = &self.conditions[at];
            condition.reads.iter().any(|slot| slots.contains(slot))
                && condition
                    .reads
                    .iter()
                    .chain(condition.needs.iter().map(|&place| &self.slots[place]))
                    .all(is_inside)
                && !condition.test.is_volatile()
        });
        Todo {
            slots: Bits::of(self.slots.len(), |place| slots.contains(&self.slots[place])),
            edges,
            conditions,
        }
    }

    /// What hangs on the node `anchor` by edge `first`, if its matches can be counted for each anchor alone.
    pub(super) fn branch(&self, first: usize, anchor: Slot) -> Option<Rc<Part>> {
        self.part((Some(first), anchor), || {
            let all = &self.pattern.edges;
            let (slots, edges) = self.spread(all[first].other_end(anchor), Some(first))?;
            let todo = self.todo(&slots, edges, Some(anchor));
            let mut outside =
                self.conditions.iter().enumerate().filter(|(at, _)| !todo.conditions.has(*at));
            let has_outer_rival = |at: usize| {
                (0..all.len())
                    .any(|other| !todo.edges.has(other) && all[at].is_rival_of(&all[other]))
            };
            let is_tied = slots.contains(&anchor)
                || slots.iter().any(|slot| self.wanted.contains(slot))
                || self
                    .pattern
                    .paths
                    .iter()
                    .flat_map(|(_, path)| path.reads())
                    .any(|slot| slots.contains(&slot))
                || outside.any(|(_, condition)| {
                    condition.test.is_volatile()
                        || condition.reads.iter().any(|slot| slots.contains(slot))
                })
                || todo
                    .edges
                    .iter()
                    .any(|at| all[at].length.is_some() || at != first && has_outer_rival(at));
            if is_tied {
                return None;
            }
            let mut search = Search::new(self, todo.clone(), Extent::Branch, 1.0);
            search.take(Choice::Follow(first, anchor));
            let Search { choices, cost, rows, .. } = search.cheapest();
            Some(Part { todo, slots, choices: choices.to_vec(), cost, rows })
        })
    }

    /// The connected part that `root` is in, if it is the same for every incoming row.
    pub(super) fn component(&self, root: Slot) -> Option<Rc<Part>> {
        self.part((None, root), || {
            let (mut slots, edges) = self.spread(root, None)?;
            for (slot, path) in &self.pattern.paths {
                if path.reads().iter().all(|part| slots.contains(part)) {
                    slots.insert(*slot);
                }
            }
            let todo = self.todo(&slots, edges, None);
            let Search { choices, cost, rows, .. } =
                Search::new(self, todo.clone(), Extent::Component, 1.0).cheapest();
            Some(Part { todo, slots, choices: choices.to_vec(), cost, rows })
        })
    }
}

impl<'a> Search<'a> {
    pub(super) fn can_count(&self, at: usize, from: Slot) -> bool {
        self.may_count()
            && self.problem.branch(at, from).is_some_and(|part| {
                // Counting all of a deep branch can cost far more than finding its first match.
                (!self.problem.demand.is_test || part.todo.edges.len() == 1)
                    && self.todo.includes(&part.todo)
                    && self
                        .later_rivals(at, &part)
                        .all(|other| self.run_opposite([at, other], from))
            })
    }

    /// The edges outside `part` that are yet to be found, and must differ from its edge `at`.
    fn later_rivals(&self, at: usize, part: &Part) -> impl Iterator<Item = usize> {
        self.rivals(at).filter(|&other| !self.found.has(other) && !part.todo.edges.has(other))
    }

    /// Whether one of two single edges enters `node` and the other leaves it. Only a self-loop can be both.
    fn run_opposite(&self, pair: [usize; 2], node: Slot) -> bool {
        let directions = pair.map(|at| {
            let edge = &self.problem.pattern.edges[at];
            let is_single = edge.length.is_none() && edge.shortest.is_none() && !edge.given;
            (is_single && [edge.left, edge.right].contains(&node)).then(|| edge.seen_from(node).dir)
        });
        matches!(directions, [Some(Dir::In), Some(Dir::Out)] | [Some(Dir::Out), Some(Dir::In)])
    }

    pub(super) fn can_join(&self, node: Slot) -> bool {
        let (problem, edges) = (self.problem, &self.problem.pattern.edges);
        // After a join, `<>` keeps two edges apart, but not two lists of them.
        let is_comparable = |at: usize| {
            self.rivals(at).all(|other| {
                !self.found.has(other) || edges[at].length.or(edges[other].length).is_none()
            })
        };
        // The plan is kept for other parameters, which may bring few rows. Seeks then cost little, and
        // the hash table as much as ever.
        let can_be_sought = || {
            problem.accesses.iter().any(|access| {
                access.node == node
                    && access.is_point()
                    && !access.is_constant()
                    && self.can_use(access)
            })
        };
        self.extent == Extent::Whole
            && !(problem.setting.is_repeated && can_be_sought())
            && problem.setting.may_join
            && (problem.setting.is_repeated || !self.choices.is_empty())
            && problem.components.get(&node) == Some(&node)
            && !self.knows(node)
            && problem.component(node).is_some_and(|part| {
                self.todo.includes(&part.todo) && part.todo.edges.iter().all(is_comparable)
            })
    }

    /// The steps of `part`, if steps are being made.
    fn steps_of(&self, part: &Part, extent: Extent, rows: f64) -> Option<Vec<Step>> {
        let (builder, search) =
            (self.builder.as_ref()?, Search::new(self.problem, part.todo.clone(), extent, rows));
        Some(search.building(builder.slots, builder.fill_order).replay(&part.choices).0)
    }

    pub(super) fn count(&mut self, at: usize, from: Slot, rows: f64) {
        let Some(part) = self.problem.branch(at, from) else { return };
        let steps = self.steps_of(&part, Extent::Branch, rows.min(self.problem.size(from)));
        let lists_loops = self.later_rivals(at, &part).next().is_some();
        let link = self.link(at, from);
        self.todo.remove(&part.todo);
        let (Some(steps), Some(builder)) = (steps, &self.builder) else { return };
        let is_each_once = !self.problem.setting.is_repeated
            && matches!(builder.steps.first(), Some(Step { operation: Operation::Scan(scan), .. }) if scan.slot == from)
            && builder.steps[1..].iter().all(|step| {
                matches!(step.operation, Operation::Filter(_) | Operation::CountBranch(_))
            });
        let origin = builder.slots.fresh();
        let branch = CountBranch { link, steps, origin, remembers: !is_each_once, lists_loops };
        self.emit(|| Operation::CountBranch(branch));
    }

    pub(super) fn join_keys(&self, part: &Part) -> Vec<JoinKey<'a>> {
        let key = |condition: usize| {
            let own = &self.problem.conditions[condition];
            let test = if let Kind::Attempt(inner) = &own.test.kind { inner } else { &own.test };
            let Kind::Test(Test::Equal, left, right) = &test.kind else { return None };
            let is_inside = |side: &Expr| matches!(&side.reads()[..], all @ [_, ..] if all.iter().all(|slot| part.slots.contains(slot)));
            let (build, probe) = if is_inside(left) { (left, right) } else { (right, left) };
            let is_ready = own
                .needs
                .iter()
                .all(|&place| !self.todo.slots.has(place) || part.todo.slots.has(place))
                && probe.reads().into_iter().all(|slot| self.knows(slot));
            let is_attempted =
                self.problem.conditions.iter().any(|other| other.attempts == Some(condition));
            (is_inside(build) && is_ready && !is_attempted && !test.is_volatile())
                .then_some(JoinKey { condition, build, probe })
        };
        self.todo
            .conditions
            .iter()
            .filter(|&at| !part.todo.conditions.has(at))
            .filter_map(key)
            .collect()
    }

    pub(super) fn join(&mut self, root: Slot, rows: f64) {
        let Some(part) = self.problem.component(root) else { return };
        let (problem, keys, build) =
            (self.problem, self.join_keys(&part), self.steps_of(&part, Extent::Component, 1.0));
        let rivals =
            part.todo.edges.iter().flat_map(|at| self.rivals(at).map(move |other| [at, other]));
        let rivals: Vec<_> = rivals.filter(|&[_, other]| self.found.has(other)).collect();
        self.todo.remove(&part.todo);
        part.todo.edges.iter().for_each(|at| self.found.add(at));
        self.mark_tested(keys.iter().map(|key| key.condition));
        let (Some(mut build), Some(builder)) = (build, &mut self.builder) else { return };
        // A value that cannot be computed joins nothing, as it would not be reached without the join.
        let project = |side: fn(&JoinKey<'a>) -> &'a Expr, rows, steps: &mut Vec<Step>| {
            let attempt = |key| {
                (builder.slots.fresh(), Kind::Attempt(side(key).clone().into()).at(side(key).span))
            };
            let items: Vec<_> = keys.iter().map(attempt).collect();
            let slots = items.iter().map(|(slot, _)| *slot).collect();
            steps.extend((!keys.is_empty()).then(|| Step::new(Operation::Project(items), rows)));
            slots
        };
        let (build_keys, probe_keys) = (
            project(|key| key.build, part.rows, &mut build),
            project(|key| key.probe, rows, &mut builder.steps),
        );
        self.emit(|| Operation::HashJoin(HashJoin { build, build_keys, probe_keys }));
        for pair in rivals {
            let span = crate::syntax::Span::default();
            let [a, b] =
                pair.map(|at| Box::new(Kind::Slot(problem.pattern.edges[at].slot).at(span)));
            self.emit(|| Operation::Filter(Kind::Test(Test::NotEqual, a, b).at(span)));
        }
        keys.iter().for_each(|key| {
            self.emit(|| Operation::Filter(problem.conditions[key.condition].test.clone()))
        });
    }
}
