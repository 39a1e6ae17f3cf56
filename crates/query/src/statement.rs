//! A compiled statement, and how a run of it starts.

use std::borrow::{Borrow, Cow};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use knotwork_storage::{CommitId, Graph, ReadTx, WriteTx};
use knotwork_values::Cause;

use crate::cache::Cache;
use crate::datum::Datum;
use crate::exec::{self, Run, Watch};
use crate::logical::{Logical, Step, Write};
use crate::notices::{self, Notice, Suspects};
use crate::plan::Plan;
use crate::procedures::{FURTHER_FUNCTIONS, Registry};
use crate::rows::Reader;
use crate::syntax::ast::{Dialect, Mode};
use crate::{
    Error, ErrorKind, Params, Phase, Procedure, QueryOptions, Result, Rows, check, planner, syntax,
};

/// A statement that has been parsed and checked; see [`Query::prepare`](crate::Query::prepare).
///
/// It belongs to no transaction, and is cheap to clone and to share among threads. It is planned when
/// it first runs, and again when the indexes change or the graph, or a label or a type that the plan depends on, has
/// doubled or halved.
#[derive(Clone)]
pub struct Statement(Arc<Compiled>);

/// What a statement does, or under EXPLAIN would do.
#[doc(hidden)]
#[derive(Debug)]
pub struct Outline<'a> {
    pub columns: &'a [String],
    pub writes: bool,
    /// What it creates or drops, if that is all it does.
    pub defines: Option<Definition>,
    pub is_explained: bool,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Definition {
    Index,
    Constraint,
}

struct Compiled {
    logical: Arc<Logical>,
    writes: bool,
    suspects: Suspects,
    /// The last plan, and the last snapshot that it was found to suit.
    plan: Mutex<Option<(Arc<Plan>, Option<Snapshot>)>>,
}

/// One commit of one open graph. A version would not do: under the first release, two copies of a file
/// could each go on to make a commit of the same name.
#[derive(Clone, Copy, PartialEq)]
struct Snapshot {
    graph: u64,
    commit: CommitId,
}

/// A number that no other graph in this process has.
struct GraphNo(u64);

impl Default for GraphNo {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

impl Snapshot {
    /// `None` in a write transaction, which changes as it goes.
    fn of(tx: &ReadTx) -> Option<Self> {
        let commit = tx.version()?.commit;
        Some(Self { graph: tx.attachment::<GraphNo>().0, commit })
    }
}

impl Statement {
    pub(crate) fn new(tx: &ReadTx, text: &str, dialect: Dialect) -> Result<Self> {
        let procedures =
            &|name: &str| tx.attachment::<Registry>().find(name).map(Procedure::declared);
        let library = check::Library { procedures, functions: FURTHER_FUNCTIONS };
        let logical =
            syntax::parse(text, dialect).and_then(|tree| check::check(text, &tree, library));
        let logical = Arc::new(logical.map_err(|error| error.within(text, Phase::Compile))?);
        let writes = logical.mode != Mode::Explain && logical.steps.iter().any(Step::writes);
        let suspects = Suspects::of(tx, &logical)?;
        Ok(Self(Arc::new(Compiled { logical, writes, suspects, plan: Mutex::new(None) })))
    }

    /// Itself, or if `options` ask for Neo4j's dialect, the same text in that.
    #[inline]
    pub(crate) fn suiting(&self, tx: &ReadTx, options: &QueryOptions) -> Result<Cow<'_, Self>> {
        match (self.0.logical.dialect, options.dialect) {
            (Dialect::Own, Dialect::Neo4j) => {
                tx.attachment::<Cache>().statement(tx, self.text(), Dialect::Neo4j).map(Cow::Owned)
            }
            _ => Ok(Cow::Borrowed(self)),
        }
    }

    /// Its text.
    pub fn text(&self) -> &str {
        &self.0.logical.text
    }

