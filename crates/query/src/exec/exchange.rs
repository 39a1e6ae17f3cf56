//! Running part of a pipeline on several threads.
//!
//! The input is cut into *morsels* of some rows each. Every thread has its own copy of the parallel
//! steps, and runs one morsel at a time through them. The calling thread does so too, and between its
//! chunks it hands all that is ready to the *sink*, the steps up to a sort or an aggregation, in the
//! order of the morsels. So the sink sees the very rows that one thread would give it, and neither the
//! order of results nor a sum of floats depends on the number of threads.
//!
//! Work stays on the calling thread until it has taken long enough to pay for starting others.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use knotwork_host::Instant;

use super::chunk::Chunk;
use super::memory::Charge;
use super::operators::Operator;
use super::{Cx, Pipeline};
use crate::Result;
use crate::plan::Step;

/// Work that takes less than this gets no threads. Starting one takes about a tenth of it.
const SMALL_WORK: Duration = Duration::from_micros(500);
/// Each thread sizes its morsels to take about this long.
const MORSEL_TIME: Duration = Duration::from_micros(150);
const FIRST_MORSEL_ROWS: usize = 4;
/// Input is gathered up to this size, and then the threads run until it is used up.
const WAVE_BYTES: usize = 4 << 20;
/// A thread that is this many chunks ahead of the sink waits.
const MAX_WAITING_CHUNKS: usize = 128;
/// The same in bytes, for wide rows.
const MAX_WAITING_BYTES: usize = 8 << 20;
/// The calling thread looks at the limits this often while it waits.
const PATIENCE: Duration = Duration::from_millis(2);
/// As much as the main thread usually has, since expressions are evaluated recursively.
const STACK_BYTES: usize = 8 << 20;

/// One thread's copy of the parallel steps.
struct Worker<'a> {
    pipeline: Pipeline<'a>,
    morsel_rows: usize,
    /// The time that the present morsel has taken, without the waits.
    spent: Duration,
}

impl<'a> Worker<'a> {
    fn new(steps: &'a [Step], cx: &mut Cx<'a>) -> Result<Self> {
        let morsel_rows = if cx.settings.is_eager { 1 } else { FIRST_MORSEL_ROWS };
        Ok(Self { pipeline: Pipeline::serial(steps, cx)?, morsel_rows, spent: Duration::ZERO })
    }

    /// The next chunk of the morsel that was last fed.
    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        let start = Instant::now();
        let chunk = self.pipeline.next(cx)?;
        self.spent += start.elapsed();
        if chunk.is_none() {
            self.morsel_rows = match std::mem::take(&mut self.spent) {
                _ if cx.settings.is_eager => 1,
                spent if spent < MORSEL_TIME / 2 => {
                    (self.morsel_rows * 4).min(cx.settings.chunk_rows)
                }
                spent if spent > MORSEL_TIME * 2 => self.morsel_rows.div_ceil(2),
                _ => self.morsel_rows,
            };
        }
        Ok(chunk)
    }
}

/// Rows that no thread has taken yet.
#[derive(Default)]
struct Input {
    chunks: VecDeque<Chunk>,
    /// How many rows of the first are gone.
    taken: usize,
}

impl Input {
    fn take(&mut self, most: usize) -> Option<Chunk> {
        let first = self.chunks.front()?;
        let rows = self.taken..first.len.min(self.taken + most);
        self.taken = rows.end % first.len;
        if rows.len() == first.len {
            return self.chunks.pop_front();
        }
        let morsel = first.slice(rows);
        if self.taken == 0 {
            self.chunks.pop_front();
        }
        Some(morsel)
    }
}

/// What one morsel has given that the sink has not had, with the size of each chunk.
#[derive(Default)]
struct Output {
    chunks: VecDeque<(Result<Chunk>, usize)>,
    is_complete: bool,
}

/// What the threads of a wave share.
#[derive(Default)]
struct Queue {
    input: Input,
    /// For each morsel from number `first` on that has been taken.
    outputs: VecDeque<Output>,
    first: usize,
    waiting_chunks: usize,
    waiting_bytes: usize,
    sleepers: usize,
}

