//! Values, rows, summaries and errors, against the bytes and names that the protocol gives them.

use knotwork_testkit::bolt::tag;
use serde_json::json;

use crate::{ENDLESS, Served, assert_fails};

#[test]
fn each_kind_of_value_goes_in_and_comes_out() {
    let served = Served::new();
    let mut client = served.client();
    for (text, value) in [
        ("[null, true, 1.5, 'né', {a: []}]", json!([null, true, 1.5, "né", {"a": []}])),
        (
            "[-16, -17, 127, 128, -32769, 2147483648]",
            json!([-16, -17, 127, 128, -32769, 2_147_483_648_i64]),
        ),
        ("range(1, 70000)", json!(Vec::from_iter(1..=70_000))),
        ("date('1969-12-30')", json!({"$D": [-2]})),
        ("localtime('00:00:01.5')", json!({"$t": [1_500_000_000]})),
        ("time('00:00:01-02:00')", json!({"$T": [1_000_000_000, -7200]})),
        ("localdatetime('1969-12-31T23:59:59.25')", json!({"$d": [-1, 250_000_000]})),
        ("datetime('1970-01-01T02:15:00.000000042+01:00')", json!({"$I": [4500, 42, 3600]})),
        ("datetime('1970-01-01T02:15:00[Europe/Paris]')", json!({"$i": [4500, 0, "Europe/Paris"]})),
        ("duration('P1Y2DT-0.25S')", json!({"$E": [12, 2, -1, 750_000_000]})),
        ("point({x: 1, y: 2})", json!({"$X": [7203, 1.0, 2.0]})),
        ("point({longitude: 1, latitude: 2, height: 3})", json!({"$Y": [4979, 1.0, 2.0, 3.0]})),
    ] {
        let statement = format!(
            "RETURN {text}, toStringOrNull({text}) = toStringOrNull($p) OR toStringOrNull($p) IS NULL, $p"
        );
        let (rows, _) = client.run_with(&statement, json!({ "p": value }), json!({})).unwrap();
        assert!(rows == [json!([value, true, value])], "{text}: {rows:?}");
    }
    assert_eq!(client.run("RETURN vector([0.5, 2])"), Ok(json!([[[0.5, 2.0]]])));
    for wrong in
        [json!({"$t": [-1]}), json!({"$i": [0, 0, "Mars/Base"]}), json!({"$N": [1, [], {}, "n1"]})]
    {
        assert_fails(
            client.run_with("RETURN $p", json!({ "p": wrong }), json!({})),
            "ArgumentError",
        );
    }
}

#[test]
fn a_path_names_each_node_once_and_says_which_way_its_edges_point() {
    let served = Served::new();
    let rows = served.client().run(
        "CREATE p = (a:A {x: 1})-[r:R]->(b)<-[:S]-(a) RETURN p, r, elementId(r), elementId(a)",
    );
    let nodes = json!([{"$N": [1, ["A"], {"x": 1}, "n1"]}, {"$N": [2, [], {}, "n2"]}]);
    let edges = json!([{"$r": [1, "R", {}, "e1"]}, {"$r": [2, "S", {}, "e2"]}]);
    let edge = json!({"$R": [1, 1, 2, "R", {}, "e1", "n1", "n2"]});
    assert_eq!(rows, Ok(json!([[{"$P": [nodes, edges, [1, 1, -2, 0]]}, edge, "e1", "n1"]])));
}

#[test]
fn rows_are_computed_only_as_they_are_pulled() {
    let served = Served::new();
    let mut client = served.client();
    let text = "UNWIND range(1, 1000000000000) AS i RETURN i";
    assert_eq!(
        client.ask(tag::RUN, &[json!(text), json!({}), json!({})]).unwrap().1["fields"],
        json!(["i"])
    );
    let more = json!({"has_more": true});
    assert_eq!(
        client.ask(tag::PULL, &[json!({"n": 2})]),
        Ok((vec![json!([1]), json!([2])], more.clone()))
    );
    assert_eq!(client.ask(tag::DISCARD, &[json!({"n": 5})]), Ok((vec![], more.clone())));
    assert_eq!(client.ask(tag::PULL, &[json!({"n": 1})]), Ok((vec![json!([8])], more)));
    assert_eq!(client.ask(tag::DISCARD, &[json!({"n": -1})]).unwrap().1["type"], "r");
    assert_fails(client.ask(tag::PULL, &[json!({"n": 1})]), "Request.Invalid");
    assert_fails(client.run("RETURN 1"), "ignored");
    assert_eq!(client.run("RETURN 1"), Ok(json!([[1]])));
}

