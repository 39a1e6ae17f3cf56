//! `knotwork backup`: a copy of one commit.

use std::path::PathBuf;

use crate::database;
use crate::output::{self, Cell, Format};
use crate::report::Result;

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  knotwork backup club.knot monday.knot")]
pub(crate) struct Args {
    /// The database
    db: PathBuf,

    /// The copy to create, which must not exist
    out: PathBuf,
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    let commit = database::read(&args.db)?.backup(&args.out)?;
    let row = [Cell::new(args.out.to_string_lossy()), Cell::new(commit.number.0)];
    output::rows(format, ["file", "commit"], [Ok(row)])
}
