use knotwork_storage::{AnyType, Dir, Options, props};
use knotwork_testkit::{Model, assert_sound, queries, small_options, workload};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{bare_nodes, small_graph};

fn run(seed: u64, options: impl Fn(&mut SmallRng) -> Options) {
    let (rng, folder) = (&mut SmallRng::seed_from_u64(seed), tempfile::tempdir().unwrap());
    let path = folder.path().join("graph");
    let (mut graph, mut model, mut held) =
        (options(rng).open(&path).unwrap(), Model::default(), Vec::new());
    for _ in 0..60 {
        let (mut draft, commits) = (model.clone(), rng.random_bool(0.8));
        if rng.random_ratio(1, 10) {
            let mut loader = graph.bulk_load().unwrap();
            workload::load(&mut loader, &mut draft, [3, 150][rng.random_range(0..2)], rng).unwrap();
            commits.then(|| loader.commit().unwrap());
        } else {
            let mut tx = graph.write().unwrap();
            for _ in 0..[1, 8, 90][rng.random_range(0..3)] {
                workload::change(&mut tx, &mut draft, rng).unwrap();
            }
            queries::compare(&tx, &draft, 10, rng).unwrap();
            commits.then(|| tx.commit().unwrap());
        }
        if commits {
            model = draft;
        }
        match rng.random_range(0..10) {
            0 => {
                graph.close().unwrap();
                graph = options(rng).open(&path).unwrap();
            }
            1 => assert_sound(&graph),
            2 | 3 => held.push((graph.read().unwrap(), model.clone())),
            _ => {}
        }
        queries::compare(&graph.read().unwrap(), &model, 10, rng).unwrap();
        for (tx, then) in held.extract_if(.., |_| rng.random_bool(0.15)).collect::<Vec<_>>() {
            queries::compare(&tx, &then, 3, rng).unwrap();
        }
    }
    graph.checkpoint().unwrap();
    assert_sound(&graph);
}

#[test]
fn a_graph_matches_its_model() {
    (0..6).for_each(|seed| run(seed, |_| small_options()));
    run(6, |_| Options::new());
}

#[test]
fn a_graph_matches_its_model_as_the_inline_limits_change() {
    run(7, |rng| {
        small_options()
            .inline_prop_value(rng.random_range(0..2000))
            .inline_prop_blob(rng.random_range(0..2000))
    });
}

#[cfg(feature = "degree-cache")]
#[test]
fn a_graph_matches_its_model_as_the_degree_cache_comes_and_goes() {
    (8..12).for_each(|seed| run(seed, |rng| small_options().degree_cache(rng.random_bool(0.7))));
}

#[test]
fn deleting_an_edge_twice_spares_the_one_made_between() {
    let graph = small_graph();
    let mut tx = graph.write().unwrap();
    let [node] = bare_nodes(&mut tx);
    let first = tx.create_edge(node, "T", node, props! {}).unwrap();
    assert!(tx.delete_edge(first).unwrap());
    let second = tx.create_edge(node, "T", node, props! {}).unwrap();
    assert!(!tx.delete_edge(first).unwrap());
    assert_eq!(tx.edge(second).unwrap().source(), node);
    assert_eq!(
        [Dir::Out, Dir::In, Dir::Both].map(|dir| tx.degree(node, dir, AnyType).unwrap()),
        [1; 3]
    );
    tx.commit().unwrap();
    assert_sound(&graph);
}

#[test]
fn every_two_hop_path_through_a_hub_with_parallel_edges_counts() {
    let graph = small_graph();
    let mut tx = graph.write().unwrap();
    let [hub, from, to] = bare_nodes(&mut tx);
    for (source, target, copies) in [(from, hub, 700), (hub, to, 900), (hub, hub, 2)] {
        (0..copies).for_each(|_| _ = tx.create_edge(source, "T", target, props! {}).unwrap());
    }
    let (mut paths, mut ends) = (0, Vec::new());
    for step in tx.neighbors(from, Dir::Out, "T").unwrap() {
        tx.neighbor_ids(step.unwrap().neighbor, Dir::Out, "T", &mut ends).unwrap();
        paths += ends.len();
    }
    assert_eq!(paths, 700 * 902);
    assert_eq!(tx.count_edges_between(hub, to, AnyType).unwrap(), 900);
    assert_eq!(tx.degree(hub, Dir::Both, "T").unwrap(), 1602);
}
