//! A hash join of the incoming rows with a part of the pattern that does not depend on them.
//!
//! That part, the *build* side, runs once, when the first row comes, and its table lasts through all
//! restarts. With no keys, every row meets every other. Keys match as they do for DISTINCT, and the
//! filter that follows the join applies `=` itself.
//!
//! If the build side does not fit in memory, both sides go to partitions on disk. Each pair of
//! partitions is then joined, a memoryful at a time, and the rows are sorted back into order.

use super::key_table::KeyTable;
use super::sort::Sorter;
use super::{Input, Operator};
use crate::Result;
use crate::exec::chunk::{Chunk, NO_ROW, Vector};
use crate::exec::memory::Charge;
use crate::exec::spill::{Partitions, SEQUENCE, SpillFile, Spool};
use crate::exec::{Cx, Pipeline};
use crate::logical::Slot;
use crate::plan::{HashJoin, Step};

/// Rows of the build side, by key.
struct Table {
    keys: KeyTable,
    rows: Chunk,
    /// While it is built, the key of each row. Afterwards, the rows in the order of their keys.
    order: Vec<u32>,
    /// Where each key's rows start in `order`, and the last one's end.
    starts: Vec<u32>,
    row_bytes: usize,
    charge: Charge,
}

impl Table {
    fn new(cx: &Cx<'_>) -> Self {
        let (keys, rows, order, starts) = Default::default();
        Self { keys, rows, order, starts, row_bytes: 0, charge: cx.charge() }
    }

    fn add(&mut self, chunk: &Chunk, keys: &[Slot], cx: &mut Cx<'_>) -> Result<()> {
        let vectors: Vec<_> = keys.iter().map(|&slot| cx.vector(chunk, slot)).collect();
        self.order.extend(self.keys.numbers(&vectors, chunk.len, true));
        self.rows.append(chunk, 0..chunk.len);
        self.row_bytes =
            self.row_bytes.saturating_add(chunk.bytes() + 3 * size_of::<u32>() * chunk.len);
        self.charge.set(self.row_bytes.saturating_add(self.keys.bytes()))?;
        cx.spend(chunk.len / 4)
    }

    /// A counting sort of the rows by key.
    fn seal(&mut self) {
        self.starts = vec![0; self.keys.len() + 2];
        self.order.iter().for_each(|&key| self.starts[key as usize + 2] += 1);
        (1..self.starts.len()).for_each(|at| self.starts[at] += self.starts[at - 1]);
        let keys = std::mem::replace(&mut self.order, vec![0; self.rows.len]);
        for (key, row) in keys.into_iter().zip(0..) {
            let next = &mut self.starts[key as usize + 1];
            self.order[*next as usize] = row;
            *next += 1;
        }
    }
}

/// One chunk of the other side, as it is joined.
#[derive(Default)]
struct Probe {
    input: Input,
    keys: Vec<u32>,
    /// How many of the present row's partners have gone out.
    given: usize,
}

impl Probe {
    fn start(&mut self, chunk: Chunk, table: &mut Table, keys: &[Slot], cx: &Cx<'_>) {
        let vectors: Vec<_> = keys.iter().map(|&slot| cx.vector(&chunk, slot)).collect();
        self.keys = table.keys.numbers(&vectors, chunk.len, false);
        self.input.set(chunk);
    }

    fn next(&mut self, table: &Table, step: &Step, cx: &Cx<'_>) -> Option<Chunk> {
        if self.input.is_done() {
            return None;
        }
        let (capacity, mut parents, mut partners) =
            (self.input.capacity(cx), Vec::new(), Vec::<u32>::new());
        while !self.input.is_done() && parents.len() < capacity {
            let all = match self.keys[self.input.row] {
                NO_ROW => &[],
                key => {
                    &table.order[table.starts[key as usize] as usize
                        ..table.starts[key as usize + 1] as usize]
                }
            };
            let count = (all.len() - self.given).min(capacity - parents.len());
            partners.extend(&all[self.given..][..count]);
            parents.resize(partners.len(), self.input.row as u32);
            self.given += count;
            if self.given == all.len() {
                (self.given, self.input.row) = (0, self.input.row + 1);
            }
        }
        let mut chunk = self.input.output(&parents, step);
        table
            .rows
            .take(&partners, &step.drops)
            .columns
            .into_iter()
            .for_each(|(slot, vector)| chunk.set(slot, vector));
        chunk.drop_columns(&step.drops);
        Some(chunk)
    }
}

enum BuildSide {
    InMemory(Box<Table>),
    OnDisk(Vec<Spool>, SpillFile),
}

