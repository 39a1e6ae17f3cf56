//! `import`, and what a failure leaves behind.

use serde_json::{Value, json};

use crate::Shell;

const FILES: &[(&str, &str)] =
    &[("n.csv", "id;zip\n1;1234\n2;01234\n"), ("e.csv", "source,target\n1,2\n2,\u{1b}9\n")];

#[test]
fn it_reports_what_it_detected_and_skipped() {
    let shell = Shell::with(FILES);
    let line =
        "import db --edges T=e.csv --nodes A:B=n.csv --skip-bad-rows --memory 8M --format csv";
    let (out, err) = shell.run(line, 0);
    assert_eq!(out, "file,nodes,edges,updated,skipped\nn.csv,2,0,0,0\ne.csv,0,1,0,1\n");
    assert!(err.starts_with("skipped e.csv, line 3, column 2: no node has the key \"\\u{1b}9\""));
    assert!(err.contains("n.csv: node table, UTF-8, separated by ';'\n  keys: id\n  zip: string"));

    let stats: Value = serde_json::from_str(&shell.ok("stats db --format json")).unwrap();
    assert_eq!([&stats["labels"], &stats["types"]], [&json!({"A": 2, "B": 2}), &json!({"T": 1})]);
    assert_eq!(stats["file_bytes"], shell.0.path().join("db").metadata().unwrap().len());
    assert_eq!(stats["trees"]["graph/nodes"]["pages"], 1);
}

#[test]
fn a_failure_creates_and_changes_nothing() {
    let shell = Shell::with(FILES);
    for line in [
        "import db --nodes n.csv --edges e.csv",
        "import db absent.txt",
        "stats db",
        "algo db wcc --write c",
    ] {
        let (out, err) = shell.run(line, 1);
        assert_eq!((out.as_str(), err.lines().count(), shell.file_count()), ("", 1, 2), "{line}");
    }
    shell.ok("import db --nodes n.csv");
    shell.run("import db --edges e.csv", 1);
    assert!(shell.ok("stats db --format csv").starts_with("name,value\nnodes,2\nedges,0\n"));
}

#[test]
fn wrong_usage_exits_with_two() {
    let shell = Shell::with(FILES);
    for line in [
        "import db",
        "import db e.csv --encoding klingon",
        "import db e.csv --delimiter ab",
        "import db e.csv --memory lots",
        "import db --nodes A:=n.csv",
        "algo db bfs",
        "algo db pagerank --damping 2",
    ] {
        assert_eq!((shell.run(line, 2).0.as_str(), shell.file_count()), ("", 2));
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_can_be_imported() {
    let (shell, (reader, mut writer)) = (Shell::with(&[]), std::io::pipe().unwrap());
    std::io::Write::write_all(&mut writer, b"1 2\n").unwrap();
    drop(writer);
    assert!(shell.command("import db /dev/stdin").stdin(reader).output().unwrap().status.success());
    assert_eq!(shell.ok("neighbors db 1 --format csv"), "key,type,edge\n2,EDGE,1\n");
}
