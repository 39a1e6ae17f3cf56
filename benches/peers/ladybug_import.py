"""Times `knotwork import` and Ladybug's COPY on the same R-MAT CSV files.

Usage: ladybug_import.py KNOTWORK
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ladybug
import numpy

SCALE, EDGES, TYPES, ROUNDS = 19, 5_000_000, 4, 3
NODES = 1 << SCALE


def generate(folder: Path) -> None:
    rng = numpy.random.default_rng(1)
    ends = numpy.zeros((2, EDGES), dtype=numpy.int64)
    for _ in range(SCALE):
        quadrant = numpy.searchsorted([0.57, 0.76, 0.95], rng.random(EDGES))
        ends = 2 * ends + numpy.stack([quadrant >> 1, quadrant & 1])
    rows = numpy.vstack([rng.permutation(NODES)[ends], rng.integers(1000, size=EDGES)]).T
    for ty in range(TYPES):
        lines = (f"{source},{target},{n}\n" for source, target, n in rows[ty::TYPES].tolist())
        (folder / f"T{ty}.csv").write_text("source,target,n\n" + "".join(lines))
    people = (f"{key},person{key},{key % 90}\n" for key in range(NODES))
    (folder / "nodes.csv").write_text("id,name,age\n" + "".join(people))


def time_knotwork(command: str, folder: Path, path: Path) -> float:
    tables = [f"--edges=T{ty}={folder}/T{ty}.csv" for ty in range(TYPES)]
    start = time.perf_counter()
    line = [command, "import", str(path), f"--nodes=Person={folder}/nodes.csv", *tables]
    subprocess.run(line, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    stats = json.loads(subprocess.check_output([command, "stats", path, "--format=json"]))
    check("Knotwork", [stats["nodes"], stats["edges"]])
    return seconds


def time_ladybug(folder: Path, path: Path) -> float:
    start = time.perf_counter()
    with ladybug.Database(path) as database, ladybug.Connection(database) as connection:
        connection.execute("CREATE NODE TABLE Person(id INT64 PRIMARY KEY, name STRING, age INT64)")
        connection.execute(f"COPY Person FROM '{folder}/nodes.csv' (header=true)")
        for ty in range(TYPES):
            connection.execute(f"CREATE REL TABLE T{ty}(FROM Person TO Person, n INT64)")
            connection.execute(f"COPY T{ty} FROM '{folder}/T{ty}.csv' (header=true)")
    seconds = time.perf_counter() - start
    with ladybug.Database(path) as database, ladybug.Connection(database) as connection:
        queries = ["MATCH (n) RETURN count(*)", "MATCH ()-[]->() RETURN count(*)"]
        check("Ladybug", [connection.execute(query).get_next()[0] for query in queries])
    return seconds


def check(engine: str, counts: list[int]) -> None:
    if counts != [NODES, EDGES]:
        sys.exit(f"{engine} has {counts} nodes and edges")


def main(command: str, folder: Path) -> None:
    generate(folder)
    ours, theirs = [], []
    for turn in range(ROUNDS):
        ours.append(time_knotwork(command, folder, folder / f"{turn}.knot"))
        theirs.append(time_ladybug(folder, folder / f"{turn}.ladybug"))
        print(f"Knotwork {ours[-1]:.2f} s, Ladybug {ladybug.__version__} {theirs[-1]:.2f} s")
    print(f"best against best: {min(theirs) / min(ours):.2f}x")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
