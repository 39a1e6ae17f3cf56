"""Columns of results as Arrow arrays. Arrow gives a column one type, and Cypher need not."""

import json
import re
from array import array
from dataclasses import fields
from datetime import date, datetime, time, timedelta, timezone
from itertools import accumulate
from typing import Any

from ._values import DAY, SECOND, Duration, Edge, IsoTime, Node, Path, Point, parts_of

FRACTION = re.compile(r"\.(\d+)")
EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
SIMPLE = {bool, int, float, str, bytes, date}


def kind_of(value: Any) -> str:
    """Values of one kind can share a type."""
    match value:
        case bool():
            return "bool"
        case int() | float():
            return "number"
        case list() | array():
            return "list"
        case dict() | Node() | Edge() | Path() | Point():
            return "map"
        case datetime(tzinfo=None) | IsoTime(kind="localdatetime"):
            return "local"
        case datetime() | IsoTime(kind="datetime" | "zoneddatetime"):
            return "instant"
        case timedelta() | Duration():
            return "duration"
        case time(tzinfo=None):
            return "time"
        # Arrow has no time of day with an offset.
        case time() | IsoTime():
            return "other"
    return type(value).__name__


def is_mixed(values: list[Any]) -> bool:
    """Whether they are of kinds that no one type of Arrow holds."""
    if len(set(map(type, values)) - {type(None)}) <= 1 and set(map(type, values)) & SIMPLE:
        return False
    kinds = {kind_of(value) for value in values if value is not None}
    return len(kinds) > 1 and kinds != {"date", "local"}


def _members(value: Any) -> dict[str, Any]:
    if isinstance(value, dict):
        return value
    return {field.name: getattr(value, field.name) for field in fields(value)}


def _text(value: Any) -> str:
    def plain(other: Any) -> Any:
        if isinstance(other, array):
            return other.tolist()
        return _members(other) if kind_of(other) == "map" else _text(other)

    match value:
        case date():
            return value.isoformat()
        case timedelta():
            return str(parts_of(value))
        case bytes():
            return value.hex()
        case _ if kind_of(value) in ("bool", "number", "list", "map"):
            return json.dumps(value, default=plain, ensure_ascii=False)
    return str(value)


def _nanoseconds(value: Any) -> int:
    """The length of a duration, or how long after the start of 1970 a time is."""
    match value:
        case Duration(months=0):
            return value.days * DAY + value.nanoseconds
        case timedelta():
            return value // timedelta(microseconds=1) * 1000
        case IsoTime():
            fraction = FRACTION.search(value.text)
            whole = FRACTION.sub("", value.text.partition("[")[0]).replace("Z", "+00:00")
            rest = int(fraction[1].ljust(9, "0")) if fraction else 0
            return _nanoseconds(datetime.fromisoformat(whole)) // SECOND * SECOND + rest
        case datetime():
            return _nanoseconds(value.replace(tzinfo=value.tzinfo or timezone.utc) - EPOCH)
        case date():
            return (value - EPOCH.date()).days * DAY
    raise ValueError("a month has no fixed length")


def _times(values: list[Any], kinds: set[str]) -> Any:
    """Times that Python holds in several ways, in the coarsest unit that loses nothing."""
    import pyarrow

    counts = [None if value is None else _nanoseconds(value) for value in values]
    unit, size = ("ns", 1) if any(count and count % 1000 for count in counts) else ("us", 1000)
    zone = "UTC" if kinds == {"instant"} else None
    ty = pyarrow.duration(unit) if kinds == {"duration"} else pyarrow.timestamp(unit, zone)
    return pyarrow.array([count and count // size for count in counts], pyarrow.int64()).cast(ty)


def _typed(values: list[Any]) -> Any:
    """The array, unless the values have no one type."""
    import pyarrow

    types = set(map(type, values)) - {type(None)}
    if len(types) <= 1 and types <= SIMPLE:
        return pyarrow.array(values)
    kinds = {kind_of(value) for value in values if value is not None}
    absent = pyarrow.array([value is None for value in values])
    if is_mixed(values) or kinds == {"other"} or types in ({IsoTime}, {Duration}):
        return None
    if kinds == {"list"}:
        ends = accumulate((len(value or ()) for value in values), initial=0)
        items = to_array([item for value in values for item in value or ()])
        return pyarrow.ListArray.from_arrays(pyarrow.array(ends, "int32"), items, mask=absent)
    if kinds == {"map"}:
        rows = [{} if value is None else _members(value) for value in values]
        names = list({name: None for row in rows for name in row})
        members = [to_array([row.get(name) for row in rows]) for name in names]
        if names:
            return pyarrow.StructArray.from_arrays(members, names, mask=absent)
    if len(kinds) > 1 or types & {IsoTime, Duration}:
        return _times(values, kinds)
    return pyarrow.array(values)


def to_array(values: list[Any]) -> Any:
    """A `pyarrow.Array`. What has no one type, at any depth, is text."""
    import pyarrow

    try:
        typed = _typed(values)
    except (ValueError, TypeError, OverflowError):
        typed = None
    if typed is not None:
        return typed
    return pyarrow.array([None if value is None else _text(value) for value in values], "string")
