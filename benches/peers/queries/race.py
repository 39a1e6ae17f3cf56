"""Runs a question in both engines and each mode, and checks that the answers agree."""

import hashlib
import json
import math
from contextlib import closing
from dataclasses import asdict, dataclass, field

import ladybug

from .answers import difference
from .dataset import SmallCommit
from .engines import Engine, Knotwork, Ladybug
from .folder import Folder
from .question import Question, used_by
from .suite_small import ROWS
from .timing import DID_NOT_FINISH, Job, Timing, Worker

PEER_FORMS = ("prepared", "literal")
# No mode is quicker than `warm`. So a text and form that was this much slower when warm than the
# best in another mode cannot win that mode, and is not timed in it.
HOPELESS_FACTOR = 2


@dataclass(frozen=True)
class Settings:
    modes: list[str]
    runs: int
    timeout: float
    reuse_peer: bool


@dataclass
class Outcome:
    """A question's timings by mode. In the mode `threads`, the rival is Knotwork on one thread."""

    question: Question
    ours: dict[str, Timing] = field(default_factory=dict)
    rival: dict[str, Timing] = field(default_factory=dict)
    # By the position of Ladybug's text, and its form.
    peer_warm_seconds: dict[tuple[int, str], float] = field(default_factory=dict)
    reused: bool = False
    # Each of these makes the exit code 1.
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Race:
    """The questions on one graph."""

    def __init__(
        self, folder: Folder, small_commit: SmallCommit, settings: Settings, worker: Worker
    ) -> None:
        self.folder = folder
        self.small_commit = small_commit
        self.settings = settings
        self.worker = worker
        self.parameters = folder.manifest["parameters"]
        self.saved_path = folder.path / "ladybug-results.json"
        self.saved = json.loads(self.saved_path.read_text()) if self.saved_path.exists() else {}

    def run(self, question: Question) -> Outcome:
        outcome = Outcome(question)
        # A write is timed only warm.
        modes = [mode for mode in self.settings.modes if mode == "warm" or not question.undo]
        for mode in modes:
            outcome.ours[mode] = ours = self.time_ours(outcome, mode)
            if mode == "threads":
                rival = self.time(Knotwork, question, question.text, "one thread", mode)
            elif question.peer_absent:
                rival = Timing(failure=question.peer_absent)
            else:
                rival = self.recall_or_time_peer(outcome, mode)
            outcome.rival[mode] = rival
            check(outcome, mode, ours, rival)
        return outcome

    def explain(self, question: Question) -> list[list[object]]:
        with closing(Knotwork(self.folder.database(Knotwork))) as database:
            text, values = "EXPLAIN " + question.text, self.values(question)
            return database.runner(text, values, "default", self.settings.timeout)()

    def values(self, question: Question) -> dict[str, object]:
        return {**self.parameters, **({"rows": ROWS} if question.undo else {})}

    def time(self, engine: Engine, question: Question, text: str, form: str, mode: str) -> Timing:
        writes = mode == "commit" or question.undo
        job = Job(
            engine=engine,
            database=self.folder.copy(engine) if writes else self.folder.database(engine),
            question=question,
            text=text,
            form=form,
            mode=mode,
            parameters=self.values(question),
            small_commit=self.small_commit,
            runs=self.settings.runs,
            timeout=self.settings.timeout,
        )
        return self.worker.time(job)

    def time_ours(self, outcome: Outcome, mode: str) -> Timing:
        warm = outcome.ours.get("warm")
        # What did not finish warm is not tried again.
        if warm and (mode == "threads" or DID_NOT_FINISH in (warm.failure or "")):
            return warm
        return self.time(Knotwork, outcome.question, outcome.question.text, "default", mode)

    def recall_or_time_peer(self, outcome: Outcome, mode: str) -> Timing:
        question = outcome.question
        texts = question.peer_texts or (question.text,)
        # Saved figures are used only for the same texts, values and release of Ladybug.
        values = [used_by(text, self.parameters) for text in texts]
        basis = repr((texts, values, self.small_commit, ladybug.__version__))
        key = f"{question.name} {mode} {hashlib.sha256(basis.encode()).hexdigest()[:16]}"
        if self.settings.reuse_peer and key in self.saved:
            outcome.reused = True
            return Timing(**self.saved[key])
        best = self.time_peer(outcome, texts, mode)
        self.saved[key] = asdict(best)
        self.saved_path.write_text(json.dumps(self.saved))
        return best

    def time_peer(self, outcome: Outcome, texts: tuple[str, ...], mode: str) -> Timing:
        """Ladybug's best time over all its texts, both prepared and with literals."""
        warm = outcome.peer_warm_seconds
        candidates = [(number, form) for number in range(len(texts)) for form in PEER_FORMS]
        timings: list[Timing] = []
        best = Timing()
        for number, form in sorted(candidates, key=lambda candidate: warm.get(candidate, 0)):
            if best.seconds and warm.get((number, form), 0) > HOPELESS_FACTOR * best.seconds:
                break
            timing = self.time(Ladybug, outcome.question, texts[number], form, mode)
            timing.form = f"text {number + 1}, {form}" if len(texts) > 1 else form
            if timing.failure:
                outcome.notes.append(f"{mode}: Ladybug ({timing.form}) {timing.failure}")
            if mode == "warm":
                warm[number, form] = timing.seconds or math.inf
            timings.append(timing)
            best = min(timings, key=lambda timing: timing.seconds or math.inf)
        for timing in timings:
            if differs := first_difference(best, timing):
                outcome.faults.append(f"{mode}: Ladybug's {best.form} and {timing.form}: {differs}")
        return best


def first_difference(left: Timing, right: Timing) -> str | None:
    """Series differ in length, so only the runs that both made are compared."""
    return next(filter(None, map(difference, left.answers, right.answers)), None)


def check(outcome: Outcome, mode: str, ours: Timing, rival: Timing) -> None:
    name = "one thread" if mode == "threads" else "Ladybug"
    if differs := first_difference(ours, rival):
        outcome.faults.append(f"{mode}: MISMATCH of Knotwork and {name}: {differs}")
    for timing in (ours, rival) if mode == "threads" else (ours,):
        if timing.failure and DID_NOT_FINISH not in timing.failure:
            outcome.faults.append(f"{mode}: Knotwork {timing.failure}")
    if [] in ours.answers:
        outcome.notes.append(f"{mode}: the answer has no rows")
