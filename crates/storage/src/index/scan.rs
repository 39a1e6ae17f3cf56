//! Reading a range of a property index from either end.

use std::collections::VecDeque;
use std::marker::PhantomData;

use knotwork_concurrency::{Key, Map, MapCursor};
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
    map: Map<'tx>,
    keys: KeyRange,
    stem_bytes: usize,
    /// The front and the back.
    ends: [End<'tx>; 2],
    id: PhantomData<Id>,
}

#[derive(Clone, Debug)]
struct End<'tx> {
    cursor: Option<MapCursor<'tx>>,
    /// The entries that are left lie strictly between the two ends' limits. No limit is an entry
    /// until that has been passed.
    limit: Key,
    /// The sorted rest of the last bucket that this end came to.
    bucket: VecDeque<u64>,
}

const FRONT: usize = 0;
const BACK: usize = 1;

impl<'tx, Id: ElementId> IndexScan<'tx, Id> {
    pub(super) fn new(source: Source<'tx>, keys: KeyRange) -> Result<Self> {
        let view = source.tx.store()?;
        let stem_bytes = key::stem_bytes(view);
        let limits = if keys.is_point && keys.low.len() > stem_bytes {
            let mut low = keys.low.clone();
            key::cut(&mut low, 0, view);
            [Key::from_slice(&low), key::successor(&low).into()]
        } else {
            let high = match keys.high.len() > stem_bytes {
                true => key::successor(&keys.high[..stem_bytes]).into(),
                false => Key::from_slice(&keys.high),
            };
            [Key::from_slice(&keys.low[..keys.low.len().min(stem_bytes)]), high]
        };
        let ends = limits.map(|limit| End { cursor: None, limit, bucket: VecDeque::new() });
        Ok(Self {
            map: view.map(source.definition.trees[0])?,
            source,
            keys,
            stem_bytes,
            ends,
            id: PhantomData,
        })
    }

    /// How many it finds in all. Only the buckets that a bound cuts through are read.
    pub(super) fn total(mut self) -> Result<u64> {
        let mut total = 0;
        for end in [FRONT, BACK] {
            let bound = [&self.keys.low, &self.keys.high][end];
            if let Some(stem) =
                bound.get(..self.stem_bytes).filter(|_| bound.len() > self.stem_bytes)
            {
                let stem = Key::from_slice(stem);
                total += self.read_bucket(end, &stem, Vec::new())?.len() as u64;
            }
        }
        // The front's limit may be an entry that has been counted.
        let after_front = [&self.ends[FRONT].limit[..], &[0]].concat();
        Ok(total
            + self.map.rank(&self.ends[BACK].limit)?.saturating_sub(self.map.rank(&after_front)?))
    }

    /// Passes the next entry from one end if it starts with `stem`, and returns its id and whether
    /// its key was cut. The entry becomes that end's limit.
    #[inline(always)]
    fn pass(&mut self, end: usize, stem: &[u8]) -> Result<Option<(u64, bool)>> {
        let End { cursor, limit, .. } = &mut self.ends[end];
        let cursor = match cursor {
            Some(cursor) => cursor,
            None => cursor.insert(self.map.seek(limit)?),
        };
        let step = |cursor: &mut MapCursor<'tx>, end| {
            if end == FRONT { cursor.next() } else { cursor.prev() }
        };
        let Some(entry) = step(cursor, end).transpose()?.map(|entry| entry.key()) else {
            return Ok(None);
        };
        if !stem.is_empty() && !entry.starts_with(stem) {
            return step(cursor, 1 - end).transpose().map(|_| None);
        }
        let is_left = if end == FRONT {
            entry < self.ends[BACK].limit
        } else {
            entry > self.ends[FRONT].limit
        };
        if !is_left {
            return Ok(None);
        }
        let Some(found) = key::read_entry(&entry) else { return Err(self.damaged()) };
        self.ends[end].limit = entry;
        Ok(Some(found))
    }

    /// Adds the rest of the bucket with `stem` to `ids`, and returns those in range, in order.
    #[inline(never)]
    fn read_bucket(&mut self, end: usize, stem: &[u8], mut ids: Vec<u64>) -> Result<VecDeque<u64>> {
        while let Some((id, _)) = self.pass(end, stem)? {
            ids.push(id);
        }
        if ids.len() == 1 && !self.keys.low.starts_with(stem) && !self.keys.high.starts_with(stem) {
            return Ok(ids.into());
        }
        let (Source { tx, definition, property }, mut found) = (self.source, Vec::new());
        for id in ids {
            let mut key = Vec::new();
            let subject = tx.with_subject(Id::from_raw(id).into(), |subject| {
                definition.put_key(subject, property, &mut key)
            })?;
            subject.ok_or_else(|| self.damaged())?;
            if self.keys.contains(&key) {
                found.push((key.split_off(if self.keys.is_point { key.len() } else { 0 }), id));
            }
        }
        found.sort_unstable();
        Ok(found.into_iter().map(|(_, id)| id).collect())
    }

    #[inline(always)]
    fn step(&mut self, end: usize) -> Result<Option<u64>> {
        let take = |bucket: &mut VecDeque<u64>| {
            if end == FRONT { bucket.pop_front() } else { bucket.pop_back() }
        };
        loop {
            if let Some(id) = take(&mut self.ends[end].bucket) {
                return Ok(Some(id));
            }
            match self.pass(end, &[])? {
                None => return Ok(take(&mut self.ends[1 - end].bucket)),
                Some((id, false)) => return Ok(Some(id)),
                Some((id, true)) => {
                    let stem = self.ends[end]
                        .limit
                        .get(..self.stem_bytes)
                        .ok_or_else(|| self.damaged())?
                        .to_vec();
                    self.ends[end].bucket = self.read_bucket(end, &stem, vec![id])?;
                }
            }
        }
    }

    #[inline(always)]
    fn next_from(&mut self, end: usize) -> Option<Result<Id>> {
        match self.step(end) {
            Ok(id) => id.map(|id| Ok(Id::from_raw(id))),
            Err(error) => {
                self.ends = [[0xFF], [0]].map(|limit| End {
                    cursor: None,
                    limit: limit[..].into(),
                    bucket: VecDeque::new(),
                });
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
