//! Hash aggregation and DISTINCT. The groups come out in the order in which they were first seen.
//!
//! When memory is short the table stops growing. Rows of its groups still go into it, and the others
//! go to partitions on disk. Each partition is then grouped in the same way, and its groups are sorted
//! back into order by the sequence number of their first rows.

use std::borrow::Cow;

use super::Operator;
use super::key_table::KeyTable;
use super::sort::Sorter;
use crate::Result;
use crate::datum::Datum;
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, NO_ROW, Vector, rows_where, take};
use crate::exec::memory::Charge;
use crate::exec::spill::{Partitions, SEQUENCE, SpillFile, Spool};
use crate::functions::{Accumulator, Aggregator};
use crate::plan::{Aggregate, AggregateCall};

/// What one call has seen of each group.
#[derive(Default)]
struct CallState {
    counts: Vec<u64>,
    /// Empty for a count.
    accumulators: Vec<Accumulator>,
    /// With DISTINCT, each pair of a group and a value.
    seen: KeyTable,
    kept_bytes: usize,
}

impl CallState {
    fn grow(&mut self, call: &AggregateCall, groups: usize) {
        self.counts.resize(groups, 0);
        if !matches!(call.function, Aggregator::Count | Aggregator::CountRows) {
            self.accumulators.resize_with(groups, Accumulator::default);
        }
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.counts[..])
            + size_of_val(&self.accumulators[..])
            + self.seen.bytes()
            + self.kept_bytes
    }

    /// `groups` has each row's group, unless there is just the one.
    fn count(&mut self, len: usize, multiplicities: Option<&[u64]>, groups: Option<&[u32]>) {
        match (groups, multiplicities) {
            (None, None) => self.counts[0] = self.counts[0].saturating_add(len as u64),
            (None, Some(all)) => {
                self.counts[0] =
                    all.iter().fold(self.counts[0], |sum, &more| sum.saturating_add(more))
            }
            (Some(groups), _) => {
                for (row, &group) in groups.iter().enumerate() {
                    let count = &mut self.counts[group as usize];
                    *count = count.saturating_add(multiplicities.map_or(1, |all| all[row]));
                }
            }
        }
    }

    fn feed(
        &mut self,
        call: &AggregateCall,
        chunk: &Chunk,
        groups: Option<&[u32]>,
        cx: &Cx<'_>,
    ) -> Result<()> {
        let mut multiplicities =
            chunk.multiplicities.as_deref().filter(|_| !call.distinct).map(Cow::Borrowed);
        let mut arguments: Vec<_> =
            call.arguments.iter().map(|&slot| cx.vector(chunk, slot)).collect();
        let (mut len, mut groups) = (chunk.len, groups.map(Cow::Borrowed));
        for leaves_out_repeats in [false, true] {
            let Some(values) = arguments.first() else { break };
            let rows = match leaves_out_repeats {
                false => values.rows_not_null(len),
                true if call.distinct => {
                    let numbers = groups.iter().map(|groups| {
                        Vector::Ints(groups.iter().map(|&group| group.into()).collect())
                    });
                    let key: Vec<_> =
                        numbers.map(Cow::Owned).chain([Cow::Borrowed(&**values)]).collect();
                    Some(self.seen.insert(&key, len).1)
                }
                true => None,
            };
            if let Some(rows) = rows {
                arguments =
                    arguments.iter().map(|argument| Cow::Owned(argument.take(&rows))).collect();
                multiplicities = multiplicities.map(|all| take(&all, &rows).into());
                (len, groups) = (rows.len(), groups.map(|all| take(&all, &rows).into()));
            }
        }
        let groups = groups.as_deref();
        self.count(len, multiplicities.as_deref(), groups);
        let (Some(values), false) = (arguments.first(), self.accumulators.is_empty()) else {
            return Ok(());
        };
        let group_of = |row: usize| groups.map_or(0, |groups| groups[row] as usize);
        let is_sum = matches!(call.function, Aggregator::Sum | Aggregator::Mean);
        for row in 0..len {
            let accumulator = &mut self.accumulators[group_of(row)];
            match &**values {
                Vector::Ints(ints) if is_sum && accumulator.add_int(ints[row]) => continue,
                Vector::Floats(floats) if is_sum && accumulator.add_float(floats[row]) => continue,
                _ => {}
            }
            if let Some(percentile) = arguments.get(1) {
                accumulator.set_percentile(percentile.get(row))?;
            }
            self.kept_bytes =
                self.kept_bytes.saturating_add(accumulator.add(call.function, &values.at(row))?);
        }
        Ok(())
    }

    fn result(&mut self, call: &AggregateCall, group: usize) -> Result<Datum> {
        let accumulator = self.accumulators.get_mut(group).map(std::mem::take).unwrap_or_default();
        accumulator.finish(call.function, self.counts[group])
    }
}

