//! A server of Bolt 5, the protocol of Neo4j's drivers, on a Knotwork graph.
//!
//! ```
//! let graph = knotwork::Graph::open_in_memory()?;
//! let server = knotwork_bolt::Options::new().listen(([127, 0, 0, 1], 0)).serve(&graph)?;
//! println!("bolt://{} takes the password {:?}", server.address(), server.password());
//! server.stop();
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `docs/server.md` is its manual. Each connection has one thread, which reads a request, runs it and
//! answers. So a short query costs no switch between threads. While a statement runs, the engine asks now and
//! then whether it should stop, and that is when the socket is searched for a `RESET` or its end.
//!
//! | Module | Holds |
//! |---|---|
//! | `server`, `access` | Accepting connections, and who may log in |
//! | `link`, `wire` | A socket with or without TLS; the handshake, and messages in chunks |
//! | `packstream`, `request` | The bytes of values, and of requests |
//! | `connection` | The protocol's states |
//! | `transaction`, `reads` | Snapshots, the writer, and the check that loses no update |
//! | `results`, `failure` | Rows, summaries and errors as drivers expect them |

#![forbid(unsafe_code)]

mod access;
mod connection;
mod failure;
mod limits;
mod link;
mod options;
mod packstream;
mod reads;
mod request;
mod results;
mod server;
mod transaction;
mod wire;

#[doc(hidden)]
pub use limits::Limits;
pub use options::{Error, Options};
pub use server::Server;

/// For the fuzzer: reads `bytes` as a connection would, and checks that each value which they hold is the
/// same once it has been written and read again. It gives the number of sound requests.
#[doc(hidden)]
pub fn decode_any(bytes: &[u8]) -> usize {
    let mut inbox = wire::Inbox::new(Limits::default().after_login);
    let _ = inbox.feed(bytes);
    let messages = std::iter::from_fn(|| inbox.pop()).chain([bytes.to_vec()]);
    let bounds = Limits::default().after_login;
    let is_sound = |message: &Vec<u8>| {
        let Ok((tag, fields)) = packstream::decode_message(message, bounds) else { return false };
        let written = |fields: &[knotwork::query::Value]| {
            let mut out = packstream::Encoder::default();
            out.structure(tag, fields.len() as u8);
            fields.iter().for_each(|field| out.value(field));
            out
        };
        let once = written(&fields);
        let again = packstream::decode_message(once.bytes(), bounds).map(|read| written(&read.1));
        assert!(again.is_ok_and(|again| again.bytes() == once.bytes()), "{fields:?}");
        request::Request::decode(message, bounds).is_ok()
    };
    messages.filter(is_sound).count()
}
