"""Results in notebooks and as JSON, the schema, and upkeep."""

import json
from xml.etree import ElementTree

import knotwork
import pytest

HOSTILE = "</text></td><script>alert(1)</script> & \0"


def test_results_and_elements_read_like_lists_and_dicts():
    with knotwork.open_in_memory() as graph:
        result = graph.query("UNWIND [1, 2] AS i CREATE (n:A {i: i})-[r:R]->(m) RETURN n, r, i")
    node, edge, _ = result[-1]
    assert (result["i"], result[:1]) == ([1, 2], result.rows[:1])
    assert (dict(node), node.get("i"), node.get("j", 0), list(node)) == ({"i": 2}, 2, 0, ["i"])
    assert edge and dict(edge) == {}
    with pytest.raises(KeyError):
        result["absent"]
    assert json.loads(result.to_json())[0] == {
        "n": {"id": 1, "labels": ["A"], "properties": {"i": 1}},
        "r": {
            "id": 1,
            "type": "R",
            "source": result[0][1].source,
            "target": result[0][1].target,
            "properties": {},
        },
        "i": 1,
    }


def test_every_kind_of_value_becomes_json():
    text = "RETURN [date('2024-02-29'), duration('P1M'), duration('PT2S'), 0.0 / 0, vector([0.5]), point({x: 1, y: 2}), $b] AS v"
    with knotwork.open_in_memory() as graph:
        [row] = json.loads(graph.query(text, {"b": b"a"}).to_json())
    assert row["v"] == [
        "2024-02-29",
        "P1M0DT0.000000000S",
        "P0M0DT2.000000000S",
        "NaN",
        [0.5],
        {"srid": 7203, "x": 1, "y": 2},
        [97],
    ]


def test_a_notebook_gets_a_table_or_a_picture_in_which_text_stays_text():
    with knotwork.open_in_memory() as graph:
        drawn = graph.query(
            "CREATE p = (:$($text) {name: $text})-[:$($text)]->() RETURN p", {"text": HOSTILE}
        )
        same = graph.query("CALL db.picture(COLLECT { MATCH p = ()-->() RETURN p })").single()
        listed = graph.query(
            "UNWIND range(1, 150) AS i RETURN $text AS `<b>`", {"text": HOSTILE[:-1]}
        )
    assert drawn.to_svg() == same
    for result, expected in [(drawn, "circle"), (listed, "td")]:
        page = ElementTree.fromstring(result._repr_html_())
        tags = {element.tag.split("}")[-1] for element in page.iter()}
        assert expected in tags and not tags & {"script", "b"}
        assert HOSTILE[:-2] in "".join(page.itertext())
    assert "The first 100 of 150 rows" in listed._repr_html_()


def test_the_schema_verify_and_compact(tmp_path):
    with knotwork.open(tmp_path / "a.knot") as graph:
        graph.query("UNWIND range(1, 20000) AS i CREATE (:A {i: i})")
        graph.query("MATCH (a:A) WHERE a.i % 100 > 0 DELETE a")
        graph.query("CREATE CONSTRAINT one FOR (a:A) REQUIRE a.i IS UNIQUE")
        label, constraint = graph.schema().dicts()
        assert (label["count"], label["properties"], constraint["name"]) == (
            200,
            {"i": ["INTEGER"]},
            "one",
        )
        with graph.write() as tx:
            tx.query("CREATE (:B)")
            with pytest.raises(knotwork.LockedError):
                graph.compact()
        with (
            knotwork.open(tmp_path / "a.knot", read_only=True),
            pytest.raises(knotwork.LockedError),
        ):
            graph.compact()
        before, after = graph.compact()
        assert after < before and graph.verify() == []
        assert graph.query("MATCH (n) RETURN count(*)").single() == 201
