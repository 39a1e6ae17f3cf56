//! One workload on Knotwork and on each peer in turn, with every answer checked.
//!
//! Usage: `knotwork-peers OUTPUT_FOLDER [--runs=N] [ENGINE | PART]...`. Naming engines or parts leaves
//! out the others. It writes the medians of the runs to `results.md`, `results.json` and `results.svg`
//! there. Any failure is a panic: a bench that cannot run should stop.

mod cold;
mod engines;
mod finding;
mod kernels;
mod key_value;
mod measure;
mod report;
mod sharing;
mod workload;
mod writers;

use std::cell::LazyCell;

use crate::engines::{Engine, Knotwork, KnotworkMap, Lmdb, LmdbMap, Redb, RedbMap, Sqlite};
use crate::report::Results;
use crate::workload::Workload;

const RUNS_FLAG: &str = "--runs=";
const ENGINES: [&str; 4] = [Knotwork::NAME, Lmdb::NAME, Redb::NAME, Sqlite::NAME];
const PARTS: [&str; 9] = [
    "graph",
    "cold",
    "latency",
    "threads",
    "growth",
    "key-value",
    "finding",
    "kernels",
    "communities",
];

/// The engines and parts that were named.
struct Choice(Vec<String>);

impl Choice {
    fn names(&self, name: &str) -> bool {
        self.0.iter().any(|named| named.eq_ignore_ascii_case(name))
    }

    fn has_engine(&self, engine: &str) -> bool {
        self.names(engine) || !ENGINES.iter().any(|other| self.names(other))
    }

    fn has(&self, part: &str, engine: &str) -> bool {
        self.has_engine(engine)
            && (self.names(part) || !PARTS.iter().any(|other| self.names(other)))
    }

    /// For a part that has engines of its own.
    fn has_whole(&self, part: &str) -> bool {
        self.0.is_empty() || self.names(part)
    }
}

fn on_the_graph<E: Engine>(choice: &Choice, workload: &LazyCell<Workload>, results: &mut Results) {
    let (is_ours, is_lmdb) = (E::NAME == Knotwork::NAME, E::NAME == Lmdb::NAME);
    type Part = fn(&std::path::Path, &Workload, &mut Results);
    let parts: [(&str, bool, Part); 5] = [
        ("graph", true, measure::run::<E>),
        ("cold", is_ours || is_lmdb, cold::run::<E>),
        ("latency", is_ours || is_lmdb, writers::latencies::<E>),
        ("threads", is_ours, writers::threads),
        ("growth", is_ours, writers::growth),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("loaded");
    for (name, applies, run) in parts {
        if applies && choice.has(name, E::NAME) {
            if !path.exists() {
                measure::load::<E>(&path, workload, results);
            }
            run(&path, workload, results);
        }
    }
}

fn main() {
    let mut arguments = std::env::args().skip(1).peekable();
    let folder = arguments.next().expect("an output folder");
    let count = arguments.next_if(|argument| argument.starts_with(RUNS_FLAG));
    let count = count.map_or(1, |flag| flag[RUNS_FLAG.len()..].parse().expect("a number of runs"));
    let choice = Choice(arguments.collect());
    let known = ENGINES.iter().chain(&PARTS).filter(|name| choice.names(name)).count();
    assert_eq!(known, choice.0.len(), "the engines are {ENGINES:?}, and the parts {PARTS:?}");
    let (workload, mut runs): (LazyCell<Workload>, _) = (LazyCell::new(Workload::new), Vec::new());
    for _ in 0..count {
        let mut results = Results::default();
        run_once(&choice, &workload, &mut results);
        runs.push(results);
        Results::median(&runs).write(folder.as_ref());
    }
}

fn run_once(choice: &Choice, workload: &LazyCell<Workload>, results: &mut Results) {
    on_the_graph::<Knotwork>(choice, workload, results);
    on_the_graph::<Lmdb>(choice, workload, results);
    on_the_graph::<Redb>(choice, workload, results);
    on_the_graph::<Sqlite>(choice, workload, results);
    let maps: [fn(&mut Results); 3] =
        [key_value::run::<KnotworkMap>, key_value::run::<LmdbMap>, key_value::run::<RedbMap>];
    for (engine, run) in ENGINES.into_iter().zip(maps) {
        if choice.has("key-value", engine) {
            run(results);
        }
    }
    if choice.has_whole("kernels") {
        kernels::run(results);
    }
    if choice.has_whole("communities") {
        kernels::communities::run(results);
    }
    if choice.has_whole("finding") {
        finding::run(results);
    }
    if choice.has("graph", Knotwork::NAME) {
        measure::limits(workload, results);
        sharing::run(workload, results);
    }
}
