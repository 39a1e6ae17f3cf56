//! Nesting, memory, time and cancelling.

use std::time::Duration;

use knotwork_query::{
    ErrorKind, MAX_NESTING, MAX_PATTERN_ELEMENTS, Query, QueryOptions, Value, params,
};
use knotwork_storage::Cancel;

use crate::{graph_with, run, run_with};

/// Each would run for hours.
const ENDLESS: [&str; 5] = [
    "UNWIND range(1, 1000000000000) AS i RETURN count(*)",
    "MATCH ()-[*]-() RETURN count(*)",
    "MATCH p = shortestPath((a)-[*]-(b)) WHERE length(p) < 0 RETURN p",
    "WITH range(1, 10000) AS l RETURN any(a IN l WHERE any(b IN l WHERE any(c IN l WHERE a + b + c < 0)))",
    "FOREACH (a IN range(1, 100000) | FOREACH (b IN range(1, 100000) | MERGE (:One)))",
];
const CLIQUE: [&str; 2] =
    ["UNWIND range(1, 9) AS i CREATE ()", "MATCH (a), (b) CREATE (a)-[:T]->(b)"];

#[test]
fn every_kind_of_nesting_stops_at_the_limit_within_a_small_stack() {
    let shapes = [
        ("RETURN ", "(", "1", ")"),
        ("RETURN ", "[", "1", "]"),
        ("RETURN ", "{a: ", "1", "}"),
        ("RETURN ", "NOT ", "true", ""),
        ("RETURN ", "- ", "1.0", ""),
        ("RETURN ", "+", "1", ""),
        ("RETURN ", "abs(", "1", ")"),
        ("RETURN ", "1 + (", "1", ")"),
        ("RETURN ", "", "null", ".a"),
        ("RETURN ", "", "null", " IS NULL"),
        ("RETURN ", "(", "null", "[0][0])"),
        ("RETURN ", "CASE WHEN true THEN ", "1", " END"),
        ("RETURN ", "[x IN [1] | ", "x", "]"),
        ("RETURN ", "reduce(s = 0, x IN [1] | ", "x", ")"),
        ("RETURN ", "EXISTS { MATCH (n) WHERE ", "true", " }"),
        ("RETURN ", "COUNT { RETURN ", "1", " }"),
        ("MATCH (n) RETURN ", "[(n)-->() | ", "1", "]"),
        ("MATCH (n) RETURN n:", "!(", "A", ")"),
        ("", "CALL { ", "CREATE ()", " }"),
        ("", "FOREACH (x IN [1] | ", "MERGE (:A)", ")"),
    ];
    let test = move || {
        let mut tx = graph_with(&["CREATE (n)-[:T]->(n)"]);
        for (head, open, core, close) in shapes {
            let mut kind = |depth: usize| {
                let text = format!("{head}{}{core}{}", open.repeat(depth), close.repeat(depth));
                let savepoint = tx.savepoint().unwrap();
                let outcome = run_with(&mut tx, &text, &QueryOptions::new());
                tx.rollback_to(savepoint).unwrap();
                outcome.err().map(|error| error.kind())
            };
            let refused =
                (1..=MAX_NESTING + 1).find_map(|depth| Some((depth, kind(depth)?))).unwrap();
            assert!(
                refused.0 > MAX_NESTING / 5 && refused.1 == ErrorKind::Limit,
                "{open}{close}: {refused:?}"
            );
            assert_eq!(kind(100_000), Some(ErrorKind::Limit), "{open}{close}");
        }
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn length_is_not_nesting() {
    let mut tx = graph_with(&[]);
    assert_eq!(run(&mut tx, &format!("RETURN 0{}", " + 1".repeat(50_000))), ["50000"]);
    assert_eq!(run(&mut tx, &format!("RETURN false{}", " OR false".repeat(50_000))), ["false"]);
    assert_eq!(
        run(&mut tx, &format!("WITH 0 AS x{} RETURN x", " WITH x + 1 AS x".repeat(20_000))),
        ["20000"]
    );
    assert_eq!(
        run(&mut tx, &format!("RETURN 1 AS x{}", " UNION RETURN 1 AS x".repeat(5000))),
        ["1"]
    );
    run(&mut tx, &format!("CREATE (:First){}", "-[:T]->()".repeat(20_000)));
    assert_eq!(run(&mut tx, "MATCH (:First)-[*]->(last) RETURN count(last)"), ["20000"]);
    let chain = |edges| format!("MATCH (:First){} RETURN count(*)", "-->()".repeat(edges));
    assert_eq!(run(&mut tx, &chain(MAX_PATTERN_ELEMENTS / 2 - 1)), ["1"]);
    assert_eq!(
        tx.query(chain(MAX_PATTERN_ELEMENTS / 2), params! {}).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn values_stay_within_their_depth_and_the_memory() {
    let (mut tx, options) = (graph_with(&CLIQUE), QueryOptions::new().memory(1 << 20));
    for text in [
        "RETURN reduce(l = [], i IN range(1, 1000) | [l])",
        "RETURN reduce(l = [], i IN range(1, 100) | [l, l])",
        "RETURN reduce(s = 'x', i IN range(1, 100) | s + s)",
        "RETURN range(1, 9223372036854775807)",
        "UNWIND range(1, 1000000000000) AS i RETURN collect(i)",
        "UNWIND range(1, 1000000000000) AS i RETURN i ORDER BY -i",
        "UNWIND range(1, 1000000000000) AS i WITH DISTINCT i RETURN count(*)",
        "UNWIND range(1, 1000000000000) AS i RETURN i, count(*)",
        "UNWIND range(1, 1000000000000) AS i CREATE ()",
        "RETURN [p = ()-[*]-() | p]",
    ] {
        assert_eq!(
            run_with(&mut tx, text, &options).unwrap_err().kind(),
            ErrorKind::Limit,
            "{text}"
        );
    }
    // What is let go does not count.
    let streaming = "UNWIND range(1, 20000) AS i WITH COLLECT { UNWIND range(1, 9) AS j RETURN j ORDER BY j } AS l, i \
                     RETURN size(l) ORDER BY -i LIMIT 1";
    assert_eq!(run_with(&mut tx, streaming, &options).unwrap(), ["9"]);
    let deep = (0..1000).fold(Value::Null, |inner, _| vec![inner].into());
    assert_eq!(
        tx.query("RETURN $deep", params! { "deep" => deep }).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn endless_work_can_be_timed_out_or_cancelled() {
    let mut tx = graph_with(&CLIQUE);
    for text in ENDLESS {
        let brief = QueryOptions::new().timeout(Duration::from_millis(20));
        assert_eq!(
            run_with(&mut tx, text, &brief).unwrap_err().kind(),
            ErrorKind::Timeout,
            "{text}"
        );
        let cancel = Cancel::new();
        let options = QueryOptions::new().cancelled_by(&cancel);
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(20));
            cancel.cancel();
        });
        assert_eq!(
            run_with(&mut tx, text, &options).unwrap_err().kind(),
            ErrorKind::Cancelled,
            "{text}"
        );
    }
    assert_eq!(tx.node_count().unwrap(), 9);
}
