//! Batches of rows, stored column by column.

mod vector;

use std::borrow::Cow;
use std::ops::Range;

pub(crate) use self::vector::{NO_EDGE, NO_ID, NO_ROW, Vector, take};
use super::{Cx, Run};
use crate::Result;
use crate::datum::Datum;
use crate::logical::Slot;

/// Rows on their way from one operator to the next.
///
/// It has a column only for the slots that are still to be read. Any other slot has one value for
/// all rows, in [`Run::slots`](super::Run): that is how a subquery sees the row that it runs for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chunk {
    pub(crate) len: usize,
    /// In the order of the slots.
    pub(crate) columns: Vec<(Slot, Vector)>,
    /// How many rows each stands for, where the rest were only counted. `None` means one each.
    pub(crate) multiplicities: Option<Vec<u64>>,
}

impl Chunk {
    /// Rows with no columns yet.
    pub(crate) fn of_len(len: usize) -> Self {
        Self { len, ..Self::default() }
    }

    #[inline]
    fn position(&self, slot: Slot) -> Result<usize, usize> {
        self.columns.binary_search_by_key(&slot, |(slot, _)| *slot)
    }

    #[inline]
    pub(crate) fn column(&self, slot: Slot) -> Option<&Vector> {
        self.position(slot).ok().map(|at| &self.columns[at].1)
    }

    #[inline]
    pub(crate) fn set(&mut self, slot: Slot, vector: Vector) {
        match self.position(slot) {
            Ok(at) => self.columns[at].1 = vector,
            Err(at) => self.columns.insert(at, (slot, vector)),
        }
    }

    pub(crate) fn remove(&mut self, slot: Slot) -> Option<Vector> {
        self.position(slot).ok().map(|at| self.columns.remove(at).1)
    }

    /// Removes the columns of `slots`, which are sorted.
    #[inline]
    pub(crate) fn drop_columns(&mut self, slots: &[Slot]) {
        if !slots.is_empty() {
            self.columns.retain(|(slot, _)| slots.binary_search(slot).is_err());
        }
    }

    /// These `rows`, which may repeat, without the columns of the sorted slots `dropped`.
    pub(crate) fn take(&self, rows: &[u32], dropped: &[Slot]) -> Self {
        let kept = self.columns.iter().filter(|(slot, _)| dropped.binary_search(slot).is_err());
        Self {
            len: rows.len(),
            columns: kept.map(|(slot, vector)| (*slot, vector.take(rows))).collect(),
            multiplicities: self.multiplicities.as_ref().map(|all| take(all, rows)),
        }
    }

    /// Leaves the `rows`, which ascend.
    pub(crate) fn keep(&mut self, rows: &[u32]) {
        if rows.len() < self.len {
            *self = self.take(rows, &[]);
        }
    }

    pub(crate) fn slice(&self, rows: Range<usize>) -> Self {
        let mut slice = Self::default();
        slice.append(self, rows);
        slice
    }

    /// Adds the `rows` of `other`, which has the same slots unless this has no rows yet.
    #[inline]
    pub(crate) fn append(&mut self, other: &Self, rows: Range<usize>) {
        if self.len == 0 {
            self.columns =
                other.columns.iter().map(|(slot, _)| (*slot, Vector::default())).collect();
        }
        for ((_, own), (_, more)) in self.columns.iter_mut().zip(&other.columns) {
            own.append(self.len, more, rows.clone());
        }
        if self.multiplicities.is_some() || other.multiplicities.is_some() {
            let all = self.multiplicities.get_or_insert_with(|| vec![1; self.len]);
            all.extend(rows.clone().map(|row| other.multiplicity(row)));
        }
        self.len += rows.len();
    }

    #[inline]
    pub(crate) fn multiplicity(&self, row: usize) -> u64 {
        self.multiplicities.as_ref().map_or(1, |all| all[row])
    }

