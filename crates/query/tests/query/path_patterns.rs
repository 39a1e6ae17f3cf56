//! Quantified path patterns and selectors: right on small graphs, and with no cliff on large ones.

use knotwork_query::{Query, QueryOptions, Strain, params};
use knotwork_storage::WriteTx;
use knotwork_testkit::oracle::paths::PathCase;

use crate::{graph_with, run_with};

#[test]
fn random_patterns_agree_with_trying_every_trail() {
    let cases = std::env::var("KNOTWORK_CASES").map_or(2500, |count| count.parse().unwrap());
    let strained = Strain { tiny_chunks: true, eager: true, ..Strain::default() };
    let all = [QueryOptions::new(), QueryOptions::new().optimise(false).strain(strained)];
    let mut with_rows = 0;
    for seed in 0..cases {
        let case = PathCase::new(seed);
        let mut tx = graph_with(&[&case.setup()]);
        for options in &all {
            let rows = tx.query_with(case.statement(), params! {}, options);
            let rows = rows.and_then(|rows| rows.map(|row| row?.get(0)).collect());
            let verdict = rows.map_err(|error| error.to_string()).and_then(|rows| case.check(rows));
            with_rows += u64::from(
                verdict.unwrap_or_else(|fault| panic!("seed {seed}: {case:?}\n{fault}")) > 0,
            );
        }
    }
    assert!(with_rows > cases / 2, "only {with_rows} runs had rows");
}

/// A grid of 40 by 40, which has more trails than can be listed, and a node that hangs on its corner.
fn grid() -> WriteTx {
    graph_with(&[
        "UNWIND range(0, 1599) AS i CREATE (:Cell {i: i})",
        "CREATE INDEX FOR (c:Cell) ON c.i",
        "MATCH (a:Cell) UNWIND [1, 40] AS step MATCH (b:Cell {i: a.i + step}) WHERE step = 40 OR b.i % 40 > 0
         CREATE (a)-[:NEXT {step: step}]->(b)",
        "MATCH (c:Cell {i: 0}) CREATE (:Gate)-[:NEXT]->(c), (:Island)",
    ])
}

/// The limit is on work, which the executor reports as it goes, and not on time.
#[test]
fn a_search_for_a_few_paths_does_not_list_them_all() {
    let mut tx = grid();
    for (text, expected) in [
        ("MATCH p = SHORTEST 1 (:Gate)--+(b) RETURN count(*), max(length(p))", "1600 | 79"),
        ("MATCH SHORTEST 3 (g:Gate)--+(g) RETURN count(*)", "0"),
        ("MATCH SHORTEST 3 (:Gate)--+(:Island) RETURN count(*)", "0"),
        (
            "MATCH p = SHORTEST 4 (:Cell {i: 0})--+(:Cell {i: 1599}) RETURN collect(length(p))",
            "[78, 78, 78, 78]",
        ),
        ("MATCH p = SHORTEST 3 (:Gate)--+(:Cell {i: 0}) RETURN collect(length(p))", "[1, 5, 5]"),
        ("MATCH p = SHORTEST 2 (:Cell {i: 820})--+(b) RETURN count(*)", "3202"),
        ("MATCH p = ANY (:Gate)(()--()--())+(:Cell {i: 1599}) RETURN count(*)", "0"),
        ("MATCH p = ANY (:Gate)-->+(m {i: 39})--+(:Cell {i: 1560}) RETURN length(p)", "118"),
        (
            "MATCH p = SHORTEST 1 (:Cell {i: 36})--+(:Cell {i: 39})--+(:Cell {i: 37}) RETURN length(p)",
            "7",
        ),
        (
            "MATCH SHORTEST 1 (:Cell {i: 36})--+(:Cell {i: 39})--+(:Cell {i: 39}) RETURN count(*)",
            "0",
        ),
        ("MATCH p = ALL SHORTEST (:Cell {i: 0})-->+(:Cell {i: 164}) RETURN count(*)", "70"),
        ("MATCH (:Gate)((a)--(b) WHERE b.i < 800)+(c) RETURN count(DISTINCT c)", "800"),
        ("MATCH (:Gate)((a)-[r]-(b) WHERE b.i < 40)+(c) RETURN count(*)", "40"),
        ("MATCH (:Gate)((a)-[r]-(b))+(c) WHERE all(x IN b WHERE x.i < 40) RETURN count(*)", "40"),
        ("MATCH p = (:Gate)((a)--(b))+(c) WHERE length(p) < 3 RETURN count(*)", "3"),
        (
            "MATCH SHORTEST 1 (p = (:Gate)--+(c) WHERE all(n IN nodes(p) WHERE coalesce(n.i, 0) < 5)) RETURN count(*)",
            "5",
        ),
        (
            "MATCH (s:Cell {i: 0})((a)-[r]-(m)-[q]-(b) WHERE b.i = a.i + 2 AND b.i < s.i + 9)+(c) RETURN count(*)",
            "4",
        ),
    ] {
        let looks = std::sync::atomic::AtomicU32::new(0);
        let limited = QueryOptions::new().cancelled_when(move || {
            looks.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 5000
        });
        assert_eq!(
            run_with(&mut tx, text, &limited).map_err(|error| error.to_string()),
            Ok(vec![expected.into()]),
            "{text}"
        );
    }
}
