//! What `knotwork serve` costs: one query, one long stream, and many clients for a long time. It reads the
//! server's memory from `/proc`, and so needs Linux.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use knotwork_testkit::bolt::{Client, tag};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use serde_json::json;

use crate::Result;

const NODES: i64 = 1_000_000;
const POINT_QUERY: &str = "MATCH (a:Account {id: $id}) RETURN a.name";
const ROUNDS: usize = 9;
const TRIPS: usize = 10_000;
const CONNECTIONS: u64 = 200;
/// Transfers are among so many accounts, so that some conflict.
const BUSY_ACCOUNTS: i64 = 10_000;

struct Server(Child, SocketAddr);

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.0.kill().and_then(|()| self.0.wait()));
    }
}

impl Server {
    fn start(command: &mut Command) -> Result<Self> {
        let mut child = command.stderr(Stdio::piped()).spawn()?;
        let mut lines = BufReader::new(child.stderr.as_mut().ok_or("no pipe")?).lines();
        let address = lines.find_map(|line| line.ok()?.split_once("bolt://")?.1.parse().ok());
        Ok(Self(child, address.ok_or("the server did not start")?))
    }

    fn client(&self) -> Client {
        Client::logged_in(self.1, "")
    }

    /// Its own memory, without the pages of the mapped file.
    fn mebibytes(&self) -> Result<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id()))?;
        let line =
            status.lines().find_map(|line| line.strip_prefix("RssAnon:")).ok_or("no RssAnon")?;
        Ok(line.trim_end_matches("kB").trim().parse::<u64>()? >> 10)
    }
}

pub fn run(seconds: u64) -> Result {
    let (folder, program) = (tempfile::tempdir()?, crate::build("knotwork-cli", "knotwork")?);
    let (path, mut python) =
        (folder.path().join("served.knot"), crate::clients::python_with("drivers")?);
    let load = format!(
        "UNWIND range(1, {NODES}) AS id CREATE (:Account {{id: id, name: 'account ' + id, sum: 0}});
         CREATE CONSTRAINT FOR (a:Account) REQUIRE a.id IS UNIQUE"
    );
    crate::run(Command::new(&program).arg("query").arg(&path).arg(load))?;
    let mut serve = Command::new(&program);
    let server =
        Server::start(serve.arg("serve").arg(&path).args(["--no-auth", "--listen=127.0.0.1:0"]))?;
    point_queries(&server)?;
    stream(&server)?;
    crate::run(
        python.arg(crate::workspace().join("benches/bolt/drivers.py")).arg(server.1.to_string()),
    )?;
    let transfers = soak(&server, Duration::from_secs(seconds))?;

    drop(server);
    let mut client = Server::start(&mut serve).map(|server| (server.client(), server))?;
    let found = client.0.run("MATCH (a:Account) RETURN sum(a.sum), sum(coalesce(a.moves, 0))")?;
    if found != json!([[0, 2 * transfers]]) {
        return Err(
            format!("after {transfers} transfers, the sum and the moves are {found}").into()
        );
    }
    println!("After a kill, all {transfers} transfers are there, and the money adds up.");
    Ok(())
}

/// A bare round trip carries the same bytes to a thread that answers without looking at them.
fn point_queries(server: &Server) -> Result {
    let (mut client, random) = (server.client(), &mut SmallRng::seed_from_u64(1));
    let mut request = || {
        client.start(POINT_QUERY, json!({"id": random.random_range(1..=NODES)}), json!({}));
        std::mem::take(&mut client.outgoing)
    };
    let requests = Vec::from_iter(std::iter::repeat_with(&mut request).take(ROUNDS * TRIPS));
    let (mut served, mut buffer) = (client.stream.into_inner(), [0; 4096]);
    let mut trip = |socket: &mut TcpStream, request: &[u8]| -> Result<Vec<u8>> {
        socket.write_all(request)?;
        let len = socket.read(&mut buffer)?;
        let is_whole = buffer[..len].ends_with(b"\0\0")
            && buffer[..len].windows(8).any(|it| it == b"account ");
        is_whole.then(|| buffer[..len].to_vec()).ok_or_else(|| "an answer is wrong".into())
    };
    let (answer, listener) = (trip(&mut served, &requests[0])?, TcpListener::bind("127.0.0.1:0")?);
    let mut bare = TcpStream::connect(listener.local_addr()?)?;
    let (mut echo, _) = listener.accept()?;
    [&bare, &echo].iter().try_for_each(|socket| socket.set_nodelay(true))?;
    std::thread::spawn(move || {
        while echo.read(&mut [0; 4096]).is_ok_and(|len| len > 0) && echo.write_all(&answer).is_ok()
        {
        }
    });
    let mut times = [Vec::new(), Vec::new()];
    for round in requests.chunks(TRIPS) {
        for (socket, times) in [&mut served, &mut bare].into_iter().zip(&mut times) {
            let start = Instant::now();
            round.iter().try_for_each(|request| trip(socket, request).map(drop))?;
            times.push(start.elapsed() / TRIPS as u32);
        }
    }
    let [query, bare] = times.map(|mut times| *times.select_nth_unstable(ROUNDS / 2).1);
    println!("Raw client: a point query takes {query:.1?}, and a bare round trip {bare:.1?}.");
    Ok(())
}