    /// Multiplies each row's multiplicity by its factor, and removes the rows that come to none.
    /// A product that is too large stays so, and counting it is an error.
    pub(crate) fn multiply(&mut self, mut factors: Vec<u64>) {
        for (factor, old) in factors.iter_mut().zip(self.multiplicities.iter().flatten()) {
            *factor = factor.saturating_mul(*old);
        }
        let rows = factors.contains(&0).then(|| rows_where(self.len, |row| factors[row] > 0));
        self.multiplicities = Some(factors);
        if let Some(rows) = rows {
            self.keep(&rows);
        }
    }

    /// Gives each row its own number in `slot`, by which the rows that come of it are traced back.
    pub(crate) fn number_rows(&mut self, slot: Slot) {
        self.set(slot, Vector::Ints((0..self.len as i64).collect()));
    }

    /// The numbers that [`number_rows`](Self::number_rows) gave.
    pub(crate) fn origins(&self, slot: Slot) -> Vec<u32> {
        match self.column(slot) {
            Some(Vector::Ints(numbers)) => numbers.iter().map(|&number| number as u32).collect(),
            other => (0..self.len)
                .map(|row| other.and_then(|numbers| numbers.at(row).int().ok()).unwrap_or(0) as u32)
                .collect(),
        }
    }

    /// Adds each row's multiplicity to the count of its origin.
    pub(crate) fn add_up_by_origin(&self, slot: Slot, counts: &mut [u64]) {
        let mut start = 0;
        for run in self.origins(slot).chunk_by(|a, b| a == b) {
            let (count, rows) = (&mut counts[run[0] as usize], start..start + run.len());
            start = rows.end;
            *count = match &self.multiplicities {
                Some(all) => all[rows].iter().fold(*count, |sum, &more| sum.saturating_add(more)),
                None => count.saturating_add(run.len() as u64),
            };
        }
    }

    /// About what it takes in memory.
    pub(crate) fn bytes(&self) -> usize {
        let own = size_of::<Self>() + size_of_val(&self.columns[..]);
        self.columns
            .iter()
            .map(|(_, vector)| vector.bytes(self.len))
            .fold(own, usize::saturating_add)
    }
}

/// The rows below `len` that pass `test`. It has no branch on the outcome, which is hard to predict.
#[inline]
pub(crate) fn rows_where(len: usize, test: impl Fn(usize) -> bool) -> Vec<u32> {
    let (mut rows, mut count) = (vec![0; len], 0);
    for row in 0..len {
        rows[count] = row as u32;
        count += usize::from(test(row));
    }
    rows.truncate(count);
    rows
}

impl Cx<'_> {
    /// The values of `slot` for the rows of `chunk`.
    #[inline]
    pub(crate) fn vector<'c>(&self, chunk: &'c Chunk, slot: Slot) -> Cow<'c, Vector> {
        match chunk.column(slot) {
            Some(vector) => Cow::Borrowed(vector),
            None => Cow::Owned(Vector::Constant(self.slots[slot].clone())),
        }
    }

    /// The ids of the nodes in `slot`. It fails if any value is neither a node nor null.
    pub(crate) fn node_ids(&self, chunk: &Chunk, slot: Slot) -> Result<Vec<u64>> {
        match &*self.vector(chunk, slot) {
            Vector::Nodes(ids) => Ok(ids.clone()),
            other => (0..chunk.len)
                .map(|row| Ok(other.at(row).node()?.map_or(NO_ID, |node| node.0)))
                .collect(),
        }
    }

    /// Runs `work`, which may [`load`](Run::load) these `slots`, and then puts back what they held.
    #[inline]
    pub(crate) fn preserving<T>(&mut self, slots: &[Slot], work: impl FnOnce(&mut Self) -> T) -> T {
        let before: smallvec::SmallVec<[Datum; 4]> =
            slots.iter().map(|&slot| self.slots[slot].clone()).collect();
        let outcome = work(self);
        slots.iter().zip(before).for_each(|(&slot, value)| self.slots[slot] = value);
        outcome
    }
}

impl Run {
    /// Copies one row's values of `slots` to where single values are evaluated from.
    #[inline]
    pub(crate) fn load(&mut self, chunk: &Chunk, row: usize, slots: &[Slot]) {
        for &slot in slots {
            if let Some(vector) = chunk.column(slot) {
                self.slots[slot] = vector.get(row);
            }
        }
    }
}
