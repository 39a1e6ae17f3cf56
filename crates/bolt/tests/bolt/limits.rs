//! Too much, too deep, too slow and plain nonsense: each ends one connection, and no other.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use knotwork_bolt::{Limits, decode_any};
use knotwork_testkit::bolt::{Client, GREETING, message, tag};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use serde_json::json;

use crate::{PASSWORD, Served, assert_fails};

/// A request with the `tag` of `RUN` or `HELLO`, in whose first map `p` has these bytes.
fn holding(tag: u8, value: &[u8]) -> Vec<u8> {
    match tag {
        tag::RUN => [b"\xB3\x10\x89RETURN $p\xA1\x81p", value, b"\xA0"].concat(),
        _ => [&[0xB1, tag, 0xA1, 0x81, b'p'], value].concat(),
    }
}

fn nested(marker: &[u8], depth: usize) -> Vec<u8> {
    [marker.repeat(depth), vec![1]].concat()
}

fn list_of(item: &[u8], count: u32) -> Vec<u8> {
    [&[0xD6][..], &count.to_be_bytes(), &item.repeat(count as usize)].concat()
}

#[track_caller]
fn assert_refused(mut client: Client, message: &[u8], part: &str) {
    client.send_raw(message);
    assert_fails(client.reply(), part);
    assert_fails(client.reply(), "closed");
}

#[test]
fn requests_are_bounded_and_more_tightly_before_log_in() {
    let mut limits = Limits::default();
    (limits.after_login.message_bytes, limits.after_login.decoded_bytes) = (1 << 20, 32 << 20);
    let served = Served::limited(limits);
    let mut bystander = served.client();
    for (value, part) in
        [(nested(b"\x91", 8), "nested"), (list_of(b"\xA1\x80\x01", 5000), "take more")]
    {
        assert_refused(served.stranger(), &holding(tag::HELLO, &value), part);
        bystander.send_raw(&holding(tag::RUN, &value));
        bystander.send(tag::DISCARD, &[json!({"n": -1})]);
        bystander.finish().unwrap();
    }
    for (value, part) in [
        (nested(b"\x91", 201), "nested"),
        (nested(b"\xA1\x80", 100_000), "nested"),
        (nested(b"\xB1D", 100_000), "nested"),
        (list_of(b"\xA1\x80\x01", 300_000), "take more"),
        (b"\xD6\xFF\xFF\xFF\xFF".to_vec(), "ends within"),
        (b"\xCE\x7F\xFF\xFF\xFF".to_vec(), "ends within"),
        (b"\x81\xFF".to_vec(), "UTF-8"),
        (b"\xA1\x01\x01".to_vec(), "key"),
        (b"\xC4".to_vec(), "no value starts"),
        (b"\x01\x01".to_vec(), "bytes follow"),
    ] {
        assert_refused(served.client(), &holding(tag::RUN, &value), part);
    }
    let mut eager = served.client();
    eager.send_raw(&vec![0; 30 << 20]);
    eager.stream.get_mut().write_all(&std::mem::take(&mut eager.outgoing)).unwrap();
    assert_fails(eager.reply(), "over the limit");
    assert_refused(served.client(), b"\xB0\x99", "no request has");
    // The length of the chunk that goes past the limit is enough; its bytes are not waited for.
    for (mut client, whole_chunks) in [(served.stranger(), 1), (served.client(), 16)] {
        client.outgoing = vec![0xFF; whole_chunks * (2 + 0xFFFF) + 2];
        assert_fails(client.reply(), "over the limit");
        assert_fails(client.reply(), "closed");
    }
    bystander.send_raw(&holding(tag::RUN, &nested(b"\x91", 200)));
    bystander.send(tag::DISCARD, &[json!({"n": 1})]);
    bystander.finish().unwrap();
}

#[test]
fn a_large_request_may_follow_the_log_in_at_once() {
    let served = Served::new();
    let mut client = served.stranger();
    client.send(tag::HELLO, &[json!({})]);
    client.send(tag::LOGON, &[json!({"scheme": "basic", "credentials": PASSWORD})]);
    client.start("RETURN size($text)", json!({"text": "a".repeat(1 << 20)}), json!({}));
    assert!(client.reply().is_ok() && client.reply().is_ok());
    assert_eq!(client.finish().unwrap().0, [json!([1 << 20])]);
}

