"""To and from NetworkX."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._transaction import Transaction


def export(tx: "Transaction") -> Any:
    import networkx

    graph = networkx.MultiDiGraph()
    for (node,) in tx.query("MATCH (n) RETURN n"):
        graph.add_nodes_from([(node.id, {**node.properties, "_labels": node.labels})])
    for (edge,) in tx.query("MATCH ()-[r]->() RETURN r"):
        graph.add_edges_from(
            [(edge.source, edge.target, edge.id, {**edge.properties, "_type": edge.type})]
        )
    return graph


def add(tx: "Transaction", graph: Any, labels: str | Sequence[str], type: str) -> dict[Any, int]:
    ids = {}
    for node, attributes in graph.nodes(data=True):
        properties = dict(attributes)
        ids[node] = tx.create_node(properties.pop("_labels", labels), properties)
    for source, target, attributes in graph.edges(data=True):
        properties = dict(attributes)
        tx.create_edge(ids[source], properties.pop("_type", type), ids[target], properties)
    return ids
