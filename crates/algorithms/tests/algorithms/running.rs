//! What holds for every algorithm.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use knotwork_algorithms::*;
use knotwork_storage::{Error, Graph, Key, KeyKind, NodeId, Result, props};

use crate::{cases, list};

/// Runs an algorithm from the first node to the second, and gives its result as numbers.
type Run = fn(&Csr, NodeId, NodeId, &Context) -> Result<Vec<f64>>;

fn numbers<T: Copy>(values: Result<Values<T>>, number: fn(T) -> f64) -> Result<Vec<f64>> {
    Ok(values?.iter().map(|(_, value)| number(*value)).collect())
}

fn id(node: NodeId) -> f64 {
    node.0 as f64
}

fn ids(nodes: impl IntoIterator<Item = NodeId>) -> Vec<f64> {
    nodes.into_iter().map(id).collect()
}

/// Those that need no node come first.
const WHOLE_GRAPH: usize = 15;
const ALL: [Run; 26] = [
    |view, _, _, cx| numbers(weak_components(view, cx), id),
    |view, _, _, cx| numbers(strong_components(view, cx), id),
    |view, _, _, cx| Ok(ids(find_cycle(view, cx)?.unwrap_or_default())),
    |view, _, _, cx| {
        Ok(if view.is_directed() {
            ids(topological_order(view, cx)?.unwrap_or_default())
        } else {
            Vec::new()
        })
    },
    |view, _, _, cx| Ok(ids(minimum_spanning_forest(view, cx)?.iter().map(|link| link.target))),
    |view, _, _, cx| numbers(core_numbers(view, cx), f64::from),
    |view, _, _, cx| numbers(triangles(view, cx), |count| count as f64),
    |view, _, _, cx| numbers(local_clustering(view, cx), f64::from),
    |view, _, _, cx| numbers(PageRank::new().iterations(3).run(view, cx), f64::from),
    |view, _, _, cx| numbers(Eigenvector::new().iterations(3).run(view, cx), f64::from),
    |view, _, _, cx| numbers(Betweenness::new().samples(3).run(view, cx), f64::from),
    |view, _, _, cx| numbers(Closeness::new().samples(3).run(view, cx), f64::from),
    |view, _, _, cx| numbers(Harmonic::new().samples(3).run(view, cx), f64::from),
    |view, _, _, cx| numbers(LabelPropagation::new().iterations(2).run(view, cx), id),
    |view, _, _, cx| numbers(Louvain::new().run(view, cx), id),
    |view, from, _, cx| numbers(bfs(view, from, cx), |depth| depth.map_or(-1.0, f64::from)),
    |view, from, _, cx| Ok(ids(dfs(view, from, cx)?)),
    |view, from, _, cx| numbers(dijkstra(view, from, cx), |distance| distance.unwrap_or(-1.0)),
    |view, from, _, cx| {
        numbers(delta_stepping(view, from, cx), |distance| distance.unwrap_or(-1.0))
    },
    |view, from, _, cx| {
        Ok(vec![u8::from(matches!(bellman_ford(view, from, cx)?, Shortest::Distances(_))).into()])
    },
    |view, from, _, cx| numbers(jaccard(view, from, cx), f64::from),
    |view, from, _, cx| numbers(adamic_adar(view, from, cx), f64::from),
    |view, from, to, cx| {
        Ok(ids(shortest_path(view, from, to, cx)?.into_iter().flat_map(|route| route.nodes)))
    },
    |view, from, to, cx| {
        Ok(ids(all_shortest_paths(view, from, to, cx)?.take(2).flat_map(|route| route.nodes)))
    },
    |view, from, to, cx| {
        Ok(ids(k_shortest_paths(view, from, to, 2, cx)?.into_iter().flat_map(|route| route.nodes)))
    },
    |view, from, to, cx| Ok(vec![maximum_flow(view, from, to, cx)?.value]),
];

#[test]
fn an_empty_graph_has_empty_answers_and_no_source() {
    let view = Csr::build(&Graph::open_in_memory().unwrap().read().unwrap()).unwrap();
    for (index, run) in ALL.iter().enumerate() {
        match run(&view, NodeId(1), NodeId(2), &Context::new()) {
            Ok(found) => assert!(found.is_empty() && index < WHOLE_GRAPH),
            Err(error) => assert!(
                matches!(error, Error::NodeNotFound { .. }) && index >= WHOLE_GRAPH,
                "{index}: {error}"
            ),
        }
    }
}

