"""Chooses values for the social network's questions from its data, so that answers have rows."""

from typing import Any

import numpy as np

from .dataset import Dataset
from .draws import Array

DAY_MS = 86_400_000
# The network is active from the start of 2010 to the end of 2012.
START_MS = 1_262_304_000_000
END_MS = START_MS + 1096 * DAY_MS


def choose_parameters(data: Dataset) -> dict[str, Any]:
    column = data.column
    one = np.append(column("KNOWS", "source"), column("KNOWS", "target"))
    other = np.append(column("KNOWS", "target"), column("KNOWS", "source"))
    # A person's id is also the position in the table. This one has more friends than three
    # quarters of all people do.
    people = column("Person", "id")
    by_degree = np.argsort(np.bincount(one, minlength=len(people)), kind="stable")
    person = int(by_degree[len(people) * 3 // 4])

    # The people who are 0, 1, 2 and 3 steps away.
    rings = [np.array([person])]
    for _ in range(3):
        rings.append(np.setdiff1d(other[np.isin(one, rings[-1])], np.concatenate(rings)))
    circle = np.append(rings[1], rings[2])
    farthest = next(ring for ring in reversed(rings) if len(ring))
    distant = int(farthest[len(farthest) // 2])

    def targets(table: str, sources: Array) -> Array:
        ends: Array = column(table, "target")[np.isin(column(table, "source"), sources)]
        return ends

    def name(table: str, node: int) -> str:
        return str(column(table, "name")[column(table, "id") == node][0])

    posts = column("POST_CREATOR", "source")[np.isin(column("POST_CREATOR", "target"), circle)]
    countries = by_frequency(column("MESSAGE_COUNTRY", "target"))
    employers = targets("WORK_AT", circle)
    # The short reads take a comment that has several replies and is itself deep in a thread.
    parents = column("REPLY_OF_COMMENT", "target")
    deep = by_frequency(parents[np.isin(parents, column("REPLY_OF_COMMENT", "source"))])
    return {
        "person": person,
        "original": int(column("Person", "creationDate")[person]),
        "strangers": np.setdiff1d(people, [person, distant, *rings[1]])[:100].tolist(),
        "distant": distant,
        "message": int(deep[len(deep) // 50]),
        "firstName": str(by_frequency(column("Person", "firstName")[circle])[1]),
        "countryX": name("Country", countries[1]),
        "countryY": name("Country", countries[2]),
        "workCountry": name("Country", by_frequency(targets("COMPANY_COUNTRY", employers))[0]),
        "tag": name("Tag", by_frequency(targets("POST_TAG", posts))[5]),
        # A child of the root, with two levels of subclasses.
        "tagClass": str(column("TagClass", "name")[1]),
        "month": 5,
        "workYear": 2010,
        "startDate": START_MS + 600 * DAY_MS,
        "monthLater": START_MS + 630 * DAY_MS,
        "yearLater": START_MS + 965 * DAY_MS,
        "lateDate": END_MS - 120 * DAY_MS,
    }


def by_frequency(values: Array) -> Array:
    """The distinct values, the most common first."""
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[np.argsort(-counts, kind="stable")]
