//! `knotwork mcp`: a Model Context Protocol server on standard input and output.

use std::path::PathBuf;
use std::time::Duration;

use super::query::Limits;
use crate::database;
use crate::report::{Failure, Result};
use crate::watch::Interrupts;

/// A model's statement may be endless, and nobody is there to press Ctrl-C.
const USUAL_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Debug, clap::Args)]
#[command(after_help = "\
The timeout is 30 seconds unless set. An MCP client starts the server, given this configuration:
  {\"mcpServers\": {\"graph\": {\"command\": \"knotwork\", \"args\": [\"mcp\", \"/data/people.knot\"]}}}")]
pub(crate) struct Args {
    /// The database; with --write, it is created if absent
    #[arg(value_name = "DB")]
    database: PathBuf,

    /// Let the model change the database
    #[arg(long)]
    write: bool,

    #[command(flatten)]
    limits: Limits,
}

pub(crate) fn run(args: &Args) -> Result {
    let interrupts = Interrupts::new()?;
    let timeout = args.limits.timeout.unwrap_or(USUAL_TIMEOUT);
    let graph = if args.write {
        database::open_or_create(&args.database, database::writing().lock_timeout(timeout))?
    } else {
        database::read(&args.database)?
    };
    let (_working, options) = (interrupts.working(), args.limits.options().timeout(timeout));
    knotwork_mcp::serve(&graph, args.write, options, &interrupts.cancel())
        .map_err(|error| Failure::Work(format!("cannot talk to the MCP client: {error}")))?;
    Ok(graph.close()?)
}
