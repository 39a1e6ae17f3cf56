//! The steps that run other steps for each row: OPTIONAL MATCH, UNION and `CALL { }`.

use super::{Input, Operator};
use crate::Result;
use crate::datum::Datum;
use crate::exec::chunk::{Chunk, NO_ROW, Vector};
use crate::exec::memory::Charge;
use crate::exec::{Cx, Pipeline};
use crate::logical::Slot;
use crate::plan::{Apply, ApplyKind, Step};

/// A chunk that is gathered from several runs ends once it takes this much.
const MAX_GATHERED_BYTES: usize = 1 << 20;

pub(super) fn operator<'a>(
    step: &'a Step,
    apply: &'a Apply,
    cx: &mut Cx<'a>,
) -> Result<Box<dyn Operator<'a> + 'a>> {
    let mut branches =
        apply.branches.iter().map(|steps| Pipeline::new(steps, cx)).collect::<Result<Vec<_>>>()?;
    let (input, kind) = (Input::default(), apply.kind);
    Ok(match apply.origin.and_then(|origin| Some((origin, branches.pop()?))) {
        Some((origin, inner)) => Box::new(Batched { step, kind, origin, inner, input }),
        None => Box::new(RowByRow {
            step,
            kind,
            branches,
            input,
            running: None,
            has_matched: false,
            charge: cx.charge(),
        }),
    })
}

/// Runs steps that all stream on a whole chunk at once, as a join or an outer join. Their rows keep the
/// order of their origins, so a gap among those is a row with no match.
struct Batched<'a> {
    step: &'a Step,
    kind: ApplyKind,
    origin: Slot,
    inner: Pipeline<'a>,
    /// Its `row` is the first that is not known to have a match.
    input: Input,
}

impl<'a> Operator<'a> for Batched<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        let mut rows = Chunk::of_len(chunk.len);
        for &slot in &self.step.inputs {
            if let Some(vector) = chunk.column(slot) {
                rows.set(slot, vector.clone());
            }
        }
        rows.number_rows(self.origin);
        self.inner.reset();
        self.inner.start(rows);
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        if self.input.chunk.len == 0 {
            return Ok(None);
        }
        let found = self.inner.next(cx)?;
        let origins = found.as_ref().map_or(Vec::new(), |found| found.origins(self.origin));
        let (mut parents, mut matches) = (Vec::new(), Vec::new());
        let mut pass_unmatched = |until: usize, parents: &mut Vec<u32>, matches: &mut Vec<u32>| {
            if self.kind == ApplyKind::Optional && self.input.row < until {
                parents.extend(self.input.row as u32..until as u32);
                matches.resize(parents.len(), NO_ROW);
            }
            self.input.row = until + 1;
        };
        for (&origin, row) in origins.iter().zip(0..) {
            pass_unmatched(origin as usize, &mut parents, &mut matches);
            parents.push(origin);
            matches.push(row);
        }
        if found.is_none() {
            pass_unmatched(self.input.chunk.len, &mut parents, &mut matches);
        }
        let mut chunk = self.input.chunk.take(&parents, &self.step.drops);
        let Some(found) = found else {
            self.step
                .outputs
                .iter()
                .for_each(|&slot| chunk.set(slot, Vector::Constant(Datum::Null)));
            self.input.set(Chunk::default());
            return Ok(Some(chunk));
        };
        for &slot in &self.step.outputs {
            let values = cx.vector(&found, slot);
            chunk.set(
                slot,
                if matches.len() == found.len {
                    values.into_owned()
                } else {
                    values.take_or_null(&matches)
                },
            );
        }
        if let Some(factors) = &found.multiplicities {
            chunk.multiply(
                matches
                    .iter()
                    .map(|&row| factors.get(row as usize).copied().unwrap_or(1))
                    .collect(),
            );
        }
        Ok(Some(chunk))
    }

    fn reset(&mut self) {
        self.input = Input::default();
        self.inner.reset();
    }
}

/// Runs each branch afresh for each row, which the branch sees in the slots.
struct RowByRow<'a> {
    step: &'a Step,
    kind: ApplyKind,
    branches: Vec<Pipeline<'a>>,
    input: Input,
    /// The branch that is running for the present row.
    running: Option<usize>,
    has_matched: bool,
    charge: Charge,
}

impl<'a> RowByRow<'a> {
    /// More rows for the present row, with a column for each output. `None` moves on to the next.
    fn step(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        let mut branch = self.running.unwrap_or(0);
        while let Some(pipeline) = self.branches.get_mut(branch) {
            if self.running.replace(branch) != Some(branch) {
                pipeline.reset();
                pipeline.start(Chunk::of_len(1));
            }
            while let Some(mut found) = pipeline.next(cx)? {
                if self.kind != ApplyKind::Each {
                    self.has_matched = true;
                    let mut column = |slot| {
                        found
                            .remove(slot)
                            .unwrap_or_else(|| Vector::Constant(cx.slots[slot].clone()))
                    };
                    let columns =
                        self.step.outputs.iter().map(|&slot| (slot, column(slot))).collect();
                    return Ok(Some(Chunk { columns, ..found }));
                }
            }
            branch += 1;
        }
        self.running = Some(branch);
        if self.kind != ApplyKind::Union && !std::mem::replace(&mut self.has_matched, true) {
            let columns = self
                .step
                .outputs
                .iter()
                .map(|&slot| (slot, Vector::Constant(Datum::Null)))
                .collect();
            return Ok(Some(Chunk { columns, ..Chunk::of_len(1) }));
        }
        (self.running, self.has_matched, self.input.row) = (None, false, self.input.row + 1);
        Ok(None)
    }

    fn fill(&mut self, cx: &mut Cx<'a>) -> Result<Chunk> {
        let (capacity, mut parents, mut found) =
            (self.input.capacity(cx), Vec::new(), Chunk::default());
        self.charge.clear();
        while !self.input.is_done()
            && found.len < capacity
            && self.charge.bytes() < MAX_GATHERED_BYTES
        {
            let row = self.input.row;
            cx.spend(8)?;
            cx.load(&self.input.chunk, row, &self.step.inputs);
            let Some(more) = self.step(cx)? else { continue };
            parents.resize(parents.len() + more.len, row as u32);
            // With one row there is nothing to gather, as in a UNION of whole statements.
            if self.input.chunk.len == 1 {
                found = more;
                break;
            }
            self.charge.add(more.bytes())?;
            found.append(&more, 0..more.len);
        }
        let mut chunk = self.input.output(&parents, self.step);
        found.columns.into_iter().for_each(|(slot, vector)| chunk.set(slot, vector));
        if let Some(factors) = found.multiplicities {
            chunk.multiply(factors);
        }
        Ok(chunk)
    }
}

impl<'a> Operator<'a> for RowByRow<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        (!self.input.is_done())
            .then(|| cx.preserving(&self.step.inputs, |cx| self.fill(cx)))
            .transpose()
    }

    fn reset(&mut self) {
        (self.input, self.running, self.has_matched) = Default::default();
        self.branches.iter_mut().for_each(Pipeline::reset);
        self.charge.clear();
    }
}
