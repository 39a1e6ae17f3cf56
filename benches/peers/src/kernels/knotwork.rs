//! Knotwork's algorithms, and the building and refreshing of its view.

use std::time::Instant;

use knotwork_algorithms::*;
use knotwork_storage::{Graph, NodeId, props};
use knotwork_testkit::Rmat;

use super::{ITERATIONS, Input, THREADS, Timing, time_prepared};
use crate::report::{Kernel, Results, Shape, Work};

pub(super) struct Timings {
    /// On a view that is new.
    pub(super) first: Vec<Timing>,
    /// On a view that the algorithm has run on.
    pub(super) again: Vec<Timing>,
    pub(super) ranks: Vec<f64>,
}

fn node(index: u32) -> NodeId {
    NodeId(u64::from(index) + 1)
}

pub(super) fn load(input: &Input) -> (tempfile::TempDir, Graph) {
    let folder = tempfile::tempdir().unwrap();
    let graph = Graph::open(folder.path().join("graph")).unwrap();
    let mut load = graph.bulk_load().unwrap();
    let (ty, weight) = (load.intern_type("T").unwrap(), load.intern_prop("weight").unwrap());
    (0..input.nodes).for_each(|_| _ = load.create_node((), props! {}).unwrap());
    for &[source, target, value] in &input.edges {
        load.create_edge(node(source), ty, node(target), props! { weight => value }).unwrap();
    }
    load.commit().unwrap();
    (folder, graph)
}

/// The building, the size and the refreshing of a view of the R-MAT graph, which this adds edges to.
fn measure_views(graph: &Graph, input: &Input, cx: &Context, results: &mut Results) {
    let tx = graph.read().unwrap();
    let build = || CsrOptions::new().build(&tx, cx).unwrap();
    let (milliseconds, edges) = time_prepared(|| (), |()| build(), |view| view.edge_count() as f64);
    assert_eq!(edges, input.edges.len() as f64);
    let (view, ty) = (build(), "T");
    results.add(Work::BuildView, "Knotwork", edges / milliseconds * 1e3);
    results.add(Work::ViewSize, "Knotwork", view.size_bytes() as f64 / edges);

    let (mut further, mut newest) =
        (Rmat::new(input.nodes.ilog2(), 1).skip(input.edges.len() + 500_000), view.clone());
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
}

impl Timings {
    fn add<T>(
        &mut self,
        kernel: Kernel,
        build: impl Fn() -> Csr,
        job: impl Fn(&Csr) -> T,
        digest: impl Fn(T) -> f64,
    ) {
        let (milliseconds, answer) = time_prepared(&build, &job, &digest);
        self.first.push((kernel, milliseconds, answer));
        let view = build();
        job(&view);
        let (milliseconds, answer) = time_prepared(|| (), |()| job(&view), digest);
        self.again.push((kernel, milliseconds, answer));
    }
}

pub(super) fn run(input: &Input, shape: Shape, results: &mut Results) -> Timings {
    let ((_folder, graph), cx) = (load(input), &Context::new().threads(THREADS));
    let (tx, source) = (&graph.read().unwrap(), node(input.source));
    let [plain, weighted, simple] =
        [CsrOptions::new(), CsrOptions::new().weight("weight"), CsrOptions::new().undirected(true)]
            .map(|options| move || options.build(tx, cx).unwrap());
    let pagerank = |view: &Csr| PageRank::new().iterations(ITERATIONS).run(view, cx).unwrap();
    let ranks = pagerank(&plain()).as_slice().to_vec();
    let mut timings = Timings { first: Vec::new(), again: Vec::new(), ranks };
    timings.add(
        Kernel::Bfs,
        &plain,
        |view| bfs(view, source, cx).unwrap(),
        |depths| depths.as_slice().iter().flatten().copied().map(f64::from).sum(),
    );
    timings.add(Kernel::PageRank, &plain, pagerank, |ranks| (ranks.top(1)[0].0.0 - 1) as f64);
    timings.add(
        Kernel::Components,
        &plain,
        |view| weak_components(view, cx).unwrap(),
        |names| names.iter().filter(|(node, name)| node == *name).count() as f64,
    );
    timings.add(
        Kernel::ShortestPaths,
        weighted,
        |view| delta_stepping(view, source, cx).unwrap(),
        |distances| distances.as_slice().iter().flatten().sum(),
    );
    timings.add(
        Kernel::Triangles,
        simple,
        |view| triangle_count(view, cx).unwrap(),
        |count| count as f64,
    );
    if shape == Shape::Rmat {
        measure_views(&graph, input, cx, results);
    }
    timings
}
