//! What is kept, what is rolled back, and who waits for whom.

use std::time::Duration;

use knotwork_testkit::bolt::{Client, tag};
use serde_json::json;

use crate::{ENDLESS, Served, assert_fails, options};

fn begun(served: &Served, statements: &[&str]) -> Client {
    let mut client = served.client();
    client.ask(tag::BEGIN, &[json!({})]).unwrap();
    for text in statements {
        client.run(text).unwrap();
    }
    client
}

#[test]
fn only_a_commit_keeps_changes() {
    let served = Served::new();
    begun(&served, &["CREATE ()"]).ask(tag::ROLLBACK, &[]).unwrap();
    begun(&served, &["CREATE ()"]).ask(tag::RESET, &[]).unwrap();
    drop(begun(&served, &["CREATE ()"]));
    let mut failed = begun(&served, &["CREATE ()"]);
    failed.start("RETURN 1 / 0", json!({}), json!({}));
    failed.send(tag::COMMIT, &[]);
    assert!(failed.reply().and(failed.reply()).is_err());
    assert_fails(failed.reply(), "ignored");
    let mut client = begun(&served, &["CREATE ()"]);
    assert_eq!(
        (client.run("MATCH (n) RETURN count(*)"), served.node_count()),
        (Ok(json!([[1]])), 0)
    );
    let bookmark = client.ask(tag::COMMIT, &[]).unwrap().1["bookmark"].take();
    assert_eq!(served.node_count(), 1);

    let mut after =
        |bookmark: &str| client.run_with("RETURN 1", json!({}), json!({"bookmarks": [bookmark]}));
    after(bookmark.as_str().unwrap()).unwrap();
    after("knotwork:1:999").unwrap();
    assert_fails(after(&format!("{}00", bookmark.as_str().unwrap())), "BookmarkTimeout");
    assert_fails(after("nonsense"), "InvalidBookmark");
}

#[test]
fn a_write_fails_only_if_what_was_read_has_changed() {
    let served = Served::new();
    let mut other = served.client();
    other.run("CREATE (:Account {n: 1, sum: 10}), (:Account {n: 2, sum: 10})").unwrap();
    let (first, all) = ("MATCH (a:Account {n: 1}) RETURN a.sum", "MATCH (a:Account) RETURN a.n");
    for (read, meanwhile, conflicts) in [
        (first, "MATCH (a:Account {n: 2}) SET a.sum = 11", false),
        (first, "MATCH (a:Account {n: 1}) SET a.sum = 11", true),
        (all, "CREATE (:Account {n: 3})", true),
        (all, "MATCH (a:Account {n: 3}) DELETE a", true),
        ("MATCH (a:Account {n: 4}) RETURN a", "CREATE (:Account {n: 4})", true),
        ("MATCH (a:Account {n: 1}) RETURN 1 / a.sum", "MATCH (a:Account) SET a.sum = 0", true),
    ] {
        let mut client = begun(&served, &[read]);
        other.run(meanwhile).unwrap();
        let outcome = client.run("CREATE (:Note)");
        assert_eq!(
            outcome.is_err_and(|it| it.starts_with("TransientError")),
            conflicts,
            "{meanwhile}"
        );
    }
    // More reads than are kept.
    let mut client = begun(&served, &["RETURN 1"; 10_001]);
    other.run("CREATE ()").unwrap();
    assert_fails(client.run("CREATE ()"), "TransientError.Transaction.Outdated");
}

#[test]
fn a_result_that_is_open_at_the_first_write_counts_whole() {
    let served = Served::new();
    let mut other = served.client();
    other.run("UNWIND range(1, 3) AS i CREATE (:A {i: i})").unwrap();
    let opened = || {
        let mut client = begun(&served, &[]);
        client.ask(tag::RUN, &[json!("MATCH (a:A) RETURN a.i"), json!({}), json!({})]).unwrap();
        assert_eq!(client.ask(tag::PULL, &[json!({"n": 1})]).unwrap().0, [json!([1])]);
        client
    };
    let mut client = opened();
    other.run("CREATE (:B)").unwrap();
    client.run("MATCH (a:A) DELETE a").unwrap();
    assert_eq!(
        client.ask(tag::PULL, &[json!({"n": -1, "qid": 0})]).unwrap().0,
        [json!([2]), json!([3])]
    );
    drop(client);
    let mut client = opened();
    other.run("MATCH (a:A {i: 3}) SET a.i = 4").unwrap();
    assert_fails(client.run("CREATE ()"), "Outdated");
}

