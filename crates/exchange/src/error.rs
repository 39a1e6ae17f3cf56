//! Why an import or export fails, and where.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// The result of a call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an import or export failed. Unless the commit itself failed, the graph is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be opened or read.
    #[error("cannot read {}: {source}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },

    /// An export cannot be written.
    #[error("cannot write {}: {source}", path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },

    /// One row is wrong, and [`skip_bad_rows`](crate::Import::skip_bad_rows) would go past it.
    #[error("{0}")]
    BadRow(Box<Problem>),

    /// A file is malformed, ambiguous, or in a format that has no reader.
    #[error("{0}")]
    BadFile(Box<Problem>),

    /// A setting makes no sense.
    #[error("{reason}")]
    InvalidOption {
        /// What is wrong with it.
        reason: String,
    },

    /// The database failed.
    #[error(transparent)]
    Storage(#[from] knotwork_storage::Error),
}

/// Something wrong in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file.
    pub path: PathBuf,
    /// The line, from 1. For a row of several lines it is the first. In Parquet or a frame it is the row.
    pub line: Option<u64>,
    /// The field within the row, from 1, or in JSON the character within the line.
    pub column: Option<usize>,
    /// What is wrong. It may quote the file, control characters included.
    pub reason: String,
    /// What `line` counts.
    unit: &'static str,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ", {} {line}", self.unit)?;
        }
        if let Some(column) = self.column {
            write!(f, ", column {column}")?;
        }
        write!(f, ": {}", self.reason)
    }
}

/// A spot in a file, from which errors are made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place<'a> {
    path: &'a Path,
    line: Option<u64>,
    column: Option<usize>,
    unit: &'static str,
}

impl<'a> Place<'a> {
    pub(crate) fn file(path: &'a Path) -> Self {
        Self { path, line: None, column: None, unit: "line" }
    }

    pub(crate) fn line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    #[cfg(feature = "parquet")]
    pub(crate) fn row(self, row: u64) -> Self {
        Self { unit: "row", ..self.line(row) }
    }

    /// The field at `index`, which counts from zero.
    pub(crate) fn field(self, index: usize) -> Self {
        Self { column: Some(index + 1), ..self }
    }

    pub(crate) fn bad_row(self, reason: impl Into<String>) -> Error {
        Error::BadRow(self.problem(reason.into()))
    }

    pub(crate) fn bad_file(self, reason: impl Into<String>) -> Error {
        Error::BadFile(self.problem(reason.into()))
    }

    pub(crate) fn io(self, source: io::Error) -> Error {
        Error::Io { path: self.path.to_owned(), source }
    }

    #[cold]
    fn problem(self, reason: String) -> Box<Problem> {
        let Self { path, line, column, unit } = self;
        Box::new(Problem { path: path.to_owned(), line, column, reason, unit })
    }
}

/// `text` in quotes, cut short so that a huge field does not bury the message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// Calls a library that reads `format`. Those panic on some damaged files, and on types that they do not know.
#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(crate) fn guarded<T, E: fmt::Display>(
    place: Place<'_>,
    format: &str,
    call: impl FnOnce() -> Result<T, E>,
) -> Result<T> {
    let cause = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(call)) {
        Ok(Ok(read)) => return Ok(read),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "it is damaged, or has a type that cannot be read".into(),
    };
    Err(place.bad_file(format!("it cannot be read as {format}: {cause}")))
}
