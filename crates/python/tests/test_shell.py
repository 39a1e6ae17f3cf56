"""The command's shell, on a terminal."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

termios = pytest.importorskip("termios")


def test_tables_fit_the_terminal_and_exit_needs_no_semicolon(tmp_path):
    import fcntl
    import struct

    terminal, other_end = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 60, 0, 0))
    command = [Path(sys.executable).with_name("knotwork"), "query", tmp_path / "a.knot"]
    environment = os.environ | {"KNOTWORK_HISTORY": "", "TERM": "xterm"}
    shell = subprocess.Popen(
        command, stdin=other_end, stdout=other_end, stderr=other_end, env=environment
    )
    os.close(other_end)

    def until_prompt():
        seen = b""
        while not (b"\n" in seen and seen.rsplit(b"\n", 1)[1].count(b"knotwork> ")):
            seen += os.read(terminal, 65536)
        return seen.decode()

    def answer(line):
        os.write(terminal, line.encode() + b"\r")
        return until_prompt()

    until_prompt()
    answer(":param x => 'ab' + 'c'")
    long = "UNWIND range(1, 150) AS i RETURN i, apoc.text.repeat($x, 50);"
    fitted = answer(long)
    assert f"\n100  {('abc' * 50)[:54]}…\r" in fitted and "50 more row(s)" in fitted
    answer(":full")
    assert f"\n150  {'abc' * 50}\r" in answer(long)
    os.write(terminal, b"exit\r")
    assert shell.wait(60) == 0
    os.close(terminal)
