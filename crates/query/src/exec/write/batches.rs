//! A statement that owns its transactions, and `CALL { } IN TRANSACTIONS`.
//!
//! All the rows that come to such a call are read first, and held on disk if need be. So a batch never
//! changes what the clauses before it find. Other writers can have their turn between batches.

use std::time::Duration;

use knotwork_storage::{CommitId, Graph, ReadTx, WriteTx};

use super::{Summary, Writer};
use crate::datum::Datum;
use crate::exec::chunk::Vector;
use crate::exec::spill::{SpillFile, Spool};
use crate::exec::{Chunk, Run};
use crate::logical::{Expr, Slot};
use crate::plan::{Operation, Plan, Step};
use crate::syntax::ast::{Batching, OnError};
use crate::{Error, Result, Value};

/// The size of a batch, where the statement gives none.
const BATCH_ROWS: usize = 1000;

/// A series of transactions.
struct Committer<'a> {
    graph: &'a Graph,
    /// The next one, if it has begun.
    open: Option<WriteTx>,
    /// The last commit that the run has seen.
    seen: CommitId,
    plan: &'a Plan,
    run: &'a mut Run,
    file: SpillFile,
    /// Of what has been committed.
    summary: Summary,
}

/// Runs the plan to its end, starting in `tx`. `before_commit` sees the last transaction.
pub(crate) fn write_and_commit(
    graph: &Graph,
    tx: WriteTx,
    plan: &Plan,
    run: &mut Run,
    before_commit: impl FnOnce(&ReadTx) -> Result<()>,
) -> Result<(Vec<Vec<Value>>, Summary)> {
    let (seen, (file, summary)) = (tx.commit_id(), Default::default());
    let mut series = Committer { graph, open: Some(tx), seen, plan, run, file, summary };
    let (mut rows, mut start) = (None, 0);
    for (at, step) in plan.steps.iter().enumerate() {
        if let Operation::InTransactions(steps, batching) = &step.operation {
            // Nothing before it writes, so the first batch can have the same transaction.
            let input = series.writer()?.run_steps(&plan.steps[start..at], rows)?;
            (rows, start) = (Some(series.batches(step, steps, batching, input)?), at + 1);
        }
    }
    let results = series.commit(&plan.steps[start..], rows, |writer, rows| {
        before_commit(writer.tx)?;
        writer.results(rows)
    })?;
    Ok((results, series.summary))
}

/// The value of `REPORT STATUS`.
fn status(number: Option<u64>, failure: Option<&Error>) -> Result<Datum> {
    Datum::map(vec![
        ("started".into(), number.is_some().into()),
        ("committed".into(), (number.is_some() && failure.is_none()).into()),
        ("transactionId".into(), number.map(|number| format!("batch-{number}")).into()),
        ("errorMessage".into(), failure.map(Error::message).into()),
    ])
}

impl<'a> Committer<'a> {
    fn writer(&mut self) -> Result<Writer<'_>> {
        let tx = match &mut self.open {
            Some(tx) => tx,
            closed => closed.insert(self.graph.write()?),
        };
        if std::mem::replace(&mut self.seen, tx.commit_id()) != self.seen {
            self.run.forget_graph();
        }
        Ok(Writer::new(tx, self.plan, self.run, &mut self.file))
    }

    /// Runs `steps` on `rows`, does `then` with what they give, and commits. If anything fails, it rolls back.
    fn commit<T>(
        &mut self,
        steps: &'a [Step],
        rows: Option<Spool>,
        then: impl FnOnce(&mut Writer<'_>, Spool) -> Result<T>,
    ) -> Result<T> {
        let mut writer = self.writer()?;
        let outcome = writer.finish(steps, rows).and_then(|rows| then(&mut writer, rows));
        let summary = writer.summary;
        let committed = outcome
            .and_then(|value| Ok((value, self.open.take().map(WriteTx::commit).transpose()?)));
        let Ok((value, Some(commit))) = committed else {
            self.open = None;
            self.run.forget_graph();
            return committed.map(|(value, _)| value);
        };
        self.seen = commit;
        self.summary.add(summary);
        Ok(value)
    }

    /// Runs `step`, which has these `steps` within it, on its `input`.
    fn batches(
        &mut self,
        step: &Step,
        steps: &'a [Step],
        batching: &Batching<Expr, Slot>,
        mut input: Spool,
    ) -> Result<Spool> {
        let size = match &batching.rows {
            None => BATCH_ROWS,
            Some(rows) => match self.writer()?.evaluate(rows)? {
                Datum::Int(size @ 1..) => size.try_into().unwrap_or(usize::MAX),
                _ => {
                    return Err(Error::argument("the size of a batch is an integer above zero")
                        .at(rows.span));
                }
            },
        };
        let (mut output, mut rest, mut is_broken) = (self.writer()?.spool(), None, false);
        for number in 1.. {
            let Some([batch, copy]) =
                self.writer()?.cut(&mut input, &mut rest, size, batching.on_error)?
            else {
                break;
            };
            let outcome = (!is_broken).then(|| self.commit(steps, Some(batch), |_, rows| Ok(rows)));
            let (mut rows, status, has_failed) = match outcome {
                None => (copy, status(None, None)?, true),
                Some(Ok(rows)) => (rows, status(Some(number), None)?, false),
                Some(Err(error))
                    if batching.on_error != OnError::Fail && error.is_of_one_batch() =>
                {
                    is_broken = batching.on_error == OnError::Break;
                    (copy, status(Some(number), Some(&error))?, true)
                }
                Some(Err(error)) => return Err(error),
            };
            let mut writer = self.writer()?;
            while let Some(mut chunk) = rows.pop(writer.file)? {
                for &slot in &step.outputs {
                    if Some(slot) == batching.status {
                        chunk.set(slot, Vector::Constant(status.clone()));
                    } else if has_failed {
                        chunk.set(slot, Vector::Constant(Datum::Null));
                    }
                }
                chunk.drop_columns(&step.drops);
                if let Some(profile) = &writer.run.profile {
                    profile.add(step, chunk.len, Duration::ZERO);
                }
                writer.hold(chunk, &mut output)?;
            }
        }
        Ok(output)
    }
}

impl Writer<'_> {
    /// Takes up to `size` rows, from `rest` and then from `input`, unless none is left. They come twice if
    /// they may be needed after a failure.
    fn cut(
        &mut self,
        input: &mut Spool,
        rest: &mut Option<Chunk>,
        size: usize,
        on_error: OnError,
    ) -> Result<Option<[Spool; 2]>> {
        let (mut batch, mut copy, mut wanted) = (self.spool(), self.spool(), size);
        while wanted > 0 {
            let Some(mut chunk) =
                rest.take().map_or_else(|| input.pop(self.file), |chunk| Ok(Some(chunk)))?
            else {
                break;
            };
            if chunk.len > wanted {
                (*rest, chunk) = (Some(chunk.slice(wanted..chunk.len)), chunk.slice(0..wanted));
            }
            wanted -= chunk.len;
            if on_error != OnError::Fail {
                self.hold(chunk.clone(), &mut copy)?;
            }
            self.hold(chunk, &mut batch)?;
        }
        Ok((wanted < size).then_some([batch, copy]))
    }
}
