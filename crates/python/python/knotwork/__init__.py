"""An embedded property-graph database. Start at `open`."""

from ._errors import (
    AbortedError,
    CancelledError,
    ClosedError,
    CommitOutcomeUnknownError,
    ConstraintError,
    CorruptError,
    EdgeNotFoundError,
    EndpointMissingError,
    Error,
    InternalError,
    InvalidArgumentError,
    IoError,
    LimitError,
    LockedError,
    NodeNotFoundError,
    NotADatabaseError,
    NotFoundError,
    QueryError,
    QuerySyntaxError,
    QueryTimeoutError,
    ReadOnlyError,
    StorageError,
)
from ._graph import Graph, open, open_in_memory
from ._importing import DataWarning, Imported, Table
from ._result import Result
from ._server import Server
from ._stream import Stream
from ._transaction import Exported, Neighbor, Transaction
from ._values import Duration, Edge, IsoTime, Node, Path, Point
from ._view import View

__all__ = [
    "AbortedError",
    "CancelledError",
    "ClosedError",
    "CommitOutcomeUnknownError",
    "ConstraintError",
    "CorruptError",
    "DataWarning",
    "Duration",
    "Edge",
    "EdgeNotFoundError",
    "EndpointMissingError",
    "Error",
    "Exported",
    "Graph",
    "Imported",
    "InternalError",
    "InvalidArgumentError",
    "IoError",
    "IsoTime",
    "LimitError",
    "LockedError",
    "Neighbor",
    "Node",
    "NodeNotFoundError",
    "NotADatabaseError",
    "NotFoundError",
    "Path",
    "Point",
    "QueryError",
    "QuerySyntaxError",
    "QueryTimeoutError",
    "ReadOnlyError",
    "Result",
    "Server",
    "StorageError",
    "Stream",
    "Table",
    "Transaction",
    "View",
    "open",
    "open_in_memory",
]
