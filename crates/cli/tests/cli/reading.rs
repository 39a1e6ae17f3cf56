//! `neighbors`, `algo`, and the formats.

use knotwork::{NodeId, props};

use crate::Shell;

fn imported(edges: &str) -> Shell {
    let shell = Shell::with(&[("g.txt", edges)]);
    shell.ok("import db g.txt");
    shell
}

#[test]
fn each_format_prints_odd_keys_and_missing_ones_beside_a_writer() {
    let shell = imported("a \"b,\tc\"\n");
    let graph = shell.graph();
    let mut tx = graph.write().unwrap();
    let keyless = tx.create_node((), props! {}).unwrap();
    tx.create_edge(keyless, "X", NodeId(1), props! {}).unwrap();
    tx.commit().unwrap();

    let print = |format| shell.ok(&format!("neighbors db a --dir both --format {format}"));
    let (first, second) =
        (r#"{"key":"b,\tc","type":"EDGE","edge":1}"#, r#"{"key":null,"type":"X","edge":2}"#);
    assert_eq!(print("table"), "key    type  edge\nb,\\tc  EDGE  1\n#3     X     2\n");
    assert_eq!(print("csv"), "key,type,edge\n\"b,\tc\",EDGE,1\n,X,2\n");
    assert_eq!(print("json"), format!("[\n{first},\n{second}\n]\n"));
    assert_eq!(print("jsonl"), format!("{first}\n{second}\n"));
    assert_eq!(print("jsonl --type X"), format!("{second}\n"));
    assert_eq!(shell.run("neighbors db z", 1).1, "error: no node has the key \"z\"\n");
}

#[test]
fn algorithms_give_exact_values() {
    let shell = imported("5 6\n7 6\n-1 -1\n");
    for (line, rows) in [
        ("bfs --source 5", "5,0\n6,1\n"),
        ("bfs --source 5 --undirected", "5,0\n6,1\n7,2\n"),
        ("bfs --source 6 --dir in", "5,1\n6,0\n7,1\n"),
        ("articulation-points", "6,2\n"),
        (
            "pagerank --damping 0 --source 5 --source 7 --source-weight 3 --source-weight 1",
            "5,0.75\n6,0.0\n7,0.25\n-1,0.0\n",
        ),
        ("bfs --source -1", "-1,0\n"),
        ("wcc", "5,5\n6,5\n7,5\n-1,-1\n"),
        ("wcc --type OTHER --top 2", "7,7\n6,6\n"),
        ("wcc --label Other", ""),
        ("pagerank --iterations 1 --damping 0.5 --top 3", "6,0.40625\n-1,0.28125\n5,0.15625\n"),
    ] {
        assert_eq!(shell.ok(&format!("algo db {line} --format csv")), format!("key,value\n{rows}"));
    }
}

#[test]
fn an_algorithm_may_give_several_columns_or_a_vector() {
    let shell = imported("1 2\n");
    assert_eq!(shell.ok("algo db hits --format csv"), "key,authority,hub\n1,0.0,1.0\n2,1.0,0.0\n");
    let leiden = shell.ok("algo db leiden --format jsonl --top 1");
    assert_eq!(leiden, "{\"key\":1,\"value\":1,\"levels\":[1]}\n");
    shell.ok("algo db fastrp --dimensions 16 --iteration-weights 1,0.5 --write embedding");
    let tx = shell.graph().read().unwrap();
    let stored = tx.node(NodeId(1)).unwrap().get("embedding").unwrap().unwrap().into_owned();
    assert_eq!(stored.as_vector().unwrap().len(), 16);
}

#[test]
fn flags_that_do_not_suit_an_algorithm_are_named() {
    let shell = imported("1 2\n");
    for (line, code, message) in [
        ("k-hop --source 1", 2, "k-hop needs --k N"),
        ("bfs --source 1 --source 2", 2, "bfs takes only one --source"),
        ("fastrp --dimensions 0", 2, "it must be a whole number from 1 to 4096"),
        ("wcc --damping 0.5", 0, "wcc does not use --damping"),
    ] {
        let error = shell.run(&format!("algo db {line}"), code).1;
        assert!(error.contains(message), "{line}: {error}");
    }
}

#[test]
fn write_replaces_the_values_of_an_earlier_run() {
    let shell = imported("1 2\n2 3\n");
    shell.ok("algo db bfs --source 1 --write depth");
    shell.ok("algo db bfs --source 2 --write depth --top 1");
    shell.run("algo db wcc --write id", 1);
    let tx = shell.graph().read().unwrap();
    let depth = |id| tx.node(NodeId(id)).unwrap().get("depth").unwrap().and_then(|v| v.as_int());
    assert_eq!([1, 2, 3].map(depth), [None, Some(0), Some(1)]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let shell = imported(&"1 2\n".repeat(5000));
    for format in ["table", "csv", "json", "jsonl"] {
        let writer = std::io::pipe().unwrap().1;
        let mut command = shell.command(&format!("neighbors db 1 --format {format}"));
        let output = command.stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]), "{format}");
    }
}

#[test]
fn a_replay_is_reported() {
    let (shell, copy) = (imported("1 2\n"), Shell::with(&[]));
    let graph = shell.graph();
    let mut tx = graph.write().unwrap();
    tx.create_node((), props! {}).unwrap();
    tx.commit().unwrap();
    // The files of an open database are what a crash would leave.
    for name in ["db", "db-wal"] {
        std::fs::copy(shell.0.path().join(name), copy.0.path().join(name)).unwrap();
    }
    let (out, err) = copy.run("stats db --format csv", 0);
    assert!(out.starts_with("name,value\nnodes,3\n"), "{out}");
    assert_eq!(err, "note: db was not closed; replayed 1 commit(s)\n");
}
