//! Golden scripts. After `> statement` come its rows, or `!`, the kind of error and the start of its
//! message. Each script has a graph of its own, and runs with the optimiser on and off.

use knotwork_query::QueryOptions;

use crate::{graph_with, run_with};

fn check(script: &str) {
    assert!(script.starts_with("//"), "a first case would be passed over");
    for optimise in [true, false] {
        let (mut tx, mut wrong) = (graph_with(&[]), Vec::new());
        for case in script.split("\n> ").skip(1) {
            let mut lines = case.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
            let (text, expected) = (lines.next().unwrap(), Vec::from_iter(lines).join("\n"));
            let found = match run_with(&mut tx, text, &QueryOptions::new().optimise(optimise)) {
                Ok(rows) => rows.join("\n"),
                Err(error) => format!("! {:?} {}", error.kind(), error.message()),
            };
            if found != expected && !(expected.starts_with('!') && found.starts_with(&expected)) {
                wrong.push(format!("> {text}\n{found}\n  but expected\n{expected}"));
            }
        }
        assert!(wrong.is_empty(), "with the optimiser {optimise}:\n{}", wrong.join("\n\n"));
    }
}

#[test]
fn expressions() {
    check(include_str!("scripts/expressions.txt"));
}

#[test]
fn times() {
    check(include_str!("scripts/times.txt"));
}

#[test]
fn subqueries_and_paths() {
    check(include_str!("scripts/subqueries.txt"));
}

#[cfg(feature = "exchange")]
#[test]
fn changes() {
    check(include_str!("scripts/changes.txt"));
}

#[test]
fn indexes_and_search() {
    check(include_str!("scripts/indexes.txt"));
}

#[test]
fn the_expressions_of_cypher_5() {
    check(include_str!("scripts/cypher5_expressions.txt"));
}

#[test]
fn the_clauses_of_cypher_5() {
    check(include_str!("scripts/cypher5_clauses.txt"));
}

#[test]
fn quantified_paths_and_selectors() {
    check(include_str!("scripts/paths.txt"));
}

#[test]
fn points() {
    check(include_str!("scripts/points.txt"));
}

#[cfg(feature = "apoc")]
#[test]
fn keys_types_and_kinds_of_index() {
    check(include_str!("scripts/constraints.txt"));
}

#[cfg(feature = "apoc")]
#[test]
fn apoc() {
    check(include_str!("scripts/apoc.txt"));
}

#[test]
fn retrieval() {
    check(include_str!("scripts/search.txt"));
}

#[cfg(feature = "algorithms")]
#[test]
fn algorithms() {
    check(include_str!("scripts/algorithms.txt"));
}

#[test]
fn an_index_may_be_named_by_a_parameter() {
    use knotwork_query::{Query, params};
    let mut tx = graph_with(&[]);
    tx.query(
        "CREATE VECTOR INDEX $name IF NOT EXISTS FOR (a:A) ON a.v",
        params! { "name" => "a `b" },
    )
    .unwrap();
    assert_eq!(tx.indexes().unwrap()[0].0, "a `b");
    assert!(tx.query("DROP INDEX $name", params! { "name" => 1 }).is_err());
    tx.query("DROP INDEX $name", params! { "name" => "a `b" }).unwrap();
    assert!(tx.indexes().unwrap().is_empty());
}
