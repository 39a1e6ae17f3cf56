//! One kind of error, with a code that a program can rely on.

use std::panic::{AssertUnwindSafe, catch_unwind};

use knotwork::query::{self, ErrorKind};

/// The result of any call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failed call.
#[derive(Clone, Debug)]
pub struct Error {
    /// What kind of failure it is.
    pub code: Code,
    /// For a person.
    pub message: String,
}

/// The kinds of failure. C has their numbers and the others their names, so neither may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "`knotwork.h` describes each")]
pub enum Code {
    InvalidArgument = 1,
    Closed = 2,
    NodeNotFound = 3,
    EdgeNotFound = 4,
    EndpointMissing = 5,
    Constraint = 6,
    Locked = 7,
    ReadOnly = 8,
    Corrupt = 9,
    NotADatabase = 10,
    Io = 11,
    Limit = 12,
    Syntax = 13,
    Query = 14,
    Timeout = 15,
    Cancelled = 16,
    Aborted = 17,
    CommitOutcomeUnknown = 18,
    Internal = 19,
}

impl Error {
    /// One with this code.
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// A bad argument.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidArgument, message)
    }
}

fn code_of(error: &knotwork::Error) -> Code {
    use knotwork::Error as E;
    match error {
        E::InvalidArgument { .. } => Code::InvalidArgument,
        E::Forked => Code::Closed,
        E::NodeNotFound { .. } => Code::NodeNotFound,
        E::EdgeNotFound { .. } => Code::EdgeNotFound,
        E::EndpointMissing { .. } => Code::EndpointMissing,
        E::Constraint(_) | E::DuplicateKey { .. } | E::NodeHasEdges { .. } => Code::Constraint,
        E::Locked { .. } => Code::Locked,
        E::ReadOnly => Code::ReadOnly,
        E::Corrupt { .. } | E::LogMissing { .. } | E::LogMismatch { .. } => Code::Corrupt,
        E::NotADatabase { .. } | E::NewerFormat { .. } => Code::NotADatabase,
        E::Io { .. } | E::Stream { .. } => Code::Io,
        E::Limit { .. } => Code::Limit,
        E::Cancelled => Code::Cancelled,
        E::Poisoned | E::TransactionAborted => Code::Aborted,
        E::CommitOutcomeUnknown { .. } => Code::CommitOutcomeUnknown,
        _ => Code::Internal,
    }
}

impl From<knotwork::Error> for Error {
    fn from(error: knotwork::Error) -> Self {
        Self::new(code_of(&error), error.to_string())
    }
}

impl From<query::Error> for Error {
    fn from(error: query::Error) -> Self {
        let code = error.storage().map(code_of).unwrap_or(match error.kind() {
            ErrorKind::Syntax => Code::Syntax,
            ErrorKind::Constraint => Code::Constraint,
            ErrorKind::ReadOnly => Code::ReadOnly,
            ErrorKind::Limit => Code::Limit,
            ErrorKind::Timeout => Code::Timeout,
            _ => Code::Query,
        });
        Self::new(code, error.to_string())
    }
}

/// Runs `work`, and turns a panic into an error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let reason = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(
            Code::Internal,
            format!("a bug in Knotwork: {}", reason.unwrap_or("it panicked")),
        ))
    })
}