/// The groups that fit in memory together.
struct Groups<'a> {
    aggregate: &'a Aggregate,
    table: KeyTable,
    /// The first row of each group, with its keys. A plain DISTINCT gives those out at once.
    first_rows: Spool,
    calls: Vec<CallState>,
    /// How many groups have been given out.
    given: usize,
    /// Where the rows of other groups go, once the table is full.
    overflow: Option<Partitions>,
    /// How many times the rows have been partitioned before.
    depth: u64,
    charge: Charge,
}

impl<'a> Groups<'a> {
    fn new(aggregate: &'a Aggregate, depth: u64, cx: &Cx<'a>) -> Self {
        let calls = aggregate.calls.iter().map(|call| {
            let mut state = CallState::default();
            state.grow(call, aggregate.keys.is_empty().into());
            state
        });
        let (table, first_rows, charge) = (KeyTable::default(), Spool::new(cx), cx.charge());
        Self {
            aggregate,
            table,
            first_rows,
            calls: calls.collect(),
            given: 0,
            overflow: None,
            depth,
            charge,
        }
    }

    fn add(&mut self, mut chunk: Chunk, file: &mut SpillFile, cx: &mut Cx<'a>) -> Result<()> {
        let Aggregate { keys, calls, .. } = self.aggregate;
        let mut groups = None;
        if !keys.is_empty() {
            let vectors: Vec<_> = keys.iter().map(|&(_, slot)| cx.vector(&chunk, slot)).collect();
            groups = Some(if let Some(overflow) = &mut self.overflow {
                let numbers = self.table.numbers(&vectors, chunk.len, false);
                let [known, others] = [false, true]
                    .map(|is_new| rows_where(chunk.len, |row| (numbers[row] == NO_ROW) == is_new));
                let slots: Vec<_> = keys.iter().map(|&(_, slot)| slot).collect();
                overflow.add(&chunk.take(&others, &[]), &slots, file, cx)?;
                chunk.keep(&known);
                take(&numbers, &known)
            } else {
                let (numbers, new_rows) = self.table.insert(&vectors, chunk.len);
                if !new_rows.is_empty() {
                    let mut firsts = Chunk::of_len(new_rows.len());
                    keys.iter()
                        .zip(&vectors)
                        .for_each(|(&(slot, _), values)| firsts.set(slot, values.take(&new_rows)));
                    firsts.columns.extend(
                        chunk.column(SEQUENCE).map(|places| (SEQUENCE, places.take(&new_rows))),
                    );
                    self.first_rows.push_joined(firsts, cx)?;
                }
                numbers
            });
        }
        for (call, state) in calls.iter().zip(&mut self.calls) {
            state.grow(call, self.table.len().max(keys.is_empty().into()));
            state.feed(call, &chunk, groups.as_deref(), cx).map_err(|error| error.at(call.span))?;
        }
        self.charge.set(
            self.calls.iter().map(CallState::bytes).fold(self.table.bytes(), usize::saturating_add),
        )?;
        cx.spend(chunk.len / 4)?;
        if self.overflow.is_none()
            && !keys.is_empty()
            && cx.should_spill(self.charge.bytes() + self.first_rows.bytes())
        {
            self.overflow = Some(Partitions::new(self.depth, cx));
        }
        Ok(())
    }

