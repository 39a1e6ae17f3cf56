"""Prints Markdown tables."""

from statistics import geometric_mean

from .race import Outcome
from .timing import DID_NOT_FINISH, Timing

TITLES = {
    "warm": "Warm",
    "fresh": "On a freshly opened file",
    "commit": "After a small commit",
    "threads": "Knotwork's default against one thread",
}


def print_suite(title: str, outcomes: list[Outcome], modes: list[str], timeout: float) -> None:
    print(f"\n## {title}")
    if reused := sum(outcome.reused for outcome in outcomes):
        print(
            f"\n**Ladybug's timings and answers are reused from an earlier run** for {reused} of"
            f" {len(outcomes)} questions."
        )
    for mode in modes:
        if timed := [outcome for outcome in outcomes if mode in outcome.ours]:
            print_table(mode, timed, timeout)
    remarks = [
        f"- `{outcome.question.name}`: {remark}"
        for outcome in outcomes
        for remark in outcome.faults + outcome.notes
    ]
    if remarks:
        print("", *remarks, sep="\n")


def print_table(mode: str, outcomes: list[Outcome], timeout: float) -> None:
    print(f"\n### {TITLES[mode]}\n")
    if mode == "threads":
        print("| Question | Default | One thread | Lead |\n|---|--:|--:|--:|")
    else:
        print("| Question | Knotwork | Ladybug | Lead | Ladybug's best |\n|---|--:|--:|--:|---|")
    leads: dict[str, float] = {}
    # A question that Knotwork did not finish counts at the time limit, which flatters Knotwork.
    bound = ""
    for outcome in outcomes:
        name, ours, rival = outcome.question.name, outcome.ours[mode], outcome.rival[mode]
        lead = ""
        if rival.seconds and ours.seconds:
            leads[name] = rival.seconds / ours.seconds
            lead = ratio(leads[name])
        elif rival.seconds and DID_NOT_FINISH in (ours.failure or ""):
            leads[name] = rival.seconds / timeout
            lead, bound = f"under {ratio(leads[name])}", "under "
        form = "" if mode == "threads" else f" {rival.form} |"
        print(f"| {name} | {cell(ours)} | {cell(rival)} | {lead} |{form}")

    counted = {o.question.name for o in outcomes if o.question.in_mean} & leads.keys()
    if counted:
        mean = geometric_mean(leads[name] for name in counted)
        worst = min(leads, key=leads.__getitem__)
        print(f"\nGeometric mean of {len(counted)}: {bound}**{ratio(mean)}**.", end=" ")
        print(f"Worst: **{ratio(leads[worst])}** ({worst}).")
        if left_out := [o.question.name for o in outcomes if o.question.name not in counted]:
            print(f"Not in the mean: {', '.join(left_out)}.")


def cell(timing: Timing) -> str:
    if timing.seconds is None:
        # The details of an error are listed below the tables.
        return (timing.failure or "").partition(":")[0]
    if timing.seconds < 1e-3:
        return f"{timing.seconds * 1e6:.1f} µs"
    return f"{timing.seconds * 1e3:.2f} ms" if timing.seconds < 1 else f"{timing.seconds:.2f} s"


def ratio(lead: float) -> str:
    return f"{lead:.2g}x" if lead < 1 else f"{lead:.1f}x"
