//! What a statement gives.

use std::sync::Arc;

use knotwork_storage::ReadTx;
use self_cell::{MutBorrow, self_cell};

use crate::exec::{Charge, Chunk, Cx, Pipeline, Run};
use crate::plan::Plan;
use crate::syntax::ast::Mode;
use crate::{Error, ErrorKind, FromValue, Notice, Phase, PlanStep, Result, Summary, Value};

/// The rows of a statement. As an iterator, it ends after an error.
pub struct Rows<'tx> {
    columns: Arc<[String]>,
    /// The run, while it may have more rows.
    live: Option<Live<'tx>>,
    ready: std::vec::IntoIter<Vec<Value>>,
    summary: Summary,
    plan: Vec<PlanStep>,
    pub(crate) notices: Vec<Notice>,
}

/// One row: a value for each column.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    columns: Arc<[String]>,
    values: Vec<Value>,
}

/// A column's name, or its place from zero.
pub trait AsColumn: sealed::Column {}

mod sealed {
    pub trait Column: std::fmt::Debug {
        fn place(&self, columns: &[String]) -> Option<usize>;
    }
}

impl AsColumn for usize {}
impl AsColumn for &str {}

impl sealed::Column for usize {
    fn place(&self, _: &[String]) -> Option<usize> {
        Some(*self)
    }
}

impl sealed::Column for &str {
    fn place(&self, columns: &[String]) -> Option<usize> {
        columns.iter().position(|column| column == self)
    }
}

/// The transaction that rows are read from.
pub(crate) enum Reader<'tx> {
    Borrowed(&'tx ReadTx),
    Owned(Arc<ReadTx>),
}

impl std::ops::Deref for Reader<'_> {
    type Target = ReadTx;

    fn deref(&self) -> &ReadTx {
        match self {
            Self::Borrowed(tx) => tx,
            Self::Owned(tx) => tx,
        }
    }
}

type Owned<'tx> = (Reader<'tx>, Arc<Plan>, MutBorrow<Run>);

/// A plan that only reads, as it runs.
struct Running<'a> {
    pipeline: Pipeline<'a>,
    cx: Cx<'a>,
    /// The chunk that rows are being taken from, and how many have been.
    chunk: Chunk,
    given: usize,
}

impl<'a> Running<'a> {
    fn start(tx: &'a ReadTx, plan: &'a Plan, run: &'a mut Run) -> Result<Self> {
        let mut cx = Cx::new(tx, plan, run);
        let mut pipeline = Pipeline::new(&plan.steps, &mut cx)?;
        pipeline.start(Chunk::of_len(1));
        Ok(Self { pipeline, cx, chunk: Chunk::default(), given: 0 })
    }

    fn next(&mut self, charge: &mut Charge) -> Result<Option<Vec<Value>>> {
        while self.given == self.chunk.len || !self.cx.has_columns() {
            (self.chunk, self.given) = Default::default();
            let Some(chunk) = self.pipeline.next(&mut self.cx)? else { return Ok(None) };
            self.chunk = chunk;
        }
        self.given += 1;
        self.cx.results(&self.chunk, self.given - 1, charge).map(Some)
    }

    fn batch(&mut self, most: usize) -> Result<Vec<Vec<Value>>> {
        let (mut charge, mut rows) = (self.cx.charge(), Vec::new());
        while rows.len() < most
            && !charge.is_heavy()
            && let Some(row) = self.next(&mut charge)?
        {
            rows.push(row);
        }
        Ok(rows)
    }

    fn rest(&mut self) -> Result<Vec<Vec<Value>>> {
        let (mut charge, mut rows) = (self.cx.charge(), Vec::new());
        while let Some(row) = self.next(&mut charge)? {
            rows.push(row);
        }
        Ok(rows)
    }
}

self_cell! {
    /// A pipeline, with the plan and the run that it borrows.
    struct Live<'tx> {
        owner: Owned<'tx>,
        #[not_covariant]
        dependent: Running,
    }
}

impl<'tx> Rows<'tx> {
    pub(crate) fn read(tx: Reader<'tx>, plan: Arc<Plan>, mut run: Run) -> Result<Self> {
        let columns = plan.logical.columns.clone();
        if plan.logical.mode == Mode::Explain {
            return Ok(Self::explaining(plan.explain(None)));
        } else if plan.logical.mode == Mode::Profile || columns.is_empty() {
            // No row will be asked for before the work is needed.
            let rows = Running::start(&tx, &plan, &mut run).and_then(|mut running| running.rest());
            let rows = rows.map_err(|error| error.within(&plan.logical.text, Phase::Run))?;
            return Ok(Self::ready(&plan, &run, rows, Summary::default()));
        }
        let live = Live::try_new((tx, plan, MutBorrow::new(run)), |(tx, plan, run)| {
            Running::start(tx, plan, run.borrow_mut())
                .map_err(|error| error.within(&plan.logical.text, Phase::Run))
        })?;
        let (ready, summary, plan, notices) = Default::default();
        Ok(Self { columns, live: Some(live), ready, summary, plan, notices })
    }

