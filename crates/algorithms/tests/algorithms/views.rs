use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use knotwork_algorithms::{Column, Context, Csr, CsrOptions, SharedCsr, ViewCache};
use knotwork_storage::{
    DeleteMode, Durability, EdgeId, Error, Graph, NodeId, PropPatch, ReadTx, WriteTx, props,
};
use knotwork_testkit::small_options;
use rand::{Rng, SeedableRng, rngs::SmallRng};

/// Each node with its column, and each edge as source, target, weight, and column.
type Contents = (Vec<(NodeId, Option<i64>)>, Vec<(NodeId, NodeId, i64, Option<i64>)>);

fn options(kind: u64) -> CsrOptions {
    let options = CsrOptions::new().undirected(kind & 1 != 0);
    let options = if kind & 2 != 0 {
        options.labels(["A", "B", "Unknown"]).types(["X", "Unknown"])
    } else {
        options
    };
    if kind & 4 != 0 {
        options
            .weight_or("w", 3.0)
            .edge_column(Column::or("n", -1))
            .node_column(Column::or("n", -1))
            .keep_types(true)
    } else {
        options
    }
}

fn by_the_rows(tx: &ReadTx, kind: u64) -> Contents {
    let int = |row: &knotwork_storage::Properties<'_>, name| {
        row.get(name).unwrap().and_then(|value| value.as_int())
    };
    let column = |row: &knotwork_storage::Properties<'_>| {
        (kind & 4 != 0).then(|| int(row, "n").unwrap_or(-1))
    };
    let nodes = tx.nodes().unwrap().map(Result::unwrap).filter(|node| {
        kind & 2 == 0 || node.has_label("A").unwrap() || node.has_label("B").unwrap()
    });
    let nodes = BTreeMap::from_iter(nodes.map(|node| (node.id(), column(&node))));
    let edges = tx
        .edges()
        .unwrap()
        .map(Result::unwrap)
        .filter(|edge| kind & 2 == 0 || edge.type_name().unwrap() == "X");
    let edges = edges.map(|edge| {
        (
            edge.source(),
            edge.target(),
            if kind & 4 != 0 { int(&edge, "w").unwrap_or(3) } else { 1 },
            column(&edge),
        )
    });
    let mut edges = Vec::from_iter(
        edges.filter(|edge| nodes.contains_key(&edge.0) && nodes.contains_key(&edge.1)),
    );
    if kind & 1 != 0 {
        edges = edges
            .into_iter()
            .filter(|edge| edge.0 != edge.1)
            .flat_map(|edge| [edge, (edge.1, edge.0, edge.2, edge.3)])
            .collect();
        edges.sort_by_key(|edge| (edge.0, edge.1, edge.2));
        edges.dedup_by_key(|edge| (edge.0, edge.1));
    }
    edges.sort();
    (nodes.into_iter().collect(), edges)
}

fn contents(view: &Csr) -> Contents {
    let [outgoing, incoming] = [false, true].map(|reversed| {
        let mut edges = Vec::new();
        for vertex in 0..view.vertex_bound() as u32 {
            let row = if reversed { view.in_edges(vertex) } else { view.out_edges(vertex) };
            for (index, (other, weight)) in row.weighted().enumerate() {
                let (source, target) = if reversed { (other, vertex) } else { (vertex, other) };
                edges.push((
                    view.node(source),
                    view.node(target),
                    weight as i64,
                    row.column::<i64>("n").map(|column| column[index]),
                ));
            }
        }
        edges.sort();
        edges
    });
    assert!(
        outgoing == incoming
            && outgoing.len() == view.edge_count() * if view.is_directed() { 1 } else { 2 }
    );
    assert!(view.vertices().all(|vertex| view.vertex(view.node(vertex)) == Some(vertex)));
    (
        view.vertices().map(|vertex| (view.node(vertex), view.node_value(vertex, "n"))).collect(),
        outgoing,
    )
}

