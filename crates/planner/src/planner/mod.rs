//! The planner: from the logical plan to the physical one.
//!
//! | Module | Job |
//! |---|---|
//! | `rewrite` | Rules that hold whatever is in the graph, such as moving filters into patterns |
//! | `demand` | What later steps need of a pattern's rows: only their number, say |
//! | `statistics`, `selectivity` | Samples of the graph, and the share of rows that a condition keeps |
//! | `problem`, `access` | One pattern with its estimates, and the ways to find each element directly |
//! | `search`, `costs` | The order of the joins, by cost |
//! | `moves`, `walks`, `parts`, `disjunction` | The steps that each choice stands for |
//! | `lower` | The steps that involve no choice |
//! | `liveness`, `parallel` | Which columns each step keeps, and which steps share threads |

mod access;
mod costs;
mod demand;
mod disjunction;
mod liveness;
mod lower;
mod moves;
mod parallel;
mod parts;
mod premises;
mod problem;
mod rewrite;
mod search;
mod selectivity;
mod statistics;
mod todo;
mod walks;

use std::cell::Cell;
use std::sync::Arc;

use knotwork_storage::ReadTx;
use rustc_hash::FxHashMap;

use self::demand::Demand;
use self::liveness::Liveness;
use self::lower::Setting;
pub use self::premises::Premises;
use self::problem::Population;
use crate::Result;
use crate::datum::Datum;
use crate::logical::{self, Expr, Kind, Logical, Outcome, Slot, Symbol};
use crate::plan::{Plan, Subquery};

/// How many times a subquery is taken to run, and how long a list is taken to be.
const MANY: f64 = 100.0;

struct Planner<'a> {
    tx: &'a ReadTx,
    /// Fails if the statement should stop.
    check_limits: &'a dyn Fn() -> Result<()>,
    logical: &'a Logical,
    /// The values of the first run, which stand for those of all.
    parameters: &'a [Datum],
    writes: bool,
    premises: Premises,
    slots: &'a Slots,
    /// What is known of the nodes that earlier patterns have found.
    populations: FxHashMap<Slot, Population>,
    /// For each slot that has been filled, how many were filled before it.
    fill_order: FxHashMap<Slot, usize>,
}

/// Hands out the slots that only the physical plan has.
struct Slots(Cell<usize>);

impl Slots {
    fn fresh(&self) -> Slot {
        self.0.replace(self.0.get() + 1)
    }
}

/// Unless `optimised`, each pattern is searched as it is written, with no index.
pub fn plan(
    tx: &ReadTx,
    logical: &Arc<Logical>,
    parameters: &[Datum],
    optimised: bool,
    check_limits: &dyn Fn() -> Result<()>,
) -> Result<Plan> {
    let (slots, writes) =
        (Slots(logical.slots.len().into()), logical.steps.iter().any(logical::Step::writes));
    let (premises, (populations, fill_order)) = (Premises::new(tx, optimised)?, Default::default());
    let mut planner = Planner {
        tx,
        check_limits,
        logical,
        parameters,
        writes,
        premises,
        slots: &slots,
        populations,
        fill_order,
    };
    let whole = Setting { rows: 1.0, is_repeated: false, may_join: true };
    let mut steps = planner.steps(
        &logical.steps,
        &|slot| logical.outputs.contains(&slot),
        Demand::default(),
        whole,
    )?;
    // The outer ones come later in the list, and tell what the inner ones start from.
    let subqueries =
        logical.subqueries.iter().rev().map(|(steps, outcome)| planner.subquery(steps, *outcome));
    let mut subqueries = subqueries.collect::<Result<Vec<_>>>()?;
    subqueries.reverse();
    parallel::place_exchanges(&mut steps);
    parallel::mark_lazy(&mut steps, false);

    let mut liveness = Liveness::new(slots.0.get());
    liveness.annotate_all(&mut steps, logical.outputs.iter().copied());
    for Subquery { steps, origin, outcome } in &mut subqueries {
        liveness.annotate_all(steps, outcome.slot().into_iter().chain(*origin));
    }
    let (Liveness { whole_edges, step_count }, premises) = (liveness, planner.premises);
    Ok(Plan { logical: logical.clone(), steps, subqueries, whole_edges, step_count, premises })
}

impl Planner<'_> {
    fn subquery(&mut self, steps: &[logical::Step], outcome: Outcome) -> Result<Subquery> {
        let is_test = outcome == Outcome::Exists;
        let demand = Demand {
            counts: outcome.slot().is_none(),
            distinct: is_test,
            is_test,
            ..Demand::default()
        };
        // While a statement writes, nothing that a subquery builds lasts from one row to the next.
        let setting = Setting { rows: MANY, is_repeated: true, may_join: !self.writes };
        let mut steps = self.steps(steps, &|slot| outcome.slot() == Some(slot), demand, setting)?;
        let ends_early = is_test || matches!(outcome, Outcome::First(_));
        let origin =
            parallel::suits_batches(&steps, ends_early.then_some(MANY)).then(|| self.slots.fresh());
        parallel::mark_lazy(&mut steps, ends_early && origin.is_none());
        Ok(Subquery { steps, origin, outcome })
    }

    fn name(&self, symbol: Symbol) -> &str {
        &self.logical.symbols[symbol.0]
    }

    /// The value of a constant or a parameter.
    fn value(&self, expr: &Expr) -> Option<Datum> {
        match &expr.kind {
            Kind::Constant(value) => Some(value.clone()),
            Kind::Parameter(index) => self.parameters.get(*index).cloned(),
            _ => None,
        }
    }

    /// How many items a list has, if that is known.
    fn list_len(&self, list: &Expr) -> Option<f64> {
        match &list.kind {
            Kind::List(items) => Some(items.len() as f64),
            _ => Some(self.value(list)?.items().ok()?.len() as f64),
        }
    }
}
