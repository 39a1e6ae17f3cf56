//! The error type of the whole engine.

use std::io;
use std::path::{Path, PathBuf};

use crate::{EdgeId, Element, NodeId, PageNo};

/// The result of any engine call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an engine call failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// A system call failed.
    #[error("cannot {action} {}: {source}", path.display())]
    Io { action: &'static str, path: PathBuf, source: io::Error },

    /// Stored bytes are not what was written.
    #[error("{} is damaged{}: {reason}", path.display(), at_page(*page))]
    Corrupt { path: PathBuf, page: Option<PageNo>, reason: String },

    /// The file is something other than a database of the expected kind.
    #[error("{} is not a Knotwork database: {reason}", path.display())]
    NotADatabase { path: PathBuf, reason: &'static str },

    /// The file was written by a later release.
    #[error("{} needs a newer release of Knotwork: {reason}", path.display())]
    NewerFormat { path: PathBuf, reason: String },

    /// The database was not closed, and the log with its last commits is not beside it.
    #[error(
        "the log {} is missing and may hold commits; put it back, or open with `discard_log` \
         to go on from the last checkpoint",
        path.display()
    )]
    LogMissing { path: PathBuf },

    /// The log beside the database was not written for it.
    #[error(
        "the log {} {reason}; put the right files together, or open with `discard_log`",
        path.display()
    )]
    LogMismatch { path: PathBuf, reason: &'static str },

    /// Someone else has what this call needs, and kept it past the timeout.
    #[error("{} is locked: {reason}", path.display())]
    Locked { path: PathBuf, reason: &'static str },

    /// A write was asked of a read-only handle.
    #[error("the database is open read-only")]
    ReadOnly,

    /// An earlier failure left the disk in an unknown state, so this handle writes no more.
    #[error("an earlier write to the disk failed; close the database and open it again")]
    Poisoned,

    /// The commit failed at a point where it may have reached the disk.
    #[error("the commit may or may not have been stored; reopen the database to see: {source}")]
    CommitOutcomeUnknown { source: Box<Error> },

    /// The transaction met an I/O error or damage part-way through a change.
    #[error("the transaction failed earlier and can only be rolled back")]
    TransactionAborted,

    /// The handle came into this process through `fork`.
    #[error("this handle belongs to the parent process; open the database again after fork")]
    Forked,

    /// The caller asked for the work to stop.
    #[error("the work was cancelled")]
    Cancelled,

    /// Something is past a documented limit.
    #[error("{what} is {size}, over the limit of {limit}")]
    Limit { what: &'static str, size: u64, limit: u64 },

    /// The arguments make no sense; nothing was changed.
    #[error("{reason}")]
    InvalidArgument { reason: String },

    /// The reader that supplied a streamed value failed; nothing was changed.
    #[error("cannot read the value to be stored: {source}")]
    Stream { source: io::Error },

    /// There is no such node.
    #[error("node {node} does not exist")]
    NodeNotFound { node: NodeId },

    /// There is no such edge.
    #[error("edge {edge} does not exist")]
    EdgeNotFound { edge: EdgeId },

    /// An edge would start or end at a node that does not exist.
    #[error("an edge cannot end at node {node}, which does not exist")]
    EndpointMissing { node: NodeId },

    /// A restricted delete met a node that still has edges.
    #[error("node {node} still has {edges} edge(s); delete them first, or cascade")]
    NodeHasEdges { node: NodeId, edges: u64 },

    /// Another node has this external key.
    #[error("the key {key:?} already belongs to node {node}")]
    DuplicateKey { key: String, node: NodeId },

    /// A constraint would be broken; nothing was changed.
    #[error("{:?} would be violated: {}", .0.constraint, .0.reason)]
    Constraint(Box<Violation>),
}

/// How a constraint would be broken.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The name of the constraint, or of the order that takes no such value.
    pub constraint: String,
    /// What is in the way: the element that has the value or joins the nodes already, or else the one
    /// at fault. If that was being created, this is the id that it would have had.
    pub element: Element,
    /// The value at fault as a literal, cut short if it is long.
    pub value: Option<String>,
    reason: String,
}

impl Violation {
    #[doc(hidden)]
    pub fn new(constraint: &str, element: Element, value: Option<String>, reason: String) -> Self {
        Self { constraint: constraint.to_owned(), element, value, reason }
    }
}

impl From<Violation> for Error {
    fn from(violation: Violation) -> Self {
        Self::Constraint(violation.into())
    }
}

fn at_page(page: Option<PageNo>) -> String {
    page.map(|page| format!(" at page {page}")).unwrap_or_default()
}

impl Error {
    /// An [`Error::Corrupt`].
    #[cold]
    #[doc(hidden)]
    pub fn corrupt(path: &Path, page: Option<PageNo>, reason: impl Into<String>) -> Self {
        Self::Corrupt { path: path.to_owned(), page, reason: reason.into() }
    }

    /// An [`Error::InvalidArgument`].
    #[cold]
    #[doc(hidden)]
    pub fn invalid(reason: impl Into<String>) -> Self {
        Self::InvalidArgument { reason: reason.into() }
    }

    /// Fails with [`Error::Limit`] if `size` is over `limit`.
    #[inline]
    #[doc(hidden)]
    pub fn check_limit(what: &'static str, size: usize, limit: usize) -> Result<()> {
        if size > limit {
            return Err(Self::Limit { what, size: size as u64, limit: limit as u64 });
        }
        Ok(())
    }

    /// The kind of the failed system call, if that is what this is.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        match self {
            Self::Io { source, .. } => Some(source.kind()),
            _ => None,
        }
    }
}
