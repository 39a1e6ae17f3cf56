//! Rules that hold whatever is in the graph.

use rustc_hash::FxHashSet;

use crate::functions::Aggregator;
use crate::logical::{Aggregate, Expr, Kind, Pattern, PatternEdge, Relational, Slice, Slot, Step};

/// Neighbouring patterns are planned as one while they have no more nodes and edges than this.
const MERGED_ELEMENTS: usize = 48;
/// A filter moves back past no more steps than this, which keeps planning linear.
const PASSED_STEPS: usize = 32;

/// The same steps, with filters as early as they can be, projections as late, and neighbouring
/// patterns joined.
pub(super) fn rearranged(steps: &[Step]) -> Vec<Step> {
    let (mut done, mut matched) = (Vec::<Step>::new(), FxHashSet::default());
    for step in steps.iter().cloned() {
        if let Step::Match(pattern) = &step {
            matched.extend(pattern.found());
        }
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
            (_, Step::Relational(Relational::Slice(slice))) => push_slice(slice, &mut done),
            (_, Step::Relational(Relational::Aggregate(mut aggregate))) => {
                count_rows(&mut aggregate, &matched);
                done.push(Relational::Aggregate(aggregate).into());
            }
            (_, step) => done.push(step),
        }
    }
    done
}

/// A shortest path is the shortest that meets its own clause's conditions, and no others.
fn is_closed(pattern: &Pattern) -> bool {
    pattern.edges.iter().any(PatternEdge::selects) || pattern.expressions().any(Expr::is_volatile)
}

fn can_join(first: &Pattern, second: &Pattern) -> bool {
    first.nodes.len() + second.nodes.len() + first.edges.len() + second.edges.len()
        <= MERGED_ELEMENTS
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
    let drops_rows = |step: &Step| {
        matches!(step, Step::Relational(Relational::Filter(_) | Relational::Unwind(..)))
    };
    let is_guarded =
        done.iter().rev().take(passed).any(drops_rows) && condition.may_fail_on(&|_| true);
    match done.iter_mut().rev().nth(passed) {
        Some(Step::Match(pattern)) if !is_closed(pattern) && !condition.is_volatile() => {
            if !is_guarded {
                return pattern.conditions.push(condition);
            }
            // The steps between may remove the very rows that it would fail on.
            pattern.conditions.push(Kind::Attempt(condition.clone().into()).at(condition.span));
        }
        _ => {}
    }
    done.push(Relational::Filter(condition).into());
}

/// Makes the sort before a limit a top-k, and computes what it does not sort by only for the rows that stay.
fn push_slice(slice: Slice, done: &mut Vec<Step>) {
    let mut late = Vec::new();
    if let [before @ .., Step::Relational(Relational::Sort(sort))] = &mut done[..]
        && slice.limit.is_some()
        && !slice.expressions().any(Expr::is_volatile)
    {
        sort.top = Some(slice.clone());
        if let Some(Step::Relational(Relational::Project(items))) = before.last_mut() {
            let keys: FxHashSet<_> = sort.keys.iter().flat_map(|(key, _)| key.reads()).collect();
            late.extend(
                items.extract_if(.., |(slot, item)| !keys.contains(slot) && !item.is_volatile()),
            );
        }
    }
    done.push(Relational::Slice(slice).into());
    done.extend((!late.is_empty()).then(|| Relational::Project(late).into()));
}

/// What a pattern has `matched` is never null, so counting it is counting rows.
fn count_rows(aggregate: &mut Aggregate, matched: &FxHashSet<Slot>) {
    for call in aggregate
        .calls
        .iter_mut()
        .filter(|call| call.function == Aggregator::Count && !call.distinct)
    {
        if call.arguments[0].slot().is_some_and(|slot| matched.contains(&slot)) {
            (call.function, call.arguments) = (Aggregator::CountRows, Vec::new());
        }
    }
}