#[test]
fn a_path_of_a_million_nodes_needs_no_deep_stack() {
    const NODES: u64 = 1_000_000;
    let graph = Graph::open_in_memory().unwrap();
    let mut load = graph.bulk_load().unwrap();
    let ty = load.intern_type("T").unwrap();
    (0..NODES).for_each(|_| _ = load.create_node((), props! {}).unwrap());
    (1..NODES).for_each(|node| {
        _ = load.create_edge(NodeId(node), ty, NodeId(node + 1), props! {}).unwrap()
    });
    load.commit().unwrap();
    let (view, cx) = (Csr::build(&graph.read().unwrap()).unwrap(), Context::new());
    let sizes = ALL.map(|run| run(&view, NodeId(1), NodeId(NODES), &cx).unwrap().len() as u64);
    assert!(sizes.iter().all(|size| [0, 1, NODES - 1, NODES].contains(size)), "{sizes:?}");
    assert_eq!(
        delta_stepping(&view, NodeId(1), &cx).unwrap().get(NodeId(NODES)),
        Some(&Some(999_999.0))
    );
}

#[test]
fn results_do_not_depend_on_the_threads_and_a_cancelled_run_stops() {
    let cancel = Cancel::new();
    cancel.cancel();
    for case in cases(5000, 1).skip(16).step_by(3) {
        let (from, to) = (case.node(3), case.node(4));
        for (index, run) in ALL.iter().enumerate() {
            let [one, three] = [1, 3].map(|threads| {
                run(&case.view, from, to, &Context::new().threads(threads)).unwrap()
            });
            assert!(one == three && one.iter().all(|value| value.is_finite()), "{index}");
            let cancelled = run(&case.view, from, to, &Context::new().cancelled_by(&cancel));
            assert!(
                matches!(cancelled, Err(Error::Cancelled))
                    || (index == 3 && !case.view.is_directed()),
                "{index}"
            );
        }
    }
}

#[test]
fn progress_is_reported_and_small_work_stays_on_the_caller_s_thread() {
    let (view, seen) = (cases(20, 1).next().unwrap().view, Arc::new(Mutex::new(Vec::new())));
    let log = seen.clone();
    let cx = Context::new().threads(4).on_progress(move |progress| {
        log.lock().unwrap().push((std::thread::current().id(), progress.done, progress.total))
    });
    Harmonic::new().run(&view, &cx).unwrap();
    let seen = seen.lock().unwrap();
    assert!(
        seen.iter().map(|(_, done, total)| (*done, *total)).eq((1..=18).map(|done| (done, 18)))
    );
    assert_eq!(
        HashSet::<_>::from_iter(seen.iter().map(|(thread, ..)| *thread)),
        [std::thread::current().id()].into()
    );
}

#[test]
fn results_map_to_keys_and_are_written_as_properties() {
    let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
    let space = tx.create_key_space("s", "id", KeyKind::String).unwrap();
    let [a, b, c] = ["a", "b", "c"]
        .map(|key| tx.create_keyed_node(space, key, (), props! { "depth" => 9 }).unwrap());
    tx.create_edge(a, "T", b, props! {}).unwrap();
    let (view, cx) = (Csr::build(&tx).unwrap(), Context::new());
    let depths = bfs(&view, a, &cx).unwrap();
    assert_eq!(
        depths.keyed(&tx).nth(1).unwrap().unwrap(),
        (Some((space, Key::from("b"))), &Some(1))
    );
    assert_eq!(
        (depths.top(1), list(weak_components(&view, &cx))),
        (vec![(b, &Some(1))], vec![a, a, c])
    );
    depths.write(&mut tx, "depth").unwrap();
    assert_eq!(
        [b, c].map(|node| tx
            .node(node)
            .unwrap()
            .get("depth")
            .unwrap()
            .and_then(|depth| depth.as_int())),
        [Some(1), None]
    );
    assert!(depths.write(&mut tx, "id").is_err());
}

#[test]
fn groups_whose_first_nodes_share_a_key_have_different_names() {
    let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
    let nodes = ["Person", "City"].map(|name| {
        let space = tx.create_key_space(name, "id", KeyKind::Int).unwrap();
        tx.create_keyed_node(space, 1, (), props! {}).unwrap()
    });
    assert_eq!(nodes.map(|node| node.to_value(&tx).unwrap()), ["Person:1".into(), "City:1".into()]);
}

#[test]
fn rounding_does_not_make_a_cycle_of_no_weight_negative() {
    let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
    let [s, a, b] = [(); 3].map(|()| tx.create_node((), props! {}).unwrap());
    for (from, to, weight) in [(s, a, 0.1), (a, b, 0.4), (b, a, -0.4)] {
        tx.create_edge(from, "T", to, props! { "w" => weight }).unwrap();
    }
    let cx = Context::new();
    let found =
        bellman_ford(&CsrOptions::new().weight("w").build(&tx, &cx).unwrap(), s, &cx).unwrap();
    assert!(
        matches!(found, Shortest::Distances(all) if all.as_slice() == [0.0, 0.1, 0.5].map(Some))
    );
}
