"""LlamaIndex's stores."""

from llama_index.core.graph_stores.types import ChunkNode, EntityNode, Relation
from llama_index.core.vector_stores.types import MetadataFilter, MetadataFilters, VectorStoreQuery
from llama_index.graph_stores.neo4j import Neo4jGraphStore, Neo4jPropertyGraphStore


def test_the_property_graph_store(server, embed):
    store = Neo4jPropertyGraphStore(*server.auth, server.uri, enhanced_schema=True)
    chunk = ChunkNode(text="A bowline in hemp.", id_="c1", embedding=embed("bowline hemp"))
    knot, rope = (
        EntityNode(
            name=name,
            label=label,
            embedding=embed(name),
            properties={"kind": label, "triplet_source_id": "c1"},
        )
        for name, label in [("bowline", "Knot"), ("hemp", "Rope")]
    )
    store.upsert_nodes([chunk, knot, rope])
    store.upsert_relations([Relation(label="TIED_IN", source_id=knot.id, target_id=rope.id)])
    [(source, edge, target)] = store.get_triplets(
        entity_names=["bowline"], relation_names=["TIED_IN"]
    )
    assert (source.name, edge.label, target.name) == ("bowline", "TIED_IN", "hemp")
    assert [edge.label for _, edge, _ in store.get_rel_map([knot], depth=2)] == ["TIED_IN"]
    asked = {"query_embedding": embed("hemp"), "similarity_top_k": 1}
    assert store.vector_query(VectorStoreQuery(**asked))[0][0].name == "hemp"
    only_knots = MetadataFilters(filters=[MetadataFilter(key="kind", value="Knot")])
    assert store.vector_query(VectorStoreQuery(**asked, filters=only_knots))[0][0].name == "bowline"
    assert "(:Knot)-[:TIED_IN]->(:Rope)" in store.get_schema_str(refresh=True)
    store.delete(entity_names=["hemp"])
    assert store.get(ids=["hemp"]) == []
    store.close()


def test_the_store_of_triplets(server):
    store = Neo4jGraphStore(*server.auth, server.uri)
    store.upsert_triplet("bowline", "tied in", "hemp")
    assert store.get("bowline") == [["TIED_IN", "hemp"]]
    assert store.get_rel_map(["bowline"]) == {"bowline": [["TIED_IN", "hemp"]]}
    assert "TIED_IN" in store.get_schema(refresh=True)
    store.close()
