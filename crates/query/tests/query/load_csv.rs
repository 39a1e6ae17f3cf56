//! LOAD CSV: what it reads, and what it must not.

use std::path::Path;

use knotwork_query::QueryOptions;

use crate::{graph_with, run_with};

fn load(folder: &Path, text: &str) -> Result<Vec<String>, String> {
    let options = QueryOptions::new().import_dir(folder);
    run_with(&mut graph_with(&[]), text, &options).map_err(|error| error.message().into())
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

#[test]
fn fields_come_as_they_are_written() {
    let folder = folder_with(&[
        (
            "my data.csv",
            "\u{FEFF}id,name,note\r\n1, Ada ,\"a, \"\"b\"\"\nc\"\r\n\r\n2,,\"\"\n3\n#4,x,y,z",
        ),
        ("sub/semi.csv", "sep=;\na;b c"),
        ("empty.csv", ""),
    ]);
    let load = |text| load(folder.path(), text).unwrap();
    assert_eq!(
        load("LOAD CSV WITH HEADERS FROM 'file:///my%20data.csv' AS row RETURN linenumber(), row"),
        [
            r#"2 | {id: '1', name: ' Ada ', note: 'a, "b"\nc'}"#,
            "5 | {id: '2', name: null, note: ''}",
            "6 | {id: '3', name: null, note: null}",
            "7 | {id: '#4', name: 'x', note: 'y'}",
        ]
    );
    assert_eq!(
        load(
            "UNWIND ['empty', 'sub/semi'] AS name LOAD CSV FROM name + '.csv' AS row FIELDTERMINATOR ';' WITH row RETURN file(), row"
        ),
        ["'sub/semi.csv' | ['sep=', null]", "'sub/semi.csv' | ['a', 'b c']"]
    );
    assert_eq!(
        load("LOAD CSV FROM 'file:sub/semi.csv' AS row FIELDTERMINATOR ' ' RETURN row SKIP 1"),
        ["['a;b', 'c']"]
    );
    assert_eq!(
        load("LOAD CSV WITH HEADERS FROM 'empty.csv' AS row WITH count(*) AS n RETURN n, file()"),
        ["0 | null"]
    );
}

#[test]
fn a_bad_file_or_address_is_a_clear_error() {
    let folder = folder_with(&[("open.csv", "a\n\"b\nc\n"), ("sub/x.csv", "")]);
    for (url, fault) in [
        ("open.csv", "open.csv, line 2, column 1: the quote that opens this field is never closed"),
        ("absent.csv", "cannot read absent.csv"),
        ("sub", "not a plain file"),
        ("https://example.invalid/a.csv", "LOAD CSV fetches nothing; save"),
        ("file://host/a.csv", "names no host"),
    ] {
        let message =
            load(folder.path(), &format!("LOAD CSV FROM '{url}' AS row CREATE ()")).unwrap_err();
        assert!(message.contains(fault) && !message.contains("--"), "{message}");
    }
    let off = run_with(
        &mut graph_with(&[]),
        "LOAD CSV FROM 'open.csv' AS row RETURN row",
        &QueryOptions::new(),
    );
    assert!(off.unwrap_err().message().contains("`import_dir`"));
}

#[test]
fn nothing_leads_out_of_the_folder() {
    let root = folder_with(&[
        ("secret.csv", "secret"),
        ("inside/sub/own.csv", "own"),
        ("inside2/secret.csv", "secret"),
    ]);
    let (inside, outside) = (root.path().join("inside"), root.path().join("secret.csv"));
    let mut ways = vec![
        "../secret.csv".to_owned(),
        "file:///sub/../../secret.csv".into(),
        "file:///%2e%2e%2fsecret.csv".into(),
        outside.display().to_string(),
        inside.join("../secret.csv").display().to_string(),
        root.path().join("inside2/secret.csv").display().to_string(),
    ];
    let read = |way: &str| {
        load(&inside, &format!("LOAD CSV FROM '{}' AS row RETURN row", way.replace('\\', "\\\\")))
    };
    #[cfg(unix)]
    {
        for (name, target) in [
            ("absolute", outside.as_path()),
            ("relative", "../secret.csv".as_ref()),
            ("up", "..".as_ref()),
            ("near", "sub".as_ref()),
        ] {
            std::os::unix::fs::symlink(target, inside.join(name)).unwrap();
        }
        assert_eq!(read("near/own.csv").unwrap(), ["['own']"]);
    }
    ways.extend(["absolute", "relative", "up/secret.csv"].map(String::from));
    for way in ways {
        assert!(read(&way).is_err_and(|message| message.starts_with("cannot read")), "{way}");
    }
    assert_eq!(read(&inside.join("sub/own.csv").display().to_string()).unwrap(), ["['own']"]);
}
