//! Spreading rank along edges, a chunk of vertices at a time.
//!
//! Fetching each edge's share is nearly all of the work. So the shares are kept in *slots* in the order
//! of falling degree, which puts those that are fetched most into the nearest cache (Faldu, Diamond and
//! Grot, "A closer look at lightweight graph reordering", 2019).
//!
//! Without weights, shares are integers. Their sums are exact, so a whole segment is summed in one loop
//! with no branch, and each row is the difference of two running totals.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use knotwork_storage::Result;

use crate::context::{CHUNK, chunks};
use crate::{Context, Csr};

/// How many of an integer share make a rank of 1.
const UNIT: f64 = (1u64 << 62) as f64;

pub(super) struct Spread<'a> {
    view: &'a Csr,
    slots: Vec<u32>,
    /// What part of a vertex's rank goes with each unit of weight, or zero if none leaves it.
    per_weight: Vec<f64>,
    /// For each chunk, the slot that each edge into it fetches.
    fetches: Vec<Vec<u32>>,
}

/// One thread's space for pulling.
#[derive(Default)]
pub(super) struct Pulled {
    sums: Vec<f64>,
    totals: Vec<i64>,
}

impl<'a> Spread<'a> {
    pub(super) fn new(view: &'a Csr, cx: &Context) -> Result<Self> {
        let (count, mut per_weight) = (view.vertex_bound(), vec![0.0; view.vertex_bound()]);
        let mut slots = vec![0; count];
        cx.map(
            view.steps(),
            chunks(count).zip(per_weight.chunks_mut(CHUNK)).zip(slots.chunks_mut(CHUNK)),
            |((vertices, parts), classes)| {
                for ((row, part), class) in
                    vertices.map(|vertex| view.out_edges(vertex)).zip(parts).zip(classes)
                {
                    let weight =
                        row.weights().map_or(row.neighbors().len() as f64 / UNIT, |weights| {
                            weights.iter().sum()
                        });
                    *part =
                        std::hint::select_unpredictable(weight.is_normal(), weight.recip(), 0.0);
                    *class = (row.neighbors().len() as u64).leading_zeros();
                }
            },
        )?;
        let (mut next, mut total) = ([0; 65], 0);
        slots.iter().for_each(|&class| next[class as usize] += 1);
        next.iter_mut().for_each(|first| total += std::mem::replace(first, total));
        slots
            .iter_mut()
            .for_each(|slot| next[std::mem::replace(slot, next[*slot as usize]) as usize] += 1);
        let fetches = cx.map(view.steps(), chunks(count), |vertices| {
            let rows = || view.incoming_segments(vertices.clone()).map(|segment| segment.parts().1);
            let mut fetches = Vec::with_capacity(rows().map(<[_]>::len).sum());
            rows().for_each(|rows| fetches.extend(rows.iter().map(|&other| slots[other as usize])));
            fetches
        })?;
        Ok(Self { view, slots, per_weight, fetches })
    }

    pub(super) fn shares(&self) -> Vec<AtomicI64> {
        (0..self.slots.len()).map(|_| AtomicI64::new(0)).collect()
    }

    /// Sets the shares of a chunk's vertices, and returns their rank that has nowhere to go.
    pub(super) fn share_out(&self, chunk: usize, ranks: &[f64], shares: &[AtomicI64]) -> f64 {
        let (mut stranded, is_weighted) = (0.0, self.view.is_weighted());
        for ((rank, part), &slot) in
            ranks.iter().zip(&self.per_weight[chunk * CHUNK..]).zip(&self.slots[chunk * CHUNK..])
        {
            let share = if is_weighted {
                (rank * part).to_bits().cast_signed()
            } else {
                (rank * part) as i64
            };
            shares[slot as usize].store(share, Relaxed);
            stranded += rank * f64::from(u8::from(*part == 0.0));
        }
        stranded
    }

    /// What flows into each vertex of a chunk.
    pub(super) fn pull<'p>(
        &self,
        chunk: usize,
        shares: &[AtomicI64],
        Pulled { sums, totals }: &'p mut Pulled,
    ) -> &'p [f64] {
        let vertices = (chunk * CHUNK) as u32..((chunk + 1) * CHUNK).min(self.slots.len()) as u32;
        let (mut fetches, share) =
            (&self.fetches[chunk][..], |&slot: &u32| shares[slot as usize].load(Relaxed));
        sums.clear();
        if self.view.is_weighted() {
            let mut fetched =
                fetches.iter().map(|slot| f64::from_bits(share(slot).cast_unsigned()));
            let weights =
                vertices.map(|vertex| self.view.in_edges(vertex).weights().unwrap_or_default());
            sums.extend(weights.map(|weights| {
                weights.iter().zip(&mut fetched).map(|(weight, share)| weight * share).sum::<f64>()
            }));
            return sums;
        }
        for (starts, rows) in self.view.incoming_segments(vertices).map(|segment| segment.parts()) {
            totals.resize(totals.len().max(rows.len() + 1), 0);
            running_totals(
                fetches.split_off(..rows.len()).unwrap_or_default(),
                shares,
                &mut totals[1..],
            );
            sums.extend(starts.array_windows().map(|&[start, end]| {
                totals[end as usize].wrapping_sub(totals[start as usize]) as f64 / UNIT
            }));
        }
        sums
    }
}

/// Eight at a time, which spares seven of eight tests for the end of the loop.
#[inline(never)]
fn running_totals(fetches: &[u32], shares: &[AtomicI64], totals: &mut [i64]) {
    let ((fetches, last_fetches), (totals, last_totals)) =
        (fetches.as_chunks::<8>(), totals[..fetches.len()].as_chunks_mut::<8>());
    let mut total = 0i64;
    let mut add = |(running, &slot): (&mut i64, &u32)| {
        total = total.wrapping_add(shares[slot as usize].load(Relaxed));
        *running = total;
    };
    for (totals, fetches) in totals.iter_mut().zip(fetches) {
        totals.iter_mut().zip(fetches).for_each(&mut add);
    }
    last_totals.iter_mut().zip(last_fetches).for_each(add);
}
