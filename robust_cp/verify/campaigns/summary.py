"""What a tally amounts to: the table of rows, the kinds of market, and what is missing."""

from robust_cp.runtime.errors import counted
from robust_cp.verify.campaigns.sizes import BANDS, COLUMNS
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


def never_in_range(tally: Tally) -> list[str]:
    """The methods that every market of the run was outside the range of."""
    if not tally.instances:
        return []
    return [name for name in ALL_METHODS if tally.rows[name, OUTSIDE] == tally.instances]


def class_counts(tally: Tally) -> dict[str, int]:
    """How many markets fell into each class."""
    return {name: tally.classes[name] for name in CLASSES}


def size_counts(tally: Tally) -> list[dict[str, int | None]]:
    """For each band of sizes, its `sizes.COLUMNS`. The last band has no most workers."""
    ends = [*(least - 1 for least in BANDS[1:]), None]
    return [
        {"least_workers": least, "most_workers": most}
        | {column: tally.sizes[least, column] for column in COLUMNS}
        for least, most in zip(BANDS, ends, strict=True)
    ]


def size_table(tally: Tally) -> tuple[list[str], list[list[str]]]:
    """The same as a header and rows of text."""
    rows = []
    for band in size_counts(tally):
        least, most = band["least_workers"], band["most_workers"]
        workers = f"{least} or more" if most is None else f"{least} to {most}"
        rows.append([workers, *(f"{band[column]:,}" for column in COLUMNS)])
    return ["Workers", *map(str.capitalize, COLUMNS)], rows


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
    late = sorted({name for name, status in tally.rows if status == TIMED_OUT})
    if late:
        return f"{', '.join(late)} ran out of time on some markets. Raise the time limit."
    if not tally.instances:
        return "No market was examined."
    idle = [name for name in plan.named_subjects if not tally.rows[name, AGREED]]
    if idle:
        remedy = "Give markets in its range, or describe it with --only."
        return f"{', '.join(idle)} was compared on no market. {remedy}"
    if tally.unconfirmed:
        markets = counted(tally.unconfirmed, "market")
        return f"No oracle could be compared on {markets}. Give smaller ones."
    return None