#[test]
fn clients_that_retry_lose_no_update() {
    let served = Served::new();
    served.client().run("CREATE (:Counter {n: 0})").unwrap();
    let add_fifty = || {
        let (mut client, mut added) = (served.client(), 0);
        while added < 50 {
            client.ask(tag::BEGIN, &[json!({})]).unwrap();
            let seen = client.run("MATCH (c:Counter) RETURN c.n").unwrap()[0][0].take();
            match client.run(&format!("MATCH (c:Counter) SET c.n = {seen} + 1")) {
                Ok(_) => added += client.ask(tag::COMMIT, &[]).map(|_| 1).unwrap(),
                refused => assert_fails(refused, "TransientError"),
            }
        }
    };
    std::thread::scope(|scope| (0..8).for_each(|_| drop(scope.spawn(add_fifty))));
    assert_eq!(served.client().run("MATCH (c:Counter) RETURN c.n"), Ok(json!([[400]])));
}

#[test]
fn a_reset_or_a_lost_connection_stops_a_statement_and_frees_the_writer() {
    let served = Served::new();
    let stuck = || {
        let mut client = begun(&served, &["CREATE (:Lost)"]);
        client.start(ENDLESS, json!({}), json!({}));
        client.flush();
        std::thread::sleep(Duration::from_millis(50));
        client
    };
    let (mut working, mut waiting) = (stuck(), served.client());
    assert_fails(
        waiting.run_with("CREATE ()", json!({}), json!({"tx_timeout": 20})),
        "TransactionTimedOut",
    );
    waiting.start("CREATE (:Lost)", json!({}), json!({}));
    waiting.flush();
    for client in [&mut waiting, &mut working] {
        assert!(client.ask(tag::RESET, &[]).is_err());
        assert_fails(client.reply(), "ignored");
        client.reply().unwrap();
    }
    drop(stuck());
    working.run("CREATE ()").unwrap();
    let _left_running = stuck();
    served.server.stop();
    assert_eq!(served.graph.write().unwrap().node_count().unwrap(), 1);
}

#[test]
fn a_client_that_falls_silent_or_takes_no_rows_loses_the_writer() {
    let served = Served::with(options().idle_timeout(Duration::from_secs(1)));
    let mut silent = begun(&served, &["CREATE (:Lost)"]);
    let mut deaf = begun(&served, &["CREATE (:Lost)"]);
    assert_fails(silent.ask(tag::COMMIT, &[]), "was idle");
    deaf.start(
        "UNWIND range(1, 5000) AS i RETURN $text",
        json!({"text": "a".repeat(10_000)}),
        json!({}),
    );
    deaf.flush();
    served.client().run("CREATE ()").unwrap();
    assert_fails(deaf.finish(), "closed");
    assert_eq!(served.node_count(), 1);
}

#[test]
fn batches_need_a_statement_that_owns_its_transaction() {
    let served = Served::new();
    let text = "UNWIND [1, 1, 0] AS i CALL (i) { CREATE ({v: 1 / i}) } IN TRANSACTIONS OF 2 ROWS";
    let refusal = begun(&served, &[]).run(text);
    assert_fails(refusal.clone(), "DatabaseError.Transaction.TransactionStartFailed");
    assert_fails(refusal, "in an implicit transaction");
    assert_fails(served.client().run(text), "ArithmeticError");
    assert_eq!(served.node_count(), 2);
}

#[test]
fn a_statement_that_has_committed_never_times_out() {
    let served = Served::with(options().idle_timeout(Duration::from_secs(1)));
    let mut client = served.client();
    client
        .ask(tag::RUN, &[json!("CREATE () RETURN 1"), json!({}), json!({"tx_timeout": 1500})])
        .unwrap();
    std::thread::sleep(Duration::from_secs(2));
    assert_eq!(client.ask(tag::PULL, &[json!({"n": -1})]).unwrap().0, [json!([1])]);
}

#[test]
fn a_commit_is_acknowledged_before_the_statement_behind_it_ends() {
    let served = Served::new();
    let mut client = served.client();
    client.start("CREATE ()", json!({}), json!({}));
    client.start(ENDLESS, json!({}), json!({}));
    assert!(client.finish().unwrap().1["bookmark"].is_string());
}

#[test]
fn neither_requests_nor_rows_that_pile_up_keep_the_writer() {
    let served = Served::with(options().idle_timeout(Duration::from_secs(3600)));
    let large = json!({"text": "a".repeat(3 << 20)});
    let mut lost = begun(&served, &["CREATE (:Lost)"]);
    lost.start(ENDLESS, json!({}), json!({}));
    lost.start("RETURN $text", large.clone(), json!({}));
    lost.flush();
    drop(lost);
    served.client().run("CREATE ()").unwrap();

    let mut deaf = served.client();
    deaf.ask(tag::BEGIN, &[json!({"tx_timeout": 2000})]).unwrap();
    deaf.run("CREATE (:Lost)").unwrap();
    deaf.start("UNWIND range(1, 15) AS i RETURN $text", large, json!({}));
    deaf.flush();
    served.client().run("CREATE ()").unwrap();
    assert_eq!(served.node_count(), 2);
}
