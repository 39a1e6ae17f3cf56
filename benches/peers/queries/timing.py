"""Times one text, in one engine and one mode.

The timing is done in a second process, so that an engine that crashes or ignores its time limit
costs one figure and not the whole run.
"""

import multiprocessing
import signal
import statistics
import time
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from .answers import Rows, difference, normalised
from .dataset import SmallCommit
from .engines import DidNotFinish, Engine, Parameters
from .question import Question

# A series has this long for each run that was asked for, so slow questions are repeated less.
SECONDS_PER_RUN = 0.2
# A warm series goes on until its runs add up to this, so quick questions are repeated more.
LEAST_WARM_SECONDS = 0.03
MOST_RUNS = 200
# How long after its time limit a question's process is ended.
GRACE_SECONDS = 10

DID_NOT_FINISH = "did not finish"

# The seconds and the rows of each run.
Runs = Generator[tuple[float, Rows], None, None]


@dataclass(frozen=True)
class Job:
    engine: Engine
    database: Path
    question: Question
    text: str
    form: str
    mode: str
    parameters: Parameters
    small_commit: SmallCommit
    runs: int
    timeout: float


@dataclass
class Timing:
    """The median of a series, or else why there is none."""

    seconds: float | None = None
    failure: str | None = None
    form: str = ""
    # The rows after each commit in the mode `commit`. The other modes have one answer.
    answers: list[Rows] = field(default_factory=list)


class Worker:
    """The second process. Another takes its place if it dies."""

    def __init__(self) -> None:
        self.pool = self.start()

    @staticmethod
    def start() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))

    def time(self, job: Job) -> Timing:
        try:
            return self.pool.submit(time_series, job).result()
        except BrokenProcessPool:
            self.pool.shutdown()
            self.pool = self.start()
            return Timing(failure="crashed or hung")
        except DidNotFinish:
            return Timing(failure=f"{DID_NOT_FINISH} in {job.timeout:g} s")
        except Exception as error:  # noqa: BLE001 - whatever an engine raises goes in the report
            first_line = str(error).partition("\n")[0]
            return Timing(failure=f"failed: {type(error).__name__}: {first_line}")

    def close(self) -> None:
        self.pool.shutdown()


def time_series(job: Job) -> Timing:
    series = {"fresh": fresh_runs, "commit": runs_after_commits}.get(job.mode, warm_runs)
    least = LEAST_WARM_SECONDS if series is warm_runs else 0
    times: list[float] = []
    answers: list[Rows] = []
    runs = series(job)
    for seconds, rows in islice(runs, max(job.runs, MOST_RUNS)):
        times.append(seconds)
        answers.append(normalised(rows, job.question.unordered_lists))
        spent = sum(times)
        if spent > SECONDS_PER_RUN * job.runs or (len(times) >= job.runs and spent >= least):
            break
    runs.close()
    if job.mode != "commit":
        for later in answers[1:]:
            if differs := difference(answers[0], later):
                return Timing(failure=f"failed: two runs gave {differs}")
        del answers[1:]
    return Timing(statistics.median(times), form=job.form, answers=answers)


def timed(run: Callable[[], Rows], job: Job) -> tuple[float, Rows]:
    # Nothing handles the alarm, so it ends this process.
    signal.alarm(int(job.timeout) + GRACE_SECONDS)
    try:
        start = time.perf_counter()
        rows = run()
        return time.perf_counter() - start, rows
    finally:
        signal.alarm(0)


def warm_runs(job: Job) -> Runs:
    with closing(job.engine(job.database)) as database:
        run = database.runner(job.text, job.parameters, job.form, job.timeout)
        is_warm = False
        while True:
            outcome = timed(run, job)
            if job.question.undo:
                database.commit([job.question.undo], {})
            if is_warm:
                yield outcome
            is_warm = True


def fresh_runs(job: Job) -> Runs:
    while True:
        with closing(job.engine(job.database)) as database:
            yield timed(database.runner(job.text, job.parameters, job.form, job.timeout), job)


def runs_after_commits(job: Job) -> Runs:
    """Every series makes the same commits from the same start, so their answers compare."""
    with closing(job.engine(job.database)) as database:
        # Undoing comes first, because the series before this one may have crashed.
        database.commit(job.small_commit.undo, job.parameters)
        run = database.runner(job.text, job.parameters, job.form, job.timeout)
        timed(run, job)
        for step, stranger in enumerate(job.parameters["strangers"], 1):
            values = {**job.parameters, "step": step, "stranger": stranger}
            database.commit(job.small_commit.change, values)
            yield timed(run, job)
