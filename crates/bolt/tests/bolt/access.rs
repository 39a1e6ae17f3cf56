//! Who gets in, and what they may do there.

use std::net::TcpStream;
use std::sync::Arc;
use std::time::Duration;

use knotwork::query::QueryOptions;
use knotwork_bolt::{Limits, Options};
use knotwork_testkit::bolt::{Client, tag};
use serde_json::json;

use crate::{PASSWORD, Served, assert_fails, options};

#[test]
fn by_default_only_a_fresh_password_gets_in() {
    let [first, second] =
        [(); 2].map(|()| Served::with(Options::new().listen(([127, 0, 0, 1], 0))));
    let password = first.server.password().unwrap();
    assert_eq!(password.len(), 32);
    assert_fails(second.stranger().log_in(password), "Security.Unauthorized");
    first.stranger().log_in(password).unwrap();
    assert!(!format!("{:?} {:?}", first.server, options().password(password)).contains(password));
}

#[test]
fn a_failed_log_in_ends_the_connection_whatever_follows_it() {
    let served = Served::new();
    for credentials in [
        json!({"scheme": "basic", "principal": "u", "credentials": "righ"}),
        json!({"scheme": "basic", "principal": "u", "credentials": "right\0"}),
        json!({"scheme": "basic", "principal": "u", "credentials": true}),
        json!({"scheme": "basic", "principal": PASSWORD}),
        json!({"scheme": "none", "credentials": PASSWORD}),
        json!({}),
    ] {
        let mut client = served.stranger();
        client.ask(tag::HELLO, &[json!({})]).unwrap();
        client.send(tag::LOGON, &[credentials]);
        client.send(tag::RESET, &[]);
        client.start("CREATE ()", json!({}), json!({}));
        assert_fails(client.reply(), "ClientError");
        assert_fails(client.reply(), "closed");
    }
    assert_eq!(served.node_count(), 0);
}

#[test]
fn no_request_works_before_log_in_or_after_log_off() {
    let served = Served::new();
    let requests = [
        (tag::RUN, vec![json!("CREATE ()"), json!({}), json!({})]),
        (tag::RESET, vec![]),
        (tag::BEGIN, vec![json!({})]),
        (tag::LOGOFF, vec![]),
        (tag::TELEMETRY, vec![json!(1)]),
        (tag::ROUTE, vec![json!({}), json!([]), json!({})]),
    ];
    for (request, fields) in requests {
        let (mut greeted, mut logged_off) = (served.stranger(), served.client());
        // Only Bolt 5.0 takes the password here.
        greeted.ask(tag::HELLO, &[json!({"scheme": "basic", "credentials": PASSWORD})]).unwrap();
        logged_off.ask(tag::LOGOFF, &[]).unwrap();
        for mut client in [served.stranger(), greeted, logged_off] {
            assert_fails(client.ask(request, &fields), "must log in");
            assert_fails(client.run("CREATE ()"), "closed");
        }
    }
    assert_eq!(served.node_count(), 0);
    let mut client = served.client();
    client.ask(tag::LOGOFF, &[]).unwrap();
    client.ask(tag::LOGON, &[json!({"scheme": "basic", "credentials": PASSWORD})]).unwrap();
    assert_eq!(client.run("RETURN 1"), Ok(json!([[1]])));
}

#[test]
fn too_many_failed_log_ins_shut_the_address_out_for_a_while() {
    let limited = |failure_window| Served::limited(Limits { failure_window, ..Limits::default() });
    let (served, forgetful) = (limited(Duration::from_secs(3600)), limited(Duration::ZERO));
    let mut early = served.client();
    for _ in 0..10 {
        assert_fails(served.stranger().log_in("guess"), "Security.Unauthorized");
        assert_fails(forgetful.stranger().log_in("guess"), "Security.Unauthorized");
    }
    assert_fails(served.stranger().log_in(PASSWORD), "AuthenticationRateLimit");
    assert_eq!(early.run("RETURN 1"), Ok(json!([[1]])));
    forgetful.client();
}

/// Nothing here listens beyond loopback: the refusals come before any socket is made.
#[test]
fn an_address_that_others_can_reach_needs_a_password_and_tls() {
    let graph = knotwork::Graph::open_in_memory().unwrap();
    for address in ["0.0.0.0:0", "[::]:0", "192.0.2.1:0"] {
        let open = || options().listen(address.parse::<std::net::SocketAddr>().unwrap());
        let refusal = |options: Options| options.check().map_err(|error| error.to_string());
        assert_fails(refusal(open()), "needs TLS");
        assert_fails(refusal(open().no_auth().allow_plaintext(true)), "needs a password");
        assert_fails(refusal(open().no_auth().tls("a", "b")), "needs a password");
        assert_eq!(refusal(open().allow_plaintext(true)), Ok(()));
        assert_eq!(refusal(open().tls("a", "b")), Ok(()));
    }
    assert_fails(options().password("").serve(&graph).map_err(|it| it.to_string()), "is empty");
    let served = Served::with(options().no_auth());
    assert_eq!(served.server.password(), None);
    served.stranger().log_in("anything").unwrap();
}

