"""The official drivers for Python and JavaScript."""

import datetime
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import neo4j
import pytest
import pytz
from neo4j import exceptions, spatial, time


@pytest.fixture(params=["bolt", "neo4j"])
def driver(server, request):
    uri = f"{request.param}://{server.address}"
    with neo4j.GraphDatabase.driver(uri, auth=server.auth, initial_retry_delay=0.01) as driver:
        yield driver


def test_values_mean_what_the_driver_means(driver):
    oslo = pytz.timezone("Europe/Oslo")
    for text, value in [
        ("[1, -200, 2.5, 'né', null, {a: true}]", [1, -200, 2.5, "né", None, {"a": True}]),
        ("date('1815-12-10')", time.Date(1815, 12, 10)),
        ("localtime('19:30:00.000000001')", time.Time(19, 30, 0, 1)),
        ("time('19:30-03:30')", time.Time(19, 30, tzinfo=pytz.FixedOffset(-210))),
        ("localdatetime('1833-06-05T19:30:00.5')", time.DateTime(1833, 6, 5, 19, 30, 0, 5 * 10**8)),
        (
            "datetime('2024-06-05T19:30+01:00')",
            time.DateTime(2024, 6, 5, 19, 30, tzinfo=pytz.FixedOffset(60)),
        ),
        (
            "datetime('2024-06-05T19:30[Europe/Oslo]')",
            oslo.localize(time.DateTime(2024, 6, 5, 19, 30)),
        ),
        ("duration('P1M2DT-3.5S')", time.Duration(months=1, days=2, seconds=-3.5)),
        ("point({x: 1, y: 2, z: 3})", spatial.CartesianPoint((1, 2, 3))),
        ("point({longitude: 10.75, latitude: 59.91})", spatial.WGS84Point((10.75, 59.91))),
    ]:
        row = driver.execute_query(
            f"RETURN {text} AS a, $p AS b, toStringOrNull($p) AS c, toStringOrNull({text}) AS d",
            p=value,
        ).records[0]
        assert (row["a"], row["b"], row["c"]) == (value, value, row["d"])
    now = datetime.datetime.now(datetime.timezone.utc)
    node = driver.execute_query(
        "CREATE (n {at: $at, raw: $raw}) RETURN n", at=now, raw=b"\0\xff"
    ).records[0][0]
    assert (node["at"].to_native(), node["raw"]) == (now, b"\0\xff")


def test_paths_summaries_and_notices(driver):
    records, summary, _ = driver.execute_query(
        "CREATE p = (:A {x: 1})-[:R]->(:B)<-[:S {y: 2}]-(:C) RETURN p"
    )
    first, second = records[0]["p"].relationships
    assert (first.start_node["x"], second["y"], second.end_node.labels) == (1, 2, {"B"})
    assert (summary.counters.nodes_created, summary.query_type) == (3, "rw")
    assert "Knotwork" in summary.server.agent
    found = "MATCH (n) WHERE elementId(n) = $id RETURN n.x"
    assert driver.execute_query(found, id=first.start_node.element_id).records[0][0] == 1
    summary = driver.execute_query("EXPLAIN MATCH (n:Absent) DELETE n").summary
    assert summary.query_type == "w" and summary.plan["children"]
    assert any("Absent" in status.status_description for status in summary.gql_status_objects)


def test_streams_interleave_within_a_transaction(driver):
    with driver.session(fetch_size=7) as session, session.begin_transaction() as tx:
        for record in tx.run("UNWIND range(1, 50) AS i RETURN i"):
            tx.run("CREATE (:N {i: $i})", i=record["i"])
        tx.commit()
        assert session.run("MATCH (n:N) RETURN sum(n.i)").single()[0] == 1275
        assert session.last_bookmarks()


def test_managed_transactions_retry_and_lose_no_update(driver, server):
    driver.execute_query("CREATE (:Counter {n: 0})")

    def add_one(tx):
        seen = tx.run("MATCH (c:Counter) RETURN c.n").single()[0]
        tx.run("MATCH (c:Counter) SET c.n = $n", n=seen + 1)

    # Each thread has its own driver. After an error, a driver looks at the connection that it has
    # just given back to its pool, and fails if another thread has taken that meanwhile.
    def work(_):
        uri = f"bolt://{server.address}"
        own = neo4j.GraphDatabase.driver(uri, auth=server.auth, initial_retry_delay=0.01)
        with own, own.session() as session:
            for _ in range(10):
                session.execute_write(add_one)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(6)))
    assert driver.execute_query("MATCH (c:Counter) RETURN c.n").records[0][0] == 60


def test_errors_are_the_drivers_own(driver, server):
    with pytest.raises(exceptions.CypherSyntaxError):
        driver.execute_query("RETRUN 1")
    with pytest.raises(exceptions.ClientError, match="AccessMode"):
        driver.execute_query("CREATE ()", routing_="r")
    endless = neo4j.Query("UNWIND range(1, 1000000000000) AS i RETURN max(i)", timeout=0.05)
    with pytest.raises(exceptions.ClientError, match="TimedOut"):
        driver.execute_query(endless)
    assert driver.verify_authentication(("other", server.password))
    assert not driver.verify_authentication(("neo4j", "wrong"))
    assert driver.execute_query("RETURN 1").records[0][0] == 1


def test_the_javascript_driver(server):
    environment = os.environ | {"ADDRESS": server.address, "PASSWORD": server.password}
    subprocess.run(["node", Path(__file__).with_name("driver.cjs")], env=environment, check=True)
