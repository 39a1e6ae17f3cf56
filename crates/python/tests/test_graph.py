import gc
import itertools
import pickle
from array import array
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import knotwork
import pytest
from knotwork import Duration, IsoTime, Neighbor


def test_nodes_edges_and_keys():
    with knotwork.open_in_memory().write() as tx:
        tx.create_key_space("people", "name", "string")
        ada = tx.create_keyed_node("people", "Ada", "Person", {"born": 1815, "x": 1})
        other = tx.create_node(["A", "B"])
        edges = [tx.create_edge(ada, ty, other, {"n": 1}) for ty in "TTU"]
        tx.update_node(ada, {"born": None}, delete="x")
        tx.update_edge(edges[0], delete=["n"])
        assert tx.get_node(ada).properties == {"name": "Ada", "born": None}
        assert tx.get_edge(edges[0]) == knotwork.Edge(edges[0], ada, "T", other, {})
        assert (tx.node_by_key("people", "Ada"), tx.node_by_key("people", "Bob")) == (ada, None)
        assert (tx.key_of(ada), tx.key_of(other)) == (("people", "Ada"), None)
        assert [tx.remove_label(other, "A"), tx.add_label(other, "B")] == [True, False]
        assert [tx.degree(ada), tx.degree(ada, "in"), tx.degree(other, "both", ["T"])] == [3, 0, 2]
        for size in (1, 2, 3, 99):
            assert list(tx.neighbors(ada, batch_size=size)) == [
                *map(Neighbor, "TTU", [other] * 3, edges)
            ]
        assert [
            tx.delete_edge(step.edge) for step in tx.neighbors(ada, types="T", batch_size=1)
        ] == [True] * 2
        assert tx.delete_node(tx.get_node(other), cascade=True) and tx.get_node(other) is None


def test_a_block_commits_or_rolls_back():
    graph = knotwork.open_in_memory()
    with pytest.raises(ZeroDivisionError), graph.write() as tx:
        tx.create_node("Lost", {"x": 1 / tx.degree(tx.create_node())})
    with graph.write() as tx:
        tx.create_node("Kept")
        tx.commit()
    assert graph.query("MATCH (n) RETURN labels(n)").single() == ["Kept"]
    with pytest.raises(knotwork.ClosedError), graph.write() as tx:
        tx.create_node("Lost")
        graph.close()


@pytest.mark.parametrize(
    "value",
    [
        -(2**63),
        2.0,
        datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Oslo")),
        datetime(1, 1, 1, tzinfo=timezone.utc),
        timedelta(microseconds=-1),
        Duration(-13, 1, -500_000_000),
        Duration(nanoseconds=36 * 3600 * 10**9),
        IsoTime("date", "+012345-01-01"),
        IsoTime("zoneddatetime", "2024-01-01T00:00:00Z[Mars/Olympus]"),
        [array("f", [0.5]), [b""]],
    ],
    ids=repr,
)
def test_values_come_back_exactly(value):
    assert repr(
        knotwork.open_in_memory().query("CREATE (n {v: $v}) RETURN n.v", {"v": value}).single()
    ) == repr(value)


def test_errors_have_their_classes(tmp_path):
    graph, endless = knotwork.open(tmp_path / "db", lock_timeout=0.01), []
    endless.append(endless)
    (tmp_path / "text").write_text("no database" * 999)
    tx = graph.write()
    node = tx.create_node()
    tx.create_edge(node, "T", node)
    for kind, call in [
        (knotwork.NodeNotFoundError, lambda: tx.update_node(9, {"x": 1})),
        (knotwork.EdgeNotFoundError, lambda: tx.update_edge(9, {"x": 1})),
        (knotwork.EndpointMissingError, lambda: tx.create_edge(node, "T", 9)),
        (knotwork.ConstraintError, lambda: tx.delete_node(node)),
        (knotwork.LockedError, graph.write),
        (knotwork.ReadOnlyError, graph.read().create_node),
        (knotwork.NotADatabaseError, lambda: knotwork.open(tmp_path / "text")),
        (knotwork.IoError, lambda: knotwork.open(tmp_path / "no/db")),
        (knotwork.LimitError, lambda: tx.create_node((), {"x": endless})),
        (
            knotwork.LimitError,
            lambda: tx.query("UNWIND range(1, 10000000000) AS i RETURN i", memory=2**20),
        ),
        (knotwork.QuerySyntaxError, lambda: tx.query("RETURN")),
        (knotwork.QueryTimeoutError, lambda: tx.query("RETURN 1", timeout=0)),
        (knotwork.InvalidArgumentError, lambda: tx.create_node((), {"x": 2**63})),
        (knotwork.InvalidArgumentError, lambda: tx.create_node((), {"x": object()})),
        (knotwork.InvalidArgumentError, lambda: tx.degree(-1)),
        (knotwork.InvalidArgumentError, lambda: tx.algo("wcc() YIELD node DELETE node //")),
        (knotwork.InvalidArgumentError, lambda: knotwork.open_in_memory(durabilty="full")),
    ]:
        with pytest.raises(kind) as raised:
            call()
        assert type(pickle.loads(pickle.dumps(raised.value))) is kind
    assert tx.query("MATCH (n) RETURN count(n)").single() == 1


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_objects_can_go_in_any_order(order, tmp_path):
    graph = knotwork.open(tmp_path / "db", lock_timeout=0)
    tx = graph.write()
    tx.query("CREATE (n)-[:T]->(), (n)-[:T]->()")
    objects = [graph, tx, tx.neighbors(1, batch_size=1)]
    assert next(objects[2]).neighbor == 2
    del graph, tx
    for at in order:
        objects[at] = None
        gc.collect()
    assert knotwork.open(tmp_path / "db", lock_timeout=0).query("MATCH (n) RETURN n").rows == []


