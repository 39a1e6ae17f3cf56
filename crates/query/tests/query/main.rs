//! The language, through the public API. `cargo xtask tck` covers openCypher's own scenarios.

#![cfg(test)]

mod api;
mod batches;
mod columns;
mod equivalence;
mod laziness;
mod limits;
#[cfg(feature = "exchange")]
mod load_csv;
mod notices;
mod oracle;
mod path_patterns;
mod pictures;
mod planning;
mod points;
mod scripts;
mod spilling;

use knotwork_query::{Query, QueryOptions, Result, Rows, params};
use knotwork_storage::{Graph, WriteTx};

/// A write transaction on a new graph, after `statements`.
fn graph_with(statements: &[&str]) -> WriteTx {
    let mut tx = Graph::open_in_memory().unwrap().write().unwrap();
    for statement in statements {
        tx.query(statement, params! {}).unwrap();
    }
    tx
}

/// Each row's values as Cypher writes them, with bars between.
fn lines(rows: Rows<'_>) -> Result<Vec<String>> {
    rows.map(|row| Ok(Vec::from_iter(row?.values().iter().map(ToString::to_string)).join(" | ")))
        .collect()
}

fn run_with(tx: &mut WriteTx, text: &str, options: &QueryOptions) -> Result<Vec<String>> {
    lines(tx.query_with(text, params! {}, options)?)
}

#[track_caller]
fn run(tx: &mut WriteTx, text: &str) -> Vec<String> {
    run_with(tx, text, &QueryOptions::new()).unwrap_or_else(|error| panic!("{text}: {error}"))
}
