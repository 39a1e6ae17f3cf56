"""The values that are not built into Python's core, and how they cross to the engine.

A time becomes Python's own type whenever that can hold it exactly, and else an `IsoTime` or a
`Duration`. So whatever is read can be written back unchanged.
"""

import re
import sys
from array import array
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, Literal
from uuid import UUID
from zoneinfo import ZoneInfo

from ._errors import InvalidArgumentError

Kind = Literal["date", "datetime", "zoneddatetime", "localdatetime", "time", "localtime"]

# The engine's tags. Those of the kinds of time follow each other.
KINDS: tuple[Kind, ...] = (
    "date",
    "datetime",
    "zoneddatetime",
    "localdatetime",
    "time",
    "localtime",
)
DATE, DATETIME, ZONED, LOCAL_DATETIME, TIME, LOCAL_TIME, DURATION = range(6, 13)
VECTOR, NODE, EDGE, POINT = 14, 16, 17, 19
CARTESIAN, CARTESIAN_3D = 7203, 9157

SECOND = 10**9
DAY = 86_400 * SECOND
SUBMICROSECOND = re.compile(r"\.\d{7}")
DURATION_PARTS = re.compile(
    r"P(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)D)?T?(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?\d+)\.?(\d*)S)?"
)


class _Element:
    """Reads like a dict of the properties. It has no length, so one without any is still true."""

    __slots__ = ()
    properties: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.properties[name]

    def __contains__(self, name: str) -> bool:
        return name in self.properties

    def __iter__(self) -> Iterator[str]:
        return iter(self.properties)

    def get(self, name: str, default: Any = None) -> Any:
        """A property, or `default` if it is absent."""
        return self.properties.get(name, default)

    def keys(self) -> KeysView[str]:
        return self.properties.keys()

    def values(self) -> ValuesView[Any]:
        return self.properties.values()

    def items(self) -> ItemsView[str, Any]:
        return self.properties.items()


@dataclass(frozen=True, slots=True)
class Node(_Element):
    """A copy of a node. `node["name"]` is a property."""

    id: int
    labels: list[str]
    properties: dict[str, Any]

    def __hash__(self) -> int:
        return hash(self.id)


@dataclass(frozen=True, slots=True)
class Edge(_Element):
    """A copy of an edge. `edge["name"]` is a property."""

    id: int
    source: int
    type: str
    target: int
    properties: dict[str, Any]

    def __hash__(self) -> int:
        return hash(self.id)


@dataclass(frozen=True, slots=True)
class Path:
    """Nodes, and the edges between them."""

    nodes: list[Node]
    edges: list[Edge]


@dataclass(frozen=True, slots=True)
class Point:
    """A place, which is Cartesian unless it has another `srid`.

    On the Earth that is 4326, or 4979 with a height; `x` is the longitude and `y` the latitude.
    """

    x: float
    y: float
    z: float | None = None
    srid: int = 0

    def __post_init__(self) -> None:
        if not self.srid:
            object.__setattr__(self, "srid", CARTESIAN if self.z is None else CARTESIAN_3D)


