//! Statements, parameters, rows, errors and procedures, as a program uses them.

use knotwork_query::{ErrorKind, Node, Phase, Procedure, Query, Type, Value, params};
use knotwork_storage::{Date, Dir, Graph, KeyKind, NodeId, Options, ReadTx, props};

use crate::{graph_with, lines, run};

#[test]
fn a_read_transaction_keeps_its_snapshot_and_refuses_to_write() {
    let graph = Graph::open_in_memory().unwrap();
    let create = |graph: &Graph| {
        let mut tx = graph.write().unwrap();
        assert_eq!(
            tx.query("UNWIND range(1, 100) AS i CREATE (:N)", params! {})
                .unwrap()
                .summary()
                .nodes_created,
            100
        );
        tx.commit().unwrap();
    };
    create(&graph);
    let tx = graph.read().unwrap();
    let mut rows = tx.query("MATCH (n:N) RETURN n", params! {}).unwrap();
    assert_eq!(rows.next().unwrap().unwrap().get::<Node>("n").unwrap().labels, ["N"]);
    create(&graph);
    assert_eq!(std::thread::scope(|scope| scope.spawn(|| rows.count()).join().unwrap()), 99);
    let refusal = tx.query("MATCH (n:None) FOREACH (x IN [] | DELETE n)", params! {}).unwrap_err();
    assert_eq!((refusal.kind(), refusal.phase()), (ErrorKind::ReadOnly, Phase::Compile));
}

#[test]
fn rows_stream_and_end_after_an_error() {
    let mut tx = graph_with(&[]);
    let mut rows =
        tx.query("UNWIND [2, 0, 1] AS i\nRETURN 'é', 4 / i AS half", params! {}).unwrap();
    assert_eq!(rows.next().unwrap().unwrap().get::<i64>(1).unwrap(), 2);
    let error = rows.next().unwrap().unwrap_err();
    assert_eq!(
        error.to_string(),
        "division by zero (line 2, column 13)\n  RETURN 'é', 4 / i AS half\n              ^"
    );
    assert_eq!((error.phase(), error.position().unwrap().offset), (Phase::Run, 35));
    assert!(rows.next().is_none());
}

#[test]
fn parameters_are_values_and_never_text() {
    let mut tx = graph_with(&[]);
    let node = tx.create_node("A", props! {}).unwrap();
    let values: [Value; 5] = [
        "'}) DETACH DELETE n //".into(),
        b"\0\xFF".as_slice().into(),
        vec![0.5_f32].into(),
        Date::from_days(i64::MIN).into(),
        vec![vec![1], vec![]].into(),
    ];
    for value in values {
        let params = params! { "n" => node, "v" => value.clone() };
        let stored =
            tx.query("WITH $n AS n SET n.v = $v RETURN n.v", &params).unwrap().single::<Value>();
        assert_eq!(stored.unwrap(), value);
        assert_eq!(
            tx.query("MATCH (n {v: $v}) RETURN n", &params).unwrap().single::<NodeId>().unwrap(),
            node
        );
    }
    assert_eq!(
        tx.query("RETURN $absent", params! {}).unwrap_err().kind(),
        ErrorKind::ParameterMissing
    );
    let error = tx.query("RETURN `\x1b[2J`", params! {}).unwrap_err().to_string();
    assert!(error.contains("\\u{1b}[2J") && !error.contains('\x1b'), "{error}");
}

#[test]
fn a_prepared_statement_tells_snapshots_apart() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first", "second"].map(|name| folder.path().join(name));
    let change = |path: &std::path::Path, text| {
        let graph = Graph::open(path).unwrap();
        let mut tx = graph.write().unwrap();
        run(&mut tx, text);
        tx.commit().unwrap();
        graph
    };
    change(&first, "CREATE (:A), (:A)").close().unwrap();
    std::fs::copy(&first, &second).unwrap();
    let graphs = [change(&first, "CREATE (:A)"), change(&second, "CREATE ()")];
    let [all_labelled, copy] = graphs.each_ref().map(|graph| graph.read().unwrap());
    assert_eq!(all_labelled.commit_id().number, copy.commit_id().number);
    let mut tx = graphs[0].write().unwrap();
    run(&mut tx, "MATCH (n) WITH n LIMIT 2 REMOVE n:A");
    tx.commit().unwrap();

    // A plan for the first has no test of the label.
    for (other, count) in [(copy, 2), (graphs[0].read().unwrap(), 1)] {
        let statement =
            other.prepare("UNWIND [1, 2, 3] AS i MATCH (n:A) WHERE id(n) = i RETURN i").unwrap();
        let rows = |tx: &ReadTx| tx.query(&statement, params! {}).unwrap().count();
        assert_eq!([&all_labelled, &all_labelled, &other].map(rows), [3, 3, count]);
    }
}

