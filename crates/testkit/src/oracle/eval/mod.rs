//! Runs a statement by brute force.
//!
//! Each clause takes the whole table of rows that the one before made, and makes the next. Nothing
//! is reordered, skipped or done lazily, so a clause sees all the writes of the clauses before it
//! and none of those after.

mod expression;
mod matching;
mod projection;
mod update;

use std::collections::BTreeMap;

use super::ast::{Call, Clause, Expr, Query, Var};
use super::graph::Graph;
use super::value::Value;

/// How many rows and partial matches one statement may look at.
const WORK_LIMIT: usize = 12_000;

/// What each variable holds.
type Row = BTreeMap<Var, Value>;

/// Why a statement is of no use as a test.
#[derive(Debug)]
pub enum Rejection {
    /// Brute force takes too long.
    TooMuchWork,
    /// `SKIP` or `LIMIT` cuts between rows that tie, so there are several right answers.
    Ambiguous,
    /// The statement raises an error.
    Fails,
}

type Result<T> = std::result::Result<T, Rejection>;

/// The rows that a statement gives.
#[derive(Debug)]
pub struct Answer {
    /// The runs come in order, but the rows of one run in any order.
    pub runs: Vec<Vec<Vec<Value>>>,
    /// Whether the evaluator chose between values such as 1 and 1.0, where either is right.
    pub has_loose_numbers: bool,
}

impl Answer {
    /// Whether the answer is what a statement gives when its pattern finds nothing.
    pub fn is_dull(&self) -> bool {
        let is_blank = |value: &Value| matches!(value, Value::Null | Value::Int(0));
        self.runs.iter().flatten().flatten().all(is_blank)
    }
}

/// The answer to `query`, and the graph after it.
pub fn run(query: &Query, graph: &Graph) -> Result<(Answer, Graph)> {
    let mut evaluator = Evaluator { graph: graph.clone(), work: 0, has_loose_numbers: false };
    let runs = evaluator.query(query, &Row::new())?;
    let columns = query.columns();
    let runs = runs.iter().map(|run| run.iter().map(|row| values(row, &columns)).collect());
    let answer = Answer { runs: runs.collect(), has_loose_numbers: evaluator.has_loose_numbers };
    Ok((answer, evaluator.graph))
}

fn values(row: &Row, columns: &[Var]) -> Vec<Value> {
    columns.iter().map(|column| row[column].clone()).collect()
}

/// `row` with more variables.
fn extended(row: &Row, more: impl IntoIterator<Item = (Var, Value)>) -> Row {
    let mut row = row.clone();
    row.extend(more);
    row
}

struct Evaluator {
    graph: Graph,
    work: usize,
    has_loose_numbers: bool,
}

impl Evaluator {
    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > WORK_LIMIT { Err(Rejection::TooMuchWork) } else { Ok(()) }
    }

    /// The rows of a query that starts from the variables of `imports`, in runs.
    fn query(&mut self, query: &Query, imports: &Row) -> Result<Vec<Vec<Row>>> {
        match query {
            Query::Single(clauses) => self.clauses(clauses, imports),
            Query::Union { all, parts } => {
                let mut rows = Vec::new();
                for part in parts {
                    rows.extend(self.clauses(part, imports)?.concat());
                }
                Ok(vec![if *all { rows } else { self.distinct(rows, &query.columns()) }])
            }
        }
    }

    fn clauses(&mut self, clauses: &[Clause], imports: &Row) -> Result<Vec<Vec<Row>>> {
        let mut rows = vec![imports.clone()];
        for clause in clauses {
            self.spend(rows.len())?;
            rows = match clause {
                Clause::Return(projection) => return self.project(projection, rows),
                Clause::With(projection, filter) => {
                    let rows = self.project(projection, rows)?.concat();
                    self.filter(rows, filter.as_ref())?
                }
                _ => {
                    let mut next = Vec::new();
                    for row in rows {
                        next.extend(self.clause(clause, row)?);
                    }
                    next
                }
            };
            // To delete a node and leave its edges is an error. No statement has a second `DELETE`.
            if matches!(clause, Clause::Delete { .. }) && self.graph.has_dangling_edge() {
                return Err(Rejection::Fails);
            }
        }
        Ok(Vec::new())
    }

    /// The rows that a clause makes of one row.
    fn clause(&mut self, clause: &Clause, mut row: Row) -> Result<Vec<Row>> {
        match clause {
            Clause::Match(clause) => return self.matches(clause, &row),
            Clause::Unwind(list, var) => return self.unwind(list, *var, &row),
            Clause::Call(call) => return self.call(call, &row),
            Clause::Merge { pattern, on_create, on_match } => {
                return self.merge(pattern, on_create, on_match, row);
            }
            Clause::Create(patterns) => {
                for pattern in patterns {
                    self.create(pattern, &mut row)?;
                }
            }
            Clause::Change(change) => self.change(change, &row)?,
            Clause::Delete { detach, targets } => {
                for target in targets {
                    self.delete(&row[target], *detach);
                }
            }
            Clause::With(..) | Clause::Return(_) => unreachable!("a projection takes all the rows"),
        }
        Ok(vec![row])
    }

    /// The rows for which `filter` is true, and so neither false nor unknown.
    fn filter(&mut self, rows: Vec<Row>, filter: Option<&Expr>) -> Result<Vec<Row>> {
        let Some(filter) = filter else { return Ok(rows) };
        let mut kept = Vec::new();
        for row in rows {
            if self.value(filter, &row)?.truth() == Some(true) {
                kept.push(row);
            }
        }
        Ok(kept)
    }

    fn unwind(&mut self, list: &Expr, var: Var, row: &Row) -> Result<Vec<Row>> {
        let items = match self.value(list, row)? {
            Value::List(items) => items,
            Value::Null => Vec::new(),
            other => panic!("{other:?} is not a list"),
        };
        Ok(items.into_iter().map(|item| extended(row, [(var, item)])).collect())
    }

    fn call(&mut self, call: &Call, row: &Row) -> Result<Vec<Row>> {
        let imports = call.imports.iter().map(|var| (*var, row[var].clone())).collect();
        let mut results = self.query(&call.body, &imports)?.concat();
        if call.optional && results.is_empty() {
            results.push(call.body.columns().into_iter().map(|var| (var, Value::Null)).collect());
        }
        Ok(results.into_iter().map(|result| extended(row, result)).collect())
    }
}
