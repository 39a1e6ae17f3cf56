import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import knotwork
import pytest

POSIX = pytest.mark.skipif(os.name != "posix", reason="it needs fork or signals")
ENDLESS = "UNWIND range(1, 1000000000000000) AS i CALL { RETURN 1 AS one } RETURN count(*)"
ADD = "MERGE (c:Counter) SET c.n = coalesce(c.n, 0) + 1"


def add_five(path):
    for _ in range(5):
        with knotwork.open(path, lock_timeout=60) as graph:
            graph.query(ADD)


def read_count(path):
    return knotwork.open(path, read_only=True).query("MATCH (c) RETURN c.n").single()


def test_threads_take_turns_to_write():
    graph = knotwork.open_in_memory(lock_timeout=60)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(graph.query, [ADD] * 400))
    assert graph.query("MATCH (c) RETURN c.n").single() == 400


def test_other_threads_run_during_a_query_and_can_stop_it():
    graph = knotwork.open_in_memory()
    threading.Timer(0.2, graph.close).start()
    with pytest.raises((knotwork.CancelledError, knotwork.ClosedError)):
        graph.query(ENDLESS)


@pytest.mark.parametrize("text", [ENDLESS, f"CREATE () WITH 1 AS x {ENDLESS}"])
def test_ctrl_c_stops_a_query_and_keeps_nothing(text):
    # A process that a shell starts in the background ignores the signal, and Python leaves it so.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    tx = knotwork.open_in_memory().write()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        tx.query(text)
    assert tx.query("MATCH (n) RETURN n").rows == []


@pytest.mark.parametrize("start", [pytest.param("fork", marks=POSIX), "spawn"])
def test_processes_write_in_turn_and_read_beside_a_writer(start, tmp_path):
    path = tmp_path / "db"
    with multiprocessing.get_context(start).Pool(3) as pool:
        pool.map(add_five, [path] * 3)
        with knotwork.open(path).write() as tx:
            tx.query(ADD)
            assert pool.map(read_count, [path] * 3) == [15] * 3
        assert pool.apply(read_count, [path]) == 16


@POSIX
def test_a_forked_child_cannot_use_its_parents_handle(tmp_path):
    graph = knotwork.open(tmp_path / "db")

    def child():
        pytest.raises(knotwork.ClosedError, graph.query, ADD)

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    assert process.exitcode == 0
    assert graph.query(ADD).summary["nodes_created"] == 1


@POSIX
def test_a_signal_handler_can_close_the_graph_under_a_query():
    graph = knotwork.open_in_memory()
    tx = graph.write()
    previous = signal.signal(signal.SIGUSR1, lambda *_: graph.close())
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGUSR1]).start()
    with pytest.raises((knotwork.CancelledError, knotwork.ClosedError)):
        tx.query(ENDLESS)
    signal.signal(signal.SIGUSR1, previous)
    pytest.raises(knotwork.ClosedError, tx.commit)


@POSIX
@pytest.mark.parametrize("in_memory", [False, True])
def test_a_forked_child_does_not_wait_for_its_parents_threads(in_memory, tmp_path):
    graph = knotwork.open_in_memory() if in_memory else knotwork.open(tmp_path / "db")
    tx = graph.write()

    def child():
        signal.alarm(20)
        pytest.raises(knotwork.ClosedError, tx.commit)
        with contextlib.suppress(knotwork.ClosedError):
            graph.close()

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(tx.query, f"CREATE () WITH 1 AS x {ENDLESS}")
        time.sleep(0.3)
        process = multiprocessing.get_context("fork").Process(target=child)
        process.start()
        process.join()
        graph.close()
        assert isinstance(writing.exception(), knotwork.CancelledError)
    assert process.exitcode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_rows_that_pass_the_memory_limit_give_an_error_near_it():
    script = """if True:
        import knotwork
        try:
            text = "UNWIND range(1, 100000000) AS i RETURN {a: i}"
            knotwork.open_in_memory().query(text, memory=100 << 20)
        except knotwork.LimitError:
            status = open("/proc/self/status").read()
            print(int(status.split("VmHWM:")[1].split()[0]) >> 10)
    """
    assert int(subprocess.check_output([sys.executable, "-c", script])) < 200
