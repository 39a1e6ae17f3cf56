"""Puts the two engines' rows in one form, and compares them."""

import math
from datetime import date
from decimal import Decimal
from itertools import zip_longest
from typing import Any

Rows = list[list[Any]]

# Sums of floats depend on the order of adding.
TOLERANCE = 1e-9


def normalised(rows: Rows, unordered_lists: bool) -> Rows:
    """The rows in values that JSON can hold."""

    def plain(value: Any) -> Any:
        if isinstance(value, date):
            return value.isoformat()
        if isinstance(value, Decimal):  # Ladybug's sum of integers
            return float(value)
        if isinstance(value, dict):
            return {key: plain(value[key]) for key in sorted(value)}
        if isinstance(value, list):
            items = [plain(item) for item in value]
            # Ladybug's `collect` of nothing is null, where Cypher's is an empty list.
            return (sorted(items, key=repr) or None) if unordered_lists else items
        return value

    return [[plain(value) for value in row] for row in rows]


def same(left: Any, right: Any) -> bool:
    if isinstance(left, list) and isinstance(right, list):
        return len(left) == len(right) and all(map(same, left, right))
    if isinstance(left, float) and isinstance(right, float):
        return math.isclose(left, right, rel_tol=TOLERANCE)
    return bool(left == right)


def difference(left: Rows, right: Rows) -> str | None:
    """Describes the first row that differs, if any does."""
    for number, (one, other) in enumerate(zip_longest(left, right), 1):
        if not same(one, other):
            return f"{len(left)} and {len(right)} rows; row {number} is {one} and {other}"
    return None
