//! Views and algorithms against plain edge lists, on random graphs with gaps, loops and repeats.
#![cfg(test)]

use std::collections::{BTreeMap, BTreeSet};

use knotwork_algorithms::{Csr, CsrOptions, PageRank, bfs, weak_components};
use knotwork_storage::{DeleteMode, Error, NodeId, Options, ReadTx, props};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

type Edges = Vec<(NodeId, NodeId)>;

fn random_graph(seed: u64) -> ReadTx {
    let mut rng = SmallRng::seed_from_u64(seed);
    let graph = Options::new().page_size(512).open_in_memory().unwrap();
    let (mut tx, mut nodes) = (graph.write().unwrap(), Vec::new());
    for _ in 0..80 {
        tx.reserve_nodes(seed % 3 * rng.random_range(0..25)).unwrap();
        nodes.push(tx.create_node(&["A", "B", "C"][rng.random_range(0..3)..], props! {}).unwrap());
    }
    for _ in 0..[60, 600][rng.random_range(0..2)] {
        let [source, target] = [(); 2].map(|()| *nodes.choose(&mut rng).unwrap());
        tx.create_edge(source, ["X", "Y"][rng.random_range(0..2)], target, props! {}).unwrap();
    }
    for &node in nodes.choose_multiple(&mut rng, 10) {
        tx.delete_node(node, DeleteMode::Cascade).unwrap();
    }
    tx.commit().unwrap();
    graph.read().unwrap()
}

/// Each kind of view of each graph, with its edges as the rows give them.
fn cases() -> impl Iterator<Item = (Csr, Edges)> {
    (0..24).map(|seed| {
        let (tx, filtered, undirected) = (random_graph(seed), seed % 2 == 1, seed % 4 >= 2);
        let has = |node| !filtered || tx.node(node).unwrap().has_label("B").unwrap();
        let rows = tx
            .edges()
            .unwrap()
            .map(Result::unwrap)
            .filter(|edge| !filtered || edge.type_name().unwrap() == "X");
        let mut edges: Edges = rows
            .map(|edge| (edge.source(), edge.target()))
            .filter(|&(a, b)| has(a) && has(b))
            .collect();
        if undirected {
            let both_ways =
                edges.iter().filter(|(a, b)| a != b).flat_map(|&(a, b)| [(a, b), (b, a)]);
            edges = both_ways.collect::<BTreeSet<_>>().into_iter().collect();
        }
        edges.sort();
        let mut options = CsrOptions::new().undirected(undirected);
        if filtered {
            options = options.labels(["A", "B", "Unknown"]).types(["X", "Unknown"]);
        }
        let view = options.build(&tx).unwrap();
        let nodes = tx.nodes().unwrap().map(|node| node.unwrap().id()).filter(|&node| has(node));
        assert_eq!(view.nodes(), nodes.collect::<Vec<_>>());
        (view, edges)
    })
}

/// Lowers the value at each edge's end by `offer` until nothing changes.
fn relax(edges: &Edges, values: &mut BTreeMap<NodeId, u32>, offer: impl Fn(u32) -> u32) {
    while let Some(&(from, to)) = edges.iter().find(|(from, to)| offer(values[from]) < values[to]) {
        values.insert(to, offer(values[&from]));
    }
}

#[test]
fn a_view_has_the_edges_of_the_rows_both_ways() {
    for (view, edges) in cases() {
        let (node, mut outgoing, mut incoming) =
            (|vertex: u32| view.nodes()[vertex as usize], vec![], vec![]);
        for vertex in 0..view.vertex_count() {
            assert_eq!(view.vertex(node(vertex)), Some(vertex));
            outgoing.extend(
                view.out_neighbors(vertex).iter().map(|&other| (node(vertex), node(other))),
            );
            incoming
                .extend(view.in_neighbors(vertex).iter().map(|&other| (node(other), node(vertex))));
        }
        outgoing.sort();
        incoming.sort();
        assert_eq!((&outgoing, &incoming), (&edges, &edges));
    }
}

#[test]
fn depths_are_shortest() {
    for (view, edges) in cases() {
        let mut depths: BTreeMap<_, _> =
            view.nodes().iter().map(|&node| (node, u32::MAX)).collect();
        depths.insert(view.nodes()[3], 0);
        relax(&edges, &mut depths, |depth| depth.saturating_add(1));
        let found = bfs(&view, view.nodes()[3]).unwrap();
        assert!(found.iter().map(|depth| depth.unwrap_or(u32::MAX)).eq(depths.into_values()));
    }
}

#[test]
fn components_are_named_for_their_least_vertex() {
    for (view, edges) in cases() {
        let mut least: BTreeMap<_, _> = view.nodes().iter().copied().zip(0..).collect();
        relax(&edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect(), &mut least, |vertex| {
            vertex
        });
        assert!(weak_components(&view).into_iter().eq(least.into_values()));
    }
}

#[test]
fn ranks_are_a_fixed_point_of_the_random_walk() {
    for (view, edges) in cases() {
        let ranks: BTreeMap<_, _> =
            view.nodes().iter().zip(PageRank::new().damping(0.7).run(&view).unwrap()).collect();
        let degree = |node: &NodeId| edges.iter().filter(|(from, _)| from == node).count() as f64;
        let jumping: f64 = ranks
            .iter()
            .map(|(node, rank)| if degree(node) == 0.0 { *rank } else { 0.3 * rank })
            .sum();
        for (node, rank) in &ranks {
            let walked = edges
                .iter()
                .filter(|(_, to)| to == *node)
                .map(|(from, _)| 0.7 * ranks[from] / degree(from));
            assert!((walked.sum::<f64>() + jumping / ranks.len() as f64 - rank).abs() < 1e-9);
        }
        assert!((ranks.values().sum::<f64>() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn an_empty_graph_has_empty_answers_and_bad_arguments_are_errors() {
    let view = Csr::build(&Options::new().open_in_memory().unwrap().read().unwrap()).unwrap();
    assert!(weak_components(&view).is_empty() && PageRank::new().run(&view).unwrap().is_empty());
    assert!(matches!(bfs(&view, NodeId(1)), Err(Error::NodeNotFound { .. })));
    assert!(PageRank::new().damping(f64::NAN).run(&view).is_err());
}
