use knotwork_algorithms::*;
use petgraph::algo;
use petgraph::data::Element;
use petgraph::graph::{NodeIndex, UnGraph};

use crate::{Case, assert_near, cases, list};

#[test]
fn components_agree_with_petgraph_and_are_named_for_their_least_node() {
    for Case { view, plain, cx } in cases(60, 1).chain(cases(9000, 1).step_by(5)) {
        let mut both_ways = plain.clone();
        both_ways.extend_with_edges(
            plain.raw_edges().iter().map(|edge| (edge.target(), edge.source(), 1.0)),
        );
        for (found, graph) in
            [(strong_components(&view, &cx), &plain), (weak_components(&view, &cx), &both_ways)]
        {
            let found = found.unwrap();
            for component in algo::kosaraju_scc(graph) {
                let least = component.iter().map(|&index| plain[index]).min();
                assert!(component.iter().all(|&index| found.get(plain[index]).copied() == least));
            }
        }
    }
}

#[test]
fn there_is_a_cycle_or_an_order_as_petgraph_says() {
    let mut acyclic = 0;
    for case in cases(8, 1).chain(cases(9, 1)).chain(cases(40, 1)) {
        let Case { view, plain, cx } = &case;
        let once = case.edges().filter(|(a, b, _)| a < b).map(|(a, b, _)| (a as u32, b as u32));
        let is_cyclic = if view.is_directed() {
            algo::is_cyclic_directed(plain)
        } else {
            algo::is_cyclic_undirected(&UnGraph::<(), ()>::from_edges(once))
        };
        let cycle = find_cycle(view, cx).unwrap().unwrap_or_default();
        assert_eq!(!cycle.is_empty(), is_cyclic);
        assert!(
            cycle
                .iter()
                .zip(cycle.iter().cycle().skip(1))
                .all(|(&a, &b)| plain.contains_edge(case.index(a), case.index(b)))
        );
        match topological_order(view, cx) {
            Ok(Some(order)) => {
                let place =
                    |index| order.iter().position(|&node| node == case.node(index)).unwrap();
                assert!(
                    order.len() == plain.node_count()
                        && case.edges().all(|(a, b, _)| place(a) < place(b))
                );
                acyclic += 1;
            }
            Ok(None) => assert!(is_cyclic),
            Err(_) => assert!(!view.is_directed()),
        }
    }
    assert!(acyclic > 0);
}

#[test]
fn forests_and_flows_agree_with_petgraph() {
    for case in cases(40, 0) {
        let Case { view, plain, cx } = &case;
        let weights = algo::min_spanning_tree(plain).filter_map(|element| {
            if let Element::Edge { weight, .. } = element { Some(weight) } else { None }
        });
        let forest = minimum_spanning_forest(view, cx).unwrap();
        assert!(forest.iter().map(|link| link.weight).eq(weights));
        assert!(forest.iter().all(|link| link.edge.is_some() == view.is_weighted()
            && plain.contains_edge(case.index(link.source), case.index(link.target))));
        for target in 1..6 {
            let flow = maximum_flow(view, case.node(0), case.node(target), cx).unwrap();
            assert_eq!(
                flow.value,
                algo::ford_fulkerson(plain, NodeIndex::new(0), NodeIndex::new(target)).0
            );
            let side = list(Ok(flow.source_side));
            assert!(side[0] && !side[target]);
            assert_eq!(
                case.edges()
                    .filter(|&(a, b, _)| side[a] && !side[b])
                    .map(|edge| edge.2)
                    .sum::<f64>(),
                flow.value
            );
        }
    }
}

#[test]
fn triangles_clustering_and_cores_follow_their_definitions() {
    for case in cases(24, 1) {
        let (Case { view, plain, cx }, joined, all) =
            (&case, case.simple(), 0..case.plain.node_count());
        let neighbors =
            |node: usize| Vec::from_iter(all.clone().filter(|&other| joined[node][other]));
        let pairs = |node, test: &dyn Fn(usize, usize) -> bool| {
            neighbors(node)
                .iter()
                .map(|&a| neighbors(node).iter().filter(|&&b| a != b && test(a, b)).count() as u64)
                .sum::<u64>()
        };
        let expected =
            Vec::from_iter(all.clone().map(|node| pairs(node, &|a, b| joined[a][b]) / 2));
        assert_eq!(
            (triangle_count(view, cx).unwrap() * 3, list(triangles(view, cx))),
            (expected.iter().sum(), expected)
        );
        let linked = |node| {
            pairs(node, &|a, b| plain.contains_edge(NodeIndex::new(a), NodeIndex::new(b))) as f64
        };
        assert_near(
            &list(local_clustering(view, cx)),
            all.clone().map(|node| linked(node) / pairs(node, &|_, _| true).max(1) as f64),
        );

        let (mut cores, mut left) = (vec![0; all.len()], Vec::from_iter(all.clone()));
        for k in 1.. {
            while let Some(weak) = left.iter().position(|&node| {
                left.iter().filter(|&&other| joined[node][other]).count() < k as usize
            }) {
                left.remove(weak);
            }
            left.iter().for_each(|&node| cores[node] = k);
            if left.is_empty() {
                break;
            }
        }
        assert_eq!(list(core_numbers(view, cx)), cores);
    }
}

#[test]
fn articulation_points_and_bridges_are_what_splits_a_component_when_removed() {
    for case in cases(40, 1) {
        let count = case.plain.node_count();
        let components = |keeps: &dyn Fn(usize, usize) -> bool| {
            let mut sets = petgraph::unionfind::UnionFind::new(count);
            let joins = case.edges().filter(|&(a, b, _)| keeps(a, b) && sets.union(a, b));
            count - joins.count()
        };
        let whole = components(&|_, _| true);
        // Without its edges the node is a component too, which takes the place of its old one.
        let pieces = |node| (components(&|a, b| a != node && b != node) - whole) as u32;
        let points = (0..count).map(|node| (case.node(node), pieces(node)));
        assert_eq!(
            articulation_points(&case.view, &case.cx).unwrap(),
            Vec::from_iter(points.filter(|(_, pieces)| *pieces > 1))
        );

        let is_bridge = |&(a, b, _): &(usize, usize, f64)| {
            let is_between = |x, y| [x, y] == [a, b] || [y, x] == [a, b];
            let parallel = case.edges().filter(|&(x, y, _)| is_between(x, y)).count();
            (if case.view.is_directed() { parallel == 1 } else { a < b })
                && components(&|x, y| !is_between(x, y)) > whole
        };
        let expected =
            case.edges().filter(is_bridge).map(|(a, b, w)| (case.node(a), case.node(b), w));
        let mut expected = Vec::from_iter(expected);
        expected.sort_by_key(|link| (link.0, link.1));
        let found = bridges(&case.view, &case.cx).unwrap().into_iter();
        assert_eq!(Vec::from_iter(found.map(|it| (it.source, it.target, it.weight))), expected);
    }
}
