//! Running a statement that changes the graph.
//!
//! A clause sees all the changes of the clauses before it, and none of those after. So the plan is cut
//! at each step that writes: the steps up to it run to their end, their rows are held, on disk if
//! need be, and then the change is made for each row. No cursor is ever open on a tree while it changes.

mod batches;
mod create;
mod delete;
mod index_options;
mod schema;
mod set;
mod summary;

use std::time::Duration;

use knotwork_host::Instant;
use knotwork_storage::{NodeId, WriteTx};

pub(crate) use self::batches::write_and_commit;
pub(crate) use self::schema::PROPERTY_TYPES;
pub use self::summary::Summary;
use super::chunk::Vector;
use super::spill::{SpillFile, Spool};
use super::{Chunk, Cx, Pipeline, Run, Table};
use crate::datum::Datum;
use crate::logical::{Call, Expr, Slot, Write};
use crate::plan::{ApplyKind, Merge, Operation, Plan, Step};
use crate::{Procedure, Result, Value};

struct Writer<'a> {
    tx: &'a mut WriteTx,
    plan: &'a Plan,
    run: &'a mut Run,
    summary: Summary,
    /// The nodes that DELETE has named while they had edges. A later clause may yet delete those.
    doomed: Vec<NodeId>,
    /// For all the rows that are held between phases.
    file: &'a mut SpillFile,
}

/// Runs the plan to its end, and gives its rows. If it fails, the caller must undo its changes.
pub(crate) fn write(
    tx: &mut WriteTx,
    plan: &Plan,
    run: &mut Run,
) -> Result<(Vec<Vec<Value>>, Summary)> {
    let mut file = SpillFile::default();
    let mut writer = Writer::new(tx, plan, run, &mut file);
    let rows = writer.finish(&plan.steps, None)?;
    Ok((writer.results(rows)?, writer.summary))
}

/// The rows that a step is making of one chunk.
struct Output {
    /// The row that each comes from, and a vector for each of the step's outputs.
    parents: Vec<u32>,
    vectors: Vec<Vector>,
}

impl<'a> Writer<'a> {
    #[inline]
    fn new(tx: &'a mut WriteTx, plan: &'a Plan, run: &'a mut Run, file: &'a mut SpillFile) -> Self {
        Self { tx, plan, run, summary: Summary::default(), doomed: Vec::new(), file }
    }

    /// Runs the last `steps` of its transaction, on `rows` or else on the row in the slots.
    fn finish(&mut self, steps: &'a [Step], rows: Option<Spool>) -> Result<Spool> {
        let outer = self.tx.defer_required();
        let rows = self.run_steps(steps, rows).and_then(|rows| self.delete_doomed().map(|()| rows));
        let complete = self.tx.end_deferral(outer);
        rows.and_then(|rows| Ok(complete.map(|()| rows)?))
    }

    fn results(&mut self, mut rows: Spool) -> Result<Vec<Vec<Value>>> {
        let (mut results, mut charge) = (Vec::new(), self.run.charge());
        let mut cx = Cx::new(self.tx, self.plan, self.run);
        while cx.has_columns()
            && let Some(chunk) = rows.pop(self.file)?
        {
            for row in 0..chunk.len {
                results.push(cx.results(&chunk, row, &mut charge)?);
            }
        }
        Ok(results)
    }

