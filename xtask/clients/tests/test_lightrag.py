"""LightRAG's store."""

import asyncio

from lightrag.kg.neo4j_impl import Neo4JStorage
from lightrag.kg.shared_storage import initialize_share_data


def test_the_graph_storage(server, monkeypatch):
    for name, value in {
        "URI": server.uri,
        "USERNAME": "neo4j",
        "PASSWORD": server.password,
    }.items():
        monkeypatch.setenv(f"NEO4J_{name}", value)

    async def work():
        initialize_share_data()
        store = Neo4JStorage("chunk_entity_relation", {"max_graph_nodes": 100}, None, "sea")
        await store.initialize()
        names = ["bowline", "hemp", "oak post", "水手结"]
        described = [
            (name, {"entity_id": name, "entity_type": "thing", "source_id": "c1"}) for name in names
        ]
        await store.upsert_node(*described[0])
        await store.upsert_nodes_batch(described[1:])
        await store.upsert_edge("bowline", "hemp", {"weight": 2.0})
        await store.upsert_edges_batch([("hemp", "oak post", {"weight": 1.0})])
        assert await store.has_edge("hemp", "bowline")
        assert (await store.get_edge("bowline", "hemp"))["weight"] == 2.0
        assert await store.node_degrees_batch(["hemp", "水手结"]) == {"hemp": 2, "水手结": 0}
        assert await store.get_popular_labels(1) == ["hemp"]
        for start, depth, counts in [
            ("bowline", 1, (2, 1)),
            ("bowline", 3, (3, 2)),
            ("*", 3, (4, 2)),
        ]:
            graph = await store.get_knowledge_graph(start, depth)
            assert (len(graph.nodes), len(graph.edges)) == counts
        assert await store.search_labels("bowl") == ["bowline"]
        assert await store.search_labels("水手") == ["水手结"]
        await store.remove_edges([("bowline", "hemp")])
        await store.delete_node("oak post")
        assert await store.node_degree("hemp") == 0
        assert (await store.drop())["status"] == "success" and await store.get_all_labels() == []
        await store.finalize()

    asyncio.run(work())
