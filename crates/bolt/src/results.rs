//! A statement's rows as its client takes them, and the summary that follows the last.

use std::time::Instant;

use knotwork::query::{
    Concern, Definition, Notice, PlanStep, Row, Rows, Statement, Summary, Value,
};

use crate::failure::Failure;
use crate::reads::{ReadNo, Reads};
use crate::request::Extra;
use crate::wire::{Metadata, Wire};

type Result<T> = std::result::Result<T, Failure>;

/// What `PULL` or `DISCARD` asks for.
pub(crate) struct Take {
    /// `None` is all the rows.
    pub(crate) count: Option<u64>,
    /// `None` is the result of the last statement.
    pub(crate) result: Option<i64>,
}

impl Take {
    pub(crate) fn of(extra: &Extra) -> Result<Self> {
        let count = match extra.get::<i64>("n")? {
            Some(-1) => None,
            Some(count @ 1..) => Some(count.cast_unsigned()),
            _ => return Err(Failure::invalid("`n` must be a number of rows, or -1 for all")),
        };
        Ok(Self { count, result: extra.get("qid")?.filter(|id| *id != -1) })
    }
}

/// Which notices the client does not want.
#[derive(Clone, Copy, Default)]
pub(crate) struct Filter {
    hides_warnings: bool,
    hides_information: bool,
    hides_unknown_names: bool,
    hides_performance: bool,
}

impl Filter {
    pub(crate) fn changed_by(mut self, extra: &Extra) -> Result<Self> {
        if let Some(least) = extra.get::<String>("notifications_minimum_severity")? {
            (self.hides_warnings, self.hides_information) =
                (least == "OFF", least != "INFORMATION");
        }
        if let Some(hidden) = extra.get::<Vec<String>>("notifications_disabled_categories")? {
            self.hides_unknown_names = hidden.iter().any(|it| it == "UNRECOGNIZED");
            self.hides_performance = hidden.iter().any(|it| it == "PERFORMANCE");
        }
        Ok(self)
    }

    fn notification(self, notice: &Notice) -> Option<Value> {
        let (code, title) = match notice.concern() {
            Concern::Label => ("UnknownLabelWarning", "Unknown label"),
            Concern::Type => ("UnknownRelationshipTypeWarning", "Unknown relationship type"),
            Concern::Property => ("UnknownPropertyKeyWarning", "Unknown property"),
            Concern::Product => ("CartesianProduct", "Cartesian product"),
        };
        let (severity, category, is_hidden) = match notice.concern() {
            Concern::Product => {
                ("INFORMATION", "PERFORMANCE", self.hides_information || self.hides_performance)
            }
            _ => ("WARNING", "UNRECOGNIZED", self.hides_warnings || self.hides_unknown_names),
        };
        let (code, description) =
            (format!("Neo.ClientNotification.Statement.{code}"), notice.to_string());
        let fields = [
            ("code", code.as_str()),
            ("title", title),
            ("description", &description),
            ("severity", severity),
            ("category", category),
        ];
        (!is_hidden).then(|| Value::map(fields))
    }
}

pub(crate) struct OpenResult {
    pub(crate) id: i64,
    statement: Statement,
    rows: Option<Rows<'static>>,
    /// Rows that have been computed before the client asked. They are the last.
    ahead: std::vec::IntoIter<Row>,
    /// Where its rows are noted, until its transaction writes.
    read: Option<ReadNo>,
    changes: Summary,
    plan: Vec<PlanStep>,
    notices: Vec<Notice>,
    since: Instant,
}

fn milliseconds_since(start: Instant) -> Value {
    (start.elapsed().as_millis() as i64).into()
}

impl OpenResult {
    pub(crate) fn new(
        id: i64,
        statement: Statement,
        rows: Rows<'static>,
        read: Option<ReadNo>,
    ) -> Self {
        let (changes, plan, notices) =
            (rows.summary(), rows.plan().to_vec(), rows.notices().to_vec());
        // Under EXPLAIN the engine's rows show the plan, which Bolt has in the summary alone.
        let rows = Some(rows).filter(|_| !statement.outline().is_explained);
        let (ahead, since) = (Default::default(), Instant::now());
        Self { id, statement, rows, ahead, read, changes, plan, notices, since }
    }

    /// The answer to the `RUN` that came at `start`.
    pub(crate) fn header(&self, start: Instant) -> Metadata {
        let fields = self.statement.outline().columns.iter().map(Value::from).collect();
        vec![("fields", Value::List(fields)), ("t_first", milliseconds_since(start))]
    }

