import json
import re
import subprocess
import sys
from array import array
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import knotwork
import numpy
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest
from knotwork import Table

pytestmark = pytest.mark.filterwarnings("error::knotwork.DataWarning")
NOON = datetime.fromisoformat("2024-02-29T12:00:00.000005")


@pytest.fixture(params=["frame", "parquet"])
def load(request, tmp_path):
    """Imports a table as nodes, directly or through a file, and gives the graph."""

    def load(table, **options):
        if request.param == "parquet":
            pyarrow.parquet.write_table(pyarrow.table(table), tmp_path / "t", compression="brotli")
            table = tmp_path / "t"
        graph = knotwork.open_in_memory()
        graph.import_tables(nodes={"N": table}, **options)
        return graph

    return load


def stored(graph):
    return [row[0] for row in graph.query("MATCH (n) RETURN properties(n) ORDER BY id(n)")]


@pytest.mark.parametrize("frame", [pandas.DataFrame, polars.DataFrame])
@pytest.mark.parametrize(
    "value", [NOON, NOON.replace(tzinfo=timezone.utc), timedelta(hours=30), -timedelta(hours=1)]
)
def test_a_time_equals_the_same_time_as_a_parameter(load, frame, value):
    graph = load(frame({"id": [1], "t": [value]}))
    assert graph.query("MATCH (n) WHERE n.t = $t RETURN n.t", {"t": value}).rows == [[value]]


@pytest.mark.parametrize("freq", ["Y", "Y-JUN", "Q", "Q-FEB", "M", "W", "W-WED", "D", "h", "s"])
def test_a_period_is_its_start(load, freq):
    periods = pandas.PeriodIndex(["1931-03-04 05:06:07", "2024-12-31"], freq=freq)
    graph = load(pandas.DataFrame({"id": [1, 2], "p": periods}))
    assert [pandas.Timestamp(row["p"]) for row in stored(graph)] == list(periods.start_time)
    assert graph.query("MATCH (n {p: $p}) RETURN n.id", {"p": periods[1]}).single() == 2


@pytest.mark.parametrize("keys", [["x", "y"], [7, 3], range(5, 7)])
def test_a_named_index_is_the_key(load, keys):
    graph = load(pandas.DataFrame({"n": [1, 1]}, index=pandas.Index(keys, name="sku")))
    assert stored(graph) == [{"id": key, "sku": key, "n": 1} for key in keys]


def test_what_polars_and_arrow_have_is_read(load):
    lazy = polars.LazyFrame(
        {
            "id": polars.Series(["a"], dtype=polars.Categorical),
            "size": polars.Series(["S"], dtype=polars.Enum(["L", "S"])),
            "at": [{"x": 1, "tags": ["t"]}],
            "nothing": [None],
            "empty": [[]],
            "clock": [time(9, 30)],
        }
    )
    graph = knotwork.open_in_memory()
    graph.import_tables(nodes={"N": lazy})
    [row] = stored(graph)
    assert json.loads(row.pop("at")) == {"x": 1, "tags": ["t"]}
    assert row == {"id": "a", "size": "S", "empty": [], "clock": "09:30:00.000000000"}
    pairs = pyarrow.array([[("k", 2)]], pyarrow.map_(pyarrow.string(), pyarrow.int8()))
    kind = pyarrow.array(["c"]).dictionary_encode()
    table = pyarrow.table({"id": [1], "m": pairs, "kind": kind})
    assert stored(load(table)) == [{"id": 1, "m": '{"k":2}', "kind": "c"}]


def test_sparks_old_timestamps_are_instants(tmp_path):
    far = datetime(9999, 12, 31, tzinfo=timezone.utc)
    table = pyarrow.table({"id": [1], "t": [far], "ts": [[far]]})
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    pyarrow.parquet.write_table(table, tmp_path / "t", **options)
    graph = knotwork.open_in_memory()
    graph.import_files(nodes={"N": tmp_path / "t"})
    assert stored(graph) == [{"id": 1, "t": far, "ts": [far]}]


def test_decimals_and_embeddings_are_warned_of_and_take_other_types(load):
    frame = pandas.DataFrame({"id": [1], "price": [Decimal("99.50")], "e": [numpy.ones(32, "f4")]})
    with pytest.warns(knotwork.DataWarning) as caught:
        assert stored(load(frame))[0]["price"] == "99.50"
    assert [re.search(r"`types=` (\S+)", str(one.message))[1] for one in caught] == [
        "price=float",
        "e=vector",
    ]
    graph = load(frame, types={"price": "float", "e": "vector"})
    assert stored(graph) == [{"id": 1, "price": 99.5, "e": array("f", [1] * 32)}]


def test_columns_can_be_named_anew(load):
    graph = load(pyarrow.table({"a": ["5"], "b": [1]}), columns=["n:int", "id"])
    assert stored(graph) == [{"id": 1, "n": 5}]