/// A change that names what is not there fails, and that is as good.
fn change(tx: &mut WriteTx, rng: &mut SmallRng) {
    let (last, label) =
        (tx.last_node_id().unwrap().0, ["A", "A", "B", "C"][rng.random_range(0..4)]);
    let [a, b] = [(); 2]
        .map(|()| NodeId(rng.random_range(0..=last).min(if rng.random() { last } else { 9 })));
    let (edge, n) =
        (EdgeId(rng.random_range(0..=tx.last_edge_id().unwrap().0)), rng.random_range(0..5));
    let _ = match rng.random_range(0..40) {
        0..10 => tx.create_node(label, props! { "n" => n }).map(drop),
        10 => tx.reserve_nodes(rng.random_range(0..30)).map(drop),
        11 => tx.delete_node(NodeId(rng.random_range(0..=last)), DeleteMode::Cascade).map(drop),
        12 => tx.add_label(a, label).map(drop),
        13 => tx.remove_label(a, label).map(drop),
        14 => tx.update_node(a, props! { "n" => n }),
        15..18 => tx.delete_edge(edge).map(drop),
        18..22 => tx.update_edge(edge, PropPatch::new().set(["w", "n"][rng.random_range(0..2)], n)),
        22 => tx.update_edge(edge, PropPatch::new().delete("w")),
        _ => tx
            .create_edge(a, ["X", "X", "Y"][rng.random_range(0..3)], b, props! { "w" => n })
            .map(drop),
    };
}

fn commit_changes(graph: &Graph, count: usize, rng: &mut SmallRng) -> ReadTx {
    let mut tx = graph.write().unwrap();
    (0..count).for_each(|_| change(&mut tx, rng));
    tx.commit_with(Durability::None).unwrap();
    graph.read().unwrap()
}

#[test]
fn a_refreshed_view_always_holds_the_graph_of_the_rows_and_so_of_a_fresh_view() {
    for kind in 0..8 {
        let (graph, rng, cx) = (
            small_options().open_in_memory().unwrap(),
            &mut SmallRng::seed_from_u64(kind),
            Context::new(),
        );
        let mut view = options(kind).build(&commit_changes(&graph, 3000, rng), &cx).unwrap();
        for round in 0..120 {
            let tx = commit_changes(&graph, [1, 1, 2, 3, 30][round % 5], rng);
            view = view.refreshed(&tx, &cx).unwrap();
            assert!(
                view.is_current(&tx) && contents(&view) == by_the_rows(&tx, kind),
                "kind {kind}, round {round}"
            );
        }
        assert!(
            contents(&view) == contents(&options(kind).build(&graph.read().unwrap(), &cx).unwrap())
        );
    }
}

#[test]
fn a_refresh_shares_the_segments_that_did_not_change() {
    let (graph, cx) = (Graph::open_in_memory().unwrap(), Context::new());
    knotwork_testkit::Rmat::load(&graph, 1 << 14, knotwork_testkit::Rmat::new(14, 1).take(100_000))
        .unwrap();
    let old = CsrOptions::new().weight("since").build(&graph.read().unwrap(), &cx).unwrap();
    let mut tx = graph.write().unwrap();
    tx.update_edge(EdgeId(50_000), props! { "since" => -1 }).unwrap();
    tx.delete_edge(EdgeId(9)).unwrap();
    tx.commit().unwrap();
    let new = old.refreshed(&graph.read().unwrap(), &cx).unwrap();
    let rebuilt = old
        .vertices()
        .filter(|&vertex| old.out_neighbors(vertex).as_ptr() != new.out_neighbors(vertex).as_ptr())
        .count();
    assert!((128..=4 * 128).contains(&rebuilt), "{rebuilt}");
    assert_eq!((old.edge_count(), new.edge_count()), (100_000, 99_999));
}

#[test]
fn a_view_of_a_write_transaction_or_another_graph_is_never_taken_for_current() {
    let (graph, other, rng) = (
        Graph::open_in_memory().unwrap(),
        Graph::open_in_memory().unwrap(),
        &mut SmallRng::seed_from_u64(1),
    );
    let foreign = Csr::build(&commit_changes(&other, 200, rng)).unwrap();
    let tx = commit_changes(&graph, 200, rng);
    let mut writing = graph.write().unwrap();
    (0..50).for_each(|_| change(&mut writing, rng));
    let uncommitted = Csr::build(&tx).unwrap().refreshed(&writing, &Context::new()).unwrap();
    assert!(
        contents(&uncommitted) == by_the_rows(&writing, 0) && !uncommitted.is_current(&writing)
    );
    for view in [uncommitted, foreign] {
        assert!(
            !view.is_current(&tx)
                && contents(&view.refreshed(&tx, &Context::new()).unwrap()) == by_the_rows(&tx, 0)
        );
    }
}

