//! The `knotwork` command: a thin front on the `knotwork` crate, with a file for each verb.
//!
//! Results go to standard output through [`output`], and all else to standard error through
//! [`report`]. Nothing uses `println!`, which panics on a closed pipe.

#![forbid(unsafe_code)]

mod database;
mod keys;
mod output;
mod report;
mod size;
mod verbs;
mod watch;

use std::process::ExitCode;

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
  knotwork stats roads.knot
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

fn main() -> ExitCode {
    let command = Command::parse();
    output::check_destination()
        .and_then(|()| command.verb.run(command.format))
        .map_or_else(report::Failure::exit, |()| ExitCode::SUCCESS)
}