#[test]
fn the_handshake_picks_a_version_or_ends() {
    let served = Served::new();
    let answer = |bytes: &[u8]| {
        let (mut socket, mut answer) =
            (TcpStream::connect(served.server.address()).unwrap(), Vec::new());
        socket.write_all(bytes).unwrap();
        drop((&socket).take(4).read_to_end(&mut answer));
        (socket, answer)
    };
    let offering = |offers: &[u8; 8]| [&GREETING[..4], offers, &[0; 8]].concat();
    assert_eq!(answer(b"GET / HTTP/1.1\r\n").1, b"");
    assert_eq!(answer(&offering(&[0, 2, 4, 4, 0, 1, 8, 5])).1, [0; 4]);
    assert_eq!(answer(&offering(&[0, 0, 1, 0xFF, 0, 0, 2, 5])).1, [0, 0, 2, 5]);
    for (password, expected) in [("wrong", Err("closed".into())), (PASSWORD, Ok(json!([[1]])))] {
        let (socket, _) = answer(&offering(&[0, 0, 0, 5, 0, 0, 0, 0]));
        let mut client = Client { stream: std::io::BufReader::new(socket), outgoing: Vec::new() };
        drop(client.ask(tag::HELLO, &[json!({"scheme": "basic", "credentials": password})]));
        assert_eq!(client.run("RETURN 1"), expected);
    }
}

#[test]
fn a_client_that_does_not_log_in_is_dropped_however_busy_it_looks() {
    let served =
        Served::limited(Limits { login_time: Duration::from_secs(2), ..Limits::default() });
    let mut silent = TcpStream::connect(served.server.address()).unwrap();
    let mut busy = served.stranger().stream.into_inner();
    while busy.write_all(&[0, 0]).is_ok() {
        std::thread::sleep(Duration::from_millis(10));
    }
    assert_eq!(silent.read(&mut [0]).unwrap_or(0), 0);
}

#[test]
fn strangers_cannot_take_every_seat() {
    let login_time = Duration::from_secs(3600);
    let served = Served::limited(Limits {
        pending_connections: 3,
        connections: 2,
        login_time,
        ..Limits::default()
    });
    let mut strangers = [(); 3].map(|()| served.stranger());
    let (mut first, _second) = (served.client(), served.client());
    assert_fails(strangers[0].reply(), "closed");
    assert_fails(served.stranger().log_in(PASSWORD), "limit of 2 connections");
    assert_fails(first.ask(tag::GOODBYE, &[]), "closed");
    served.client();
}

#[test]
fn open_results_are_bounded() {
    let served = Served::limited(Limits { open_results: 2, ..Limits::default() });
    let (mut client, run) = (served.client(), [json!("RETURN 1"), json!({}), json!({})]);
    client.ask(tag::BEGIN, &[json!({})]).unwrap();
    assert!(client.ask(tag::RUN, &run).is_ok() && client.ask(tag::RUN, &run).is_ok());
    assert_fails(client.ask(tag::RUN, &run), "2 open results");
}

#[test]
fn damaged_requests_never_panic_the_decoder() {
    let times = json!([{"$D": [3]}, {"$T": [5, -3600]}, {"$i": [9, 1, "Europe/Oslo"]}, {"$d": [-1, 5]},
                       {"$E": [1, 2, -3, 4]}, {"$X": [4326, 1.5, 2.5]}, {"$I": [1, 2, 3]}, {"$t": [7]}]);
    let sound = message(tag::RUN, &[json!("RETURN $a"), json!({"a": times}), json!({"mode": "r"})]);
    assert_eq!(decode_any(&sound), 1);
    let (random, mut survivors) = (&mut SmallRng::seed_from_u64(1), 0);
    for _ in 0..20_000 {
        let mut bytes = sound.clone();
        for _ in 0..random.random_range(1..4) {
            bytes[random.random_range(0..sound.len())] = random.random();
        }
        survivors += decode_any(&bytes);
    }
    assert!((100..19_000).contains(&survivors), "{survivors}");
}
