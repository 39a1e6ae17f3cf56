"""The measurements of vector search. Each prints a table."""

import math
import statistics
import time
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import faiss
import numpy as np

from . import data
from .data import Vectors
from .engines import PASSES, SLOTS, TOP, Hnsw, Knotwork, Search, slot_of, timed

QUERIES = 500
EXACT_QUERIES = 20
RECALLS = (0.95, 0.99)
AIMS = (0.5, 0.8, 0.9, 0.94, 0.96, 0.97, 0.98, 0.99, 0.995, 0.999)
HNSW_WIDTHS = (10, 14, 20, 28, 40, 56, 80, 112, 160, 224, 320, 448, 640, 896, 1280, 2560)
KEPT_SLOTS = (1, 10, 100, 500)
REPLACED_A_COMMIT = 20


@dataclass
class Dataset:
    """Vectors, and others like them to search for."""

    name: str
    vectors: Vectors
    queries: Vectors

    @classmethod
    def of(cls, name: str, every: Vectors) -> "Dataset":
        is_query = np.random.default_rng(1).permutation(len(every)) < QUERIES
        size = f"{len(every) - QUERIES:,} × {every.shape[1]:,}"
        return cls(f"{name}, {size}", every[~is_query], every[is_query])

    @classmethod
    def generated(cls, count: int, dimensions: int, subject: int = 1) -> "Dataset":
        return cls.of("Generated", data.generate(count + QUERIES, dimensions, subject))

    @cached_property
    def least(self) -> Vectors:
        return data.nearest(self.vectors, self.queries, TOP)

    def measure(self, search: Search, least: Vectors | None = None) -> tuple[float, float]:
        """The recall of `search`, and its milliseconds."""
        seconds, found = timed(search, self.queries)
        least = self.least if least is None else least
        return data.recall(self.vectors, self.queries, least, found, TOP), seconds * 1e3


def head(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|---{'|--:' * (len(titles) - 1)}|")


def row(*cells: object) -> None:
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def times_at_recalls(dataset: Dataset, searches: Iterable[Search]) -> list[float]:
    """The milliseconds at each of `RECALLS`, between those of the searches on either side."""
    curve = []
    for search in searches:
        curve.append(dataset.measure(search))
        if curve[-1][0] >= RECALLS[-1]:
            break
    recalls, times = zip(*curve, strict=True)
    return [float(np.interp(recall, recalls, times, right=math.nan)) for recall in RECALLS]


def race(datasets: Iterable[Dataset], path: Path) -> None:
    at = (f"ms at {recall}" for recall in RECALLS)
    head("Vectors", "Engine", *at, "Recall by default", "Building, s", "Bytes a vector")
    for dataset in datasets:
        count, peer = len(dataset.vectors), Hnsw(dataset.vectors)
        with closing(Knotwork(path, dataset.vectors)) as ours:
            before, building = ours.file_bytes(), ours.build()
            size = round((ours.file_bytes() - before) / count)
            times = times_at_recalls(dataset, (ours.search({"recall": aim}) for aim in AIMS))
            usual = dataset.measure(ours.search({}))[0]
            row(dataset.name, "Knotwork", *times, usual, building, size)
        times = times_at_recalls(dataset, map(peer.search, HNSW_WIDTHS))
        links = len(faiss.serialize_index(peer.index)) - dataset.vectors.nbytes
        row("", "HNSW", *times, "", peer.building_seconds, round(links / count))


def filters(datasets: Iterable[Dataset], path: Path) -> None:
    head("Vectors", "Kept", "Recall with `WHERE`", "ms", "Recall with `among`", "ms")
    for dataset in datasets:
        with closing(Knotwork(path, dataset.vectors)) as ours:
            ours.build()
            for kept in KEPT_SLOTS:
                passes = slot_of(np.arange(ours.count)) < kept
                least = data.nearest(dataset.vectors[passes], dataset.queries, TOP)
                listing = ours.graph.query(f"MATCH (d:Doc) WHERE d.slot < {kept} RETURN id(d)")
                figures: list[float] = []
                for search in (
                    ours.search({}, f"WHERE node.slot < {kept}"),
                    ours.search({"among": [found[0] for found in listing]}),
                ):
                    if not all(passes[search(query)].all() for query in dataset.queries):
                        raise RuntimeError("a search gave a row that its filter does not keep")
                    figures += dataset.measure(search, least)
                row(dataset.name, f"{kept / SLOTS:.1%}", *figures)


def drift(pairs: Iterable[tuple[Vectors, Dataset]], path: Path) -> None:
    """Replaces the first vectors of each pair by the second, in random order."""
    head("Vectors", "Recall", "ms", "Built afresh: recall", "ms", "Replaced a second")
    for old, new in pairs:
        count = len(new.vectors)
        with closing(Knotwork(path, old[:count])) as ours:
            ours.build()
            nodes = ours.graph.query("MATCH (d:Doc) RETURN id(d) ORDER BY d.row")
            ids, order = [found[0] for found in nodes], np.random.default_rng(1).permutation(count)
            start = time.perf_counter()
            for rows in np.array_split(order, count // REPLACED_A_COMMIT):
                with ours.graph.write() as tx:
                    for at in rows:
                        tx.update_node(ids[at], set={"v": new.vectors[at]})
            rate = round(count / (time.perf_counter() - start))
            drifted = new.measure(ours.search({}))
            ours.graph.query("DROP INDEX near")
            ours.build()
            row(new.name, *drifted, *new.measure(ours.search({})), f"{rate:,}")


def growth(counts: Iterable[int], dimensions: int, path: Path) -> None:
    head("Vectors", "Recall by default", "ms", "Building, s")
    for count in counts:
        dataset = Dataset.generated(count, dimensions)
        with closing(Knotwork(path, dataset.vectors)) as ours:
            building = ours.build()
            row(dataset.name, *dataset.measure(ours.search({})), building)


def exact(dataset: Dataset, path: Path) -> None:
    faiss.omp_set_num_threads(1)
    flat = faiss.IndexFlatIP(dataset.vectors.shape[1])
    flat.add(dataset.vectors)
    few = Dataset(dataset.name, dataset.vectors, dataset.queries[:EXACT_QUERIES])
    with closing(Knotwork(path, dataset.vectors)) as ours:
        call = "CALL db.vector.nearest('Doc', 'v', $q) YIELD node RETURN node.row"
        order = f"RETURN d.row ORDER BY vector.similarity.cosine(d.v, $q) DESC LIMIT {TOP}"
        searches: dict[str, Any] = {
            "faiss's plain pass over an array": lambda query: flat.search(query[None], TOP)[1][0],
            "`db.vector.nearest`": ours.asking(call),
            "`ORDER BY vector.similarity.cosine`": ours.asking(f"MATCH (d:Doc) {order}"),
        }
        rounds = [[few.measure(search) for search in searches.values()] for _ in range(PASSES)]
    head(f"Exact search: {dataset.name}", "Recall", "ms")
    for name, figures in zip(searches, zip(*rounds, strict=True), strict=True):
        row(name, *map(statistics.median, zip(*figures, strict=True)))