    #[inline]
    fn cx(&mut self) -> Cx<'_> {
        Cx::new(self.tx, self.plan, self.run)
    }

    #[inline]
    fn evaluate(&mut self, expr: &Expr) -> Result<Datum> {
        self.cx().evaluate(expr)
    }

    fn spool(&mut self) -> Spool {
        Spool::new(&self.cx())
    }

    fn hold(&mut self, chunk: Chunk, rows: &mut Spool) -> Result<()> {
        rows.push_or_spill(chunk, self.file, &mut Cx::new(self.tx, self.plan, self.run))
    }

    /// The rows that `steps` make of `rows`, or else of the one in the slots.
    fn run_steps(&mut self, mut steps: &'a [Step], mut rows: Option<Spool>) -> Result<Spool> {
        loop {
            let (reads, rest) =
                steps.split_at(steps.iter().position(Step::writes).unwrap_or(steps.len()));
            let read = match rows {
                Some(rows) if reads.is_empty() => rows,
                rows => self.read(reads, rows)?,
            };
            let Some((step, rest)) = rest.split_first() else { return Ok(read) };
            let start = self.run.profile.is_some().then(Instant::now);
            (rows, steps) = (Some(self.write(step, read)?), rest);
            if let (Some(profile), Some(start)) = (&self.run.profile, start) {
                profile.add(step, 0, start.elapsed());
            }
        }
    }

    /// Runs steps that only read, on `rows` or else on the row in the slots.
    fn read(&mut self, steps: &'a [Step], mut rows: Option<Spool>) -> Result<Spool> {
        let mut cx = Cx::new(self.tx, self.plan, self.run);
        let (mut out, mut pipeline) = (Spool::new(&cx), Pipeline::serial(steps, &mut cx)?);
        loop {
            match &mut rows {
                None => pipeline.start(Chunk::of_len(1)),
                Some(rows) => match rows.pop(self.file)? {
                    Some(chunk) => pipeline.feed(chunk),
                    None => pipeline.close(),
                },
            }
            while let Some(chunk) = pipeline.next(&mut cx)? {
                out.push_or_spill(chunk, self.file, &mut cx)?;
            }
            if pipeline.is_closed() {
                return Ok(out);
            }
        }
    }

    /// Runs `work` for each row of `chunk`, with that row's values of `slots` in the slots.
    fn for_each(
        &mut self,
        chunk: &Chunk,
        slots: &[Slot],
        mut work: impl FnMut(&mut Self, u32) -> Result<()>,
    ) -> Result<()> {
        for row in 0..chunk.len {
            self.run.spend(8)?;
            self.run.load(chunk, row, slots);
            work(self, row as u32)?;
            self.run.temporary_bytes = 0;
        }
        Ok(())
    }

    fn write(&mut self, step: &'a Step, mut rows: Spool) -> Result<Spool> {
        if let Operation::Write(Write::Delete { detach, targets }) = &step.operation {
            return self.delete(step, *detach, targets, rows);
        }
        let mut written = self.spool();
        while let Some(chunk) = rows.pop(self.file)? {
            let mut out = Output {
                parents: Vec::with_capacity(chunk.len),
                vectors: vec![Vector::default(); step.outputs.len()],
            };
            self.for_each(&chunk, &step.inputs, |writer, parent| {
                writer.write_row(step, &mut |writer| {
                    for (vector, &slot) in out.vectors.iter_mut().zip(&step.outputs) {
                        vector.push(out.parents.len(), writer.run.slots[slot].clone());
                    }
                    out.parents.push(parent);
                    match out.parents.len() >= writer.run.settings.chunk_rows {
                        true => writer.pass_on(step, &chunk, &mut out, &mut written),
                        false => Ok(()),
                    }
                })
            })?;
            self.pass_on(step, &chunk, &mut out, &mut written)?;
        }
        Ok(written)
    }

    /// Moves what `step` has made of `input` so far to `rows`.
    fn pass_on(
        &mut self,
        step: &Step,
        input: &Chunk,
        out: &mut Output,
        rows: &mut Spool,
    ) -> Result<()> {
        if out.parents.is_empty() {
            return Ok(());
        }
        let mut chunk = input.take(&out.parents, &step.drops);
        step.outputs
            .iter()
            .zip(&mut out.vectors)
            .for_each(|(&slot, vector)| chunk.set(slot, std::mem::take(vector)));
        out.parents.clear();
        self.run.profile.iter().for_each(|profile| profile.add(step, chunk.len, Duration::ZERO));
        self.hold(chunk, rows)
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
            Write::Schema(schema) => self.define(&schema.0, &schema.1),
            Write::Delete { .. } => Ok(()),
        }
    }

    fn call(
        &mut self,
        call: &'a Call,
        give: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (procedure, mut rows) =
            (Procedure::of(call)?, Table::new(call.yields.len(), self.run.charge()));
        let arguments = procedure.arguments(&mut self.cx(), call)?;
        let options = self.run.options_within(self.plan.logical.dialect)?;
        let summary = procedure.run_writing(self.tx, options, arguments, call, &mut rows)?;
        self.summary.add(summary);
        self.run.forget_graph();
        // A procedure with no outputs passes the row on.
        if procedure.outputs.is_empty() {
            return give(self);
        }
        for row in 0..rows.len() {
            for (value, (_, slot)) in rows.row(row).iter().zip(&call.yields) {
                self.run.slots[*slot] = value.clone();
            }
            give(self)?;
        }
        Ok(())
    }

    /// Runs `step` for the row in the slots, and calls `give` with each row that comes of it there.
    fn write_row(
        &mut self,
        step: &'a Step,
        give: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        if let Operation::Call(call) = &step.operation {
            return self.call(call, give).map_err(|error| error.at(call.span));
        }
        let mut has_rows = false;
        for branch in step.branches() {
            let mut found = self.run_steps(branch, None)?;
            if matches!(&step.operation, Operation::Apply(apply) if apply.kind == ApplyKind::Each) {
                break;
            }
            while let Some(chunk) = found.pop(self.file)? {
                has_rows = true;
                self.for_each(
                    &chunk,
                    &Vec::from_iter(chunk.columns.iter().map(|(slot, _)| *slot)),
                    |writer, _| {
                        if let Operation::Merge(Merge { on_match, .. }) = &step.operation {
                            writer.apply(on_match)?;
                        }
                        give(writer)
                    },
                )?;
            }
        }
        match &step.operation {
            _ if has_rows => return Ok(()),
            Operation::Write(change) => self.apply(change)?,
            Operation::Merge(merge) => {
                merge.on_create.iter().try_for_each(|change| self.apply(change))?
            }
            Operation::Apply(apply) if apply.kind == ApplyKind::Union => return Ok(()),
            _ => step.outputs.iter().for_each(|&slot| self.run.slots[slot] = Datum::Null),
        }
        give(self)
    }
}
