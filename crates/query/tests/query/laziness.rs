//! What a LIMIT, an EXISTS or an earlier filter spares: errors, and work that would never end.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use knotwork_query::{ErrorKind, QueryOptions};

use crate::{graph_with, run, run_with};

/// How often a statement here may look at its limits, which stands for the work that it does.
const MOST_LOOKS: usize = 100;

#[test]
fn rows_that_are_not_reached_raise_no_error() {
    let mut tx = graph_with(&[
        "CREATE INDEX FOR (p:P) ON (p.id)",
        "UNWIND range(1, 100) AS i CREATE (:P {id: i})",
    ]);
    for (text, rows) in [
        (
            "UNWIND [1, 2, 0] AS x CALL (x) { RETURN sum(2 / x) AS y } RETURN y LIMIT 2",
            &["2", "1"][..],
        ),
        (
            "UNWIND [1, 0] AS x OPTIONAL MATCH (a:P {id: x + 1}) WHERE 1 / x > 5 RETURN x LIMIT 1",
            &["1"],
        ),
        ("UNWIND [1, 2, 0] AS x MATCH (a:P {id: 2 / x}) RETURN a.id LIMIT 2", &["2", "1"]),
        ("UNWIND [1, 2, 0] AS x UNWIND [2 / x, 7] AS y RETURN y LIMIT 4", &["2", "7", "1", "7"]),
        (
            "MATCH (a:P) WITH a, a.id - 1 AS k WHERE k <> 0 WITH a WHERE 1 / (a.id - 1) > 0 RETURN a.id",
            &["2"],
        ),
    ] {
        assert_eq!(run(&mut tx, text), rows, "{text}");
    }
    let reached = "UNWIND [1, 2, 0] AS x UNWIND [2 / x, 7] AS y RETURN y LIMIT 5";
    assert_eq!(
        run_with(&mut tx, reached, &QueryOptions::new()).unwrap_err().kind(),
        ErrorKind::Arithmetic
    );
}

#[test]
fn a_search_ends_at_its_first_answer() {
    let mut tx = graph_with(&[
        "CREATE (:A)-[:S]->(b:B) WITH b UNWIND range(1, 8) AS i CREATE (b)-[:S]->(:X)",
        "MATCH (x:X), (y:X) WHERE x <> y CREATE (x)-[:S]->(y)",
        "CREATE (h:Hub) WITH h UNWIND range(1, 3000) AS i CREATE (:U {i: i})-[:IN]->(h)",
        "MATCH (a:U), (b:U {i: a.i + 1}) CREATE (a)-[:R]->(b), (a)-[:R]->(b)",
    ]);
    for (text, row) in [
        (
            "MATCH (a:A), (b:B) RETURN EXISTS { MATCH p = (a)-[:S*]->(b) WHERE any(n IN nodes(p) WHERE n:B) }",
            "true",
        ),
        (
            "MATCH (a:A), (b:B) WITH a, b LIMIT 1 MATCH p = (a)-[:S*]->(b) RETURN length(p) LIMIT 1",
            "1",
        ),
        ("MATCH (n) WITH n, COUNT { (n)<-[:S*]-() } AS c RETURN c LIMIT 1", "0"),
        (
            "MATCH (a:U) WHERE a.i <= 999 AND EXISTS { (a)-[:IN]->()<-[:IN]-(b) WHERE b.i <> a.i } RETURN count(*)",
            "999",
        ),
        ("MATCH (a:U) WHERE a.i <= 999 AND (a)-[:R*]-(a) RETURN count(*)", "999"),
    ] {
        let looks = AtomicUsize::new(0);
        let options = QueryOptions::new()
            .threads(1)
            .cancelled_when(move || looks.fetch_add(1, Relaxed) > MOST_LOOKS);
        assert_eq!(run_with(&mut tx, text, &options).expect(text)[0], row, "{text}");
    }
}
