//! Whole-graph algorithms on two threads, beside the `graph` crate and SuiteSparse:GraphBLAS.
//!
//! No engine's time includes building its own form of the graph. Knotwork makes part of that in an
//! algorithm's first call on a view, so that call is also timed by itself.

pub mod communities;
mod graph_crate;
mod graphs;
mod knotwork;
mod python;

use std::time::{Duration, Instant};

use self::graphs::Input;
use crate::report::{Kernel, Results, Shape, Work};
use crate::workload::{EDGES, NODES};

const THREADS: usize = 2;
const ITERATIONS: u32 = 20;
const ROADS_SIDE: u32 = 1024;

/// A job is repeated until this long has passed.
const TIMING: Duration = Duration::from_secs(2);

/// The peers' PageRanks differ from ours in precision and at dead ends, so their first node need
/// only have this share of our greatest rank.
const NEAR_THE_TOP: f64 = 0.98;

/// What an engine took, in milliseconds, and a number that sums up its answer.
type Timing = (Kernel, f64, f64);

/// The median time of `job`, and the `digest` of its answer. Each run gets what `prepare` gives.
fn time_prepared<P, T>(
    mut prepare: impl FnMut() -> P,
    mut job: impl FnMut(&P) -> T,
    digest: impl Fn(T) -> f64,
) -> (f64, f64) {
    let (start, mut times) = (Instant::now(), Vec::new());
    loop {
        let prepared = prepare();
        let begun = Instant::now();
        let answer = job(&prepared);
        times.push(begun.elapsed().as_secs_f64() * 1e3);
        if start.elapsed() >= TIMING {
            times.sort_by(f64::total_cmp);
            return (times[(times.len() - 1) / 2].midpoint(times[times.len() / 2]), digest(answer));
        }
    }
}

fn time<T>(kernel: Kernel, mut job: impl FnMut() -> T, digest: impl Fn(T) -> f64) -> Timing {
    let (milliseconds, digest) = time_prepared(|| (), |()| job(), digest);
    (kernel, milliseconds, digest)
}

pub fn run(results: &mut Results) {
    for (shape, input) in
        [(Shape::Rmat, Input::rmat(NODES.ilog2(), EDGES)), (Shape::Roads, Input::roads(ROADS_SIDE))]
    {
        let ours = knotwork::run(&input, shape, results);
        let arguments = [input.source, ITERATIONS].map(|number| number.to_string());
        let suitesparse =
            Kernel::FIVE.into_iter().zip(python::run("suitesparse.py", &input, &arguments));
        let suitesparse =
            Vec::from_iter(suitesparse.map(|(kernel, (_, time, digest))| (kernel, time, digest)));
        for (engine, timings) in [
            ("Knotwork", &ours.again),
            (Results::FIRST_CALL, &ours.first),
            ("graph", &graph_crate::run(&input)),
            ("SuiteSparse", &suitesparse),
        ] {
            for &(kernel, milliseconds, digest) in timings {
                let own = ours.again.iter().find(|timing| timing.0 == kernel).unwrap().2;
                let agrees = match kernel {
                    Kernel::PageRank => {
                        ours.ranks[digest as usize] >= NEAR_THE_TOP * ours.ranks[own as usize]
                    }
                    _ => digest == own,
                };
                assert!(agrees, "{engine} differs in {kernel:?}: {digest} against {own}");
                results.add(Work::Algorithm(shape, kernel), engine, milliseconds);
            }
        }
    }
}
