//! Knotwork's readers beside each other and beside a writer.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crate::engines::{Engine, Knotwork, Reader};
use crate::measure::{best_seconds, one_hop};
use crate::report::{Results, Work};
use crate::workload::{EDGES, Workload};

/// The three cases take turns, so that a slow spell of the machine falls on all alike.
const ROUNDS: usize = 7;

pub fn run(workload: &Workload, results: &mut Results) {
    let folder = tempfile::tempdir().unwrap();
    Knotwork::load(&folder.path().join("graph"), &workload.edges);
    let (mut engine, nodes) =
        (Knotwork::open(&folder.path().join("graph"), 0, false), &workload.random_nodes);
    let begin = || (0..1_000_000).for_each(|_| drop(engine.graph.read().unwrap()));
    results.add(Work::BeginRead, Knotwork::NAME, best_seconds((), begin) * 1e3);

    let (expected, [mut first, mut second]) =
        (one_hop(&mut &workload.csr, nodes), [(); 2].map(|()| engine.reader()));
    let seconds = |reader: &mut dyn Reader| {
        let start = Instant::now();
        assert_eq!(one_hop(reader, nodes), expected);
        start.elapsed().as_secs_f64()
    };
    let mut edges = workload.further.chunks(1).zip(EDGES as u64 + 1..);
    let rounds = [(); ROUNDS].map(|()| {
        let (alone, done) = (seconds(&mut first), AtomicBool::new(false));
        let together = std::thread::scope(|scope| {
            let other = scope.spawn(|| seconds(&mut second));
            seconds(&mut first).max(other.join().unwrap())
        });
        let beside = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !done.load(Relaxed)
                    && let Some((edge, id)) = edges.next()
                {
                    engine.insert(id, edge);
                }
            });
            (seconds(&mut first), done.store(true, Relaxed)).0
        });
        [2.0 * alone / together, alone / beside]
    });
    for (case, work) in [Work::TwoReaders, Work::BesideWriter].into_iter().enumerate() {
        let mut ratios = rounds.map(|round| round[case]);
        ratios.sort_by(f64::total_cmp);
        results.add(work, Knotwork::NAME, ratios[ROUNDS / 2]);
    }
}
