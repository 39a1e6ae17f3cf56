//! Indexes and text search beside SQLite, and vector search beside a plain pass over memory.

mod indexes;
mod text;
mod vectors;

use std::path::Path;

use crate::report::Results;

pub fn run(results: &mut Results) {
    for part in [indexes::run, text::run, vectors::run] {
        part(tempfile::tempdir().unwrap().path(), results);
    }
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
