//! `knotwork explore`: a page on loopback for looking at a database. The page itself is in `page/`.

mod http;
mod statements;

use std::io;
use std::net::Ipv4Addr;
use std::path::PathBuf;

use self::statements::Statements;
use super::query::Limits;
use crate::report::{Failure, Result, note};
use crate::watch::Interrupts;
use crate::{database, output};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
It prints an address to open in a browser. Whoever has that address can use the database, until Ctrl-C.

Example:
  knotwork explore club.knot")]
pub(crate) struct Args {
    /// The database; with --write, it is created if absent
    #[arg(value_name = "DB")]
    database: PathBuf,

    /// Let the page change the database
    #[arg(long)]
    write: bool,

    /// The port on 127.0.0.1 [default: a free one]
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,

    #[command(flatten)]
    limits: Limits,
}

pub(crate) fn run(args: &Args) -> Result {
    let failed = |error: io::Error| Failure::Work(format!("cannot serve the page: {error}"));
    let interrupts = Interrupts::new()?;
    let listener = std::net::TcpListener::bind((Ipv4Addr::LOCALHOST, args.port)).map_err(failed)?;
    let graph = if args.write {
        database::open_or_create(&args.database, database::writing())?
    } else {
        database::read(&args.database)?
    };
    let _working = interrupts.working();
    let name = args.database.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let statements = Statements {
        graph: graph.clone(),
        name,
        can_write: args.write,
        options: args.limits.options(),
    };
    let site = http::Site::new(statements, &listener).map_err(failed)?;
    output::line(site.address())?;
    note("Open that in a browser. Ctrl-C stops the server.");
    site.serve(listener, &interrupts.cancel()).map_err(failed)?;
    Ok(graph.close()?)
}
