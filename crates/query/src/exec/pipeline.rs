//! Driving a list of operators, with a loop rather than recursion, so that no length of plan can
//! overflow the stack.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use knotwork_host::Instant;

use super::Cx;
use super::chunk::Chunk;
use super::exchange::Exchange;
use super::operators::{self, Operator};
use crate::Result;
use crate::plan::Step;

/// It pulls from its last operator. When that has nothing, it pulls from the one before and pushes
/// what comes, and so on back to its input.
pub(crate) struct Pipeline<'a> {
    /// Each with its step, unless it stands for several.
    operators: Vec<(Box<dyn Operator<'a> + 'a>, Option<&'a Step>)>,
    input: Option<Chunk>,
    /// Whether all of its input has been given.
    is_closed: bool,
    /// The operators before this one will give no more rows.
    floor: usize,
    /// Whether the operator at the floor has heard that its input has ended.
    is_floor_finished: bool,
}

impl<'a> Pipeline<'a> {
    /// The steps must not write.
    pub(crate) fn new(steps: &'a [Step], cx: &mut Cx<'a>) -> Result<Self> {
        Self::build(steps, cx.settings.threads > 1, cx)
    }

    /// One that stays on its thread.
    pub(super) fn serial(steps: &'a [Step], cx: &mut Cx<'a>) -> Result<Self> {
        Self::build(steps, false, cx)
    }

    fn build(mut steps: &'a [Step], may_use_threads: bool, cx: &mut Cx<'a>) -> Result<Self> {
        let mut operators: Vec<(Box<dyn Operator<'a> + 'a>, _)> = Vec::with_capacity(steps.len());
        while let Some(step) = steps.first() {
            let count = match step
                .exchange
                .filter(|span| may_use_threads && (span.is_promising || cx.settings.is_eager))
            {
                Some(span) => {
                    let (parallel, sink) = steps[..span.all].split_at(span.parallel);
                    operators.push((Box::new(Exchange::new(parallel, sink, cx)?), None));
                    span.all
                }
                None => {
                    operators.push((operators::for_step(step, cx)?, Some(step)));
                    1
                }
            };
            steps = &steps[count..];
        }
        Ok(Self { operators, input: None, is_closed: false, floor: 0, is_floor_finished: false })
    }

    /// Has it run on `input` and nothing more. It must be new, or [`reset`](Self::reset).
    pub(crate) fn start(&mut self, input: Chunk) {
        self.feed(input);
        self.close();
    }

    /// Gives it more rows, once [`next`](Self::next) has said that it has none.
    pub(super) fn feed(&mut self, input: Chunk) {
        self.input = Some(input);
    }

    pub(super) fn close(&mut self) {
        self.is_closed = true;
    }

    /// Whether it takes no more input.
    pub(super) fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// Forgets all rows, to be run again.
    pub(super) fn reset(&mut self) {
        self.operators.iter_mut().for_each(|(operator, _)| operator.reset());
        (self.input, self.is_closed, self.floor, self.is_floor_finished) = (None, false, 0, false);
    }

    /// Its next rows, of which there is at least one. `None` means that it needs more input or, once
    /// it is closed, that it has ended.
    pub(crate) fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        // The operator that the next chunk is for.
        let mut at = self.operators.len();
        loop {
            let chunk = if at > self.floor {
                let Some(mut chunk) = self.call(at - 1, cx, |operator, cx| operator.next(cx))?
                else {
                    at -= 1;
                    continue;
                };
                cx.spend(4 + chunk.len / 8)?;
                if let Some(step) = self.operators[at - 1].1 {
                    chunk.drop_columns(&step.drops);
                    if let Some(profile) = &cx.profile {
                        profile.add(step, chunk.len, Duration::ZERO);
                    }
                }
                chunk
            } else if let Some(input) =
                self.input.take().filter(|_| at == 0 && !self.is_floor_finished)
            {
                input
            } else if !self.is_closed || at == self.operators.len() {
                return Ok(None);
            } else {
                if self.is_floor_finished {
                    (self.floor, self.is_floor_finished) = (at + 1, false);
                } else {
                    self.call(at, cx, |operator, cx| operator.finish(cx))?;
                    self.is_floor_finished = true;
                }
                at += 1;
                continue;
            };
            if chunk.len == 0 {
                continue;
            } else if at == self.operators.len() {
                return Ok(Some(chunk));
            }
            self.call(at, cx, |operator, cx| operator.push(chunk, cx))?;
            if self.operators[at].0.is_satisfied() {
                (self.floor, self.is_floor_finished, self.is_closed) = (at, true, true);
            }
            at += 1;
        }
    }

    /// Calls an operator, and under PROFILE times it.
    #[inline(always)]
    fn call<T>(
        &mut self,
        at: usize,
        cx: &mut Cx<'a>,
        call: impl FnOnce(&mut (dyn Operator<'a> + 'a), &mut Cx<'a>) -> Result<T>,
    ) -> Result<T> {
        let (operator, step) = &mut self.operators[at];
        let (start, mark) = (cx.profile.is_some().then(Instant::now), cx.temporary_bytes);
        let outcome = call(&mut **operator, cx);
        // An operator charges for whatever it keeps.
        cx.temporary_bytes = mark;
        if let (Some(start), Some(step), Some(profile)) = (start, step, &cx.profile) {
            profile.add(step, 0, start.elapsed());
        }
        outcome
    }
}

/// For each step of a plan, the rows that it has given and the nanoseconds that it has taken.
#[derive(Debug)]
pub(crate) struct Profile(Vec<[AtomicU64; 2]>);

impl Profile {
    pub(super) fn new(step_count: usize) -> Self {
        Self((0..step_count).map(|_| Default::default()).collect())
    }

    pub(super) fn add(&self, step: &Step, rows: usize, time: Duration) {
        self.0[step.id][0].fetch_add(rows as u64, Relaxed);
        self.0[step.id][1].fetch_add(time.as_nanos() as u64, Relaxed);
    }

    pub(crate) fn of(&self, step: &Step) -> (u64, Duration) {
        let [rows, nanoseconds] = self.0[step.id].each_ref().map(|count| count.load(Relaxed));
        (rows, Duration::from_nanos(nanoseconds))
    }
}
