"""Results for people and for other programs: as JSON, as a table in a notebook, and as a picture."""

import dataclasses
import html
import math
from array import array
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

from . import _native
from ._values import Duration, Edge, IsoTime, Node, Path, Point, parts_of

MAX_ROWS = 100
MAX_CELL_CHARS = 200


def to_plain(value: Any) -> Any:
    """What `json.dumps` takes, in the forms that the command prints."""
    match value:
        case Node(id, labels, properties):
            return {"id": id, "labels": labels, "properties": to_plain(properties)}
        case Edge(id, source, type, target, properties):
            return {
                "id": id,
                "type": type,
                "source": source,
                "target": target,
                "properties": to_plain(properties),
            }
        case Path(nodes, edges):
            return {"nodes": to_plain(nodes), "edges": to_plain(edges)}
        case Point(x, y, z, srid):
            return {"srid": srid, "x": x, "y": y} | ({} if z is None else {"z": z})
        case dict():
            return {key: to_plain(item) for key, item in value.items()}
        case list() | array() | bytes():
            return [to_plain(item) for item in value]
        case date() | time():
            return value.isoformat()
        case timedelta():
            return str(parts_of(value))
        case IsoTime() | Duration():
            return str(value)
        case float() if not math.isfinite(value):
            return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def elements_in(value: Any) -> Iterator[Node | Edge]:
    match value:
        case Node() | Edge():
            yield value
        case Path(nodes, edges):
            yield from nodes
            yield from edges
        case list() | dict():
            for item in value.values() if isinstance(value, dict) else value:
                yield from elements_in(item)


def to_svg(rows: list[list[Any]]) -> str:
    """The rows' own graph may have changed or closed, so an empty one draws their copies."""

    def slim(element: Node | Edge) -> Any:
        """Only what can be a caption."""
        brief = {
            key: value for key, value in element.items() if isinstance(value, (str, int, date))
        }
        return {**to_plain(dataclasses.replace(element, properties={})), "properties": brief}

    elements = [slim(element) for element in dict.fromkeys(elements_in(rows))]
    database = _native.Database(None, {})
    try:
        svg: str = database.query("CALL db.picture($elements)", {"elements": elements})[1][0][0]
        return svg
    finally:
        database.close()


def to_html(columns: list[str], rows: list[list[Any]]) -> str:
    def cell(tag: str, value: Any) -> str:
        text = value if isinstance(value, str) else str(to_plain(value))
        shown = text if len(text) <= MAX_CELL_CHARS else text[:MAX_CELL_CHARS] + "…"
        return f'<{tag} style="text-align: left">{html.escape(shown)}</{tag}>'

    head = "".join(cell("th", name) for name in columns)
    body = "".join(
        f"<tr>{''.join(cell('td', value) for value in row)}</tr>" for row in rows[:MAX_ROWS]
    )
    count = (
        f"{len(rows)} row(s)"
        if len(rows) <= MAX_ROWS
        else f"The first {MAX_ROWS} of {len(rows)} rows"
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table><p>{count}</p>"
