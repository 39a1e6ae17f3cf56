"""What a generator makes: tables of nodes and edges, and the values that questions take."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa


@dataclass
class Nodes:
    """A table with the column `id`, which is unique in the whole graph."""

    rows: pa.Table
    # In Knotwork. A table without labels is for Ladybug alone.
    labels: tuple[str, ...]
    # In Ladybug, where a node is in exactly one table.
    table: str


@dataclass
class Edges:
    """A table whose first columns are `source` and `target`."""

    rows: pa.Table
    # In Knotwork, or None if the table is for Ladybug alone.
    type: str | None
    # Ladybug's names for this table and those at its ends. Each pair of ends has its own table.
    table: str
    source: str
    target: str


@dataclass
class Dataset:
    """A graph. `parameters` has a value for each `$name` in its questions and its small commit."""

    nodes: list[Nodes] = field(default_factory=list)
    edges: list[Edges] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)

    def add_nodes(self, label: str, **columns: Any) -> None:
        """Adds nodes whose one label is also the name of Ladybug's table."""
        self.nodes.append(Nodes(pa.table(columns), (label,), label))

    def add_edges(
        self, ends: tuple[str, str | None, str], *, table: str | None = None, **columns: Any
    ) -> None:
        """`ends` is the source's table, the type, and the target's table."""
        source, edge_type, target = ends
        name = table or edge_type
        assert name is not None
        self.edges.append(Edges(pa.table(columns), edge_type, name, source, target))

    def column(self, table: str, name: str) -> Any:
        """A column of one of Ladybug's tables, as a NumPy array."""
        parts: list[Nodes | Edges] = [*self.nodes, *self.edges]
        return next(part.rows for part in parts if part.table == table)[name].to_numpy()


@dataclass(frozen=True)
class SmallCommit:
    """The statements of the mode `commit`. Both engines run the same ones."""

    # Changes `$person` and adds an edge to `$stranger`. `$step` counts the commits from 1.
    change: tuple[str, ...]
    # Takes back any number of those commits, even none.
    undo: tuple[str, ...]
