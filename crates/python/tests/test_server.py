"""`Graph.serve`, with the official driver."""

import re
import subprocess
import sys
from pathlib import Path

import knotwork
import neo4j
import pytest


def connect(server, password=None):
    return neo4j.GraphDatabase.driver(server.uri, auth=("neo4j", password or server.password))


def test_the_settings_hold(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n")
    with knotwork.open_in_memory() as graph:
        server = graph.serve(password="given", read_only=True, import_dir=tmp_path, database="mine")
        with connect(server, "given") as driver:
            load = "LOAD CSV FROM 'file:///a.csv' AS row RETURN row"
            assert driver.execute_query(load, database_="mine").records[0][0] == ["1", "2"]
            with pytest.raises(neo4j.exceptions.ClientError, match="read-only"):
                driver.execute_query("CREATE ()")
        with connect(graph.serve(), "given") as driver, pytest.raises(neo4j.exceptions.AuthError):
            driver.verify_connectivity()
        with pytest.raises(knotwork.IoError, match="cannot listen"):
            graph.serve(int(server.address.split(":")[1]))
        for wrong in [{"password": ""}, {"port": 70000}]:
            with pytest.raises(knotwork.InvalidArgumentError):
                graph.serve(**wrong)


def test_closing_the_graph_stops_its_server_and_frees_the_file(tmp_path):
    graph = knotwork.open(tmp_path / "a.knot")
    with connect(graph.serve()) as driver, driver.session() as session:
        session.run("CREATE (:Kept)").consume()
        tx = session.begin_transaction()
        tx.run("CREATE (:Lost)").consume()
        graph.close()
        with pytest.raises(neo4j.exceptions.DriverError):
            tx.commit()
    with pytest.raises(knotwork.ClosedError):
        graph.serve()
    with knotwork.open(tmp_path / "a.knot") as graph:
        assert graph.query("MATCH (n) RETURN labels(n)").single() == ["Kept"]


@pytest.mark.parametrize(("page", "printed"), [("README.md", "Mary"), ("docs/server.md", "")])
def test_the_manuals_examples(tmp_path, page, printed):
    manual = (Path(__file__).parents[3] / page).read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    with knotwork.open_in_memory() as graph, graph.serve(password="PASSWORD") as server:
        graph.query("CREATE (:Person {name: 'Mary'})")
        # The examples must reach this server, and no other that listens on the usual port.
        code, count = re.subn(r'bolt://[^"]*', server.uri, code)
        assert count == 1
        output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed in output
