//! Work that does not fit in its memory limit.

use knotwork_query::{ErrorKind, Query, QueryOptions, params};
use knotwork_storage::store::vfs::Fs;
use knotwork_storage::store::vfs::sim::{Fault, SimVfs};
use knotwork_storage::{Graph, Options};

use crate::{lines, run, run_with};

const LIMIT: usize = 1 << 20;
const FILL: &str =
    "UNWIND range(1, 60000) AS i CREATE (:N {i: i, k: i * 7919 % 30011, s: 'text ' + i % 20011})";

/// Each holds several times the limit.
const LARGE: [&str; 5] = [
    "MATCH (n:N) RETURN n.s, n.i ORDER BY n.s DESC, n.k",
    "MATCH (n:N) RETURN n.s, count(*), sum(n.i), collect(n.k)",
    "MATCH (n:N) RETURN DISTINCT n.k, n.s",
    "MATCH (n:N) RETURN count(DISTINCT [n.k, n.s])",
    "MATCH (a:N), (b:N) WHERE a.k + 1 = b.k - 1 RETURN a.i, b.i",
];

fn filled(graph: Graph) -> Graph {
    let mut tx = graph.write().unwrap();
    run(&mut tx, FILL);
    tx.commit().unwrap();
    graph
}

#[test]
fn spilling_changes_no_row_and_no_order_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let (graph, in_memory) = (
        filled(Graph::open(folder.path().join("g")).unwrap()),
        filled(Graph::open_in_memory().unwrap()),
    );
    let files = || std::fs::read_dir(folder.path()).unwrap().count();
    let (tx, tight, before) = (graph.read().unwrap(), QueryOptions::new().memory(LIMIT), files());
    for text in LARGE {
        let spilled = lines(tx.query_with(text, params! {}, &tight).unwrap()).expect(text);
        assert!(
            !spilled.is_empty() && spilled == lines(tx.query(text, params! {}).unwrap()).unwrap(),
            "{text}"
        );
        // Where a file would take memory too, the limit is an error.
        let refused =
            lines(in_memory.read().unwrap().query_with(text, params! {}, &tight).unwrap());
        assert_eq!(refused.err().map(|error| error.kind()), Some(ErrorKind::Limit), "{text}");
    }
    assert_eq!(files(), before);
}

#[test]
fn a_write_does_not_hold_its_rows() {
    let folder = tempfile::tempdir().unwrap();
    let mut tx = filled(Graph::open(folder.path().join("g")).unwrap()).write().unwrap();
    let mut tightly = |text| run_with(&mut tx, text, &QueryOptions::new().memory(LIMIT)).unwrap();
    assert_eq!(
        tightly("MATCH (n:N) WITH n, n.s + '!' AS s SET n.t = s RETURN count(n.t)"),
        ["60000"]
    );
    assert_eq!(tightly("MATCH (n:N) WITH n, n.t AS t DELETE n RETURN max(t)"), ["'text 9999!'"]);
    assert_eq!(tx.node_count().unwrap(), 0);
}

#[test]
fn a_full_disk_is_an_error_that_changes_nothing() {
    let disk = SimVfs::new(1);
    let mut tx =
        filled(Options::new().fs(Fs::new(disk.clone())).open("g").unwrap()).write().unwrap();
    disk.on_call(|_, _| Some(Fault::Full));
    let write = "CREATE (:First) WITH 1 AS one MATCH (n:N) WITH n, n.s + '!' AS s SET n.t = s";
    for text in LARGE.into_iter().chain([write]) {
        let error = run_with(&mut tx, text, &QueryOptions::new().memory(LIMIT)).err();
        assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::Storage), "{text}");
    }
    assert_eq!(run(&mut tx, "MATCH (n) RETURN count(n), count(n.t)"), ["60000 | 0"]);
}
