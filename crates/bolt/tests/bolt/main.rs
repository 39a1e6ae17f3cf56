//! Servers on loopback, and a client that shares no code with them.

#![cfg(test)]

mod access;
mod limits;
mod statements;
mod transactions;

use knotwork::Graph;
use knotwork_bolt::{Limits, Options, Server};
use knotwork_testkit::bolt::Client;

const PASSWORD: &str = "right";
const ENDLESS: &str = "UNWIND range(1, 1000000000000) AS i WITH i WHERE i < 0 RETURN i";

struct Served {
    server: Server,
    graph: Graph,
}

fn options() -> Options {
    Options::new().listen(([127, 0, 0, 1], 0)).password(PASSWORD)
}

impl Served {
    fn with(options: Options) -> Self {
        let patient = knotwork::Options::new().lock_timeout(std::time::Duration::from_secs(300));
        let graph = patient.open_in_memory().unwrap();
        Self { server: options.serve(&graph).unwrap(), graph }
    }

    fn new() -> Self {
        Self::with(options())
    }

    fn limited(limits: Limits) -> Self {
        Self::with(options().limits(limits))
    }

    fn stranger(&self) -> Client {
        Client::connect(self.server.address()).unwrap()
    }

    fn client(&self) -> Client {
        Client::logged_in(self.server.address(), PASSWORD)
    }

    fn node_count(&self) -> u64 {
        self.graph.read().unwrap().node_count().unwrap()
    }
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(reply: Result<T, String>, part: &str) {
    let failure = reply.unwrap_err();
    assert!(failure.contains(part), "{failure}");
}
