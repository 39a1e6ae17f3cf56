//! One search through the codes: which partitions to read, and which vectors to compare in full.
//!
//! How many partitions hold a query's neighbours depends on the data, from a few to all. So no number is
//! fixed. The scan *watches* the best estimates, and stops once few of those have come from the later
//! half of the partitions that it has read, since the unread ones would then add fewer still.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::Deref;

use knotwork_types::{Result, cpu};

use super::centroids::Outward;
use super::code::{Estimator, id_of};
use super::{Centroids, Space};
use crate::{Probe, TopK};

/// So many estimates are watched that a search which only just met its aim would miss this many of them.
/// It is measured: with it, real embeddings reach about the recall that is asked for.
const WATCHED_MISSES: f32 = 1.3;
const MOST_WATCHED: usize = 4096;
const LEAST_PARTITIONS: u32 = 8;
/// The best estimates are partly the luckiest, so they are marked down by this many standard deviations.
const ASSURING_DOUBT: f32 = 1.0;
/// So many vectors can be fetched at once, with their cache misses overlapping.
const RERANKED_TOGETHER: usize = 16;

/// Something with a float to order it by.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ranked<T> {
    rank: f32,
    pub(super) item: T,
}

impl<T> Ranked<T> {
    pub(super) fn new(rank: f32, item: T) -> Self {
        Self { rank, item }
    }
}

impl<T> Ord for Ranked<T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank.total_cmp(&other.rank)
    }
}

impl<T> PartialOrd for Ranked<T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Ranked<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Ranked<T> {}

/// The greatest `size` of what it is offered.
struct Best<T> {
    size: usize,
    kept: BinaryHeap<Reverse<Ranked<T>>>,
    /// What the next must exceed.
    floor: f32,
}

impl<T> Best<T> {
    fn new(size: usize) -> Self {
        Self { size, kept: BinaryHeap::new(), floor: f32::NEG_INFINITY }
    }

    fn offer(&mut self, rank: f32, item: T) {
        if rank > self.floor {
            self.kept.push(Reverse(Ranked { rank, item }));
            if self.kept.len() > self.size {
                self.kept.pop();
            }
            if let Some(Reverse(least)) = self.kept.peek().filter(|_| self.kept.len() == self.size)
            {
                self.floor = least.rank;
            }
        }
    }
}

/// A search for the `top` nearest. Its caller asks for each [`next_partition`](Self::next_partition),
/// has it [`read`](Self::read) that one's codes, and at last lets it [`rerank`](Self::rerank).
pub struct Scan<'a> {
    space: &'a Space,
    centroids: &'a Centroids,
    query: Vec<f32>,
    outward: Outward<'a>,
    estimator: Estimator,
    partitions_read: u32,
    /// Reading goes on while this many of the watched estimates come from the later partitions.
    late_limit: usize,
    /// By how many standard deviations an estimate may be wrong.
    doubt: f32,
    /// Each with the number of its partition in the order of reading.
    watched: Best<u32>,
    /// What `top` of the vectors are likely to reach.
    assured: Best<()>,
    /// Ids, by the most that their nearness is likely to be.
    candidates: Vec<Ranked<u64>>,
    /// The ids, estimates and errors of one call's codes that could matter.
    promising: Vec<(u64, f32, f32)>,
}

impl std::fmt::Debug for Scan<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scan")
            .field("partitions_read", &self.partitions_read)
            .finish_non_exhaustive()
    }
}

impl<'a> Scan<'a> {
    /// It aims to find the share `recall`, which is under 1, of the true neighbours of `vector`.
    pub fn new(
        space: &'a Space,
        centroids: &'a Centroids,
        vector: &[f32],
        top: usize,
        recall: f64,
    ) -> Self {
        let (query, miss) = (space.point(vector), (1.0 - recall) as f32);
        let watched = ((WATCHED_MISSES / miss).ceil() as usize).min(MOST_WATCHED).max(top);
        Self {
            space,
            centroids,
            outward: centroids.outward(&query, space.metric()),
            query,
            estimator: Estimator::default(),
            partitions_read: 0,
            late_limit: (watched as f32 * miss / WATCHED_MISSES).max(1.0) as usize,
            doubt: (-miss.ln()).sqrt(),
            watched: Best::new(watched),
            assured: Best::new(top),
            candidates: Vec::new(),
            promising: Vec::new(),
        }
    }

    fn has_read_enough(&self) -> bool {
        let Best { size, kept, .. } = &self.watched;
        let late = || kept.iter().filter(|best| 2 * best.0.item > self.partitions_read).count();
        self.partitions_read >= LEAST_PARTITIONS && kept.len() == *size && late() < self.late_limit
    }

    /// The index of the centroid whose partition is to be read now.
    pub fn next_partition(&mut self) -> Option<usize> {
        if self.has_read_enough() {
            return None;
        }
        let index = self.outward.next()?;
        self.estimator.aim(&self.query, &self.centroids.points()[index], self.space.metric());
        self.partitions_read += 1;
        Some(index)
    }

    /// Considers the codes of that partition. Only ids that could matter are put to `is_wanted`.
    pub fn read(
        &mut self,
        blocks: &[impl Deref<Target = [u8]>],
        mut is_wanted: impl FnMut(u64) -> Result<bool>,
    ) -> Result<()> {
        let (doubt, assured, watched) = (self.doubt, self.assured.floor, self.watched.floor);
        let (estimator, promising) = (&self.estimator, &mut self.promising);
        cpu::vectorized(
            #[inline(always)]
            move || {
                for (at, codes) in blocks.iter().enumerate() {
                    cpu::prefetch(blocks.get(at + 1).map_or(&[], |next| next));
                    estimator.estimate(codes, |code, estimate, error| {
                        if (estimate > watched) | (estimate + doubt * error >= assured) {
                            promising.push((id_of(code), estimate, error));
                        }
                    });
                }
            },
        );
        for (id, estimate, error) in self.promising.drain(..) {
            if is_wanted(id)? {
                self.watched.offer(estimate, self.partitions_read);
                self.assured.offer(estimate - ASSURING_DOUBT * error, ());
                self.candidates.push(Ranked::new(estimate + doubt * error, id));
            }
        }
        Ok(())
    }

    /// The best ids with their [nearness by the metric](crate::Metric::nearness). `score` is given ids, a
    /// few at a time, and appends the score of each by `probe`.
    pub fn rerank(
        mut self,
        probe: &Probe,
        mut score: impl FnMut(&[u64], &mut Vec<f64>) -> Result<()>,
    ) -> Result<Vec<(u64, f64)>> {
        self.candidates.retain(|candidate| candidate.rank >= self.assured.floor);
        let (mut candidates, top) = (BinaryHeap::from(self.candidates), self.assured.size);
        let (mut best, mut reached) = (TopK::new(top), Best::new(top));
        let (mut ids, mut scores) = (Vec::new(), Vec::new());
        loop {
            let next = || candidates.pop().filter(|next| next.rank >= reached.floor);
            ids.extend(std::iter::from_fn(next).take(RERANKED_TOGETHER).map(|next| next.item));
            if ids.is_empty() {
                return Ok(best.into_sorted());
            }
            score(&ids, &mut scores)?;
            for (id, score) in ids.drain(..).zip(scores.drain(..)) {
                best.offer(id, probe.metric().nearness(score));
                reached.offer(self.space.nearness(score) as f32, ());
            }
        }
    }
}
