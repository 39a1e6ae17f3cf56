//! Which steps may work on many outer rows at once, which on several threads, and which must not hurry.

use crate::logical::Expr;
use crate::plan::{Exchange, Operation, Source, Step, WalkGoal};

/// A subquery that may stop at its first row runs for a batch only if it makes no more rows than this of each.
const BOUNDED_ROWS: f64 = 8.0;
/// Threads start after a step that gives this many rows, so that each can have some.
const DIVISIBLE_ROWS: f64 = 16.0;
/// Steps that give fewer rows than this between them are not worth timing for threads.
const PROMISING_ROWS: f64 = 1000.0;

/// Whether `steps` can run for many rows at once. If only their first row for each is wanted,
/// `early_end` is the number of rows that their estimates start from.
pub(super) fn suits_batches(steps: &[Step], early_end: Option<f64>) -> bool {
    let is_bounded = |step: &Step| {
        let is_open = matches!(
            step.operation,
            Operation::Walk(_)
                | Operation::Unwind(..)
                | Operation::Call(_)
                | Operation::LoadCsv(_)
                | Operation::Apply(_)
        ) || matches!(&step.operation, Operation::Scan(scan) if scan.seek.is_none());
        early_end.is_none_or(|rows| !is_open && step.estimate <= rows * BOUNDED_ROWS)
    };
    steps.iter().all(|step| step.streams() && is_bounded(step))
}

/// Marks the steps whose later rows may never be asked for: those before a limit, or all if the steps end early.
pub(super) fn mark_lazy(steps: &mut [Step], mut ends_early: bool) {
    for (at, step) in steps.iter_mut().enumerate().rev() {
        if step.blocks() || step.writes() {
            ends_early = false;
        }
        let is_cheap = matches!(step.operation, Operation::Filter(_) | Operation::Project(_))
            && !step.expressions().into_iter().any(Expr::has_subquery);
        step.is_lazy = ends_early && at > 0 && step.streams() && !is_cheap;
        match &mut step.operation {
            Operation::Limit(slice) => ends_early |= slice.limit.is_some(),
            Operation::Apply(apply) => {
                apply.branches.iter_mut().for_each(|branch| mark_lazy(branch, ends_early))
            }
            _ => {}
        }
    }
}

/// Whether each thread can have a copy of `step` without doing over what another has done.
fn divides(step: &Step) -> bool {
    step.branches().iter().flatten().all(|inner| {
        divides(inner) || inner.blocks() || matches!(inner.operation, Operation::Limit(_))
    }) && match &step.operation {
        Operation::Scan(scan) => {
            !matches!(&scan.seek, Some(seek) if matches!(seek.source, Source::Hashed(_)))
        }
        Operation::Walk(walk) => !matches!(walk.goal, WalkGoal::Shortest(_)),
        Operation::Call(_) | Operation::LoadCsv(_) => false,
        _ => step.streams(),
    }
}

/// Before each sort and aggregation, marks the run of steps with the most work for threads.
pub(super) fn place_exchanges(steps: &mut [Step]) {
    if let Some(Step { operation: Operation::Apply(apply), .. }) = steps.first_mut() {
        apply.branches.iter_mut().for_each(|branch| place_exchanges(branch));
    }
    // The first step is given one row.
    let mut start = 1;
    for end in 0..steps.len() {
        if steps[end].blocks() {
            if let Some((first, after_last, rows)) = busiest_run(steps, start, end) {
                let (parallel, all) = (after_last - first, end + 1 - first);
                steps[first].exchange =
                    Some(Exchange { parallel, all, is_promising: rows >= PROMISING_ROWS });
            }
            start = end + 1;
        } else if steps[end].writes() || matches!(steps[end].operation, Operation::Limit(_)) {
            start = end + 1;
        }
    }
}

/// Where it starts and ends among the steps `start..end`, and how many rows it handles.
fn busiest_run(steps: &[Step], mut start: usize, end: usize) -> Option<(usize, usize, f64)> {
    let mut best: Option<(usize, usize, f64)> = None;
    while start < end {
        let after_last = (start..end).find(|&at| !divides(&steps[at])).unwrap_or(end);
        let first = (start..after_last)
            .find(|&at| steps[at - 1].estimate >= DIVISIBLE_ROWS)
            .unwrap_or(start);
        let inner =
            steps[first..after_last].iter().flat_map(|step| step.branches().iter().flatten());
        let rows = steps[first - 1..after_last].iter().chain(inner).map(|step| step.estimate).sum();
        if first < after_last && best.is_none_or(|(.., most)| rows > most) {
            best = Some((first, after_last, rows));
        }
        start = after_last + 1;
    }
    best
}
