//! What later steps need of the rows that reach them. It is found from the last step back.

use super::{MANY, Planner};
use crate::functions::Aggregator;
use crate::logical::{Aggregate, Expr, Relational, Slice, Slot, Step, Symbol};

#[derive(Clone, Default)]
pub(super) struct Demand {
    /// Rows that they cannot tell apart may come as one, with a multiplicity.
    pub(super) counts: bool,
    /// It does not matter how often a row comes.
    pub(super) distinct: bool,
    /// It only matters whether there is any row.
    pub(super) is_test: bool,
    /// Of rows that differ only in one of these slots, only that with the least value there matters.
    pub(super) least: Vec<Slot>,
    /// The same for the shortest path or list.
    pub(super) shortest: Vec<Slot>,
    /// They sort by this property of this slot, and descend or not.
    pub(super) order: Option<(Slot, Symbol, bool)>,
    /// They sort by the value in this slot.
    pub(super) sort_key: Option<(Slot, bool)>,
    /// They read no more rows than about this.
    pub(super) limit: Option<f64>,
}

/// The slot whose path or list `expr` is the length of.
pub(super) fn measured(expr: &Expr) -> Option<Slot> {
    expr.call_of("length").or(expr.call_of("size"))?[0].slot()
}

impl Demand {
    fn forget(&mut self, reads: &[Slot]) {
        self.least.retain(|slot| !reads.contains(slot));
        self.shortest.retain(|slot| !reads.contains(slot));
    }

    /// Without the part that holds only for all rows together.
    pub(super) fn unordered(&self) -> Self {
        Self { order: None, sort_key: None, limit: None, ..self.clone() }
    }

    fn of_aggregate(aggregate: &Aggregate) -> Self {
        let (mut demand, mut reads) =
            (Self { counts: true, distinct: true, ..Self::default() }, Vec::new());
        reads.extend(aggregate.keys.iter().flat_map(|(_, key)| key.reads()));
        for call in &aggregate.calls {
            match (call.function, &call.arguments[..]) {
                (Aggregator::Min, [only]) if let Some(slot) = only.slot() => {
                    demand.least.push(slot)
                }
                (Aggregator::Min, [only]) if let Some(slot) = measured(only) => {
                    demand.shortest.push(slot)
                }
                (function, arguments) => {
                    reads.extend(arguments.iter().flat_map(Expr::reads));
                    if !call.distinct && !matches!(function, Aggregator::Min | Aggregator::Max) {
                        demand.distinct = false;
                        demand.counts &=
                            matches!(function, Aggregator::Count | Aggregator::CountRows);
                    }
                }
            }
        }
        demand.shortest.retain(|slot| !demand.least.contains(slot));
        demand.forget(&reads);
        demand
    }

    fn before_projection(
        mut self,
        items: &[(Slot, Expr)],
        is_read_later: &dyn Fn(Slot) -> bool,
    ) -> Self {
        let mut reads = Vec::new();
        for (slot, item) in items {
            match measured(item).filter(|&path| self.least.contains(slot) && !is_read_later(path)) {
                Some(path) => self.shortest.push(path),
                None => reads.extend(item.reads()),
            }
            if let Some((_, descends)) = self.sort_key.take_if(|(key, _)| key == slot) {
                self.order = item.property().map(|(owner, by)| (owner, by, descends));
            }
        }
        self.forget(&reads);
        self
    }
}

impl Planner<'_> {
    /// What is needed before `step`, if `after` is needed after it.
    pub(super) fn demand_before(
        &self,
        step: &Step,
        after: &Demand,
        is_read_later: &dyn Fn(Slot) -> bool,
    ) -> Demand {
        if step.is_volatile() || step.writes() {
            return Demand::default();
        }
        match step {
            Step::Relational(Relational::Aggregate(aggregate)) => Demand::of_aggregate(aggregate),
            Step::Relational(Relational::Distinct(_)) => {
                Demand { counts: true, distinct: true, ..Demand::default() }
            }
            Step::Relational(Relational::Project(items)) => {
                after.clone().before_projection(items, is_read_later)
            }
            Step::Relational(Relational::Sort(sort)) if let [(key, descends)] = &sort.keys[..] => {
                Demand {
                    order: key.property().map(|(owner, by)| (owner, by, *descends)),
                    sort_key: key.slot().map(|slot| (slot, *descends)),
                    limit: sort.top.as_ref().map(|top| self.rows_read(top)),
                    ..Demand::default()
                }
            }
            Step::Relational(
                Relational::Sort(_)
                | Relational::Slice(_)
                | Relational::Call(_)
                | Relational::LoadCsv(_),
            ) => Demand::default(),
            _ => {
                let mut demand = after.unordered();
                if !demand.least.is_empty() || !demand.shortest.is_empty() {
                    demand.forget(&step.reads());
                }
                demand
            }
        }
    }

    pub(super) fn rows_read(&self, slice: &Slice) -> f64 {
        let count =
            |count: &Expr| self.value(count).and_then(|count| count.number().ok()).unwrap_or(MANY);
        slice.expressions().map(count).sum()
    }
}
