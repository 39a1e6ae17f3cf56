//! The first phase of Louvain and of Leiden: each vertex moves to the community that most raises the
//! modularity. After the first pass, only the neighbours of a vertex that has moved are looked at anew.

use knotwork_storage::Result;
use knotwork_storage::cpu::prefetch;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use zerocopy::IntoBytes;

use super::level::{Level, Tally};
use crate::Context;

/// A gain of less than this share of a vertex's strength may be rounding. To take it would let the
/// vertex go back and forth for ever.
const LEAST_GAIN: f64 = 1e-9;

/// The order of trying is random among about this many runs of vertices, and within each run.
/// Vertices that are close in number are close in memory, which a wholly random order would waste.
const RUNS: usize = 1024;

/// How many rows are being loaded while one is looked at.
const ROWS_AHEAD: usize = 4;
const PREFETCHED_EDGES: usize = 32;

/// Moves vertices between `communities` until no move gains. A community is a number less than the
/// number of vertices.
pub(super) fn move_vertices(
    level: &Level,
    communities: &mut [u32],
    rng: &mut SmallRng,
    cx: &Context,
) -> Result<()> {
    let (mut totals, mut sizes) = (vec![0.0; level.len()], vec![0u32; level.len()]);
    for (&community, strength) in communities.iter().zip(&level.strengths) {
        totals[community as usize] += strength;
        sizes[community as usize] += 1;
    }
    let mut empty = Vec::from_iter((0..level.len() as u32).filter(|&at| sizes[at as usize] == 0));
    let (mut order, mut tally) = (shuffled(level, rng), Tally::new(level.len()));
    let (mut is_due, mut later, mut tried) = (vec![true; level.len()], Vec::new(), 0);
    while !order.is_empty() {
        for (index, &vertex) in order.iter().enumerate() {
            if let Some(&coming) = order.get(index + ROWS_AHEAD) {
                let row = level.neighbors(coming);
                prefetch(row[..row.len().min(PREFETCHED_EDGES)].as_bytes());
            }
            tried += 1;
            cx.tick(tried, level.len())?;
            is_due[vertex as usize] = false;

            let (own, strength) = (communities[vertex as usize], level.strengths[vertex as usize]);
            totals[own as usize] -= strength;
            let expected = level.chance * strength;
            level.for_each_edge(vertex, |other, weight| {
                tally.add(communities[other as usize], weight);
            });
            // Being alone gains nothing and loses nothing.
            let alone = empty.last().copied().filter(|_| sizes[own as usize] > 1).unwrap_or(own);
            let (mut staying, mut best) = (-expected * totals[own as usize], (alone, 0.0));
            tally.drain(|community, weight| {
                let gain = weight - expected * totals[community as usize];
                if community == own {
                    staying = gain;
                } else if gain > best.1 {
                    best = (community, gain);
                }
            });
            let (best, gain) = best;
            let rounding = LEAST_GAIN * (strength + expected * totals[own as usize].abs());
            if best == own || gain <= staying + rounding {
                totals[own as usize] += strength;
                continue;
            }

            communities[vertex as usize] = best;
            totals[best as usize] += strength;
            if sizes[best as usize] == 0 {
                empty.pop();
            }
            sizes[best as usize] += 1;
            sizes[own as usize] -= 1;
            if sizes[own as usize] == 0 {
                totals[own as usize] = 0.0;
                empty.push(own);
            }
            for &other in level.neighbors(vertex) {
                if !is_due[other as usize] && communities[other as usize] != best {
                    is_due[other as usize] = true;
                    later.push(other);
                }
            }
        }
        order.clear();
        std::mem::swap(&mut order, &mut later);
    }
    Ok(())
}

/// The vertices that have edges, in the order in which to try them.
fn shuffled(level: &Level, rng: &mut SmallRng) -> Vec<u32> {
    let mut vertices =
        Vec::from_iter((0..level.len() as u32).filter(|&at| !level.neighbors(at).is_empty()));
    let run_length = vertices.len() / RUNS + 1;
    let mut runs = Vec::from_iter(vertices.chunks_mut(run_length));
    runs.iter_mut().for_each(|run| run.shuffle(rng));
    runs.shuffle(rng);
    runs.into_iter().flatten().map(|vertex| *vertex).collect()
}
