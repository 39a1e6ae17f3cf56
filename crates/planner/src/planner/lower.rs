//! Turning each logical step into physical ones.

use rustc_hash::FxHashMap;

use super::costs::MOST_ROWS;
use super::demand::Demand;
use super::{MANY, Planner, parallel, rewrite, search, selectivity};
use crate::Result;
use crate::logical::{self, Expr, Pattern, Relational, Slot};
use crate::plan::{Aggregate, AggregateCall, Apply, ApplyKind, Merge, Operation, Sort, Step};

/// How many rows a file is taken to have.
const FILE_ROWS: f64 = 10_000.0;

/// Whether a slot is read after the steps that are being planned.
pub(super) type Wanted<'w> = &'w dyn Fn(Slot) -> bool;

/// Where in a statement some steps stand.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// How many rows come to them.
    pub(super) rows: f64,
    /// Whether more than one may.
    pub(super) is_repeated: bool,
    /// Whether the table of a hash join would last from one row to the next.
    pub(super) may_join: bool,
}

/// The steps so far, and the setting of the next.
struct Lowered {
    steps: Vec<Step>,
    setting: Setting,
}

impl Lowered {
    fn push(&mut self, operation: Operation, rows: f64) {
        self.setting.rows = rows.min(MOST_ROWS);
        self.steps.push(Step::new(operation, self.setting.rows));
    }

    fn pass(&mut self, operation: Operation) {
        self.push(operation, self.setting.rows);
    }
}

