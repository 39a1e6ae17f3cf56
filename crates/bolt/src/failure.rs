//! Errors under Neo4j's codes. Drivers retry those of the class `TransientError`.

use std::io;

use knotwork::query::{self, Cause, ErrorKind};
use knotwork::{Constraint, Element, Graph, Violation};

#[derive(Debug)]
pub(crate) struct Failure {
    /// The code without its `Neo.`.
    status: &'static str,
    pub(crate) message: String,
    /// Whether the connection cannot go on.
    pub(crate) is_fatal: bool,
}

const UNKNOWN: &str = "DatabaseError.General.UnknownError";

impl Failure {
    pub(crate) fn new(status: &'static str, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), is_fatal: false }
    }

    /// Bytes that are no request, or are too many.
    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self { is_fatal: true, ..Self::new("ClientError.Request.InvalidFormat", message) }
    }

    /// A request that makes no sense where it comes.
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new("ClientError.Request.Invalid", message)
    }

    pub(crate) fn timed_out() -> Self {
        Self::new(
            "ClientError.Transaction.TransactionTimedOutClientConfiguration",
            "the transaction has not finished within its timeout",
        )
    }

    pub(crate) fn code(&self) -> String {
        format!("Neo.{}", self.status)
    }

    /// Clients tell a duplicate from other violations by Neo4j's words for it.
    pub(crate) fn of_write(error: &query::Error, graph: &Graph) -> Self {
        let mut failure = Self::of_query(error);
        if let Some(knotwork::Error::Constraint(violation)) = error.storage()
            && let Some(duplicate) = describe_duplicate(violation, graph)
        {
            failure.message = format!("{duplicate}: {}", failure.message);
        }
        failure
    }

    fn of_query(error: &query::Error) -> Self {
        let (status, opening) = match error.precise_cause() {
            Some(cause) => of_cause(cause),
            None => (of_kind(error), ""),
        };
        Self::new(status, format!("{opening}{error}"))
    }
}

fn describe_duplicate(violation: &Violation, graph: &Graph) -> Option<String> {
    let constraints = graph.read().and_then(|tx| tx.constraints()).ok()?;
    let (_, constraint) =
        constraints.into_iter().find(|(name, _)| *name == violation.constraint)?;
    let Constraint::Unique { scope, properties, .. } = constraint else { return None };
    let (owner, noun) = match violation.element {
        Element::Node(node) => (format!("Node({node})"), "label"),
        Element::Edge(edge) => (format!("Relationship({edge})"), "type"),
    };
    let (name, properties, value) =
        (scope.name(), properties.join("`, `"), violation.value.as_ref()?);
    Some(format!(
        "{owner} already exists with {noun} `{name}` and property `{properties}` = {value}"
    ))
}

/// The code, and the words by which some clients know the error.
fn of_cause(cause: Cause) -> (&'static str, &'static str) {
    match cause {
        Cause::UnknownProcedure => ("ClientError.Procedure.ProcedureNotFound", ""),
        Cause::Administration => ("ClientError.Statement.UnsupportedAdministrationCommand", ""),
        Cause::NeedsOwnTransactions => ("DatabaseError.Transaction.TransactionStartFailed", ""),
        Cause::UnreadableFile => ("ClientError.Statement.ExternalResourceFailed", ""),
        Cause::SameDefinition => ("ClientError.Schema.EquivalentSchemaRuleAlreadyExists", ""),
        Cause::IndexExists => {
            ("ClientError.Schema.IndexAlreadyExists", "There already exists an index: ")
        }
        Cause::ConstraintExists => ("ClientError.Schema.ConstraintAlreadyExists", ""),
        Cause::IndexNameTaken => {
            ("ClientError.Schema.IndexWithNameAlreadyExists", "There already exists an index: ")
        }
        Cause::ConstraintNameTaken => ("ClientError.Schema.ConstraintWithNameAlreadyExists", ""),
        Cause::NoSuchIndex => ("DatabaseError.Schema.IndexDropFailed", ""),
        Cause::NoSuchConstraint => ("DatabaseError.Schema.ConstraintDropFailed", ""),
        Cause::ConstraintUnmet => ("DatabaseError.Schema.ConstraintCreationFailed", ""),
    }
}

fn of_kind(error: &query::Error) -> &'static str {
    match error.kind() {
        ErrorKind::Syntax => "ClientError.Statement.SyntaxError",
        ErrorKind::Semantic => "ClientError.Statement.SemanticError",
        ErrorKind::ParameterMissing => "ClientError.Statement.ParameterMissing",
        ErrorKind::Type => "ClientError.Statement.TypeError",
        ErrorKind::Argument | ErrorKind::Limit => "ClientError.Statement.ArgumentError",
        ErrorKind::EntityNotFound => "ClientError.Statement.EntityNotFound",
        ErrorKind::Procedure => "ClientError.Procedure.ProcedureCallFailed",
        ErrorKind::Constraint => "ClientError.Schema.ConstraintValidationFailed",
        ErrorKind::Arithmetic => "ClientError.Statement.ArithmeticError",
        ErrorKind::ReadOnly => "ClientError.Statement.AccessMode",
        ErrorKind::Timeout => "ClientError.Transaction.TransactionTimedOut",
        ErrorKind::Cancelled => "ClientError.Transaction.Terminated",
        _ => match error.storage() {
            Some(knotwork::Error::Locked { .. }) => {
                "TransientError.Transaction.LockAcquisitionTimeout"
            }
            // It must not be retried, since it may have been stored.
            Some(knotwork::Error::CommitOutcomeUnknown { .. }) => {
                "DatabaseError.Transaction.TransactionCommitFailed"
            }
            Some(knotwork::Error::Corrupt { .. }) => "DatabaseError.General.StorageDamageDetected",
            _ => UNKNOWN,
        },
    }
}

impl From<query::Error> for Failure {
    fn from(error: query::Error) -> Self {
        Self::of_query(&error)
    }
}

impl From<knotwork::Error> for Failure {
    fn from(error: knotwork::Error) -> Self {
        Self::of_query(&error.into())
    }
}

/// The socket has failed.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self { is_fatal: true, ..Self::new(UNKNOWN, error.to_string()) }
    }
}
