"""An open database."""

import os
from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from . import _native
from ._errors import InvalidArgumentError, LockedError, ReadOnlyError
from ._importing import File, Imported, ImportOptions, Table, run_import
from ._result import Result
from ._server import Server
from ._stream import Stream
from ._transaction import Props, Transaction
from ._typing import Self, Unpack

MAX_PORT = 65535


class Options(TypedDict, total=False):
    """As in Rust, with times in seconds and sizes in bytes."""

    read_only: bool
    shared: bool
    create: bool
    discard_log: bool
    page_size: int
    read_path: Literal["mapped", "cached"]
    durability: Literal["full", "group", "none"]
    group_commit: tuple[float, int]
    lock_timeout: float
    memory_budget: int
    log_limit: int
    parallel_load: bool
    enforce_endpoints: Literal["immediate", "at_commit", "unchecked"]
    distinct_nodes: bool
    inline_prop_value: int
    inline_prop_blob: int
    automatic_index: bool
    verify_on_open: bool


def open(path: File, **options: Unpack[Options]) -> "Graph":
    """Opens the database at `path`, creating it if absent."""
    graph = Graph(_native.Database(os.fspath(path), options))
    graph._origin = os.path.abspath(path), options
    return graph


def open_in_memory(**options: Unpack[Options]) -> "Graph":
    """Opens a new database that lives in memory and ends when it closes."""
    return Graph(_native.Database(None, options))


class Graph:
    """From `open`. Threads may share it. A `with` block closes it."""

    __slots__ = ("_native", "_origin", "_servers")

    def __init__(self, native: _native.Database) -> None:
        self._native = native
        self._origin: tuple[str, Options] | None = None
        self._servers: list[Server] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def read(self) -> Transaction:
        """Begins reading the newest commit. It never waits."""
        return Transaction(self._native.begin(False))

    def write(self) -> Transaction:
        """Begins writing, after waiting for any other writer up to the lock timeout."""
        return Transaction(self._native.begin(True))

    def query(
        self,
        text: str,
        params: Props | None = None,
        *,
        timeout: float | None = None,
        memory: int | None = None,
        threads: int | None = None,
        neo4j: bool = False,
        import_dir: File | None = None,
    ) -> Result:
        """Runs a Cypher statement in a transaction of its own."""
        folder = import_dir and os.fspath(import_dir)
        try:
            return Result(
                *self._native.query(text, params, timeout, memory, False, threads, neo4j, folder)
            )
        except ReadOnlyError:
            pass
        tx = self._native.begin(True)
        try:
            return Result(
                *tx.call("run", text, params, timeout, memory, False, threads, neo4j, folder)
            )
        finally:
            tx.call("rollback")

    def stream(
        self,
        text: str,
        params: Props | None = None,
        *,
        timeout: float | None = None,
        memory: int | None = None,
        threads: int | None = None,
        neo4j: bool = False,
        import_dir: File | None = None,
    ) -> Stream:
        """Starts a statement that only reads, whose rows are computed as they are taken."""
        folder = import_dir and os.fspath(import_dir)
        return Stream(
            self._native.stream(text, params, timeout, memory, False, threads, neo4j, folder)
        )

    def import_files(
        self,
        *files: File | Table,
        nodes: Mapping[Any, Any] | None = None,
        edges: Mapping[str, Any] | None = None,
        **options: Unpack[ImportOptions],
    ) -> Imported:
        """Adds whole graphs, and tables by their label (or tuple of labels) or type, in one commit.

        A table is a path, a frame, a `Table`, or a list of those. Doubts raise a `DataWarning`.
        """
        return run_import(self._native, files, nodes, edges, options)

    def import_tables(
        self,
        *,
        nodes: Mapping[Any, Any] | None = None,
        edges: Mapping[str, Any] | None = None,
        **options: Unpack[ImportOptions],
    ) -> Imported:
        """The same without whole graphs. A frame is anything with the Arrow stream interface."""
        return run_import(self._native, (), nodes, edges, options)

    def serve(
        self,
        port: int = 0,
        *,
        password: str | None = None,
        read_only: bool = False,
        import_dir: File | None = None,
        database: str | None = None,
    ) -> Server:
        """Lets Neo4j's drivers connect on loopback. By default it picks a free port and makes up a password."""
        if not 0 <= port <= MAX_PORT:
            raise InvalidArgumentError(f"a port is from 0 to {MAX_PORT}")
        settings: dict[str, object] = {
            "port": port,
            "password": password,
            "read_only": read_only,
            "import_dir": import_dir,
            "database": database,
        }
        server = Server(self._native.serve(settings))
        self._servers.append(server)
        return server

    def schema(self) -> Result:
        """A row for each label, type, index and constraint."""
        with self.read() as tx:
            return Result(*tx._native.call("schema"))

    def verify(self) -> list[str]:
        """Checks everything that is stored, and lists what is wrong."""
        return self._native.verify()

    def compact(self) -> tuple[int, int]:
        """Repacks the file, and gives its size in bytes before and after.

        It needs the database to itself, and raises `LockedError` while another handle, a server or a
        transaction is open. Other threads must not use the graph meanwhile.
        """
        if self._origin is None:
            raise InvalidArgumentError("a database in memory has no file to compact")
        path, options = self._origin
        if options.get("read_only"):
            raise ReadOnlyError("the database is open read-only")
        if self._native.is_in_use() or any(server._native.is_running() for server in self._servers):
            raise LockedError("a transaction or a server is open, so the file cannot be compacted")
        self._native.close()
        try:
            return _native.compact(path)
        finally:
            self._native = _native.Database(
                path, {**options, "create": False, "discard_log": False}
            )

    def sync(self) -> None:
        """Makes every commit so far safe from a power cut, whatever the durability is."""
        self._native.sync()

    def backup(self, path: File) -> None:
        """Copies the newest commit to a new file."""
        self._native.backup(path)

    def close(self) -> None:
        """Stops its servers and queries, rolls its transactions back, and closes. Doing so again does nothing."""
        for server in self._servers:
            server.close()
        self._native.close()
