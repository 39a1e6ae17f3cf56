//! One workload on Knotwork and on each peer in turn, with every answer checked.
//!
//! Usage: `knotwork-peers OUTPUT_FOLDER [ENGINE | finding | kernels]...`. It writes `results.md`, `results.json` and
//! `results.svg` there. Any failure is a panic: a bench that cannot run should stop.

mod engines;
mod finding;
mod kernels;
mod key_value;
mod measure;
mod report;
mod sharing;
mod workload;

use crate::engines::{Knotwork, Lmdb, Redb, Sqlite};

fn main() {
    let mut arguments = std::env::args().skip(1);
    let (folder, only): (_, Vec<_>) =
        (arguments.next().expect("an output folder"), arguments.collect());
    let wanted =
        |name: &str| only.is_empty() || only.iter().any(|only| only.eq_ignore_ascii_case(name));
    let (workload, results) =
        (std::cell::LazyCell::new(workload::Workload::new), &mut report::Results::default());

    macro_rules! each {
        ($run:ident: $($engine:ident),+) => {$(
            if wanted(stringify!($engine)) {
                $run::run::<$engine>(&workload, results);
            }
        )+};
    }
    each!(measure: Knotwork, Lmdb, Redb, Sqlite);
    each!(key_value: Knotwork, Lmdb, Redb);
    if wanted("kernels") {
        kernels::run(&workload, results);
    }
    if wanted("finding") {
        finding::run(results);
    }
    if wanted("Knotwork") {
        measure::limits(&workload, results);
        sharing::run(&workload, results);
    }
    results.write(folder.as_ref());
}
