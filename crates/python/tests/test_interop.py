import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import knotwork
import networkx
import numpy
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest


@pytest.mark.parametrize("frame", [pandas.DataFrame, polars.DataFrame])
def test_frames_go_in_and_come_out(frame):
    graph = knotwork.open_in_memory()
    people = {"id": [7, 2**62 + 1], "name": ["Ada", None], "born": [date(1815, 12, 10)] * 2}
    knows = frame({"source": [7], "target": [2**62 + 1], "weight": [0.5]})
    assert graph.import_tables(nodes={("A", "B"): frame(people)}, edges={"KNOWS": knows}) == (
        2,
        1,
        0,
        [],
    )
    result = graph.query(
        "MATCH (n:A:B) RETURN n.id AS id, n.name AS name, n.born AS born ORDER BY id"
    )
    assert polars.DataFrame(result).to_dict(as_series=False) == people
    assert result.to_pandas()["id"].tolist() == people["id"]
    assert graph.query("MATCH ()-[r]->() RETURN r").to_polars()["r"][0]["properties"] == {
        "weight": 0.5
    }


def test_arrow_keeps_offsets_and_empty_maps():
    result = knotwork.open_in_memory().query("RETURN time('12:00+01:00') AS t, {} AS m")
    assert result.to_arrow().to_pylist() == [{"t": "12:00:00+01:00", "m": {}}]


def test_numpy_values():
    values = [numpy.int64(3), numpy.float32(0.5), numpy.arange(2), numpy.ones(1, "float32")]
    assert (
        repr(knotwork.open_in_memory().query("RETURN $v", {"v": values}).single())
        == "[3, 0.5, [0, 1], array('f', [1.0])]"
    )


def test_networkx_scipy_and_the_algorithms_agree():
    theirs = networkx.karate_club_graph()
    with knotwork.open_in_memory().write() as tx:
        tx.delete_node(tx.create_node())
        ids = tx.add_networkx(theirs)
        matrix = tx.view(weight="weight", undirected=True).to_scipy()
        assert (matrix != networkx.to_scipy_sparse_array(theirs)).nnz == 0
        assert list(tx.view().nodes) == list(ids.values())
        assert dict(tx.algo("triangles")) == {
            ids[node]: count for node, count in networkx.triangles(theirs).items()
        }
        [(route, cost)] = tx.algo(
            "shortestPath", ids[16], ids[26], weight="weight", undirected=True
        )
        assert (route[0], cost) == (ids[16], networkx.dijkstra_path_length(theirs, 16, 26))
        sources = {0: 3.0, 33: 1.0}
        ranks = networkx.pagerank(theirs, personalization=sources, weight=None, tol=1e-12)
        by_id = {ids[node]: share for node, share in sources.items()}
        assert dict(tx.algo("pagerank", sources=by_id, undirected=True)) == pytest.approx(
            {ids[node]: rank for node, rank in ranks.items()}
        )
        assert [node for node, _ in tx.algo("articulationPoints")] == [ids[0]]
        back = tx.to_networkx()
    assert back.nodes[ids[0]] == {"club": "Mr. Hi", "_labels": ["Node"]}
    assert networkx.is_isomorphic(
        networkx.Graph(back), theirs, edge_match=lambda a, b: a["weight"] == b["weight"]
    )


def test_files_go_in_and_come_out(tmp_path):
    (tmp_path / "people.csv").write_text("id;height\n1;1,5\n1;2,5\n")
    graph = knotwork.open_in_memory()
    with pytest.raises(knotwork.InvalidArgumentError, match="line 3"):
        graph.import_files(nodes={"P": tmp_path / "people.csv"})
    assert (
        len(graph.import_files(nodes={"P": tmp_path / "people.csv"}, skip_bad_rows=True).skipped)
        == 1
    )
    assert graph.read().export(tmp_path / "all.jsonl") == (1, 0, {})
    copy = knotwork.open_in_memory()
    copy.import_files(tmp_path / "all.jsonl")
    assert copy.query("MATCH (p:P) RETURN p.height AS height").dicts() == [{"height": 1.5}]


def test_the_other_packages_are_optional():
    code = "import knotwork, sys; knotwork.open_in_memory().query('RETURN 1'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "knotwork" in loaded and not {"numpy", "pyarrow", "scipy", "networkx"} & set(loaded)


def test_the_manuals_examples(tmp_path):
    examples = re.findall(
        r"```python\n(.*?)```",
        (Path(__file__).parents[3] / "docs/python.md").read_text("utf-8"),
        re.DOTALL,
    )
    assert len(examples) > 1
    subprocess.run([sys.executable, "-c", "\n".join(examples)], cwd=tmp_path, check=True)


def test_the_retrieval_example():
    example = Path(__file__).parents[1] / "examples/graph_rag.py"
    assert subprocess.check_output([sys.executable, example], text=True).splitlines() == [
        "By words: 1936",
        "By vector: 1936",
        "By both: 1950, by Turing, who also wrote in [1936]",
    ]


def test_a_column_added_to_an_exported_table_is_imported(tmp_path):
    graph = knotwork.open_in_memory()
    graph.import_tables(nodes={"P": pyarrow.table({"id": [1, 2], "age": [30, 40]})})
    graph.read().export(tmp_path / "out", "parquet")
    nodes = tmp_path / "out" / "vertices.parquet"
    table = pyarrow.parquet.read_table(nodes).append_column("rank", pyarrow.array([0.5, 0.25]))
    pyarrow.parquet.write_table(table, nodes)
    graph.import_files(nodes={"P": nodes}, update=True)
    whole = knotwork.open_in_memory()
    whole.import_files(tmp_path / "out")
    for each in (graph, whole):
        assert each.query("MATCH (p) RETURN properties(p) ORDER BY p.id").rows == [
            [{"id": 1, "age": 30, "rank": 0.5}],
            [{"id": 2, "age": 40, "rank": 0.25}],
        ]


def test_a_parquet_page_that_fails_its_checksum_is_refused(tmp_path):
    path = tmp_path / "nodes.parquet"
    table = pyarrow.table({"id": [1, 2], "name": ["Ada", "Charles"]})
    pyarrow.parquet.write_table(table, path, compression="none", write_page_checksum=True)
    path.write_bytes(path.read_bytes().replace(b"Charles", b"Charlie", 1))
    with pytest.raises(knotwork.InvalidArgumentError, match="checksum"):
        knotwork.open_in_memory().import_files(nodes={"P": path})
