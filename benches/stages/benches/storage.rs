//! The graph: expanding, counting, fetching and creating.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use std::hint::black_box;
use std::time::Instant;

use criterion::{Criterion, Throughput};
use knotwork_benches::{NODES, rmat_graph, rng, scratch_path, zipf_graph};
use knotwork_storage::{
    AnyType, Dir, Durability, ExpandOpts, Graph, NodeId, Options, Result, props,
};
use rand::Rng;

fn bench(criterion: &mut Criterion) -> Result<()> {
    basics(criterion)?;
    expansion(criterion)?;
    degrees(criterion)?;
    properties(criterion)
}

/// Whole expansions of nodes drawn by their popularity, so that most of the work is in hubs.
fn expansion(criterion: &mut Criterion) -> Result<()> {
    let ((_folder, graph, draw), mut rng, mut steps) =
        (zipf_graph(Options::new()), rng(), Vec::new());
    let (tx, nodes) = (graph.read()?, [(); 16].map(|()| draw(&mut rng)));
    let mut group = criterion.benchmark_group("storage/zipf");
    for dir in [Dir::Out, Dir::In, Dir::Both] {
        group.throughput(Throughput::Elements(
            nodes.iter().map(|&node| tx.degree(node, dir, AnyType)).sum::<Result<_>>()?,
        ));
        for batch in [16, 256, 1024, 16_384] {
            group.bench_function(format!("{dir:?}/{batch}"), |bencher| {
                bencher.iter(|| {
                    for node in nodes {
                        let mut cursor = tx
                            .neighbors_with(node, dir, AnyType, ExpandOpts::new().batch(batch))
                            .unwrap();
                        while cursor.next_batch(&mut steps).unwrap() {
                            black_box(&steps);
                        }
                    }
                });
            });
        }
    }
    Ok(())
}

/// The time of one call while two threads are at it.
fn degrees(criterion: &mut Criterion) -> Result<()> {
    for cached in [false, true] {
        let ((_folder, graph, draw), rng) =
            (zipf_graph(Options::new().degree_cache(cached)), &mut rng());
        let nodes: Vec<_> = (0..1 << 16).map(|_| draw(rng)).collect();
        for dir in [Dir::Out, Dir::Both] {
            let read = |calls| {
                let tx = graph.read().unwrap();
                nodes
                    .iter()
                    .cycle()
                    .take(calls)
                    .for_each(|&node| _ = black_box(tx.degree(node, dir, AnyType).unwrap()));
            };
            criterion.bench_function(
                &format!("storage/two readers' degree/{dir:?}/cached {cached}"),
                |bencher| {
                    bencher.iter_custom(|calls| {
                        let start = Instant::now();
                        std::thread::scope(|scope| {
                            _ = [(); 2].map(|()| scope.spawn(|| read(calls as usize)))
                        });
                        start.elapsed()
                    });
                },
            );
        }
    }
    Ok(())
}

/// One string on either side of the value limit, and three on either side of the map limit.
fn properties(criterion: &mut Criterion) -> Result<()> {
    const ROWS: u64 = 100_000;
    let (text, mut rng, mut group) =
        ("x".repeat(200), rng(), criterion.benchmark_group("storage/properties"));
    for (name, sizes) in [
        ("value 48", [48, 0, 0]),
        ("value 49", [49, 0, 0]),
        ("map 128", [40, 40, 40]),
        ("map 129", [40, 40, 41]),
    ] {
        let (_folder, path) = scratch_path();
        let mut tx = Graph::open(path)?.write()?;
        let [a, b, c, n] = ["a", "b", "c", "n"].map(|name| tx.intern_prop(name).unwrap());
        let props = || props! { a => &text[..sizes[0]], b => &text[..sizes[1]], c => &text[..sizes[2]], n => 1 };
        (0..ROWS).try_for_each(|_| tx.create_node((), props()).map(drop))?;
        for (what, property) in [("read the string", a), ("read another", n)] {
            group.bench_function(format!("{what}/{name}"), |bencher| {
                bencher.iter(|| {
                    tx.node(NodeId(rng.random_range(1..=ROWS)))
                        .unwrap()
                        .get(property)
                        .unwrap()
                        .is_some()
                });
            });
        }
        group.bench_function(format!("write/{name}"), |bencher| {
            bencher.iter(|| tx.update_node(NodeId(rng.random_range(1..=ROWS)), props()).unwrap());
        });
    }
    Ok(())
}

fn basics(criterion: &mut Criterion) -> Result<()> {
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
