"""The command line. Tables go to standard output, and progress to standard error."""

import argparse
import os
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import ladybug

from . import (
    followers,
    social,
    suite_analysis,
    suite_complex,
    suite_lsqb,
    suite_short,
    suite_small,
)
from .dataset import SmallCommit
from .folder import Folder
from .question import Question
from .race import Race, Settings
from .report import TITLES, print_suite
from .timing import Worker

SUITES = {
    "analysis": suite_analysis.QUESTIONS,
    "complex": suite_complex.QUESTIONS,
    "short": suite_short.QUESTIONS,
    "lsqb": suite_lsqb.QUESTIONS,
    "small": suite_small.QUESTIONS,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m queries",
        description="Races Knotwork's queries against Ladybug's. The exit code is 1 if answers"
        " differ or Knotwork fails.",
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}; all by default")
    add("--only", nargs="+", metavar="NAME", help="questions, by name or its start, such as ic1")
    add("--modes", default=",".join(TITLES), help="default: %(default)s")
    add("--runs", type=int, default=5, help="default 5; fewer if slow, more if quick and warm")
    add("--scale", type=float, default=1, help="the graph of followers stops growing at 1")
    add("--timeout", type=float, default=30, metavar="SECONDS", help="for one run; default 30")
    add("--data", type=Path, metavar="FOLDER", help="keep and reuse data and databases here")
    add("--profile", action="store_true", help="print Knotwork's plan for each question")
    add("--reuse-peer", action="store_true", help="take Ladybug's results from the data folder")
    arguments = parser.parse_args()

    modes = arguments.modes.split(",")
    if unknown := (set(arguments.suites) - SUITES.keys()) | (set(modes) - TITLES.keys()):
        parser.error(f"no such suite or mode: {', '.join(sorted(unknown))}")
    arguments.suites = arguments.suites or list(SUITES)
    arguments.modes = [mode for mode in TITLES if mode in modes]
    for name in arguments.only or []:
        if not any(chosen(suite, [name]) for suite in arguments.suites):
            parser.error(f"no such question in these suites: {name}")
    if min(arguments.runs, arguments.scale, arguments.timeout) <= 0:
        parser.error("--runs, --scale and --timeout must be positive")
    if arguments.reuse_peer and not arguments.data:
        parser.error("--reuse-peer needs --data")
    return arguments


def chosen(suite: str, only: list[str] | None) -> list[Question]:
    """A whole name picks that question. Otherwise `ic1` picks `ic1_...`, but not `ic10_...`."""
    questions = SUITES[suite]
    if only is None:
        return questions
    starts = tuple(f"{name}_" for name in set(only) - {question.name for question in questions})
    return [q for q in questions if q.name in only or q.name.startswith(starts)]


def graph_of(suite: str, data: Path, scale: float) -> tuple[Folder, SmallCommit]:
    if suite in ("analysis", "small"):
        capped = min(scale, 1)
        folder = Folder(data / f"followers-{capped:g}", lambda: followers.generate(capped))
        return folder, followers.SMALL_COMMIT
    return Folder(data / f"social-{scale:g}", lambda: social.generate(scale)), social.SMALL_COMMIT


def run_suite(suite: str, arguments: argparse.Namespace, data: Path, worker: Worker) -> bool:
    """Prints the suite's tables, and says whether all went well."""
    questions = chosen(suite, arguments.only)
    if not questions:
        return True
    settings = Settings(arguments.modes, arguments.runs, arguments.timeout, arguments.reuse_peer)
    folder, small_commit = graph_of(suite, data, arguments.scale)
    race = Race(folder, small_commit, settings, worker)
    outcomes = []
    try:
        for question in questions:
            print(question.name, file=sys.stderr)
            if arguments.profile:
                plan = ["  ".join(map(str, row)) for row in race.explain(question)]
                print(f"\nThe plan of `{question.name}`:\n\n```", *plan, "```", sep="\n")
            outcomes.append(race.run(question))
    finally:
        folder.drop_copies()
    print_suite(f"{suite}: {folder.size()}", outcomes, settings.modes, settings.timeout)
    sys.stdout.flush()
    return not any(outcome.faults for outcome in outcomes)


def main() -> int:
    arguments = parse_arguments()
    print(f"# Knotwork and Ladybug {ladybug.__version__}, on {os.cpu_count()} cores\n")
    print("Times are medians. A lead is the rival's time divided by Knotwork's.")
    print("The data and texts are our own. These are not LDBC benchmark results.")
    with tempfile.TemporaryDirectory() as scratch, closing(Worker()) as worker:
        data = (arguments.data or Path(scratch)).resolve()
        passed = [run_suite(suite, arguments, data, worker) for suite in arguments.suites]
    if not all(passed):
        print("\n**Answers differ, or Knotwork failed.** See the lists above.")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
