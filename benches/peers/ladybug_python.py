"""Times small parameterised queries from Python, in Knotwork and in Ladybug, on the R-MAT graph."""

import random
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import knotwork
import ladybug
from ladybug_import import NODES, TYPES, generate
from ladybug_query import load_people

KEYS, ROUNDS = 2000, 5
QUERIES = {
    "lookup": "MATCH (p:Person {id: $key}) RETURN p.age",
    "one-hop count": "MATCH (:Person {id: $key})-[]->(q) RETURN count(*)",
}


def race(rivals: list[Callable[[int], int]]) -> list[float]:
    """The best time of each for one call. They take turns, and must agree."""
    keys, best = random.Random(1).sample(range(NODES), KEYS), [float("inf")] * len(rivals)
    answers = set()
    for _ in range(ROUNDS):
        for at, rival in enumerate(rivals):
            start = time.perf_counter()
            answers.add(tuple(map(rival, keys)))
            best[at] = min(best[at], (time.perf_counter() - start) / KEYS)
    if len(answers) != 1:
        sys.exit("the answers differ")
    return best


def compare(name: str, text: str, graph: knotwork.Graph, connection: ladybug.Connection) -> None:
    """Each call is a transaction of its own. Ladybug is timed with and without preparing."""
    with warnings.catch_warnings(action="ignore"):
        prepared = connection.prepare(text)
    ours, *theirs = race(
        [
            lambda key: graph.query(text, {"key": key}).single(),
            lambda key: connection.execute(text, {"key": key}).get_next()[0],
            lambda key: connection.execute(prepared, {"key": key}).get_next()[0],
        ]
    )
    print(
        f"| {name} | {ours * 1e6:.1f} µs | {min(theirs) * 1e6:.1f} µs | {min(theirs) / ours:.1f}x |"
    )


def main(folder: Path) -> None:
    generate(folder)
    graph = knotwork.open(folder / "rmat.knot")
    edges = {f"T{ty}": folder / f"T{ty}.csv" for ty in range(TYPES)}
    graph.import_files(nodes={"Person": folder / "nodes.csv"}, edges=edges)
    with (
        ladybug.Database(folder / "ladybug") as database,
        ladybug.Connection(database) as connection,
    ):
        load_people(connection, folder)
        print("| Work | Knotwork | Ladybug | Lead |\n|---|--:|--:|--:|")
        for name, text in QUERIES.items():
            compare(name, text, graph, connection)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
