"""What a tally amounts to."""

from robust_cp.errors import counted
from robust_cp.verify.campaigns.tally import Tally
from robust_cp.verify.comparison.classes import CLASSES
from robust_cp.verify.comparison.record import AGREED, DISAGREED, OUTSIDE, SKIPPED, TIMED_OUT
from robust_cp.verify.plan import ALL_METHODS, EXTRAS, Plan

STATUSES = (AGREED, DISAGREED, OUTSIDE, TIMED_OUT, SKIPPED)


def table(tally: Tally) -> dict[str, dict[str, int]]:
    """For each row, the markets on which it ran and the number with each status."""
    present = {name for name, _ in tally.rows}
    rows = {}
    for name in dict.fromkeys([*ALL_METHODS, *EXTRAS, *sorted(present)]):
        if name in present:
            row = {status: tally.rows[name, status] for status in STATUSES}
            rows[name] = {"run": row[AGREED] + row[DISAGREED] + row[TIMED_OUT], **row}
    return rows


def class_counts(tally: Tally) -> dict[str, int]:
    return {name: tally.classes[name] for name in CLASSES}


def count_distribution(tally: Tally) -> list[dict[str, int]]:
    """How many markets of an exhaustive run have each number of robust matchings."""
    return [
        {"profiles": profiles, "robust_matchings": count, "markets": markets}
        for (profiles, count), markets in sorted(tally.markets_by_count.items())
    ]


def shortfall(tally: Tally, plan: Plan) -> str | None:
    """Why a run without findings still proves less than it set out to."""
    if tally.files_cut_short:
        files = counted(tally.files_cut_short, "file")
        return f"The duration ended with {files} unfinished. Raise --duration."
    if late := sorted({name for name, status in tally.rows if status == TIMED_OUT}):
        return f"{', '.join(late)} ran out of time on some markets. Raise the time limit."
    if not tally.instances:
        return "No market was examined."
    named = plan.subjects if plan.methods or plan.solver else ()
    if idle := [name for name in named if not tally.rows[name, AGREED]]:
        return f"{', '.join(idle)} was compared on no market. Give markets in its range."
    if tally.unconfirmed:
        markets = counted(tally.unconfirmed, "market")
        return f"No oracle could be compared on {markets}. Give smaller ones."
    return None
