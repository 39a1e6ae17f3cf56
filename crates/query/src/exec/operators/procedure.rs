//! CALL of a procedure, once for each row.

use super::{Input, Operator};
use crate::exec::chunk::{Chunk, Vector};
use crate::exec::{Cx, Table};
use crate::logical::Call;
use crate::plan::Step;
use crate::{Procedure, Result};

pub(super) struct Caller<'a> {
    step: &'a Step,
    call: &'a Call,
    input: Input,
    /// What the call for the present row gave, and how much of that has gone out.
    rows: Table,
    given: usize,
}

impl<'a> Caller<'a> {
    pub(super) fn new(step: &'a Step, call: &'a Call, cx: &Cx<'a>) -> Self {
        Self {
            step,
            call,
            input: Input::default(),
            rows: Table::new(call.yields.len(), cx.charge()),
            given: 0,
        }
    }

    fn call(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        let setting = (cx.watch.clone(), cx.plan.logical.dialect);
        self.rows.clear();
        let outcome = cx.preserving(&self.step.inputs, |cx| {
            cx.load(&self.input.chunk, self.input.row, &self.step.inputs);
            Procedure::of(self.call)?.run(cx, setting, self.call, &mut self.rows)
        });
        outcome.map_err(|error| error.at(self.call.span))
    }
}

impl<'a> Operator<'a> for Caller<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        if self.input.is_done() {
            return Ok(None);
        } else if self.given == 0 {
            self.call(cx)?;
        }
        // A procedure with no outputs passes the row on.
        let count = match self.call.procedure.outputs.is_empty() {
            true => 1,
            false if self.call.yields.is_empty() => 0,
            false => self.rows.len(),
        };
        let rows = self.given..count.min(self.given + cx.settings.chunk_rows);
        let mut chunk =
            self.input.chunk.take(&vec![self.input.row as u32; rows.len()], &self.step.drops);
        for (column, (_, slot)) in self.call.yields.iter().enumerate() {
            let values =
                rows.clone().map(|row| std::mem::take(&mut self.rows.row_mut(row)[column]));
            chunk.set(*slot, Vector::of(values.collect()));
        }
        self.given = rows.end;
        if self.given == count {
            (self.given, self.input.row) = (0, self.input.row + 1);
        }
        Ok(Some(chunk))
    }

    fn reset(&mut self) {
        (self.input, self.given) = Default::default();
        self.rows.clear();
    }
}
