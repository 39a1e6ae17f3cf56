"""A question, with its text for each engine."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

PARAMETER = re.compile(r"\$(\w+)")


@dataclass(frozen=True)
class Question:
    name: str
    # For Knotwork, as a user of Neo4j would write it.
    text: str
    # Ladybug's own texts, of which the fastest counts. With none, it gets `text`.
    peer_texts: tuple[str, ...] = ()
    # Why Ladybug is not asked, if it is not.
    peer_absent: str | None = None
    # Whether the lists in the answer come from `collect`, and so may be in any order.
    unordered_lists: bool = False
    in_mean: bool = True
    # For a question that writes: takes the write back after each run, and is not timed.
    undo: str | None = None


def ask(name: str, text: str, *peer_texts: str, **options: Any) -> Question:
    return Question(name, text, peer_texts, **options)


def used_by(text: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that a text names. Ladybug refuses any others."""
    return {name: parameters[name] for name in PARAMETER.findall(text)}


def with_literals(text: str, parameters: Mapping[str, Any]) -> str:
    """The text with its parameters written out. JSON spells our values as Cypher does."""
    return PARAMETER.sub(lambda found: json.dumps(parameters[found[1]]), text)
