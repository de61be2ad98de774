"""The profile of each column: what its heading says, and what its first cells are like."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from robust_cp.formats.extraction.table_parts import selected
from robust_cp.formats.guessing.choosing import Proposal, choose
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import headings, vocabulary
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.formats.parsing.ordinals import numbered, rank_in
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.parsing.timestamps import is_moment
from robust_cp.formats.schemes.model import Reading

SAMPLE = 100  # filled cells of a column, or columns of a row
MANY_ROWS = 2000  # from which the run of a table's rows is judged


def share(test: Callable[[str], object], cells: Sequence[str]) -> float:
    """The part of these cells that pass the test; 0 if there are none."""
    return sum(1 for cell in cells if test(cell)) / len(cells) if cells else 0.0


def is_value(cell: str) -> bool:
    """Whether a cell is a number, alone or in words such as "2nd choice"."""
    return is_number(cell) or rank_in(cell) is not None


def is_ordinal(cell: str) -> bool:
    place = None if is_number(cell) else rank_in(cell)
    return place is not None and place.is_ordinal


def whole_numbers(cells: Iterable[str]) -> list[int]:
    return [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 10]


def _once(figure: Callable[["Column"], Any]) -> Any:
    """A figure that is worked out when it is first asked for: a table may have 50,000 columns."""
    return cached_property(figure)


class Column:
    def __init__(self, index: int, heading: str, filled: Iterable[str] = (), rows: int = 0) -> None:
        self.index, self.heading = index, heading
        self.filled = list(filled)  # its first filled cells, however far down they stand
        self.rows = rows  # among which those stand

    role = _once(lambda self: headings.role(self.heading))
    place = _once(lambda self: numbered(self.heading))
    direction = _once(lambda self: headings.direction(self.heading))
    means_seats = _once(lambda self: headings.means_seats(self.heading))
    means_minimum = _once(lambda self: headings.means_minimum(self.heading))
    counts = _once(lambda self: vocabulary.COUNTS.match(" ".join(headings.words(self.heading))))
    says_no_name = _once(lambda self: headings.says_no_name(self.heading))
    # The filled cells that are no padding, such as N/A or 0, and the shares of some kinds of those.
    cells = _once(lambda self: [cell for cell in self.filled if not is_padding(cell)])
    numbers = _once(lambda self: share(is_number, self.cells))
    ordinals = _once(lambda self: share(is_ordinal, self.cells))
    values = _once(lambda self: share(is_value, self.cells))
    times = _once(lambda self: share(is_moment, self.cells))
    # Whether they mostly differ, as names do but for a few second submissions.
    is_varied = _once(lambda self: 3 * len(set(self.filled)) >= 2 * len(self.filled))

    @cached_property
    def is_counter(self) -> bool:
        """Whether its cells just number their rows, with gaps where rows were deleted."""
        numbers = whole_numbers(self.filled)
        is_rising = len(numbers) == len(self.filled) > 0 and all(
            a < b for a, b in pairwise(numbers)
        )
        return is_rising and numbers[-1] <= 2 * len(numbers) + 10

    def entries(self, others: Roster) -> list[str]:
        """Like `cells`, but with padding that is someone's name."""
        is_padded = len(self.cells) < len(self.filled)
        return (
            [cell for cell in self.filled if not others.is_blank(cell)]
            if is_padded
            else self.filled
        )


class ProfiledTable:
    """A table whose header is known, with the columns that the user has not asked to pass over.

    `reading` is what is settled so far. `joined` are headings that replace the header's own.
    """

    def __init__(self, reading: Reading, joined: list[str] | None = None) -> None:
        assert isinstance(reading.source, Table)
        self.reading, self.source, self.side = reading, reading.source, reading.side or ""
        self.options, self.origin = reading.options, reading.source.origin
        # A very long table is judged by its first rows, so that the rest need not be kept.
        self.table = table = selected(reading) if reading.table.is_loaded else reading.table
        table.header = joined or table.header
        self.rows = table.sample()
        width = max([len(table.header), *(len(cells) for _, cells in table.paced(self.rows))])
        kept = (index for index in table.paced(range(width)) if not table.ignored(index))
        self.at = {index: Column(index, table.heading(index), (), len(self.rows)) for index in kept}
        self.columns = list(self.at.values())
        short = set(self.at)
        for count, (_, cells) in enumerate(table.paced_rows(self.rows), 1):
            for index in table.paced(list(short) if len(short) < len(cells) else range(len(cells))):
                if index in short and index < len(cells) and cells[index]:
                    self.at[index].filled.append(cells[index])
                    if len(self.at[index].filled) == SAMPLE:
                        self.at[index].rows = count
                        short.remove(index)

    def settle(self, proposals: Sequence[Proposal]) -> Reading:
        self.reading = choose(self.reading, proposals)
        return self.reading

    def load(self) -> None:
        """Keep all the rows that the reading has come to select."""
        header, self.table = self.table.header, selected(self.reading)
        self.table.header, self.rows = header, self.table.sample()

    def free(self) -> list[Column]:
        """The columns that have no use yet."""
        used = set(self.reading.columns)
        return [column for column in self.table.paced(self.columns) if column.index not in used]

    def cells_of(self, columns: Iterable[int]) -> list[list[str]]:
        """The first rows' filled cells in these columns, in the table's order."""
        wanted, rows = set(columns), self.table.paced_rows(self.rows[:MANY_ROWS])
        return [[x for c, x in enumerate(cells) if x and c in wanted] for _, cells in rows]

    def with_keys(self, **keys: Any) -> Reading:
        return replace(self.reading, **keys)

    def where(self, *columns: Column) -> str:
        """The file and these columns, as a message begins."""
        return f"{self.origin}, " + " and ".join(self.table.label(c.index) for c in columns[:2])

    def ignoring(self, columns: Sequence[Column], but: Column | None = None) -> str:
        """The flags that pass over these columns."""
        return " ".join(self.table.ignoring(c.index) for c in columns[:20] if c is not but)


def indices(columns: Iterable[Column]) -> tuple[int, ...]:
    return tuple(column.index for column in columns)
