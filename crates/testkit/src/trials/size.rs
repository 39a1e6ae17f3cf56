//! Costs that must not follow the size of the database, of a node or of a value.

use std::io::Read;
use std::time::{Duration, Instant};

use knotwork_storage::store::vfs::sim::SimVfs;
use knotwork_storage::{
    AnyType, DeleteMode, Dir, Graph, NodeId, Options, ReadPath, StreamKind, props,
};

use super::Trial;
use crate::actor::LOAD_BUDGET_BYTES;
use crate::sim::{PATH, on};
use crate::{Rmat, assert_sound, ledger};

/// Through the cache, the pages that a new handle holds are those that it has touched.
fn cached() -> Options {
    Options::new().read_path(ReadPath::Cached)
}

fn pages_touched(graph: &Graph) -> u64 {
    graph.store().status().unwrap().heap_bytes / 4096
}

pub(super) fn reopening_reads_no_more_of_a_large_file(trial: &Trial) -> String {
    let reopen = |megabytes: u64| {
        let graph = Graph::open(trial.path()).unwrap();
        let mut tx = graph.write().unwrap();
        tx.store_mut().unwrap().put_value_from(std::io::repeat(7).take(megabytes << 20)).unwrap();
        tx.commit().unwrap();
        drop(graph);
        let mut writer = trial.start("write", None);
        writer.next();
        let acknowledged = writer.kill().unwrap_or(1);
        let (start, graph) = (Instant::now(), cached().open(trial.path()).unwrap());
        let cost = (pages_touched(&graph), start.elapsed());
        assert!(
            graph.recovery().is_some() && ledger::check(&graph.read().unwrap()) >= acknowledged
        );
        // What the longest log that this writer leaves can touch.
        assert!(cost.0 < 250, "{cost:?} to reopen {megabytes} MB");
        drop(graph);
        std::fs::remove_file(trial.path()).unwrap();
        format!("{megabytes} MB: {} pages, {:.1?}", cost.0, cost.1)
    };
    [trial.size(2, 10), trial.size(20, 2048)].map(reopen).join("; ")
}

pub(super) fn the_heap_stays_within_its_budget(trial: &Trial) -> String {
    let peak = trial.start("load", Some(trial.size(600_000, 5_000_000))).finish();
    // Batches of packed leaves on their way from three threads, and a block for each sorted run.
    let margin = trial.size(10 << 20, 16 << 20);
    assert!(peak <= LOAD_BUDGET_BYTES as u64 + margin, "the heap reached {peak}");
    format!(
        "a file of {} bytes was loaded and scanned in {peak}, on a budget of {LOAD_BUDGET_BYTES}",
        trial.disk_bytes()
    )
}

pub(super) fn a_hub_is_cheap_to_probe_and_is_deleted_all_or_nothing(trial: &Trial) -> String {
    let (edges, hub, small, absent) =
        (trial.size(10_000, 1_000_000), NodeId(1), NodeId(2), NodeId(3));
    let spokes = || {
        (0..edges).map(|index| (hub, 0, NodeId(4 + index % 5000))).chain([(small, 0, NodeId(4))])
    };
    Rmat::load(&Graph::open(trial.path()).unwrap(), 5003, spokes()).unwrap();
    let probe = |node| {
        let graph = cached().open(trial.path()).unwrap();
        let (mut tx, start) = (graph.write().unwrap(), Instant::now());
        assert_eq!(tx.count_edges_between(node, absent, "T0").unwrap(), 0);
        tx.create_edge(node, "T0", absent, props! {}).unwrap();
        let elapsed: Duration = start.elapsed();
        drop(tx);
        (pages_touched(&graph), elapsed)
    };
    let (on_hub, on_small) = (probe(hub), probe(small));
    assert!(on_hub.0 <= on_small.0 + 4, "{on_hub:?} against {on_small:?}");

    let disk = SimVfs::new(1);
    disk.install(PATH, std::fs::read(trial.path()).unwrap());
    let options = |disk: &SimVfs| on(disk).memory_budget(trial.size(64 << 10, 16 << 20) as usize);
    let assert_degree = |graph: &Graph, degree| {
        let tx = graph.read().unwrap();
        assert_eq!(
            (tx.degree(hub, Dir::Out, AnyType).unwrap(), tx.edge_count().unwrap()),
            (degree, degree + 1)
        );
        assert_sound(graph);
    };
    let graph = options(&disk).open(PATH).unwrap();
    for commits in [false, true] {
        let mut tx = graph.write().unwrap();
        assert!(tx.delete_node(hub, DeleteMode::Cascade).unwrap());
        assert_degree(&options(&disk.image().after_kill(1)).open(PATH).unwrap(), edges);
        commits.then(|| tx.commit().unwrap());
        assert_degree(&graph, if commits { 0 } else { edges });
    }
    format!(
        "pages and time to create an edge if absent: {on_hub:?} among {edges}, {on_small:?} beside one"
    )
}

pub(super) fn a_huge_value_streams_in_and_out(trial: &Trial) -> String {
    let (size, graph) = (
        trial.size(5 << 20, 1 << 30),
        Options::new().memory_budget(1 << 20).open(trial.path()).unwrap(),
    );
    let mut tx = graph.write().unwrap();
    let node = tx.create_node((), props! {}).unwrap();
    tx.set_from_stream(
        node,
        "blob",
        StreamKind::Bytes,
        std::io::repeat(7).take(size - 1).chain(&[9][..]),
    )
    .unwrap();
    tx.commit().unwrap();
    let tx = graph.read().unwrap();
    let node = tx.node(node).unwrap();
    assert_eq!(
        std::io::copy(&mut node.reader("blob").unwrap().unwrap(), &mut std::io::sink()).unwrap(),
        size
    );
    let whole = node.get("blob").unwrap().unwrap();
    let (last, rest) = whole.as_bytes().unwrap().split_last().unwrap();
    assert!(*last == 9 && rest.len() as u64 == size - 1 && rest.iter().all(|&byte| byte == 7));
    format!("{size} bytes in a file of {}", trial.disk_bytes())
}
