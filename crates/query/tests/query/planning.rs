//! What the planner chooses, and how little then has to be read.

use knotwork_query::{Query, params};
use knotwork_storage::WriteTx;

use crate::graph_with;

/// A thousand people in a ring, each of whom knows the next three. One is rare.
fn people() -> WriteTx {
    graph_with(&[
        "CREATE CONSTRAINT FOR (p:P) REQUIRE p.k IS UNIQUE",
        "CREATE INDEX FOR (p:P) ON (p.half)",
        "CREATE INDEX FOR (p:P) ON (p.city, p.age)",
        "CREATE INDEX FOR ()-[r:KNOWS]-() ON (r.since)",
        "UNWIND range(0, 999) AS k CREATE (:P {k: k, half: k % 2, city: k % 100, age: k % 97, name: 'p' + k})",
        "MATCH (a:P) UNWIND [1, 2, 3] AS d MATCH (b:P {k: (a.k + d) % 1000}) CREATE (a)-[:KNOWS {since: a.k}]->(b)",
        "MATCH (p:P {k: 5}) SET p:Rare CREATE (p)-[:OWNS]->(:Boat)",
    ])
}

/// An operator makes about this many rows before it learns that fewer would do.
const FIRST_CHUNK: u64 = 9;

/// Each query, a step that its plan must have, and the most rows that any step may give.
const CASES: &[(&str, &str, u64)] = &[
    ("MATCH (a:P)-[:KNOWS]->(b:Rare) RETURN a", "Scan label b:Rare", 3),
    ("MATCH (a:P)-[:KNOWS]->(b:P {k: 7}) RETURN a", "Expand (b)<-[:KNOWS]-(a)", 3),
    ("MATCH (p:P {half: 1, city: 3}) RETURN p", "Seek index p:P in index_P_city_age", 10),
    ("MATCH (p:P) WHERE p.half = 2 AND p.city > 0 RETURN p", "Seek index p:P in index_P_half", 0),
    ("MATCH (p:P) WITH p, p.name AS name WHERE p.k IN [1, 2] RETURN name", "Seek index", 2),
    ("MATCH (p:P) WHERE 10 <= p.k < 15 RETURN p", "Seek index", 5),
    ("MATCH (p) WHERE id(p) = 3 RETURN p", "Seek id", 1),
    ("MATCH (a)-[:KNOWS {since: 9}]->(b) RETURN b", "Seek index", 3),
    ("MATCH (a)-[:OWNS]->(b) RETURN a", "Scan type", 1),
    ("UNWIND range(1, 50) AS i MATCH (p:P {name: 'p' + i}) RETURN p", "Scan, then hash", 50),
    ("MATCH (a:P)-->(b) RETURN b LIMIT 4", "Slice", FIRST_CHUNK),
    (
        "MATCH (p:P)-[:KNOWS]->(q) RETURN q ORDER BY p.k DESC LIMIT 6",
        "Seek index p:P in unique_P_k in order of k",
        FIRST_CHUNK,
    ),
    (
        "MATCH (p:P {city: 4}) RETURN p.age AS age ORDER BY age LIMIT 2",
        "Seek index p:P in index_P_city_age",
        FIRST_CHUNK,
    ),
    ("MATCH (p:P) RETURN count(p)", "Count nodes", 1),
    ("MATCH ()-[r:KNOWS]->() RETURN count(r)", "Count edges", 1),
    ("MATCH (:P {k: 1})-[:KNOWS]-(b) RETURN count(b)", "Count by degree", 1),
    ("MATCH ()-->()-->() RETURN count(*)", "Count by degree", 1001),
    ("UNWIND range(1, 900) AS i MATCH (p:P {k: i}) RETURN p", "Seek index", 900),
    ("MATCH (a)-->(b)-->(c)<--(a) RETURN c", "Intersect", 3001),
    ("MATCH (a)-->(b)-->(c)<--(a) RETURN count(*)", "Count by intersection", 3001),
    ("MATCH (:P {k: 1})-[*]-(b) RETURN count(DISTINCT b)", "Reach", 1001),
    // A walk binds its free end, and lists no trails if only the ends matter.
    ("MATCH (a:P {k: 42})-[*..4]-(x) RETURN count(DISTINCT x)", "Reach (a)", 25),
    ("MATCH (:Rare)-[:OWNS*]->(x) RETURN x", "Walk", 1),
    ("MATCH (:P {k: 1})-[*2..]-(c) RETURN count(DISTINCT c)", "Reach", 1001),
    (
        "MATCH p = (:P {k: 1})-[*]-(c) WHERE all(n IN nodes(p) WHERE n.k < 500) RETURN DISTINCT c",
        "Reach",
        500,
    ),
    (
        "MATCH (:P {k: 1})-[rs*]-(c) WHERE none(r IN rs WHERE r.since = 7) RETURN DISTINCT c",
        "Reach",
        1000,
    ),
    ("MATCH p = (:P {k: 1})-[*]-(c) RETURN c, min(length(p))", "Reach", 1001),
    ("MATCH p = (:P {k: 1})-[*]-(c) WITH c, length(p) AS d RETURN c, min(d)", "Reach", 1001),
    ("MATCH p = (:P {k: 1})-[*]->() WHERE length(p) < 3 RETURN p", "Walk", 12),
    ("MATCH p = shortestPath((:P {k: 1})-[*..2]-(b)) RETURN length(p)", "Reach", 14),
    (
        "MATCH p = shortestPath((:P {k: 1})-[*]-(:P {k: 500})) WHERE length(p) <= 3 RETURN p",
        "Shortest path",
        1,
    ),
    (
        "MATCH p = shortestPath((:P {k: 1})-[*]-(:P {k: 9})) WHERE none(n IN nodes(p) WHERE n.k = 1) RETURN p",
        "Shortest path",
        1,
    ),
    // Alternatives, types and ids.
    ("MATCH (p:P) WHERE p.k = 1 OR p.k = 2 RETURN p", "Seek index", 2),
    ("MATCH (p:P) WHERE p.k = 1 OR p.city = 2 RETURN p", "Union", 11),
    ("MATCH (a:P)-[r]->(b:P) WHERE a.k = 1 OR b.k = 2 RETURN r", "Union", 5),
    ("MATCH ()-[r]->() WHERE type(r) = 'OWNS' RETURN r", "Scan type", 1),
    ("WITH 'OWNS' AS t MATCH ()-[r]->() WHERE type(r) = t RETURN r", "Seek type", 1),
    ("MATCH ()-[r]-() WHERE elementId(r) = 'e7' RETURN r", "Seek id", 2),
    // Joins on values.
    ("MATCH ()-[r]->(), ()-[s]->() WHERE r.since = s.since RETURN count(*)", "Hash join", 9000),
    ("MATCH (a:P), (b:P) WHERE a.k + 1 = b.k - 1 RETURN a, b", "Hash join", 1000),
    (
        "MATCH ()-[r]->() RETURN [(a:P)-->(b) WHERE a.name = startNode(r).name | b]",
        "Subquery",
        9010,
    ),
    ("MATCH (p:P) RETURN p {.*, .k} ORDER BY p.name LIMIT 3", "Top", 1000),
];

