//! `knotwork query`: runs Cypher from the command line, from standard input, or in a shell.

pub(super) mod results;
mod script;
mod session;
mod shell;
pub(super) mod values;

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::time::Duration;

use knotwork::query::{QueryOptions, Value};

use self::script::Script;
use self::session::Session;
use crate::output::Format;
use crate::report::{Failure, Result};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  knotwork query people.knot 'CREATE (:Person {name: \"Ada\"})'
  knotwork query people.knot 'MATCH (p:Person {name: $name}) RETURN p' --param name='\"Ada\"'
  knotwork query people.knot < script.cypher
  knotwork query people.knot")]
pub(crate) struct Args {
    /// The database; it is created if absent
    #[arg(value_name = "DB")]
    database: PathBuf,

    /// Statements with semicolons between; without any, standard input is read, or a shell opens
    query: Option<String>,

    /// The value of $NAME
    #[arg(long = "param", value_name = "NAME=JSON", value_parser = values::parameter)]
    parameters: Vec<(String, Value)>,

    #[command(flatten)]
    limits: Limits,

    /// The folder that LOAD CSV may read
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    import_dir: PathBuf,

    /// Do as Neo4j does where that differs, like the prefix CYPHER 5
    #[arg(long)]
    neo4j: bool,
}

// The flags of each verb that runs statements.
#[derive(Debug, clap::Args)]
pub(super) struct Limits {
    /// Stop a statement that runs for longer
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(super) timeout: Option<Duration>,

    /// What a statement may hold before it spills or stops, such as 500M [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse)]
    memory: Option<usize>,

    /// The most threads that a statement may use [default: one for each core]
    #[arg(long, value_name = "COUNT")]
    threads: Option<usize>,
}

impl Limits {
    pub(super) fn options(&self) -> QueryOptions {
        let options = self.timeout.into_iter().fold(QueryOptions::new(), QueryOptions::timeout);
        let options = self.memory.into_iter().fold(options, QueryOptions::memory);
        self.threads.into_iter().fold(options, QueryOptions::threads)
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above zero")
}

pub(crate) fn run(args: &Args, format: Format) -> Result {
    let options = args.limits.options().import_dir(&args.import_dir).neo4j(args.neo4j);
    let shell =
        (args.query.is_none() && io::stdin().is_terminal()).then(shell::open).transpose()?;
    let mut session =
        Session::new(&args.database, args.parameters.iter().cloned().collect(), options, format)?;
    let outcome = match (&args.query, shell) {
        (Some(text), _) => run_script(&mut session, text.as_bytes()),
        (None, Some(shell)) => shell::run(shell, &mut session),
        (None, None) => run_script(&mut session, io::stdin().lock()),
    };
    outcome.and(session.close())
}

/// Stops at the first statement that fails.
fn run_script(session: &mut Session, mut input: impl BufRead) -> Result {
    let (mut script, mut line) = (Script::default(), String::new());
    loop {
        line.clear();
        let read =
            (&mut input).take(2 * knotwork::query::MAX_STATEMENT_BYTES as u64).read_line(&mut line);
        let is_last = read
            .map_err(|error| Failure::Work(format!("cannot read the statements: {error}")))?
            == 0;
        for (first_line, statement) in script.feed(&line, is_last)? {
            match session.execute(&statement) {
                Err(Failure::Statement(message)) if first_line > 1 => {
                    return Err(Failure::Statement(format!(
                        "in the statement at line {first_line}: {message}"
                    )));
                }
                // Later statements may make changes, which a reader that has left must not prevent.
                Err(Failure::ClosedPipe) => {}
                outcome => outcome?,
            }
        }
        if is_last || session.has_quit {
            return Ok(());
        }
    }
}
