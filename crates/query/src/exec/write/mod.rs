//! Running a statement that changes the graph.
//!
//! A clause sees all the changes of the clauses before it, and none of those after. So the plan is cut
//! at each step that writes: the steps up to it run to their end, their rows are held, and then the
//! change is made for each row. No cursor is ever open on a tree while it changes.

mod create;
mod delete;
mod schema;
mod set;

use knotwork_storage::{NodeId, WriteTx};

use super::{Cursor, Cx, Flow, Pipeline, Run, Table};
use crate::datum::Datum;
use crate::logical::{Expr, Write};
use crate::plan::{Plan, Step};
use crate::{Result, Value};

/// What a statement changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Nodes created.
    pub nodes_created: u64,
    /// Nodes deleted.
    pub nodes_deleted: u64,
    /// Edges created.
    pub edges_created: u64,
    /// Edges deleted, with those that DETACH took.
    pub edges_deleted: u64,
    /// Properties set or removed, whether or not that changed them.
    pub properties_set: u64,
    /// Labels given to nodes that lacked them, new nodes too.
    pub labels_added: u64,
    /// Labels taken from nodes that had them.
    pub labels_removed: u64,
    /// Indexes and constraints created.
    pub definitions_created: u64,
    /// Indexes and constraints dropped.
    pub definitions_dropped: u64,
}

/// As in "2 nodes created, 1 property set", or nothing if nothing changed.
impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [nodes, edges, labels] = [["node", "nodes"], ["edge", "edges"], ["label", "labels"]];
        let definitions = ["index or constraint", "indexes or constraints"];
        let counts = [
            (self.nodes_created, nodes, "created"),
            (self.nodes_deleted, nodes, "deleted"),
            (self.edges_created, edges, "created"),
            (self.edges_deleted, edges, "deleted"),
            (self.properties_set, ["property", "properties"], "set"),
            (self.labels_added, labels, "added"),
            (self.labels_removed, labels, "removed"),
            (self.definitions_created, definitions, "created"),
            (self.definitions_dropped, definitions, "dropped"),
        ];
        counts.into_iter().filter(|(count, ..)| *count > 0).enumerate().try_for_each(
            |(at, (count, nouns, verb))| {
                write!(
                    f,
                    "{}{count} {} {verb}",
                    if at > 0 { ", " } else { "" },
                    nouns[usize::from(count > 1)]
                )
            },
        )
    }
}

struct Writer<'a> {
    tx: &'a mut WriteTx,
    plan: &'a Plan,
    run: &'a mut Run,
    summary: Summary,
    /// The nodes that DELETE has named while they had edges. A later clause may yet delete those.
    doomed: Vec<NodeId>,
}

/// Runs the plan to its end, and gives its rows. If it fails, the caller must undo its changes.
pub(crate) fn write(
    tx: &mut WriteTx,
    plan: &Plan,
    run: &mut Run,
) -> Result<(Vec<Vec<Value>>, Summary)> {
    let mut writer = Writer { tx, plan, run, summary: Summary::default(), doomed: Vec::new() };
    let mut rows = writer.starting_here(&plan.steps)?;
    writer.delete_doomed()?;
    let (mut results, mut charge, mut cx) = (Vec::new(), writer.run.charge(), writer.cx());
    for row in (0..rows.len()).filter(|_| !plan.logical.outputs.is_empty()) {
        cx.slots.swap_with_slice(rows.row_mut(row));
        results.push(cx.columns(&mut charge)?);
    }
    drop(cx);
    Ok((results, writer.summary))
}

