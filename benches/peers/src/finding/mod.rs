//! Indexes and text search beside SQLite, and vector search beside a plain pass over memory.

mod indexes;
mod text;
mod vectors;

use std::path::Path;

use crate::measure::best_of_turns;
use crate::report::{Results, Work};

pub fn run(results: &mut Results) {
    for part in [indexes::run, text::run, vectors::run] {
        part(tempfile::tempdir().unwrap().path(), results);
    }
}

/// Times `ours` and `theirs`, and records both after multiplying by `scale`.
fn compare<T: PartialEq + std::fmt::Debug>(
    results: &mut Results,
    (work, rival, scale): (Work, &'static str, f64),
    expected: T,
    mut ours: impl FnMut() -> T,
    mut theirs: impl FnMut() -> T,
) {
    let seconds = best_of_turns(expected, [&mut ours, &mut theirs]);
    ["Knotwork", rival]
        .into_iter()
        .zip(seconds)
        .for_each(|(engine, seconds)| results.add(work, engine, seconds * scale));
}

fn sqlite(folder: &Path, schema: &str) -> rusqlite::Connection {
    let connection = rusqlite::Connection::open(folder.join("sqlite")).unwrap();
    connection
        .execute_batch(&format!(
            "PRAGMA mmap_size = 4294967296; PRAGMA cache_size = -262144; BEGIN; {schema}"
        ))
        .unwrap();
    connection
}
