"""What a query gives."""

from collections.abc import Iterator
from typing import Any

from ._arrow import is_mixed, to_array
from ._errors import InvalidArgumentError


class Result:
    """All the rows of a query, in memory. Each is a list with a value for each column."""

    __slots__ = ("columns", "notices", "plan", "rows", "summary")

    def __init__(
        self,
        columns: list[str],
        rows: list[list[Any]],
        summary: dict[str, int] | None,
        plan: list[dict[str, Any]] | None = None,
        notices: list[str] | None = None,
    ) -> None:
        self.columns = columns
        self.rows = rows
        self.summary = summary or {}
        """Counts such as `nodes_created`. It is empty if nothing changed."""
        self.plan = plan
        """The steps under PROFILE or EXPLAIN, and otherwise None."""
        self.notices = notices or []
        """What is likely to be a mistake, such as a label that the graph has never had."""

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

        Arrow gives a column one type, and so its datetimes one zone. A time that it lacks is text,
        and so are values of several kinds. Dates beside local datetimes are at midnight.
        """
        import pyarrow

        return pyarrow.table([*map(to_array, self._by_column())], names=self.columns)

    def _by_column(self) -> list[list[Any]]:
        return [[row[at] for row in self.rows] for at in range(len(self.columns))]

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`. Integers stay exact beside nulls, and mixed columns hold objects."""
        import pandas

        frame = self.to_arrow().to_pandas(integer_object_nulls=True)
        for name, values in zip(self.columns, self._by_column(), strict=True):
            if is_mixed(values):
                frame[name] = pandas.Series(values, dtype=object)
        return frame

    def to_polars(self) -> Any:
        """A `polars.DataFrame`."""
        import polars

        return polars.from_arrow(self.to_arrow())
