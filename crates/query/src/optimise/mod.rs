//! The optimiser: from the logical plan to the physical one.
//!
//! [`rewrite`] moves filters toward the patterns, and sees what the steps after each pattern need of
//! it. [`facts`] asks the graph how many nodes and edges fit each part, [`access`] lists the ways to
//! find each part directly, and [`search`] chooses the order by cost. [`count`] leaves out what need
//! only be counted.

mod access;
mod count;
mod facts;
mod moves;
mod rewrite;
mod search;

use std::sync::Arc;

use knotwork_storage::ReadTx;

use crate::Result;
use crate::datum::Datum;
use crate::exec::Watch;
use crate::logical::{self, Logical, Pattern, Slot, Symbol};
use crate::plan::{Plan, Step};

type LogicalStep = logical::Step<Pattern>;

/// What a plan takes for granted. It is made again when any of it stops holding.
#[derive(Debug)]
pub(crate) struct Premises {
    graph: Outline,
    optimised: bool,
    /// The labels that every node has.
    universal: Vec<Symbol>,
}

/// The indexes, and the numbers of nodes and of edges to within a factor of two.
#[derive(Debug, PartialEq)]
struct Outline(u64, [Option<u32>; 2]);

impl Outline {
    fn of(tx: &ReadTx) -> Result<Self> {
        Ok(Self(
            tx.definitions_stamp()?,
            [tx.node_count()?, tx.edge_count()?].map(u64::checked_ilog2),
        ))
    }
}

impl Plan {
    pub(crate) fn is_optimised(&self) -> bool {
        self.premises.optimised
    }

    pub(crate) fn suits(&self, tx: &ReadTx) -> Result<bool> {
        for label in &self.premises.universal {
            if tx.label_count(&*self.logical.symbols[label.0])? != tx.node_count()? {
                return Ok(false);
            }
        }
        Ok(self.premises.graph == Outline::of(tx)?)
    }
}

struct Planner<'a> {
    tx: &'a ReadTx,
    watch: &'a Watch,
    logical: &'a Logical,
    /// The values of the first run, which stand for those of all.
    parameters: &'a [Datum],
    /// How many places still read each slot.
    uses: Vec<usize>,
    writes: bool,
    premises: Premises,
}

/// What the steps after a pattern need of it.
#[derive(Clone, Copy, Default)]
struct Demand {
    /// Rows that they cannot tell apart may come as one, with their number in this slot.
    weight: Option<Slot>,
    /// It does not matter how often a row comes.
    distinct: bool,
    /// They sort by this property of this slot, and descend or not.
    order: Option<(Slot, Symbol, bool)>,
    /// They read no more rows than about this.
    limit: Option<f64>,
}

/// Unless `optimised`, each pattern is searched as it is written, with no index.
pub(crate) fn plan(
    tx: &ReadTx,
    logical: &Arc<Logical>,
    parameters: &[Datum],
    optimised: bool,
    watch: &Watch,
) -> Result<Plan> {
    let mut planner = Planner {
        tx,
        watch,
        logical,
        parameters,
        uses: logical.slots.iter().map(|slot| slot.uses).collect(),
        writes: logical.steps.iter().any(LogicalStep::writes),
        premises: Premises { graph: Outline::of(tx)?, optimised, universal: Vec::new() },
    };
    let steps = planner.steps(&logical.steps, false)?;
    let subqueries = logical
        .subqueries
        .iter()
        .map(|(steps, outcome)| planner.steps(steps, *outcome == logical::Outcome::Exists));
    let subqueries = subqueries.collect::<Result<_>>()?;
    let Planner { uses, writes, premises, .. } = planner;
    Ok(Plan { logical: logical.clone(), steps, subqueries, slots: uses.len(), writes, premises })
}

impl Planner<'_> {
    /// If `is_test`, it only matters whether the steps give any row.
    fn steps(&mut self, steps: &[LogicalStep], is_test: bool) -> Result<Vec<Step>> {
        let mut rest = match self.premises.optimised {
            true => rewrite::rearranged(steps),
            false => steps.iter().cloned().collect(),
        };
        let mut planned = Vec::new();
        while let Some(step) = rest.pop_front() {
            planned.push(match step {
                LogicalStep::Match(pattern) => {
                    let moves =
                        self.pattern(pattern, rest.make_contiguous(), planned.is_empty(), is_test)?;
                    let is_ordered = moves.first().is_some_and(search::gives_order);
                    if is_ordered {
                        rewrite::drop_sort(&mut rest);
                    }
                    planned.extend(moves);
                    continue;
                }
                LogicalStep::Relational(step) => Step::Relational(step),
                LogicalStep::Write(write) => Step::Write(write),
                LogicalStep::Each(steps) => Step::Each(self.steps(&steps, false)?),
                LogicalStep::Optional { steps, introduced } => {
                    Step::Optional { steps: self.steps(&steps, false)?, introduced }
                }
                LogicalStep::Union(branches) => Step::Union(
                    branches.iter().map(|steps| self.steps(steps, false)).collect::<Result<_>>()?,
                ),
                LogicalStep::Merge { steps, on_match, on_create } => {
                    Step::Merge { steps: self.steps(&steps, false)?, on_match, on_create }
                }
            });
        }
        Ok(planned)
    }

    fn pattern(
        &mut self,
        pattern: Pattern,
        after: &mut [LogicalStep],
        is_first: bool,
        is_test: bool,
    ) -> Result<Vec<Step>> {
        self.watch.check()?;
        if !self.premises.optimised {
            return Ok(search::as_written(&self.facts(pattern, Demand::default())?));
        }
        let demand = self.demand(&pattern, after, is_first, is_test);
        let facts = self.facts(pattern, demand)?;
        let (steps, is_weighed) = match demand.weight {
            Some(weight) => count::cheapest(&facts, weight),
            None => (search::cheapest(&facts, &[]).steps, false),
        };
        if let (true, [LogicalStep::Relational(logical::Relational::Aggregate(group)), ..]) =
            (is_weighed, after)
        {
            group.weight = demand.weight;
        }
        Ok(steps)
    }

    fn name(&self, symbol: Symbol) -> &str {
        &self.logical.symbols[symbol.0]
    }

    /// The value of a constant or a parameter.
    fn value(&self, expr: &logical::Expr) -> Option<Datum> {
        match &expr.kind {
            logical::Kind::Constant(value) => Some(value.clone()),
            logical::Kind::Parameter(index) => self.parameters.get(*index).cloned(),
            _ => None,
        }
    }
}
