//! Cached columns of several segments, against the store itself, as the graph changes.

use knotwork_query::{Query, QueryOptions, Strain, params};
use knotwork_storage::{Graph, ReadTx};

use crate::{lines, run};

const NODES: i64 = 3500;

const READS: [&str; 7] = [
    "MATCH (:P)-[:T]->(b:P) RETURN count(*)",
    "MATCH (:P)-[:T]->(:P)-[:T]->(:P) RETURN count(*)",
    "MATCH (a:P)<-[r]-(b) WHERE r.w > 3 AND b.s = 's1' RETURN count(*), sum(a.i), sum(r.w)",
    "MATCH (a:P)--(b:P) RETURN b.s, count(*), sum(a.i) ORDER BY b.s",
    "MATCH (a:P)-->(b)-->(c) WHERE NOT (a)--(c) RETURN count(*)",
    "MATCH (a:P) WHERE a.i % 500 = 7 MATCH (a)-[*..3]-(b) RETURN sum(DISTINCT b.i)",
    "MATCH (a:P {i: 7})-[r]-(b) RETURN sum(r.w), sum(b.i)",
];

/// Each is for the node `n` that `$i` names.
const CHANGES: [&str; 7] = [
    "MATCH (m:P {i: 7}) CREATE (n)-[:T {w: 9}]->(m), (m)-[:T {w: 4}]->(n)",
    "SET n.s = 's1', n.i = n.i + 0.5",
    "REMOVE n:P",
    "MATCH (n)-[r]-() SET r.w = r.w + 1000",
    "MATCH (n)-[r]->() DELETE r",
    "CREATE (n)-[:T {w: 5}]->(n), (n)-[:T {w: 6}]->(:P {i: 1, s: 'new'})-[:T]->(:Other)",
    "DETACH DELETE n",
];

fn compare(tx: &ReadTx, reads: &[&str]) {
    let plain = QueryOptions::new()
        .threads(1)
        .strain(Strain { without_columns: true, ..Strain::default() });
    for text in reads {
        let [cached, stored] = [&QueryOptions::new(), &plain]
            .map(|options| lines(tx.query_with(text, params! {}, options).unwrap()).unwrap());
        assert_eq!(cached, stored, "{text}");
    }
}

#[test]
fn a_column_is_never_stale() {
    let graph = Graph::open_in_memory().unwrap();
    let mut tx = graph.write().unwrap();
    run(&mut tx, &format!("UNWIND range(1, {NODES}) AS i CREATE (:P {{i: i, s: 's' + i % 5}})"));
    run(
        &mut tx,
        &format!(
            "MATCH (a:P) UNWIND [1, 2, 3] AS k MATCH (b:P {{i: a.i * a.i * k % {NODES}}}) CREATE (a)-[:T {{w: (a.i + k) % 9}}]->(b)"
        ),
    );
    run(&mut tx, "CREATE (:Other)");
    tx.commit().unwrap();
    for (round, change) in CHANGES.iter().cycle().take(3 * CHANGES.len()).enumerate() {
        let (before, mut tx) = (graph.read().unwrap(), graph.write().unwrap());
        compare(&before, &READS);
        let change = format!("MATCH (n:P {{i: $i}}) {change}");
        let changed = tx
            .query(change, params! { "i" => 10 + round as i64 * 1021 % (NODES - 10) })
            .unwrap()
            .summary();
        assert_ne!(changed, Default::default());
        compare(&tx, &READS[..3]);
        if round % 5 != 4 {
            tx.commit().unwrap();
        }
        compare(&graph.read().unwrap(), &READS[round % READS.len()..]);
        compare(&before, &READS[..2]);
    }
}
