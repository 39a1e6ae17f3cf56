//! Finding, counting and changing entries in trees of a million.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::Criterion;
use knotwork_benches::{page_writer, rng};
use knotwork_btree::{ByteTree, TupleTree};
use knotwork_pager::ReadPath;
use knotwork_types::Result;
use rand::Rng;

const ENTRIES: u64 = 1_000_000;

fn bench(criterion: &mut Criterion) -> Result<()> {
    let ((_folder, mut writer), mut rng) = (page_writer(ReadPath::Mapped), rng());
    let (mut dense, mut sorted, mut tuples) =
        (ByteTree::new(), ByteTree::new(), TupleTree::new(4)?);
    let scattered = |id: u64| id.wrapping_mul(0x9E37_79B9_7F4A_7C15).to_be_bytes();
    for id in 0..ENTRIES {
        dense.put(&mut writer, &id.to_be_bytes(), &[7; 16])?;
        sorted.put(&mut writer, &scattered(id), &[7; 16])?;
        tuples.insert(&mut writer, &[id / 10, id % 4, rng.random_range(0..ENTRIES), id])?;
    }
    let pages = writer.commit()?;
    let mut id = || rng.random_range(0..ENTRIES);

    let mut group = criterion.benchmark_group("btree");
    group.bench_function("get/dense", |b| {
        b.iter(|| dense.get(&pages, &id().to_be_bytes()).unwrap().unwrap().bytes[0])
    });
    group.bench_function("get/sorted", |b| {
        b.iter(|| sorted.get(&pages, &scattered(id())).unwrap().unwrap().bytes[0])
    });
    group.bench_function("count prefix", |b| {
        b.iter(|| tuples.count_prefix(&pages, &[id() / 10]).unwrap())
    });
    group.bench_function("select", |b| b.iter(|| tuples.select(&pages, id()).unwrap().next()));
    group.bench_function("insert and remove a tuple", |bencher| {
        bencher.iter(|| {
            let tuple = [id() / 10, 4, id(), id()];
            tuples.insert(&mut writer, &tuple).unwrap()
                && tuples.remove(&mut writer, &tuple).unwrap()
        });
    });
    Ok(())
}

knotwork_benches::bench_main!(bench);
