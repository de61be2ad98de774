"""A table's rows, whether they came from delimited text or from a workbook."""

import shlex
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property, partial
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import TypeAlias, TypeVar

from robust_cp.formats.limits import FREE_CELLS, HEAD_ROWS
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Cleaner
from robust_cp.formats.parsing.columnar import CodedBody, stretches_of
from robust_cp.formats.parsing.headings import folded, role
from robust_cp.runtime.deadline import BATCH, Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, TooLargeError, show

T = TypeVar("T")
TableRow: TypeAlias = tuple[int, list[str]]  # its line or row number, and its cells

UNSUPPORTED = "it seems to state a rule, which would not be enforced."


class Table:
    """Cleaned rows, without the empty ones and without padding on the right. Read `body` once.

    `head` holds the first rows, among which the header is sought; after `load` it holds them all.
    `separator` is None unless the table was delimited text.
    """

    is_very_long = False  # whether it has more lines than a side may have agents
    has_missing_values = False  # whether a blank is NaN, which says that there is no value

    def __init__(
        self, origin: str, rows: Iterable[TableRow], separator: str | None, options: Options
    ) -> None:
        self.origin, self.separator, self.options = origin, separator, options
        self._clean = Cleaner(splits_at_commas=options.splits_at_commas).__getitem__
        rest = filled_rows(rows, self._clean, options.deadline)
        self.head = list(islice(rest, HEAD_ROWS))
        self._unread = [rest]  # The views that `headed` makes share this list, and `head`.
        self._views: dict[int, Table] = {}
        self._groups: dict[tuple[int, ...], dict[tuple[str, ...], list[TableRow]]] = {}
        self.header: list[str] = []
        self._start = 0

    @property
    def is_loaded(self) -> bool:
        return not self._unread

    def load(self) -> None:
        """Take every row into `head`, so that the body can be read again."""
        while self._unread:
            self.head += self._unread.pop()

    def headed(self, line: int) -> "Table":
        """A view whose header is on this line, or that has none for 0. Rows above are left out."""
        if line not in self._views:
            if line > self.head[-1][0]:
                self.load()
            view = self._views[line] = copy(self)
            view._start, view._groups = bisect_right(self.head, line, key=itemgetter(0)), {}
            above, cells = self.head[view._start - 1]
            view.header = cells if above == line else []
        return self._views[line]

    def with_body(self, rows: Iterable[TableRow]) -> "Table":
        """A loaded view with these cleaned rows for its body."""
        view = copy(self)
        view.head, view._unread, view._groups = [*self.head[: self._start], *rows], [], {}
        return view

    @cached_property
    def transposed(self) -> "Table":
        return _Transposed(self)

    def find_header(self, fits: Callable[[list[str]], bool]) -> bool:
        """Take the first row that fits as the header. What stands above it is a title."""
        for index, (_, cells) in enumerate(self.paced_rows(self.head)):
            if fits(cells):
                self.start_after(index)
                return True
        return False

    def start_after(self, index: int, *, header: bool = True) -> None:
        """Begin the body below row `index` of `head`, which is the header unless told not."""
        self.header = self.head[index][1] if header else []
        self._start = index + 1

    @property
    def header_line(self) -> int:
        """The line of the header, or 0 if there is none."""
        above = self.head[: self._start]
        return next((line for line, cells in above if cells is self.header), 0)

    def bad_cells(self) -> dict[tuple[int, int], str]:
        """By line and column, the message for each cell of a workbook that lacks its true value."""
        return {}

    def require_sound(self, columns: Iterable[int | None]) -> None:
        """Refuse the bad cells in the columns that will be read. Set the header first."""
        if bad := self.bad_cells():
            wanted = set(columns)
            lines = {self.header_line, *(line for line, _ in self.paced(self.sample()))}
            with Problems() as problems:
                for line, column in self.paced(sorted(bad)):
                    if line in lines and column in wanted:
                        problems.add(bad[line, column])

    def require_nothing_hidden(self, used: Iterable[int | None]) -> None:
        """Given all the columns that were read, refuse bad cells that may have hidden another."""

    def require_unshared(self, seats: int, names: Iterable[int]) -> None:
        """Refuse a cell of seats that is merged across the rows of several firms."""

    def body(self) -> Iterator[TableRow]:
        """The rows below the header."""
        return chain(self.paced_rows(self.sample()), *self._unread)

    def grouped(self, columns: tuple[int, ...]) -> dict[tuple[str, ...], list[TableRow]]:
        """The rows of the body, by their cells in these columns."""
        if columns not in self._groups:
            self.load()
            groups = defaultdict(list)
            for row in self.paced(self.sample()):
                groups[tuple(cell_at(row[1], column) for column in columns)].append(row)
            self._groups[columns] = groups
        return self._groups[columns]

    def preview(self) -> Iterable[TableRow]:
        """All rows of a very long table, none of them kept."""
        return ()

    def by_column(self) -> CodedBody:
        """The body as columns of codes, which is far quicker for many rows. It stays unread.

        The header of a second export, pasted below the first, is left out.
        """
        self.load()
        rows = [row for row in self.paced(self.sample()) if row[1] != self.header]
        return CodedBody(partial(stretches_of, rows), str, self.options.deadline)  # They are clean.

    def distinct(self, column: int) -> list[str]:
        """A column's filled cells in the body, each once, in order. Set the header first."""
        body = self.by_column()
        if not self.is_loaded:  # The others will be wanted too, and one pass serves all.
            body.read([column, *(c for c, word in enumerate(self.header) if word)])
        return list(filter(None, body.column(column).cells))

    def paced(self, entries: Iterable[T]) -> Iterable[T]:
        """Small items, such as cells, until the deadline."""
        return paced_in_batches(entries, self.options.deadline)

    def paced_rows(self, rows: Iterable[T]) -> Iterable[T]:
        """Items of any size, until the deadline."""
        return paced(rows, self.options.deadline)

    def sample(self) -> list[TableRow]:
        """The first rows of the body, which stay in it."""
        return self.head[self._start :]

    def turned_columns(self, lines: Iterable[int]) -> tuple[int, ...]:
        """The columns of `transposed` that the rows on these lines become."""
        return tuple(self.row_of(line) - 1 for line in lines)

    def width(self) -> int:
        """The number of columns in `head`."""
        return max(len(cells) for _, cells in self.paced(self.head))

    def margin(self) -> int:
        """The number of empty columns on the left. A title may stand in them."""
        rows = [cells for _, cells in self.head]
        below_title = rows[1:] if len(rows) > 1 and len(rows[0]) == 1 else rows
        return min(
            next(c for c, cell in enumerate(cells) if cell) for cells in self.paced(below_title)
        )

    def heading(self, column: int) -> str:
        return cell_at(self.header, column)

    def ignored(self, column: int) -> bool:
        """Whether the user has asked to pass over this column."""
        heading = self.heading(column)
        return any(
            word == self._address(column) or (heading and _alike(word, heading))
            for word in self.options.ignore_columns
        )

    def columns(self, *roles: str) -> list[int]:
        """The columns whose headings have one of these roles (see `headings.role`)."""
        return [
            column
            for column, heading in enumerate(self.paced(self.header))
            if role(heading) in roles and not self.ignored(column)
        ]

    def column(self, *roles: str) -> int | None:
        """The one column with such a heading."""
        found = self.columns(*roles)
        if len(found) > 1:
            raise MarketError(
                f"{self.origin}: {self.label(found[0])} and {self.label(found[1])} could both be "
                f"the {roles[0]} column. Drop one, as with {self.ignoring(found[1])}."
            )
        return found[0] if found else None

    def require_supported(self, used: Iterable[int | None]) -> None:
        """Refuse to pass over a column that states a rule."""
        taken = set(used)
        for column in self.columns("unsupported"):
            if column not in taken:
                raise MarketError(
                    f"{self.origin}, {self.label(column)}: {UNSUPPORTED} To go on without it, add "
                    f"{self.ignoring(column)}."
                )

    def place(self, line: int, column: int | None = None) -> str:
        """The file, the line and the column, as a message begins."""
        place = f"{self.origin}: {self.line(line)}"
        return place if column is None else f"{place}, {self.label(column)}"

    def row_of(self, line: int) -> int:
        """The number that a spreadsheet shows for the row on this line. Scheme files go by it."""
        return line

    def line_of(self, row: int) -> int:
        return row

    def line(self, line: int) -> str:
        return f"{'line' if self.separator else 'row'} {line}"

    def label(self, column: int) -> str:
        heading = self.heading(column)
        return f"column {letters(column)}" + (f" ({show(heading)})" if heading else "")

    def ignoring(self, column: int) -> str:
        """The flag that drops this column, ready to paste."""
        heading = self.heading(column)
        unique = sum(_alike(heading, other) for other in self.header) == 1
        usable = unique and heading[:1].isalpha() and heading.isprintable() and len(heading) < 60
        return f"--ignore-column {shlex.quote(heading if usable else self._address(column))}"

    def _address(self, column: int) -> str:
        return f"{Path(self.origin).name}:{letters(column)}"


