//! What the stage benches set up. Each runs on real files in a temporary folder.

#![forbid(unsafe_code)]
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use std::path::PathBuf;

use knotwork_pager::{PageWriter, Pager, ROOT_BYTES, ReadPath, Slots};
use knotwork_storage::{Graph, NodeId, Options};
use knotwork_testkit::Rmat;
use knotwork_vfs::{Fs, OpenMode};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use tempfile::TempDir;

/// A folder, which is removed when dropped, and a name in it.
pub fn scratch_path() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bench");
    (folder, path)
}

/// A writer of a new file with the default page size and budgets.
pub fn page_writer(read_path: ReadPath) -> (TempDir, PageWriter) {
    let (fs, (folder, path)) = (Fs::default(), scratch_path());
    let file = fs.open(&path, OpenMode::Create { like: None }).unwrap();
    let slots = Slots::format(&fs, &file, 4096, [0; ROOT_BYTES]).unwrap();
    let pager = Pager::new(file, slots.header(), read_path, 32 << 20);
    (folder, PageWriter::open(&fs, &pager, slots, 96 << 20).unwrap())
}

/// How many nodes [`rmat_graph`] has.
pub const NODES: u64 = 1 << 17;

/// How many edges it has.
pub const EDGES: u64 = 1_000_000;

/// A loaded R-MAT graph.
pub fn rmat_graph(options: Options) -> (TempDir, Graph) {
    let (folder, path) = scratch_path();
    let graph = options.open(path).unwrap();
    Rmat::load(&graph, NODES, Rmat::new(NODES.ilog2(), 1).take(EDGES as usize)).unwrap();
    (folder, graph)
}

/// A loaded graph of the same size whose edges' ends follow Zipf's law with the exponent 1.1, and a
/// way to draw nodes by that law.
pub fn zipf_graph(options: Options) -> (TempDir, Graph, impl Fn(&mut SmallRng) -> NodeId + Sync) {
    let weights = (1..=NODES).scan(0.0, |sum, rank| {
        *sum += (rank as f64).powf(-1.1);
        Some(*sum)
    });
    let totals: Vec<f64> = weights.collect();
    let draw = move |rng: &mut SmallRng| {
        let point = rng.random_range(0.0..totals[totals.len() - 1]);
        // An odd multiplier scatters the ranks over the ids.
        NodeId(totals.partition_point(|&total| total < point) as u64 * 40_503 % NODES + 1)
    };
    let ((folder, path), rng) = (scratch_path(), &mut rng());
    let graph = options.open(path).unwrap();
    Rmat::load(&graph, NODES, (0..EDGES).map(|index| (draw(rng), index as u8 % 4, draw(rng))))
        .unwrap();
    (folder, graph, draw)
}

/// The same random numbers every time.
pub fn rng() -> SmallRng {
    SmallRng::seed_from_u64(1)
}

/// The `main` of a bench whose one function takes a `Criterion` and returns a `Result`.
#[macro_export]
macro_rules! bench_main {
    ($bench:ident) => {
        fn main() -> knotwork_types::Result<()> {
            let mut criterion = criterion::Criterion::default().configure_from_args();
            $bench(&mut criterion).map(|()| criterion.final_summary())
        }
    };
}
