"""Retrieval on a graph: find passages by their words and their vectors, then follow their edges.

It needs only the `knotwork` package. `embed` stands in for an embedding model: put yours there.
"""

import zlib
from array import array

import knotwork

DIMENSIONS = 256
PASSAGES = [
    (1843, "The notes on the Analytical Engine give a program for Bernoulli numbers", ["Lovelace"]),
    (1936, "A universal machine can compute whatever any other machine can", ["Turing"]),
    (1945, "The EDVAC report keeps a program in the same memory as its data", ["von Neumann"]),
    (1950, "The imitation game asks whether a machine can think", ["Turing"]),
    (1957, "FORTRAN compiles formulas into fast programs", ["Backus"]),
]


def embed(text: str) -> "array[float]":
    """Counts runs of three letters, so texts that are spelled alike come out near each other."""
    counts = array("f", [0] * DIMENSIONS)
    for start in range(len(text) - 2):
        counts[zlib.crc32(text[start : start + 3].lower().encode()) % DIMENSIONS] += 1
    return counts


def build(graph: knotwork.Graph) -> None:
    with graph.write() as tx:
        tx.query("CREATE VECTOR INDEX meanings FOR (p:Passage) ON p.embedding")
        tx.query(
            """CREATE FULLTEXT INDEX words FOR (p:Passage) ON EACH [p.text]
               OPTIONS {indexConfig: {`fulltext.analyzer`: 'english'}}"""
        )
        for year, text, names in PASSAGES:
            tx.query(
                """CREATE (p:Passage {year: $year, text: $text, embedding: $embedding})
                   FOREACH (name IN $names | MERGE (a:Person {name: name}) CREATE (a)-[:WROTE]->(p))""",
                {"year": year, "text": text, "embedding": embed(text), "names": names},
            )


def search(graph: knotwork.Graph) -> None:
    by_words = graph.query(
        """CALL db.index.fulltext.queryNodes('words', $words, {syntax: 'lucene'}) YIELD node
           RETURN node.year""",
        {"words": 'machine NOT "imitation game"'},
    )
    print("By words:", by_words.single())

    # The WHERE comes before the cut, so this is the nearest of the old passages.
    by_vector = graph.query(
        """CALL db.index.vector.queryNodes('meanings', 1, $vector) YIELD node WHERE node.year < 1950
           RETURN node.year""",
        {"vector": embed("can machines think?")},
    )
    print("By vector:", by_vector.single())

    question = "thinking machines"
    context = graph.query(
        """CALL db.index.hybrid.queryNodes('words', $words, 'meanings', $vector, {limit: 1})
           YIELD node AS hit
           MATCH (hit)<-[:WROTE]-(author)-[:WROTE]->(other)
           RETURN hit.year, author.name, collect(other.year)""",
        {"words": question, "vector": embed(question)},
    )
    for year, author, others in context:
        print(f"By both: {year}, by {author}, who also wrote in {others}")


if __name__ == "__main__":
    with knotwork.open_in_memory() as graph:
        build(graph)
        search(graph)
