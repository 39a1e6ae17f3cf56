"""Loads two graphs into Knotwork and Ladybug, and times Ladybug's counts of their patterns.

Usage: ladybug_query.py KNOTWORK FOLDER EDGE_LIST

It leaves rmat.knot and friends.knot in FOLDER, and prints each pattern's count and best time as JSON.
"""

import json
import sys
import time
from pathlib import Path
from subprocess import run

import ladybug
from ladybug_import import TYPES, generate, time_knotwork

ROUNDS = 9
PATTERNS = {
    "two steps": "(a:Person)-[:Linked]->(b:Person)-[:Linked]->(c:Person)",
    "triangles": "(a:Friend)-[:Knows]->(b:Friend)-[:Knows]->(c:Friend), (a)-[:Knows]->(c)",
    "cycles": "(a:Friend)-[:Knows]->(b:Friend)-[:Knows]->(c:Friend)-[:Knows]->(a)",
}


def load_people(connection: ladybug.Connection, folder: Path) -> None:
    """All edges go in one table, which Ladybug counts faster than four."""
    connection.execute("CREATE NODE TABLE Person(id INT64 PRIMARY KEY, name STRING, age INT64)")
    connection.execute(f"COPY Person FROM '{folder}/nodes.csv' (header=true)")
    connection.execute("CREATE REL TABLE Linked(FROM Person TO Person, n INT64)")
    files = [f"{folder}/T{ty}.csv" for ty in range(TYPES)]
    connection.execute(f"COPY Linked FROM {files} (header=true)")


def load_friends(connection: ladybug.Connection, folder: Path, edge_list: Path) -> None:
    pairs = [line.split() for line in edge_list.read_text().splitlines() if line[0] != "#"]
    (folder / "friends.csv").write_text("\n".join({key for pair in pairs for key in pair}))
    (folder / "knows.csv").write_text("\n".join(map(",".join, pairs)))
    connection.execute("CREATE NODE TABLE Friend(id INT64 PRIMARY KEY)")
    connection.execute(f"COPY Friend FROM '{folder}/friends.csv' (header=false)")
    connection.execute("CREATE REL TABLE Knows(FROM Friend TO Friend)")
    connection.execute(f"COPY Knows FROM '{folder}/knows.csv' (header=false)")


def measure(connection: ladybug.Connection, pattern: str) -> tuple[int, float]:
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        count = connection.execute(f"MATCH {pattern} RETURN count(*)").get_next()[0]
        times.append(time.perf_counter() - start)
    return count, min(times)


def main(command: str, folder: Path, edge_list: Path) -> None:
    generate(folder)
    time_knotwork(command, folder, folder / "rmat.knot")
    run([command, "import", folder / "friends.knot", edge_list], check=True, capture_output=True)
    with (
        ladybug.Database(folder / "ladybug") as database,
        ladybug.Connection(database) as connection,
    ):
        load_people(connection, folder)
        load_friends(connection, folder, edge_list)
        print(json.dumps({name: measure(connection, text) for name, text in PATTERNS.items()}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
