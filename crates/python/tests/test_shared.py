import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path

import knotwork
import pytest


@pytest.mark.skipif(os.name != "posix", reason="gunicorn needs fork")
def test_the_manuals_web_server(tmp_path):
    manual = (Path(__file__).parents[3] / "docs/processes.md").read_text("utf-8")
    (tmp_path / "app.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    command = re.search(r"`(gunicorn .*?)`", manual)[1].split()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = subprocess.Popen(
            [sys.executable, "-m", *command, "--bind", f"fd://{listener.fileno()}"],
            cwd=tmp_path,
            env={**os.environ, "HOME": str(tmp_path)},
            pass_fds=[listener.fileno()],
        )

        def likes(method):
            connection = HTTPConnection(*listener.getsockname(), timeout=60)
            connection.request(method, "/knots")
            return json.load(connection.getresponse())["likes"]

        try:
            with ThreadPoolExecutor(8) as pool:
                assert sorted(pool.map(likes, ["POST"] * 300)) == list(range(1, 301))
                assert set(pool.map(likes, ["GET"] * 30)) == {300}
        finally:
            server.terminate()
            server.wait()
    with knotwork.open(tmp_path / "site.knot") as graph:
        assert graph.query("MATCH (p:Page) RETURN p.likes").rows == [[300]]


def test_plans_and_columns_follow_another_handles_commits(tmp_path):
    ours, theirs = (knotwork.open(tmp_path / "db", shared=True) for _ in range(2))
    total = "MATCH (n:N) WHERE n.k >= 0 RETURN sum(n.k)"
    theirs.query("UNWIND range(1, 5000) AS k CREATE (:N {k: 1, id: k})")
    for step in range(1, 30):
        assert ours.query(total).single() == 4999 + step
        if step == 10:
            theirs.query("CREATE INDEX FOR (n:N) ON (n.k)")
        writer = theirs if step % 3 else ours
        writer.query("MATCH (n:N {id: $id}) SET n.k = 2", {"id": step * 150})


def test_a_plan_with_a_label_that_was_rolled_back_matches_no_other_label(tmp_path):
    ours, theirs = (knotwork.open(tmp_path / "db", shared=True) for _ in range(2))
    count = "MATCH (n:Gone) RETURN count(n.k)"
    tx = ours.write()
    tx.query("CREATE (:Gone {k: 1})")
    assert tx.query(count).single() == 1
    tx.rollback()
    theirs.query("CREATE (:Other {k: 1})")
    assert ours.query(count).single() == 0


@pytest.mark.parametrize("shared", [False, True])
def test_ctrl_c_ends_a_wait(shared, tmp_path):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    holder = knotwork.open(tmp_path / "db", shared=True).write()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        knotwork.open(tmp_path / "db", shared=shared, lock_timeout=3600).query("CREATE ()")
    holder.commit()


def test_closing_ends_a_wait(tmp_path):
    holder = knotwork.open(tmp_path / "db", shared=True).write()
    graph = knotwork.open(tmp_path / "db", shared=True, lock_timeout=3600)
    threading.Timer(0.2, graph.close).start()
    with pytest.raises(knotwork.ClosedError):
        graph.write()
    holder.commit()
