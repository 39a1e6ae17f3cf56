//! Liveness analysis: a slot is *live* at a place if a later step reads it, and only then has a column.

use std::collections::BTreeSet;

use crate::functions::Aggregator;
use crate::logical::{Expr, Slot};
use crate::plan::{Operation, Step, WalkGoal};

type Live = BTreeSet<Slot>;

pub(super) struct Liveness {
    pub(super) whole_edges: Vec<bool>,
    pub(super) step_count: usize,
}

impl Liveness {
    pub(super) fn new(slot_count: usize) -> Self {
        Self { whole_edges: vec![false; slot_count], step_count: 0 }
    }

    /// For a whole statement or subquery, which gives its `results`.
    pub(super) fn annotate_all(&mut self, steps: &mut [Step], results: impl Iterator<Item = Slot>) {
        let live: Live = results.collect();
        live.iter().for_each(|&slot| self.whole_edges[slot] = true);
        self.annotate(steps, live);
    }

    /// Numbers the steps and sets their slots. It is given what is live after them, and gives what is before.
    fn annotate(&mut self, steps: &mut [Step], mut live: Live) -> Live {
        for step in steps.iter_mut().rev() {
            (step.id, self.step_count) = (self.step_count, self.step_count + 1);
            self.note_whole_edges(step);
            let fills: Live = step.fills().into_iter().collect();
            let outputs: Live = fills.iter().copied().filter(|slot| live.contains(slot)).collect();
            let mut inputs: Live = step
                .expressions()
                .into_iter()
                .flat_map(Expr::reads)
                .chain(step.operands())
                .collect();
            match &mut step.operation {
                Operation::Apply(apply) => {
                    for branch in &mut apply.branches {
                        inputs.extend(self.annotate(
                            branch,
                            outputs.iter().copied().chain(apply.origin).collect(),
                        ));
                    }
                    inputs.retain(|&slot| Some(slot) != apply.origin);
                }
                Operation::Merge(merge) => {
                    inputs.extend(self.annotate(&mut merge.steps, fills.clone()))
                }
                // The rows pass through its steps, and so keep all that is live after it.
                Operation::InTransactions(steps, _) => {
                    inputs.extend(self.annotate(steps, live.clone()))
                }
                Operation::HashJoin(join) => {
                    self.annotate(
                        &mut join.build,
                        outputs.iter().chain(&join.build_keys).copied().collect(),
                    );
                }
                Operation::CountBranch(branch) => {
                    drop(self.annotate(&mut branch.steps, [branch.origin].into()))
                }
                Operation::Walk(walk) => {
                    inputs.retain(|&slot| walk.guards.iter().all(|guard| guard.item != slot));
                    inputs
                        .retain(|&slot| !walk.route.as_ref().is_some_and(|route| route.owns(slot)));
                    if let WalkGoal::Shortest(goal) = &walk.goal {
                        inputs.retain(|slot| goal.paths.iter().all(|(path, _)| path != slot));
                    }
                }
                _ => {}
            }
            inputs.retain(|slot| !fills.contains(slot));
            step.drops =
                inputs.union(&fills).copied().filter(|slot| !live.contains(slot)).collect();
            for slot in &outputs {
                live.remove(slot);
            }
            live.extend(&inputs);
            (step.inputs, step.outputs) =
                (inputs.into_iter().collect(), outputs.into_iter().collect());
        }
        live
    }

    fn note_whole_edges(&mut self, step: &Step) {
        let mut slots: Vec<_> =
            step.expressions().into_iter().flat_map(Expr::reads_beyond_properties).collect();
        match &step.operation {
            // Whether two edges differ shows in their ids.
            Operation::Expand(_) | Operation::Intersect(_) | Operation::Walk(_) => {}
            Operation::Aggregate(aggregate) => {
                slots.extend(
                    aggregate
                        .keys
                        .iter()
                        .filter(|(slot, source)| slot != source)
                        .map(|(_, source)| source),
                );
                let calls =
                    aggregate.calls.iter().filter(|call| call.function != Aggregator::Count);
                slots.extend(calls.flat_map(|call| &call.arguments));
            }
            _ => slots.extend(step.operands()),
        }
        slots.into_iter().for_each(|slot| self.whole_edges[slot] = true);
    }
}
