//! What a statement is told of its likely mistakes.

use knotwork_query::{Query, Value, params};
use knotwork_storage::WriteTx;

use crate::graph_with;

fn notices(tx: &mut WriteTx, text: &str) -> Vec<String> {
    let settings = Value::map([("labels", "Persn"), ("weight", "secs")]);
    let rows = tx.query(text, params! { "settings" => settings }).unwrap();
    rows.notices().iter().map(ToString::to_string).collect()
}

#[test]
fn a_name_that_the_graph_lacks_comes_with_its_likely_spelling() {
    let tx = &mut graph_with(&["CREATE (a:Person {name: 'Ada'})-[:CALLS {secs: 1}]->(a)"]);
    assert_eq!(
        notices(
            tx,
            "MATCH (a:person {nme: 1})-[r:CALS]->(:CALLS) WHERE r:Zzz RETURN a.nme, r.secs"
        ),
        [
            "the graph has no relationship type `CALS`; did you mean `CALLS`?",
            "the graph has no label `person`; did you mean `Person`?",
            "the graph has no property `nme`; did you mean `name`?",
            "the graph has no label `CALLS`",
            "the graph has no label or type `Zzz`",
        ]
    );
    for sound in [
        "MATCH (a:Person)-[r]->() WHERE r:CALLS WITH a, {x: 1} AS m RETURN a.name, m.x, date().year",
        "MERGE (c:City {code: 1}) WITH c MATCH (d:City) RETURN d.code",
    ] {
        assert_eq!(notices(tx, sound), [""; 0]);
    }
    assert_eq!(notices(tx, "MATCH (n:Later) RETURN n").len(), 1);
    notices(tx, "CREATE (:Later)");
    assert_eq!(notices(tx, "MATCH (n:Later) RETURN n").len(), 0);

    if cfg!(feature = "algorithms") {
        assert!(
            notices(tx, "CALL algo.pagerank({types: ['CALS']})").concat().ends_with("`CALLS`?")
        );
        assert!(notices(tx, "CALL algo.pagerank($settings)").concat().ends_with("`Person`?"));
    }
}

#[test]
fn only_a_large_product_has_a_notice() {
    let tx =
        &mut graph_with(&["UNWIND range(1, 2000) AS i CREATE (:A {i: i})", "CREATE (:B), (:B)"]);
    assert!(notices(tx, "MATCH (a:A), (b:A) RETURN a, b").concat().contains("about 4000000 rows"));
    for joined in [
        "MATCH (a:A), (b:B) RETURN a, b",
        "MATCH (a:B), (b:B) CREATE (a)-[:R]->(b)",
        "MATCH (a:A), (b:A) WHERE a.i = b.i RETURN a, b",
    ] {
        assert_eq!(notices(tx, joined), [""; 0]);
    }
}
