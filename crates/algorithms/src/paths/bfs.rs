//! Direction-optimising breadth-first search (Beamer, Asanović and Patterson, "Direction-optimizing
//! breadth-first search", 2012).
//!
//! While the frontier is small it looks outward. Once it has a fair share of the edges that are left,
//! each unreached vertex looks for a parent in it instead, and stops at the first.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use knotwork_storage::{NodeId, Result};

use crate::catalog::settings::{ANY_COUNT, DIR, SOURCE};
use crate::catalog::{Algorithm, Gives, Outcome, Setting};
use crate::context::chunks;
use crate::{Context, Csr, Values};

const HOPS: Setting<u64> = Setting::count("k", ANY_COUNT, "The most edges to follow");

pub(crate) const BFS: Algorithm =
    Algorithm::new("bfs", "The fewest edges from the source", Gives::NUMBERS, |job| {
        super::hops_within(job.view, job.argument(SOURCE)?, u32::MAX, job.cx).map(Outcome::listed)
    })
    .arguments(&[SOURCE.spec])
    .settings(&[DIR.spec]);

pub(crate) const K_HOP: Algorithm =
    Algorithm::new("kHop", "The fewest edges from the source, up to k", Gives::NUMBERS, |job| {
        let hops = job.argument(HOPS)?.try_into().unwrap_or(u32::MAX);
        super::hops_within(job.view, job.argument(SOURCE)?, hops, job.cx).map(Outcome::listed)
    })
    .arguments(&[SOURCE.spec, HOPS.spec])
    .settings(&[DIR.spec]);

const UNREACHED: u32 = u32::MAX;

/// The search turns inward when the frontier has one in this many of the unexplored edges, and of
/// all vertices and edges together.
const ALPHA: usize = 14;
const BETA: usize = 24;

/// For each node, the fewest edges that lead to it from `source`, if any do.
pub fn bfs(view: &Csr, source: NodeId, cx: &Context) -> Result<Values<Option<u32>>> {
    k_hop(view, source, u32::MAX, cx)
}

/// The same, for the nodes that are no more than `hops` edges away.
pub fn k_hop(view: &Csr, source: NodeId, hops: u32, cx: &Context) -> Result<Values<Option<u32>>> {
    let mut frontier = vec![view.require(source)?];
    let depths = Vec::from_iter((0..view.vertex_bound()).map(|_| AtomicU32::new(UNREACHED)));
    depths[frontier[0] as usize].store(0, Relaxed);
    let (mut unexplored, mut reached) = (view.entries, 1);
    for depth in 1..=hops.min(UNREACHED - 1) {
        let edges = edges_of(view, &frontier);
        let found = match edges > unexplored / ALPHA && edges > view.vertex_bound() / BETA {
            true => look_inward(view, &frontier, &depths, depth, cx)?,
            false => {
                cx.map(edges, frontier.chunks(64), |part| look_outward(view, part, &depths, depth))?
            }
        };
        (frontier, unexplored) = (found.concat(), unexplored.saturating_sub(edges));
        reached += frontier.len();
        if frontier.is_empty() {
            break;
        } else if depth < 64 || depth.is_multiple_of(4096) {
            cx.report("nodes", reached, view.vertex_bound())?;
        }
    }
    Ok(view.values(
        depths
            .into_iter()
            .map(|depth| Some(depth.into_inner()).filter(|&depth| depth != UNREACHED)),
    ))
}

/// About how many edges lead out of `frontier`. A large one is sampled.
fn edges_of(view: &Csr, frontier: &[u32]) -> usize {
    let stride = frontier.len() / 4096 + 1;
    stride
        * frontier
            .iter()
            .step_by(stride)
            .map(|&vertex| view.out_neighbors(vertex).len())
            .sum::<usize>()
}

fn look_outward(view: &Csr, frontier: &[u32], depths: &[AtomicU32], depth: u32) -> Vec<u32> {
    let claim = |slot: &AtomicU32| {
        slot.load(Relaxed) == UNREACHED && slot.swap(depth, Relaxed) == UNREACHED
    };
    let neighbors = frontier.iter().flat_map(|&vertex| view.out_neighbors(vertex));
    neighbors.copied().filter(|&other| claim(&depths[other as usize])).collect()
}

fn look_inward(
    view: &Csr,
    frontier: &[u32],
    depths: &[AtomicU32],
    depth: u32,
    cx: &Context,
) -> Result<Vec<Vec<u32>>> {
    let mut bits = vec![0u64; depths.len().div_ceil(64)];
    frontier.iter().for_each(|&vertex| bits[vertex as usize / 64] |= 1 << (vertex % 64));
    cx.map(view.steps(), chunks(depths.len()), |vertices| {
        // Choosing the candidates without a branch is quicker than guessing wrong about half of them.
        let (mut found, mut count) = (vec![0; vertices.len() + 1], 0);
        for vertex in vertices {
            found[count] = vertex;
            count += usize::from(
                (depths[vertex as usize].load(Relaxed) == UNREACHED)
                    & !view.in_neighbors(vertex).is_empty(),
            );
        }
        found.truncate(count);
        found.retain(|&vertex| {
            view.in_neighbors(vertex)
                .iter()
                .any(|&other| bits[other as usize / 64] >> (other % 64) & 1 == 1)
        });
        found.iter().for_each(|&vertex| depths[vertex as usize].store(depth, Relaxed));
        found
    })
}
