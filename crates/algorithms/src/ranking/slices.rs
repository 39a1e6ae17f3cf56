//! The edges of a view, arranged for PageRank.
//!
//! Fetching each edge's share of rank is nearly all of the work, so the arrangement serves that.
//!
//! - Vertices get *slots* in the order of falling out-degree, which puts the shares that are fetched
//!   most into the nearest cache (Faldu, Diamond and Grot, "A closer look at lightweight graph
//!   reordering", 2019). A vertex with no edges has no slot.
//! - Within each *block* of slots, vertices go by falling in-degree. Each [`LANES`] of them make a
//!   *slice*, whose rows are padded to one length and interleaved, so that they are summed side by
//!   side with no branch between rows (Kreutzer and others, "A unified sparse matrix data format", 2014).
//! - A long row would need much padding in the others, and is summed by itself.
//!
//! Without weights, shares are integers. Their sums are exact, so nodes that are alike tie exactly.

use std::cmp::Reverse;

use knotwork_storage::Result;
use knotwork_storage::cpu::prefetch;
use zerocopy::IntoBytes;

use crate::context::chunks;
use crate::{Context, Csr};

/// How many slots a block has. A thread takes one block at a time.
pub(super) const BLOCK: usize = 1024;

/// How many rows are summed side by side.
const LANES: usize = 8;

/// A row of more edges than this is summed by itself.
const LONG_ROW: usize = 64;

/// Vertices with out-degrees from 1 up to this stay in their order, as do nearly all of a road map.
const LOW_DEGREE: usize = 7;

/// How many of an integer share make a rank of 1.
const UNIT: f64 = (1u64 << 62) as f64;

/// How many rows are being loaded while one is copied into a slice.
const ROWS_AHEAD: usize = 8;

pub(crate) struct Slices {
    /// The vertex in each slot. The slot after the last is for padding, and its share is always zero.
    pub(super) vertices: Vec<u32>,
    /// The vertices that have no slot.
    pub(super) isolated: Vec<u32>,
    /// By slot: what part of a rank goes with each unit of weight, or zero if none leaves.
    per_weight: Vec<f64>,
    blocks: Vec<Block>,
    is_weighted: bool,
}

struct Block {
    /// How many of the first rows are long.
    long_rows: usize,
    /// For each long row and then each slice, how many entries of `fetches` it has.
    lengths: Vec<u32>,
    /// The slot that each edge fetches.
    fetches: Vec<[u32; LANES]>,
    /// The edges' weights in the same places, if the view has any.
    weights: Vec<[f64; LANES]>,
}

impl Slices {
    pub(super) fn new(view: &Csr, cx: &Context) -> Result<Self> {
        let (mut vertices, in_degrees) = by_falling_out_degree(view, cx)?;
        cx.map(view.steps(), vertices.chunks_mut(BLOCK), |block| {
            block.sort_by_cached_key(|&vertex| Reverse(in_degrees[vertex as usize]));
        })?;
        let padding = vertices.len() as u32;
        let mut slots = vec![padding; view.vertex_bound()];
        vertices.iter().zip(0..).for_each(|(&vertex, slot)| slots[vertex as usize] = slot);

        let mut per_weight = vec![0.0; vertices.len()];
        let parts = vertices.chunks(BLOCK).zip(per_weight.chunks_mut(BLOCK));
        let blocks = cx.map(view.steps(), parts, |(members, per_weight)| {
            for (&vertex, part) in members.iter().zip(per_weight) {
                let row = view.out_edges(vertex);
                let weight: f64 = match row.weights() {
                    Some(weights) => weights.iter().sum(),
                    None => row.neighbors().len() as f64 / UNIT,
                };
                *part = if weight.is_normal() { weight.recip() } else { 0.0 };
            }
            Block::new(view, members, &slots, padding)
        })?;
        let has_no_slot = |&vertex: &u32| slots[vertex as usize] == padding;
        let isolated = view.vertices().filter(has_no_slot).collect();
        Ok(Self { vertices, isolated, per_weight, blocks, is_weighted: view.is_weighted() })
    }

    pub(crate) fn size_bytes(&self) -> usize {
        let block = |Block { lengths, fetches, weights, .. }: &Block| {
            size_of_val(&lengths[..]) + size_of_val(&fetches[..]) + size_of_val(&weights[..])
        };
        size_of_val(&self.vertices[..])
            + size_of_val(&self.isolated[..])
            + size_of_val(&self.per_weight[..])
            + self.blocks.iter().map(block).sum::<usize>()
    }

    /// Sets the shares of a block's slots, and returns their rank that has nowhere to go. A share is
    /// an integer, or with weights the bits of a float.
    pub(super) fn share_out(&self, block: usize, ranks: &[f64], shares: &mut [i64]) -> f64 {
        let mut stranded = 0.0;
        for ((rank, &part), share) in
            ranks.iter().zip(&self.per_weight[block * BLOCK..]).zip(shares)
        {
            *share = match self.is_weighted {
                true => (rank * part).to_bits().cast_signed(),
                false => (rank * part) as i64,
            };
            if part == 0.0 {
                stranded += rank;
            }
        }
        stranded
    }

