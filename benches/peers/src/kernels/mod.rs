//! Whole-graph algorithms beside the `graph` crate and SuiteSparse:GraphBLAS, on two threads.
//!
//! The graph is the workload's without parallel edges or self-loops, with weights from 1 to 255. No
//! engine's time includes building its own form of it.

mod graph_crate;
mod knotwork;
mod suitesparse;

use std::time::Instant;

use crate::report::{Results, Work};
use crate::workload::Workload;

const THREADS: usize = 2;
const ITERATIONS: u32 = 20;

/// Nodes are numbered from zero.
struct Input {
    /// Source, target and weight.
    edges: Vec<[u32; 3]>,
    /// The node with the most edges out.
    source: u32,
}

/// What an engine took, in milliseconds, and a number that sums up its answer.
type Timing = (Work, f64, f64);

/// The least time that `job` takes in a few runs, and the `digest` of its answer.
fn time<T>(work: Work, mut job: impl FnMut() -> T, digest: impl Fn(T) -> f64) -> Timing {
    let (start, mut best) = (Instant::now(), f64::MAX);
    for runs in 1.. {
        let begun = Instant::now();
        let answer = job();
        best = best.min(begun.elapsed().as_secs_f64() * 1e3);
        if runs >= 3 && start.elapsed().as_secs() >= 2 {
            return (work, best, digest(answer));
        }
    }
    unreachable!()
}

pub fn run(workload: &Workload, results: &mut Results) {
    let mut pairs = Vec::from_iter(
        workload
            .edges
            .iter()
            .map(|edge| [edge.source - 1, edge.target - 1])
            .filter(|[a, b]| a != b),
    );
    pairs.sort_unstable();
    pairs.dedup();
    let source = pairs.chunk_by(|a, b| a[0] == b[0]).max_by_key(|row| row.len()).unwrap()[0][0];
    let weigh =
        |[a, b]: [u32; 2]| [a, b, (a ^ b.rotate_left(13)).wrapping_mul(0x9E37_79B1) % 255 + 1];
    let input = Input { edges: pairs.into_iter().map(weigh).collect(), source };

    let ours = knotwork::run(&input, results);
    for (engine, timings) in [
        ("Knotwork", &ours),
        ("graph", &graph_crate::run(&input)),
        ("SuiteSparse", &suitesparse::run(&input)),
    ] {
        for &(work, milliseconds, digest) in timings {
            assert_eq!(
                digest,
                ours.iter().find(|timing| timing.0 == work).unwrap().2,
                "{engine} differs in {work:?}"
            );
            results.add(work, engine, milliseconds);
        }
    }
}
