//! The ten nearest of 100,000 vectors of 384 floats, by cosine.
//!
//! The plain pass has the floats in one array, and uses the same vectorised kernel and as many threads.

use std::path::Path;

use knotwork_search::{Probe, TopK};
use knotwork_storage::{Graph, Metric, Value, VectorQuery, props};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::report::{Results, Work};

const VECTORS: usize = 100_000;
const DIMENSIONS: usize = 384;

fn plain_pass(floats: &[f32], probe: &Probe, threads: usize) -> Vec<u64> {
    let share = |(floats, first): (&[f32], u64)| {
        let mut best = TopK::new(10);
        floats
            .chunks(DIMENSIONS)
            .zip(first..)
            .for_each(|(vector, id)| best.offer(id, probe.score(vector).unwrap()));
        best.into_sorted()
    };
    let mut shares = floats.chunks(floats.len() / threads).zip((1..).step_by(VECTORS / threads));
    let mut best = TopK::new(10);
    std::thread::scope(|scope| {
        let own = shares.next().unwrap();
        let helpers: Vec<_> = shares.map(|part| scope.spawn(move || share(part))).collect();
        let found = share(own)
            .into_iter()
            .chain(helpers.into_iter().flat_map(|helper| helper.join().unwrap()));
        found.for_each(|(id, score)| best.offer(id, score));
    });
    best.into_sorted().into_iter().map(|(id, _)| id).collect()
}

pub fn run(folder: &Path, results: &mut Results) {
    let mut rng = SmallRng::seed_from_u64(6);
    let floats: Vec<f32> =
        (0..(VECTORS + 1) * DIMENSIONS).map(|_| rng.random_range(-1.0..1.0)).collect();
    let (wanted, floats) = floats.split_at(DIMENSIONS);
    let graph = Graph::open(folder.join("graph")).unwrap();
    let mut load = graph.bulk_load().unwrap();
    for vector in floats.chunks(DIMENSIONS) {
        load.create_node("Document", props! { "embedding" => Value::Vector(vector.into()) })
            .unwrap();
    }
    load.commit().unwrap();

    let (tx, probe) = (graph.read().unwrap(), Probe::new(wanted, Metric::Cosine).unwrap());
    let expected = plain_pass(floats, &probe, 1);
    for (work, threads) in [(Work::VectorsOneThread, 1), (Work::VectorsTwoThreads, 2)] {
        let query = VectorQuery::new("embedding", wanted, Metric::Cosine).threads(threads);
        let ours = || tx.nearest("Document", &query).unwrap().iter().map(|hit| hit.id.0).collect();
        super::compare(results, (work, Results::LIMIT, 1e3), expected.clone(), ours, || {
            plain_pass(floats, &probe, threads)
        });
    }
}