#[test]
fn a_prepared_statement_follows_the_graph() {
    let mut tx = graph_with(&["CREATE (:A {x: 1}), (:A {x: 1})"]);
    let statement = tx.prepare("MATCH (n:A {x: $x}) RETURN count(*)").unwrap();
    assert_eq!((Vec::from_iter(statement.parameters()), statement.writes()), (vec!["x"], false));
    let changes = [
        ("RETURN 1", 2),
        ("CREATE ({x: 1})", 2),
        ("CREATE INDEX i FOR (a:A) ON (a.x)", 2),
        ("DROP INDEX i", 2),
    ];
    for (change, count) in changes.into_iter().chain([("MATCH (n) SET n:A", 3)]) {
        run(&mut tx, change);
        assert_eq!(
            tx.query(&statement, params! { "x" => 1 }).unwrap().single::<i64>().unwrap(),
            count,
            "{change}"
        );
    }
    assert_eq!(
        graph_with(&[]).query(&statement, params! { "x" => 1 }).unwrap().single::<i64>().unwrap(),
        0
    );
}

#[test]
fn keyed_and_unkeyed_nodes_are_found_alike() {
    let mut tx = Options::new().distinct_nodes(true).open_in_memory().unwrap().write().unwrap();
    let space = tx.create_key_space("people", "id", KeyKind::Int).unwrap();
    (0..200).for_each(|key| assert!(tx.create_keyed_node(space, key, "P", props! {}).is_ok()));
    assert_eq!(
        run(&mut tx, "UNWIND [7, 300, 300, '7'] AS id MERGE (p:P {id: id}) RETURN collect(id(p))"),
        ["[8, 201, 201, 202]"]
    );
    run(&mut tx, "MATCH (a {id: 7}), (b {id: 300}) CREATE (a)-[:T]->(b), (a)-[:T]->(b)");
    assert_eq!(tx.degree(NodeId(8), Dir::Out, "T").unwrap(), 2);
    assert_eq!(run(&mut tx, "MATCH ({id: 7.0})-->(b) RETURN b.id"), ["300", "300"]);
    let refused = ["MATCH (p {id: 7}) SET p.id = 8", "MATCH (p {id: 7}) SET p.id = '999'"];
    assert_eq!(
        refused.map(|text| tx.query(text, params! {}).unwrap_err().kind()),
        [ErrorKind::Constraint, ErrorKind::Argument]
    );
}

#[test]
fn a_procedure_belongs_to_its_graph_and_can_be_replaced() {
    let graph = Graph::open_in_memory().unwrap();
    let register = |answer: Value| {
        let procedure = Procedure::new("my.answer", move |call| call.emit([answer.clone()]));
        procedure
            .optional_input("unused", Type::Int, 0)
            .output("answer", Type::Int)
            .register(&graph)
            .unwrap();
        lines(graph.read().unwrap().query("CALL my.Answer()", params! {}).unwrap())
            .map_err(|error| error.kind())
    };
    assert_eq!(register(41.into()), Ok(vec!["41".into()]));
    assert_eq!(register(42.into()), Ok(vec!["42".into()]));
    assert_eq!(register("no integer".into()), Err(ErrorKind::Procedure));
    assert_eq!(
        graph_with(&[]).query("CALL my.answer()", params! {}).unwrap_err().kind(),
        ErrorKind::Procedure
    );
}

#[test]
fn if_not_exists_does_not_excuse_a_name_of_the_other_kind() {
    let mut tx = crate::graph_with(&[
        "CREATE INDEX email FOR (u:User) ON (u.email)",
        "CREATE CONSTRAINT login FOR (u:User) REQUIRE u.login IS UNIQUE",
    ]);
    for text in [
        "CREATE CONSTRAINT email IF NOT EXISTS FOR (u:User) REQUIRE u.email IS UNIQUE",
        "CREATE CONSTRAINT email IF NOT EXISTS FOR (u:User) REQUIRE u.email IS NOT NULL",
        "CREATE INDEX login IF NOT EXISTS FOR (u:User) ON (u.age)",
    ] {
        let refusal = tx.query(text, params! {}).unwrap_err().to_string();
        assert!(refusal.contains("choose another name"), "{refusal}");
    }
    crate::run(&mut tx, "CREATE INDEX email IF NOT EXISTS FOR (u:User) ON (u.email)");
    assert_eq!((tx.indexes().unwrap().len(), tx.constraints().unwrap().len()), (1, 1));
}

#[test]
fn a_call_of_a_procedure_can_be_lent_to_another_thread() {
    let graph = knotwork_storage::Graph::open_in_memory().unwrap();
    knotwork_query::Procedure::new("twice", |call| {
        let lent = &*call;
        let n = std::thread::scope(|scope| scope.spawn(|| lent.argument::<i64>(0)).join());
        std::thread::scope(|scope| scope.spawn(|| call.emit([(2 * n.unwrap()?).into()])).join())
            .unwrap()
    })
    .input("n", knotwork_query::Type::Int)
    .output("twice", knotwork_query::Type::Int)
    .register(&graph)
    .unwrap();
    let tx = graph.read().unwrap();
    assert_eq!(tx.query("CALL twice(21)", params! {}).unwrap().single::<i64>().unwrap(), 42);
}
