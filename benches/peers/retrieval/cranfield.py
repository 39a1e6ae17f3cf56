"""The quality of retrieval on Cleverdon's Cranfield collection, by text, by vectors and by both."""

import math
import statistics
from collections import defaultdict
from pathlib import Path

import knotwork

from .data import embed
from .engines import TOP
from .vectors import head, row

RELEVANT_GRADES = ("1", "2", "3", "4")
SEARCHES = {
    "Text": "db.index.fulltext.queryNodes('words', $words, {limit: $top})",
    "Vectors": "db.index.vector.queryNodes('meanings', $top, $vector)",
    "Both": "db.index.hybrid.queryNodes('words', $words, 'meanings', $vector, {limit: $top})",
}


def texts(file: Path) -> list[str]:
    """The text after `.W` in each record. A record's number is its position, from 1."""
    records = f"\n{file.read_text()}".split("\n.I ")[1:]
    return [" ".join(record.partition("\n.W")[2].split()) for record in records]


def sentences(folder: Path) -> list[str]:
    abstracts = texts(folder / "cran.all.1400")
    return sorted({sentence for text in abstracts for sentence in text.split(" . ")})


def ndcg(found: list[int], relevant: set[int]) -> float:
    """Normalised discounted cumulative gain, where every relevant document gains the same."""
    gains = [1 / math.log2(rank + 1) for rank in range(1, TOP + 1)]
    gained = sum(gain for gain, number in zip(gains, found, strict=False) if number in relevant)
    return gained / sum(gains[: len(relevant)])


def report(folder: Path, cache: Path) -> None:
    abstracts, queries = texts(folder / "cran.all.1400"), texts(folder / "cran.qry")
    relevant = defaultdict(set)
    for query, document, grade in map(str.split, (folder / "cranqrel").read_text().splitlines()):
        if grade in RELEVANT_GRADES:
            relevant[int(query)].add(int(document))

    with knotwork.open_in_memory() as graph, graph.write() as tx:
        for number, (text, vector) in enumerate(zip(abstracts, embed(abstracts, cache)), 1):
            tx.create_node("Abstract", {"number": number, "text": text, "vector": vector})
        tx.query("CREATE VECTOR INDEX meanings FOR (a:Abstract) ON a.vector")
        tx.query(
            "CREATE FULLTEXT INDEX words FOR (a:Abstract) ON EACH [a.text]"
            " OPTIONS {indexConfig: {`fulltext.analyzer`: 'english'}}"
        )
        head("Cranfield, searched by", f"nDCG at {TOP}")
        for name, call in SEARCHES.items():
            scores = []
            for number, (words, vector) in enumerate(zip(queries, embed(queries, cache)), 1):
                parameters = {"words": words, "vector": vector, "top": TOP}
                found = tx.query(f"CALL {call} YIELD node RETURN node.number", parameters)
                scores.append(ndcg([hit[0] for hit in found], relevant[number]))
            row(name, statistics.mean(scores))
