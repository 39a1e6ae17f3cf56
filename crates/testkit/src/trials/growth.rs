//! Files and memory that must not grow without end.

use std::collections::VecDeque;
use std::time::Instant;

use knotwork_storage::{
    AnyType, DeleteMode, Dir, Durability, EdgeId, Graph, KeyKind, NodeId, Options, props,
};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::Trial;
use crate::actor::options;
use crate::{Rmat, assert_sound, ledger};

/// Runs `work` twice, and checks that the second time adds little to what `measure` gives.
#[track_caller]
fn levels_off(mut work: impl FnMut(), measure: impl Fn() -> u64) -> u64 {
    let [first, second] = [(); 2].map(|()| (work(), measure()).1);
    assert!(second <= first + first / 5, "it grew from {first} to {second}");
    second
}

pub(super) fn overlapping_readers_let_the_files_level_off(trial: &Trial) -> String {
    let (graph, commits, mut readers) =
        (options().open(trial.path()).unwrap(), trial.size(600, 50_000), VecDeque::new());
    let other = Graph::open_read_only(trial.path()).unwrap();
    let work = || {
        for commit in 0..commits {
            ledger::append(&graph, Durability::None).unwrap();
            if commit % 10 == 0 {
                readers.push_back(other.read().unwrap());
                readers
                    .drain(..readers.len().saturating_sub(4))
                    .for_each(|tx| _ = ledger::check(&tx));
            }
        }
    };
    format!("{} bytes after {} commits", levels_off(work, || trial.disk_bytes()), 2 * commits)
}

pub(super) fn updates_and_checkpoints_level_off(trial: &Trial) -> String {
    let (graph, mut rng) = (options().open(trial.path()).unwrap(), SmallRng::seed_from_u64(1));
    Rmat::load(&graph, 2000, []).unwrap();
    let measure = || trial.disk_bytes() + graph.store().status().unwrap().heap_bytes;
    let mut update = |durability| {
        let (mut tx, node) = (graph.write().unwrap(), NodeId(rng.random_range(1..=2000)));
        tx.update_node(node, props! { "age" => rng.random_range(0..60) }).unwrap();
        tx.commit_with(durability).unwrap();
    };
    let (updates, checkpoints) = (trial.size(400, 100_000), trial.size(60, 10_000));
    for durability in [Durability::Full, Durability::Group, Durability::None] {
        levels_off(|| (0..updates / 2).for_each(|_| update(durability)), measure);
    }
    let work = || {
        (0..checkpoints / 2).for_each(|_| (update(Durability::None), graph.checkpoint().unwrap()).1)
    };
    let bytes = levels_off(work, measure);
    assert_sound(&graph);
    format!(
        "{bytes} bytes of files and heap after {} updates and {checkpoints} checkpoints",
        3 * updates
    )
}

pub(super) fn compaction_nears_a_fresh_load(trial: &Trial) -> String {
    let (nodes, mut rng, fresh) = (
        trial.size(100_000, 1_000_000) as i64,
        SmallRng::seed_from_u64(1),
        trial.path().with_extension("fresh"),
    );
    let load = |graph: &Graph, keys: &[i64]| {
        let mut load = graph.bulk_load().unwrap();
        let space = load.create_key_space("people", "id", KeyKind::Int).unwrap();
        keys.iter().for_each(|&key| {
            _ = load
                .create_keyed_node(
                    space,
                    key,
                    "Person",
                    props! { "name" => format!("person{key}") },
                )
                .unwrap()
        });
        load.commit().map(|_| space).unwrap()
    };
    let graph = Graph::open(trial.path()).unwrap();
    let space = load(&graph, &(1..=nodes).collect::<Vec<_>>());
    let (kept, deleted): (Vec<_>, Vec<_>) = (1..=nodes).partition(|_| rng.random_ratio(1, 10));
    let mut tx = graph.write().unwrap();
    deleted
        .into_iter()
        .for_each(|key| assert!(tx.delete_node(NodeId(key as u64), DeleteMode::Restrict).unwrap()));
    tx.commit().unwrap();
    drop(graph);

    let estimate =
        Graph::open_read_only(trial.path()).unwrap().stats().unwrap().compactable_bytes();
    let compacted = Options::new().compact(trial.path()).unwrap();
    load(&Graph::open(&fresh).unwrap(), &kept);
    Options::new().compact(&fresh).unwrap();
    let (fresh, saved) =
        (fresh.metadata().unwrap().len(), compacted.before_bytes - compacted.after_bytes);
    assert!(compacted.after_bytes <= fresh + fresh / 10, "{compacted:?} against {fresh}");
    assert!(estimate.abs_diff(saved) < saved / 10, "{estimate} was estimated, and {saved} saved");

    let graph = Graph::open(trial.path()).unwrap();
    let tx = graph.read().unwrap();
    assert!(
        kept.iter().all(|&key| tx.node_by_key(space, key).unwrap() == Some(NodeId(key as u64))),
        "ids do not change"
    );
    assert_sound(&graph);
    format!(
        "{} bytes became {}; a fresh load takes {fresh}",
        compacted.before_bytes, compacted.after_bytes
    )
}

