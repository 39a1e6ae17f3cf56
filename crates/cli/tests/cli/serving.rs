//! `serve` and `mcp` as processes.

use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddr;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use knotwork::{Query, params};
use knotwork_testkit::bolt::{Client, tag};
use knotwork_testkit::process::{interrupt, interruptible};
use serde_json::{Value as Json, json};

use crate::Shell;

/// It is killed when dropped.
pub(crate) struct Running(pub(crate) Child);

impl Drop for Running {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

/// The server, its address, and the password that it printed.
fn serve(command: &mut Command) -> (Running, SocketAddr, Option<String>) {
    let command = interruptible(command).args(["--listen", "127.0.0.1:0"]).stderr(Stdio::piped());
    let (mut server, mut password) = (Running(command.spawn().unwrap()), None);
    for line in BufReader::new(server.0.stderr.as_mut().unwrap()).lines().map(Result::unwrap) {
        password = password.or(line.strip_prefix("password: ").map(String::from));
        if let Some((_, address)) = line.split_once("bolt://") {
            return (server, address.parse().unwrap(), password);
        }
    }
    panic!("the server ended");
}

#[test]
fn the_password_is_given_or_made_and_a_signal_closes_the_file() {
    let shell = Shell::with(&[("secret", "from a file\r\n")]);
    let (mut first, address, made) =
        serve(shell.command("serve db").env_remove("KNOTWORK_PASSWORD"));
    let mut client = Client::logged_in(address, &made.unwrap());
    client.run("CREATE ()").unwrap();
    shell.ok("query db CREATE()");
    for (line, password) in [
        ("serve db --read-only", "from outside"),
        ("serve db --password-file secret", "from a file"),
    ] {
        let (mut server, address, printed) =
            serve(shell.command(line).env("KNOTWORK_PASSWORD", "from outside"));
        assert_eq!(printed, None);
        assert!(Client::connect(address).unwrap().log_in("other").is_err());
        assert_eq!(
            Client::logged_in(address, password).run("MATCH (n) RETURN count(*)"),
            Ok(json!([[2]]))
        );
        interrupt(&server.0);
        assert!(server.0.wait().unwrap().success());
    }
    client.ask(tag::BEGIN, &[json!({})]).unwrap();
    client.run("CREATE ()").unwrap();
    #[cfg(unix)]
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -TERM {}", first.0.id())])
            .status()
            .unwrap()
            .success()
    );
    #[cfg(windows)]
    interrupt(&first.0);
    assert!(first.0.wait().unwrap().success());
    assert!(!shell.0.path().join("db-wal").exists());
    assert_eq!(shell.graph().read().unwrap().node_count().unwrap(), 2);
}

#[test]
fn a_server_that_is_refused_leaves_no_database() {
    let shell = Shell::with(&[("empty", "\n")]);
    assert!(
        shell.run("serve db --listen 127.0.0.1:0 --password-file empty", 2).1.contains("is empty")
    );
    assert!(shell.run("mcp db", 1).1.contains("does not exist"));
    assert_eq!(shell.file_count(), 1);
}

#[test]
fn killing_the_server_under_load_loses_no_acknowledged_commit() {
    let (shell, mut acknowledged) = (Shell::with(&[]), Vec::new());
    let (next, done) = (AtomicU64::new(0), AtomicU64::new(0));
    for round in 1..=4 {
        let (server, address, _) = serve(&mut shell.command("serve db --no-auth"));
        let write = |mut client: Client| {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            Vec::from_iter(numbers.take_while(|number| {
                let half = format!("CREATE (:Half {{n: {number}}})");
                let outcome = match number % 2 {
                    0 => client.run(&format!("{half} {half}")).map(drop),
                    _ => client
                        .ask(tag::BEGIN, &[json!({})])
                        .and_then(|_| client.run(&half))
                        .and_then(|_| client.run(&half))
                        .and_then(|_| client.ask(tag::COMMIT, &[]).map(drop)),
                };
                done.fetch_add(1, Relaxed);
                outcome.inspect_err(|failure| assert_eq!(failure, "closed")).is_ok()
            }))
        };
        std::thread::scope(|scope| {
            let clients = [(); 6].map(|()| Client::logged_in(address, ""));
            let writers = clients.map(|client| scope.spawn(|| write(client)));
            while done.load(Relaxed) < 150 * round && !writers.iter().all(|it| it.is_finished()) {
                std::thread::yield_now();
            }
            drop(server);
            acknowledged.extend(writers.into_iter().flat_map(|writer| writer.join().unwrap()));
        });
    }
    let graph = shell.graph();
    assert_eq!(graph.verify().unwrap().len(), 0);
    let (tx, text) = (graph.read().unwrap(), "MATCH (h:Half) RETURN h.n, count(*)");
    let rows = tx.query(text, params! {}).unwrap().map(Result::unwrap);
    let halves: std::collections::HashMap<u64, u64> =
        rows.map(|row| (row.get(0).unwrap(), row.get(1).unwrap())).collect();
    assert!(acknowledged.len() > 500 && halves.values().all(|count| *count == 2));
    assert!(acknowledged.iter().all(|number| halves.contains_key(number)));
}

struct Model {
    server: Running,
    answers: BufReader<ChildStdout>,
}

