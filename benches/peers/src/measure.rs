//! The graph workload, timed on one engine.

use std::io::Write;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::time::{Duration, Instant};

use crate::engines::{Engine, Reader};
use crate::report::{Results, Work};
use crate::workload::{Digest, EDGES, Workload};

/// Each kind of insert runs at least this long.
const WRITE_TIME: Duration = Duration::from_secs(4);

/// The least time that `job` takes in a few runs, which leaves out the first touch of each page. It
/// must give `expected` every time.
pub fn best_seconds<T: PartialEq + std::fmt::Debug>(
    expected: T,
    mut job: impl FnMut() -> T,
) -> f64 {
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 2 || (times.len() < 7 && start.elapsed().as_secs() < 2) {
        let start = Instant::now();
        let answer = job();
        times.push(start.elapsed());
        assert_eq!(answer, expected);
    }
    times.into_iter().min().unwrap().as_secs_f64()
}

/// The same for two jobs that take turns, so that a slow spell of the machine falls on both.
pub fn best_of_turns<T: PartialEq + std::fmt::Debug>(
    expected: T,
    mut jobs: [&mut dyn FnMut() -> T; 2],
) -> [f64; 2] {
    let (start, mut best, mut rounds) = (Instant::now(), [f64::MAX; 2], 0);
    while rounds < 2 || start.elapsed().as_secs() < 3 {
        for (job, best) in jobs.iter_mut().zip(&mut best) {
            let start = Instant::now();
            assert_eq!(job(), expected);
            *best = best.min(start.elapsed().as_secs_f64());
        }
        rounds += 1;
    }
    best
}

pub fn ages(reader: &mut dyn Reader, nodes: &[u64]) -> Digest {
    Digest(nodes.len() as u64, nodes.iter().map(|&node| reader.age(node)).sum())
}

pub fn one_hop(reader: &mut dyn Reader, nodes: &[u64]) -> Digest {
    let mut digest = Digest::default();
    nodes.iter().for_each(|&node| reader.visit(node, &mut digest));
    digest
}

fn two_hops(reader: &mut dyn Reader, nodes: &[u64]) -> Digest {
    let mut middles = Vec::new();
    nodes[..1000].iter().for_each(|&node| reader.collect(node, &mut middles));
    one_hop(reader, &middles)
}

pub fn scan(reader: &mut dyn Reader, _: &[u64]) -> Digest {
    let mut digest = Digest::default();
    reader.scan(&mut digest);
    digest
}

pub type Job = fn(&mut dyn Reader, &[u64]) -> Digest;

fn reads(
    name: &'static str,
    reader: &mut dyn Reader,
    workload: &Workload,
    results: &mut Results,
    has_rows: bool,
) {
    let nodes = &workload.random_nodes;
    let each_node = 1e9 / nodes.len() as f64;
    let jobs: [(Work, Job, f64); 4] = [
        (Work::Get, ages, each_node),
        (Work::OneHop, one_hop, each_node),
        (Work::TwoHops, two_hops, 1e3),
        (Work::Scan, scan, 1e9 / EDGES as f64),
    ];
    for (work, job, scale) in jobs.into_iter().skip(usize::from(!has_rows)) {
        results.add(
            work,
            name,
            best_seconds(job(&mut &workload.csr, nodes), || job(reader, nodes)) * scale,
        );
    }
}

/// A copy that is on the disk already, so that no engine's first sync pays for it. It is written in
/// small pieces, since the kernel caches large writes in large units, which are slow to write into.
pub fn copy(from: &Path, to: &Path) {
    let (bytes, mut file) = (std::fs::read(from).unwrap(), std::fs::File::create(to).unwrap());
    bytes.chunks(64 << 10).for_each(|piece| file.write_all(piece).unwrap());
    file.sync_all().unwrap();
}

/// By its blocks, since a peer's file may end in a hole.
pub fn disk_bytes(path: &Path) -> f64 {
    path.metadata().unwrap().blocks() as f64 * 512.0
}

/// Loads the graph into a file at `path`, which it leaves closed.
pub fn load<E: Engine>(path: &Path, workload: &Workload, results: &mut Results) {
    let start = Instant::now();
    E::load(path, &workload.edges);
    results.add(Work::Load, E::NAME, EDGES as f64 / start.elapsed().as_secs_f64());
    results.add(Work::FileSize, E::NAME, disk_bytes(path) / EDGES as f64);
}

pub fn run<E: Engine>(path: &Path, workload: &Workload, results: &mut Results) {
    E::open(path, 0, true).read(|reader| reads(E::NAME, reader, workload, results, true));

    for (work, batch, durable) in [
        (Work::Batches, 10_000, true),
        (Work::DurableCommits, 1, true),
        (Work::UnsyncedCommits, 1, false),
    ] {
        for setup in 0..E::SETUPS {
            let scratch = tempfile::tempdir().unwrap();
            copy(path, &scratch.path().join("copy"));
            let engine = E::open(&scratch.path().join("copy"), setup, durable);
            results.add(work, E::NAME, inserts(engine, workload, batch));
        }
    }
}

/// Edges a second.
fn inserts(mut engine: impl Engine, workload: &Workload, batch: usize) -> f64 {
    let (start, mut count, mut expected) = (Instant::now(), 0, Digest::default());
    for edges in workload.further.chunks(batch) {
        let begun = Instant::now();
        engine.insert((EDGES + count + 1) as u64, edges);
        count += batch;
        if begun - start >= WRITE_TIME && !engine.owes_a_checkpoint() {
            break;
        }
    }
    let seconds = start.elapsed().as_secs_f64();
    [&workload.edges, &workload.further[..count]]
        .iter()
        .for_each(|edges| expected.add(edges.iter().map(|edge| edge.target.into())));
    assert_eq!(engine.read(|reader| scan(reader, &[])), expected);
    count as f64 / seconds
}

/// What memory and the disk allow.
pub fn limits(workload: &Workload, results: &mut Results) {
    reads(Results::LIMIT, &mut &workload.csr, workload, results, false);
    let (file, writes) = (tempfile::tempfile().unwrap(), 4000);
    let pass = || {
        (0..writes).for_each(|index| {
            file.write_all_at(&[7; 4096], index * 4096).and_then(|()| file.sync_data()).unwrap()
        })
    };
    results.add(Work::DurableCommits, Results::LIMIT, writes as f64 / best_seconds((), pass));
}
