//! ORDER BY, as a merge sort that can spill. Rows with equal keys stay in the order in which they came.
//!
//! Rows gather in a buffer, which is sorted into a *run* when it is full. Runs go to disk when memory
//! is short, and are merged at the end. Most comparisons look only at a *prefix*: one word that orders
//! rows as their first keys do, except that it may tie.
//!
//! Under a LIMIT it is a top-k: the buffer is cut back to the rows that can still be wanted, and the
//! last of those turns away most later rows at once.

use std::cmp::Ordering;

use super::Operator;
use crate::Result;
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, Vector, rows_where};
use crate::exec::memory::Charge;
use crate::exec::spill::{SpillFile, Spool};
use crate::logical::Slot;
use crate::plan::Sort;

/// Sorting a run cannot be interrupted, and one of this many rows takes some tens of milliseconds.
const RUN_ROWS: usize = 1 << 18;
/// Under a LIMIT, this many rows beyond twice the limit may gather before the worst are dropped.
const SLACK_ROWS: usize = 256;
/// What sorting takes for each row, beside the row.
const ENTRY_BYTES: usize = size_of::<(u64, u32)>();

/// A run's chunks take this share of the memory limit, but no less than these bytes.
const CHUNK_SHARE: usize = 4096;
const LEAST_CHUNK_BYTES: usize = 8 << 10;

/// Each slot to sort by, and whether it descends.
type Keys = Vec<(Slot, bool)>;

fn chunk_bytes(cx: &Cx<'_>) -> usize {
    (cx.meter.limit() / CHUNK_SHARE).max(LEAST_CHUNK_BYTES)
}

fn prefixes(chunk: &Chunk, keys: &Keys) -> Vec<u64> {
    let Some((values, descends)) =
        keys.first().and_then(|&(slot, descends)| Some((chunk.column(slot)?, descends)))
    else {
        return vec![0; chunk.len];
    };
    let flip = if descends { u64::MAX } else { 0 };
    (0..chunk.len).map(|row| values.at(row).sort_prefix() ^ flip).collect()
}

#[inline]
fn compare(keys: &Keys, (left, a): (&Chunk, usize), (right, b): (&Chunk, usize)) -> Ordering {
    for &(slot, descends) in keys {
        let order = match (left.column(slot), right.column(slot)) {
            (Some(Vector::Ints(left)), Some(Vector::Ints(right))) => left[a].cmp(&right[b]),
            (Some(left), Some(right)) => left.at(a).cmp(&right.at(b)),
            _ => Ordering::Equal,
        };
        if order.is_ne() {
            return if descends { order.reverse() } else { order };
        }
    }
    Ordering::Equal
}

/// A run that is being merged.
struct Cursor {
    rest: Spool,
    chunk: Chunk,
    prefixes: Vec<u64>,
    row: usize,
    charge: Charge,
}

impl Cursor {
    fn new(rest: Spool, cx: &Cx<'_>) -> Self {
        Self { rest, chunk: Chunk::default(), prefixes: Vec::new(), row: 0, charge: cx.charge() }
    }

    /// Moves to the run's next chunk, and says whether there is one.
    fn refill(&mut self, keys: &Keys, file: &mut SpillFile) -> Result<bool> {
        self.chunk = self.rest.pop(file)?.unwrap_or_default();
        (self.prefixes, self.row) = (prefixes(&self.chunk, keys), 0);
        self.charge.set(self.chunk.bytes() + size_of_val(&self.prefixes[..]))?;
        Ok(self.chunk.len > 0)
    }
}

pub(super) struct Sorter {
    keys: Keys,
    /// How many rows will be read.
    wanted: usize,
    buffer: Chunk,
    buffer_charge: Charge,
    /// The last row that can be wanted, once that many have come, with its prefix.
    threshold: Option<(Chunk, u64)>,
    runs: Vec<Cursor>,
    /// How many rows each chunk of a run has.
    chunk_rows: usize,
    /// The runs that have rows left, as a binary heap with the least row first.
    heap: Vec<(u64, usize)>,
    file: SpillFile,
}

