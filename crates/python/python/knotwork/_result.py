"""What a query gives."""

import html
import json
from collections.abc import Iterator
from typing import Any

from . import _display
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

    def __getitem__(self, index: int | slice | str) -> list[Any]:
        """A row by its place, a list of rows by a slice, or a column by its name."""
        if not isinstance(index, str):
            return self.rows[index]
        if index not in self.columns:
            raise KeyError(index)
        at = self.columns.index(index)
        return [row[at] for row in self.rows]

    def _repr_html_(self) -> str:
        """What a notebook shows. The classes keep its formula renderer away from dollar signs."""
        has_elements = next(_display.elements_in(self.rows), None) is not None
        shown = self.to_svg() if has_elements else _display.to_html(self.columns, self.rows)
        changes = ", ".join(f"{name}: {count}" for name, count in self.summary.items() if count)
        remarks = "".join(
            f"<p>{html.escape(text)}</p>" for text in [*self.notices, changes] if text
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{shown}{remarks}</div>'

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

    def to_json(self, indent: int | None = None) -> str:
        """The rows as an array of objects. Times are text, as ISO 8601 writes them."""
        return json.dumps(_display.to_plain(self.dicts()), indent=indent, ensure_ascii=False)

    def to_svg(self) -> str:
        """A picture of the nodes, edges and paths in the rows."""
        return _display.to_svg(self.rows)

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