#[test]
#[allow(deprecated, reason = "it is the provider that the server uses")]
fn with_tls_there_is_no_way_in_without_it() {
    let (folder, made) = (
        tempfile::tempdir().unwrap(),
        rcgen::generate_simple_self_signed(["localhost".into()]).unwrap(),
    );
    let [chain, key] = ["chain.pem", "key.pem"].map(|name| folder.path().join(name));
    std::fs::write(&chain, made.cert.pem()).unwrap();
    std::fs::write(&key, made.signing_key.serialize_pem()).unwrap();
    let served = Served::with(options().tls(&chain, &key));
    assert!(Client::connect(served.server.address()).is_err());

    let mut roots = rustls::RootCertStore::empty();
    roots.add(made.cert.der().clone()).unwrap();
    let config = rustls::ClientConfig::builder_with_provider(
        rustls::crypto::ring::default_provider().into(),
    )
    .with_safe_default_protocol_versions()
    .unwrap()
    .with_root_certificates(roots)
    .with_no_client_auth();
    let tls = rustls::ClientConnection::new(Arc::new(config), "localhost".try_into().unwrap());
    let socket = TcpStream::connect(served.server.address()).unwrap();
    let mut client = Client::over(rustls::StreamOwned::new(tls.unwrap(), socket)).unwrap();
    client.log_in(PASSWORD).unwrap();
    let long = "é".repeat(3_000_000);
    let (rows, _) = client.run_with("RETURN $long", json!({ "long": long }), json!({})).unwrap();
    assert!(rows == [json!([long])]);
    client.ask(tag::RUN, &[json!(crate::ENDLESS), json!({}), json!({})]).unwrap();
    client.send(tag::PULL, &[json!({"n": 1})]);
    client.flush();
    assert!(client.ask(tag::RESET, &[]).is_err());
    client.reply().unwrap();

    let refusal = options().tls(&key, &chain).serve(&served.graph).unwrap_err();
    assert!(refusal.to_string().contains("for TLS"), "{refusal}");
}

#[test]
fn read_mode_and_a_read_only_server_refuse_every_kind_of_change() {
    let (open, closed) = (Served::new(), Served::with(options().read_only(true)));
    for text in [
        "CREATE ()",
        "CREATE INDEX FOR (a:A) ON a.b",
        "CALL { CREATE () } IN TRANSACTIONS",
        "PROFILE CREATE ()",
        "CALL apoc.create.node(['A'], {})",
        "CALL apoc.periodic.iterate('RETURN 1 AS a', 'CREATE ()', {})",
    ] {
        assert_fails(closed.client().run(text), "Statement.AccessMode");
        let mut client = open.client();
        assert_fails(
            client.run_with(text, json!({}), json!({"mode": "r"})),
            "Statement.AccessMode",
        );
        client.ask(tag::BEGIN, &[json!({"mode": "r"})]).unwrap();
        assert_fails(
            client.run_with(text, json!({}), json!({"mode": "w"})),
            "Statement.AccessMode",
        );
    }
    assert_eq!((open.node_count(), closed.node_count()), (0, 0));
}

#[test]
fn files_are_read_only_from_a_folder_that_is_named() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("in")).unwrap();
    for name in ["in/a.csv", "secret.csv"] {
        std::fs::write(folder.path().join(name), "1,2\n").unwrap();
    }
    let load = |name: &str| format!("LOAD CSV FROM 'file:///{name}' AS row RETURN row");
    assert_fails(Served::new().client().run(&load("Cargo.toml")), "LOAD CSV is off");
    let query = QueryOptions::new().import_dir(folder.path().join("in"));
    let served = Served::with(options().query_options(query));
    assert_eq!(served.client().run(&load("a.csv")), Ok(json!([[["1", "2"]]])));
    assert_fails(served.client().run(&load("../secret.csv")), "ExternalResourceFailed");
}

#[test]
fn there_is_one_database_and_no_user() {
    let served = Served::with(options().database("films"));
    let ask =
        |extra| served.client().run_with("RETURN 1", json!({}), extra).map(|it| it.1["db"].clone());
    assert_eq!(ask(json!({})), Ok(json!("films")));
    assert_eq!(ask(json!({"db": "neo4j"})), Ok(json!("neo4j")));
    assert_fails(ask(json!({"db": "system"})), "Database.DatabaseNotFound");
    assert_fails(ask(json!({"imp_user": "other"})), "Security.Forbidden");
}
