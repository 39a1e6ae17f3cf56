//! Appending a record at each durability level.
#![allow(clippy::unwrap_used, reason = "a bench that cannot run should stop")]

use criterion::Criterion;
use knotwork_types::{DatabaseId, Result};
use knotwork_vfs::{Fs, OpenMode};
use knotwork_wal::{Durability, Identity, Log, LogOptions};

fn bench(criterion: &mut Criterion) -> Result<()> {
    for durability in [Durability::Full, Durability::Group, Durability::None] {
        let ((_folder, path), mut generation) = (knotwork_benches::scratch_path(), 0);
        let identity = |generation| Identity::new(DatabaseId(1), generation, generation);
        let file = Fs::default().open(&path, OpenMode::Create { like: None })?;
        let log = Log::create(file, identity(generation), LogOptions::default())?;
        criterion.bench_function(&format!("wal/append 100 bytes/{durability:?}"), |bencher| {
            bencher.iter(|| {
                if log.used_bytes() > 32 << 20 {
                    generation += 1;
                    log.restart(identity(generation)).unwrap();
                }
                log.append(&[7; 100], durability).unwrap();
            });
        });
    }
    Ok(())
}

knotwork_benches::bench_main!(bench);
