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

#[test]
fn flags_apply_to_the_table_before_them_or_to_the_file_that_they_name() {
    let shell = Shell::with(&[
        ("c.csv", "name;no\nAda;1\n"),
        ("head.csv", "id,price\n"),
        ("p.csv", "1,=\n2,5\n"),
        ("o.csv", "what,who\n2,1\n"),
    ]);
    shell.ok("import db --edges BOUGHT=o.csv --from Customer --to Product --from-column who --to-column what \
              --nodes Customer=c.csv --key no --nodes Product=head.csv,p.csv --delimiter c.csv=; --null = \
              --types head.csv=price=float");
    assert_eq!(
        shell.ok("neighbors db 1 --space Customer --format csv"),
        "key,type,edge\n2,BOUGHT,1\n"
    );
    assert_eq!(
        shell.ok("query db MATCH(p:Product)RETURN(sum(p.price))AS`s` --format csv"),
        "s\n5.0\n"
    );
    shell.run("import db --key no --nodes c.csv", 2);
    shell.run("import db --nodes c.csv --skip-lines c.csv=x", 2);
}

#[test]
fn nodes_that_a_query_made_go_by_a_unique_property_or_their_ids() {
    let shell = Shell::with(&[("e.csv", "source,target\nAda,Bob\nBob,#3\n")]);
    let query =
        |text| assert!(shell.command("query db").arg(text).output().unwrap().status.success());
    query(
        "CREATE CONSTRAINT FOR (p:P) REQUIRE p.name IS UNIQUE; CREATE (:P {name: 'Ada'}), (:P {name: 'Bob'}), ()",
    );
    shell.ok("import db --edges e.csv");
    assert_eq!(shell.ok("neighbors db Ada --format csv"), "key,type,edge\nBob,EDGE,1\n");
    assert_eq!(shell.ok("neighbors db #3 --dir in --format csv"), "key,type,edge\nBob,EDGE,2\n");
    assert!(shell.ok("algo db bfs --source Ada --format csv").contains("Bob,1"));
    assert!(shell.ok("export db out.gexf --around Ada --format csv").ends_with("out.gexf,2,1\n"));
    shell.ok("import db e.csv");
    query("DROP KEY SPACE default; DROP KEY SPACE default IF EXISTS");
}