impl Queue {
    /// A morsel and its number.
    fn claim(&mut self, rows: usize) -> Option<(usize, Chunk)> {
        let morsel = self.input.take(rows)?;
        self.outputs.push_back(Output::default());
        Some((self.first + self.outputs.len() - 1, morsel))
    }

    /// Adds what morsel `number` gave, and says whether it may give more.
    fn deliver(&mut self, number: usize, outcome: Result<Option<(Chunk, usize)>>) -> bool {
        let output = &mut self.outputs[number - self.first];
        output.is_complete = !matches!(outcome, Ok(Some(_)));
        if let Some(outcome) = outcome.transpose() {
            let bytes = outcome.as_ref().map_or(0, |(_, bytes)| *bytes);
            output.chunks.push_back((outcome.map(|(chunk, _)| chunk), bytes));
            (self.waiting_chunks, self.waiting_bytes) =
                (self.waiting_chunks + 1, self.waiting_bytes + bytes);
        }
        !output.is_complete
    }

    /// The next chunk in order, if it is there.
    fn take_ready(&mut self) -> Option<Result<Chunk>> {
        loop {
            let output = self.outputs.front_mut()?;
            if let Some((chunk, bytes)) = output.chunks.pop_front() {
                (self.waiting_chunks, self.waiting_bytes) =
                    (self.waiting_chunks - 1, self.waiting_bytes - bytes);
                return Some(chunk);
            } else if !output.is_complete {
                return None;
            }
            self.outputs.pop_front();
            self.first += 1;
        }
    }

    /// Whether morsel `number` must wait. The one that the sink waits for never does.
    fn holds_back(&self, number: usize) -> bool {
        (self.waiting_chunks >= MAX_WAITING_CHUNKS || self.waiting_bytes >= MAX_WAITING_BYTES)
            && (number > self.first || !self.outputs[0].chunks.is_empty())
    }
}

struct Wave {
    queue: Mutex<Queue>,
    changed: Condvar,
    /// Set when any thread leaves early, by an error or a panic.
    is_abandoned: Arc<AtomicBool>,
}

/// Abandons the wave unless it is forgotten.
struct Abandon<'w>(&'w Wave);

impl Drop for Abandon<'_> {
    fn drop(&mut self) {
        self.0.is_abandoned.store(true, Relaxed);
        self.0.changed.notify_all();
    }
}

fn measured(outcome: Result<Option<Chunk>>) -> Result<Option<(Chunk, usize)>> {
    Ok(outcome?.map(|chunk| (chunk.bytes(), chunk)).map(|(bytes, chunk)| (chunk, bytes)))
}

impl Wave {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'q>(&self, mut queue: MutexGuard<'q, Queue>) -> MutexGuard<'q, Queue> {
        queue.sleepers += 1;
        queue =
            self.changed.wait_timeout(queue, PATIENCE).unwrap_or_else(PoisonError::into_inner).0;
        queue.sleepers -= 1;
        queue
    }

    /// Waking none still costs a system call.
    fn unlock_and_wake(&self, queue: MutexGuard<'_, Queue>) {
        let has_sleepers = queue.sleepers > 0;
        drop(queue);
        if has_sleepers {
            self.changed.notify_all();
        }
    }

    fn help<'a>(&self, worker: &mut Worker<'a>, cx: &mut Cx<'a>) {
        let on_panic = Abandon(self);
        'morsels: while let Some((number, morsel)) = { self.lock().claim(worker.morsel_rows) } {
            worker.pipeline.feed(morsel);
            loop {
                let outcome = measured(worker.next(cx));
                let (has_failed, mut queue) = (outcome.is_err(), self.lock());
                let has_more = queue.deliver(number, outcome);
                if queue.sleepers > 0 {
                    self.changed.notify_all();
                }
                while has_more && queue.holds_back(number) && !self.is_abandoned.load(Relaxed) {
                    queue = self.wait(queue);
                }
                if has_failed || self.is_abandoned.load(Relaxed) {
                    break 'morsels;
                } else if !has_more {
                    break;
                }
            }
        }
        std::mem::forget(on_panic);
    }

    /// The calling thread's share: feeding the sink, and a morsel whenever nothing is ready for that.
    fn lead<'a>(
        &self,
        worker: &mut Worker<'a>,
        sink: &mut Pipeline<'a>,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        let (mut own, mut has_failed) = (None, false);
        while !self.is_abandoned.load(Relaxed) {
            let mut queue = self.lock();
            if let Some(chunk) = queue.take_ready() {
                match queue.waiting_chunks < MAX_WAITING_CHUNKS / 2 {
                    true => self.unlock_and_wake(queue),
                    false => drop(queue),
                }
                consume(sink, chunk?, cx)?;
            } else if let Some(number) = own.filter(|&number| !queue.holds_back(number)) {
                self.unlock_and_wake(queue);
                let outcome = measured(worker.next(cx));
                has_failed = outcome.is_err();
                own = self.lock().deliver(number, outcome).then_some(number);
            } else if own.is_none()
                && !has_failed
                && let Some((number, morsel)) = queue.claim(worker.morsel_rows)
            {
                worker.pipeline.feed(morsel);
                own = Some(number);
            } else if queue.outputs.is_empty() {
                break;
            } else {
                self.changed.notify_all();
                drop(self.wait(queue));
                cx.watch.check()?;
            }
        }
        Ok(())
    }
}

