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
    ("MATCH (a:P)-->(b) RETURN b LIMIT 4", "Slice", 4),
    (
        "MATCH (p:P)-[:KNOWS]->(q) RETURN q ORDER BY p.k DESC LIMIT 6",
        "Seek index p:P in unique_P_k in order of k",
        6,
    ),
    (
        "MATCH (p:P {city: 4}) RETURN p.age AS age ORDER BY age LIMIT 2",
        "Seek index p:P in index_P_city_age",
        2,
    ),
    ("MATCH (p:P) RETURN count(p)", "Count nodes", 1),
    ("MATCH ()-[r:KNOWS]->() RETURN count(r)", "Count edges", 1),
    ("MATCH (:P {k: 1})-[:KNOWS]-(b) RETURN count(b)", "Count by degree", 1),
    ("MATCH ()-->()-->() RETURN count(*)", "Count by degree", 1001),
    ("MATCH (a)-->(b)-->(c)<--(a) RETURN c", "Intersect", 3001),
    ("MATCH (a)-->(b)-->(c)<--(a) RETURN count(*)", "Count by intersection", 3001),
    ("MATCH (:P {k: 1})-[*]-(b) RETURN count(DISTINCT b)", "Reach", 1001),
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
        if !has_it || rows.plan().iter().any(|step| step.rows.unwrap() > *most) {
            wrong.push(format!("{text}: {:?}", rows.plan()));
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
        .filter(|step| step.estimate.is_some())
        .map(|step| format!("{} {}", step.operator, step.details));
    let expected = [
        "Seek index a:A in unique_A_k where k: k",
        "Scan, then hash b:B where k: k",
        "Expand into (a)-[:R]->(b)",
    ];
    assert_eq!(Vec::from_iter(moves), expected);
}