class _Transposed(Table):
    """Line 1 is the first column of the original, and column A its first line.

    Messages name the places of the original.
    """

    def __init__(self, original: Table) -> None:
        super().__init__(original.origin, (), original.separator, original.options)
        original.load()
        self._original, self._unread = original, []
        turned: dict[int, list[str]] = defaultdict(list)
        room = FREE_CELLS + 20 * sum(len(cells) for _, cells in original.head)
        for line, cells in self.paced_rows(original.head):
            for column, cell in enumerate(cells, 1):
                if cell:
                    room -= (gap := original.row_of(line) - 1 - len(turned[column])) + 1
                    if room < 0:
                        raise TooLargeError(
                            f"{self.origin}: turned, it would be far larger. Give each pair a row."
                        )
                    turned[column] += [""] * gap + [cell]
        self.head = sorted(turned.items())

    def bad_cells(self) -> dict[tuple[int, int], str]:
        return {(c + 1, line - 1): fault for (line, c), fault in self._original.bad_cells().items()}

    def line(self, line: int) -> str:
        return f"column {letters(line - 1)}"

    def label(self, column: int) -> str:
        heading = self.heading(column)
        return self._original.line(self._original.line_of(column + 1)) + (
            f" ({show(heading)})" if heading else ""
        )


def name_in(cells: list[str], columns: Sequence[int]) -> str:
    """A row's cells in these columns, joined by a space."""
    if len(columns) == 1:
        return cell_at(cells, columns[0])
    return " ".join(filter(None, (cell_at(cells, column) for column in columns)))


def cell_at(cells: list[str], column: int | None) -> str:
    """A row's cell; empty if the row is shorter or there is no such column."""
    return cells[column] if column is not None and column < len(cells) else ""


def letters(column: int) -> str:
    """A column's name in a spreadsheet.

    >>> letters(0), letters(26)
    ('A', 'AA')
    """
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def trimmed(cells: list[str]) -> list[str]:
    """The same list, without its empty cells on the right."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _alike(word: str, heading: str) -> bool:
    return (folded(word) or word) == (folded(heading) or heading)


def filled_rows(
    rows: Iterable[TableRow], cleaned: Callable[[str], str], deadline: Deadline
) -> Iterator[TableRow]:
    """The rows that are not empty, cleaned, and without their empty cells on the right."""
    for line, raw in paced(rows, deadline):
        cells = list(map(cleaned, raw if len(raw) <= BATCH else paced_in_batches(raw, deadline)))
        if trimmed(cells):
            yield line, cells