impl<'a> Writer<'a> {
    #[inline]
    fn cx(&mut self) -> Cx<'_> {
        Cx::new(self.tx, self.plan, self.run)
    }

    #[inline]
    fn evaluate(&mut self, expr: &Expr) -> Result<Datum> {
        self.cx().evaluate(expr)
    }

    fn table(&self) -> Table {
        Table::new(self.plan.slots, self.run.charge())
    }

    /// Adds the row that is in the slots.
    fn hold(&self, rows: &mut Table) -> Result<()> {
        rows.push(self.run.slots.iter().cloned())
    }

    /// The rows that `steps` make of the one in the slots.
    fn starting_here(&mut self, mut steps: &'a [Step]) -> Result<Table> {
        let mut rows = None;
        loop {
            let (reads, rest) =
                steps.split_at(steps.iter().position(Step::writes).unwrap_or(steps.len()));
            let read = match rows {
                Some(rows) if reads.is_empty() => rows,
                rows => self.read(reads, rows)?,
            };
            let Some((step, rest)) = rest.split_first() else { return Ok(read) };
            let written = self.write(step, read)?;
            self.run.profile.iter_mut().for_each(|profile| profile.add(step, written.len() as u64));
            (rows, steps) = (Some(written), rest);
        }
    }

    /// Runs steps that only read, on `rows` or else on the row in the slots.
    fn read(&mut self, steps: &'a [Step], rows: Option<Table>) -> Result<Table> {
        let (mut out, mut cx) = (self.table(), self.cx());
        let mut pipeline = Pipeline::new(steps, &cx);
        if let Some(rows) = rows {
            pipeline = pipeline.fed_by(Box::new(Replay { rows, next: 0 }));
        }
        while pipeline.next(&mut cx)? {
            out.push(cx.slots.iter().cloned())?;
        }
        Ok(out)
    }

    /// Runs `work` with each row in the slots, and keeps what it leaves there.
    fn for_each(
        &mut self,
        rows: &mut Table,
        mut work: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        for row in 0..rows.len() {
            self.run.spend(8)?;
            self.run.slots.swap_with_slice(rows.row_mut(row));
            work(self)?;
            self.run.temporary_bytes = 0;
            self.run.slots.swap_with_slice(rows.row_mut(row));
        }
        Ok(())
    }

    fn write(&mut self, step: &'a Step, mut rows: Table) -> Result<Table> {
        match step {
            Step::Write(Write::Delete { detach, targets }) => {
                self.delete(*detach, targets, &mut rows)?
            }
            Step::Write(change) => self.for_each(&mut rows, |writer| writer.apply(change))?,
            _ => {
                let mut out = self.table();
                self.for_each(&mut rows, |writer| writer.nested(step, &mut out))?;
                return Ok(out);
            }
        }
        Ok(rows)
    }

    /// Makes a change, after which the values that went into it are the store's.
    fn one_change(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.run.spend(8)?;
        change(self).map(|()| self.run.temporary_bytes = 0)
    }

    fn apply(&mut self, change: &'a Write) -> Result<()> {
        match change {
            Write::Create(creations) => {
                creations.iter().try_for_each(|creation| self.one_change(|w| w.create(creation)))
            }
            Write::Set(assignments) => assignments
                .iter()
                .try_for_each(|assignment| self.one_change(|w| w.assign(assignment))),
            Write::Schema(command) => self.define(command),
            Write::Delete { .. } => Ok(()),
        }
    }

    /// Adds to `out` what a step with steps inside makes of the row in the slots.
    fn nested(&mut self, step: &'a Step, out: &mut Table) -> Result<()> {
        let (row, before) = (self.run.slots.clone(), out.len());
        for branch in step.branches() {
            let mut found = self.starting_here(branch)?;
            match step {
                Step::Each(_) => {}
                Step::Merge { on_match, .. } => self.for_each(&mut found, |writer| {
                    writer.apply(on_match).and_then(|()| writer.hold(out))
                })?,
                _ => self.for_each(&mut found, |writer| writer.hold(out))?,
            }
            self.run.slots.clone_from(&row);
        }
        match step {
            _ if out.len() > before => return Ok(()),
            Step::Merge { on_create, .. } => {
                on_create.iter().try_for_each(|change| self.apply(change))?
            }
            Step::Optional { introduced, .. } => {
                self.run.slots[introduced.clone()].fill(Datum::Null)
            }
            Step::Each(_) => {}
            _ => return Ok(()),
        }
        self.hold(out)
    }
}

/// Gives out the rows that a write has left.
struct Replay {
    rows: Table,
    next: usize,
}

impl<'a> Cursor<'a> for Replay {
    fn accept(&mut self, cx: &mut Cx<'a>) -> Result<Flow> {
        self.next(cx).map(Flow::from)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<bool> {
        let has_row = self.next < self.rows.len();
        if has_row {
            cx.slots.swap_with_slice(self.rows.row_mut(self.next));
            self.next += 1;
        }
        Ok(has_row)
    }
}
