use std::cell::Cell;
use std::collections::BTreeMap;

use knotwork_storage::*;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::small_graph;

/// Id, source, target. Edge `n` has the weight `n % 4`; every third node lacks the label `N`.
type Edges = Vec<(EdgeId, NodeId, NodeId)>;

fn random_graph(seed: u64) -> (WriteTx, Edges) {
    let (mut tx, mut rng) = (small_graph().write().unwrap(), SmallRng::seed_from_u64(seed));
    (1..=14).for_each(|n| {
        _ = tx.create_node(if n % 3 == 0 { "M" } else { "N" }, props! { "n" => n }).unwrap()
    });
    let edge = |n| {
        let [source, target] = [(); 2].map(|()| NodeId(rng.random_range(1..=14)));
        tx.create_edge(target, "NOISE", source, props! { "w" => 1 }).unwrap();
        (
            tx.create_edge(source, "T", target, props! { "w" => (n * 2 + 2) % 8 }).unwrap(),
            source,
            target,
        )
    };
    let edges = (0..36).map(edge).collect();
    (tx, edges)
}

/// Every trail of up to `depth` steps that avoids edges of weight 0 and enters only nodes labelled `N`.
fn trails(
    edges: &Edges,
    dir: Dir,
    nodes: Vec<NodeId>,
    used: Vec<EdgeId>,
    depth: usize,
) -> Vec<(Vec<NodeId>, Vec<EdgeId>)> {
    let (here, mut all) = (*nodes.last().unwrap(), vec![(nodes.clone(), used.clone())]);
    for &(edge, source, target) in
        edges.iter().filter(|(edge, ..)| depth > 0 && edge.0 % 8 != 0 && !used.contains(edge))
    {
        let next = (dir != Dir::In && source == here)
            .then_some(target)
            .or((dir != Dir::Out && target == here).then_some(source));
        if let Some(next) = next.filter(|node| node.0 % 3 != 0) {
            all.extend(trails(
                edges,
                dir,
                [&nodes[..], &[next]].concat(),
                [&used[..], &[edge]].concat(),
                depth - 1,
            ));
        }
    }
    all
}

fn parts(path: Path) -> (Vec<NodeId>, Vec<EdgeId>) {
    (path.nodes().to_vec(), path.edges().to_vec())
}

#[test]
fn repeats_reaches_and_shortest_paths_match_a_recursive_search() {
    for (seed, dir) in (0..30).zip([Dir::Out, Dir::In, Dir::Both].into_iter().cycle()) {
        let ((tx, edges), starts) = (random_graph(seed), [NodeId(1), NodeId(3)]);
        let step = Step::new(dir, "T").edge_has_in("w", 1..).has_label("N");
        let mut expected: Vec<_> =
            starts.iter().flat_map(|&start| trails(&edges, dir, vec![start], vec![], 6)).collect();
        expected.sort();
        for depths in [0..=0, 0..=2, 1..=1, 2..=4] {
            let mut found: Vec<_> = tx
                .traverse(starts)
                .repeat(depths.clone(), step.clone())
                .paths()
                .map(|path| parts(path.unwrap()))
                .collect();
            found.sort();
            assert!(
                found.iter().eq(expected.iter().filter(|(_, edges)| depths.contains(&edges.len())))
            );
        }

        let mut distances = BTreeMap::new();
        for (nodes, edges) in &expected {
            let distance = distances.entry((nodes[0], nodes[edges.len()])).or_insert(usize::MAX);
            *distance = edges.len().min(*distance);
        }
        let reached = tx.traverse(starts).reach(2..7, step.clone()).paths().map(Result::unwrap);
        let reached: Vec<_> =
            reached.inspect(|path| assert!(expected.contains(&parts(path.clone())))).collect();
        let mut reached: Vec<_> =
            reached.iter().map(|path| ((path.start(), path.end()), path.edges().len())).collect();
        reached.sort();
        assert!(
            reached
                .into_iter()
                .eq(distances.clone().into_iter().filter(|(_, distance)| *distance >= 2))
        );

        for target in (1..=14).map(NodeId) {
            let path = tx
                .traverse(starts)
                .shortest_path(target, step.clone())
                .unwrap()
                .filter(|path| path.edges().len() <= 6);
            let least = starts.iter().filter_map(|&start| distances.get(&(start, target))).min();
            assert_eq!(path.as_ref().map(|path| path.edges().len()), least.copied());
            assert!(
                path.is_none_or(|path| path.end() == target && expected.contains(&parts(path)))
            );
        }
    }
}

