//! Long runs of writing: the slowest commit, threads that commit together, and the file's growth.

use std::path::Path;
use std::time::{Duration, Instant};

use knotwork_storage::Options;

use crate::engines::{Engine, Knotwork};
use crate::measure::{copy, disk_bytes};
use crate::report::{Results, Work};
use crate::workload::{EDGES, Workload};

const COMMITS: usize = 100_000;
const THREADS: usize = 8;
const THREAD_TIME: Duration = Duration::from_secs(2);
const ROUNDS: usize = 3;

fn with_copy<T>(loaded: &Path, job: impl FnOnce(&Path) -> T) -> T {
    let scratch = tempfile::tempdir().unwrap();
    copy(loaded, &scratch.path().join("copy"));
    job(&scratch.path().join("copy"))
}

/// The times of 100,000 durable commits of one edge.
pub fn latencies<E: Engine>(loaded: &Path, workload: &Workload, results: &mut Results) {
    let mut times: Vec<_> = with_copy(loaded, |path| {
        let mut engine = E::open(path, 0, true);
        let time = |(edge, id)| {
            let start = Instant::now();
            engine.insert(id, edge);
            start.elapsed()
        };
        workload.further.chunks(1).zip(EDGES as u64 + 1..).take(COMMITS).map(time).collect()
    });
    times.sort();
    for (work, share) in
        [(Work::LatencyMedian, 50), (Work::Latency99, 99), (Work::LatencyWorst, 100)]
    {
        results.add(work, E::NAME, times[(COMMITS - 1) * share / 100].as_secs_f64() * 1e3);
    }
}

/// How many more durable commits eight threads make than one.
pub fn threads(loaded: &Path, workload: &Workload, results: &mut Results) {
    let rate = |engine: &Knotwork, threads: usize| {
        let count = || engine.graph.read().unwrap().edge_count().unwrap();
        let (before, start) = (count(), Instant::now());
        let work = |edges: &[_]| {
            let in_time = edges.chunks(1).take_while(|_| start.elapsed() < THREAD_TIME);
            in_time.map(|edge| engine.commit(edge)).fold(0, |commits, _| commits + 1)
        };
        let commits: u64 = std::thread::scope(|scope| {
            let shares = workload.further[before as usize - EDGES..].chunks(EDGES / 2 / THREADS);
            let all =
                Vec::from_iter(shares.take(threads).map(|edges| scope.spawn(move || work(edges))));
            all.into_iter().map(|thread| thread.join().unwrap()).sum()
        });
        assert_eq!(count(), before + commits);
        commits as f64 / start.elapsed().as_secs_f64()
    };
    let mut gains = with_copy(loaded, |path| {
        let engine = Knotwork::open(path, 0, true);
        [(); ROUNDS].map(|()| rate(&engine, THREADS) / rate(&engine, 1))
    });
    gains.sort_by(f64::total_cmp);
    results.add(Work::EightWriters, Knotwork::NAME, gains[ROUNDS / 2]);
}

/// The closed file after more edges, against the same graph packed.
pub fn growth(loaded: &Path, workload: &Workload, results: &mut Results) {
    for (work, percent) in [(Work::SmallGrowth, 2), (Work::LargeGrowth, 20)] {
        let ratio = with_copy(loaded, |path| {
            let engine = Knotwork::open(path, 0, true);
            for edges in workload.further[..EDGES / 100 * percent].chunks(10_000) {
                engine.commit(edges);
            }
            engine.graph.close().unwrap();
            let grown = disk_bytes(path);
            Options::new().compact(path).unwrap();
            grown / disk_bytes(path)
        });
        results.add(work, Knotwork::NAME, ratio);
    }
}
