//! Filter and project: the operators that evaluate expressions for each row.

use super::{Input, Operator};
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, Vector};
use crate::exec::memory::Charge;
use crate::plan::{Operation, Step};
use crate::{ErrorKind, Result};

/// If a batch fails, it is tried again in smaller parts. So the rows before a bad value still come
/// out, as a LIMIT may need no more, and large values are made a few at a time.
pub(super) struct Evaluator<'a> {
    step: &'a Step,
    input: Input,
    batch_rows: usize,
    /// For the values in the chunk that was last given out.
    charge: Charge,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(step: &'a Step, cx: &Cx<'a>) -> Self {
        Self { step, input: Input::default(), batch_rows: usize::MAX, charge: cx.charge() }
    }

    /// If it fails, `chunk` still has all its rows.
    fn apply(&self, chunk: &mut Chunk, cx: &mut Cx<'a>) -> Result<()> {
        match &self.step.operation {
            Operation::Filter(test) if chunk.len == 1 => {
                let passes = cx.preserving(&self.step.inputs, |cx| {
                    cx.load(chunk, 0, &self.step.inputs);
                    cx.holds(test)
                });
                chunk.len = passes?.into();
            }
            Operation::Filter(test) => {
                if let Some(rows) = cx.select(test, chunk)? {
                    *chunk = chunk.take(&rows, &self.step.drops);
                }
            }
            Operation::Project(items) if chunk.len == 1 => {
                cx.preserving(&self.step.inputs, |cx| {
                    cx.load(chunk, 0, &self.step.inputs);
                    items.iter().try_for_each(|(slot, item)| {
                        cx.evaluate(item).map(|value| chunk.set(*slot, Vector::Constant(value)))
                    })
                })?
            }
            Operation::Project(items) => {
                for (slot, item) in items {
                    let values = cx.evaluate_all(item, chunk)?;
                    chunk.set(*slot, values);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl<'a> Operator<'a> for Evaluator<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        self.charge.clear();
        while !self.input.is_done() {
            let (start, mark) = (self.input.row, cx.temporary_bytes);
            let len = self.batch_rows.min(self.input.chunk.len - start);
            let is_whole = len == self.input.chunk.len;
            let mut batch = if is_whole {
                std::mem::take(&mut self.input.chunk)
            } else {
                self.input.chunk.slice(start..start + len)
            };
            let could_split = std::mem::replace(&mut cx.may_split_batch, len > 1);
            let outcome = self.apply(&mut batch, cx);
            cx.may_split_batch = could_split;
            let made = std::mem::replace(&mut cx.temporary_bytes, mark).saturating_sub(mark);
            match outcome {
                Ok(()) => {
                    self.input.row += len;
                    if made < cx.meter.limit() / 1024 {
                        self.batch_rows = self.batch_rows.saturating_mul(2);
                    }
                    return self.charge.add(made).map(|()| Some(batch));
                }
                Err(error)
                    if len > 1
                        && (error.is_about_a_value()
                            || matches!(
                                error.kind(),
                                ErrorKind::Limit | ErrorKind::EntityNotFound
                            )) =>
                {
                    self.batch_rows = len.div_ceil(8);
                    if is_whole {
                        batch.drop_columns(&self.step.outputs);
                        self.input.chunk = batch;
                    }
                }
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    fn reset(&mut self) {
        self.input = Input::default();
        self.charge.clear();
    }
}
