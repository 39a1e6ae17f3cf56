"""Creates, sorts, groups and changes many rows under a small memory limit, and checks each answer.

Usage: spill.py [ROWS]. It needs about 100 bytes of disk for each row, in the temporary folder.
"""

import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import knotwork

MIB = 2**20
LIMIT = 256 * MIB
# Multiplying by a prime that does not divide the number of rows shuffles their numbers.
PRIME = 2147483647
SAMPLE_SECONDS = 0.02


def heap_bytes() -> int:
    """The process's resident memory, without the mapped file."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("RssAnon:")[1].split()[0]) * 1024


@contextmanager
def measured(name: str) -> Iterator[None]:
    done, sizes = threading.Event(), [heap_bytes()]

    def sample() -> None:
        while not done.wait(SAMPLE_SECONDS):
            sizes.append(heap_bytes())

    threading.Thread(target=sample, daemon=True).start()
    start = time.perf_counter()
    yield
    done.set()
    print(f"| {name} | {time.perf_counter() - start:.0f} s | {max(sizes) // MIB} MiB |", flush=True)


def main(rows: int) -> None:
    half = rows // 2
    steps: list[tuple[str, str, list[list[int]]]] = [
        ("Create", "UNWIND range(0, $rows - 1) AS i CREATE (:N {k: i * $prime % $rows})", []),
        (
            "Sort",
            "MATCH (n:N) WITH n.k AS k ORDER BY k DESC SKIP $rows - 2 RETURN k",
            [[1], [0]],
        ),
        (
            "Group, two rows to a group",
            "MATCH (n:N) WITH n.k / 2 AS pair, count(*) AS size RETURN size, count(*)",
            [[2, half]],
        ),
        ("`SET`", "MATCH (n:N) SET n.k = n.k + 1", []),
        ("Sum", "MATCH (n:N) RETURN sum(n.k)", [[half * (rows + 1)]]),
    ]
    print(f"| {rows:,} rows | Time | Peak heap of the process |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder, knotwork.open(Path(folder) / "g.knot") as graph:
        for name, text, expected in steps:
            with measured(name):
                found = graph.query(text, {"rows": rows, "prime": PRIME}, memory=LIMIT).rows
            if found != expected:
                sys.exit(f"{text} gave {found}, and not {expected}")


if __name__ == "__main__":
    main(int(sys.argv[1]) // 2 * 2 if len(sys.argv) > 1 else 50_000_000)
