//! What holds for every entry in the list of the algorithms.

use std::collections::HashMap;

use knotwork_algorithms::catalog::{ALL, Algorithm, Call, Given, Gives, Kind, Outcome, Spec};
use knotwork_algorithms::{Cancel, Context};
use knotwork_storage::{Error, Graph, NodeId, ReadTx, Result};
use knotwork_testkit::Rmat;

/// Large enough for every algorithm to share its work among threads.
fn skewed_graph() -> ReadTx {
    let graph = Graph::open_in_memory().unwrap();
    Rmat::load(&graph, 1 << 12, Rmat::new(12, 1).take(20_000)).unwrap();
    graph.read().unwrap()
}

/// A call with its arguments, and with settings that keep it short.
fn call(algorithm: &'static Algorithm, tx: &ReadTx) -> Call {
    let first = tx.edges().unwrap().map(Result::unwrap).find(|edge| edge.source() != edge.target());
    let (source, target): (NodeId, NodeId) = first.map(|it| (it.source(), it.target())).unwrap();
    let given = |spec: &'static Spec| match spec.name {
        "source" => Some((spec, Given::Node(source))),
        "target" => Some((spec, Given::Node(target))),
        "k" | "samples" | "iterations" | "steps" | "walks" => Some((spec, Given::Count(3))),
        "dimensions" => Some((spec, Given::Count(8))),
        _ => None,
    };
    Call::new(algorithm, algorithm.specs().filter_map(given).collect()).unwrap()
}

/// The outcome as text, once it is seen to have the shape that the list promises.
fn run(algorithm: &'static Algorithm, tx: &ReadTx, cx: &Context) -> Result<String> {
    let call = call(algorithm, tx);
    let view = call.view_options().build(tx, &Context::new())?;
    Ok(match (call.run(tx, &view, cx)?, algorithm.gives) {
        (Outcome::Nodes(rows), Gives::Nodes(columns)) => {
            assert!(rows.iter().all(|(_, answers)| answers.len() == columns.len()));
            assert!(rows.iter().map(|(node, _)| node).is_sorted(), "{}", algorithm.name);
            format!("{:?}", Vec::from_iter(rows.iter()))
        }
        (Outcome::Order(nodes) | Outcome::Cyclic { cycle: nodes, .. }, Gives::Order) => {
            format!("{nodes:?}")
        }
        (Outcome::Routes(routes), Gives::Routes) => format!("{:?}", Vec::from_iter(routes)),
        (Outcome::Links(links), Gives::Links(_)) => format!("{links:?}"),
        (Outcome::Flow(_, amount), Gives::Flow) => format!("[{amount}]"),
        _ => panic!("{} gives another shape than it says", algorithm.name),
    })
}

#[test]
fn every_outcome_has_its_shape_and_does_not_depend_on_the_threads() {
    let tx = skewed_graph();
    for algorithm in ALL {
        let [one, three] =
            [1, 3].map(|threads| run(algorithm, &tx, &Context::new().threads(threads)).unwrap());
        assert!(one == three && one != "[]" && !one.contains("NaN"), "{}", algorithm.name);
    }
}

#[test]
fn every_algorithm_can_be_cancelled() {
    let (tx, cancel) = (skewed_graph(), Cancel::new());
    cancel.cancel();
    for algorithm in ALL {
        let outcome = run(algorithm, &tx, &Context::new().cancelled_by(&cancel));
        assert!(matches!(outcome, Err(Error::Cancelled)), "{}", algorithm.name);
    }
}

#[test]
fn names_are_distinct_and_settings_of_one_name_are_of_one_kind() {
    let mut kinds = HashMap::new();
    for (index, algorithm) in ALL.iter().enumerate() {
        assert!(ALL[..index].iter().all(|other| !other.name.eq_ignore_ascii_case(algorithm.name)));
        for spec in algorithm.specs() {
            let kind: Kind = *kinds.entry(spec.name).or_insert(spec.kind);
            assert_eq!(kind, spec.kind, "`{}` of {}", spec.name, algorithm.name);
            assert_eq!(algorithm.specs().filter(|other| other.name == spec.name).count(), 1);
        }
    }
}
