//! Knotwork's algorithms, and the building and refreshing of its view.

use std::time::Instant;

use knotwork_algorithms::*;
use knotwork_storage::{Graph, NodeId, props};
use knotwork_testkit::Rmat;

use super::{ITERATIONS, Input, THREADS, Timing, time};
use crate::report::{Results, Work};
use crate::workload::NODES;

pub(super) fn run(input: &Input, results: &mut Results) -> Vec<Timing> {
    let (folder, node) = (tempfile::tempdir().unwrap(), |index: u32| NodeId(u64::from(index) + 1));
    let graph = Graph::open(folder.path().join("graph")).unwrap();
    let mut load = graph.bulk_load().unwrap();
    let (ty, weight) = (load.intern_type("T").unwrap(), load.intern_prop("weight").unwrap());
    (0..NODES).for_each(|_| _ = load.create_node((), props! {}).unwrap());
    for &[source, target, value] in &input.edges {
        load.create_edge(node(source), ty, node(target), props! { weight => value }).unwrap();
    }
    load.commit().unwrap();

    let (tx, cx, source) =
        (graph.read().unwrap(), &Context::new().threads(THREADS), node(input.source));
    let build = |options: CsrOptions| options.build(&tx, cx).unwrap();
    let (_, milliseconds, edges) =
        time(Work::BuildView, || build(CsrOptions::new()), |view| view.edge_count() as f64);
    assert_eq!(edges, input.edges.len() as f64);
    let [view, weighted, simple] =
        [CsrOptions::new(), CsrOptions::new().weight("weight"), CsrOptions::new().undirected(true)]
            .map(build);
    results.add(Work::BuildView, "Knotwork", edges / milliseconds * 1e3);
    results.add(Work::ViewSize, "Knotwork", view.size_bytes() as f64 / edges);

    let (mut further, mut newest) =
        (Rmat::new(NODES.ilog2(), 1).skip(input.edges.len() + 500_000), view.clone());
    let mut refreshes = [(); 21].map(|()| {
        let mut tx = graph.write().unwrap();
        further.by_ref().take(10).for_each(|(source, _, target)| {
            _ = tx.create_edge(source, ty, target, props! {}).unwrap()
        });
        tx.commit().unwrap();
        let (tx, start) = (graph.read().unwrap(), Instant::now());
        newest = newest.refreshed(&tx, cx).unwrap();
        start.elapsed()
    });
    refreshes.sort();
    assert_eq!(newest.edge_count(), view.edge_count() + 210);
    results.add(Work::RefreshView, "Knotwork", refreshes[10].as_secs_f64() * 1e5 / milliseconds);

    vec![
        time(
            Work::Bfs,
            || bfs(&view, source, cx).unwrap(),
            |depths| depths.as_slice().iter().flatten().sum::<u32>().into(),
        ),
        time(
            Work::PageRank,
            || PageRank::new().iterations(ITERATIONS).run(&view, cx).unwrap(),
            |ranks| (ranks.top(1)[0].0.0 - 1) as f64,
        ),
        time(
            Work::Components,
            || weak_components(&view, cx).unwrap(),
            |names| names.iter().filter(|(node, name)| node == *name).count() as f64,
        ),
        time(
            Work::ShortestPaths,
            || delta_stepping(&weighted, source, cx).unwrap(),
            |distances| distances.as_slice().iter().flatten().sum(),
        ),
        time(Work::Triangles, || triangle_count(&simple, cx).unwrap(), |count| count as f64),
    ]
}