impl Sorter {
    pub(super) fn new(keys: Keys, wanted: usize, cx: &Cx<'_>) -> Self {
        let (buffer, threshold, runs, heap, file) = Default::default();
        Self {
            keys,
            wanted,
            buffer,
            buffer_charge: cx.charge(),
            threshold,
            runs,
            chunk_rows: 1,
            heap,
            file,
        }
    }

    pub(super) fn push(&mut self, chunk: &Chunk, cx: &mut Cx<'_>) -> Result<()> {
        let hopeful = self.threshold.as_ref().map(|(last, last_prefix)| {
            let prefixes = prefixes(chunk, &self.keys);
            let order = |row: usize| {
                prefixes[row]
                    .cmp(last_prefix)
                    .then_with(|| compare(&self.keys, (chunk, row), (last, 0)))
            };
            chunk.take(&rows_where(chunk.len, |row| order(row).is_lt()), &[])
        });
        let chunk = hopeful.as_ref().unwrap_or(chunk);
        if chunk.len == 0 {
            return Ok(());
        }
        self.buffer_charge.add(chunk.bytes().saturating_add(chunk.len * ENTRY_BYTES))?;
        self.buffer.append(chunk, 0..chunk.len);
        if self.wanted < self.buffer.len
            && (self.buffer.len > self.wanted.saturating_mul(2).saturating_add(SLACK_ROWS)
                || self.buffer_charge.is_heavy())
        {
            self.buffer = self.buffer.take(&self.order(), &[]);
            self.buffer_charge.set(self.buffer.bytes())?;
            let last = self.buffer.slice(self.wanted - 1..self.wanted);
            self.threshold = Some((last.clone(), prefixes(&last, &self.keys)[0]));
        }
        if self.buffer.len >= RUN_ROWS || self.buffer_charge.is_heavy() || cx.settings.always_spills
        {
            self.end_run(cx)?;
            if cx.should_spill(self.runs.iter().map(|run| run.rest.bytes()).sum()) {
                self.runs.iter_mut().try_for_each(|run| run.rest.spill(&mut self.file, cx))?;
                let most_runs = if cx.settings.always_spills {
                    4
                } else {
                    cx.meter.limit() / 4 / chunk_bytes(cx)
                };
                if self.runs.len() > most_runs.max(2) {
                    self.merge_runs(cx)?;
                }
            }
        }
        Ok(())
    }

    /// The buffer's rows in order, as far as they can be wanted.
    fn order(&self) -> Vec<u32> {
        let mut entries: Vec<(u64, u32)> =
            prefixes(&self.buffer, &self.keys).into_iter().zip(0..).collect();
        entries.sort_unstable();
        let mut done = 0;
        for tied in entries.chunk_by_mut(|a, b| a.0 == b.0) {
            if done >= self.wanted {
                break;
            }
            done += tied.len();
            tied.sort_by(|a, b| {
                compare(&self.keys, (&self.buffer, a.1 as usize), (&self.buffer, b.1 as usize))
            });
        }
        entries.into_iter().take(self.wanted).map(|(_, row)| row).collect()
    }

    fn end_run(&mut self, cx: &mut Cx<'_>) -> Result<()> {
        if self.buffer.len == 0 {
            return Ok(());
        }
        let row_bytes = self.buffer_charge.bytes().div_ceil(self.buffer.len);
        self.chunk_rows = (chunk_bytes(cx) / row_bytes).clamp(1, cx.settings.chunk_rows);
        let (order, buffer, mut rest) =
            (self.order(), std::mem::take(&mut self.buffer), Spool::new(cx));
        self.buffer_charge.clear();
        order.chunks(self.chunk_rows).try_for_each(|rows| rest.push(buffer.take(rows, &[])))?;
        self.runs.push(Cursor::new(rest, cx));
        cx.spend(order.len())
    }

