"""What a query gives."""

from array import array
from collections.abc import Iterator
from dataclasses import fields
from datetime import time, tzinfo
from typing import Any

from ._errors import InvalidArgumentError
from ._values import Duration, Edge, IsoTime, Node, Path


class Result:
    """All the rows of a query, in memory. Each is a list with a value for each column."""

    __slots__ = ("columns", "plan", "rows", "summary")

    def __init__(
        self,
        columns: list[str],
        rows: list[list[Any]],
        summary: dict[str, int] | None,
        plan: list[dict[str, Any]] | None = None,
    ) -> None:
        self.columns = columns
        self.rows = rows
        self.summary = summary or {}
        """Counts such as `nodes_created`. It is empty if nothing changed."""
        self.plan = plan
        """The steps under PROFILE or EXPLAIN, and otherwise None."""

    def __iter__(self) -> Iterator[list[Any]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Result of {len(self.rows)} row(s) of {self.columns}>"

    def single(self) -> Any:
        """The first column of the only row."""
        if len(self.rows) != 1:
            raise InvalidArgumentError(f"expected one row, but there are {len(self.rows)}")
        return self.rows[0][0]

    def dicts(self) -> list[dict[str, Any]]:
        """The rows, each by the names of its columns."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`. Nodes, edges and paths are structs.

        Arrow gives a column one type, and so its datetimes one zone. A time that it lacks is text.
        """
        import pyarrow

        columns = [[plain(row[at]) for row in self.rows] for at in range(len(self.columns))]
        return pyarrow.table(columns, names=self.columns)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`. Integers stay exact beside nulls."""
        return self.to_arrow().to_pandas(integer_object_nulls=True)

    def to_polars(self) -> Any:
        """A `polars.DataFrame`."""
        import polars

        return polars.from_arrow(self.to_arrow())


def plain(value: Any) -> Any:
    """The same value, of the types that Arrow takes."""
    match value:
        case list() | array():
            return [plain(item) for item in value]
        case dict():
            return {key: plain(item) for key, item in value.items()}
        case Node() | Edge() | Path():
            return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
        # Arrow has no time of day with an offset.
        case IsoTime() | Duration() | time(tzinfo=tzinfo()):
            return str(value)
    return value
