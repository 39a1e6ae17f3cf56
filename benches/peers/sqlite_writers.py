"""Races processes that each make durable one-row updates, on Knotwork and on SQLite.

Usage: sqlite_writers.py [PROCESSES]. SQLite is in WAL mode with full sync.
"""

import multiprocessing
import random
import sqlite3
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import knotwork

ROWS = 100_000
SECONDS = 3.0
ROUNDS = 5
TIMEOUT = 60.0
# Long enough for every process to have opened the file.
START_DELAY = 0.5


def repeat(update: Callable[[int], object], start: float) -> int:
    time.sleep(max(0.0, start - time.time()))
    rng, count = random.Random(), 0
    while time.time() < start + SECONDS:
        update(rng.randrange(ROWS))
        count += 1
    return count


class Knotwork:
    def __init__(self, path: Path) -> None:
        self.path = path
        with knotwork.open(path) as graph:
            graph.query("CREATE CONSTRAINT FOR (a:Account) REQUIRE a.id IS UNIQUE")
            graph.query(
                "UNWIND range(0, $rows - 1) AS id CREATE (:Account {id: id, n: 0})", {"rows": ROWS}
            )

    def work(self, start: float) -> int:
        text = "MATCH (a:Account {id: $id}) SET a.n = a.n + 1"
        with knotwork.open(self.path, shared=True, lock_timeout=TIMEOUT) as graph:
            return repeat(lambda key: graph.query(text, {"id": key}), start)

    def total(self) -> int:
        with knotwork.open(self.path) as graph:
            return int(graph.query("MATCH (a:Account) RETURN sum(a.n)").single())


class SQLite:
    def __init__(self, path: Path) -> None:
        self.path = path
        with closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("CREATE TABLE account (id INTEGER PRIMARY KEY, n INTEGER)")
            db.executemany("INSERT INTO account VALUES (?, 0)", ([key] for key in range(ROWS)))
            db.commit()

    def work(self, start: float) -> int:
        text = "UPDATE account SET n = n + 1 WHERE id = ?"
        with closing(sqlite3.connect(self.path, timeout=TIMEOUT, isolation_level=None)) as db:
            db.execute("PRAGMA synchronous = FULL")
            return repeat(lambda key: db.execute(text, [key]), start)

    def total(self) -> int:
        with closing(sqlite3.connect(self.path)) as db:
            return int(db.execute("SELECT sum(n) FROM account").fetchone()[0])


def race(engine: Knotwork | SQLite, processes: int) -> tuple[float, float]:
    """Commits a second, and the least served process's share of what the most served got."""
    before = engine.total()
    with multiprocessing.Pool(processes) as pool:
        counts = pool.map(engine.work, [time.time() + START_DELAY] * processes, chunksize=1)
    if engine.total() != before + sum(counts):
        sys.exit(f"{type(engine).__name__} lost an update")
    return sum(counts) / SECONDS, min(counts) / max(counts)


def main(processes: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        engines: list[Knotwork | SQLite] = [
            Knotwork(Path(folder) / "g.knot"),
            SQLite(Path(folder) / "t.sqlite"),
        ]
        # The engines take turns, so that a slow spell of the machine falls on both.
        rounds = [[race(engine, processes) for engine in engines] for _ in range(ROUNDS)]
    print(f"| {processes} processes | Commits a second | Least served against most |")
    print("|---|--:|--:|")
    for name, results in zip(["Knotwork", f"SQLite {sqlite3.sqlite_version}"], zip(*rounds)):
        rate, share = (statistics.median(column) for column in zip(*results))
        print(f"| {name} | {rate:,.0f} | {share:.2f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4)
