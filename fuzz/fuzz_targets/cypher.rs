//! Any text as a statement. What parses is run too, and must leave a sound graph.
#![no_main]

use std::time::Duration;

use knotwork_query::{Query, QueryOptions, params, split_statement};
use knotwork_storage::Graph;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (statement, rest) = split_statement(text);
    assert!(statement.len() + rest.map_or(0, str::len) <= text.len());
    let graph = Graph::open_in_memory().unwrap();
    let mut tx = graph.write().unwrap();
    if let Err(error) = tx.prepare(text) {
        assert!(error.to_string().lines().count() <= 3);
        return;
    }
    tx.query(
        "CREATE (a:A {x: 1})-[:T]->(b:B {x: 'b'})-[:U {x: [2]}]->(a), (b)-[:T]->(b)",
        params! {},
    )
    .unwrap();
    let options = QueryOptions::new().timeout(Duration::from_millis(200)).memory(16 << 20);
    let rows = tx.query_with(text, params! { "p" => 1 }, &options);
    if rows.and_then(|rows| rows.detach()).is_err() {
        assert_eq!((tx.node_count().unwrap(), tx.edge_count().unwrap()), (2, 3));
    }
    tx.commit().unwrap();
    assert!(graph.verify().unwrap().is_empty());
});
