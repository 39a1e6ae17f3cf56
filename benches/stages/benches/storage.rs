//! The graph: expanding, counting, fetching and creating.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::Criterion;
use knotwork_benches::{NODES, rmat_graph, rng};
use knotwork_storage::{AnyType, Dir, Durability, NodeId, Options, Result, props};
use rand::Rng;

fn bench(criterion: &mut Criterion) -> Result<()> {
    let ((_folder, graph), mut rng, mut ids) = (rmat_graph(Options::new()), rng(), Vec::new());
    let mut node = || NodeId(rng.random_range(1..=NODES));
    let tx = graph.read()?;
    let age = tx.prop_id("age")?.unwrap();

    let mut group = criterion.benchmark_group("storage");
    group.bench_function("get a property", |b| {
        b.iter(|| tx.node(node()).unwrap().get(age).unwrap().unwrap().as_int())
    });
    for dir in [Dir::Out, Dir::In, Dir::Both] {
        group.bench_function(format!("neighbor ids/{dir:?}"), |b| {
            b.iter(|| tx.neighbor_ids(node(), dir, AnyType, &mut ids).unwrap())
        });
        group.bench_function(format!("neighbors/{dir:?}"), |bencher| {
            bencher.iter(|| {
                tx.neighbors(node(), dir, AnyType)
                    .unwrap()
                    .map(|step| step.unwrap().edge.0)
                    .sum::<u64>()
            });
        });
        group.bench_function(format!("degree/{dir:?}"), |b| {
            b.iter(|| tx.degree(node(), dir, AnyType).unwrap())
        });
    }
    drop(tx);
    for durability in [Durability::Full, Durability::None] {
        group.bench_function(format!("commit one edge/{durability:?}"), |bencher| {
            bencher.iter(|| {
                let mut tx = graph.write().unwrap();
                tx.create_edge(node(), "T0", node(), props! { "since" => 1 }).unwrap();
                tx.commit_with(durability).unwrap()
            });
        });
    }
    Ok(())
}

knotwork_benches::bench_main!(bench);
