from datetime import date

import knotwork
import pytest

ENDLESS = "UNWIND range(1, 1000000000000) AS i RETURN i"


def test_rows_come_in_pieces_however_they_are_taken():
    with knotwork.open_in_memory().stream(ENDLESS, memory=2**20, threads=1) as rows:
        assert rows.columns == ["i"]
        assert (next(rows), rows.fetch(2)) == ([1], [[2], [3]])
        assert next(rows.arrow_batches(2)).to_pydict() == {"i": [4, 5]}
        with pytest.raises(knotwork.InvalidArgumentError):
            rows.fetch(0)
    with pytest.raises(knotwork.ClosedError):
        next(rows)


def test_a_stream_keeps_its_snapshot_until_the_graph_closes():
    graph = knotwork.open_in_memory()
    graph.query("UNWIND range(1, 3000) AS i CREATE ({i: i})")
    first, second = (graph.stream("MATCH (n) RETURN n.i") for _ in range(2))
    graph.query("MATCH (n) DELETE n")
    assert sum(i for (i,) in first) == 4501500
    assert first.fetch() == []
    graph.close()
    with pytest.raises(knotwork.ClosedError):
        second.fetch()


def test_an_error_does_not_pass_for_the_end():
    graph = knotwork.open_in_memory()
    with pytest.raises(knotwork.ReadOnlyError):
        graph.stream("CREATE ()")
    rows = graph.stream("UNWIND [1, 0] AS i RETURN 1 / i")
    with pytest.raises(knotwork.QueryError):
        rows.fetch()
    with pytest.raises(knotwork.ClosedError):
        rows.fetch()


def test_arrow_batches_hold_what_rows_would():
    graph = knotwork.open_in_memory()
    row = [True, -(2**63), 0.5, "né\0😀", b"\0\xff", date(1815, 12, 10), [1], 1, None]
    rows = [row, [None] * 9, [False, *row[1:7], 2.5, None]] * 7
    text = "UNWIND $rows AS r RETURN " + ", ".join(f"r[{at}] AS c{at}" for at in range(9))
    table = graph.stream(text, {"rows": rows}).to_arrow()
    table.validate(full=True)
    assert table.equals(graph.query(text, {"rows": rows}).to_arrow())
    batches = graph.stream(text, {"rows": rows}).arrow_batches(9)
    assert [len(batch) for batch in batches] == [9, 9, 3]
    assert graph.stream(text, {"rows": []}).to_arrow().shape == (0, 9)