pub(super) struct Joiner<'a> {
    step: &'a Step,
    join: &'a HashJoin,
    built: Option<BuildSide>,
    probe: Probe,
    /// The incoming rows and how many there have been, while the build side is on disk.
    waiting: Option<(Partitions, SpillFile, i64)>,
    joined: Option<Sorter>,
}

/// Null equals nothing, so a row with it in a key joins none.
fn remove_null_keys(chunk: &mut Chunk, keys: &[Slot], cx: &Cx<'_>) {
    for &slot in keys {
        if let Some(rows) = cx.vector(chunk, slot).rows_not_null(chunk.len) {
            chunk.keep(&rows);
        }
    }
}

impl<'a> Joiner<'a> {
    pub(super) fn new(step: &'a Step, join: &'a HashJoin, _: &Cx<'a>) -> Self {
        Self { step, join, built: None, probe: Probe::default(), waiting: None, joined: None }
    }

    fn build(&self, cx: &mut Cx<'a>) -> Result<BuildSide> {
        let (mut source, keys) = (Pipeline::serial(&self.join.build, cx)?, &self.join.build_keys);
        let mut table = Table::new(cx);
        source.start(Chunk::of_len(1));
        while !cx.should_spill(table.charge.bytes()) || table.rows.len == 0 {
            let Some(mut chunk) = source.next(cx)? else {
                table.seal();
                return Ok(BuildSide::InMemory(table.into()));
            };
            remove_null_keys(&mut chunk, keys, cx);
            table.add(&chunk, keys, cx)?;
        }
        let (mut partitions, mut file) = (Partitions::new(0, cx), SpillFile::default());
        for start in (0..table.rows.len).step_by(cx.settings.chunk_rows) {
            let rows = table.rows.slice(start..table.rows.len.min(start + cx.settings.chunk_rows));
            partitions.add(&rows, keys, &mut file, cx)?;
        }
        drop(table);
        while let Some(mut chunk) = source.next(cx)? {
            remove_null_keys(&mut chunk, keys, cx);
            partitions.add(&chunk, keys, &mut file, cx)?;
        }
        Ok(BuildSide::OnDisk(partitions.finish(&mut file, cx)?, file))
    }
}

impl<'a> Operator<'a> for Joiner<'a> {
    fn push(&mut self, mut chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        if self.built.is_none() {
            self.built = Some(self.build(cx)?);
        }
        if let Some(BuildSide::InMemory(table)) = &mut self.built {
            self.probe.start(chunk, table, &self.join.probe_keys, cx);
            return Ok(());
        }
        let (partitions, file, count) =
            self.waiting.get_or_insert_with(|| (Partitions::new(0, cx), SpillFile::default(), 0));
        chunk.set(SEQUENCE, Vector::Ints((*count..*count + chunk.len as i64).collect()));
        *count += chunk.len as i64;
        partitions.add(&chunk, &self.join.probe_keys, file, cx)
    }

    fn finish(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        let (Some((waiting, mut file, _)), Some(BuildSide::OnDisk(built, built_file))) =
            (self.waiting.take(), &mut self.built)
        else {
            return Ok(());
        };
        let mut sorter = Sorter::new(vec![(SEQUENCE, false)], usize::MAX, cx);
        for (rows, partners) in
            waiting.finish(&mut file, cx)?.into_iter().zip(built).filter(|(rows, _)| rows.len() > 0)
        {
            let mut unread = 0..partners.len();
            while !unread.is_empty() {
                let mut table = Table::new(cx);
                while (table.rows.len == 0 || !cx.should_spill(table.charge.bytes()))
                    && let Some(index) = unread.next()
                {
                    table.add(&partners.get(index, built_file)?, &self.join.build_keys, cx)?;
                }
                table.seal();
                for index in 0..rows.len() {
                    self.probe.start(
                        rows.get(index, &mut file)?,
                        &mut table,
                        &self.join.probe_keys,
                        cx,
                    );
                    while let Some(chunk) = self.probe.next(&table, self.step, cx) {
                        cx.spend(1 + chunk.len)?;
                        sorter.push(&chunk, cx)?;
                    }
                }
            }
        }
        self.joined.insert(sorter).finish(cx)
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        match (&self.built, &mut self.joined) {
            (Some(BuildSide::InMemory(table)), _) => Ok(self.probe.next(table, self.step, cx)),
            (_, Some(sorter)) => Ok(sorter.next(cx)?.map(|mut chunk| {
                chunk.remove(SEQUENCE);
                chunk
            })),
            _ => Ok(None),
        }
    }

    fn reset(&mut self) {
        (self.probe, self.waiting, self.joined) = Default::default();
    }
}
