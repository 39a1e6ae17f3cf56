"""Writes a node with every type of value and exits without closing, or checks that a file has one."""

import os
import sys
from array import array
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import knotwork

VALUES = {
    "null": None,
    "bool": True,
    "int": 2**63 - 1,
    "float": 2.0,
    "string": "né\0😀",
    "bytes": b"\0\xff",
    "date": date(1815, 12, 10),
    "datetime": datetime(1833, 6, 5, 19, 30, 0, 500_000, timezone(timedelta(hours=1))),
    "zoned": datetime(2024, 6, 5, 19, 30, tzinfo=ZoneInfo("Europe/Oslo")),
    "local": datetime(1833, 6, 5, 19, 30),
    "time": time(19, 30, tzinfo=timezone(-timedelta(hours=3, minutes=30))),
    "clock": knotwork.IsoTime("localtime", "19:30:00.000000001"),
    "duration": knotwork.Duration(1, 2, 3_500_000_000),
    "list": [1, ["a"]],
    "vector": array("f", [0.5, -1]),
}

verb, path = sys.argv[1:]
if verb == "write":
    graph = knotwork.open(path)
    with graph.write() as tx:
        tx.create_node("All", VALUES)
    os._exit(0)
found = knotwork.open(path, read_only=True).read().get_node(1).properties
assert repr(sorted(found.items())) == repr(sorted(VALUES.items())), found
