//! The key-value store: beginning a read, getting, and committing at each durability level.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::Criterion;
use knotwork_concurrency::{Durability, Result, Store, TreeKind};
use rand::Rng;

const ENTRIES: u64 = 200_000;

fn key(index: u64) -> Vec<u8> {
    index.wrapping_mul(0x9E37_79B9_7F4A_7C15).to_be_bytes().repeat(3)
}

fn bench(criterion: &mut Criterion) -> Result<()> {
    let ((_folder, path), mut rng) = (knotwork_benches::scratch_path(), knotwork_benches::rng());
    let (store, keys): (_, Vec<_>) = (Store::open(path)?, (0..ENTRIES).map(key).collect());
    let mut tx = store.write()?;
    let tree = tx.open_tree("map", TreeKind::Map)?;
    keys.iter().try_for_each(|key| tx.put(tree, key, &[7; 150]).map(drop))?;
    tx.commit()?;
    let mut key = || &keys[rng.random_range(0..keys.len())];

    let mut group = criterion.benchmark_group("concurrency");
    group.bench_function("begin a read", |b| b.iter(|| store.read().unwrap()));
    let reader = store.read()?;
    group.bench_function("get", |b| {
        b.iter(|| reader.map(tree).unwrap().get(key()).unwrap().unwrap()[0])
    });
    drop(reader);
    for durability in [Durability::Full, Durability::Group, Durability::None] {
        group.bench_function(format!("commit one put/{durability:?}"), |bencher| {
            bencher.iter(|| {
                let mut tx = store.write().unwrap();
                tx.put(tree, key(), &[8; 150]).unwrap();
                tx.commit_with(durability).unwrap()
            });
        });
    }
    Ok(())
}

knotwork_benches::bench_main!(bench);
