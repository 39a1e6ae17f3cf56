import os
import signal
import subprocess
import sysconfig
from pathlib import Path

import knotwork
import pytest

COMMAND = Path(sysconfig.get_path("scripts")) / "knotwork"


def test_the_command_comes_with_the_package(tmp_path):
    def run(*arguments):
        done = subprocess.run([COMMAND, *arguments], cwd=tmp_path, capture_output=True, check=False)
        return done.returncode, done.stdout.decode()

    (tmp_path / "straßen.txt").write_text("1 2\n2 3\n")
    assert run("import", "roads.knot", "straßen.txt")[0] == 0
    query = "MATCH ({id: 1})-[*2]->(b) RETURN b.id AS id"
    assert run("query", "roads.knot", query, "--format=csv") == (0, "id\n3\n")
    assert [run("stats", "absent.knot")[0], run("--no-such-flag")[0]] == [1, 2]
    with knotwork.open(tmp_path / "roads.knot") as graph:
        assert graph.query(query).single() == 3


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_stops_the_command_without_a_traceback(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([COMMAND, "import", "db", "-"], cwd=tmp_path, **pipes) as command:
        # More than a pipe holds, so the command is at work by the time this is written.
        command.stdin.write(b"1 2\n" * (1 << 20))
        command.stdin.flush()
        command.send_signal(signal.SIGINT)
        assert command.stderr.read() == b"error: interrupted; nothing was changed\n"
    assert command.returncode == 1
