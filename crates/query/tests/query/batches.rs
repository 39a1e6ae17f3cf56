//! IN TRANSACTIONS, and procedures that write.

use knotwork_query::{ErrorKind, Procedure, Query, QueryOptions, Result, Type, params};
use knotwork_storage::Graph;

use crate::lines;

fn run(graph: &Graph, text: &str) -> Result<Vec<String>> {
    let statement = graph.read()?.prepare(text)?;
    lines(statement.run(graph, params! { "size" => 2 }, &QueryOptions::new())?)
}

fn stored(graph: &Graph) -> String {
    run(graph, "MATCH (n) WITH n ORDER BY id(n) RETURN collect(n.v)").unwrap().concat()
}

const DIVIDING: &str = "UNWIND [1, 2, 0, 3, 4] AS i CALL (i) { CREATE (n:Part {v: 12 / i}) RETURN n } IN TRANSACTIONS OF $size ROWS";

#[test]
fn the_batches_before_a_failure_stay_committed() {
    let graph = Graph::open_in_memory().unwrap();
    let error = run(&graph, &format!("{DIVIDING} RETURN i")).unwrap_err();
    assert_eq!((error.kind(), stored(&graph)), (ErrorKind::Arithmetic, "[12, 6]".into()));
}

#[test]
fn a_failed_batch_is_reported_and_passed_over() {
    let (good, bad, skipped) =
        ("true | true | false", "true | false | true", "false | false | false");
    for (way, expected, kept) in [
        (
            "CONTINUE",
            [("12", good), ("6", good), ("null", bad), ("null", bad), ("3", good)],
            "[12, 6, 3]",
        ),
        (
            "BREAK",
            [("12", good), ("6", good), ("null", bad), ("null", bad), ("null", skipped)],
            "[12, 6]",
        ),
    ] {
        let graph = Graph::open_in_memory().unwrap();
        let text = format!(
            "{DIVIDING} ON ERROR {way} REPORT STATUS AS s RETURN i, n.v, s.started, s.committed, s.errorMessage IS NOT NULL"
        );
        let rows = [1, 2, 0, 3, 4]
            .iter()
            .zip(expected)
            .map(|(i, (v, status))| format!("{i} | {v} | {status}"));
        assert_eq!((run(&graph, &text).unwrap(), stored(&graph)), (rows.collect(), kept.into()));
    }
}

#[test]
fn a_name_that_a_failed_batch_brought_in_is_brought_in_again() {
    let graph = Graph::open_in_memory().unwrap();
    let text = "UNWIND [0, 1, 1] AS i CALL (i) { MERGE (n:New {k: 1}) SET n.v = 1 / i } IN TRANSACTIONS OF 1 ROW ON ERROR CONTINUE";
    let summary = graph
        .read()
        .unwrap()
        .prepare(text)
        .unwrap()
        .run(&graph, params! {}, &QueryOptions::new())
        .unwrap()
        .summary();
    assert_eq!(
        (summary.nodes_created, run(&graph, "MATCH (n) RETURN n").unwrap()),
        (1, vec!["(:New {k: 1, v: 1})".into()])
    );
    assert_eq!(graph.verify().unwrap().len(), 0);
}

#[test]
fn each_batch_is_a_commit_and_later_clauses_see_them_all() {
    let graph = Graph::open_in_memory().unwrap();
    let before = graph.read().unwrap().commit_id().number.0;
    let text = "UNWIND range(1, 2500) AS i CALL { WITH i CREATE (:A {i: i}) } IN 4 CONCURRENT TRANSACTIONS
                WITH count(*) AS rows MATCH (a:A) CALL (a) { DETACH DELETE a } IN TRANSACTIONS OF 2000 ROWS
                WITH rows, count(*) AS deleted CREATE ({v: rows + deleted})";
    run(&graph, text).unwrap();
    assert_eq!(
        (graph.read().unwrap().commit_id().number.0 - before, stored(&graph)),
        (6, "[5000]".into())
    );
}

#[test]
fn batches_are_refused_where_they_cannot_commit() {
    let graph = Graph::open_in_memory().unwrap();
    let error =
        graph.write().unwrap().query("CALL { CREATE () } IN TRANSACTIONS", params! {}).unwrap_err();
    assert!(error.message().contains("in an implicit transaction"), "{error}");
    for (text, fault) in [
        ("CREATE () CALL { CREATE () } IN TRANSACTIONS", "after a clause that makes changes"),
        ("CALL { CALL { CREATE () } IN TRANSACTIONS }", "within a subquery"),
        ("CALL { CREATE () } IN TRANSACTIONS OF 0 ROWS", "at least one row"),
        ("CALL { CREATE () } IN TRANSACTIONS OF -$size ROWS", "above zero"),
        ("CALL { CREATE () } IN TRANSACTIONS REPORT STATUS AS s RETURN s", "needs ON ERROR"),
    ] {
        assert!(run(&graph, text).unwrap_err().message().contains(fault), "{text}");
    }
    assert_eq!(graph.read().unwrap().node_count().unwrap(), 0);
}

#[test]
fn a_procedure_that_writes_is_part_of_its_statement() {
    let graph = Graph::open_in_memory().unwrap();
    let add = Procedure::writing("add", |call| {
        let value: i64 = call.argument(0)?;
        let node = call.tx().create_node("Added", knotwork_storage::props! { "v" => value })?;
        call.emit([node.into()])
    });
    add.input("v", Type::Int).output("node", Type::Node).register(&graph).unwrap();
    Procedure::writing("endless", |call| call.query("CALL endless()", params! {}).map(drop))
        .register(&graph)
        .unwrap();

    let seen = "OPTIONAL MATCH (old:Added) UNWIND [1, 2] AS v CALL add(v) YIELD node RETURN node.v, COUNT { (:Added) }";
    assert_eq!(run(&graph, seen).unwrap(), ["1 | 2", "2 | 2"]);
    assert!(run(&graph, "CALL add(3) YIELD node RETURN 1 / 0").is_err());
    assert_eq!(
        graph.read().unwrap().query("CALL add(4)", params! {}).unwrap_err().kind(),
        ErrorKind::ReadOnly
    );
    assert_eq!(run(&graph, "CALL endless()").unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(stored(&graph), "[1, 2]");
}

#[test]
fn an_option_selects_the_dialect_as_the_prefix_does() {
    let (graph, neo4j) = (Graph::open_in_memory().unwrap(), QueryOptions::new().neo4j(true));
    let (tx, text) = (graph.read().unwrap(), r"RETURN '٣' =~ '\d', '$' =~ '\p{Punct}'");
    let own = tx.prepare(text).unwrap();
    assert_eq!(lines(tx.query_with(&own, params! {}, &neo4j).unwrap()).unwrap(), ["false | true"]);
    assert_eq!(lines(tx.query_with(text, params! {}, &neo4j).unwrap()).unwrap(), ["false | true"]);
    assert_eq!(lines(tx.query(&own, params! {}).unwrap()).unwrap(), ["true | false"]);
}