#[test]
fn a_summary_has_counters_a_type_a_plan_and_notices() {
    let served = Served::new();
    let mut client = served.client();
    let mut summary = |text: &str, extra| client.run_with(text, json!({}), extra).unwrap();
    let stats = json!({"contains-updates": true, "labels-added": 1, "nodes-created": 2, "properties-set": 1, "relationships-created": 1});
    assert_eq!(summary("CREATE (:Person {a: 1})-[:R]->()", json!({})).1["stats"], stats);
    assert_eq!(summary("CREATE INDEX FOR (a:A) ON a.b", json!({})).1["stats"]["indexes-added"], 1);
    let unique = "CREATE CONSTRAINT c FOR (a:A) REQUIRE a.c IS UNIQUE";
    assert_eq!(summary(unique, json!({})).1["stats"]["constraints-added"], 1);
    for (text, kind) in [
        ("MATCH (n) RETURN n", "r"),
        ("CREATE ()", "w"),
        ("MERGE (n) RETURN n", "rw"),
        ("DROP CONSTRAINT c", "s"),
    ] {
        let (rows, explained) = summary(&format!("EXPLAIN {text}"), json!({"mode": "r"}));
        assert_eq!((rows.len(), &explained["type"]), (0, &json!(kind)));
        assert!(explained["plan"]["children"][0]["operatorType"].is_string(), "{explained}");
    }
    assert_eq!(summary("PROFILE MATCH (n) RETURN n", json!({})).1["profile"]["rows"], 2);
    let notice = &summary("MATCH (p:Persn) RETURN p", json!({})).1["notifications"][0];
    assert_eq!(notice["code"], "Neo.ClientNotification.Statement.UnknownLabelWarning");
    assert!(notice["description"].as_str().unwrap().contains("did you mean `Person`"));
    for extra in [
        json!({"notifications_minimum_severity": "OFF"}),
        json!({"notifications_disabled_categories": ["UNRECOGNIZED"]}),
    ] {
        assert!(summary("MATCH (p:Persn) RETURN p", extra).1["notifications"].is_null());
    }
    assert_eq!(summary("SHOW CONSTRAINTS YIELD type", json!({})).0, [json!(["UNIQUENESS"])]);
}

#[test]
fn errors_have_the_codes_that_clients_match() {
    let served = Served::new();
    let mut client = served.client();
    for text in [
        "CREATE CONSTRAINT c FOR (a:A) REQUIRE a.k IS UNIQUE",
        "CREATE INDEX i FOR (a:A) ON a.b",
        "CREATE (:A {k: 1})",
    ] {
        client.run(text).unwrap();
    }
    for (text, failure) in [
        ("RETRUN 1", "ClientError.Statement.SyntaxError"),
        ("RETURN $absent", "ClientError.Statement.ParameterMissing"),
        ("UNWIND [1, 0] AS i RETURN 1 / i", "ClientError.Statement.ArithmeticError"),
        ("CREATE ({a: {b: 1}})", "ClientError.Statement.TypeError"),
        ("CALL no.such()", "ClientError.Procedure.ProcedureNotFound"),
        ("CREATE DATABASE other", "ClientError.Statement.UnsupportedAdministrationCommand"),
        (
            "CREATE (:A {k: 1})",
            "ConstraintValidationFailed: Node(1) already exists with label `A` and property `k` = 1",
        ),
        ("CREATE INDEX i FOR (a:A) ON a.b", "ClientError.Schema.EquivalentSchemaRuleAlreadyExists"),
        ("CREATE INDEX j FOR (a:A) ON a.b", "ClientError.Schema.IndexAlreadyExists"),
        (
            "CREATE CONSTRAINT d FOR (a:A) REQUIRE a.k IS UNIQUE",
            "ClientError.Schema.ConstraintAlreadyExists",
        ),
        ("DROP INDEX absent", "DatabaseError.Schema.IndexDropFailed"),
    ] {
        assert_fails(client.run(text), failure);
    }
    assert_fails(
        client.run_with(ENDLESS, json!({}), json!({"tx_timeout": 20})),
        "TransactionTimedOut",
    );
}

#[test]
fn the_route_leads_back_to_the_address_that_the_client_used() {
    let served = Served::new();
    let (_, answer) = served
        .client()
        .ask(tag::ROUTE, &[json!({"address": "db.test:9"}), json!([]), json!({})])
        .unwrap();
    let servers =
        ["ROUTE", "READ", "WRITE"].map(|role| json!({"addresses": ["db.test:9"], "role": role}));
    assert_eq!(answer["rt"], json!({"db": "neo4j", "ttl": 300, "servers": servers}));
}