impl Planner<'_> {
    pub(super) fn steps(
        &mut self,
        steps: &[logical::Step],
        wanted: Wanted<'_>,
        demand: Demand,
        setting: Setting,
    ) -> Result<Vec<Step>> {
        let steps =
            if self.premises.optimised { rewrite::rearranged(steps) } else { steps.to_vec() };
        let mut last_reader = FxHashMap::default();
        for (at, step) in steps.iter().enumerate() {
            last_reader.extend(step.reads().into_iter().map(|slot| (slot, at)));
        }
        let is_read_after = |at: usize, slot: Slot| {
            last_reader.get(&slot).is_some_and(|&reader| reader > at) || wanted(slot)
        };
        let mut demands = vec![demand];
        for (at, step) in steps.iter().enumerate().skip(1).rev() {
            demands.push(
                self.demand_before(step, &demands[demands.len() - 1], &|slot| {
                    is_read_after(at, slot)
                }),
            );
        }

        let (mut out, mut is_sorted) = (Lowered { steps: Vec::new(), setting }, false);
        for ((at, step), demand) in steps.into_iter().enumerate().zip(demands.into_iter().rev()) {
            (self.check_limits)()?;
            let (first, wanted) = (out.steps.len(), |slot| is_read_after(at, slot));
            // Only the first step sees the rows all together.
            let demand = if at == 0 { demand } else { demand.unordered() };
            match step {
                logical::Step::Match(pattern) => {
                    self.add_pattern(pattern, &wanted, demand, &mut out)?;
                    is_sorted = out.steps.get(first).is_some_and(search::gives_order);
                }
                logical::Step::Relational(Relational::Sort(_)) if is_sorted => is_sorted = false,
                logical::Step::Relational(step) => self.add_relational(step, &mut out),
                logical::Step::Write(write) => out.pass(Operation::Write(write)),
                nested => self.add_nested(nested, &wanted, demand.unordered(), &mut out)?,
            }
            for slot in out.steps[first..].iter().flat_map(Step::fills) {
                let place = self.fill_order.len();
                self.fill_order.entry(slot).or_insert(place);
            }
        }
        Ok(out.steps)
    }

    fn add_pattern(
        &mut self,
        pattern: Pattern,
        wanted: Wanted<'_>,
        demand: Demand,
        out: &mut Lowered,
    ) -> Result<()> {
        let (steps, rows) = self.pattern(pattern, wanted, demand, out.setting)?;
        (out.setting.rows, out.setting.is_repeated) = (rows, true);
        out.steps.extend(steps);
        Ok(())
    }

    /// The slot that has the value of `expr`, once the `items` have been projected.
    fn slot_for(&self, expr: Expr, items: &mut Vec<(Slot, Expr)>) -> Slot {
        expr.slot().unwrap_or_else(|| {
            items.push((self.slots.fresh(), expr));
            items[items.len() - 1].0
        })
    }

    fn add_relational(&mut self, step: Relational, out: &mut Lowered) {
        let (rows, mut items) = (out.setting.rows, Vec::new());
        match step {
            Relational::Filter(test) => {
                let share = selectivity::guess(&test);
                out.push(Operation::Filter(test), rows * share);
            }
            Relational::Project(items) if items.is_empty() => {}
            Relational::Project(items) => {
                items.iter().for_each(|(slot, item)| self.note_copy(*slot, item));
                out.pass(Operation::Project(items));
            }
            Relational::Unwind(slot, list) => {
                // A parameter may be short in the first run and long in the next.
                let known = self
                    .list_len(&list)
                    .filter(|&len| len > MANY || !matches!(list.kind, logical::Kind::Parameter(_)));
                out.push(Operation::Unwind(slot, list), rows * known.unwrap_or(MANY));
                out.setting.is_repeated = true;
            }
            Relational::Distinct(slots) => out.pass(distinct(slots)),
            Relational::Aggregate(aggregate) => self.add_aggregate(aggregate, out),
            Relational::Sort(sort) => {
                let keys = sort
                    .keys
                    .into_iter()
                    .map(|(key, descends)| (self.slot_for(key, &mut items), descends))
                    .collect();
                self.add_relational(Relational::Project(items), out);
                let kept = sort.top.as_ref().map_or(rows, |top| self.rows_read(top).min(rows));
                out.push(Operation::Sort(Sort { keys, top: sort.top }), kept);
            }
            Relational::Slice(slice) => {
                let kept =
                    if slice.limit.is_some() { self.rows_read(&slice).min(rows) } else { rows };
                out.push(Operation::Limit(slice), kept);
            }
            Relational::Call(call) => {
                out.push(Operation::Call(call), rows * MANY);
                out.setting.is_repeated = true;
            }
            Relational::LoadCsv(load) => {
                out.push(Operation::LoadCsv(load), rows * FILE_ROWS);
                out.setting.is_repeated = true;
            }
        }
    }

    fn note_copy(&mut self, slot: Slot, source: &Expr) {
        if let Some(&population) = source.slot().and_then(|source| self.populations.get(&source)) {
            self.populations.insert(slot, population);
        }
    }

    fn add_aggregate(&mut self, aggregate: logical::Aggregate, out: &mut Lowered) {
        let (rows, mut items) = (out.setting.rows, Vec::new());
        let values = |key: &Expr| {
            key.slot()
                .and_then(|slot| self.populations.get(&slot))
                .map_or(rows.sqrt(), |nodes| nodes.size)
        };
        let groups =
            aggregate.keys.iter().map(|(_, key)| values(key)).product::<f64>().min(rows).max(1.0);
        aggregate.keys.iter().for_each(|(slot, key)| self.note_copy(*slot, key));
        let keys: Vec<_> = aggregate
            .keys
            .into_iter()
            .map(|(slot, key)| (slot, self.slot_for(key, &mut items)))
            .collect();
        let call = |logical::Aggregation { function, distinct, arguments, slot, span }| {
            let arguments =
                arguments.into_iter().map(|argument| self.slot_for(argument, &mut items)).collect();
            AggregateCall { function, distinct, arguments, slot, span }
        };
        let mut calls: Vec<_> = aggregate.calls.into_iter().map(call).collect();
        self.add_relational(Relational::Project(items), out);
        // As a step of its own, DISTINCT can spill even within one group.
        if let Some(&[value]) = calls.first().map(|call| &call.arguments[..])
            && calls.iter().all(|call| call.distinct && call.arguments == [value])
        {
            out.pass(distinct(keys.iter().map(|(_, source)| *source).chain([value]).collect()));
            calls.iter_mut().for_each(|call| call.distinct = false);
        }
        out.push(Operation::Aggregate(Aggregate { keys, calls, is_distinct: false }), groups);
    }

    fn add_nested(
        &mut self,
        step: logical::Step,
        wanted: Wanted<'_>,
        demand: Demand,
        out: &mut Lowered,
    ) -> Result<()> {
        let (writes, before) = (step.writes(), out.setting);
        let demand = if writes { Demand::default() } else { demand };
        let setting =
            Setting { may_join: before.may_join && !(writes && before.is_repeated), ..before };
        let last_rows = |steps: &Vec<Step>| steps.last().map_or(before.rows, |last| last.estimate);
        out.setting.is_repeated = true;
        let (kind, branches) = match &step {
            logical::Step::Merge { steps, on_match, on_create } => {
                let steps = self.steps(steps, &|_| true, demand, setting)?;
                out.pass(Operation::Merge(Merge {
                    steps,
                    on_match: on_match.clone(),
                    on_create: on_create.clone(),
                }));
                return Ok(());
            }
            logical::Step::InTransactions(steps, batching) => {
                let setting = Setting { may_join: false, is_repeated: true, ..setting };
                let steps = self.steps(steps, wanted, demand, setting)?;
                let rows = last_rows(&steps);
                out.push(Operation::InTransactions(steps, batching.clone()), rows);
                return Ok(());
            }
            logical::Step::Each(steps) => {
                (ApplyKind::Each, vec![self.steps(steps, &|_| false, Demand::default(), setting)?])
            }
            other => {
                let kind = if matches!(other, logical::Step::Union(_)) {
                    ApplyKind::Union
                } else {
                    ApplyKind::Optional
                };
                let branches = other
                    .branches()
                    .iter()
                    .map(|steps| self.steps(steps, wanted, demand.clone(), setting));
                (kind, branches.collect::<Result<_>>()?)
            }
        };
        let rows = match kind {
            ApplyKind::Each => before.rows,
            ApplyKind::Optional => last_rows(&branches[0]).max(before.rows),
            ApplyKind::Union => branches.iter().map(last_rows).sum(),
        };
        let is_batched = kind != ApplyKind::Each
            && matches!(&branches[..], [only] if parallel::suits_batches(only, None));
        out.push(
            Operation::Apply(Apply {
                kind,
                branches,
                origin: is_batched.then(|| self.slots.fresh()),
            }),
            rows,
        );
        Ok(())
    }
}

fn distinct(slots: Vec<Slot>) -> Operation {
    let keys = slots.into_iter().map(|slot| (slot, slot)).collect();
    Operation::Aggregate(Aggregate { keys, calls: Vec::new(), is_distinct: true })
}
