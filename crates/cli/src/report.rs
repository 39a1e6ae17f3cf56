//! Notes and failures, on standard error, and the exit code.

use std::fmt::Display;
use std::io::{self, Write};

use knotwork::{exchange, query};

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// Why a verb stopped early.
#[derive(Debug)]
pub(crate) enum Failure {
    /// The command line is wrong: exit code 2.
    Usage(String),
    /// The work could not be done: exit code 1.
    Work(String),
    /// A statement failed, and its message shows the place: exit code 1.
    Statement(String),
    /// The reader of the results has seen enough: exit code 0.
    ClosedPipe,
}

impl Failure {
    pub(crate) fn exit(self) -> u8 {
        self.show();
        match self {
            Self::Usage(_) => 2,
            Self::Work(_) | Self::Statement(_) => 1,
            Self::ClosedPipe => 0,
        }
    }

    pub(crate) fn show(&self) {
        match self {
            Self::Usage(message) | Self::Work(message) => note(format_args!("error: {message}")),
            Self::Statement(lines) => format!("error: {lines}").lines().for_each(note),
            Self::ClosedPipe => {}
        }
    }
}

impl From<query::Error> for Failure {
    fn from(error: query::Error) -> Self {
        match error.kind() {
            query::ErrorKind::Cancelled => {
                Self::Work("interrupted; the statement changed nothing".into())
            }
            _ => Self::Statement(error.to_string()),
        }
    }
}

impl From<knotwork::Error> for Failure {
    fn from(error: knotwork::Error) -> Self {
        match error {
            knotwork::Error::Cancelled => Self::Work("interrupted; nothing was changed".into()),
            error => Self::Work(error.to_string()),
        }
    }
}

impl From<exchange::Error> for Failure {
    fn from(error: exchange::Error) -> Self {
        match error {
            exchange::Error::InvalidOption { reason } => Self::Usage(reason),
            exchange::Error::BadRow(problem) => {
                Self::Work(format!("{problem} (--skip-bad-rows goes past such rows)"))
            }
            exchange::Error::Storage(error) => error.into(),
            exchange::Error::Write { source, .. } if source.kind() == io::ErrorKind::BrokenPipe => {
                Self::ClosedPipe
            }
            error => Self::Work(error.to_string()),
        }
    }
}

/// Only the writing of results gives a bare I/O error; the library wraps its own.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Work(format!("cannot write the results: {error}")),
        }
    }
}

/// Writes one line to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn note(message: impl Display) {
    let line = escape(&message.to_string()) + "\n";
    crate::watch::above_bar(|| drop(io::stderr().write_all(line.as_bytes())));
}

/// `text` without the characters that would move a terminal's cursor or reorder its line.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

/// The Parquet library panics on some damaged files. The import turns that into an error, which
/// should be all that the user sees.
pub(crate) fn silence_caught_panics() {
    let is_parquet = |file: &str| file.split(['/', '\\']).any(|part| part.starts_with("parquet-"));
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| is_parquet(place.file())) {
            usual(panic);
        }
    }));
}
