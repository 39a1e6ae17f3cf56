//! Fetching pages by each read path, and copying and writing them.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::Criterion;
use knotwork_benches::{page_writer, rng};
use knotwork_pager::{PAGE_BODY, ReadPath};
use knotwork_types::Result;
use rand::Rng;

fn bench(criterion: &mut Criterion) -> Result<()> {
    for read_path in [ReadPath::Mapped, ReadPath::Cached] {
        let ((_folder, mut writer), mut rng) = (page_writer(read_path), rng());
        let mut pages = (0..4000).map(|_| Ok(writer.allocate()?.0)).collect::<Result<Vec<_>>>()?;
        let committed = writer.commit()?;
        criterion.bench_function(&format!("pager/get/{read_path:?}"), |bencher| {
            bencher.iter(|| {
                committed.get(pages[rng.random_range(0..4000)], |_| Ok(())).unwrap()[PAGE_BODY]
            });
        });
        criterion.bench_function(&format!("pager/commit 13 pages/{read_path:?}"), |bencher| {
            bencher.iter(|| {
                writer.reclaim(&[]);
                for _ in 0..13 {
                    let page = &mut pages[rng.random_range(0..4000)];
                    *page = writer.edit(*page, |_| Ok(())).unwrap().0;
                }
                writer.commit().unwrap()
            });
        });
    }
    Ok(())
}

knotwork_benches::bench_main!(bench);
