use knotwork_algorithms::*;
use petgraph::algo;
use petgraph::graph::NodeIndex;

use crate::{Case, cases, list};

/// The weight of the lightest edges along `nodes`. It panics if one is missing.
fn cost(case: &Case, nodes: &[knotwork_storage::NodeId]) -> f64 {
    let step = |pair: &[_]| {
        case.plain
            .edges_connecting(case.index(pair[0]), case.index(pair[1]))
            .map(|edge| *edge.weight())
            .reduce(f64::min)
            .unwrap()
    };
    nodes.windows(2).map(step).sum()
}

#[test]
fn searches_and_distances_agree_with_petgraph() {
    // The larger graphs are past the size at which threads and the inward search begin.
    for case in cases(60, 0).chain(cases(6000, 0).skip(20)) {
        let (Case { view, plain, cx }, source) = (&case, case.node(3));
        let hops = algo::dijkstra(plain, NodeIndex::new(3), None, |_| 1u32);
        let hops = Vec::from_iter(plain.node_indices().map(|index| hops.get(&index).copied()));
        assert_eq!(list(bfs(view, source, cx)), hops);
        assert!(
            list(k_hop(view, source, 2, cx))
                .into_iter()
                .eq(hops.iter().map(|hops| hops.filter(|&hops| hops <= 2)))
        );
        let Shortest::Distances(relaxed) = bellman_ford(view, source, cx).unwrap() else {
            panic!()
        };
        for found in [dijkstra(view, source, cx), delta_stepping(view, source, cx), Ok(relaxed)] {
            assert_eq!(list(found), case.distances(3));
        }
    }
}

#[test]
fn depth_first_order_is_that_of_a_recursive_search() {
    fn visit(view: &Csr, vertex: u32, order: &mut Vec<u32>) {
        if !order.contains(&vertex) {
            order.push(vertex);
            view.out_neighbors(vertex).iter().for_each(|&other| visit(view, other, order));
        }
    }
    for case in cases(60, 1) {
        let mut order = Vec::new();
        visit(&case.view, case.view.vertex(case.node(3)).unwrap(), &mut order);
        assert!(
            dfs(&case.view, case.node(3), &case.cx)
                .unwrap()
                .into_iter()
                .eq(order.into_iter().map(|vertex| case.view.node(vertex)))
        );
    }
}

#[test]
fn negative_weights_give_petgraph_s_distances_or_a_negative_cycle() {
    let mut outcomes = [0, 0];
    for case in cases(40, -2).filter(|case| case.view.is_weighted()) {
        for source in 0..10 {
            match (
                bellman_ford(&case.view, case.node(source), &case.cx).unwrap(),
                algo::bellman_ford(&case.plain, NodeIndex::new(source)),
            ) {
                (Shortest::Distances(found), Ok(expected)) => {
                    assert!(
                        found
                            .iter()
                            .map(|(_, distance)| distance.unwrap_or(f64::INFINITY))
                            .eq(expected.distances)
                    );
                    outcomes[0] += 1;
                }
                (Shortest::NegativeCycle(cycle), Err(_)) => {
                    assert!(cost(&case, &[&cycle[..], &cycle[..1]].concat()) < 0.0);
                    outcomes[1] += 1;
                }
                (found, _) => panic!("{found:?}"),
            }
        }
        assert!(
            dijkstra(&case.view, case.node(0), &case.cx)
                .unwrap_err()
                .to_string()
                .contains("weighs -")
        );
    }
    assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
}

#[test]
fn routes_are_the_lightest_of_all_simple_paths() {
    for (case, target) in cases(10, 1).flat_map(|case| {
        [1, 5].map(|target| (Case::of(case.view.clone(), case.cx.clone()), target))
    }) {
        let (Case { view, plain, cx }, from, to) = (&case, case.node(0), case.node(target));
        let paths = algo::all_simple_paths::<Vec<_>, _, std::hash::RandomState>(
            plain,
            NodeIndex::new(0),
            NodeIndex::new(target),
            0,
            None,
        );
        let paths = std::collections::BTreeSet::from_iter(
            paths.map(|path| Vec::from_iter(path.into_iter().map(|index| plain[index]))),
        );
        let mut expected =
            Vec::from_iter(paths.into_iter().map(|nodes| (cost(&case, &nodes), nodes)));
        expected.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let parts = |route: Route| (route.cost, route.nodes);

        let best = Vec::from_iter(
            k_shortest_paths(view, from, to, 12, cx).unwrap().into_iter().map(parts),
        );
        assert!(best.iter().map(|route| route.0).eq(expected.iter().take(12).map(|route| route.0)));
        assert!(
            best.iter()
                .enumerate()
                .all(|(index, route)| expected.contains(route) && !best[..index].contains(route))
        );

        let least = expected.first().map(|route| route.0);
        expected.retain(|route| Some(route.0) == least);
        let mut all = Vec::from_iter(all_shortest_paths(view, from, to, cx).unwrap().map(parts));
        all.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert_eq!(all, expected);

        // Never too great, and not consistent either.
        let estimate = |vertex: u32| {
            case.distances(case.index(view.node(vertex)).index())[target].unwrap_or(99.0)
                * f64::from(vertex % 2)
        };
        for found in [shortest_path(view, from, to, cx), a_star(view, from, to, estimate, cx)] {
            assert!(
                found
                    .unwrap()
                    .map(parts)
                    .map_or(expected.is_empty(), |route| expected.contains(&route))
            );
        }
    }
}

