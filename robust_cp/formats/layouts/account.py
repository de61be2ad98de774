"""The line that says how a table was read."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from robust_cp.formats.parsing.table import Table, letters
from robust_cp.runtime.errors import show

READ_AS = {"lists": "choices", "ranks": "ranks (1 is best)", "scores": "scores (high is good)"}
_MOST_NAMED = 8  # columns or runs of columns in one phrase


def note_reading(table: Table, parts: Iterable[str], used: Iterable[int | None]) -> None:
    """Say what was read where, and which headed columns are not among those `used`."""
    taken = set(used)
    table.require_nothing_hidden(taken)
    passed = [c for c, word in enumerate(table.paced(table.header)) if word and c not in taken]
    phrases = list(filter(None, parts))
    if passed:
        headings = [_short(table.heading(column)) for column in passed[:_MOST_NAMED]]
        rest = f" and {span(passed[_MOST_NAMED:])}" if passed[_MOST_NAMED:] else ""
        phrases.append(f"passed over {', '.join(headings)}{rest}")
    table.options.note(f"{table.origin}: {', '.join(phrases)}.")


def held_in(what: str, *columns: int | None) -> str:
    """A part of that line; empty if there is no such column.

    >>> held_in("ranks", 2, 3, 4), held_in("seats", None)
    ('ranks in C to E', '')
    """
    present = [column for column in columns if column is not None]
    return f"{what} in {span(present)}" if present else ""


def span(columns: Sequence[int]) -> str:
    """Columns by their letters, in the order given.

    >>> span([1, 2]), span([4, 0, 1, 2])
    ('B and C', 'E and A to C')
    """
    runs: list[str] = []
    for _, pairs in groupby(enumerate(columns), lambda pair: pair[1] - pair[0]):
        run = [column for _, column in pairs]
        runs += map(letters, run) if len(run) < 3 else [f"{letters(run[0])} to {letters(run[-1])}"]
    if len(runs) > _MOST_NAMED:
        runs[_MOST_NAMED - 1 :] = ["others"]
    return f"{', '.join(runs[:-1])} and {runs[-1]}" if len(runs) > 1 else runs[0]


def _short(heading: str) -> str:
    plain = len(heading) <= 40 and heading.isprintable() and "," not in heading
    return heading if plain else show(heading[:37] + "..." if len(heading) > 40 else heading)
