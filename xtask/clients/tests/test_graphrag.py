"""neo4j-graphrag."""

import asyncio

import neo4j
import pytest
from neo4j_graphrag import indexes, retrievers, schema
from neo4j_graphrag.experimental.components.kg_writer import Neo4jWriter
from neo4j_graphrag.experimental.components.resolver import SinglePropertyExactMatchResolver
from neo4j_graphrag.experimental.components.types import Neo4jGraph, Neo4jNode, Neo4jRelationship


@pytest.fixture
def driver(server):
    with neo4j.GraphDatabase.driver(server.uri, auth=server.auth) as driver:
        yield driver


def test_retrievers(driver, embed):
    texts = ["a reef knot joins ends", "a bowline makes a loop", "a hitch holds a post"]
    create = "UNWIND $texts AS text CREATE (c:Chunk {text: text})-[:OF]->(:Book {title: 'Knots'}) RETURN elementId(c)"
    ids = [record[0] for record in driver.execute_query(create, texts=texts).records]
    indexes.create_vector_index(driver, "near", "Chunk", "embedding", 64, "cosine")
    indexes.create_fulltext_index(driver, "words", "Chunk", ["text"])
    indexes.upsert_vectors(driver, ids, "embedding", [embed(text) for text in texts])
    asked = {"query_vector": embed("bowline loop"), "top_k": 1}
    plain = retrievers.VectorRetriever(driver, "near")
    assert texts[1] in plain.search(**asked).items[0].content
    assert texts[2] in plain.search(**asked, filters={"text": {"$like": "hitch"}}).items[0].content
    hybrid = retrievers.HybridRetriever(driver, "near", "words")
    assert texts[1] in hybrid.search("bowl*", **asked).items[0].content
    onward = retrievers.VectorCypherRetriever(driver, "near", "MATCH (node)-->(b) RETURN b.title")
    assert "Knots" in onward.search(**asked).items[0].content
    assert "(:Chunk)-[:OF]->(:Book)" in schema.get_schema(driver, is_enhanced=True)


def test_a_knowledge_graph_is_written_and_its_duplicates_merged(driver):
    named = [("1", "Knot", "bowline"), ("2", "Knot", "bowline"), ("3", "Rope", "hemp")]
    nodes = [
        Neo4jNode(
            id=id, label=label, properties={"name": name}, embedding_properties={"at": [1.0, 2.0]}
        )
        for id, label, name in named
    ]
    edges = [Neo4jRelationship(start_node_id=id, end_node_id="3", type="TIED_IN") for id in "12"]
    written = asyncio.run(Neo4jWriter(driver).run(Neo4jGraph(nodes=nodes, relationships=edges)))
    assert written.status == "SUCCESS", written
    asyncio.run(SinglePropertyExactMatchResolver(driver).run())
    left = driver.execute_query("MATCH (k:Knot)-[:TIED_IN]->(r) RETURN k.name, r.name").records
    assert [record.values() for record in left] == [["bowline", "hemp"]]
