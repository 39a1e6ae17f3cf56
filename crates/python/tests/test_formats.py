"""What NetworkX and pandas write is read as they read it, and the reverse."""

import json
from datetime import date, datetime, time, timedelta

import knotwork
import networkx
import openpyxl
import pandas
import pytest
from knotwork import Table


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def theirs():
    graph = networkx.les_miserables_graph()
    graph = networkx.relabel_nodes(graph, {"Valjean": "Zoë&<Co>"})
    for at, name in enumerate(graph):
        graph.nodes[name].update(rank=at, share=at / 8, motto=f"it's {at}")
    return graph


def edges_of(graph, name):
    text = f"MATCH (a)-[r]->(b) RETURN a.{name}, b.{name}, r.weight"
    return sorted((sorted(row[:2]), row[2]) for row in graph.query(text))


@pytest.mark.parametrize(
    ("write", "name", "kept"),
    [
        (networkx.write_gexf, "id", ["rank", "share", "motto"]),
        (networkx.write_gml, "label", ["rank", "share", "motto"]),
        (networkx.write_pajek, "label", ["motto"]),
        (networkx.write_edgelist, "id", []),
        (lambda graph, path: networkx.write_edgelist(graph, path, delimiter=","), "id", []),
        (as_json(networkx.node_link_data), "id", ["rank", "share", "motto"]),
        (as_json(networkx.cytoscape_data), "id", ["rank", "share", "motto"]),
    ],
)
@pytest.mark.filterwarnings("ignore:Node attribute")
def test_networkxs_files_are_read(tmp_path, write, name, kept):
    expected, graph = theirs(), knotwork.open_in_memory()
    write(expected, tmp_path / "graph")
    assert graph.import_files(tmp_path / "graph") == (77, 254, 0, [])
    assert edges_of(graph, name) == sorted(
        (sorted(ends), weight) for *ends, weight in expected.edges(data="weight")
    )
    for [node] in graph.query("MATCH (n) RETURN n"):
        assert [node[key] for key in kept] == [expected.nodes[node[name]][key] for key in kept]


@pytest.mark.parametrize(
    ("format", "read"),
    [
        ("gexf", networkx.read_gexf),
        (
            "node-link",
            lambda it: networkx.node_link_graph(json.loads(it.read_bytes()), edges="links"),
        ),
    ],
)
def test_networkx_reads_our_files(tmp_path, format, read):
    expected, graph = theirs(), knotwork.open_in_memory()
    networkx.write_graphml(expected, tmp_path / "in")
    graph.import_files(tmp_path / "in")
    assert graph.read().export(tmp_path / "out", format) == (77, 254, {})
    found = networkx.Graph(read(tmp_path / "out"))
    assert dict(found.degree(weight="weight")) == dict(expected.degree(weight="weight"))
    assert all(expected.nodes[name].items() <= found.nodes[name].items() for name in expected)


def test_a_workbook_is_read_as_pandas_reads_it(tmp_path):
    book, at = openpyxl.Workbook(), datetime.fromisoformat("2024-02-29T10:30:00")
    people, knows = book.active, book.create_sheet("Knows")
    header = ["id", "name", "zip", "height", "born", "seen", "wakes", "ran", "ok"]
    rows = [
        [1, 'Zoë "Z", Jr', "1.10", 1.5, date(1915, 12, 10), at, time(6), timedelta(hours=30), True],
        [2, "two\nlines", "123", 2, date(2000, 1, 1), at.replace(hour=0, minute=0), "=A1"],
    ]
    for row in (["People"], [], header, *rows):
        people.append(row)
    for row in (["source", "target"], [1, 2]):
        knows.append(row)
    path = tmp_path / "book.xlsx"
    book.save(path)

    graph = knotwork.open_in_memory()
    with pytest.warns(knotwork.DataWarning) as caught:
        graph.import_files(nodes={"P": path}, edges={"KNOWS": Table(path, sheet="knows")})
    [formulas, sheets] = (str(one.message) for one in caught)
    assert "no saved value" in formulas and 'only "Sheet" is read' in sheets
    found = graph.query("MATCH (a)-->(b) UNWIND [a, b] AS n RETURN properties(n)")
    expected = pandas.read_excel(path, skiprows=2, dtype=object).to_dict("records")
    for [ours], row in zip(found, expected, strict=True):
        row["born"] = row["born"].date()
        row["ran"] = knotwork.Duration(0, 0, 108 * 10**12) if row["id"] == 1 else None
        assert ours == {name: value for name, value in row.items() if not pandas.isna(value)}

    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(knotwork.InvalidArgumentError, match="cannot be read as an Excel workbook"):
        graph.import_files(nodes={"P": path})


@pytest.mark.parametrize("lines", [True, False])
def test_json_records_are_a_table(tmp_path, lines):
    frame = pandas.DataFrame({"type": ["node", "x"], "sku": ["a", "b"], "n": [1.5, None]})
    frame.to_json(tmp_path / "t", orient="records", lines=lines)
    graph = knotwork.open_in_memory()
    graph.import_files(nodes={"T": Table(tmp_path / "t", key="sku")})
    assert graph.query("MATCH (t:T) RETURN t.sku, t.n ORDER BY t.sku").rows == [
        ["a", 1.5],
        ["b", None],
    ]
