"""Reading and changing a graph."""

import os
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, cast

from . import _native, _networkx
from ._errors import InvalidArgumentError
from ._result import Result
from ._typing import Self
from ._values import Edge, Node
from ._view import View

Names = str | Sequence[str]
Props = Mapping[str, Any]
Direction = Literal["out", "in", "both"]
Key = int | str


class Neighbor(NamedTuple):
    """One step from a node: the edge's type, the node at its other end, and the edge."""

    type: str
    neighbor: int
    edge: int


class Exported(NamedTuple):
    """What an export wrote, and how often each thing was lost that its format cannot keep."""

    nodes: int
    edges: int
    losses: dict[str, int]


class Transaction:
    """From `Graph.read` or `Graph.write`. A `with` block commits it, or on an exception rolls back.

    A node or an edge can be given as its id or as its copy. A call that fails changes nothing.
    """

    __slots__ = ("_native",)

    def __init__(self, native: _native.Transaction) -> None:
        self._native = native

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self._native.call("finish")
        else:
            self.rollback()

    def commit(self) -> None:
        """Ends it, and keeps its changes."""
        self._native.call("commit")

    def rollback(self) -> None:
        """Ends it and drops its changes, unless it has ended already."""
        self._native.call("rollback")

    def query(
        self,
        text: str,
        params: Props | None = None,
        *,
        timeout: float | None = None,
        memory: int | None = None,
        threads: int | None = None,
        neo4j: bool = False,
        import_dir: str | os.PathLike[str] | None = None,
    ) -> Result:
        """Runs a Cypher statement, within `timeout` seconds and about `memory` bytes.

        It uses up to `threads` threads, or one for each core. With `neo4j`, it does as Neo4j
        does where that differs. LOAD CSV may read the files beneath `import_dir`.
        """
        folder = import_dir and os.fspath(import_dir)
        return Result(
            *self._native.call(
                "query", text, params, timeout, memory, False, threads, neo4j, folder
            )
        )

    def create_node(self, labels: Names = (), properties: Props | None = None) -> int:
        """Gives its id."""
        return int(self._native.call("create_node", labels, properties))

    def create_edge(
        self, source: int | Node, type: str, target: int | Node, properties: Props | None = None
    ) -> int:
        """Gives its id."""
        return int(self._native.call("create_edge", source, type, target, properties))

    def get_node(self, node: int | Node) -> Node | None:
        return cast(Node | None, self._native.call("get_node", node))

    def get_edge(self, edge: int | Edge) -> Edge | None:
        return cast(Edge | None, self._native.call("get_edge", edge))

    def update_node(self, node: int | Node, set: Props | None = None, delete: Names = ()) -> None:
        """Sets some properties, and then deletes some. The others stay."""
        self._native.call("update_node", node, set, delete)

    def update_edge(self, edge: int | Edge, set: Props | None = None, delete: Names = ()) -> None:
        """Sets some properties, and then deletes some. The others stay."""
        self._native.call("update_edge", edge, set, delete)

    def add_label(self, node: int | Node, label: str) -> bool:
        """Says whether the node lacked it."""
        return bool(self._native.call("add_label", node, label))

    def remove_label(self, node: int | Node, label: str) -> bool:
        """Says whether the node had it."""
        return bool(self._native.call("remove_label", node, label))

    def delete_node(self, node: int | Node, *, cascade: bool = False) -> bool:
        """Says whether it existed. One that has edges is refused, unless they go too by `cascade`."""
        return bool(self._native.call("delete_node", node, cascade))

    def delete_edge(self, edge: int | Edge) -> bool:
        """Says whether it existed."""
        return bool(self._native.call("delete_edge", edge))

    def create_key_space(self, name: str, property: str, kind: Literal["int", "string"]) -> None:
        """Creates a space of unique keys, which nodes keep in `property`."""
        self._native.call("create_key_space", name, property, kind)

    def create_keyed_node(
        self, space: str, key: Key, labels: Names = (), properties: Props | None = None
    ) -> int:
        """Gives its id."""
        return int(self._native.call("create_keyed_node", space, key, labels, properties))

    def node_by_key(self, space: str, key: Key) -> int | None:
        return cast(int | None, self._native.call("node_by_key", space, key))

    def key_of(self, node: int | Node) -> tuple[str, Key] | None:
        """The node's key space and key."""
        found = self._native.call("key_of", node)
        return None if found is None else (found[0], found[1])

    def degree(self, node: int | Node, dir: Direction = "out", types: Names | None = None) -> int:
        """How many edges it has of these types, or of any."""
        return int(self._native.call("degree", node, dir, types))

    def neighbors(
        self,
        node: int | Node,
        dir: Direction = "out",
        types: Names | None = None,
        *,
        batch_size: int = 1024,
    ) -> Iterator[Neighbor]:
        """Those edges, read `batch_size` at a time. The graph may be changed along the way."""
        token = None
        while True:
            flat, token = self._native.call("neighbors", node, dir, types, batch_size, token)
            yield from map(Neighbor, flat[::3], flat[1::3], flat[2::3])
            if token is None:
                return

    def algo(
        self, name: str, *arguments: Any, timeout: float | None = None, **settings: Any
    ) -> Result:
        """Runs the procedure `algo.NAME`. Nodes go in as ids or copies, and come out as ids.

        `sources` is a list of nodes, or a mapping from each node to its weight.
        """
        if not name.isidentifier():
            raise InvalidArgumentError(f"there is no algorithm called {name!r}")
        # An unknown name goes on to the query, whose error suggests the nearest known one.
        are_nodes, node_lists = _native.nodes_taken_by(name) or ([], [])
        given = [_as_node(it) if is_node else it for it, is_node in zip(arguments, are_nodes)]
        given += [*arguments[len(given) :], settings]
        for setting in node_lists:
            if settings.get(setting) is not None:
                settings[setting] = _as_weighted_nodes(settings[setting])
        params = {str(at): value for at, value in enumerate(given)}
        call = f"CALL algo.{name}({', '.join('$' + at for at in params)})"
        return Result(*self._native.call("query", call, params, timeout, None, True))

    def view(
        self,
        *,
        labels: Names | None = None,
        types: Names | None = None,
        weight: str | None = None,
        undirected: bool = False,
    ) -> View:
        """The nodes with one of `labels` and their edges of `types`, weighed by a property or as 1."""
        nodes, indptr, indices, weights = self._native.view(labels, types, weight, undirected)
        return View(array("q", nodes), array("q", indptr), array("q", indices), array("d", weights))

    def export(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        *,
        spreadsheet_safe: bool = False,
    ) -> Exported:
        """Writes the graph in `format`, or that of the extension. CSV and Parquet make a folder."""
        format = format or os.path.splitext(path)[1][1:] or "jsonl"
        return Exported(*self._native.export(os.path.abspath(path), format, spreadsheet_safe))

    def to_networkx(self) -> Any:
        """A `MultiDiGraph` by ids. Labels and types are in the attributes `_labels` and `_type`."""
        return _networkx.export(self)

    def add_networkx(
        self, graph: Any, *, labels: Names = "Node", type: str = "EDGE"
    ) -> dict[Any, int]:
        """Adds a NetworkX graph, and gives the new id of each node. If it fails, roll back.

        `labels` and `type` are for what has no `_labels` or `_type`. An undirected edge is added once.
        """
        return _networkx.add(self, graph, labels, type)


def _as_weighted_nodes(nodes: Any) -> list[Any]:
    items = nodes.items() if isinstance(nodes, Mapping) else nodes
    return [
        [_as_node(item[0]), *item[1:]] if type(item) in (list, tuple) else _as_node(item)
        for item in items
    ]


def _as_node(node: Any) -> Node:
    return node if isinstance(node, Node) else Node(node, [], {})
