"""Times the official drivers on the server at the given address; `cargo xtask serving` runs it."""

import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

import neo4j

NODES = 1_000_000
ROUNDS = 9
TRIPS = 1000


def microseconds(session: neo4j.Session, text: str) -> float:
    start = time.perf_counter()
    for _ in range(TRIPS):
        session.run(text, id=random.randint(1, NODES)).single(strict=True)
    return (time.perf_counter() - start) / TRIPS * 1e6


def main(address: str) -> None:
    texts = ["MATCH (a:Account {id: $id}) RETURN a.name", "RETURN $id"]
    with neo4j.GraphDatabase.driver(f"bolt://{address}") as driver, driver.session() as session:
        rounds = [[microseconds(session, text) for text in texts] for _ in range(ROUNDS)]
        query, bare = (statistics.median(times) for times in zip(*rounds, strict=True))
        start = time.perf_counter()
        count = sum(1 for _ in session.run("MATCH (a:Account) RETURN a.name"))
        seconds = time.perf_counter() - start
    print(
        f"Python: a point query takes {query:.0f}µs, RETURN $id {bare:.0f}µs, {count} rows {seconds:.1f}s.",
        flush=True,
    )
    subprocess.run(["node", Path(__file__).with_name("drivers.cjs"), address], check=True)


if __name__ == "__main__":
    main(sys.argv[1])
