//! What each commit and each reader in another process pays for a catalog of 20 trees.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::Criterion;
use knotwork_catalog::{Catalog, TreeKind};
use knotwork_pager::ReadPath;
use knotwork_types::Result;

fn bench(criterion: &mut Criterion) -> Result<()> {
    let ((_folder, mut writer), mut catalog) =
        (knotwork_benches::page_writer(ReadPath::Mapped), Catalog::default());
    let create = |n| catalog.create_tree(&mut writer, &format!("tree {n}"), TreeKind::Map);
    let trees = (0..20).map(create).collect::<Result<Vec<_>>>()?;
    let (root, pages) = (catalog.save(&mut writer)?, writer.commit()?);

    let mut group = criterion.benchmark_group("catalog");
    group.bench_function("load", |b| b.iter(|| Catalog::load(&pages, root).unwrap()));
    group.bench_function("clone", |b| b.iter(|| catalog.clone()));
    group.bench_function("find by name", |b| b.iter(|| catalog.tree_id(&pages, "tree 7").unwrap()));
    group.bench_function("save four roots and a counter", |bencher| {
        bencher.iter(|| {
            trees[..4].iter().for_each(|&tree| _ = catalog.map_mut(tree).unwrap());
            catalog.set_counter(&writer, "ids", 1).unwrap();
            catalog.save(&mut writer).unwrap()
        });
    });
    Ok(())
}

knotwork_benches::bench_main!(bench);
