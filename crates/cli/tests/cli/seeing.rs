//! `schema`, pictures, and who may use `explore`. The page itself is tested in a browser, by `cargo xtask explorer`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

use crate::Shell;
use crate::serving::Running;

const CLUB: &str = "UNWIND range(1, 1500) AS i CREATE (:Person {n: CASE i % 2 WHEN 0 THEN i ELSE 'odd' END});
    MATCH (p:Person {n: 2}) CREATE (p)-[:`IN\x1b` {since: date('2020-01-01')}]->(:Club);
    CREATE INDEX numbers FOR (p:Person) ON p.n; CREATE CONSTRAINT one FOR (c:Club) REQUIRE c.name IS UNIQUE";

#[test]
fn the_schema_says_what_connects_what_and_what_was_sampled() {
    let shell = Shell::with(&[]);
    shell.script("", CLUB, 0);
    let expected = r"1501 nodes, 1 edges

Labels
  Club: 1
  Person: 1500, of which 1000 were sampled
    n  INTEGER | STRING

Edge types
  IN\u{1b}: 1
    (:Person)-->(:Club)
    since  DATE

Indexes
  numbers: CREATE RANGE INDEX `numbers` FOR (n:`Person`) ON (n.`n`)

Constraints
  one: CREATE CONSTRAINT `one` FOR (n:`Club`) REQUIRE (n.`name`) IS UNIQUE
";
    assert_eq!(shell.ok("schema db"), expected);
    assert_eq!(shell.script("", ":schema\nexit;\nRETURN 1", 0).0, expected);
    assert!(
        shell
            .ok("schema db --format jsonl")
            .starts_with(r#"{"kind":"label","name":"Club","count":1,"#)
    );
    assert_eq!(shell.ok("schema db --format svg").matches(r#"class="node""#).count(), 2);
    assert!(shell.run("stats db --format svg", 2).1.contains("only `query` and `schema`"));
}

#[test]
fn a_large_picture_says_what_it_leaves_out_and_is_the_same_each_time() {
    let shell = Shell::with(&[]);
    shell.script("", CLUB, 0);
    let draw = || shell.script("--format svg", "MATCH (p:Person) RETURN p", 0);
    let (svg, notes) = draw();
    assert_eq!(svg.matches(r#"class="node""#).count(), 1000);
    assert!(
        [&svg, &notes]
            .iter()
            .all(|text| text.contains("500 more nodes and 0 more edges are left out"))
    );
    assert!(svg == draw().0);
}

#[test]
fn only_the_page_with_the_token_can_query() {
    let shell = Shell::with(&[]);
    shell.ok("query db CREATE()");
    let mut server = Running(
        shell.command("explore db").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap(),
    );
    let line = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let (host, token) = line.strip_prefix("http://").unwrap().split_once("/#token=").unwrap();
    let ask = |start: &str, headers: &[&str], text: &str| {
        let (mut socket, mut answer) = (TcpStream::connect(host).unwrap(), String::new());
        let body = format!(r#"{{"text": "{text}", "params": {{}}}}"#);
        let request = format!(
            "{start} HTTP/1.1\r\n{}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            headers.join("\r\n"),
            body.len()
        );
        drop(socket.write_all(request.as_bytes()));
        drop(socket.read_to_string(&mut answer));
        answer
    };
    let (own, key, origin) = (
        &*format!("Host: {host}"),
        &*format!("Authorization: Bearer {token}"),
        &*format!("Origin: http://{host}"),
    );
    for (headers, status) in [
        (&[own, key, origin][..], "200"),
        (&["Host: localhost:9", key], "200"),
        (&[own, origin], "401"),
        (&[own, &key[..key.len() - 1]], "401"),
        (&[key], "403"),
        (&["Host: site.test", key, "Origin: http://site.test"], "403"),
        (&["Host: 127.0.0.1.site.test:80", key], "403"),
        (&[own, key, "Origin: http://127.0.0.1:1"], "403"),
        (&[own, key, "Origin: null"], "403"),
    ] {
        let answer = ask("POST /query", headers, "MATCH (n) RETURN count(*) + 41");
        assert_eq!(
            (&answer[9..12], answer.contains("[[42]]")),
            (status, status == "200"),
            "{headers:?}"
        );
    }
    assert!(ask("POST /query", &[own, key], "CREATE ()").contains("read-only"));
    assert!(
        ask("POST /query", &[own, key], "LOAD CSV FROM 'file:///db' AS r RETURN r")
            .contains("is off")
    );
    assert!(
        ask("POST /query", &[own, key], "UNWIND range(1, 1000000000000) AS i RETURN i")
            .contains(r#""isCut":true"#)
    );
    assert!(
        !ask("POST /query", &[own, key], &format!("RETURN 42{}", " ".repeat(33 << 20)))
            .contains("200 OK")
    );
    assert!(ask("GET /../db", &[own], "").contains("404"));
    let page = ask("GET /", &[own], "");
    assert!(
        page.contains("frame-ancestors 'none'")
            && page.contains("<textarea")
            && !page.contains(token)
    );
}
