//! Storing and fetching overflow values, and looking up names.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::{Criterion, Throughput};
use knotwork_pager::ReadPath;
use knotwork_types::Result;
use knotwork_vstore::{Dictionaries, Dictionary, VStore};

fn bench(criterion: &mut Criterion) -> Result<()> {
    let (_folder, mut writer) = knotwork_benches::page_writer(ReadPath::Mapped);
    let (mut values, mut names) = (VStore::default(), Dictionaries::default());
    (0..100).try_for_each(|n| {
        names.intern(&mut writer, Dictionary::Types, &format!("TYPE_{n}")).map(drop)
    })?;
    criterion.bench_function("vstore/name to id", |b| {
        b.iter(|| names.id(&writer, Dictionary::Types, "TYPE_42").unwrap())
    });

    let mut group = criterion.benchmark_group("vstore");
    for size in [200, 20_000, 2_000_000] {
        let bytes = vec![7; size];
        let kept = values.put(&mut writer, &bytes)?;
        group.throughput(Throughput::Bytes(size as u64));
        group.bench_function(format!("get/{size}"), |b| {
            b.iter(|| values.get(&writer, kept).unwrap().len())
        });
        group.bench_function(format!("put and free/{size}"), |bencher| {
            bencher.iter(|| {
                values
                    .put(&mut writer, &bytes)
                    .and_then(|value| values.free(&mut writer, value))
                    .unwrap()
            });
        });
    }
    Ok(())
}

knotwork_benches::bench_main!(bench);