@dataclass(frozen=True, slots=True)
class IsoTime:
    """A time that `datetime` cannot hold: one with nanoseconds, a far year or an unknown zone."""

    kind: Kind
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class Duration:
    """A length of time that `timedelta` cannot hold. Months, days and the rest are kept apart."""

    months: int = 0
    days: int = 0
    nanoseconds: int = 0

    def __str__(self) -> str:
        seconds, fraction = divmod(abs(self.nanoseconds), SECOND)
        sign = "-" if self.nanoseconds < 0 else ""
        return f"P{self.months}M{self.days}DT{sign}{seconds}.{fraction:09}S"

    def to_timedelta(self) -> timedelta:
        """With days of 24 hours, and to the microsecond. It must have no months."""
        if self.months:
            raise InvalidArgumentError("a month has no fixed length")
        return timedelta(days=self.days, microseconds=self.nanoseconds // 1000)


class _MixedSigns(timedelta):
    """A duration such as `P-1DT23H`. It equals -1 hour, and is written back as it was read."""

    parts: Duration


def parts_of(value: timedelta) -> Duration:
    """Whole days and the rest, both with the sign of the whole.

    Python keeps -1 hour as -1 day plus 23 hours. Across a change of clocks those differ.
    """
    # That of pandas has nanoseconds too.
    total = value.days * DAY + value.seconds * SECOND + value.microseconds * 1000
    total += getattr(value, "nanoseconds", 0)
    sign = -1 if total < 0 else 1
    days, rest = divmod(abs(total), DAY)
    return Duration(0, sign * days, sign * rest)


def encode(value: Any) -> tuple[int | None, Any]:
    """A tag and its content, or no tag and a plainer object to convert instead."""
    match value:
        # These are the gaps of pandas, and the first is a `datetime`.
        case _ if type(value).__name__ in ("NaTType", "NAType"):
            return None, None
        case datetime(tzinfo=ZoneInfo(key=str(zone))):
            return ZONED, f"{value.isoformat()}[{zone}]"
        case datetime():
            return LOCAL_DATETIME if value.tzinfo is None else DATETIME, value.isoformat()
        case date():
            return DATE, value.isoformat()
        case time():
            return LOCAL_TIME if value.tzinfo is None else TIME, value.isoformat()
        case _MixedSigns() if hasattr(value, "parts"):
            return None, value.parts
        case timedelta():
            return None, parts_of(value)
        case Duration():
            return DURATION, str(value)
        case IsoTime() if value.kind in KINDS:
            return DATE + KINDS.index(value.kind), value.text
        case Point():
            return POINT, [value.srid, value.x, value.y, *([] if value.z is None else [value.z])]
        case Node() | Edge():
            return NODE if isinstance(value, Node) else EDGE, value.id
        case array(typecode="f"):
            return VECTOR, value.tolist()
        case bytearray() | memoryview():
            return None, bytes(value)
        case Mapping():
            return None, dict(value)
        case tuple() | range():
            return None, list(value)
        case AbstractSet():
            try:
                return None, sorted(value)
            except TypeError:
                return None, list(value)
        case UUID():
            return None, str(value)
        case Decimal():
            return None, float(value)
    return _encode_foreign(value)


def _encode_foreign(value: Any) -> tuple[int | None, Any]:
    """The same for what NumPy, pandas, Polars and Arrow have. A frame is a list of maps."""
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind in ("m", "M"):
        return (None, list(value)) if value.ndim else _encode_numpy_time(value[()])
    if hasattr(value, "itertuples"):
        rows = value.reset_index(drop=not any(value.index.names))
        return None, rows.astype(object).where(rows.notna(), None).to_dict("records")
    if hasattr(value, "start_time") and hasattr(value, "freq"):
        is_long = value.end_time - value.start_time > timedelta(hours=23)
        return None, value.start_time.date() if is_long else value.start_time
    if hasattr(value, "tolist"):
        is_vector = getattr(value, "ndim", 0) == 1 and value.dtype == "float32"
        return VECTOR if is_vector else None, value.tolist()
    if hasattr(value, "collect_schema") and hasattr(value, "collect"):
        return None, value.collect()
    for method in ("to_dicts", "to_list", "to_pylist", "as_py"):
        if hasattr(value, method):
            return None, getattr(value, method)()
    raise InvalidArgumentError(f"a value cannot be of the type {type(value).__name__}")


def _encode_numpy_time(value: Any) -> tuple[int | None, Any]:
    """`item` gives a bare integer for what Python's own types cannot hold."""
    plain = value.item()
    if not isinstance(plain, int):
        return None, plain
    if value.dtype.kind == "M":
        return LOCAL_DATETIME if "T" in str(value) else DATE, str(value)
    if value.dtype.name in ("timedelta64[Y]", "timedelta64[M]"):
        return None, Duration(months=value.astype("timedelta64[M]").item())
    if value.dtype.name != "timedelta64[ns]":
        raise InvalidArgumentError(f"a duration cannot be {value!r}")
    days = abs(plain) // DAY * (-1 if plain < 0 else 1)
    return None, Duration(0, days, plain - days * DAY)


def decode(tag: int, content: Any) -> Any:
    if tag == VECTOR:
        return array("f", content)
    if tag == POINT:
        srid, x, y, *z = content
        return Point(x, y, z[0] if z else None, srid)
    if tag == DURATION:
        return _duration(content)
    if tag < DURATION:
        return _time(tag, content) or IsoTime(KINDS[tag - DATE], content)
    return {NODE: Node, EDGE: Edge}.get(tag, Path)(*content)


def _spelt_for_python(text: str) -> str:
    """Python 3.10 reads a time only as it would write it, with six decimals and no Z."""
    if sys.version_info < (3, 11):
        text = re.sub(r"\.\d+", lambda found: found[0].ljust(7, "0")[:7], text)
        text = text.replace("Z", "+00:00")
    return text


def _time(tag: int, text: str) -> date | time | None:
    try:
        if SUBMICROSECOND.search(text):
            return None
        if tag != ZONED:
            kind = date if tag == DATE else time if tag >= TIME else datetime
            return kind.fromisoformat(_spelt_for_python(text))
        written, zone = text[:-1].split("[")
        seen = datetime.fromisoformat(_spelt_for_python(written))
        zoned = seen.astimezone(ZoneInfo(zone))
    except (ValueError, KeyError, OverflowError, OSError):
        return None
    return zoned if zoned.utcoffset() == seen.utcoffset() else None


def _duration(text: str) -> Duration | timedelta:
    found = DURATION_PARTS.fullmatch(text)
    if found is None:
        raise InvalidArgumentError(f"{text} is not a duration")
    *wholes, seconds, fraction = found.groups("0")
    years, months, days, hours, minutes = map(int, wholes)
    rest = (hours * 60 + minutes) * 60 * SECOND + int(seconds + fraction.ljust(9, "0"))
    exact = Duration(12 * years + months, days, rest)
    if exact.months or abs(rest) >= DAY or rest % 1000 or (days > 0 and rest < 0):
        return exact
    try:
        if days >= 0 or rest <= 0:
            return exact.to_timedelta()
        mixed = _MixedSigns(days=days, microseconds=rest // 1000)
    except OverflowError:
        return exact
    mixed.parts = exact
    return mixed
