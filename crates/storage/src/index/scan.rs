//! Reading a range of a property index from either end.

use std::collections::VecDeque;
use std::marker::PhantomData;

use knotwork_concurrency::{MapEntry, MapRange};
use knotwork_types::{PropId, Result};

use super::definition::Definition;
use super::key;
use super::lookup::KeyRange;
use crate::{ElementId, ReadTx};

#[derive(Clone, Copy, Debug)]
pub(super) struct Source<'tx> {
    pub(super) tx: &'tx ReadTx,
    pub(super) definition: &'tx Definition,
    /// The part of an automatic index that is meant.
    pub(super) property: Option<PropId>,
}

/// The ids that a [`Lookup`](super::Lookup) finds. [`rev`](Iterator::rev) gives them in descending
/// order, and it ends after an error.
///
/// It reads no row unless values run past about 250 bytes and are alike that far. Such values are
/// then fetched and sorted in memory.
#[derive(Clone, Debug)]
pub struct IndexScan<'tx, Id> {
    source: Source<'tx>,
    keys: KeyRange,
    stem_bytes: usize,
    /// The entries that may be in range. Only those in a bucket that a bound cuts through may not be.
    entries: MapRange<'tx>,
    /// For the front and the back, the sorted rest of the last bucket that it came to.
    buckets: [VecDeque<u64>; 2],
    failed: bool,
    id: PhantomData<Id>,
}

const FRONT: usize = 0;
const BACK: usize = 1;

#[inline(always)]
fn take<T>(from: &mut impl DoubleEndedIterator<Item = T>, end: usize) -> Option<T> {
    if end == FRONT { from.next() } else { from.next_back() }
}

impl<'tx, Id: ElementId> IndexScan<'tx, Id> {
    pub(super) fn new(source: Source<'tx>, keys: KeyRange) -> Result<Self> {
        let view = source.tx.store()?;
        let (map, stem_bytes) = (view.map(source.definition.trees[0])?, key::stem_bytes(view));
        let low = &keys.low[..keys.low.len().min(stem_bytes)];
        let entries = if keys.is_point && keys.low.len() > stem_bytes {
            let mut low = keys.low.clone();
            key::cut(&mut low, 0, view);
            map.range::<&[u8]>(&low[..]..&key::successor(&low))
        } else if keys.high.len() > stem_bytes {
            map.range::<&[u8]>(low..&key::successor(&keys.high[..stem_bytes]))
        } else {
            map.range::<&[u8]>(low..&keys.high)
        }?;
        Ok(Self {
            source,
            keys,
            stem_bytes,
            entries,
            buckets: Default::default(),
            failed: false,
            id: PhantomData,
        })
    }

    /// How many it finds in all. Only the buckets that a bound cuts through are read.
    pub(super) fn total(mut self) -> Result<u64> {
        let mut total = 0;
        for (end, bound) in [(FRONT, self.keys.low.clone()), (BACK, self.keys.high.clone())] {
            if bound.len() > self.stem_bytes {
                total += self.read_bucket(end, &bound[..self.stem_bytes], Vec::new())?.len() as u64;
            }
        }
        Ok(total + self.entries.remaining())
    }

    /// The id in an entry, and whether its key was cut.
    #[inline(always)]
    fn read(&self, entry: &MapEntry<'_>) -> Result<(u64, bool)> {
        key::read_entry(entry.key_end())
            .or_else(|| key::read_entry(&entry.key()))
            .ok_or_else(|| self.damaged())
    }

    /// Adds the rest of the bucket with `stem` to `ids`, and returns those in range, in order.
    #[inline(never)]
    fn read_bucket(&mut self, end: usize, stem: &[u8], mut ids: Vec<u64>) -> Result<VecDeque<u64>> {
        let mut ahead = self.entries.clone();
        while let Some(entry) =
            take(&mut ahead, end).transpose()?.filter(|entry| entry.key().starts_with(stem))
        {
            ids.push(self.read(&entry)?.0);
            take(&mut self.entries, end).transpose()?;
        }
        if ids.len() == 1 && !self.keys.low.starts_with(stem) && !self.keys.high.starts_with(stem) {
            return Ok(ids.into());
        }
        let mut found = Vec::new();
        for id in ids {
            found.extend(
                self.key_in_range(id)?
                    .map(|key| (if self.keys.is_point { Vec::new() } else { key }, id)),
            );
        }
        found.sort_unstable();
        Ok(found.into_iter().map(|(_, id)| id).collect())
    }

    /// The whole key of the element `id`, from its row, if that is in range.
    #[inline(never)]
    fn key_in_range(&self, id: u64) -> Result<Option<Vec<u8>>> {
        let (Source { tx, definition, property }, mut key) = (self.source, Vec::new());
        let subject = tx.with_subject(Id::from_raw(id).into(), |subject| {
            definition.put_key(subject, property, &mut key)
        })?;
        subject.ok_or_else(|| self.damaged())?;
        Ok(self.keys.contains(&key).then_some(key))
    }

    #[inline(always)]
    fn step(&mut self, end: usize) -> Result<Option<u64>> {
        let pop = |bucket: &mut VecDeque<u64>| {
            if end == FRONT { bucket.pop_front() } else { bucket.pop_back() }
        };
        loop {
            if let Some(id) = pop(&mut self.buckets[end]) {
                return Ok(Some(id));
            }
            let Some(entry) = take(&mut self.entries, end).transpose()? else {
                return Ok(pop(&mut self.buckets[1 - end]));
            };
            let (id, is_cut) = self.read(&entry)?;
            // The entries of one whole key are in order already.
            if !is_cut || (self.keys.is_point && self.key_in_range(id)?.is_some()) {
                return Ok(Some(id));
            } else if self.keys.is_point {
                continue;
            }
            let key = entry.key();
            self.buckets[end] =
                self.read_bucket(end, &key[..self.stem_bytes.min(key.len())], vec![id])?;
        }
    }

    #[inline(always)]
    fn next_from(&mut self, end: usize) -> Option<Result<Id>> {
        if self.failed {
            return None;
        }
        match self.step(end) {
            Ok(id) => id.map(|id| Ok(Id::from_raw(id))),
            Err(error) => {
                self.failed = true;
                Some(Err(error))
            }
        }
    }

    #[cold]
    fn damaged(&self) -> knotwork_types::Error {
        self.source
            .tx
            .store()
            .map_or_else(|error| error, |view| self.source.definition.damaged(view))
    }
}

impl<Id: ElementId> Iterator for IndexScan<'_, Id> {
    type Item = Result<Id>;

    #[inline]
    fn next(&mut self) -> Option<Result<Id>> {
        self.next_from(FRONT)
    }
}

impl<Id: ElementId> DoubleEndedIterator for IndexScan<'_, Id> {
    #[inline]
    fn next_back(&mut self) -> Option<Result<Id>> {
        self.next_from(BACK)
    }
}