/// A batch writes the pages that it touches. Its edges are few and random, so that number follows
/// the depth of the trees, once they have more leaves than a batch has edges.
pub(super) fn equal_batches_cost_no_more_than_log_n(trial: &Trial) -> String {
    let (graph, size) = (
        Options::new().page_size(trial.size(512, 4096) as usize).open(trial.path()).unwrap(),
        trial.size(100, 2000),
    );
    let mut edges = Rmat::new(16, 1);
    Rmat::load(&graph, 1 << 16, edges.by_ref().take(size as usize * 600)).unwrap();
    let batch = |_| {
        graph.checkpoint().unwrap();
        let (mut tx, start) = (graph.write().unwrap(), Instant::now());
        for (source, ty, target) in edges.by_ref().take(size as usize) {
            tx.create_edge(source, Rmat::TYPES[usize::from(ty)], target, props! {}).unwrap();
        }
        tx.commit().unwrap();
        (graph.store().status().unwrap().pinned_pages, start.elapsed())
    };
    let batches: Vec<_> = (0..100).map(batch).collect();
    let mean = |batches: &[(u64, std::time::Duration)]| {
        (
            batches.iter().map(|batch| batch.0).sum::<u64>() / 10,
            batches.iter().map(|batch| batch.1).sum::<std::time::Duration>() / 10,
        )
    };
    let (early, late) = (mean(&batches[..10]), mean(&batches[90..]));
    assert!(late.0 * 2 <= early.0 * 3, "{early:?} grew to {late:?}");
    format!("pages replaced and time for a batch: {early:?} at first, {late:?} at last")
}

pub(super) fn churn_keeps_every_invariant(trial: &Trial) -> String {
    let (scale, edges) = (trial.size(11, 20) as u32, trial.size(20_000, 10_000_000));
    let (mut generator, mut rng, graph) =
        (Rmat::new(scale, 1), SmallRng::seed_from_u64(1), Graph::open(trial.path()).unwrap());
    let (nodes, mut expected) = (generator.nodes(), edges);
    Rmat::load(&graph, nodes, generator.by_ref().take(edges as usize)).unwrap();
    for round in 0..20 {
        let (before, mut tx) = (graph.read().unwrap(), graph.write().unwrap());
        for (source, ty, target) in generator.by_ref().take(edges as usize / 400) {
            let note = "n".repeat(rng.random_range(0..100));
            if tx.contains_node(source).unwrap() && tx.contains_node(target).unwrap() {
                tx.create_edge(
                    source,
                    Rmat::TYPES[usize::from(ty)],
                    target,
                    props! { "note" => &note },
                )
                .unwrap();
                tx.update_node(source, props! { "note" => note }).unwrap();
                expected += 1;
            }
            expected -= u64::from(tx.delete_edge(EdgeId(rng.random_range(1..=edges))).unwrap());
        }
        for node in (0..nodes / 1000).map(|_| NodeId(rng.random_range(1..=nodes))) {
            expected -= tx.degree(node, Dir::Both, AnyType).unwrap();
            tx.delete_node(node, DeleteMode::Cascade).unwrap();
        }
        tx.commit_with([Durability::Full, Durability::None][round % 2]).unwrap();
        let scanned = |tx: &knotwork_storage::ReadTx| {
            tx.adjacency(Dir::In, ..).unwrap().map(|block| block.unwrap().edge_count() as u64).sum()
        };
        assert_eq!(
            (scanned(&graph.read().unwrap()), scanned(&before)),
            (expected, before.edge_count().unwrap())
        );
    }
    graph.checkpoint().unwrap();
    assert_sound(&graph);

    let mut tx = graph.write().unwrap();
    (1..=nodes).for_each(|node| _ = tx.delete_node(NodeId(node), DeleteMode::Cascade).unwrap());
    tx.commit().unwrap();
    graph.checkpoint().unwrap();
    assert_sound(&graph);
    let in_use: Vec<_> = graph
        .stats()
        .unwrap()
        .trees
        .into_iter()
        .filter(|(_, tree)| tree.pages() > 0)
        .map(|(name, _)| name)
        .collect();
    assert_eq!(in_use, ["(catalog)", "(names)"]);
    format!(
        "{edges} edges churned to {expected}, then all deleted; every page and value is accounted for"
    )
}
