//! Other processes: the parts that they play, and the handle by which a trial directs one.
//!
//! An actor prints a number on a line for each thing that it has done, and panics at a wrong answer.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use knotwork_storage::{AnyType, Dir, Durability, Graph, NodeId, Options, ReadPath};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::bank::{self, Counts};
use crate::{Rmat, ledger, process};

/// Default pages, but checkpoints every few dozen commits.
pub(crate) fn options() -> Options {
    Options::new().log_limit(300 << 10).lock_timeout(Duration::from_secs(60))
}

fn say(number: u64) {
    // The director has gone, so there is nothing left to do.
    if writeln!(std::io::stdout(), "{number}").is_err() {
        std::process::exit(0);
    }
}

/// Plays the part that `arguments` name: a role, a path, and perhaps a number. `peak_heap` gives the
/// most that the process's heap has held.
pub fn main(arguments: &[String], peak_heap: impl Fn() -> usize) {
    let (role, path) = (arguments[0].as_str(), Path::new(&arguments[1]));
    let number: u64 = arguments.get(2).map_or(u64::MAX, |number| number.parse().unwrap());
    match role {
        "write" => {
            let graph = options().open(path).unwrap();
            let levels = [Durability::Full, Durability::None, Durability::Group, Durability::None];
            (0..number)
                .zip(levels.into_iter().cycle())
                .for_each(|(_, level)| say(ledger::append(&graph, level).unwrap()));
            graph.close().unwrap();
        }
        "read" => {
            let graph = Graph::open_read_only(path).unwrap();
            let (mut held, mut newest) = (graph.read().unwrap(), 0);
            for round in 0..number {
                let (tx, before) = (graph.read().unwrap(), newest);
                newest = ledger::check(&tx);
                assert!(
                    newest >= before && ledger::check(&held) <= newest,
                    "a later read saw an earlier commit"
                );
                if round % 16 == 15 {
                    held = tx;
                }
                say(newest);
            }
        }
        "queue" => {
            let graph = options().shared(true).open(path).unwrap();
            say(std::process::id().into());
            for _ in std::io::stdin().lines() {
                say(0);
                say(ledger::append(&graph, Durability::None).unwrap());
            }
        }
        "transfer" => transfer(path, number as usize),
        "audit" => {
            let graph = Graph::open_read_only(path).unwrap();
            let (mut held, mut seen) = (graph.read().unwrap(), Counts::default());
            say(0);
            for round in 0.. {
                let (tx, before) = (graph.read().unwrap(), seen);
                seen = bank::audit(&tx).unwrap();
                assert!(seen.includes(before) && seen.includes(bank::audit(&held).unwrap()));
                if round % 16 == 15 {
                    held = tx;
                }
                std::thread::sleep(Duration::from_micros(500));
            }
        }
        "hold" => {
            let tx = Graph::open_read_only(path).unwrap().read().unwrap();
            say(ledger::check(&tx));
            std::io::stdin().lines().for_each(|_| say(ledger::check(&tx)));
        }
        "reopen to write" => (0..number).for_each(|_| {
            say(ledger::append(&options().open(path).unwrap(), Durability::None).unwrap())
        }),
        "reopen to read" => (0..number).for_each(|_| {
            say(ledger::check(&Graph::open_read_only(path).unwrap().read().unwrap()))
        }),
        "load" => {
            load_and_scan(path, number);
            say(peak_heap() as u64);
        }
        _ => panic!("there is no role {role:?}"),
    }
}

/// Makes transfers through a shared handle, and says how many the teller has made.
fn transfer(path: &Path, teller: usize) {
    let mut rng = SmallRng::seed_from_u64(std::process::id().into());
    loop {
        let graph = options().shared(true).open(path).unwrap();
        for _ in 0..rng.random_range(1..400) {
            let mut tx = graph.write().unwrap();
            let counts = bank::transfer(&mut tx, teller, &mut rng).unwrap();
            let levels = [Durability::Full, Durability::Full, Durability::Group, Durability::None];
            tx.commit_with(levels[rng.random_range(0..levels.len())]).unwrap();
            say(counts.0[teller]);
        }
    }
}

/// The memory budget under which the role "load" works.
pub(crate) const LOAD_BUDGET_BYTES: usize = 4 << 20;

fn load_and_scan(path: &Path, edges: u64) {
    let graph = Options::new()
        .memory_budget(LOAD_BUDGET_BYTES)
        .read_path(ReadPath::Cached)
        .open(path)
        .unwrap();
    Rmat::load(&graph, 1 << 16, Rmat::new(16, 1).take(edges as usize)).unwrap();
    let tx = graph.read().unwrap();
    let degrees =
        (1..=1 << 16).map(|node| tx.neighbors(NodeId(node), Dir::In, AnyType).unwrap().count());
    assert_eq!(
        (degrees.sum::<usize>(), tx.edges().unwrap().map(Result::unwrap).count()),
        (edges as usize, edges as usize)
    );
}

/// A running actor. Dropping it kills it.
#[derive(Debug)]
pub(crate) struct Actor {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Actor {
    /// Runs `command`, which is some program's way into [`main`].
    pub(crate) fn start(
        mut command: Command,
        role: &str,
        path: &Path,
        number: Option<u64>,
    ) -> Self {
        command.arg(role).arg(path).args(number.map(|number| number.to_string()));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Self { output: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn hear(&mut self) -> Option<u64> {
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        line.strip_suffix('\n')?.parse().ok()
    }

    /// The next number that it prints.
    pub(crate) fn next(&mut self) -> u64 {
        self.hear().expect("the actor failed")
    }

    /// Has the role "hold" check its snapshot again.
    pub(crate) fn ask(&mut self) -> u64 {
        writeln!(self.child.stdin.as_mut().unwrap()).unwrap();
        self.next()
    }

    /// Waits for it to end well, and returns the last number that it printed.
    pub(crate) fn finish(mut self) -> u64 {
        let last = std::iter::from_fn(|| self.hear()).last();
        assert!(self.child.wait().unwrap().success(), "the actor failed");
        last.unwrap()
    }

    /// Stops it wherever it is, or lets it go on.
    pub(crate) fn set_stopped(&self, is_stopped: bool) {
        process::set_stopped(&self.child, is_stopped);
    }

    /// Kills it, and returns the last number that it printed and nobody had heard.
    pub(crate) fn kill(mut self) -> Option<u64> {
        self.child.kill().unwrap();
        assert!(
            process::was_killed(self.child.wait().unwrap()),
            "the actor failed before it was killed"
        );
        std::iter::from_fn(|| self.hear()).last()
    }
}

impl Drop for Actor {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
