//! Building a view of a million edges, and each algorithm on it.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::{Criterion, Throughput};
use knotwork_algorithms::*;
use knotwork_benches::{EDGES, rmat_graph};
use knotwork_storage::{Options, Result};

fn bench(criterion: &mut Criterion) -> Result<()> {
    let (_folder, graph) = rmat_graph(Options::new());
    let tx = graph.read()?;
    let view = Csr::build(&tx)?;
    let (cx, weighted) = (&Context::new(), CsrOptions::new().weight("since"));
    let hub =
        view.node(view.vertices().max_by_key(|&vertex| view.out_neighbors(vertex).len()).unwrap());
    let (weights, simple) =
        (weighted.build(&tx, cx)?, CsrOptions::new().undirected(true).build(&tx, cx)?);

    let mut group = criterion.benchmark_group("algorithms");
    group.sample_size(20).throughput(Throughput::Elements(EDGES));
    group.bench_function("build a view", |b| b.iter(|| Csr::build(&tx).unwrap()));
    group.bench_function("build a weighted view", |b| b.iter(|| weighted.build(&tx, cx).unwrap()));
    group.bench_function("bfs", |b| b.iter(|| bfs(&view, hub, cx).unwrap()));
    group.bench_function("delta-stepping", |b| {
        b.iter(|| delta_stepping(&weights, hub, cx).unwrap())
    });
    group.bench_function("weak components", |b| b.iter(|| weak_components(&view, cx).unwrap()));
    group.bench_function("strong components", |b| b.iter(|| strong_components(&view, cx).unwrap()));
    group.bench_function("triangles", |b| b.iter(|| triangle_count(&simple, cx).unwrap()));
    group.bench_function("louvain", |b| b.iter(|| Louvain::new().run(&simple, cx).unwrap()));
    group.bench_function("pagerank, 20 iterations", |b| {
        b.iter(|| PageRank::new().iterations(20).run(&view, cx).unwrap())
    });
    Ok(())
}

knotwork_benches::bench_main!(bench);
