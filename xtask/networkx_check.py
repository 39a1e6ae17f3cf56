"""Compares `knotwork algo` with NetworkX on random graphs. Usage: networkx_check.py KNOTWORK"""

import itertools
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx

SEEDS = 12


@dataclass
class Database:
    path: Path
    flags: list[str]

    def rows(self, arguments: str) -> list[dict[str, Any]]:
        command = [sys.argv[1], "algo", str(self.path), *arguments.split(), *self.flags]
        output = subprocess.run([*command, "--format=json"], capture_output=True, check=True)
        return list(json.loads(output.stdout))

    def values(self, arguments: str) -> dict[int, Any]:
        return self.column(arguments, "value")

    def column(self, arguments: str, name: str) -> dict[int, Any]:
        return {row["key"]: row[name] for row in self.rows(arguments)}

    def groups(self, name: str) -> set[frozenset[int]]:
        values = self.values(name)
        return {frozenset(k for k, v in values.items() if v == name) for name in values.values()}

    def paths(self, arguments: str) -> list[list[int]]:
        paths = itertools.groupby(self.rows(arguments), lambda row: row["path"])
        return [[row["key"] for row in rows] for _, rows in paths]


def near(found: Mapping[int, float], expected: Mapping[int, float]) -> bool:
    return found.keys() == expected.keys() and all(
        math.isclose(found[key], value, abs_tol=1e-6) for key, value in expected.items()
    )


def frozen(groups: Iterable[Iterable[int]]) -> set[frozenset[int]]:
    return {frozenset(group) for group in groups}