    /// The names of its parameters, in the order in which they are first used.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.0.logical.parameters.iter().map(|(name, _)| name.as_str())
    }

    /// Whether it needs a write transaction.
    pub fn writes(&self) -> bool {
        self.0.writes
    }

    /// Whether it has `IN TRANSACTIONS`, and so needs [`run`](Self::run).
    #[doc(hidden)]
    pub fn commits(&self) -> bool {
        self.writes()
            && self.0.logical.steps.iter().any(|step| matches!(step, Step::InTransactions(..)))
    }

    #[doc(hidden)]
    pub fn outline(&self) -> Outline<'_> {
        let Logical { steps, columns, mode, .. } = &*self.0.logical;
        let defines = match &steps[..] {
            [Step::Write(Write::Schema(schema))] if schema.0.is_about_a_constraint() => {
                Some(Definition::Constraint)
            }
            [Step::Write(Write::Schema(_))] => Some(Definition::Index),
            _ => None,
        };
        Outline {
            columns,
            writes: steps.iter().any(Step::writes),
            defines,
            is_explained: *mode == Mode::Explain,
        }
    }

    /// Runs it in a transaction of its own, and commits any changes. Only here can it have
    /// `CALL { } IN TRANSACTIONS`, whose batches stay committed even if a later one fails.
    ///
    /// ```
    /// use knotwork_query::{Query, QueryOptions, params};
    /// # let graph = knotwork_storage::Graph::open_in_memory()?;
    ///
    /// let text = "UNWIND range(1, 5000) AS i CALL (i) { CREATE ({i: i}) } IN TRANSACTIONS";
    /// let load = graph.read()?.prepare(text)?;
    /// assert_eq!(load.run(&graph, params! {}, &QueryOptions::new())?.summary().nodes_created, 5000);
    /// # Ok::<(), knotwork_query::Error>(())
    /// ```
    pub fn run(
        &self,
        graph: &Graph,
        params: impl Borrow<Params>,
        options: &QueryOptions,
    ) -> Result<Rows<'static>> {
        if !self.writes() {
            return self.stream(graph.read()?, params, options);
        }
        self.run_from(graph, graph.write()?, params.borrow(), options)
    }

    /// The same for a statement that writes, with its first transaction begun already.
    #[doc(hidden)]
    pub fn run_from(
        &self,
        graph: &Graph,
        tx: WriteTx,
        params: &Params,
        options: &QueryOptions,
    ) -> Result<Rows<'static>> {
        let statement = self.suiting(&tx, options)?;
        let (plan, mut run, mut notices) = statement.start(&tx, params, options)?;
        let confirm =
            |tx: &ReadTx| statement.0.suspects.confirm(tx, &statement.0.logical, &mut notices);
        let written = exec::write_and_commit(graph, tx, &plan, &mut run, confirm);
        let (rows, summary) = written.map_err(|error| error.within(self.text(), Phase::Run))?;
        let mut rows = Rows::ready(&plan, &run, rows, summary);
        rows.notices = notices;
        Ok(rows)
    }

    /// Runs a statement that only reads, and gives rows that own their snapshot. So they can be kept,
    /// or sent to another thread, and are still computed only as they are taken.
    ///
    /// ```
    /// use knotwork_query::{Query, QueryOptions, params};
    /// # let graph = knotwork_storage::Graph::open_in_memory()?;
    ///
    /// let tx = graph.read()?;
    /// let endless = tx.prepare("UNWIND range(1, 1000000000000) AS i RETURN i")?;
    /// let rows = endless.stream(tx, params! {}, &QueryOptions::new())?;
    /// let reader = std::thread::spawn(move || rows.take(3).count());
    /// assert_eq!(reader.join().unwrap(), 3);
    /// # Ok::<(), knotwork_query::Error>(())
    /// ```
    pub fn stream(
        &self,
        tx: impl Into<Arc<ReadTx>>,
        params: impl Borrow<Params>,
        options: &QueryOptions,
    ) -> Result<Rows<'static>> {
        let tx = tx.into();
        self.suiting(&tx, options)?.read(Reader::Owned(tx), params.borrow(), options)
    }

    pub(crate) fn read<'tx>(
        &self,
        tx: Reader<'tx>,
        params: &Params,
        options: &QueryOptions,
    ) -> Result<Rows<'tx>> {
        if self.writes() {
            let refusal = Error::new(
                ErrorKind::ReadOnly,
                "this statement makes changes, so it needs a write transaction",
            );
            return Err(refusal.within(self.text(), Phase::Compile));
        }
        let (plan, run, mut notices) = self.start(&tx, params, options)?;
        self.0.suspects.confirm(&tx, &self.0.logical, &mut notices)?;
        let mut rows = Rows::read(tx, plan, run)?;
        rows.notices = notices;
        Ok(rows)
    }

    pub(crate) fn write<'tx>(
        &self,
        tx: &mut WriteTx,
        params: &Params,
        options: &QueryOptions,
    ) -> Result<Rows<'tx>> {
        if self.commits() {
            let message = "CALL { } IN TRANSACTIONS commits as it goes, so it runs only in an implicit transaction, \
                           not within one that is open";
            let refusal =
                Error::new(ErrorKind::Semantic, message).because(Cause::NeedsOwnTransactions);
            return Err(refusal.within(self.text(), Phase::Compile));
        }
        let (plan, mut run, mut notices) = self.start(tx, params, options)?;
        let written = tx.atomically(|tx| -> Result<_> {
            let written = exec::write(tx, &plan, &mut run)?;
            // A name that the statement has itself brought in is no mistake.
            self.0.suspects.confirm(tx, &self.0.logical, &mut notices).map(|()| written)
        });
        let (rows, summary) = written.map_err(|error| error.within(self.text(), Phase::Run))?;
        let mut rows = Rows::ready(&plan, &run, rows, summary);
        rows.notices = notices;
        Ok(rows)
    }

    fn start(
        &self,
        tx: &ReadTx,
        params: &Params,
        options: &QueryOptions,
    ) -> Result<(Arc<Plan>, Run, Vec<Notice>)> {
        let watch = Watch::start(options);
        let planned = self
            .values(tx, params)
            .and_then(|values| Ok((self.plan(tx, &values, options.optimise, &watch)?, values)));
        let (plan, values) = planned.map_err(|error| error.within(self.text(), Phase::Compile))?;
        let notices = notices::of_run(tx, &plan, &values)?;
        Run::new(&plan, values, watch, options).map(|run| (plan, run, notices))
    }

    fn values(&self, tx: &ReadTx, params: &Params) -> Result<Vec<Datum>> {
        let (logical, mut values) =
            (&self.0.logical, Vec::with_capacity(self.0.logical.parameters.len()));
        for (name, span) in &logical.parameters {
            let value = match params.get(name) {
                Some(value) => exec::import(tx, value),
                // A plan can be shown without them: the planner guesses at those that it lacks.
                None if logical.mode == Mode::Explain => break,
                None => Err(Error::new(
                    ErrorKind::ParameterMissing,
                    format!("the parameter `${name}` has no value"),
                )),
            };
            values.push(value.map_err(|error| error.at(*span))?);
        }
        Ok(values)
    }

    fn plan(
        &self,
        tx: &ReadTx,
        values: &[Datum],
        optimised: bool,
        watch: &Watch,
    ) -> Result<Arc<Plan>> {
        let kept = || self.0.plan.lock().unwrap_or_else(PoisonError::into_inner);
        let last = kept().clone().filter(|_| self.0.logical.mode != Mode::Explain);
        let snapshot = Snapshot::of(tx);
        let plan = match last.filter(|(plan, _)| plan.is_optimised() == optimised) {
            Some((plan, suited)) if suited.is_some() && suited == snapshot => return Ok(plan),
            Some((plan, _)) if plan.suits(tx)? => match snapshot {
                Some(_) => plan,
                None => return Ok(plan),
            },
            _ => {
                Arc::new(planner::plan(tx, &self.0.logical, values, optimised, &|| watch.check())?)
            }
        };
        *kept() = Some((plan.clone(), snapshot));
        Ok(plan)
    }
}

impl std::fmt::Debug for Statement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Statement").field(&self.text()).finish()
    }
}
