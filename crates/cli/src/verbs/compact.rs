//! `knotwork compact` and `knotwork repair`: rewriting a database in place.

use std::path::PathBuf;

use knotwork::{Compacted, Options};

use crate::database;
use crate::output::{self, Cell, Format};
use crate::report::{Result, note};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  knotwork compact club.knot")]
pub(crate) struct Args {
    /// The database, which nothing else may have open
    db: PathBuf,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  knotwork repair club.knot")]
pub(crate) struct RepairArgs {
    #[command(flatten)]
    target: Args,

    /// Go back to the last checkpoint, losing later commits, if the log is missing or damaged
    #[arg(long)]
    discard_log: bool,
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    // Opening first gives the usual notes on a missing database or a replayed log.
    drop(database::read(&args.db)?);
    let Compacted { before_bytes, after_bytes, .. } = Options::new().compact(&args.db)?;
    output::rows(
        format,
        ["before_bytes", "after_bytes"],
        [Ok([before_bytes, after_bytes].map(Cell::new))],
    )
}

pub(crate) fn repair(args: &RepairArgs, format: Format) -> Result {
    let path = &args.target.db;
    Options::new().discard_log(args.discard_log).repair(path)?;
    note("rebuilt the adjacency, the indexes and the free list");
    super::verify::check(&database::read(path)?, format)
}
