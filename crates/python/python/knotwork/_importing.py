"""What an import takes and gives."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict

from . import _native
from ._errors import InvalidArgumentError
from ._typing import Unpack

File = str | os.PathLike[str]


class DataWarning(UserWarning):
    """Something that an import has read may not be as you meant it."""


class ReadingOptions(TypedDict, total=False):
    """For all tables or for one. They are as the flags of `knotwork import`."""

    format: str
    delimiter: str
    quote: str | None
    escape: str
    array_delimiter: str
    encoding: str
    null: str | Sequence[str]
    space: str
    decimal_mark: Literal[".", ","]
    date_order: Literal["dmy", "mdy", "text"]
    columns: Sequence[str]
    types: Mapping[str, str]
    skip_lines: int
    skip_footer: int


class ImportOptions(ReadingOptions, total=False):
    """For a whole import."""

    update: bool
    upsert: bool
    create_ends: bool
    skip_bad_rows: bool


class TableOptions(ReadingOptions, total=False):
    """For one table. `parts` are further files with more rows, and no header."""

    key: str
    from_label: str
    to_label: str
    from_column: str
    to_column: str
    sheet: str
    parts: Sequence[File]


class Table:
    """A file or a frame, with options for it alone."""

    def __init__(self, data: Any, **options: Unpack[TableOptions]) -> None:
        self.data = data
        self.options = options


class Imported(NamedTuple):
    """What an import added or updated, and the rows that it skipped."""

    nodes: int
    edges: int
    updated: int
    skipped: list[str]


def _collected(frame: Any, name: str) -> Any:
    """A frame of Polars, which gives its type `Null` a buffer that Arrow's format does not allow."""
    import polars

    def typed(ty: Any) -> Any:
        if isinstance(ty, polars.Struct):
            return polars.Struct({field.name: typed(field.dtype) for field in ty.fields})
        if isinstance(ty, polars.List):
            return polars.List(typed(ty.inner))
        return polars.Boolean if ty == polars.Null else ty

    frame = frame.lazy().collect()
    for column, ty in frame.schema.items():
        # Arrow would be given their addresses.
        if ty == polars.Object:
            raise InvalidArgumentError(f"{name}: the column {column!r} has objects; convert them")
    return frame.cast({at: typed(ty) for at, ty in frame.schema.items() if typed(ty) != ty})


def _stream_of(frame: Any, name: str) -> object:
    if type(frame).__module__.startswith("polars.") and hasattr(frame, "lazy"):
        frame = _collected(frame, name)
    if not hasattr(frame, "__arrow_c_stream__"):
        raise InvalidArgumentError(f"{name} is a {type(frame).__name__}, not a path or a frame")
    try:
        return frame.__arrow_c_stream__()
    # These are what Arrow raises for a column of pandas whose objects it cannot give one type.
    except (ValueError, TypeError, OverflowError, NotImplementedError) as error:
        raise InvalidArgumentError(f"{name}: {'; '.join(map(str, error.args))}") from error


def run_import(
    database: _native.Database,
    files: Sequence[Any],
    nodes: Mapping[Any, Any] | None,
    edges: Mapping[str, Any] | None,
    options: ImportOptions,
) -> Imported:
    given: list[tuple[str, Any, str, Any]] = [("graph", None, "a file", file) for file in files]
    for kind, named in (("nodes", nodes), ("edges", edges)):
        for names, each in (named or {}).items():
            title = f"{kind}[{names!r}]"
            if isinstance(each, list):
                given += [(kind, names, f"{title}[{at}]", one) for at, one in enumerate(each)]
            else:
                given.append((kind, names, title, each))

    tables, frames = [], []
    for kind, names, title, one in given:
        table = one if isinstance(one, Table) else Table(one)
        is_file = isinstance(table.data, str | os.PathLike)
        own = {**table.options, "parts": [*map(os.path.abspath, table.options.get("parts", ()))]}
        tables.append((kind, names, os.path.abspath(table.data) if is_file else title, own))
        frames.append(None if is_file else _stream_of(table.data, title))
    *imported, doubts = database.import_files(frames, tables, options)
    for doubt in doubts:
        warnings.warn(doubt, DataWarning, stacklevel=3)
    return Imported(*imported)
