//! `WITH` and `RETURN`: columns, aggregation, `DISTINCT`, `ORDER BY`, `SKIP` and `LIMIT`.

use std::cmp::Ordering;

use super::expression::binary;
use super::{Evaluator, Rejection, Result, Row, extended, values};
use crate::oracle::ast::{Aggregate, Binary, Item, Projection, SortKey, Var};
use crate::oracle::value::{Value, order_lists};

/// A key of several values, and what it is the key of.
type Keyed<T> = (Vec<Value>, T);

impl Evaluator {
    /// The projected rows, in runs of rows that tie in the `ORDER BY`.
    pub(super) fn project(
        &mut self,
        projection: &Projection,
        rows: Vec<Row>,
    ) -> Result<Vec<Vec<Row>>> {
        let columns = Vec::from_iter(projection.items.iter().map(|item| item.1));
        let mut projected = Vec::new();
        if projection.aggregates() {
            for group in self.groups(projection, rows)? {
                projected.push(self.columns(projection, &group)?);
            }
        } else {
            // The old variables stay for now, since `ORDER BY` may use them.
            for row in rows {
                let new = self.columns(projection, std::slice::from_ref(&row))?;
                projected.push(extended(&row, new));
            }
        }
        if projection.distinct {
            projected = self.distinct(projected, &columns);
        }
        let mut keyed = Vec::new();
        for mut row in projected {
            let key = self.values(projection.order.iter().map(|key| &key.expr), &row)?;
            row.retain(|var, _| columns.contains(var));
            keyed.push((key, row));
        }
        let runs = self.sort_into_runs(keyed, |a, b| order_by(&projection.order, a, b));
        self.skip_and_limit(projection, runs, &columns)
    }

    /// One row of each set of rows that agree in `columns`.
    pub(super) fn distinct(&mut self, rows: Vec<Row>, columns: &[Var]) -> Vec<Row> {
        let keyed = rows.into_iter().map(|row| (values(&row, columns), row)).collect();
        let runs = self.sort_into_runs(keyed, order_lists);
        runs.into_iter().map(|mut run| run.swap_remove(0)).collect()
    }

    /// Sorts items by their keys, and splits them where the key changes. The sort is stable.
    fn sort_into_runs<T>(
        &mut self,
        mut items: Vec<Keyed<T>>,
        order: impl Fn(&[Value], &[Value]) -> Ordering,
    ) -> Vec<Vec<T>> {
        items.sort_by(|a, b| order(&a.0, &b.0));
        let mut runs: Vec<Keyed<Vec<T>>> = Vec::new();
        for (key, item) in items {
            match runs.last_mut() {
                Some((run_key, run)) if order(run_key, &key).is_eq() => {
                    self.has_loose_numbers |= *run_key != key;
                    run.push(item);
                }
                _ => runs.push((key, vec![item])),
            }
        }
        runs.into_iter().map(|(_, run)| run).collect()
    }

    fn groups(&mut self, projection: &Projection, rows: Vec<Row>) -> Result<Vec<Vec<Row>>> {
        let keys = Vec::from_iter(projection.items.iter().filter_map(|(item, _)| match item {
            Item::Plain(expr) => Some(expr),
            _ => None,
        }));
        // Without a key there is one group, even if it has no rows.
        if keys.is_empty() {
            return Ok(vec![rows]);
        }
        let mut keyed = Vec::new();
        for row in rows {
            keyed.push((self.values(keys.iter().copied(), &row)?, row));
        }
        Ok(self.sort_into_runs(keyed, order_lists))
    }

    /// The row that stands for a group.
    fn columns(&mut self, projection: &Projection, group: &[Row]) -> Result<Row> {
        let mut columns = Row::new();
        for (item, name) in &projection.items {
            let value = match item {
                Item::Plain(expr) => self.value(expr, &group[0])?,
                Item::CountRows => group.len().into(),
                Item::Aggregate { function, distinct, argument } => {
                    let inputs = group.iter().map(|row| self.value(argument, row));
                    let inputs = inputs.collect::<Result<_>>()?;
                    self.aggregate(*function, *distinct, inputs)
                }
            };
            columns.insert(*name, value);
        }
        Ok(columns)
    }

    fn aggregate(&mut self, function: Aggregate, distinct: bool, mut inputs: Vec<Value>) -> Value {
        inputs.retain(|input| *input != Value::Null);
        if distinct || matches!(function, Aggregate::Min | Aggregate::Max | Aggregate::Collect) {
            // `collect` gets sorted input, so this sort leaves its order as it is.
            let keyed = inputs.into_iter().map(|input| (vec![input.clone()], input)).collect();
            let mut runs = self.sort_into_runs(keyed, order_lists);
            if distinct {
                runs.iter_mut().for_each(|run| run.truncate(1));
            }
            inputs = runs.concat();
        }
        let sum = || inputs.iter().fold(Value::Int(0), |sum, x| binary(&sum, Binary::Add, x));
        match function {
            Aggregate::Count | Aggregate::CollectSize => inputs.len().into(),
            Aggregate::Sum => sum(),
            Aggregate::Collect => Value::List(inputs),
            Aggregate::Avg | Aggregate::Min | Aggregate::Max if inputs.is_empty() => Value::Null,
            Aggregate::Avg => Value::Float(sum().number().unwrap() / inputs.len() as f64),
            Aggregate::Min => inputs[0].clone(),
            Aggregate::Max => inputs[inputs.len() - 1].clone(),
        }
    }

    fn skip_and_limit(
        &mut self,
        projection: &Projection,
        runs: Vec<Vec<Row>>,
        columns: &[Var],
    ) -> Result<Vec<Vec<Row>>> {
        let mut skip = projection.skip.unwrap_or(0);
        let mut limit = projection.limit.unwrap_or(usize::MAX);
        let mut kept = Vec::new();
        for run in runs {
            let skipped = skip.min(run.len());
            let taken = limit.min(run.len() - skipped);
            // Which rows of a run are taken is open, so they must all be alike.
            if 0 < taken && taken < run.len() && self.distinct(run.clone(), columns).len() > 1 {
                return Err(Rejection::Ambiguous);
            }
            kept.push(run[skipped..skipped + taken].to_vec());
            skip -= skipped;
            limit -= taken;
        }
        Ok(kept)
    }
}

fn order_by(keys: &[SortKey], left: &[Value], right: &[Value]) -> Ordering {
    let pairs = keys.iter().zip(left.iter().zip(right));
    let mut orders =
        pairs.map(|(key, (a, b))| if key.descending { b.order(a) } else { a.order(b) });
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
