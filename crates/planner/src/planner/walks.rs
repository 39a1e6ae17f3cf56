//! Planning edges of variable length, and moving conditions on their paths into the search.

use super::costs;
use super::demand::measured;
use super::search::Search;
use crate::logical::{Expr, Kind, Slot};
use crate::plan::{Guard, Link, Operation, ShortestGoal, Walk, WalkGoal};
use crate::syntax::ast::{Quantifier, Selector, Shortest, Test};

/// About what the search for one shortest path costs.
const SHORTEST_PATH: f64 = 2.0 * costs::SEEK;

/// A condition in the form that a walk can keep to as it goes.
enum Rule<'e> {
    Guard { on_nodes: bool, item: Slot, test: &'e Expr, answer: bool },
    Length(Test, &'e Expr),
}

impl<'a> Search<'a> {
    /// Whether the walk in the slot `edges` is all of the path in `slot`, if it is in it at all.
    fn is_all_of(&self, edges: Slot, slot: Slot) -> Option<bool> {
        let pattern = &self.problem.pattern;
        let within_routes =
            pattern.edges.iter().flat_map(|edge| &edge.route).flat_map(|route| &route.derived);
        let (_, path) =
            pattern.paths.iter().chain(within_routes).find(|(path, _)| *path == slot)?;
        let Kind::Path(_, parts) = &path.kind else { return None };
        parts.contains(&edges).then_some(parts.len() == 1)
    }

    /// The rule that `condition` sets for the walk in the slot `edges`, and whether that is all it says.
    fn rule(&self, condition: &'a Expr, edges: Slot) -> Option<(Rule<'a>, bool)> {
        let is_ready = |expr: &Expr| {
            expr.reads().into_iter().all(|slot| self.knows(slot)) && !expr.is_volatile()
        };
        let over =
            |list: &Expr, function| self.is_all_of(edges, list.call_of(function)?[0].slot()?);
        match &condition.kind {
            Kind::Quantified {
                quantifier: quantifier @ (Quantifier::All | Quantifier::None),
                item,
                list,
                test,
            } if is_ready(test) => {
                let (on_nodes, is_exact) = match over(list, "nodes") {
                    Some(is_exact) => (true, is_exact),
                    None => (
                        false,
                        over(list, "relationships")
                            .or((list.slot() == Some(edges)).then_some(true))?,
                    ),
                };
                Some((
                    Rule::Guard {
                        on_nodes,
                        item: *item,
                        test,
                        answer: *quantifier == Quantifier::All,
                    },
                    is_exact,
                ))
            }
            Kind::Test(test, left, right) => {
                let is_length = |expr: &Expr| match expr
                    .call_of("size")
                    .and_then(|list| over(&list[0], "relationships"))
                {
                    Some(is_whole) => is_whole,
                    None => measured(expr).is_some_and(|slot| {
                        slot == edges || self.is_all_of(edges, slot) == Some(true)
                    }),
                };
                let (test, bound) = if is_length(left) {
                    (*test, right)
                } else {
                    (test.mirrored().filter(|_| is_length(right))?, left)
                };
                (test.mirrored().is_some() && test != Test::NotEqual && is_ready(bound))
                    .then_some((Rule::Length(test, bound), true))
            }
            _ => None,
        }
    }

    /// The rules that the pending conditions set for edge `at`, each with its condition if it replaces that.
    fn rules(&self, at: usize) -> Vec<(Rule<'a>, Option<usize>)> {
        let (problem, edges) = (self.problem, self.problem.pattern.edges[at].slot);
        // The clause's conditions come after a selector, and only the route's own before it.
        if let Some(route) =
            problem.pattern.edges[at].route.as_ref().filter(|it| it.selector.is_some())
        {
            let rules = route.conditions.iter().filter_map(|test| self.rule(test, edges));
            let is_early = |rule: &Rule<'_>| {
                let (Rule::Guard { test: expr, .. } | Rule::Length(_, expr)) = rule;
                !expr.reads().into_iter().any(|slot| route.owns(slot))
            };
            return rules
                .filter(|(rule, _)| is_early(rule))
                .map(|(rule, _)| (rule, None))
                .collect();
        }
        let rule = |index: usize| {
            self.rule(&problem.conditions[index].test, edges)
                .map(|(rule, is_exact)| (rule, is_exact.then_some(index)))
        };
        self.todo.conditions.iter().filter_map(rule).collect()
    }

    fn drop_replaced(&mut self, rules: &[(Rule<'a>, Option<usize>)]) {
        let conditions = &self.problem.conditions;
        for replaced in rules.iter().filter_map(|(_, replaced)| *replaced) {
            let attempt =
                self.todo.conditions.iter().find(|&at| conditions[at].attempts == Some(replaced));
            self.mark_tested(attempt.into_iter().chain([replaced]));
        }
    }

    /// Whether one trail to each end, the shortest, would do for edge `at` if it were followed now.
    pub(super) fn needs_only_ends(&self, at: usize) -> bool {
        let (problem, edges) = (self.problem, self.problem.pattern.edges[at].slot);
        if !problem.demand.distinct
            || self.has_later_rival(at)
            || problem.conditions.iter().any(|condition| condition.test.is_volatile())
        {
            return false;
        }
        let mut after = Self { builder: None, ..self.clone() };
        after.drop_replaced(&self.rules(at));
        let paths = problem
            .pattern
            .paths
            .iter()
            .filter(|(_, value)| value.reads().contains(&edges))
            .map(|(slot, _)| *slot);
        paths.chain([edges]).all(|slot| {
            !after.is_tested(slot)
                && (!problem.wanted.contains(&slot) || problem.demand.shortest.contains(&slot))
        })
    }

    fn walk_by(
        &self,
        at: usize,
        link: Link,
        rules: Vec<(Rule<'a>, Option<usize>)>,
        goal: WalkGoal,
    ) -> Walk {
        let (edge, mut guards, mut length_tests) =
            (&self.problem.pattern.edges[at], Vec::new(), Vec::new());
        for (rule, _) in rules {
            match rule {
                Rule::Guard { on_nodes, item, test, answer } => {
                    guards.push(Guard { on_nodes, item, test: test.clone(), answer })
                }
                Rule::Length(Test::Equal, bound) => {
                    length_tests.extend(
                        [Test::LessOrEqual, Test::GreaterOrEqual].map(|test| (test, bound.clone())),
                    );
                }
                Rule::Length(test, bound) => length_tests.push((test, bound.clone())),
            }
        }
        let (is_reversed, lists_edges) = (link.from != edge.left, self.is_read_directly(edge.slot));
        Walk {
            link,
            lengths: edge.length.unwrap_or((1, 1)),
            length_tests,
            guards,
            is_reversed,
            lists_edges,
            goal,
            route: edge
                .route
                .as_deref()
                .cloned()
                .map(|route| if is_reversed { route.reversed() } else { route }.into()),
        }
    }

    pub(super) fn walk(&mut self, at: usize, from: Slot) {
        let (route, rules) = (&self.problem.pattern.edges[at].route, self.rules(at));
        let goal = match route.as_ref().map(|route| route.selector) {
            Some(Some(selector)) => WalkGoal::Selected(selector),
            _ if !self.needs_only_ends(at) => WalkGoal::Trails,
            Some(None) => WalkGoal::Selected(Selector::ONE),
            None => WalkGoal::Ends,
        };
        self.drop_replaced(&rules);
        let link = self.link(at, from);
        let walk = self.walk_by(at, link, rules, goal);
        self.emit(|| Operation::Walk(walk));
    }

    /// The rules for a shortest path. A least length stays a condition, since it may pass over the shortest.
    fn shortest_rules(&self, at: usize) -> Vec<(Rule<'a>, Option<usize>)> {
        let for_shortest = |(rule, replaced)| match rule {
            Rule::Length(Test::Equal, bound) => {
                Some((Rule::Length(Test::LessOrEqual, bound), None))
            }
            Rule::Length(Test::Greater | Test::GreaterOrEqual, _) => None,
            rule => Some((rule, replaced)),
        };
        self.rules(at).into_iter().filter_map(for_shortest).collect()
    }

    /// Finds the nodes that the shortest path `at` can lead to. The paths themselves come later.
    pub(super) fn reach(&mut self, at: usize, from: Slot) {
        let (edge, rules) = (&self.problem.pattern.edges[at], self.shortest_rules(at));
        let to = self.arrive(edge.other_end(from));
        let Some(unread) = self.builder.as_ref().map(|builder| builder.slots.fresh()) else {
            return;
        };
        let link =
            Link { from, hop: edge.seen_from(from), edge: unread, to, differs_from: Vec::new() };
        let mut walk = self.walk_by(at, link, rules, WalkGoal::Ends);
        walk.lengths.0 = 0;
        self.emit(|| Operation::Walk(walk));
    }

    /// Adds the search for a shortest path, with all the conditions that wait for it inside.
    pub(super) fn shortest(&mut self, at: usize) {
        let (problem, edge, rules) =
            (self.problem, &self.problem.pattern.edges[at], self.shortest_rules(at));
        self.cost += self.rows * SHORTEST_PATH;
        self.drop_replaced(&rules);
        // The end that was bound first is the same for many rows in turn, and one search from it serves them.
        let recency = |end: Slot| {
            let builder = self.builder.as_ref()?;
            Some((
                builder.steps.iter().position(|step| step.fills().contains(&end)),
                builder.fill_order.get(&end).copied(),
            ))
        };
        let from = if recency(edge.right) > recency(edge.left) { edge.right } else { edge.left };
        let link = self.link(at, from);
        let mut walk = self.walk_by(at, link, rules, WalkGoal::Ends);
        let paths: Vec<_> =
            self.ready_paths().into_iter().map(|at| problem.pattern.paths[at].clone()).collect();
        let conditions = self
            .ready_conditions()
            .into_iter()
            .map(|at| problem.conditions[at].test.clone())
            .collect();
        walk.goal = WalkGoal::Shortest(ShortestGoal {
            all: edge.shortest == Some(Shortest::All),
            paths: paths.clone(),
            conditions,
        });
        self.emit(|| Operation::Walk(walk));
        if !paths.is_empty() {
            self.emit(|| Operation::Project(paths));
        }
    }
}
