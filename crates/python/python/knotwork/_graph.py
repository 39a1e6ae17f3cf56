"""An open database."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict

from . import _native
from ._errors import ReadOnlyError
from ._result import Result
from ._stream import Stream
from ._transaction import Props, Transaction
from ._typing import Self, Unpack

File = str | os.PathLike[str]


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


class ImportOptions(TypedDict, total=False):
    """As the flags of `knotwork import`."""

    format: str
    delimiter: str
    encoding: str
    null: str
    space: str
    decimal_mark: Literal[".", ","]
    date_order: Literal["dmy", "mdy", "text"]
    columns: Sequence[str]
    skip_lines: int
    update: bool
    skip_bad_rows: bool


class Imported(NamedTuple):
    """What an import added or updated, and the rows that it skipped."""

    nodes: int
    edges: int
    updated: int
    skipped: list[str]


def open(path: File, **options: Unpack[Options]) -> "Graph":
    """Opens the database at `path`, creating it if absent."""
    return Graph(_native.Database(os.fspath(path), options))


def open_in_memory(**options: Unpack[Options]) -> "Graph":
    """Opens a new database that lives in memory and ends when it closes."""
    return Graph(_native.Database(None, options))


class Graph:
    """From `open`. Threads may share it. A `with` block closes it."""

    __slots__ = ("_native",)

    def __init__(self, native: _native.Database) -> None:
        self._native = native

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
    ) -> Result:
        """Runs a Cypher statement in a transaction of its own."""
        try:
            return Result(*self._native.query(text, params, timeout, memory, False, threads))
        except ReadOnlyError:
            pass
        with self.write() as tx:
            return tx.query(text, params, timeout=timeout, memory=memory, threads=threads)

    def stream(
        self,
        text: str,
        params: Props | None = None,
        *,
        timeout: float | None = None,
        memory: int | None = None,
        threads: int | None = None,
    ) -> Stream:
        """Starts a statement that only reads, whose rows are computed as they are taken."""
        return Stream(self._native.stream(text, params, timeout, memory, False, threads))

    def import_files(
        self,
        *files: File,
        nodes: Mapping[Any, File] | None = None,
        edges: Mapping[str, File] | None = None,
        **options: Unpack[ImportOptions],
    ) -> Imported:
        """Adds whole graphs, and tables by their label (or tuple of labels) or type, in one commit."""
        tables = [
            [(name, os.path.abspath(file)) for name, file in (kind or {}).items()]
            for kind in (nodes, edges)
        ]
        return Imported(
            *self._native.import_files([*map(os.path.abspath, files)], *tables, options)
        )

    def import_tables(
        self,
        *,
        nodes: Mapping[Any, Any] | None = None,
        edges: Mapping[str, Any] | None = None,
        **options: Unpack[ImportOptions],
    ) -> Imported:
        """The same, for anything with the Arrow stream interface, such as a pandas or Polars frame.

        The tables pass through temporary Parquet files, and their columns are read as those are.
        """
        with tempfile.TemporaryDirectory() as folder:
            return self.import_files(
                nodes=_spill(nodes, folder, "nodes"),
                edges=_spill(edges, folder, "edges"),
                **options,
            )

    def sync(self) -> None:
        """Makes every commit so far safe from a power cut, whatever the durability is."""
        self._native.sync()

    def backup(self, path: File) -> None:
        """Copies the newest commit to a new file."""
        self._native.backup(path)

    def close(self) -> None:
        """Stops its queries, rolls its transactions back, and closes. Doing so again does nothing."""
        self._native.close()


def _spill(tables: Mapping[Any, Any] | None, folder: str, kind: str) -> dict[Any, File]:
    import pyarrow
    import pyarrow.parquet

    files: dict[Any, File] = {}
    for at, (name, table) in enumerate((tables or {}).items()):
        files[name] = os.path.join(folder, f"{kind}{at}.parquet")
        batches = pyarrow.RecordBatchReader.from_stream(table)
        # A filtered pandas frame brings its row numbers along.
        kept = [
            column for column in batches.schema.names if not column.startswith("__index_level_")
        ]
        with pyarrow.parquet.ParquetWriter(
            files[name], pyarrow.schema(map(batches.schema.field, kept))
        ) as writer:
            for batch in batches:
                writer.write_batch(batch.select(kept))
    return files