fn stream(server: &Server) -> Result {
    let (mut client, start, mut row_count) = (server.client(), Instant::now(), 0);
    let mut memory = vec![server.mebibytes()?];
    client.ask(tag::RUN, &[json!("MATCH (a:Account) RETURN a"), json!({}), json!({})])?;
    loop {
        let (rows, metadata) = client.ask(tag::PULL, &[json!({"n": 1000})])?;
        row_count += rows.len();
        if metadata["has_more"] != true {
            break;
        } else if row_count % 200_000 == 0 {
            memory.push(server.mebibytes()?);
        }
    }
    println!(
        "Raw client: {row_count} nodes stream in {:.2?}. MiB on the way: {memory:?}",
        start.elapsed()
    );
    Ok(())
}

/// Reads two sums, and writes them back from the client. It says whether that was committed.
fn transfer(client: &mut Client, from: i64, to: i64) -> std::result::Result<bool, String> {
    client.ask(tag::BEGIN, &[json!({})])?;
    let mut run = |text, params| client.run_with(text, params, json!({})).map(|(rows, _)| rows);
    let read = "MATCH (a:Account {id: $from}), (b:Account {id: $to})
                RETURN [[a.id, a.sum - 1, coalesce(a.moves, 0) + 1], [b.id, b.sum + 1, coalesce(b.moves, 0) + 1]]";
    let changes = run(read, json!({"from": from, "to": to}))?.remove(0)[0].take();
    let write =
        "UNWIND $changes AS c MATCH (a:Account {id: c[0]}) SET a.sum = c[1], a.moves = c[2]";
    match run(write, json!({ "changes": changes })) {
        Err(failure) if failure.starts_with("TransientError") => Ok(false),
        written => written.and_then(|_| client.ask(tag::COMMIT, &[])).map(|_| true),
    }
}

/// Gives the number of transfers that were acknowledged.
fn soak(server: &Server, duration: Duration) -> Result<u64> {
    let end = Instant::now() + duration;
    let work = |seed| -> std::result::Result<[u64; 3], String> {
        let (mut client, random) = (server.client(), &mut SmallRng::seed_from_u64(seed));
        let [mut reads, mut transfers, mut conflicts] = [0; 3];
        while Instant::now() < end {
            if random.random_ratio(4, 5) {
                let id = random.random_range(1..=NODES);
                let (rows, _) = client.run_with(POINT_QUERY, json!({ "id": id }), json!({}))?;
                (rows == [json!([format!("account {id}")])])
                    .then(|| reads += 1)
                    .ok_or("a read is wrong")?;
            } else {
                let from = random.random_range(1..BUSY_ACCOUNTS);
                let is_done =
                    transfer(&mut client, from, random.random_range(from + 1..=BUSY_ACCOUNTS))?;
                *(if is_done { &mut transfers } else { &mut conflicts }) += 1;
            }
        }
        Ok([reads, transfers, conflicts])
    };
    std::thread::scope(|scope| {
        let clients = Vec::from_iter((0..CONNECTIONS).map(|seed| scope.spawn(move || work(seed))));
        let sample = |_| {
            std::thread::sleep(duration / 10);
            server.mebibytes()
        };
        let (memory, mut totals) = ((1..10).map(sample).collect::<Result<Vec<_>>>()?, [0; 3]);
        for client in clients {
            let counts = client.join().map_err(|_| "a client panicked")??;
            totals = std::array::from_fn(|at| totals[at] + counts[at]);
        }
        let [reads, transfers, conflicts] = totals;
        println!(
            "{CONNECTIONS} connections for {duration:?}: {reads} reads, {transfers} transfers, {conflicts} conflicts."
        );
        println!("MiB at each tenth of that: {memory:?}");
        Ok(transfers)
    })
}