#[test]
fn steps_filters_distinct_and_limit_compose() {
    let (tx, edges) = random_graph(1);
    let hop =
        |from: Vec<NodeId>| {
            Vec::from_iter(from.iter().flat_map(|&node| {
                edges.iter().filter(move |edge| edge.1 == node).map(|edge| edge.2)
            }))
        };
    let mut expected = hop(hop((1..=14).filter(|n| n % 3 != 0).map(NodeId).collect()));
    let two_hops = || tx.traverse_label("N").out("T").out("T");
    assert_eq!(
        [two_hops().count().unwrap(), two_hops().ids().count() as u64],
        [expected.len() as u64; 2]
    );
    expected.retain(|node| node.0 > 4);
    expected.sort();
    expected.dedup();
    let mut found: Vec<_> =
        two_hops().has_in("n", 4.5..).distinct().views().map(|node| node.unwrap().id()).collect();
    assert_eq!(
        two_hops()
            .has_in("n", 5..)
            .distinct()
            .limit(3)
            .ids()
            .map(Result::unwrap)
            .collect::<Vec<_>>(),
        found[..3]
    );
    found.sort();
    assert_eq!(found, expected);
    assert_eq!(
        tx.traverse_label("Unknown").out("T").count().unwrap()
            + two_hops().limit(0).count().unwrap(),
        0
    );
}

#[test]
fn a_traversal_reads_only_what_is_taken_and_a_label_filter_reads_no_row() {
    struct Decodes(std::sync::atomic::AtomicU64);
    impl StorageMetrics for Decodes {
        fn timing(&self, timing: Timing, _: std::time::Duration) {
            self.0
                .fetch_add((timing == Timing::Decode).into(), std::sync::atomic::Ordering::Relaxed);
        }
    }
    let decodes = std::sync::Arc::new(Decodes(0.into()));
    let mut tx = Options::new().metrics(decodes.clone()).open_in_memory().unwrap().write().unwrap();
    let space = tx.create_key_space("s", "id", KeyKind::Int).unwrap();
    let hub = tx.create_keyed_node(space, 7, "N", props! {}).unwrap();
    (0..1000).for_each(|_| _ = tx.create_edge(hub, "T", hub, props! {}).unwrap());
    assert_eq!(tx.traverse_keys(space, [7, 8]).both("T").has_label("N").count().unwrap(), 1000);
    assert_eq!(decodes.0.load(std::sync::atomic::Ordering::Relaxed), 0);

    let tests = Cell::new(0);
    let endless = tx
        .traverse(std::iter::repeat(hub))
        .repeat(1.., Step::out("T"))
        .filter(|_| Ok(tests.replace(tests.get() + 1) % 2 == 0));
    assert_eq!((endless.limit(5).count().unwrap(), tests.get()), (5, 9));
    assert_eq!(decodes.0.load(std::sync::atomic::Ordering::Relaxed), 9);
    let failing = tx.traverse([hub]).out("T").filter_edge(|_| Err(Error::ReadOnly));
    assert!(matches!(failing.ids().collect::<Vec<_>>()[..], [Err(Error::ReadOnly)]));
}

#[test]
fn deep_paths_and_many_stages_do_not_use_the_call_stack() {
    const DEPTH: usize = 50_000;
    let graph = Graph::open_in_memory().unwrap();
    let mut load = graph.bulk_load().unwrap();
    let nodes: Vec<_> = (0..=DEPTH).map(|_| load.create_node((), props! {}).unwrap()).collect();
    nodes
        .windows(2)
        .for_each(|pair| _ = load.create_edge(pair[0], "T", pair[1], props! {}).unwrap());
    load.commit().unwrap();
    let walk = move || {
        let tx = graph.read().unwrap();
        let start = || tx.traverse([nodes[0]]);
        assert_eq!(
            start().repeat(DEPTH.., Step::both("T")).paths().next().unwrap().unwrap().nodes(),
            nodes
        );
        assert_eq!(start().reach(1.., Step::out("T")).count().unwrap(), DEPTH as u64);
        assert_eq!(
            start().shortest_path(nodes[DEPTH], Step::out("T")).unwrap().unwrap().nodes(),
            nodes
        );
        assert_eq!(
            (0..DEPTH).fold(start(), |walk, _| walk.out("T")).ids().next().unwrap().unwrap(),
            nodes[DEPTH]
        );
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(walk).unwrap().join().unwrap();
}