    /// Computes the rest of the rows, and notes them as read.
    pub(crate) fn read_ahead(&mut self, reads: &mut Reads) -> Result<()> {
        if let Some(rows) = self.rows.take() {
            self.ahead = rows.detach()?.collect::<std::result::Result<Vec<_>, _>>()?.into_iter();
        }
        if let Some(read) = self.read.take() {
            self.ahead.as_slice().iter().for_each(|row| reads.saw(read, Some(row.values())));
            reads.saw(read, None);
        }
        Ok(())
    }

    /// Sends `count` rows to `wire`, or without one drops them. It says whether more may follow.
    pub(crate) fn take(
        &mut self,
        count: Option<u64>,
        mut wire: Option<&mut Wire>,
        reads: &mut Reads,
    ) -> Result<bool> {
        if count.is_none() && wire.is_none() {
            return Ok(false);
        }
        for _ in 0..count.unwrap_or(u64::MAX) {
            let row = match &mut self.rows {
                Some(rows) => rows.next().transpose()?,
                None => self.ahead.next(),
            };
            if let Some(read) = self.read {
                reads.saw(read, row.as_ref().map(Row::values));
            }
            match (row, &mut wire) {
                (None, _) => return Ok(false),
                (_, Some(wire)) if wire.lookout.is_interrupted() => {
                    return Err(knotwork::Error::Cancelled.into());
                }
                (Some(row), Some(wire)) => wire.record(row.values())?,
                (Some(_), None) => {}
            }
        }
        Ok(true)
    }

    pub(crate) fn summary(self, filter: Filter) -> Metadata {
        let outline = self.statement.outline();
        let kind = match (outline.defines, outline.writes, outline.columns.is_empty()) {
            (Some(_), ..) => "s",
            (_, true, true) => "w",
            (_, true, false) => "rw",
            _ => "r",
        };
        let mut summary = vec![("type", kind.into()), ("t_last", milliseconds_since(self.since))];
        if self.changes != Summary::default() {
            summary.push(("stats", counters(self.changes, outline.defines)));
        }
        if !self.plan.is_empty() {
            let name = if outline.is_explained { "plan" } else { "profile" };
            summary.push((name, plan_tree(&self.plan, outline.columns)));
        }
        let notices = Vec::from_iter(self.notices.iter().filter_map(|it| filter.notification(it)));
        if !notices.is_empty() {
            summary.push(("notifications", Value::List(notices)));
        }
        summary
    }
}

fn counters(changes: Summary, defined: Option<Definition>) -> Value {
    let [added, removed] = match defined {
        Some(Definition::Constraint) => ["constraints-added", "constraints-removed"],
        _ => ["indexes-added", "indexes-removed"],
    };
    let counts = [
        ("nodes-created", changes.nodes_created),
        ("nodes-deleted", changes.nodes_deleted),
        ("relationships-created", changes.edges_created),
        ("relationships-deleted", changes.edges_deleted),
        ("properties-set", changes.properties_set),
        ("labels-added", changes.labels_added),
        ("labels-removed", changes.labels_removed),
        (added, changes.definitions_created),
        (removed, changes.definitions_dropped),
    ];
    let counts = counts.into_iter().filter(|(_, count)| *count > 0);
    let counts = counts.map(|(name, count)| (name, Value::Int(count.cast_signed())));
    Value::map(counts.chain([("contains-updates", true.into())]))
}

/// The root's children are the steps in the order in which they run. A step's children are those within it.
fn plan_tree(steps: &[PlanStep], columns: &[String]) -> Value {
    let last = steps.iter().rfind(|step| step.depth == 0);
    let mut root = vec![
        ("operatorType", "ProduceResults".into()),
        ("identifiers", Value::List(columns.iter().map(Value::from).collect())),
        ("args", Value::map([("planner", "COST")])),
        ("children", operators(steps)),
    ];
    root.extend(last.and_then(|step| step.rows).map(|rows| ("rows", rows.cast_signed().into())));
    Value::map(root)
}

fn operators(mut steps: &[PlanStep]) -> Value {
    let mut operators = Vec::new();
    while let Some((step, rest)) = steps.split_first() {
        let (within, after) =
            rest.split_at(rest.iter().take_while(|it| it.depth > step.depth).count());
        let arguments =
            [("Details", Value::from(&step.details)), ("EstimatedRows", step.estimate.into())];
        let mut operator = vec![
            ("operatorType", step.operator.into()),
            ("identifiers", Value::List(Vec::new())),
            ("args", Value::map(arguments)),
            ("children", self::operators(within)),
        ];
        operator.extend(step.rows.map(|rows| ("rows", rows.cast_signed().into())));
        operator.extend(step.time.map(|time| ("time", (time.as_nanos() as i64).into())));
        operators.push(Value::map(operator));
        steps = after;
    }
    Value::List(operators)
}