#[test]
fn a_missing_or_unfit_weight_names_its_edge() {
    let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
    let node = tx.create_node((), props! {}).unwrap();
    let edges =
        [props! { "w" => 1 }, props! {}, props! { "w" => "heavy" }, props! { "w" => f64::NAN }]
            .map(|props| tx.create_edge(node, "T", node, props).unwrap());
    assert_eq!(
        CsrOptions::new()
            .weight_or("w", 2.0)
            .build(&tx, &Context::new())
            .unwrap()
            .out_edges(0)
            .weights()
            .unwrap(),
        [1.0, 2.0, 2.0, 2.0]
    );
    for (edge, expected) in edges[1..].iter().zip([
        "edge 2 has no property \"w\"",
        "edge 3 is \"heavy\"",
        "edge 4 is NaN",
    ]) {
        let message =
            CsrOptions::new().weight("w").build(&tx, &Context::new()).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
        tx.delete_edge(*edge).unwrap();
    }
}

#[test]
fn a_saved_view_maps_back_and_knows_its_database_and_commit() {
    let (folder, cx) = (tempfile::tempdir().unwrap(), Context::new());
    let path = folder.path().join("view");
    for kind in 0..8 {
        let (graph, rng) =
            (small_options().open_in_memory().unwrap(), &mut SmallRng::seed_from_u64(kind));
        let view = options(kind).build(&commit_changes(&graph, 1500, rng), &cx).unwrap();
        let tx = commit_changes(&graph, 100, rng);
        view.refreshed(&tx, &cx).unwrap().save(&path).unwrap();
        let later = commit_changes(&graph, 20, rng);
        let loaded = Csr::load(&path, &later).unwrap();
        view.save(&path).unwrap();
        assert!(
            loaded.is_current(&tx)
                && !loaded.is_current(&later)
                && contents(&loaded) == by_the_rows(&tx, kind)
        );
        assert!(contents(&loaded.refreshed(&later, &cx).unwrap()) == by_the_rows(&later, kind));
    }
    let stranger = Graph::open_in_memory().unwrap().read().unwrap();
    assert!(Csr::load(&path, &stranger).unwrap_err().to_string().contains("another database"));
    std::fs::write(&path, "my notes").unwrap();
    assert!(
        Csr::build(&stranger).unwrap().save(&path).is_err()
            && std::fs::read(&path).unwrap() == b"my notes"
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_damaged_saved_view_is_an_error_and_never_a_panic() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), Graph::open_in_memory().unwrap());
    let (path, tx) =
        (folder.path().join("view"), commit_changes(&graph, 60, &mut SmallRng::seed_from_u64(1)));
    options(6).build(&tx, &Context::new()).unwrap().save(&path).unwrap();
    let sound = std::fs::read(&path).unwrap();
    let load = |bytes: &[u8]| std::fs::write(&path, bytes).map(|()| Csr::load(&path, &tx)).unwrap();
    for at in (0..sound.len()).step_by(4) {
        let (mut bytes, end) = (sound.clone(), sound.len() - 8);
        bytes[at] ^= 0x41;
        assert!(load(&bytes).is_err() && load(&sound[..at]).is_err());
        // With a checksum that fits, it may be another view, but a usable one.
        let checksum = u64::from(crc32fast::hash(&bytes[..end]));
        bytes[end..].copy_from_slice(&checksum.to_ne_bytes());
        if let Ok(view) = load(&bytes) {
            assert!(view.vertices().all(|vertex| {
                view.in_edges(vertex)
                    .weighted()
                    .all(|(other, _)| (other as usize) < view.vertex_bound())
            }));
        }
    }
}

