use std::collections::BTreeMap;

use knotwork_algorithms::*;
use knotwork_storage::{Graph, KeyKind, props};
use petgraph::unionfind::UnionFind;

use crate::{assert_near, cases, list};

#[test]
fn label_propagation_takes_the_commonest_label_and_then_the_least() {
    for case in cases(40, 1) {
        let mut labels = Vec::from_iter(case.plain.node_weights().copied());
        for _ in 0..3 {
            let mut heard = vec![BTreeMap::new(); labels.len()];
            for (node, other) in
                case.edges().filter(|(a, b, _)| a != b).flat_map(|(a, b, _)| [(a, b), (b, a)])
            {
                *heard[node].entry(labels[other]).or_insert(0) -= 1;
            }
            labels = heard
                .iter()
                .zip(&labels)
                .map(|(heard, own)| {
                    *heard.iter().min_by_key(|(_, count)| **count).map_or(own, |(label, _)| label)
                })
                .collect();
        }
        assert_eq!(list(LabelPropagation::new().iterations(3).run(&case.view, &case.cx)), labels);
    }
}

#[test]
fn a_tie_can_go_to_the_least_key() {
    let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
    let space = tx.create_key_space("s", "id", KeyKind::Int).unwrap();
    let [middle, nine, two] =
        [5, 9, 2].map(|key| tx.create_keyed_node(space, key, (), props! {}).unwrap());
    [nine, two]
        .into_iter()
        .for_each(|end| _ = tx.create_edge(middle, "T", end, props! {}).unwrap());
    let run = |settings: LabelPropagation<'_>| {
        list(settings.iterations(1).run(&Csr::build(&tx).unwrap(), &Context::new()))[0]
    };
    assert_eq!(
        [LabelPropagation::new(), LabelPropagation::new().ties_by_key(&tx)].map(run),
        [nine, two]
    );
}

#[test]
fn louvain_ends_where_joining_no_two_communities_would_gain() {
    for case in cases(50, 0) {
        let found = Louvain::new().run(&case.view, &case.cx).unwrap();
        let (names, score) = (
            list(Ok(found.clone())),
            Louvain::new().modularity(&case.view, &found, &case.cx).unwrap(),
        );
        let plain_score = |names: &[_]| {
            let total: f64 = case.edges().map(|edge| edge.2).sum();
            let strength = |name| {
                case.edges()
                    .map(|(a, b, weight)| {
                        weight * f64::from(u8::from(names[a] == name) + u8::from(names[b] == name))
                    })
                    .sum::<f64>()
            };
            let chance: f64 = std::collections::BTreeSet::from_iter(names)
                .into_iter()
                .map(|&name| (strength(name) / total / 2.0).powi(2))
                .sum();
            case.edges().filter(|&(a, b, _)| names[a] == names[b]).map(|edge| edge.2).sum::<f64>()
                / total
                - chance
        };
        assert_near(&[score], [plain_score(&names)]);
        assert!(score > 0.2);
        for (a, b, _) in case.edges() {
            assert!(
                plain_score(&Vec::from_iter(names.iter().map(|&name| if name == names[a] {
                    names[b]
                } else {
                    name
                }))) < score + 1e-8
            );
        }
    }
}

#[test]
fn leiden_s_communities_are_connected_and_nest_and_are_as_good_as_louvain_s() {
    let (mut leiden_total, mut louvain_total, mut most_levels) = (0.0, 0.0, 0);
    for case in cases(200, 1) {
        let found = Leiden::new().run(&case.view, &case.cx).unwrap();
        let levels = Vec::from_iter(found.levels().iter().map(|level| list(Ok(level.clone()))));
        for names in &levels {
            let mut pieces = UnionFind::new(names.len());
            for (a, b, _) in case.edges().filter(|&(a, b, _)| names[a] == names[b]) {
                pieces.union(a, b);
            }
            for (node, &name) in names.iter().enumerate() {
                assert!(pieces.equiv(node, case.index(name).index()) && name <= case.node(node));
            }
        }
        for [below, above] in levels.array_windows() {
            let is_within = |node: usize| above[node] == above[case.index(below[node]).index()];
            assert!(below != above && (0..below.len()).all(is_within));
        }
        let score = |found| Louvain::new().modularity(&case.view, found, &case.cx).unwrap();
        let louvain = Louvain::new().run(&case.view, &case.cx).unwrap();
        leiden_total += score(found.communities());
        louvain_total += score(&louvain);
        most_levels = most_levels.max(levels.len());
    }
    assert!(leiden_total >= louvain_total && most_levels > 2, "{leiden_total} {louvain_total}");
}
