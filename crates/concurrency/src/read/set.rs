//! Reading a set.

use std::ops::RangeInclusive;

use knotwork_btree::{Cursor, Runs, Tuple, TupleTree, Tuples};
use knotwork_pager::Pages;
use knotwork_types::{CommitNo, Result, ordered};

/// An ordered set of integer tuples, as one transaction sees it.
///
/// Searches also take a shorter tuple, which sorts before all that start with it.
#[derive(Clone, Copy, Debug)]
pub struct Set<'a> {
    pub(crate) pages: &'a Pages,
    pub(crate) tree: &'a TupleTree,
}

/// A place between two tuples of a set. As an iterator it moves forward.
pub type SetCursor<'a> = Cursor<'a, Tuples>;

/// The tuples in a range, from either end. Skipping any number of them takes O(log n).
#[derive(Clone, Debug)]
pub struct SetRange<'a> {
    front: SetCursor<'a>,
    back: SetCursor<'a>,
    /// The ranks of the tuples that are left.
    ranks: std::ops::Range<u64>,
}

impl<'a> Set<'a> {
    /// How many tuples it has.
    pub fn len(self) -> u64 {
        self.tree.len()
    }

    /// Whether it has none.
    pub fn is_empty(self) -> bool {
        self.tree.is_empty()
    }

    /// Whether it has `tuple`.
    pub fn contains(self, tuple: &[u64]) -> Result<bool> {
        self.tree.contains(self.pages, tuple)
    }

    /// How many tuples are less than `tuple`, in O(log n).
    pub fn rank(self, tuple: &[u64]) -> Result<u64> {
        self.tree.rank(self.pages, tuple)
    }

    /// How many tuples start with `prefix`, in O(log n).
    #[inline]
    pub fn count_prefix(self, prefix: &[u64]) -> Result<u64> {
        self.tree.count_prefix(self.pages, prefix)
    }

    /// The tuples that start with `prefix`, a leaf at a time and column by column.
    #[inline]
    pub fn runs(self, prefix: &[u64]) -> Result<Runs<'a>> {
        self.tree.runs(self.pages, prefix)
    }

    /// Like [`Map::changed_since`](crate::Map::changed_since), as ranges of the tuples' first values.
    pub fn changed_since(self, commit: CommitNo) -> Result<Vec<RangeInclusive<u64>>> {
        // A separator may end in the middle of its first value.
        let first = |key: &[u8]| {
            ordered::take_u64(&[key, &[0; ordered::MAX_U64_BYTES]].concat())
                .map_or(0, |(value, _)| value)
        };
        let spans = self.tree.changed_since(self.pages, commit)?;
        Ok(spans
            .iter()
            .map(|(low, high)| first(low)..=high.as_deref().map_or(u64::MAX, first))
            .collect())
    }

    /// A cursor before the first tuple.
    pub fn iter(self) -> Result<SetCursor<'a>> {
        self.select(0)
    }

    /// A cursor before the first tuple that is not less than `tuple`.
    #[inline]
    pub fn seek(self, tuple: &[u64]) -> Result<SetCursor<'a>> {
        self.tree.seek(self.pages, tuple)
    }

    /// The tuples from `low` up to but not including `high`.
    pub fn range(self, low: &[u64], high: &[u64]) -> Result<SetRange<'a>> {
        let front = self.seek(low)?;
        let mut back = front.clone();
        back.seek(high)?;
        Ok(SetRange { ranks: front.rank()?..back.rank()?, front, back })
    }

    /// A cursor with `rank` tuples before it, in O(log n).
    pub fn select(self, rank: u64) -> Result<SetCursor<'a>> {
        self.tree.select(self.pages, rank)
    }
}

impl SetRange<'_> {
    /// How many tuples are left.
    pub fn remaining(&self) -> u64 {
        self.ranks.end.saturating_sub(self.ranks.start)
    }
}

impl Iterator for SetRange<'_> {
    type Item = Result<Tuple>;

    #[inline]
    fn next(&mut self) -> Option<Result<Tuple>> {
        self.ranks.next().and_then(|_| self.front.next())
    }

    fn nth(&mut self, skipped: usize) -> Option<Result<Tuple>> {
        let rank = self.ranks.nth(skipped)?;
        self.front.select(rank).map_or_else(|error| Some(Err(error)), |()| self.front.next())
    }
}

impl DoubleEndedIterator for SetRange<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Result<Tuple>> {
        self.ranks.next_back().and_then(|_| self.back.prev())
    }
}
