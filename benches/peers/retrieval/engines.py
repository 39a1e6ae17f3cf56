"""Knotwork through Cypher, and faiss's HNSW. Each answers one query a call, on one thread."""

import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import faiss
import knotwork

from .data import Vectors

TOP = 10
# These are hnswlib's defaults.
HNSW_LINKS = 16
HNSW_BUILDING_WIDTH = 200
ROWS_A_COMMIT = 20_000
PASSES = 3
SLOTS = 1000

Search = Callable[[Any], Sequence[int]]


def slot_of(row: Any) -> Any:
    """A number under `SLOTS` for filters to test, which has nothing to do with the row's vector."""
    return row * 2_654_435_761 // 256 % SLOTS


def timed(search: Search, queries: Any) -> tuple[float, list[Sequence[int]]]:
    """The seconds a query in the median pass, after one to warm up, and the rows found."""
    found, seconds = [search(query) for query in queries], []
    for _ in range(PASSES):
        start = time.perf_counter()
        for query in queries:
            search(query)
        seconds.append((time.perf_counter() - start) / len(queries))
    return statistics.median(seconds), found


class Knotwork:
    """A file with a node for each vector, opened with the default options."""

    def __init__(self, path: Path, vectors: Vectors) -> None:
        self.path, self.count = path, len(vectors)
        self.graph = knotwork.open(path)
        for start in range(0, self.count, ROWS_A_COMMIT):
            with self.graph.write() as tx:
                for row, vector in enumerate(vectors[start : start + ROWS_A_COMMIT], start):
                    tx.create_node("Doc", {"row": row, "slot": slot_of(row), "v": vector})

    def file_bytes(self) -> int:
        self.graph.close()
        size = self.path.stat().st_size
        self.graph = knotwork.open(self.path)
        return size

    def build(self) -> float:
        """Makes the index, and gives the seconds until it is durable."""
        start = time.perf_counter()
        self.graph.query("CREATE VECTOR INDEX near FOR (d:Doc) ON d.v", threads=1)
        return time.perf_counter() - start

    def asking(self, text: str, **parameters: Any) -> Search:
        def search(query: Any) -> Sequence[int]:
            rows = self.graph.query(text, {"q": query, **parameters}, threads=1)
            return [row[0] for row in rows]

        return search

    def search(self, settings: dict[str, Any], where: str = "") -> Search:
        call = f"CALL db.index.vector.queryNodes('near', {TOP}, $q, $settings) YIELD node"
        return self.asking(f"{call} {where} RETURN node.row", settings=settings)

    def close(self) -> None:
        self.graph.close()
        self.path.unlink()


class Hnsw:
    def __init__(self, vectors: Vectors) -> None:
        faiss.omp_set_num_threads(1)
        start = time.perf_counter()
        self.index = faiss.IndexHNSWFlat(vectors.shape[1], HNSW_LINKS, faiss.METRIC_INNER_PRODUCT)
        self.index.hnsw.efConstruction = HNSW_BUILDING_WIDTH
        self.index.add(vectors)
        self.building_seconds = time.perf_counter() - start

    def search(self, width: int) -> Search:
        self.index.hnsw.efSearch = width
        return lambda query: self.index.search(query[None], TOP)[1][0]
