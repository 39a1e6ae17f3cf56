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
    /// The line, from 1. For a row of several lines it is the first. In Parquet it is the row.
    pub line: Option<u64>,
    /// The field within the row, from 1, or in JSON the character within the line.
    pub column: Option<usize>,
    /// What is wrong. It may quote the file, control characters included.
    pub reason: String,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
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
}

impl<'a> Place<'a> {
    pub(crate) fn file(path: &'a Path) -> Self {
        Self { path, line: None, column: None }
    }

    pub(crate) fn line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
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
        let Self { path, line, column } = self;
        Box::new(Problem { path: path.to_owned(), line, column, reason })
    }
}

/// `text` in quotes, cut short so that a huge field does not bury the message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