impl Model {
    fn new(shell: &Shell, line: &str) -> Self {
        let mut child =
            shell.command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        let mut model = Self { server: Running(child), answers };
        let client = json!({"name": "test", "version": "1"});
        model.ask(
            "initialize",
            &json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": client}),
        );
        model.send(&json!({"jsonrpc": "2.0", "method": "notifications/initialized"}));
        model
    }

    fn send(&mut self, message: &Json) {
        writeln!(self.server.0.stdin.as_ref().unwrap(), "{message}").unwrap();
    }

    fn ask(&mut self, method: &str, params: &Json) -> Json {
        self.send(&json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}));
        let mut line = String::new();
        self.answers.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }

    fn call(&mut self, tool: &str, arguments: Json) -> Result<Json, String> {
        let answer = self.ask("tools/call", &json!({"name": tool, "arguments": arguments}));
        match answer["result"]["content"][0]["text"].as_str() {
            Some(text) if answer["result"]["isError"] != true => {
                Ok(serde_json::from_str(text).unwrap())
            }
            text => Err(text.map_or(answer["error"].to_string(), String::from)),
        }
    }

    fn read(&mut self, query: &str) -> Result<Json, String> {
        self.call("read_cypher", json!({ "query": query }))
    }
}

#[test]
fn a_model_can_write_only_through_the_tool_and_with_the_flag() {
    let shell = Shell::with(&[]);
    let (mut writer, mut reader) =
        (Model::new(&shell, "mcp db --write"), Model::new(&shell, "mcp db"));
    let create = json!({"query": "CREATE (:Film {title: $title, at: [1.0, 0.0]})", "params": {"title": "Red Sea"}});
    assert!(reader.call("write_cypher", create.clone()).unwrap_err().contains("no such tool"));
    assert_eq!(
        reader.ask("tools/list", &json!({}))["result"]["tools"].as_array().unwrap().len(),
        3
    );
    for text in ["CREATE ()", "CALL apoc.create.node(['A'], {})", "CREATE INDEX FOR (a:A) ON a.b"] {
        assert!(reader.read(text).unwrap_err().contains("without --write"));
        assert!(writer.read(text).unwrap_err().contains("Use write_cypher"));
    }
    assert!(
        reader.read("LOAD CSV FROM 'file:///db' AS row RETURN row").unwrap_err().contains("is off")
    );
    assert!(
        writer.call("write_cypher", create).unwrap()["changes"]
            .to_string()
            .contains("1 node created")
    );
    assert_eq!(
        reader.read("MATCH (n) RETURN n.title").unwrap(),
        json!({"columns": ["n.title"], "rows": [["Red Sea"]]})
    );

    assert!(
        reader.call("search", json!({"text": "sea"})).unwrap_err().contains("no FULLTEXT index")
    );
    for query in [
        "CREATE FULLTEXT INDEX FOR (f:Film) ON EACH [f.title]",
        "CREATE VECTOR INDEX FOR (f:Film) ON f.at",
    ] {
        writer.call("write_cypher", json!({ "query": query })).unwrap();
    }
    for arguments in [
        json!({"text": "sea \"("}),
        json!({"vector": [1, 0.5]}),
        json!({"text": "red", "vector": [1, 0]}),
    ] {
        assert_eq!(
            reader.call("search", arguments).unwrap()["rows"][0][0]["properties"]["title"],
            "Red Sea"
        );
    }
    let schema = reader.call("get_schema", json!({})).unwrap();
    assert_eq!(
        (&schema["labels"]["rows"][0][0], &schema["indexes"]["rows"][0][1]),
        (&json!("Film"), &json!("FULLTEXT"))
    );
    let batches = json!({"query": "UNWIND [1, 0] AS i CALL (i) { CREATE ({v: 1 / i}) } IN TRANSACTIONS OF 1 ROW"});
    assert!(writer.call("write_cypher", batches).unwrap_err().contains("stay committed"));
    drop(writer.server.0.stdin.take());
    assert!(writer.server.0.wait().unwrap().success());
}

#[test]
fn a_model_is_told_what_was_cut_and_what_to_mend() {
    let shell = Shell::with(&[]);
    shell.ok("query db CREATE(:Person)");
    let mut model = Model::new(&shell, "mcp db --timeout 2");
    for (text, cut) in [
        ("UNWIND range(1, 1000000000000) AS i RETURN i", "first 100 rows"),
        ("UNWIND range(1, 50) AS i RETURN range(1, 100000)", "shortened"),
        ("RETURN apoc.text.repeat('é', 1000000)", "shortened"),
        ("RETURN [i IN range(1, 384) | 0.5]", "shortened"),
    ] {
        let answer = model.read(text).unwrap();
        assert!(
            answer["cut"].to_string().contains(cut) && answer.to_string().len() < 52_000,
            "{text}"
        );
    }
    assert!(
        model.read("MATCH (p:Persn) RETURN p").unwrap()["notices"].to_string().contains("`Person`")
    );
    assert!(model.read("MATCH (p RETURN p").unwrap_err().contains("line 1, column 10"));
    assert!(
        model
            .read("UNWIND range(1, 1000000000000) AS i RETURN max(i)")
            .unwrap_err()
            .contains("Match less")
    );
    assert!(
        model.call("read_cypher", json!({"query": 1})).unwrap_err().contains("must be a string")
    );
}
