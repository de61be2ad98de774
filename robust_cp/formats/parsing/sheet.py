"""A workbook's sheet as a table, with what only a workbook has: bad cells and merged ranges."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import NamedTuple

from robust_cp.formats.options import Options
from robust_cp.formats.parsing.headings import direction, is_choice, means_seats, role
from robust_cp.formats.parsing.table import Table, TableRow, cell_at, letters, name_in
from robust_cp.runtime.errors import MarketError

# A score or a rank, as opposed to a name or a heading.
_NUMERAL = re.compile(r"\s*([-+$€£]?[.,]?\d|(first|second|third|fourth|fifth)\b)", re.IGNORECASE)


class Area(NamedTuple):
    """A range of cells, with both ends included. Rows count from 1 and columns from 0."""

    top: int
    bottom: int
    left: int
    right: int

    def __str__(self) -> str:
        return f"{letters(self.left)}{self.top}:{letters(self.right)}{self.bottom}"


class Marks(NamedTuple):
    """What the text of a sheet's cells does not show. It fills up as the rows are read."""

    bad: dict[tuple[int, int], str]  # by row and column: what is wrong, and the remedy
    merged: list[Area]


class Sheet(Table):
    """A table in which a cell may hold an error, or a formula that was never computed."""

    def __init__(
        self, origin: str, rows: Iterable[TableRow], marks: Marks, options: Options
    ) -> None:
        super().__init__(origin, rows, None, options)
        self._marks = marks

    def bad_cells(self) -> dict[tuple[int, int], str]:
        self.load()
        return {
            (line, column): f"{self.origin}: cell {letters(column)}{line}: {fault}"
            for (line, column), fault in self.paced(self._marks.bad.items())
        }

    def require_nothing_hidden(self, used: Iterable[int | None]) -> None:
        read = {column for column in used if column is not None}
        for column in sorted({column for _, column in self.bad_cells()} - read):
            if self._may_be_needed(column, read):
                try:
                    self.require_sound([column])
                except MarketError as error:
                    remedy = f"If the column is not needed, add {self.ignoring(column)}."
                    raise MarketError(f"{error} {remedy}") from None

    def require_unshared(self, seats: int, names: Iterable[int]) -> None:
        body, columns = self.sample(), list(names)
        for area in self.paced_rows(self._marks.merged):
            rows = _rows_in(area, body) if area.left == seats else ()
            if len({name_in(cells, columns) for _, cells in rows}) > 1:
                raise MarketError(
                    f"{self.origin}: cells {area} are merged, so their seats may be each firm's or "
                    "shared. Unmerge them, and give each firm its own number."
                )

    def _may_be_needed(self, column: int, used: set[int]) -> bool:
        """Whether a column may have been passed over only because of its bad cells."""
        if self.ignored(column):
            return False
        heading, bad = self.heading(column), self._marks.bad
        lines = [line for line, cells in self.paced(self.sample()) if cell_at(cells, column)]
        if (self.header_line, column) in bad:
            return bool(lines)
        if len(used) == 1:  # Bare names may have marks or seats beside them.
            return not role(heading) or bool(direction(heading) or means_seats(heading))
        others = [self.heading(other) for other in used]
        is_told = any(map(is_choice, others)) or all(map(role, others))
        if not is_choice(heading) and (role(heading) or (heading and is_told)):
            return False
        return 2 * sum((line, column) in bad for line in self.paced(lines)) >= len(lines)


def spread_merged(rows: list[TableRow], marks: Marks, spend: Callable[[int], None]) -> None:
    """Give the cells of each merged range the value that is saved in its first alone.

    A row or a column that holds nothing else was merged only for room, and stays empty. Words are
    spread downwards only: across, they are a title or head a group of columns.
    `spend` is told the number of cells before they are filled.
    """
    values = []
    for area in marks.merged:
        within = _rows_in(area, rows)
        spend(1 + len(within) * (area.right + 1))
        starts_here = within and within[0][0] == area.top
        values.append(cell_at(within[0][1], area.left) if starts_here else "")
        for line, cells in within:  # Some programs keep the values that a merge has hidden.
            for column in range(area.left, min(area.right + 1, len(cells))):
                if (line, column) != (area.top, area.left):
                    cells[column] = ""
                    marks.bad.pop((line, column), None)
    filled = {line: sum(map(bool, cells)) for line, cells in rows}
    columns = {column for _, cells in rows for column, cell in enumerate(cells) if cell}
    for area, value in zip(marks.merged, values, strict=True):
        spend(0)
        fault = marks.bad.get((area.top, area.left))
        across = value and filled[area.top] > 1 and (fault or _NUMERAL.match(value))
        span = range(area.left, (area.right if across else area.left) + 1)
        for line, cells in _rows_in(area, rows):
            if value and filled[line]:
                cells += [""] * (span.stop - len(cells))
                for column in filter(columns.__contains__, span):
                    cells[column] = value
                    if fault:
                        marks.bad[line, column] = fault


def _rows_in(area: Area, rows: list[TableRow]) -> list[TableRow]:
    first = bisect_left(rows, area.top, key=itemgetter(0))
    return rows[first : bisect_right(rows, area.bottom, key=itemgetter(0))]