#[test]
fn plans_read_little() {
    let (mut tx, mut wrong) = (people(), Vec::new());
    for (text, wanted, most) in CASES {
        let rows = tx.query(format!("PROFILE {text}"), params! {}).unwrap();
        let has_it = rows
            .plan()
            .iter()
            .any(|step| format!("{} {}", step.operator, step.details).starts_with(wanted));
        if !has_it || rows.plan().iter().any(|step| step.rows > Some(*most)) {
            let steps = rows.plan().iter().map(|step| (step.operator, &step.details, step.rows));
            wrong.push(format!("{text}: {:?}", Vec::from_iter(steps)));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn explain_runs_nothing_and_needs_no_parameters() {
    let mut tx = people();
    let rows = tx.query("EXPLAIN MATCH (p:P {k: $k}) DETACH DELETE p", params! {}).unwrap();
    assert_eq!(
        Vec::from_iter(rows.map(|row| row.unwrap().get::<String>("operator").unwrap())),
        ["Seek index", "Delete"]
    );
    assert_eq!(tx.label_count("P").unwrap(), 1000);
}

#[test]
fn a_first_load_is_not_planned_for_an_empty_graph() {
    let mut tx = graph_with(&["CREATE CONSTRAINT FOR (a:A) REQUIRE a.k IS UNIQUE"]);
    let text = "EXPLAIN UNWIND $all AS k MERGE (a:A {k: k}) MERGE (b:B {t: 'x', k: k}) MERGE (a)-[:R]->(b)";
    let rows = tx.query(text, params! {}).unwrap();
    let moves = rows
        .plan()
        .iter()
        .filter(|step| step.depth > 0 && step.operator != "Filter")
        .map(|step| format!("{} {}", step.operator, step.details));
    let expected = [
        "Seek index a:A in unique_A_k where k: k",
        "Scan, then hash b:B where k: k",
        "Expand into (a)-[:R]->(b)",
    ];
    assert_eq!(Vec::from_iter(moves), expected);
}

fn operators(tx: &mut WriteTx, text: &str) -> Vec<(&'static str, u64)> {
    let rows = tx.query(format!("PROFILE {text}"), params! {}).unwrap();
    assert!(rows.plan().iter().all(|step| step.estimate.is_some() && step.time.is_some()));
    rows.plan().iter().map(|step| (step.operator, step.rows.unwrap())).collect()
}

#[test]
fn columns_are_computed_only_for_the_rows_that_a_top_keeps() {
    let steps = operators(&mut people(), "MATCH (p:P) RETURN p {.*} ORDER BY p.name LIMIT 3");
    assert_eq!(steps[steps.len() - 3..], [("Top", 3), ("Slice", 3), ("Project", 3)]);
}

#[test]
fn a_hub_is_not_expanded_where_an_index_finds_the_far_node() {
    let mut tx = graph_with(&[
        "CREATE CONSTRAINT FOR (l:L) REQUIRE l.i IS UNIQUE",
        "CREATE (h:Hub) WITH h UNWIND range(1, 2000) AS i CREATE (h)-[:E]->(:L {i: i})",
        // These make the mean degree tell nothing of the hub's.
        "UNWIND range(1, 4000) AS i CREATE (:Hub {idle: true})",
    ]);
    for clause in ["MATCH", "OPTIONAL MATCH", "MERGE"] {
        let text = format!(
            "MATCH (h) WHERE id(h) = 1 UNWIND range(1, 50) AS i {clause} (h)-[:E]->(l:L {{i: i}}) RETURN l"
        );
        let steps = operators(&mut tx, &text);
        assert!(steps.iter().all(|(_, rows)| *rows <= 50), "{clause}: {steps:?}");
    }
}

#[test]
fn a_lookup_that_was_planned_for_one_node_uses_its_index() {
    let mut tx = graph_with(&[
        "CREATE CONSTRAINT FOR (a:A) REQUIRE a.k IS UNIQUE",
        "CREATE (:A {k: 1}), ()",
    ]);
    assert_eq!(operators(&mut tx, "MATCH (a:A {k: 1}) RETURN a"), [("Seek index", 1)]);
}

#[test]
fn a_statement_is_planned_again_when_a_label_outgrows_another() {
    let mut tx = graph_with(&[
        "UNWIND range(1, 5000) AS i CREATE (:Old)-[:T]->()",
        "MATCH (n:Old) WITH n LIMIT 2 SET n:A",
        "MATCH (n) WHERE NOT n:Old WITH n LIMIT 50 SET n:B",
    ]);
    let text = "MATCH (a:A)-[:T]->(b:B) RETURN a, b";
    assert_eq!(operators(&mut tx, text)[0], ("Scan label", 2));
    tx.query("MATCH (n:Old) SET n:A", params! {}).unwrap();
    assert_eq!(operators(&mut tx, text)[0], ("Scan label", 50));
}

#[test]
fn a_label_that_every_node_has_still_leads_to_its_index() {
    let mut tx = graph_with(&[
        "CREATE INDEX FOR (a:A) ON (a.k)",
        "UNWIND range(1, 100) AS k CREATE (:A {k: k})",
    ]);
    assert_eq!(operators(&mut tx, "MATCH (a:A {k: 1}) RETURN a"), [("Seek index", 1)]);
}

#[test]
fn two_counted_steps_do_not_use_one_self_loop_twice() {
    let mut tx = people();
    let loops = "MATCH (p:P {k: 5}) CREATE (p)-[:KNOWS {since: -1}]->(p), (p)-[:KNOWS]->(p)";
    tx.query(loops, params! {}).unwrap();
    // That node now has five edges each way. Of the 25 pairs, two are a loop and itself.
    for (pattern, count) in [
        ("(:P)-[:KNOWS]->(:P)-[:KNOWS]->(:P)", 999 * 9 + 23),
        ("(:P)-[:KNOWS {since: -1}]->(:P)-[:KNOWS]->(:P)", 4),
    ] {
        let text = format!("MATCH {pattern} RETURN count(*)");
        let row = tx.query(&text, params! {}).unwrap().next().unwrap().unwrap();
        assert_eq!(row.into_values(), [count.into()], "{text}");
    }
}

#[test]
fn edges_that_are_rare_in_their_type_are_estimated_from_their_nodes() {
    let mut tx = graph_with(&[
        "CREATE (c:Country) WITH c UNWIND range(1, 30000) AS i CREATE (:Message)-[:IN]->(c)",
        "UNWIND [1, 2] AS c CREATE (city:City) WITH city UNWIND range(1, 20) AS i CREATE (:Person)-[:IN]->(city)",
    ]);
    let text = "EXPLAIN MATCH (p:Person)-[:IN]->(c:City) RETURN p, c";
    assert_eq!(tx.query(text, params! {}).unwrap().plan().last().unwrap().estimate, Some(40.0));
}