/// A sink gives nothing before its input has ended.
fn consume<'a>(sink: &mut Pipeline<'a>, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
    sink.feed(chunk);
    sink.next(cx).map(drop)
}

pub(super) struct Exchange<'a> {
    steps: &'a [Step],
    own: Worker<'a>,
    helpers: Vec<(Worker<'a>, Cx<'a>)>,
    sink: Pipeline<'a>,
    input: Input,
    input_charge: Charge,
    /// How long the calling thread has worked alone.
    time_alone: Duration,
}

impl<'a> Exchange<'a> {
    pub(super) fn new(steps: &'a [Step], sink: &'a [Step], cx: &mut Cx<'a>) -> Result<Self> {
        Ok(Self {
            steps,
            own: Worker::new(steps, cx)?,
            helpers: Vec::new(),
            sink: Pipeline::serial(sink, cx)?,
            input: Input::default(),
            input_charge: cx.charge(),
            time_alone: Duration::ZERO,
        })
    }

    fn run_wave(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        let queue = Queue { input: std::mem::take(&mut self.input), ..Queue::default() };
        let wave = Wave {
            queue: Mutex::new(queue),
            changed: Condvar::new(),
            is_abandoned: Arc::default(),
        };
        while self.helpers.len() + 1 < cx.settings.threads {
            let mut helper = cx.for_helper();
            self.helpers.push((Worker::new(self.steps, &mut helper)?, helper));
        }
        std::thread::scope(|scope| {
            let _stop_helpers = Abandon(&wave);
            for (worker, helper) in &mut self.helpers {
                helper.follow(cx, &wave.is_abandoned);
                worker.morsel_rows = self.own.morsel_rows;
                // If no thread can be started, the others do its share.
                let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
                drop(thread.spawn_scoped(scope, || wave.help(worker, helper)));
            }
            wave.lead(&mut self.own, &mut self.sink, cx)
        })?;
        self.input_charge.clear();
        Ok(())
    }
}

impl<'a> Operator<'a> for Exchange<'a> {
    fn push(&mut self, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let bytes = chunk.bytes();
        self.input.chunks.push_back(chunk);
        while self.time_alone < SMALL_WORK && !cx.settings.is_eager {
            let Some(morsel) = self.input.take(self.own.morsel_rows) else { return Ok(()) };
            let start = Instant::now();
            self.own.pipeline.feed(morsel);
            while let Some(chunk) = self.own.next(cx)? {
                consume(&mut self.sink, chunk, cx)?;
            }
            self.time_alone += start.elapsed();
        }
        match self.input_charge.add(bytes) {
            Ok(()) if self.input_charge.bytes() < WAVE_BYTES.min(cx.meter.limit() / 16) => Ok(()),
            _ => self.run_wave(cx),
        }
    }

    fn finish(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        if !self.input.chunks.is_empty() {
            self.run_wave(cx)?;
        }
        self.sink.close();
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        self.sink.next(cx)
    }

    fn reset(&mut self) {
        (self.input, self.time_alone) = Default::default();
        self.input_charge.clear();
        self.own.pipeline.reset();
        self.sink.reset();
    }
}