    fn next(&mut self, file: &mut SpillFile) -> Result<Option<Chunk>> {
        let is_single = self.aggregate.keys.is_empty() && self.given == 0;
        let Some(mut chunk) = self.first_rows.pop(file)?.or(is_single.then(|| Chunk::of_len(1)))
        else {
            return Ok(None);
        };
        for (call, state) in self.aggregate.calls.iter().zip(&mut self.calls) {
            let results =
                (self.given..self.given + chunk.len).map(|group| state.result(call, group));
            chunk.set(
                call.slot,
                Vector::of(results.collect::<Result<_>>().map_err(|error| error.at(call.span))?),
            );
        }
        self.given += chunk.len;
        Ok(Some(chunk))
    }
}

pub(super) struct Grouper<'a> {
    aggregate: &'a Aggregate,
    /// Absent until a row comes, and again once its groups have gone out.
    groups: Option<Groups<'a>>,
    is_finished: bool,
    rows_spilled: i64,
    file: SpillFile,
    /// The groups from the partitions.
    spilled: Option<Sorter>,
}

impl<'a> Grouper<'a> {
    pub(super) fn new(aggregate: &'a Aggregate, _: &Cx<'a>) -> Self {
        Self {
            aggregate,
            groups: None,
            is_finished: false,
            rows_spilled: 0,
            file: SpillFile::default(),
            spilled: None,
        }
    }

    fn group_partitions(&mut self, partitions: Partitions, cx: &mut Cx<'a>) -> Result<Sorter> {
        let mut sorter = Sorter::new(vec![(SEQUENCE, false)], usize::MAX, cx);
        let mut waiting: Vec<_> =
            partitions.finish(&mut self.file, cx)?.into_iter().map(|rows| (rows, 1)).collect();
        while let Some((mut rows, depth)) = waiting.pop() {
            let mut groups = Groups::new(self.aggregate, depth, cx);
            while let Some(chunk) = rows.pop(&mut self.file)? {
                groups.add(chunk, &mut self.file, cx)?;
            }
            // The table has done its work, and the sorter needs the room.
            groups.table = KeyTable::default();
            groups.charge.set(groups.calls.iter().map(CallState::bytes).sum())?;
            while let Some(chunk) = groups.next(&mut self.file)? {
                sorter.push(&chunk, cx)?;
            }
            if let Some(overflow) = groups.overflow {
                waiting.extend(
                    overflow.finish(&mut self.file, cx)?.into_iter().map(|rows| (rows, depth + 1)),
                );
            }
            waiting.retain(|(rows, _)| rows.len() > 0);
        }
        sorter.finish(cx).map(|()| sorter)
    }
}

impl<'a> Operator<'a> for Grouper<'a> {
    fn push(&mut self, mut chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        let groups = self.groups.get_or_insert_with(|| Groups::new(self.aggregate, 0, cx));
        if groups.overflow.is_some() {
            let first = self.rows_spilled;
            self.rows_spilled += chunk.len as i64;
            chunk.set(SEQUENCE, Vector::Ints((first..self.rows_spilled).collect()));
        }
        groups.add(chunk, &mut self.file, cx)
    }

    fn finish(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        self.is_finished = true;
        if self.groups.is_none() && !self.aggregate.is_distinct {
            self.groups = Some(Groups::new(self.aggregate, 0, cx));
        }
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        if let Some(groups) =
            self.groups.as_mut().filter(|_| self.is_finished || self.aggregate.is_distinct)
        {
            let chunk = groups.next(&mut self.file)?;
            if chunk.is_some() || !self.is_finished {
                return Ok(chunk);
            } else if let Some(partitions) = self.groups.take().and_then(|groups| groups.overflow) {
                self.spilled = Some(self.group_partitions(partitions, cx)?);
            }
        }
        let mut chunk = self.spilled.as_mut().map_or(Ok(None), |sorter| sorter.next(cx))?;
        if let Some(chunk) = &mut chunk {
            chunk.remove(SEQUENCE);
        }
        Ok(chunk)
    }

    fn reset(&mut self) {
        (self.groups, self.is_finished, self.rows_spilled, self.file, self.spilled) =
            Default::default();
    }
}
