"""Times five kernels on SuiteSparse:GraphBLAS, and prints each one's milliseconds and digest.

Usage: suitesparse.py EDGES NODES SOURCE ITERATIONS, where EDGES holds three 32-bit numbers an edge.
"""

import json
import sys
from typing import Any

import graphblas as gb
import numpy as np
from graphblas import Matrix, Vector, binary, semiring
from timing import median_time


def bfs(edges: Matrix, transposed: Matrix, source: int) -> Vector:
    """Pushes from a small frontier, and pulls from a large one."""
    depths, frontier = Vector(np.int32, edges.nrows), Vector(bool, edges.nrows)
    frontier[source] = True
    depth = 0
    while frontier.nvals:
        depths(frontier.S) << depth
        is_large = frontier.nvals > edges.nrows // 200
        step = transposed @ frontier if is_large else frontier @ edges
        frontier(~depths.S, replace=True) << semiring.any_pair[bool](step)
        depth += 1
    return depths


def pagerank(transposed: Matrix, degrees: Vector, iterations: int) -> Vector:
    """In single precision, and without the rank of nodes that have no edge out."""
    count = transposed.nrows
    ranks, shares = Vector.from_scalar(1 / count, count, np.float32), Vector(np.float32, count)
    for _ in range(iterations):
        shares << binary.truediv(ranks & degrees)
        ranks << 0.15 / count
        ranks(binary.plus) << semiring.plus_second[np.float32](transposed @ shares)
    return ranks


def components(simple: Matrix) -> Any:
    """FastSV (Zhang, Azad and Hu, 2020)."""
    parents = np.arange(simple.nrows, dtype=np.int32)
    grandparents = parents.copy()
    while True:
        least = Vector.from_dense(grandparents)
        least(binary.min) << semiring.min_second(simple @ least.dup())
        offers = least.to_dense()
        np.minimum.at(parents, parents.copy(), offers)
        np.minimum(parents, offers, out=parents)
        before, grandparents = grandparents, parents[parents]
        if np.array_equal(before, grandparents):
            return grandparents


def shortest_paths(weights: Matrix, source: int) -> Vector:
    """Relaxes only the edges of the nodes that have just come nearer."""
    distances = Vector.from_scalar(np.inf, weights.nrows, np.float32)
    distances[source] = 0
    changed = Vector.from_coo([source], [0], np.float32, size=weights.nrows)
    while changed.nvals:
        offers = semiring.min_plus(changed @ weights).new()
        changed(binary.lt(offers & distances).new().V, replace=True) << offers
        distances(binary.min) << changed
    return distances


def triangles(lower: Matrix, upper: Matrix) -> int:
    counts = Matrix(np.int64, lower.nrows, lower.ncols)
    counts(lower.S) << semiring.plus_pair(lower @ upper.T)
    return int(counts.reduce_scalar().value)


def main() -> None:
    sources, targets, values = np.fromfile(sys.argv[1], "<u4").reshape(-1, 3).T
    count, source, iterations = map(int, sys.argv[2:])
    shape = {"nrows": count, "ncols": count}
    weights = Matrix.from_coo(sources, targets, values.astype(np.float32), **shape)
    edges = Matrix.from_coo(sources, targets, True, **shape)
    transposed = edges.T.new()
    simple = binary.any(edges | transposed).new()
    degrees = (edges.reduce_rowwise(gb.agg.count).new(np.float32) / 0.85).new(np.float32)
    order = np.argsort(simple.reduce_rowwise(gb.agg.count).new().to_dense(0))
    ranked = [simple[ranks, ranks].new() for ranks in (order, order[::-1].copy())]
    halves = [(gb.select.tril(each, -1).new(), gb.select.triu(each, 1).new()) for each in ranked]
    for matrix in (weights, edges, transposed, simple, *halves[0], *halves[1]):
        matrix.wait()

    def total(vector: Vector) -> float:
        values = vector.to_dense().astype(np.float64)
        return float(values[np.isfinite(values)].sum())

    timings = [
        median_time(
            lambda: bfs(edges, transposed, source), lambda depths: depths.to_dense(0).sum()
        ),
        median_time(
            lambda: pagerank(transposed, degrees, iterations), lambda r: r.to_dense().argmax()
        ),
        median_time(lambda: components(simple), lambda names: len(np.unique(names))),
        median_time(lambda: shortest_paths(weights, source), total),
        min(
            median_time(lambda: triangles(*halves[0]), float),
            median_time(lambda: triangles(*halves[1]), float),
        ),
    ]
    print("SuiteSparse:GraphBLAS", gb.ss.about["library_version"], file=sys.stderr)
    print(json.dumps([("SuiteSparse", *timing) for timing in timings]))


if __name__ == "__main__":
    main()
