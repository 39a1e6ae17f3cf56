//! The `knotwork` command: a thin front on the `knotwork` crate, with a file for each verb.
//!
//! Results go to standard output through [`output`], and all else to standard error through
//! [`report`]. Nothing uses `println!`, which panics on a closed pipe.
//!
//! It is a library only so that the Python package can hold the command too.

#![forbid(unsafe_code)]

mod database;
mod keys;
mod output;
mod report;
mod size;
mod verbs;
mod watch;

use std::ffi::OsString;

use clap::Parser;

use crate::output::Format;
use crate::verbs::Verb;

/// An embedded property-graph database
#[derive(Debug, Parser)]
#[command(
    name = "knotwork",
    version,
    after_help = "\
Examples:
  knotwork import roads.knot roads.txt
  knotwork schema roads.knot
  knotwork explore roads.knot
  knotwork neighbors roads.knot 17 --dir both
  knotwork algo roads.knot pagerank --top 10
  knotwork query roads.knot 'MATCH (n {id: 17})-->(m) RETURN m.id'
  knotwork export roads.knot roads.jsonl"
)]
struct Command {
    #[command(subcommand)]
    verb: Verb,

    /// How results are printed
    #[arg(long, global = true, value_enum, default_value_t)]
    format: Format,
}

/// The main thread has only 1 MiB on Windows, which a deeply nested query could use up.
const STACK_BYTES: usize = 8 << 20;

/// Runs the command line `arguments`, whose first is the program's name, and returns the exit code. It
/// takes over the process's signals, and ends the process after help or a wrong flag.
#[doc(hidden)]
pub fn run(arguments: Vec<OsString>) -> u8 {
    let work = || {
        let command = Command::parse_from(arguments);
        output::check_destination().and_then(|()| command.verb.run(command.format))
    };
    let outcome = if cfg!(windows) {
        match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Err(report::Failure::Work(format!("cannot start a thread: {error}"))),
        }
    } else {
        work()
    };
    outcome.map_or_else(report::Failure::exit, |()| 0)
}
