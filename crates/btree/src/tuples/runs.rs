//! Reading tuples a leaf at a time, column by column.

use std::ops::Range;

use knotwork_pager::{Buf, Pages};
use knotwork_types::Result;

use super::leaf::TupleLeaf;
use super::{Column, Tuple, TupleTree, Tuples};
use crate::Cursor;

/// Consecutive tuples of one leaf. It is never empty.
#[derive(Clone, Debug)]
pub struct Run<'a> {
    leaf: Buf<'a>,
    slots: Range<usize>,
}

impl<'a> Run<'a> {
    /// How many tuples it has.
    #[inline(always)]
    #[allow(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.slots.end - self.slots.start
    }

    /// Any column but the first, which [`groups`](Self::groups) gives.
    ///
    /// # Panics
    ///
    /// If `column` is 0, or the tuples have no such column.
    #[inline(always)]
    pub fn column(&self, column: usize) -> Column<'a> {
        let leaf = TupleLeaf::new(&self.leaf);
        assert!((1..leaf.arity).contains(&column), "a run has no such column");
        let packing = leaf.packing(column);
        let start = leaf.offset(column) + self.slots.start * packing.width;
        Column { bytes: self.leaf.slice(start..self.leaf.len()), packing, len: self.len() }
    }

    /// The part whose first values are no greater than `last`, if there is any.
    #[inline]
    pub fn up_to(self, last: u64) -> Option<Self> {
        let leaf = TupleLeaf::new(&self.leaf);
        let groups = leaf.find_group(last).map_or_else(|group| group, |group| group + 1);
        let slots = self.slots.start..self.slots.end.min(leaf.group_start(groups));
        (!slots.is_empty()).then_some(Self { slots, ..self })
    }

    /// Each distinct first value, with the part of the run that has it.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = (u64, Range<usize>)> {
        let (leaf, Range { start, end }) = (TupleLeaf::new(&self.leaf), self.slots.clone());
        (leaf.group_of(start)..=leaf.group_of(end - 1)).map(move |group| {
            let (from, to) =
                (leaf.group_start(group).max(start), leaf.group_start(group + 1).min(end));
            (leaf.group_key(group), from - start..to - start)
        })
    }
}

/// The tuples that start with some prefix, as one [`Run`] for each leaf they are in.
#[derive(Clone, Debug)]
pub struct Runs<'a> {
    cursor: Cursor<'a, Tuples>,
    prefix: Tuple,
    /// Where the matches end in the cursor's leaf.
    end: usize,
}

impl TupleTree {
    /// The tuples that start with `prefix`.
    #[inline]
    pub fn runs<'a>(&self, pages: &'a Pages, prefix: &[u64]) -> Result<Runs<'a>> {
        let mut runs = Runs::new(Cursor::new(pages, *self), prefix);
        if prefix.len() <= self.arity() && runs.cursor.enter_leaf_of(prefix)? {
            runs.find_matches();
        }
        Ok(runs)
    }
}

impl<'a> Cursor<'a, Tuples> {
    /// The tuples after the cursor that start with `prefix`. The cursor must be at or past the
    /// place where such tuples begin.
    pub fn into_runs(self, prefix: &[u64]) -> Runs<'a> {
        let mut runs = Runs::new(self, prefix);
        if runs.cursor.slots > 0 {
            runs.find_matches();
        }
        runs
    }
}

impl<'a> Runs<'a> {
    #[inline(always)]
    fn new(cursor: Cursor<'a, Tuples>, prefix: &[u64]) -> Self {
        Self { cursor, prefix: Tuple::from_fn(prefix.len(), |column| prefix[column]), end: 0 }
    }

    #[inline(always)]
    fn find_matches(&mut self) {
        let matches = TupleLeaf::new(&self.cursor.leaf).matches(&self.prefix);
        (self.cursor.slot, self.end) = (self.cursor.slot.max(matches.start), matches.end);
    }

    /// The next run, or `None` when there are no more.
    #[inline(always)]
    pub fn next_run(&mut self) -> Result<Option<Run<'a>>> {
        if self.cursor.slot >= self.end && (self.end < self.cursor.slots || !self.cross()?) {
            return Ok(None);
        }
        let slots = std::mem::replace(&mut self.cursor.slot, self.end)..self.end;
        Ok(Some(Run { leaf: self.cursor.leaf.clone(), slots }))
    }

    /// Follows matches that reach the end of a leaf, and says whether the next has any.
    #[inline(never)]
    fn cross(&mut self) -> Result<bool> {
        self.end = 0;
        if self.cursor.cross(true)? {
            if self.prefix.is_empty() {
                self.cursor.prefetch_next_leaf();
            }
            self.find_matches();
        }
        Ok(self.cursor.slot < self.end)
    }
}
