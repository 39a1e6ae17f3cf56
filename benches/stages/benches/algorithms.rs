//! Building a view of a million edges, and each algorithm on it.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::{Criterion, Throughput};
use knotwork_algorithms::{Csr, PageRank, bfs, weak_components};
use knotwork_benches::{EDGES, rmat_graph};
use knotwork_storage::{Options, Result};

fn bench(criterion: &mut Criterion) -> Result<()> {
    let (_folder, graph) = rmat_graph(Options::new());
    let tx = graph.read()?;
    let view = Csr::build(&tx)?;
    let hub =
        (0..view.vertex_count()).max_by_key(|&vertex| view.out_neighbors(vertex).len()).unwrap();

    let mut group = criterion.benchmark_group("algorithms");
    group.sample_size(20).throughput(Throughput::Elements(EDGES));
    group.bench_function("build a view", |b| b.iter(|| Csr::build(&tx).unwrap()));
    group.bench_function("bfs", |b| b.iter(|| bfs(&view, view.nodes()[hub as usize]).unwrap()));
    group.bench_function("weak components", |b| b.iter(|| weak_components(&view)));
    group.bench_function("pagerank, 20 iterations", |b| {
        b.iter(|| PageRank::new().iterations(20).run(&view).unwrap())
    });
    Ok(())
}

knotwork_benches::bench_main!(bench);