    /// Makes one run of them all, since a merge holds a chunk of each.
    fn merge_runs(&mut self, cx: &mut Cx<'_>) -> Result<()> {
        self.finish(cx)?;
        let mut merged = Spool::new(cx);
        while let Some(chunk) = self.next(cx)? {
            merged.push(chunk)?;
            merged.spill(&mut self.file, cx)?;
        }
        self.runs = vec![Cursor::new(merged, cx)];
        Ok(())
    }

    pub(super) fn finish(&mut self, cx: &mut Cx<'_>) -> Result<()> {
        self.end_run(cx)?;
        if self.runs.len() > 1 {
            for (index, run) in self.runs.iter_mut().enumerate() {
                run.refill(&self.keys, &mut self.file)?;
                self.heap.push((run.prefixes[0], index));
            }
            (0..self.heap.len()).rev().for_each(|at| self.sift_down(at));
        }
        Ok(())
    }

    fn sift_down(&mut self, mut at: usize) {
        let is_before = |(prefix, a): (u64, usize), (other, b): (u64, usize)| {
            let row_of = |run: usize| (&self.runs[run].chunk, self.runs[run].row);
            prefix
                .cmp(&other)
                .then_with(|| compare(&self.keys, row_of(a), row_of(b)).then(a.cmp(&b)))
                .is_lt()
        };
        while let left = 2 * at + 1
            && left < self.heap.len()
        {
            let takes_right =
                left + 1 < self.heap.len() && is_before(self.heap[left + 1], self.heap[left]);
            let child = left + usize::from(takes_right);
            if !is_before(self.heap[child], self.heap[at]) {
                break;
            }
            self.heap.swap(at, child);
            at = child;
        }
    }

    pub(super) fn next(&mut self, cx: &mut Cx<'_>) -> Result<Option<Chunk>> {
        if let [only] = &mut self.runs[..] {
            return only.rest.pop(&mut self.file);
        }
        let mut merged = Chunk::default();
        while let Some(&(_, index)) = self.heap.first().filter(|_| merged.len < self.chunk_rows) {
            let run = &mut self.runs[index];
            merged.append(&run.chunk, run.row..run.row + 1);
            run.row += 1;
            match run.row < run.chunk.len || run.refill(&self.keys, &mut self.file)? {
                true => self.heap[0].0 = run.prefixes[run.row],
                false => drop(self.heap.swap_remove(0)),
            }
            self.sift_down(0);
        }
        cx.spend(merged.len)?;
        Ok(Some(merged).filter(|merged| merged.len > 0))
    }
}

pub(super) struct OrderBy<'a> {
    sort: &'a Sort,
    sorter: Option<Sorter>,
    is_finished: bool,
}

impl<'a> OrderBy<'a> {
    pub(super) fn new(sort: &'a Sort, _: &Cx<'a>) -> Self {
        Self { sort, sorter: None, is_finished: false }
    }
}

impl<'a> Operator<'a> for OrderBy<'a> {
    fn push(&mut self, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let sorter = match &mut self.sorter {
            Some(sorter) => sorter,
            absent => {
                let (skip, limit) =
                    self.sort.top.as_ref().map_or(Ok((0, u64::MAX)), |top| cx.bounds(top))?;
                let wanted = skip.saturating_add(limit).max(1).try_into().unwrap_or(usize::MAX);
                absent.insert(Sorter::new(self.sort.keys.clone(), wanted, cx))
            }
        };
        sorter.push(&chunk, cx)
    }

    fn finish(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        self.is_finished = true;
        self.sorter.as_mut().map_or(Ok(()), |sorter| sorter.finish(cx))
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        self.sorter.as_mut().filter(|_| self.is_finished).map_or(Ok(None), |sorter| sorter.next(cx))
    }

    fn reset(&mut self) {
        (self.sorter, self.is_finished) = (None, false);
    }
}
