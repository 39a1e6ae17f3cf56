//! `export`, pipes, interrupts and completions.

use std::io::Write;
use std::process::Stdio;

use knotwork_testkit::process::{interrupt, interruptible};

use crate::Shell;

#[test]
fn an_export_pipes_into_an_import() {
    let shell = Shell::with(&[("g.txt", "1 2 0.5\n2 3\n3 4\n")]);
    shell.ok("import db g.txt");
    let mut export = shell.command("export db -").stdout(Stdio::piped()).spawn().unwrap();
    let import =
        shell.command("import copy -").stdin(export.stdout.take().unwrap()).output().unwrap();
    assert!(export.wait().unwrap().success() && import.status.success());
    assert_eq!(
        shell.ok("export copy - --output-format edgelist --around 1 --hops 2"),
        "1 2 0.5\n2 3\n"
    );
    assert_eq!(
        shell.ok("export db out.parquet --format csv"),
        "file,nodes,edges\nout.parquet,4,3\n"
    );
}

#[test]
fn an_export_never_replaces_its_database() {
    let shell = Shell::with(&[("g.txt", "1 2\n")]);
    shell.ok("import db g.txt");
    assert!(shell.run("export db ./db", 2).1.contains("overwrite the database"));
    #[cfg(target_os = "linux")]
    assert!(shell.run("export db /dev/full", 1).1.contains("cannot write /dev/full"));
    assert_eq!(shell.ok("export db - --output-format edgelist"), "1 2\n");
}

#[test]
fn an_interrupt_stops_an_import_and_leaves_nothing() {
    // With the pipe closed the rest would take minutes to load, and with it open it would never come.
    for closes_pipe in [true, false] {
        let shell = Shell::with(&[]);
        let mut import = interruptible(&mut shell.command("import db -"))
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        // More than a pipe holds, so the command is at work by the time this is written.
        let text = format!("{}p sp 4000000000 0\n", "\n".repeat(1000));
        let mut pipe = import.stdin.take().unwrap();
        pipe.write_all((text + &"c\n".repeat(1 << 20)).as_bytes()).unwrap();
        let _pipe = (!closes_pipe).then_some(pipe);
        interrupt(&import);
        let output = import.wait_with_output().unwrap();
        assert_eq!((output.status.code(), shell.file_count()), (Some(1), 0));
        assert_eq!(output.stderr, b"error: interrupted; nothing was changed\n");
    }
}

#[test]
fn completions_know_the_flags() {
    assert!(Shell::with(&[]).ok("completions bash").contains("--skip-bad-rows"));
}

#[test]
fn standard_output_is_appended_to_under_any_name_but_never_into_a_database() {
    let shell = Shell::with(&[("edges.txt", "1 2\n"), ("log", "earlier\n")]);
    shell.ok("import db edges.txt");
    let appending_to = |file: &str, line: &str| {
        let file = std::fs::File::options().append(true).open(shell.0.path().join(file)).unwrap();
        shell.command(line).stdout(file).output().unwrap().status.code()
    };
    for name in if cfg!(unix) { ["/dev/stdout", "/dev/fd/1"] } else { ["-"; 2] } {
        let line = format!("export db {name} --output-format edgelist");
        assert_eq!(appending_to("log", &line), Some(0));
    }
    assert_eq!(std::fs::read_to_string(shell.0.path().join("log")).unwrap(), "earlier\n1 2\n1 2\n");
    assert_eq!(appending_to("db", "export db -"), Some(2));
}
