//! `knotwork serve`: a Bolt server, for Neo4j's drivers and the libraries on them.

use std::io::Read;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use knotwork_bolt::{Error, Options};

use super::query::{Limits, seconds};
use crate::database;
use crate::report::{Failure, Result, note};
use crate::watch::Interrupts;

const PASSWORD_VARIABLE: &str = "KNOTWORK_PASSWORD";
const MAX_PASSWORD_BYTES: u64 = 4096;
/// How often it looks for a signal.
const TICK: Duration = Duration::from_millis(50);
/// A transaction waits for the writer this much longer than another may keep it while idle.
const LOCK_MARGIN: Duration = Duration::from_secs(30);

#[derive(Debug, clap::Args)]
#[command(after_help = "\
The password comes from --password-file, or else from KNOTWORK_PASSWORD. Without either, one is made
and printed. It goes with any user name. Ctrl-C or SIGTERM stops the server.

Examples:
  knotwork serve people.knot
  knotwork serve people.knot --no-auth --read-only
  knotwork serve people.knot --listen 0.0.0.0:7687 --tls-cert chain.pem --tls-key key.pem")]
pub(crate) struct Args {
    /// The database; it is created if absent
    #[arg(value_name = "DB")]
    path: PathBuf,

    /// Where to listen; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7687", value_parser = address)]
    listen: SocketAddr,

    /// Refuse every change
    #[arg(long)]
    read_only: bool,

    /// Accept any log-in; only on loopback
    #[arg(long, conflicts_with = "password_file")]
    no_auth: bool,

    /// A file whose first line is the password
    #[arg(long, value_name = "FILE")]
    password_file: Option<PathBuf>,

    /// Take only TLS, with this chain of certificates in PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The private key of that, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,

    /// Listen beyond loopback without TLS, where others can read passwords and data
    #[arg(long, conflicts_with = "tls_cert")]
    allow_plaintext: bool,

    /// The folder that LOAD CSV may read; by default there is none
    #[arg(long, value_name = "FOLDER")]
    import_dir: Option<PathBuf>,

    /// A name by which clients may ask for the database, besides `neo4j`
    #[arg(long, value_name = "NAME")]
    database: Option<String>,

    /// What the server calls itself [default: Neo4j/5.26.0 compatible (Knotwork VERSION)]
    #[arg(long, value_name = "TEXT")]
    agent: Option<String>,

    /// Roll back a transaction whose client is silent for longer
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    idle_timeout: Duration,

    /// How many clients may be logged in at once
    #[arg(long, value_name = "COUNT", default_value_t = 1000)]
    max_connections: usize,

    #[command(flatten)]
    limits: Limits,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let found = text.to_socket_addrs().map_err(|error| format!("{error}; expected HOST:PORT"));
    // Of the addresses of a name such as `localhost`, clients try IPv4's more surely.
    found?.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "that name has no address".into())
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::InvalidOption { reason, .. } => {
                Self::Usage(reason + "; see `knotwork serve --help`")
            }
            error => Self::Work(error.to_string()),
        }
    }
}

fn read_password(path: &Path) -> Result<String> {
    let mut text = String::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_PASSWORD_BYTES + 1).read_to_string(&mut text))
        .map_err(|error| Failure::Work(format!("cannot read {}: {error}", path.display())))?;
    match text.lines().next().unwrap_or_default() {
        line if line.len() as u64 <= MAX_PASSWORD_BYTES => Ok(line.into()),
        _ => Err(Failure::Usage(format!("a password may have {MAX_PASSWORD_BYTES} bytes"))),
    }
}

fn given_password(args: &Args) -> Result<Option<String>> {
    match (&args.password_file, std::env::var_os(PASSWORD_VARIABLE)) {
        (Some(path), _) => read_password(path).map(Some),
        (None, password) => password
            .map(|password| password.into_string())
            .transpose()
            .map_err(|_| Failure::Usage(format!("{PASSWORD_VARIABLE} is not UTF-8"))),
    }
}

fn options(args: &Args) -> Options {
    let query =
        args.import_dir.iter().fold(args.limits.options(), |query, it| query.import_dir(it));
    let options = Options::new()
        .listen(args.listen)
        .read_only(args.read_only)
        .allow_plaintext(args.allow_plaintext)
        .idle_timeout(args.idle_timeout)
        .max_connections(args.max_connections)
        .query_options(query);
    let options = args.agent.iter().fold(options, Options::agent);
    let options = args.database.iter().fold(options, Options::database);
    match (&args.tls_cert, &args.tls_key) {
        (Some(chain), Some(key)) => options.tls(chain, key),
        _ => options,
    }
}

pub(crate) fn run(args: &Args) -> Result {
    let password = given_password(args)?;
    let options = match &password {
        _ if args.no_auth => options(args).no_auth(),
        Some(password) => options(args).password(password),
        None => options(args),
    };
    options.check()?;
    #[cfg(unix)]
    allow_files(args.max_connections);
    let interrupts = Interrupts::new()?;
    let graph = if args.read_only {
        database::read(&args.path)?
    } else {
        let patience = args.idle_timeout.saturating_add(LOCK_MARGIN);
        database::open_or_create(&args.path, database::writing().lock_timeout(patience))?
    };
    let _working = interrupts.working();
    let server = options.serve(&graph)?;
    match server.password() {
        None => note("any log-in is accepted"),
        Some(made) if password.is_none() => note(format_args!("password: {made}")),
        Some(_) => {}
    }
    let scheme = if args.tls_cert.is_some() { "bolt+s" } else { "bolt" };
    note(format_args!("serving {} at {scheme}://{}", args.path.display(), server.address()));
    while interrupts.cancel().check().is_ok() {
        std::thread::sleep(TICK);
    }
    server.stop();
    Ok(graph.close()?)
}

/// Each connection is an open file, and a process starts with room for as few as 256. If the system refuses more,
/// further clients wait.
#[cfg(unix)]
fn allow_files(connections: usize) {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    /// For those that have yet to log in, the database, and scratch files.
    const FURTHER_FILES: u64 = 1024;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let wanted =
        (connections as u64).saturating_add(FURTHER_FILES).min(maximum.unwrap_or(u64::MAX));
    if current.is_some_and(|current| current < wanted) {
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), maximum });
    }
}
