//! Rules that hold whatever is in the graph.

use std::collections::VecDeque;

use super::{Demand, LogicalStep as Step, Planner};
use crate::functions::Aggregator;
use crate::logical::{Aggregate, Expr, Pattern, Relational, Slice, Slot};

/// Neighbouring patterns are planned as one while they have no more nodes than this.
const MERGED_NODES: usize = 24;
/// A filter moves back past no more steps than this, which keeps planning linear.
const PASSED_STEPS: usize = 32;

/// The same steps, with filters as early as they can be, and neighbouring patterns joined.
pub(super) fn rearranged(steps: &[Step]) -> VecDeque<Step> {
    let mut done: Vec<Step> = Vec::new();
    for step in steps.iter().cloned() {
        match (done.last_mut(), step) {
            (_, Step::Relational(Relational::Filter(test))) => {
                let mut conditions = Vec::new();
                test.split_into(&mut conditions);
                conditions.into_iter().for_each(|condition| push_filter(condition, &mut done));
            }
            (Some(Step::Match(first)), Step::Match(second)) if can_join(first, &second) => {
                first.nodes.extend(second.nodes);
                first.edges.extend(second.edges);
                first.paths.extend(second.paths);
                first.conditions.extend(second.conditions);
            }
            (
                Some(Step::Relational(Relational::Sort(sort))),
                Step::Relational(Relational::Slice(slice)),
            ) => {
                let is_steady = !slice.skip.iter().chain(&slice.limit).any(Expr::is_volatile);
                sort.top = (is_steady && slice.limit.is_some()).then(|| slice.clone());
                done.push(Relational::Slice(slice).into());
            }
            (_, step) => done.push(step),
        }
    }
    done.into()
}

/// A shortest path is the shortest that meets its own clause's conditions, and no others.
fn is_closed(pattern: &Pattern) -> bool {
    pattern.edges.iter().any(|edge| edge.shortest.is_some())
        || pattern.conditions.iter().any(Expr::is_volatile)
}

fn can_join(first: &Pattern, second: &Pattern) -> bool {
    first.nodes.len() + second.nodes.len() + first.edges.len() + second.edges.len()
        <= 2 * MERGED_NODES
        && !is_closed(first)
        && !is_closed(second)
        && second.edges.iter().all(|edge| !edge.given)
}

fn push_filter(condition: Expr, done: &mut Vec<Step>) {
    let reads = condition.reads();
    let can_pass = |step: &&Step| match step {
        Step::Relational(Relational::Project(items)) => {
            items.iter().all(|(slot, _)| !reads.contains(slot))
        }
        Step::Relational(Relational::Unwind(slot, _)) => !reads.contains(slot),
        Step::Relational(Relational::Filter(_)) => true,
        Step::Optional { introduced, .. } => {
            !step.writes() && !reads.iter().any(|slot| introduced.contains(slot))
        }
        _ => false,
    };
    let passed = done.iter().rev().take(PASSED_STEPS).take_while(can_pass).count();
    match done.iter_mut().rev().nth(passed) {
        Some(Step::Match(pattern)) if !is_closed(pattern) && !condition.is_volatile() => {
            pattern.conditions.push(condition)
        }
        _ => done.push(Relational::Filter(condition).into()),
    }
}

/// Removes the sort whose order [`Planner::demand`] asked for.
pub(super) fn drop_sort(steps: &mut VecDeque<Step>) {
    let sort = steps.iter().position(|step| matches!(step, Step::Relational(Relational::Sort(_))));
    sort.and_then(|at| steps.remove(at));
}

impl Planner<'_> {
    /// What the steps `after` a pattern need of it. It can give an order only if it `is_first`.
    pub(super) fn demand(
        &mut self,
        pattern: &Pattern,
        after: &mut [Step],
        is_first: bool,
        is_test: bool,
    ) -> Demand {
        let (projected, after): (&[_], _) = match after {
            [Step::Relational(Relational::Aggregate(group)), ..] => {
                return self.counting(pattern, group);
            }
            [Step::Relational(Relational::Project(items)), after @ ..] => (items, after),
            _ => (&[], after),
        };
        let none = Demand::default();
        if projected.iter().any(|(_, item)| item.is_volatile()) {
            return none;
        }
        match after {
            [] => Demand { distinct: is_test, ..none },
            [Step::Relational(Relational::Distinct(_)), ..] => Demand { distinct: true, ..none },
            [Step::Relational(Relational::Sort(sort)), ..] if is_first && sort.keys.len() == 1 => {
                let (key, descends) = &sort.keys[0];
                let source = projected.iter().find(|(slot, _)| key.slot() == Some(*slot));
                let order = source
                    .map_or(key, |(_, item)| item)
                    .property()
                    .map(|(slot, by)| (slot, by, *descends));
                Demand { order, limit: sort.top.as_ref().map(|top| self.rows_read(top)), ..none }
            }
            _ => none,
        }
    }

    fn rows_read(&self, slice: &Slice) -> f64 {
        let count =
            |count: &Expr| self.value(count).and_then(|count| count.number().ok()).unwrap_or(100.0);
        slice.skip.iter().chain(&slice.limit).map(count).sum()
    }

    fn counting(&mut self, pattern: &Pattern, group: &mut Aggregate) -> Demand {
        let found = pattern.edges.iter().filter(|edge| !edge.given).map(|edge| edge.slot);
        let found: Vec<Slot> = found.chain(pattern.nodes.iter().copied()).collect();
        // What a pattern finds is never null, so counting it is counting rows.
        for call in group
            .calls
            .iter_mut()
            .filter(|call| call.function == Aggregator::Count && !call.distinct)
        {
            if let Some(slot) = call.arguments[0].slot().filter(|slot| found.contains(slot)) {
                (call.function, call.arguments) = (Aggregator::CountRows, Vec::new());
                self.uses[slot] -= 1;
            }
        }
        if group.keys.iter().any(|(_, key)| key.is_volatile()) {
            return Demand::default();
        }
        let repeats = group.calls.iter().filter(|call| !call.distinct).map(|call| call.function);
        let mut repeats =
            repeats.filter(|function| !matches!(function, Aggregator::Min | Aggregator::Max));
        let distinct = repeats.clone().next().is_none();
        let only_counts =
            repeats.all(|function| matches!(function, Aggregator::Count | Aggregator::CountRows));
        let weight = only_counts.then(|| {
            self.uses.push(0);
            self.uses.len() - 1
        });
        Demand { weight, distinct, ..Demand::default() }
    }
}
