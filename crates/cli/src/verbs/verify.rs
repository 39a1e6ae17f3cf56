//! `knotwork verify`: everything that is wrong with a database.

use std::path::PathBuf;

use knotwork::{Error, Graph};

use crate::database;
use crate::output::{self, Cell, Format};
use crate::report::{Failure, Result, note};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  knotwork verify club.knot")]
pub(crate) struct Args {
    /// The database
    db: PathBuf,
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    check(&database::read(&args.db)?, format)
}

/// Prints a row for each problem, and fails if there is any.
pub(super) fn check(graph: &Graph, format: Format) -> Result {
    let problems = graph.verify()?;
    let row = |problem: &Error| {
        let (path, page, reason) = match problem {
            Error::Corrupt { path, page, reason } => (path.as_path(), *page, reason.clone()),
            other => (graph.store().path(), None, other.to_string()),
        };
        Ok([
            Cell::new(path.to_string_lossy()),
            Cell::new(page.map(|page| page.0)),
            Cell::new(reason),
        ])
    };
    let printed = match format {
        Format::Table if problems.is_empty() => Ok(()),
        _ => output::rows(format, ["file", "page", "problem"], problems.iter().map(row)),
    };
    // A closed pipe must not turn damage into success.
    match problems.len() {
        0 => printed.map(|()| note("no problems found")),
        count => Err(Failure::Work(format!("found {count} problem(s)"))),
    }
}