@pytest.mark.parametrize("end", ["commit", "rollback", "close"])
def test_what_has_ended_is_an_error(end):
    graph = knotwork.open_in_memory()
    tx = graph.write()
    tx.query("CREATE (n)-[:T]->(), (n)-[:T]->()")
    steps = tx.neighbors(1, batch_size=1)
    next(steps)
    getattr(graph if end == "close" else tx, end)()
    for call in [
        steps.__next__,
        tx.create_node,
        tx.commit,
        tx.view,
        *[graph.read] * (end == "close"),
    ]:
        with pytest.raises(knotwork.ClosedError):
            call()


def test_a_negative_timedelta_keeps_its_meaning_across_a_change_of_clocks():
    graph = knotwork.open_in_memory()
    text = "RETURN toString(datetime('2024-03-31T12:00[Europe/Oslo]') + $d), toString($d), $d"
    [[moved, written, same]] = graph.query(text, {"d": timedelta(hours=-1)}).rows
    assert (moved, written) == ("2024-03-31T11:00+02:00[Europe/Oslo]", "PT-1H")
    assert same == timedelta(hours=-1)
    mixed = graph.query("RETURN duration('P-1DT23H')").single()
    assert mixed == timedelta(hours=-1)
    assert graph.query("RETURN toString($d)", {"d": mixed}).single() == "P-1DT23H"


def test_an_export_does_not_overwrite_the_database(tmp_path):
    with knotwork.open(tmp_path / "own.knot") as graph:
        graph.query("CREATE ()")
        for name in ["own.knot", "own.knot-wal", "own.knot-lock"]:
            with pytest.raises(knotwork.InvalidArgumentError, match="overwrite"):
                graph.read().export(tmp_path / name, "jsonl")
    assert knotwork.open(tmp_path / "own.knot").query("MATCH (n) RETURN count(n)").single() == 1


def test_profile_gives_the_plan_beside_the_rows():
    graph = knotwork.open_in_memory()
    result = graph.query("PROFILE UNWIND [1, 2, 3] AS i RETURN sum(i)")
    first = result.plan[0]
    assert (result.single(), first["operator"], first["rows"]) == (6, "Unwind", 3)
    assert isinstance(first["seconds"], float)
    assert graph.query("RETURN 1").plan is None


def test_a_file_loads_in_batches_and_its_points_come_back(tmp_path):
    (tmp_path / "places.csv").write_text("x,y\n1,2\n3,4\n")
    graph = knotwork.open_in_memory()
    load = """LOAD CSV WITH HEADERS FROM 'file:///places.csv' AS row CALL (row) {
        CREATE ({at: point({longitude: toFloat(row.x), latitude: toFloat(row.y)})})
    } IN TRANSACTIONS OF 1 ROW"""
    with pytest.raises(knotwork.QueryError, match="import_dir"):
        graph.query(load)
    with graph.write() as tx, pytest.raises(knotwork.QueryError, match="implicit transaction"):
        tx.query(load, import_dir=tmp_path)
    assert graph.query(load, import_dir=tmp_path).summary["nodes_created"] == 2
    place, flat = knotwork.Point(3, 4, srid=4326), knotwork.Point(1.5, 2, 3)
    found = graph.query("MATCH (n {at: $at}) RETURN n.at, $flat", {"at": place, "flat": flat})
    assert found.rows == [[place, knotwork.Point(1.5, 2.0, 3.0, 9157)]]
    assert graph.query(r"RETURN 'é' =~ '\w'", neo4j=True).rows == [[False]]
    assert graph.query("MATCH (n:Nobody) RETURN n").notices == ["the graph has no label `Nobody`"]