    pub(crate) fn ready(plan: &Plan, run: &Run, rows: Vec<Vec<Value>>, summary: Summary) -> Self {
        let steps = run
            .profile
            .as_ref()
            .map_or(Vec::new(), |profile| plan.explain(Some(&|step| profile.of(step))));
        Self {
            columns: plan.logical.columns.clone(),
            live: None,
            ready: rows.into_iter(),
            summary,
            plan: steps,
            notices: Vec::new(),
        }
    }

    fn explaining(plan: Vec<PlanStep>) -> Self {
        let row = |step: &PlanStep| {
            let operator = format!("{}{}", "  ".repeat(step.depth), step.operator);
            vec![
                operator.into(),
                step.details.as_str().into(),
                step.estimate.map(|rows| rows.round() as i64).into(),
            ]
        };
        let (columns, ready) =
            (["operator", "details", "estimate"].map(String::from), plan.iter().map(row));
        Self {
            columns: columns.into(),
            live: None,
            ready: Vec::from_iter(ready).into_iter(),
            summary: Summary::default(),
            plan,
            notices: Vec::new(),
        }
    }

    /// The names of the columns. A statement with no RETURN has none, and no rows.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// What the statement changed.
    pub fn summary(&self) -> Summary {
        self.summary
    }

    /// The plan, under PROFILE or EXPLAIN. Under EXPLAIN, the rows show it too.
    pub fn plan(&self) -> &[PlanStep] {
        &self.plan
    }

    /// What is likely to be a mistake in the statement, such as a label that the graph has never had.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Takes all the rows that are left, within the memory limit, so that they outlive the transaction.
    pub fn detach(mut self) -> Result<Rows<'static>> {
        if let Some(live) = &mut self.live {
            let rest = live.with_dependent_mut(|(_, plan, _), running| {
                running.rest().map_err(|error| error.within(&plan.logical.text, Phase::Run))
            });
            self.ready = rest?.into_iter();
        }
        Ok(Rows {
            columns: self.columns,
            live: None,
            ready: self.ready,
            summary: self.summary,
            plan: self.plan,
            notices: self.notices,
        })
    }

    /// The next `most` rows, or fewer once they take an eighth of the memory limit. It gives none only
    /// at the end, where it lets go of a snapshot that it owns.
    pub fn fetch(&mut self, most: usize) -> Result<Vec<Row>> {
        let Some(live) = &mut self.live else { return self.take(most).collect() };
        let batch = live.with_dependent_mut(|(_, plan, _), running| {
            running.batch(most).map_err(|error| error.within(&plan.logical.text, Phase::Run))
        });
        self.live.take_if(|_| !batch.as_ref().is_ok_and(|rows| !rows.is_empty() || most == 0));
        Ok(batch?.into_iter().map(|values| Row { columns: self.columns.clone(), values }).collect())
    }

    /// The first column of the only row. It fails if there is none, or more than one.
    pub fn single<T: FromValue>(mut self) -> Result<T> {
        match (self.next().transpose()?, self.next().transpose()?) {
            (Some(row), None) => row.get(0),
            (first, _) => {
                let found = if first.is_some() { "more" } else { "none" };
                Err(Error::argument(format!("expected one row, but there are {found}")))
            }
        }
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        let values = match &mut self.live {
            None => self.ready.next().map(Ok),
            Some(live) => live.with_dependent_mut(|(_, plan, _), running| {
                let row = running.next(&mut running.cx.charge());
                row.map_err(|error| error.within(&plan.logical.text, Phase::Run)).transpose()
            }),
        };
        self.live.take_if(|_| !matches!(values, Some(Ok(_))));
        Some(values?.map(|values| Row { columns: self.columns.clone(), values }))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.ready.len(), self.live.is_none().then_some(self.ready.len()))
    }
}

impl std::fmt::Debug for Rows<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rows").field("columns", &self.columns).finish_non_exhaustive()
    }
}

impl Row {
    /// The value in a column, as a `T`. Ask for an `Option` to allow null.
    pub fn get<T: FromValue>(&self, column: impl AsColumn) -> Result<T> {
        let value = column.place(&self.columns).and_then(|place| self.values.get(place));
        let value = value.ok_or_else(|| {
            Error::argument(format!("there is no column {column:?} among {:?}", self.columns))
        })?;
        T::from_value(value).ok_or_else(|| {
            let (found, wanted) = (value.to_string(), std::any::type_name::<T>());
            Error::new(
                ErrorKind::Type,
                format!("column {column:?} has {found:.80}, which is no `{wanted}`"),
            )
        })
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The values, in the order of the columns.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// The same, without a copy.
    pub fn into_values(self) -> Vec<Value> {
        self.values
    }
}
