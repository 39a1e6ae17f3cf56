//! Knotwork's readers beside each other and beside a writer.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::engines::{Engine, Knotwork};
use crate::measure::{best_seconds, one_hop};
use crate::report::{Results, Work};
use crate::workload::{EDGES, Workload};

pub fn run(workload: &Workload, results: &mut Results) {
    let folder = tempfile::tempdir().unwrap();
    Knotwork::load(&folder.path().join("graph"), &workload.edges);
    let (mut engine, nodes) =
        (Knotwork::open(&folder.path().join("graph"), 0, false), &workload.random_nodes);
    let begin = || (0..1_000_000).for_each(|_| drop(engine.graph.read().unwrap()));
    results.add(Work::BeginRead, Knotwork::NAME, best_seconds((), begin) * 1e3);

    let (expected, [mut first, mut second]) =
        (one_hop(&mut &workload.csr, nodes), [(); 2].map(|()| engine.reader()));
    let alone = best_seconds(expected, || one_hop(&mut first, nodes));
    let (front, back) = nodes.split_at(nodes.len() / 2);
    let together = best_seconds(expected, || {
        std::thread::scope(|scope| {
            let (other, own) =
                (scope.spawn(|| one_hop(&mut second, back)), one_hop(&mut first, front));
            let other = other.join().unwrap();
            crate::workload::Digest(own.0 + other.0, own.1 + other.1)
        })
    });
    results.add(Work::TwoReaders, Knotwork::NAME, alone / together);

    let done = AtomicBool::new(false);
    let beside = std::thread::scope(|scope| {
        let edges =
            workload.further.chunks(1).zip(EDGES as u64 + 1..).take_while(|_| !done.load(Relaxed));
        scope.spawn(|| edges.for_each(|(edge, id)| engine.insert(id, edge)));
        let seconds = best_seconds(expected, || one_hop(&mut first, nodes));
        done.store(true, Relaxed);
        seconds
    });
    results.add(Work::BesideWriter, Knotwork::NAME, alone / beside);
}
