"""A table of many rows, held as columns of integer codes: no Python code runs for each cell."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count, islice, zip_longest
from typing import Any, NamedTuple

import numpy as np

from robust_cp.market import Ints, limits
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches

ROWS = 500  # that are coded together from a stream


class Coded(NamedTuple):
    """A column in which row `i` holds `cells[codes[i]]`. The cells stand in order of first use."""

    cells: list[str]
    codes: Ints

    def first_rows(self) -> Ints:
        """For each of the cells, the first row that holds it."""
        return np.searchsorted(np.maximum.accumulate(self.codes), np.arange(len(self.cells)))

    def where(self, rows: Ints) -> "Coded":
        """The column of just these rows, which rise."""
        if len(rows) == len(self.codes):
            return self
        kept = self.codes[rows]
        first = np.full(len(self.cells), len(rows))
        np.minimum.at(first, kept, np.arange(len(rows)))
        used = kept[np.sort(first[first < len(rows)])]
        renumbered = np.empty(len(self.cells), np.int32)
        renumbered[used] = np.arange(len(used))
        if len(used) and (np.diff(used) == 1).all():  # A million scores are far quicker to slice.
            return Coded(self.cells[used[0] : used[-1] + 1], renumbered[kept])
        return Coded(list(map(self.cells.__getitem__, used.tolist())), renumbered[kept])


class Stretch(NamedTuple):
    """Some of a table's rows, with the columns that were asked for."""

    lines: Ints
    columns: list[Coded]


class CodedBody:
    """A table's body by column. A column is read when it is first asked for.

    `clean` cleans a cell of the `stretches`. Cleaning one twice could change a name.
    """

    def __init__(
        self,
        stretches: Callable[[list[int]], Iterable[Stretch]],
        clean: Callable[[str], str],
        deadline: Deadline,
    ) -> None:
        self.lines: Ints = np.zeros(0, np.int64)  # each row's, once a column is read
        self._stretches, self.clean, self._deadline = stretches, clean, deadline
        self._written: dict[int, Coded] = {}
        self._cleaned: dict[int, Coded] = {}
        self._groups: dict[tuple[int, ...], dict[tuple[str, ...], Ints]] = {}

    def read(self, columns: Iterable[int], crowded: Callable[[], None] | None = None) -> None:
        """Read these columns in one pass. The first should be one of names.

        `crowded` is called once that may have more distinct cells than a side may have agents.
        """
        wanted = [column for column in dict.fromkeys(columns) if column not in self._written]
        if not wanted:
            return
        lines: list[Ints] = [self.lines[:0]]
        cells: list[list[str]] = [[] for _ in wanted]
        codes: list[list[Ints]] = [[np.zeros(0, np.int32)] for _ in wanted]
        for stretch in paced(self._stretches(wanted), self._deadline):
            lines.append(stretch.lines)
            for position, coded in enumerate(stretch.columns):
                codes[position].append(coded.codes + len(cells[position]))
                cells[position] += coded.cells
            if crowded and len(cells[0]) > limits.MAX_AGENTS:
                crowded()
                crowded = None
        self.lines = np.concatenate(lines)
        coded_columns = map(Coded, cells, map(np.concatenate, codes))
        self._written.update(zip(wanted, coded_columns, strict=True))

    def as_written(self, column: int) -> Coded:
        """A column whose cells are not cleaned, and may stand among them more than once."""
        self.read([column])
        return self._written[column]

    def column(self, column: int) -> Coded:
        """A column whose cells are cleaned and distinct."""
        if column not in self._cleaned:
            written = self.as_written(column)
            coded = code(map(self.clean, paced_in_batches(written.cells, self._deadline)))
            self._cleaned[column] = Coded(coded.cells, coded.codes[written.codes])
        return self._cleaned[column]

    def grouped(self, columns: tuple[int, ...]) -> dict[tuple[str, ...], Ints]:
        """The positions of the rows, by their cells in these columns, in order of first use."""
        if columns not in self._groups:
            coded = list(map(self.column, columns))
            kinds, first = combined(coded)
            # numpy sorts 16-bit numbers by radix, which is several times quicker.
            order = (kinds.astype(np.int16) if len(first) < 2**15 else kinds).argsort(kind="stable")
            keys = (tuple(c.cells[c.codes[row]] for c in coded) for row in first)
            parts = np.split(order, np.cumsum(np.bincount(kinds))[:-1])
            self._groups[columns] = dict(zip(keys, parts, strict=False))
        return self._groups[columns]


def combined(columns: Sequence[Coded]) -> tuple[Ints, Ints]:
    """For the rows of these columns together: a code for each, and the first row with each code."""
    if len(columns) == 1:
        return columns[0].codes, columns[0].first_rows()
    return numbered([column.codes for column in columns])


def code(cells: Iterable[str]) -> Coded:
    """These cells as a column.

    >>> coded = code(["b", "a", "b"])
    >>> coded.cells, coded.codes.tolist()
    (['b', 'a'], [0, 1, 0])
    """
    first: dict[str, int] = {}
    codes, _ = _in_order(np.fromiter(map(first.setdefault, cells, count()), np.int64))
    return Coded(list(first), codes)


def stretches_of(rows: Iterable[tuple[int, list[str]]], columns: list[int]) -> Iterator[Stretch]:
    """These columns of any rows."""
    rest = iter(rows)
    while some := list(islice(rest, ROWS)):
        lines, cells = zip(*some, strict=True)
        every = list(islice(zip_longest(*cells, fillvalue=""), max(columns) + 1))
        picked = (every[column] if column < len(every) else [""] * len(some) for column in columns)
        yield Stretch(np.array(lines), list(map(code, picked)))


def numbered(keys: Sequence[Any]) -> tuple[Ints, Ints]:
    """For the rows of these integer columns: a code for each, and the first row with each code.

    >>> [part.tolist() for part in numbered([np.array([7, 7, 3, 7]), np.array([1, 1, 1, 2])])]
    [[0, 0, 1, 2], [0, 2, 3]]
    """
    size = len(keys[0])
    first_equal = np.empty(size, np.int64)
    rows, draw = np.arange(size), np.random.default_rng()  # No file is always unlucky.
    # A round hashes the rows into slots, and settles those that equal their slot's first row.
    while len(rows):
        bits = len(rows).bit_length()
        hashes = np.zeros(len(rows), np.uint64)
        for key in keys:
            hashes += key.astype(np.uint64, copy=False)
            hashes ^= hashes >> np.uint64(32)
            hashes *= draw.integers(2**64, dtype=np.uint64) | np.uint64(1)
        slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
        first = np.full(1 << bits, len(rows), np.int32)
        np.minimum.at(first, slots, np.arange(len(rows), dtype=np.int32))
        met = first[slots].astype(np.int64)
        first_equal[rows] = rows[met]
        left = np.flatnonzero(np.logical_or.reduce([key[met] != key for key in keys]))
        rows, keys = rows[left], [key[left] for key in keys]
    return _in_order(first_equal)


def _in_order(first_equal: Ints) -> tuple[Ints, Ints]:
    """The same, from the first row that equals each row."""
    is_first = first_equal == np.arange(len(first_equal))
    return (np.cumsum(is_first, dtype=np.int32) - 1)[first_equal], np.flatnonzero(is_first)