#[test]
fn a_shared_view_is_swapped_while_its_holders_keep_the_old_one() {
    let (graph, rng) = (Graph::open_in_memory().unwrap(), &mut SmallRng::seed_from_u64(1));
    let shared = SharedCsr::new(&graph, &CsrOptions::new().weight("w"), &Context::new()).unwrap();
    let (old, refresher) = (shared.get(), shared.keep_fresh(Duration::from_millis(1)).unwrap());
    let mut tx = graph.write().unwrap();
    let node = tx.create_node((), props! {}).unwrap();
    tx.create_edge(node, "T", node, props! { "w" => rng.random::<f64>() }).unwrap();
    tx.commit().unwrap();
    while !shared.get().is_current(&graph.read().unwrap()) {
        assert!(refresher.is_running());
        std::thread::yield_now();
    }
    assert_eq!((old.edge_count(), shared.get().edge_count()), (0, 1));

    let mut tx = graph.write().unwrap();
    tx.create_edge(node, "T", node, props! {}).unwrap();
    tx.commit().unwrap();
    while refresher.is_running() {
        std::thread::yield_now();
    }
    assert!(
        matches!(refresher.stop(), Err(Error::InvalidArgument { .. }))
            && shared.get().edge_count() == 1
    );
}

#[test]
fn a_kept_view_follows_commits_rollbacks_and_old_snapshots() {
    for kind in 0..8 {
        let (graph, rng) =
            (small_options().open_in_memory().unwrap(), &mut SmallRng::seed_from_u64(kind));
        let (cache, mut old) = (ViewCache::default(), commit_changes(&graph, 2000, rng));
        let check = |tx: &ReadTx| {
            let view = cache.view(tx, &options(kind), usize::MAX, &Context::new()).unwrap();
            assert!(contents(&view) == by_the_rows(tx, kind), "kind {kind}");
        };
        for _ in 0..60 {
            let mut tx = graph.write().unwrap();
            for _ in 0..rng.random_range(0..3) {
                (0..rng.random_range(0..6)).for_each(|_| change(&mut tx, rng));
                check(&tx);
                if rng.random_ratio(1, 5) {
                    check(&graph.read().unwrap());
                }
            }
            change(&mut tx, rng);
            match rng.random() {
                true => _ = tx.commit_with(Durability::None).unwrap(),
                false => drop(tx),
            }
            match rng.random_range(0..6) {
                0 => check(&old),
                1 => old = graph.read().unwrap(),
                2 | 3 => check(&graph.read().unwrap()),
                _ => {}
            }
        }
    }
}

#[test]
fn kept_views_stay_within_their_budget_and_the_least_recently_used_goes_first() {
    let graph = Graph::open_in_memory().unwrap();
    let tx = commit_changes(&graph, 2000, &mut SmallRng::seed_from_u64(1));
    let cache = ViewCache::default();
    let get = |kind, budget| cache.view(&tx, &options(kind), budget, &Context::new()).unwrap();
    let views = [0, 1, 2].map(|kind| get(kind, usize::MAX));
    assert!(Arc::ptr_eq(&views[0], &get(0, usize::MAX)));
    let kept = || views.each_ref().map(|view| Arc::strong_count(view) > 1);
    assert_eq!(kept(), [true; 3]);
    cache.trim(views.iter().map(|view| view.size_bytes()).sum::<usize>() - 1);
    assert_eq!(kept(), [true, false, true]);
    assert_eq!((Arc::strong_count(&get(4, 100)), kept()), (1, [false; 3]));

    let refused = options(0).build(&tx, &Context::new().limit_memory(views[0].size_bytes() / 2));
    assert!(refused.is_err());
}

#[test]
fn a_copy_that_has_diverged_does_not_take_the_other_s_saved_view_for_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second, saved] = ["first", "second", "view"].map(|name| folder.path().join(name));
    let open = |path| knotwork_storage::Options::new().create(true).open(path).unwrap();
    commit_changes(&open(&first), 500, &mut SmallRng::seed_from_u64(1));
    std::fs::copy(&first, &second).unwrap();
    let graphs = [&first, &second].map(open);
    let [one, other] =
        [0, 1].map(|at| commit_changes(&graphs[at], 50, &mut SmallRng::seed_from_u64(at as u64)));
    assert_eq!(one.commit_id().number, other.commit_id().number);

    Csr::build(&one).unwrap().save(&saved).unwrap();
    let loaded = Csr::load(&saved, &other).unwrap();
    assert!(!loaded.is_current(&other) && contents(&loaded) != by_the_rows(&other, 0));
    assert!(
        contents(&loaded.refreshed(&other, &Context::new()).unwrap()) == by_the_rows(&other, 0)
    );
}