    /// Fills `sums` with what flows into each slot of a block. It may add a few zeros.
    pub(super) fn pull(&self, block: usize, shares: &[i64], sums: &mut Vec<f64>) {
        let Block { long_rows, lengths, fetches, weights } = &self.blocks[block];
        let mut start = 0;
        sums.clear();
        // Where the numbering has any locality, most of the shares that a block fetches are its own.
        let own = &shares[block * BLOCK..];
        prefetch(own[..own.len().min(BLOCK)].as_bytes());
        for (index, &length) in lengths.iter().enumerate() {
            let places = start..start + length as usize;
            start = places.end;
            if self.is_weighted {
                let lanes = weighted_sums(&fetches[places.clone()], &weights[places], shares);
                if index < *long_rows { sums.push(lanes.iter().sum()) } else { sums.extend(lanes) }
            } else if index < *long_rows {
                sums.push(exact_sums(&fetches[places], shares).iter().sum::<i64>() as f64 / UNIT);
            } else {
                sums.extend(exact_sums(&fetches[places], shares).map(|sum| sum as f64 / UNIT));
            }
        }
    }
}

#[inline(always)]
fn exact_sums(fetches: &[[u32; LANES]], shares: &[i64]) -> [i64; LANES] {
    let mut sums = [0; LANES];
    for slots in fetches {
        for (sum, &slot) in sums.iter_mut().zip(slots) {
            *sum += shares[slot as usize];
        }
    }
    sums
}

#[inline(always)]
fn weighted_sums(
    fetches: &[[u32; LANES]],
    weights: &[[f64; LANES]],
    shares: &[i64],
) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for (slots, weights) in fetches.iter().zip(weights) {
        for ((sum, &slot), weight) in sums.iter_mut().zip(slots).zip(weights) {
            *sum += weight * f64::from_bits(shares[slot as usize].cast_unsigned());
        }
    }
    sums
}

/// The vertices that have edges, and every vertex's in-degree. Out-degrees with the same number of
/// binary digits count as equal, so that vertices which were close stay close.
fn by_falling_out_degree(view: &Csr, cx: &Context) -> Result<(Vec<u32>, Vec<u32>)> {
    const CLASSES: usize = u32::BITS as usize + 1;
    let parts = cx.map(view.steps(), chunks(view.vertex_bound()), |vertices| {
        let (mut classes, mut in_degrees) = ([const { Vec::new() }; CLASSES], Vec::new());
        view.for_each_row(vertices, |vertex, outgoing, incoming| {
            in_degrees.push(incoming.len() as u32);
            if outgoing.len() + incoming.len() > 0 {
                let degree = if outgoing.is_empty() { 0 } else { outgoing.len().max(LOW_DEGREE) };
                classes[(degree as u32).leading_zeros() as usize].push(vertex);
            }
        });
        (classes, in_degrees)
    })?;
    let (classes, in_degrees): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let mut vertices = Vec::with_capacity(view.vertex_bound());
    for class in 0..CLASSES {
        classes.iter().for_each(|part| vertices.extend_from_slice(&part[class]));
    }
    Ok((vertices, in_degrees.concat()))
}

impl Block {
    /// `members` go by falling in-degree.
    fn new(view: &Csr, members: &[u32], slots: &[u32], padding: u32) -> Self {
        let rows = Vec::from_iter(members.iter().map(|&vertex| view.in_neighbors(vertex)));
        let long_rows = rows.partition_point(|row| row.len() > LONG_ROW);
        let (long, short) = rows.split_at(long_rows);
        let lengths = Vec::from_iter(
            (long.iter().map(|row| row.len().div_ceil(LANES) as u32))
                .chain(short.chunks(LANES).map(|slice| slice[0].len() as u32)),
        );
        let size = lengths.iter().map(|&length| length as usize).sum();
        let mut fetches = vec![[padding; LANES]; size];
        let mut weights = vec![[0.0; LANES]; if view.is_weighted() { size } else { 0 }];

        let (mut start, mut lengths_left) = (0, lengths.iter());
        let mut next_start = 0;
        for (index, row) in rows.iter().enumerate() {
            if let Some(later) = rows.get(index + ROWS_AHEAD) {
                prefetch(later[..later.len().min(LONG_ROW)].as_bytes());
            }
            let (lane, stride) = match index.checked_sub(long_rows) {
                Some(index) => (index % LANES, LANES),
                None => (0, 1),
            };
            if lane == 0 {
                start = next_start;
                next_start += lengths_left.next().map_or(0, |&length| length as usize);
            }
            let places = fetches[start..].as_flattened_mut().iter_mut().skip(lane).step_by(stride);
            row.iter().zip(places).for_each(|(&other, place)| *place = slots[other as usize]);
            if let Some(own) = view.in_edges(members[index]).weights() {
                let places = weights[start..].as_flattened_mut().iter_mut().skip(lane);
                own.iter().zip(places.step_by(stride)).for_each(|(&own, place)| *place = own);
            }
        }
        Self { long_rows, lengths, fetches, weights }
    }
}
