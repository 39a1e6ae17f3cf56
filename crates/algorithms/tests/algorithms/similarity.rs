use knotwork_algorithms::*;
use knotwork_storage::{Error, Graph, props};

use crate::{assert_near, cases, list};

#[test]
fn similarity_to_one_node_follows_its_definitions() {
    for case in cases(30, 1) {
        let (joined, all) = (&case.simple(), 0..case.plain.node_count());
        let shared =
            |node: usize| all.clone().filter(move |&other| joined[0][other] && joined[node][other]);
        let degree = |node: usize| joined[node].iter().filter(|&&is| is).count() as f64;
        let share = |node| {
            shared(node).count() as f64
                / (degree(0) + degree(node) - shared(node).count() as f64).max(1.0)
        };
        assert_near(&list(jaccard(&case.view, case.node(0), &case.cx)), all.clone().map(share));
        let rarity = |node| shared(node).map(|other| 1.0 / degree(other).ln()).sum();
        assert_near(
            &list(adamic_adar(&case.view, case.node(0), &case.cx))[1..],
            all.clone().skip(1).map(rarity),
        );
    }
}

#[test]
fn the_most_similar_nodes_are_those_that_comparing_all_pairs_finds() {
    let metrics = [SetMetric::Jaccard, SetMetric::Overlap, SetMetric::Cosine];
    for (case, metric) in cases(600, 1).step_by(5).zip(metrics.into_iter().cycle()) {
        let (joined, all) = (&case.simple(), 0..case.plain.node_count());
        let rows = Vec::from_iter(
            joined.iter().map(|row| Vec::from_iter(all.clone().filter(|&other| row[other]))),
        );
        let best_for = |a: usize| {
            let score = |b: usize| {
                let shared = rows[a].iter().filter(|&&other| joined[b][other]).count() as f64;
                let [own, theirs] = [a, b].map(|node| rows[node].len() as f64);
                shared
                    / match metric {
                        SetMetric::Overlap => own.min(theirs),
                        SetMetric::Cosine => (own * theirs).sqrt(),
                        _ => own + theirs - shared,
                    }
            };
            let pairs =
                all.clone().filter(|&b| b != a).map(|b| (case.node(a), case.node(b), score(b)));
            let mut pairs = Vec::from_iter(pairs.filter(|pair| pair.2 > 0.0));
            pairs.sort_by(|x, y| y.2.total_cmp(&x.2));
            pairs.into_iter().take(3)
        };
        let run = |settings: NodeSimilarity| {
            let pairs = settings.top(3).metric(metric).run(&case.view, &case.cx).unwrap();
            Vec::from_iter(pairs.iter().map(|pair| (pair.node, pair.other, pair.similarity)))
        };
        assert_eq!(run(NodeSimilarity::new()), Vec::from_iter(all.clone().flat_map(best_for)));
        // One source is counted in a hash table, and not in an array.
        for source in 0..20 {
            let found = run(NodeSimilarity::new().sources([case.node(source)]));
            assert_eq!(found, Vec::from_iter(best_for(source)));
        }
    }
}

#[test]
fn embeddings_are_closest_within_a_community() {
    const SIZE: usize = 12;
    let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
    let nodes = [(); 4 * SIZE + 1].map(|()| tx.create_node((), props! {}).unwrap());
    // Four cliques in a chain, and a node by itself.
    for (a, b) in (0..4 * SIZE).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if a / SIZE == b / SIZE || a == b + 1 {
            tx.create_edge(nodes[a], "T", nodes[b], props! {}).unwrap();
        }
    }
    let (view, cx) = (Csr::build(&tx).unwrap(), Context::new());
    let found = list(FastRp::new().dimensions(64).run(&view, &cx));
    assert_eq!(found[4 * SIZE], None);
    let dot = |a: usize, b: usize| -> f32 {
        found[a].iter().flatten().zip(found[b].iter().flatten()).map(|(x, y)| x * y).sum()
    };
    for (a, b) in (0..4 * SIZE).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let cosine = dot(a, b) / (dot(a, a) * dot(b, b)).sqrt();
        assert_eq!(cosine > 0.8, a / SIZE == b / SIZE, "{a} and {b}: {cosine}");
    }
    assert_ne!(found, list(FastRp::new().dimensions(64).run(&view, &cx.clone().seed(1))));

    for unfit in [FastRp::new().dimensions(0), FastRp::new().iteration_weights([0.0, f64::NAN])] {
        assert!(matches!(unfit.run(&view, &cx), Err(Error::InvalidArgument { .. })));
    }
    assert!(FastRp::new().run(&view, &cx.limit_memory(10_000)).is_err());
}
