"""langchain-neo4j."""

from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_core.language_models import FakeListLLM
from langchain_neo4j import GraphCypherQAChain, Neo4jChatMessageHistory, Neo4jGraph, Neo4jVector
from langchain_neo4j.graphs.graph_document import GraphDocument, Node, Relationship


def login(server):
    return {"url": server.uri, "username": "neo4j", "password": server.password}


def test_documents_become_a_graph_that_answers_questions(server):
    graph = Neo4jGraph(**login(server), enhanced_schema=True)
    knot, rope = (
        Node(id="bowline", type="Knot", properties={"turns": 2}),
        Node(id="hemp", type="Rope"),
    )
    tied = Relationship(source=knot, target=rope, type="TIED_IN", properties={"holds": True})
    document = GraphDocument(
        nodes=[knot, rope], relationships=[tied], source=Document("A bowline in hemp.")
    )
    for _ in range(2):
        graph.add_graph_documents([document], include_source=True, baseEntityLabel=True)
    graph.refresh_schema()
    assert "(:Knot)-[:TIED_IN]->(:Rope)" in graph.schema and "turns" in graph.schema
    model = FakeListLLM(responses=["MATCH (k:Knot)-[:TIED_IN]->(r:Rope) RETURN r.id AS rope"])
    chain = GraphCypherQAChain.from_llm(
        model, graph=graph, return_direct=True, validate_cypher=True, allow_dangerous_requests=True
    )
    assert chain.invoke("What is a bowline tied in?")["result"] == [{"rope": "hemp"}]
    graph.query("UNWIND [1, 2] AS i CALL (i) { CREATE (:Batch) } IN TRANSACTIONS")
    assert graph.query("MATCH (b:Batch) RETURN count(*) AS n") == [{"n": 2}]
    graph.close()


def test_vector_hybrid_and_filtered_search(server, embed):
    class Words(Embeddings):
        def embed_query(self, text):
            return embed(text)

        def embed_documents(self, texts):
            return [embed(text) for text in texts]

    texts = ["a reef knot joins ends", "a bowline makes a loop", "a hitch holds a post"]
    years = [{"year": year} for year in (1900, 1950, 2000)]
    store = Neo4jVector.from_texts(
        texts, Words(), years, pre_delete_collection=True, **login(server)
    )
    assert store.similarity_search("bowline loop", k=1)[0].page_content == texts[1]
    late = store.similarity_search("bowline loop", k=3, filter={"year": {"$gt": 1950}})
    assert [found.page_content for found in late] == [texts[2]]
    hybrid = Neo4jVector.from_texts(
        ["a splice is no knot"], Words(), search_type="hybrid", **login(server)
    )
    assert hybrid.similarity_search("what holds a post?", k=1)[0].page_content == texts[2]
    again = Neo4jVector.from_existing_index(Words(), index_name="vector", **login(server))
    assert len(again.max_marginal_relevance_search("knot", k=2)) == 2


def test_chat_history(server):
    history = Neo4jChatMessageHistory("one", **login(server))
    history.add_user_message("Which knot?")
    history.add_ai_message("A bowline.")
    assert [message.content for message in history.messages] == ["Which knot?", "A bowline."]
    history.clear()
    assert history.messages == []
