"""The columns that state a feature: a firm's minimum, its group's limit, or a worker's places.

Only a clear heading is taken. Under any other the column is passed over, and `summary` warns of it.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from robust_cp.formats.guessing.choosing import Backing, Proposal, backed, in_doubt, possible
from robust_cp.formats.guessing.columns import SAMPLE, Column, ProfiledTable, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.headings import (
    group_kind,
    limited_kind,
    states_minimum,
    states_places,
    words,
)
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.schemes.model import Reading


def are_stated_in(header: Sequence[str]) -> bool:
    """Whether a heading states a feature. The first rows of a long table may not show it."""
    return any(states_minimum(h) or states_places(h) or limited_kind(h) for h in header[:SAMPLE])


def settle(table: ProfiledTable, columns: Sequence[Column], groups: Collection[str] = ()) -> None:
    """Take those of the `columns` that state a feature. `groups` are the names in --groups."""
    counts = [c for c in table.table.paced(columns) if c.heading and any(map(is_number, c.filled))]
    if table.side == "worker":
        found = [column for column in counts if states_places(column.heading)]
        table.settle(backed(Backing.HEADINGS, capacity=found[0].index) if len(found) == 1 else [])
        return
    found = [column for column in counts if _holds_minimums(table, column)]
    if len(found) == 1 and (table.reading.capacity is not None or table.options.has_capacities):
        table.settle(backed(Backing.HEADINGS, minimum=found[0].index))
    group = table.settle(_propose_group(table, columns, counts, groups)).group
    limit = None if group is None else _limit_column(table.reading.table, group)
    table.columns = [column for column in table.columns if column.index != limit]


def _holds_minimums(table: ProfiledTable, column: Column) -> bool:
    """Under a bare "Min" may stand marks or minutes, so there the numbers must fit the seats."""
    if not states_minimum(column.heading):
        return False
    if any(map(vocabulary.COUNTED.fullmatch, words(column.heading))):
        return True
    seats = table.reading.capacity
    pairs = ((cell_at(row, column.index), cell_at(row, seats)) for _, row in table.rows[:SAMPLE])
    fits = [float(a) <= float(b) for a, b in pairs if a.isdecimal() and b.isdecimal()]
    return all(map(str.isdecimal, column.cells)) and 2 * sum(fits) >= len(fits)


def _propose_group(
    table: ProfiledTable, columns: Sequence[Column], counts: list[Column], groups: Collection[str]
) -> list[Proposal]:
    """The column that names the groups of --groups, or those whose limit the table has."""
    headed = [c for c in columns[:SAMPLE] if c.filled and group_kind(c.heading)]
    if groups:
        # Small numbers are names by chance, so they need the heading too.
        texts = (column for column in columns[:SAMPLE] if column.heading and column.numbers < 1)
        found = [column for column in headed if any(cell in groups for cell in column.filled)]
        found = found or [c for c in texts if share(groups.__contains__, c.cells) > 0.5]
    else:
        limited = {c: _limit_column(table.reading.table, c.index) for c in headed}
        limits = [column.index for column in counts if column.index in limited.values()]
        # A firm is in one group, so of a supervisor's limit and a department's, neither is taken.
        found = [column for column in headed if [limited[column]] == limits]
    if len({_partition(table, column) for column in found}) == 1:  # such as a name and a number
        return backed(Backing.HEADINGS, group=found[0].index)
    rivals = (possible(table.ignoring(found, column), group=column.index) for column in found)
    return in_doubt(f"{table.where(*found)} could both name the groups.", *rivals)


def _partition(table: ProfiledTable, column: Column) -> tuple[int, ...]:
    """Which rows have the same cell in this column."""
    first: dict[str, int] = {}
    rows = table.table.paced(table.rows)
    return tuple(first.setdefault(cell_at(row, column.index), line) for line, row in rows)


def _limit_column(table: Table, group: int) -> int | None:
    """The one column that is headed as the limit of those in column `group`."""
    kind, headings = group_kind(table.heading(group)), enumerate(table.header[:SAMPLE])
    found = [c for c, word in headings if kind and limited_kind(word) == kind]
    found = [column for column in found if not table.ignored(column)]
    return found[0] if len(found) == 1 else None


def with_limits(readings: Iterable[Reading]) -> tuple[Reading, ...]:
    """The readings, and after each firms' table that has its groups' limits, a reading of those."""
    every = []
    for reading in readings:
        every.append(reading)
        group = reading.group
        if group is not None and (limit := _limit_column(reading.table, group)) is not None:
            place = ("separator", "header", "skip", "where", "profile", "changes")
            bare = Reading(reading.source, **{key: getattr(reading, key) for key in place})
            every.append(replace(bare, side="group", name=(group,), capacity=limit))
    return tuple(every)