def checks(ours: Database, graph: Any) -> Iterator[tuple[str, bool]]:
    """Each check's name and outcome. Node 0 reaches node 1, and all edges have weights."""
    simple, directed, weight = nx.Graph(graph), graph.to_directed(), "weight"
    distances = nx.single_source_dijkstra_path_length(graph, 0)
    pairs = [(0, node) for node in graph if node != 0]
    expected = {
        "bfs --source 0": nx.single_source_shortest_path_length(graph, 0),
        "k-hop --source 0 --k 2": nx.single_source_shortest_path_length(graph, 0, 2),
        "bfs --source 1 --dir in": nx.single_source_shortest_path_length(directed.reverse(), 1),
        "k-hop --source 1 --k 2 --dir both": nx.single_source_shortest_path_length(simple, 1, 2),
        "sssp --source 0": distances,
        "sssp --source 1 --dir in": nx.single_source_dijkstra_path_length(directed.reverse(), 1),
        "sssp --source 0 --radius 5": nx.single_source_dijkstra_path_length(graph, 0, 5),
        "dijkstra --source 0": distances,
        "bellman-ford --source 0": distances,
        "maxflow --source 0 --target 1": {1: nx.maximum_flow_value(graph, 0, 1, weight)},
        "kcore": nx.core_number(simple),
        "triangles": nx.triangles(simple),
        "lcc --undirected": nx.clustering(simple),
        "pagerank": nx.pagerank(graph, tol=1e-12, max_iter=1000),
        "pagerank --source 0": nx.pagerank(graph, personalization={0: 1}, tol=1e-12, max_iter=1000),
        "pagerank --source 0 --source 5 --source-weight 1 --source-weight 3": nx.pagerank(
            graph, personalization={0: 1, 5: 3}, tol=1e-12, max_iter=1000
        ),
        "katz --alpha 0.01": nx.katz_centrality(graph, 0.01, tol=1e-12, weight=weight),
        "degree": dict(graph.degree),
        "betweenness": nx.betweenness_centrality(graph, normalized=False, weight=weight),
        "closeness": nx.closeness_centrality(graph, distance=weight),
        "harmonic": nx.harmonic_centrality(graph, distance=weight),
        "eigenvector": nx.eigenvector_centrality(graph, 10_000, 1e-12, weight=weight),
    }
    for arguments, values in expected.items():
        flags = [] if arguments.endswith("--undirected") else ours.flags
        yield arguments, near(Database(ours.path, flags).values(arguments), values)
    for name, likeness in (
        ("jaccard", nx.jaccard_coefficient),
        ("adamic-adar", nx.adamic_adar_index),
    ):
        found = {key: value for key, value in ours.values(f"{name} --source 0").items() if key != 0}
        yield name, near(found, {node: value for _, node, value in likeness(simple, pairs)})

    hubs, authorities = nx.hits(graph, max_iter=10_000, tol=1e-12)
    yield "hubs", near(ours.column("hits", "hub"), hubs)
    yield "authorities", near(ours.column("hits", "authority"), authorities)
    others = nx.jaccard_coefficient(simple, list(itertools.permutations(simple, 2)))
    best_likeness = {a: value for a, _, value in sorted(others, key=lambda it: it[2]) if value > 0}
    yield "node-similarity", near(ours.values("node-similarity --k 1"), best_likeness)
    points = set(nx.articulation_points(simple))
    yield "articulation-points", ours.values("articulation-points").keys() == points
    cut = Database(ours.path, ["--undirected"]).rows("bridges")
    yield (
        "bridges",
        frozen((row["key"], row["target"]) for row in cut) == frozen(nx.bridges(simple)),
    )

    yield "wcc", ours.groups("wcc") == frozen(nx.connected_components(simple))
    yield "scc", ours.groups("scc") == frozen(nx.strongly_connected_components(directed))
    yield (
        "dfs",
        list(ours.values("dfs --source 0"))
        == list(nx.dfs_preorder_nodes(graph, 0, sort_neighbors=sorted)),
    )
    lightest = nx.minimum_spanning_tree(nx.MultiGraph(list(graph.edges(data=True)))).size(weight)
    yield "msf", sum(row["value"] for row in ours.rows("msf")) == lightest

    ends, shortest = "--source 0 --target 1", sorted(nx.all_shortest_paths(graph, 0, 1, weight))
    yield "shortest-path", ours.paths(f"shortest-path {ends}")[0] in shortest
    yield "all-shortest-paths", sorted(ours.paths(f"all-shortest-paths {ends}")) == shortest
    best = itertools.islice(nx.shortest_simple_paths(graph, 0, 1, weight), 8)
    costs = [
        [nx.path_weight(graph, path, weight) for path in paths]
        for paths in (best, ours.paths(f"k-shortest-paths {ends} --k 8"))
    ]
    yield "k-shortest-paths", costs[0] == costs[1]
    if not graph.is_directed():
        theirs = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=1))
        for name in ("louvain", "leiden"):
            yield name, nx.community.modularity(graph, ours.groups(name)) > theirs - 0.03


def random_graph(seed: int) -> Any:
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(80, rng.choice([160, 300]), seed, directed=seed % 2 == 0)
    nx.add_path(graph, [0, 5, 9, 1])
    graph.remove_nodes_from(list(nx.isolates(graph)))
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 6) for edge in graph.edges}, "weight")
    return graph


def main() -> int:
    outcomes = []
    for seed in range(SEEDS):
        with tempfile.TemporaryDirectory() as folder:
            graph, edges, path = random_graph(seed), Path(folder, "edges.txt"), Path(folder, "db")
            nx.write_weighted_edgelist(nx.DiGraph(sorted(graph.edges(data=True))), edges)
            Path(folder, "nodes.csv").write_text("\n".join(map(str, ["id", *sorted(graph)])))
            command = [sys.argv[1], "import", path, edges, "--nodes", Path(folder, "nodes.csv")]
            subprocess.run(list(map(str, command)), capture_output=True, check=True)
            flags = ["--weight=weight"] + ([] if graph.is_directed() else ["--undirected"])
            for name, agrees in checks(Database(path, flags), graph):
                outcomes.append(agrees)
                if not agrees:
                    print(f"FAIL  seed {seed}: {name}")
    print(f"{sum(outcomes)} passed, {outcomes.count(False)} failed")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
