"""A query whose rows are read in pieces."""

from collections.abc import Iterator
from typing import Any

from . import _native
from ._arrow import to_array
from ._errors import InvalidArgumentError
from ._typing import Self

ROWS_A_BATCH = 1024
ROWS_AN_ARROW_BATCH = 65536


class Stream:
    """From `Graph.stream`. It holds its snapshot until its last row is read or it is closed.

    Iterate over it for rows, or take batches of them.
    """

    __slots__ = ("_native", "_unread", "columns")

    def __init__(self, native: _native.Stream) -> None:
        self._native = native
        self._unread: list[list[Any]] = []
        """What iterating has fetched and not yet given, last row first."""
        self.columns = native.columns()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> list[Any]:
        if not self._unread:
            self._unread = self._native.fetch(ROWS_A_BATCH)[::-1]
        if not self._unread:
            raise StopIteration
        return self._unread.pop()

    def fetch(self, size: int = ROWS_A_BATCH) -> list[list[Any]]:
        """Up to `size` more rows. The list is empty only at the end."""
        _check_size(size)
        unread = [self._unread.pop() for _ in range(min(size, len(self._unread)))]
        return unread or self._native.fetch(size)

    def arrow_batches(self, size: int = ROWS_AN_ARROW_BATCH) -> Iterator[Any]:
        """The rows that are left, as `pyarrow.RecordBatch`es whose own values give their types."""
        import pyarrow

        def array(length: int, type_name: str | None, parts: list[Any]) -> Any:
            if type_name is None:
                return to_array(parts)
            buffers = [pyarrow.py_buffer(part) for part in parts]
            return pyarrow.Array.from_buffers(pyarrow.type_for_alias(type_name), length, buffers)

        _check_size(size)
        while True:
            if self._unread:
                rows = self.fetch(size)
                arrays = [array(len(rows), None, list(part)) for part in zip(*rows, strict=True)]
            else:
                length, columns = self._native.fetch_columns(size)
                arrays = [array(length, *column) for column in columns]
            if not arrays:
                return
            yield pyarrow.RecordBatch.from_arrays(arrays, names=self.columns)

    def to_arrow(self) -> Any:
        """The rows that are left, as one `pyarrow.Table`."""
        import pyarrow

        def joined(parts: list[Any]) -> Any:
            tables = [pyarrow.table([part], names=["part"]) for part in parts]
            try:
                return pyarrow.concat_tables(tables, promote_options="permissive")["part"]
            except (ValueError, TypeError, NotImplementedError):
                return to_array([value for part in parts for value in part.to_pylist()])

        batches = list(self.arrow_batches())
        columns = [[batch[at] for batch in batches] for at in range(len(self.columns))]
        return pyarrow.table([joined(it) if it else [] for it in columns], names=self.columns)

    def close(self) -> None:
        """Lets go of the snapshot. Doing so again does nothing."""
        self._unread = []
        self._native.close()


def _check_size(size: int) -> None:
    if not 0 < size < 2**63:
        raise InvalidArgumentError(f"a batch cannot have {size} rows")
