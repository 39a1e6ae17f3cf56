//! Views against the rows, and algorithms against petgraph and plain verifiers.
#![cfg(test)]

mod catalog;
mod community;
mod graphblas;
mod paths;
mod ranking;
mod running;
mod similarity;
mod structure;
#[cfg(feature = "suitesparse")]
mod suitesparse;
mod views;

use knotwork_algorithms::{Context, Csr, CsrOptions, Values};
use knotwork_storage::{DeleteMode, Graph, NodeId, props};
use petgraph::graph::{DiGraph, NodeIndex};
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

/// A view, and the same graph for petgraph. That has the nodes in order, and an undirected edge both ways.
struct Case {
    view: Csr,
    plain: DiGraph<NodeId, f64>,
    cx: Context,
}

/// Graphs with gaps in their ids, holes in their views, isolated nodes, self-loops and parallel edges.
/// Weights are whole numbers from `least_weight` to 9, and every other view has none.
fn cases(nodes: usize, least_weight: i64) -> impl Iterator<Item = Case> {
    (0..24).map(move |seed| {
        let (mut rng, graph, cx) = (
            SmallRng::seed_from_u64(seed),
            Graph::open_in_memory().unwrap(),
            Context::new().threads(3),
        );
        let mut tx = graph.write().unwrap();
        let mut new_node = |_| {
            tx.reserve_nodes(seed % 3 * rng.random_range(0..25))
                .and_then(|_| tx.create_node((), props! {}))
        };
        let ids: Vec<_> = (0..nodes).map(|n| new_node(n).unwrap()).collect();
        for _ in 0..nodes * [1, 2, 4][seed as usize / 8] {
            let [source, target] = [(); 2].map(|()| *ids.choose(&mut rng).unwrap());
            tx.create_edge(
                source,
                "T",
                target,
                props! { "w" => rng.random_range(least_weight..10) },
            )
            .unwrap();
        }
        tx.commit().unwrap();
        let options = CsrOptions::new().undirected(seed % 4 >= 2);
        let options = if seed % 2 == 0 { options.weight("w") } else { options };
        let (view, mut tx) =
            (options.build(&graph.read().unwrap(), &cx).unwrap(), graph.write().unwrap());
        ids.choose_multiple(&mut rng, nodes / 8)
            .for_each(|&node| _ = tx.delete_node(node, DeleteMode::Cascade).unwrap());
        tx.commit().unwrap();
        let view = view.refreshed(&graph.read().unwrap(), &cx).unwrap();
        assert!(view.node_count() < view.vertex_bound());
        Case::of(view, cx)
    })
}

impl Case {
    fn of(view: Csr, cx: Context) -> Self {
        let (mut plain, mut indexes) =
            (DiGraph::new(), vec![NodeIndex::end(); view.vertex_bound()]);
        view.vertices()
            .for_each(|vertex| indexes[vertex as usize] = plain.add_node(view.node(vertex)));
        for vertex in view.vertices() {
            for (other, weight) in view.out_edges(vertex).weighted() {
                plain.add_edge(indexes[vertex as usize], indexes[other as usize], weight);
            }
        }
        Self { view, plain, cx }
    }

    fn node(&self, index: usize) -> NodeId {
        self.plain[NodeIndex::new(index)]
    }

    fn index(&self, node: NodeId) -> NodeIndex {
        self.plain.node_indices().find(|&index| self.plain[index] == node).unwrap()
    }

    fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        self.plain
            .raw_edges()
            .iter()
            .map(|edge| (edge.source().index(), edge.target().index(), edge.weight))
    }

    /// Whether each two different nodes have an edge, either way.
    fn simple(&self) -> Vec<Vec<bool>> {
        let mut joined = vec![vec![false; self.plain.node_count()]; self.plain.node_count()];
        self.edges()
            .filter(|(a, b, _)| a != b)
            .for_each(|(a, b, _)| (joined[a][b], joined[b][a]) = (true, true));
        joined
    }

    /// The distance from `source` to each node, by petgraph.
    fn distances(&self, source: usize) -> Vec<Option<f64>> {
        let found = petgraph::algo::dijkstra(&self.plain, NodeIndex::new(source), None, |edge| {
            *edge.weight()
        });
        self.plain.node_indices().map(|index| found.get(&index).copied()).collect()
    }
}

fn list<T: Clone>(values: knotwork_storage::Result<Values<T>>) -> Vec<T> {
    values.unwrap().iter().map(|(_, value)| value.clone()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: impl IntoIterator<Item = f64>) {
    let expected = Vec::from_iter(expected);
    let is_near = found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-8 * b.abs().max(1.0));
    assert!(is_near && found.len() == expected.len(), "{found:?}\n{expected:?}");
}
