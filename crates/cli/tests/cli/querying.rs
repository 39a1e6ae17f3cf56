//! `knotwork query`, short of its shell.

use std::io::Write;
use std::process::Stdio;

use crate::Shell;

impl Shell {
    /// Standard output and standard error of `script` on standard input.
    #[track_caller]
    pub(crate) fn script(&self, flags: &str, script: &str, code: i32) -> (String, String) {
        let mut command = self.command(format!("query db {flags}").trim_end());
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{script}: {err}");
        (out, err)
    }
}

#[test]
fn the_manuals_search_script_finds_by_text_by_vector_and_by_both() {
    let manual = include_str!("../../../../docs/search.md");
    let script = manual.split("```").find_map(|block| block.strip_prefix("cypher")).unwrap();
    let (out, _) = Shell::with(&[]).script("--format csv", script, 0);
    let titles = out.lines().filter_map(|line| Some(line.split_once(',')?.0));
    let answers = Vec::from_iter(titles).join(" ").replace("node.title", "|");
    assert_eq!(answers, "| Metropolis The Matrix | Metropolis | The Matrix Metropolis");
}

#[test]
fn each_format_shows_every_kind_of_value() {
    let shell = Shell::with(&[]);
    let (_, notes) =
        shell.script(r#"--param p={"a":[1,2.0,"\u001b"]}"#, "CREATE (:A $p)-[:T]->()", 0);
    assert_eq!(
        notes,
        "note: created db\n2 nodes created, 1 edge created, 1 property set, 1 label added\n"
    );
    let query = "MATCH (n)-[r]->() RETURN n, r, date('2024') AS d, null AS x, 'a,b' AS s";
    let shown = |format| shell.script(&format!("--format {format}"), query, 0).0;
    assert!(
        shown("table").ends_with("\n(:A {a: [1, 2.0, '\\u001B']})  [:T]  2024-01-01  null  a,b\n"),
        "{}",
        shown("table")
    );
    assert!(shown("csv").ends_with("}\",2024-01-01,,\"a,b\"\n"));
    let node = r#"{"id":1,"labels":["A"],"properties":{"a":[1,2.0,"\u001b"]}}"#;
    let edge = r#"{"id":1,"type":"T","source":1,"target":2,"properties":{}}"#;
    assert_eq!(
        shown("jsonl"),
        format!("{{\"n\":{node},\"r\":{edge},\"d\":\"2024-01-01\",\"x\":null,\"s\":\"a,b\"}}\n")
    );
}

#[test]
fn a_script_stops_at_its_first_error_and_keeps_what_it_committed() {
    let shell = Shell::with(&[]);
    let script = "\u{FEFF}CREATE ({s: ';\r\n'}); // one;\r\n:begin\nCREATE ();\n:rollback\nBEGIN; CREATE (); COMMIT;\n\
                  :begin\nCREATE ();\nRETURN\n  nobody;\nCREATE ()";
    let (_, errors) = shell.script("", script, 1);
    assert!(errors.contains("at line 9: the variable `nobody` is not defined (line 2, column 3)\n    nobody\n    ^\n"), "{errors}");
    assert!(shell.script("", ":begin\nCREATE ()", 1).1.contains("left open"));
    assert_eq!(
        shell.script("--format csv", ":param k=2\nMATCH (n) RETURN count(n) = $k AS ok", 0).0,
        "ok\ntrue\n"
    );
}

#[test]
fn reading_works_beside_a_writer_and_bad_usage_creates_nothing() {
    let shell = Shell::with(&[]);
    shell.run("query db RETURN(", 1);
    shell.run("query db RETURN($x) --param x=Ada", 2);
    shell.run("query db RETURN($x) --param x=[18446744073709551616]", 2);
    shell.run("query db RETURN(1) --timeout=-1", 2);
    assert_eq!(shell.file_count(), 0);
    let graph = shell.graph();
    let mut tx = graph.write().unwrap();
    tx.create_node((), knotwork::props! {}).unwrap();
    assert_eq!(shell.ok("query db MATCH(n)RETURN(count(n))AS`n` --format csv"), "n\n0\n");
    let endless = "UNWIND range(1, 1000000000000) AS i RETURN";
    assert!(
        shell
            .script("--timeout 0.05", &format!("{endless} count(*)"), 1)
            .1
            .contains("ran out of time")
    );
    assert!(
        shell
            .script("--memory 1M", &format!("{endless} collect(i)"), 1)
            .1
            .contains("limit of 1 MiB")
    );
}

#[test]
fn it_writes_beside_a_shared_handle_and_names_an_exclusive_one() {
    let shell = Shell::with(&[("edges.txt", "1 2\n")]);
    let graph = knotwork::Options::new().shared(true).open(shell.0.path().join("db")).unwrap();
    shell.ok("import db edges.txt");
    shell.ok("query db CREATE()");
    assert_eq!(graph.read().unwrap().node_count().unwrap(), 3);
    drop(graph);

    let _exclusive = shell.graph();
    let (_, refusal) = shell.run("query db CREATE()", 1);
    assert!(refusal.contains(&format!("process {} ", std::process::id())), "{refusal}");
}

#[test]
fn a_script_may_end_its_lines_as_windows_does() {
    let script = ":param k=2\n:begin\nCREATE ({n: $k}); // one\n:commit\nMATCH (a)\nRETURN a.n\n  + 1 AS n;\nRETURN\n  nobody;\n";
    let [unix, windows] = [script, &script.replace('\n', "\r\n")]
        .map(|script| Shell::with(&[]).script("--format csv", script, 1));
    assert_eq!((unix.0.as_str(), &unix), ("n\n3\n", &windows));
}

#[test]
fn notices_go_to_standard_error() {
    let (_, notes) = Shell::with(&[]).script("", "CREATE (:Person); MATCH (p:Persn) RETURN p", 0);
    assert!(
        notes.contains("notice: the graph has no label `Persn`; did you mean `Person`?\n"),
        "{notes}"
    );
}
