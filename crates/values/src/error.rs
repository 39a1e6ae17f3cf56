//! Why a statement failed, and where in its text.

use std::fmt::{self, Write};

use crate::Span;

/// The result of anything to do with a query.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A statement that could not be compiled or run. It has changed nothing.
///
/// It displays as a message followed by the line at fault, with a mark under the place.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    phase: Phase,
    message: String,
    offset: Option<usize>,
    /// The position, and two lines that show it.
    place: Option<(Position, String)>,
    source: Option<knotwork_storage::Error>,
    cause: Option<Cause>,
}

/// What a kind of error does not tell, and Neo4j's clients ask.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    UnknownProcedure,
    Administration,
    /// IN TRANSACTIONS was run within a transaction.
    NeedsOwnTransactions,
    UnreadableFile,
    /// The same index or constraint is there under the same name.
    SameDefinition,
    /// The same is there under another name.
    IndexExists,
    ConstraintExists,
    /// Another has the name.
    IndexNameTaken,
    ConstraintNameTaken,
    NoSuchIndex,
    NoSuchConstraint,
    /// The graph breaks a constraint that was to be created.
    ConstraintUnmet,
}

/// What went wrong. The first eight are named after openCypher's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not a valid statement.
    Syntax,
    /// It asks for what cannot be done.
    Semantic,
    /// It names a parameter that was not given.
    ParameterMissing,
    /// A value is of the wrong type.
    Type,
    /// A function cannot take that value.
    Argument,
    /// It reads a node or an edge that has been deleted.
    EntityNotFound,
    /// A procedure is unknown, or failed.
    Procedure,
    /// It would break a constraint, or delete a node that has edges.
    Constraint,
    /// An integer overflowed, or was divided by zero.
    Arithmetic,
    /// It writes, and the transaction cannot.
    ReadOnly,
    /// It went past a limit of size, nesting or memory.
    Limit,
    /// Its time ran out.
    Timeout,
    /// It was cancelled.
    Cancelled,
    /// The graph failed; see [`Error::storage`].
    Storage,
}

/// When a statement failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// Before it read or wrote anything.
    Compile,
    /// While it ran.
    Run,
}

/// A place in a statement's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Position {
    /// In bytes, from zero.
    pub offset: usize,
    /// From one.
    pub line: usize,
    /// In characters, from one.
    pub column: usize,
}

/// How many characters of a long line are shown on each side of the place.
const EXCERPT_CHARS: usize = 50;

impl Error {
    /// An error for a procedure to fail with.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let (phase, message) = (Phase::Run, message.into());
        Self(Box::new(Details {
            kind,
            phase,
            message,
            offset: None,
            place: None,
            source: None,
            cause: None,
        }))
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// When it went wrong.
    pub fn phase(&self) -> Phase {
        self.0.phase
    }

    /// The message, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The place in the statement, if one part of it is at fault.
    pub fn position(&self) -> Option<Position> {
        self.0.place.as_ref().map(|(position, _)| *position)
    }

    /// The graph's own error, if this comes from one.
    pub fn storage(&self) -> Option<&knotwork_storage::Error> {
        self.0.source.as_ref()
    }

    #[doc(hidden)]
    pub fn because(mut self, cause: Cause) -> Self {
        self.0.cause = Some(cause);
        self
    }

    #[doc(hidden)]
    pub fn precise_cause(&self) -> Option<Cause> {
        self.0.cause
    }

    #[doc(hidden)]
    pub fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, message).at(span)
    }

    #[doc(hidden)]
    pub fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Argument, message)
    }

    #[doc(hidden)]
    pub fn overflow() -> Self {
        Self::new(ErrorKind::Arithmetic, "the result does not fit in 64 bits")
    }

    /// Blames `span`, unless a part of it is blamed already.
    #[cold]
    #[doc(hidden)]
    pub fn at(mut self, span: Span) -> Self {
        if !matches!(self.0.kind, ErrorKind::Timeout | ErrorKind::Cancelled) {
            self.0.offset.get_or_insert(span.start as usize);
        }
        self
    }

    /// Readies it to leave the crate, by finding its place in the statement's `text`.
    #[cold]
    #[doc(hidden)]
    pub fn within(mut self, text: &str, phase: Phase) -> Self {
        self.0.phase = phase;
        let sides = self.0.offset.and_then(|offset| text.split_at_checked(offset));
        let (None, Some((before, after))) = (&self.0.place, sides) else { return self };
        let left = before.rsplit('\n').next().unwrap_or_default();
        let (line, width) = (before.matches('\n').count() + 1, left.chars().count());
        let right = after.lines().next().unwrap_or_default().chars().take(EXCERPT_CHARS);
        let shown = left.chars().skip(width.saturating_sub(EXCERPT_CHARS)).chain(right);
        let shown: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let excerpt = format!("  {shown}\n  {}^", " ".repeat(width.min(EXCERPT_CHARS)));
        self.0.place = Some((Position { offset: before.len(), line, column: width + 1 }, excerpt));
        self
    }
}

impl From<knotwork_storage::Error> for Error {
    #[cold]
    fn from(source: knotwork_storage::Error) -> Self {
        use knotwork_storage::Error as E;
        let kind = match source {
            E::Constraint(_) | E::DuplicateKey { .. } | E::NodeHasEdges { .. } => {
                ErrorKind::Constraint
            }
            E::NodeNotFound { .. } | E::EdgeNotFound { .. } | E::EndpointMissing { .. } => {
                ErrorKind::EntityNotFound
            }
            E::InvalidArgument { .. } => ErrorKind::Argument,
            E::Limit { .. } => ErrorKind::Limit,
            E::ReadOnly => ErrorKind::ReadOnly,
            E::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Storage,
        };
        let mut error = Self::new(kind, source.to_string());
        error.0.source = Some(source);
        error
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The message may quote the user's names, which must not steer a terminal.
        for c in self.0.message.chars() {
            if c.is_control() { write!(f, "{}", c.escape_default())? } else { f.write_char(c)? }
        }
        match &self.0.place {
            Some((at, excerpt)) => {
                write!(f, " (line {}, column {})\n{excerpt}", at.line, at.column)
            }
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

impl Error {
    /// Whether it comes of the work of one batch, so that a later batch may succeed.
    #[doc(hidden)]
    pub fn is_of_one_batch(&self) -> bool {
        use ErrorKind::{Cancelled, ReadOnly, Storage, Timeout};
        !matches!(self.kind(), Timeout | Cancelled | Storage | ReadOnly)
    }

    /// Whether one row's values caused it, so that other rows may not.
    #[doc(hidden)]
    pub fn is_about_a_value(&self) -> bool {
        matches!(self.kind(), ErrorKind::Type | ErrorKind::Argument | ErrorKind::Arithmetic)
    }
}

/// " Did you mean" and the candidate that is nearest to `name`, or nothing if none is near.
#[doc(hidden)]
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let lower = name.chars().take(100).collect::<String>().to_lowercase();
    let scored = candidates
        .into_iter()
        .filter(|candidate| candidate.len() < 100)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    match scored.min() {
        Some((distance, nearest)) if distance <= lower.len() / 3 => {
            format!("; did you mean `{nearest}`?")
        }
        _ => String::new(),
    }
}
