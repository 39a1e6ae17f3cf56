"""The exceptions. There is one for each of the C interface's codes."""


class Error(Exception):
    """Anything that Knotwork raises."""


class NotFoundError(Error, LookupError):
    """A node or an edge does not exist."""


class StorageError(Error):
    """The file, or the system beneath it, failed."""


class QueryError(Error):
    """A query failed."""


class InvalidArgumentError(Error, ValueError):
    """An argument is wrong."""


class ClosedError(Error):
    """The database is closed, or the transaction has ended, or the process has forked."""


class NodeNotFoundError(NotFoundError):
    """There is no such node."""


class EdgeNotFoundError(NotFoundError):
    """There is no such edge."""


class EndpointMissingError(NotFoundError):
    """An end of the edge does not exist."""


class ConstraintError(Error):
    """It would break a constraint, repeat a key, or delete a node that has edges."""


class LockedError(Error):
    """Another writer held the database for all of the lock timeout."""


class ReadOnlyError(Error):
    """The database or the transaction cannot write."""


class CorruptError(StorageError):
    """The file or its log is damaged, or the log is missing."""


class NotADatabaseError(StorageError):
    """The file is no database, or is in a newer format."""


class IoError(StorageError):
    """A system call failed."""


class AbortedError(StorageError):
    """An earlier failure has ended the transaction, or the writing of this handle."""


class CommitOutcomeUnknownError(StorageError):
    """The commit may or may not have been kept. Reopen to see."""


class LimitError(Error):
    """Something is too large or too deep."""


class QuerySyntaxError(QueryError):
    """The query is not valid."""


class QueryTimeoutError(QueryError):
    """The query ran out of time."""


class CancelledError(Error):
    """The work was stopped, as closing the database does."""


class InternalError(Error):
    """A bug in Knotwork. A write transaction is rolled back."""


def make(code: str, message: str) -> Error:
    """The exception for a code's name."""
    prefix = "Query" if code in ("Syntax", "Timeout") else ""
    kind: type[Error] = globals()[f"{prefix}{code}Error"]
    return kind(message)