#[test]
fn a_search_near_a_node_finds_what_a_whole_search_does_in_either_direction() {
    for case in cases(1500, 0).step_by(3) {
        let mut backwards = crate::Case::of(case.view.reversed(), case.cx.clone());
        // The edges that the reversed view gives are not trusted.
        backwards.plain = case.plain.clone();
        backwards.plain.reverse();
        for (case, source) in [&case, &backwards].into_iter().flat_map(|it| [(it, 0), (it, 7)]) {
            let (view, node, cx) = (&case.view, case.node(source), &case.cx);
            let depths = petgraph::algo::dijkstra(&case.plain, case.index(node), None, |_| 1);
            let (indexes, distances) = (case.plain.node_indices(), case.distances(source));
            for reach in [0, 1, 3, 20] {
                let near =
                    indexes.clone().filter_map(|at| Some((case.plain[at], *depths.get(&at)?)));
                let near = Vec::from_iter(near.filter(|(_, depth)| *depth <= reach));
                assert_eq!(hops_within(view, node, reach, cx).unwrap(), near);

                let near =
                    indexes.clone().filter_map(|at| Some((case.plain[at], distances[at.index()]?)));
                let near = Vec::from_iter(near.filter(|(_, distance)| *distance <= reach.into()));
                assert_eq!(distances_within(view, node, reach.into(), cx).unwrap(), near);
            }
        }
    }
}

/// In a graph like this one the search sets a horizon, and has to look back.
#[test]
fn delta_stepping_agrees_with_dijkstra_on_a_skewed_graph() {
    use knotwork_testkit::Rmat;
    use rand::{Rng, SeedableRng};

    for seed in 0..6 {
        let mut rng = rand::rngs::SmallRng::seed_from_u64(seed);
        let graph = knotwork_storage::Graph::open_in_memory().unwrap();
        let mut load = graph.bulk_load().unwrap();
        let ty = load.intern_type("T").unwrap();
        (0..1 << 12).for_each(|_| _ = load.create_node((), knotwork_storage::props! {}).unwrap());
        let edges = Vec::from_iter(Rmat::new(12, seed).take(40_000));
        for &(source, _, target) in &edges {
            let weight = rng.random::<f64>().powi([1, 4, -1][seed as usize % 3]);
            load.create_edge(source, ty, target, knotwork_storage::props! { "w" => weight })
                .unwrap();
        }
        load.commit().unwrap();
        let (options, cx) = (CsrOptions::new().weight("w").undirected(seed > 2), Context::new());
        let view = options.build(&graph.read().unwrap(), &cx).unwrap();
        for &(source, ..) in &edges[..5] {
            assert_eq!(
                list(delta_stepping(&view, source, &cx)),
                list(dijkstra(&view, source, &cx))
            );
        }
    }
}

#[test]
fn random_walks_follow_edges_in_proportion_to_their_weights() {
    const WALKS: usize = 2000;
    for case in cases(12, 0).skip(8).step_by(3) {
        let between = |a, b| case.edges().filter(move |edge| (edge.0, edge.1) == (a, b));
        let weight_out =
            |a| case.edges().filter(|edge| edge.0 == a).map(|edge| edge.2).sum::<f64>();
        let walks = RandomWalks::new().steps(3).walks(WALKS);
        let found = Vec::from_iter(walks.run(&case.view, &case.cx).unwrap());
        assert_eq!(found.len(), WALKS * case.plain.node_count());
        for (start, own) in found.chunks(WALKS).enumerate() {
            let mut firsts = vec![0.0; case.plain.node_count()];
            for walk in own {
                let path = Vec::from_iter(walk.nodes.iter().map(|&node| case.index(node).index()));
                assert!(path.array_windows().all(|&[a, b]| between(a, b).any(|edge| edge.2 > 0.0)));
                assert!(
                    path[0] == start
                        && (path.len() == 4 || weight_out(path[path.len() - 1]) == 0.0)
                );
                if let Some(&first) = path.get(1) {
                    firsts[first] += 1.0 / WALKS as f64;
                }
            }
            for (other, share) in firsts.into_iter().enumerate() {
                let weight: f64 = between(start, other).map(|edge| edge.2).sum();
                assert!((share - weight / weight_out(start).max(1.0)).abs() < 0.05);
            }
        }
        let alone = walks.sources([case.node(2)]).run(&case.view, &case.cx).unwrap();
        assert!(alone.eq(found[2 * WALKS..3 * WALKS].iter().cloned()));
    }
}