def test_an_error_names_the_table_the_row_and_the_column():
    graph = knotwork.open_in_memory()
    for frame, message in [
        (polars.DataFrame({"id": [1, None]}), """nodes['P'], row 2: in "id", null is no key"""),
        (pandas.DataFrame({"id": [1, 2], "x": [1, "a"]}), "column x"),
        (polars.DataFrame({"id": [1], "x": [object()]}), "the column 'x' has objects"),
        ({"id": [1]}, "nodes['P'] is a dict"),
    ]:
        with pytest.raises(knotwork.InvalidArgumentError, match=re.escape(message)):
            graph.import_tables(nodes={"P": frame})


def test_ends_of_two_kinds():
    ratings = pandas.DataFrame({"userId": [1], "movieId": [1], "rating": [4]})
    with pytest.warns(knotwork.DataWarning, match="from_label"):
        knotwork.open_in_memory().import_tables(edges={"R": ratings}, create_ends=True)
    graph = knotwork.open_in_memory()
    rated = {"R": Table(ratings, from_label="User", to_label="Movie")}
    assert graph.import_tables(edges=rated, create_ends=True) == (2, 1, 0, [])
    assert graph.import_tables(edges=rated, upsert=True) == (0, 0, 1, [])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (
            "[1, 'a', true, [2], {b: date('2024')}]",
            ["1", "a", "true", "[2]", '{"b": "2024-01-01"}'],
        ),
        ("[[1], ['a'], []]", [["1"], ["a"], []]),
        ("[{a: 1}, {a: 'x', b: 2}]", [{"a": "1", "b": None}, {"a": "x", "b": 2}]),
        ("[duration('PT1H'), duration('PT30H')]", [timedelta(hours=1), timedelta(hours=30)]),
        ("[duration('PT1H'), duration('P1M')]", ["P0M0DT3600.000000000S", "P1M0DT0.000000000S"]),
        (
            "[date('2024-02-29'), localdatetime('2024-02-29T12:00:00.000005')]",
            [NOON.replace(hour=0, microsecond=0), NOON],
        ),
        (
            "[datetime('1970-01-01T00:00:01Z'), datetime('1970-01-01T01:00:00.000000007+01:00')]",
            [pandas.Timestamp(10**9, tz="UTC"), pandas.Timestamp(7, tz="UTC")],
        ),
        (
            "[date('2024'), datetime('2024-01-01T12:00Z')]",
            ["2024-01-01", "2024-01-01T12:00:00+00:00"],
        ),
        ("[9007199254740993, 0.5]", ["9007199254740993", "0.5"]),
        ("[{}, {}]", [{}, {}]),
    ],
)
def test_any_result_becomes_a_frame(values, expected):
    graph, text = knotwork.open_in_memory(), f"UNWIND {values} + [null] AS v RETURN v"
    result = graph.query(text)
    assert result.to_arrow()["v"].to_pylist() == [*expected, None]
    assert graph.stream(text).to_arrow() == result.to_arrow()
    assert len(result.to_pandas()) == len(result.to_polars()) == len(expected) + 1


def test_pandas_keeps_mixed_values_and_a_stream_joins_unlike_batches():
    graph = knotwork.open_in_memory()
    assert graph.query("UNWIND [1, 'a'] AS v RETURN v").to_pandas()["v"].tolist() == [1, "a"]
    late = graph.stream(
        "UNWIND range(0, 70000) AS i RETURN CASE WHEN i < 65536 THEN 1 ELSE 'a' END"
    )
    assert set(late.to_arrow()[0].to_pylist()) == {"1", "a"}


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (pandas.NaT, None),
        (pandas.NA, None),
        (numpy.datetime64("NaT", "s"), None),
        (numpy.datetime64("2024-02-29"), date(2024, 2, 29)),
        (numpy.datetime64(NOON, "ns"), NOON),
        (numpy.array([NOON], "datetime64[us]"), [NOON]),
        (numpy.timedelta64(-30 * 3600 * 10**9, "ns"), -timedelta(hours=30)),
        (pandas.Series([NOON, None]), [NOON, None]),
        (UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        (Decimal("99.50"), 99.5),
        ({3, 1}, [1, 3]),
        (pandas.DataFrame({"k": [1], "v": [numpy.nan]}).set_index("k"), [{"k": 1, "v": None}]),
        (polars.LazyFrame({"k": [1]}), [{"k": 1}]),
        (polars.Series([1]), [1]),
        (pyarrow.table({"k": [1]}), [{"k": 1}]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_parameters(value, expected):
    assert knotwork.open_in_memory().query("RETURN $v", {"v": value}).single() == expected


def test_the_recipes(tmp_path):
    page = (Path(__file__).parents[3] / "docs/recipes.md").read_text("utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len(examples) > 1
    command = [sys.executable, "-W", "error::UserWarning", "-c", "\n".join(examples)]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_a_gap_in_a_named_end_is_no_edge():
    staff = pandas.DataFrame({"id": [1, 2], "boss": [None, 1]})
    reports = Table(staff, from_label="E", to_label="E", from_column="id", to_column="boss")
    with pytest.warns(knotwork.DataWarning, match='"boss" is empty'):
        done = knotwork.open_in_memory().import_tables(nodes={"E": staff}, edges={"R": reports})
    assert done == (2, 1, 0, [])
