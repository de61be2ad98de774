"""Splits regular delimited text into columns with numpy, several times faster than row by row.

Text is regular if its quotes only enclose whole cells and its lines all end alike. It then has the
cells that `csv.reader` finds, but for spaces at their starts. Other text is left to that reader.
`pandas.read_csv` is no faster, is slow to import, and does not give the line of a row.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from robust_cp.formats.parsing.columnar import Coded, code, numbered
from robust_cp.market import Ints
from robust_cp.market.lists import spans

PIECE = 2**23  # bytes that are split at a time
_LONGEST = 128  # bytes in a cell; a column with a longer one is cut cell by cell
_QUOTE, _RETURN, _FEED = b'"\r\n'
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)  # a word's first bytes


class SplitRows(NamedTuple):
    """Whole rows of regular text. A row's cells lie between its `bounds`."""

    text: Any  # the bytes, with room for reading a word at any of them
    bounds: Ints  # -1, and then the position of each separator and each end of a row
    first: Ints  # for each row, the bound before its first cell
    last: Ints  # and the bound after its last
    lines: Ints

    def where(self, kept: Any) -> "SplitRows":
        return self._replace(first=self.first[kept], last=self.last[kept], lines=self.lines[kept])

    def row(self, row: int) -> list[str]:
        bounds = self.bounds[self.first[row] : self.last[row] + 1]
        return _cells(self.text, bounds[:-1] + 1, _before_return(self.text, bounds[1:]))

    def column(self, column: int) -> Coded:
        after = self.first + column + 1
        if (after < self.last).all():  # Every row goes on past this column.
            starts, ends = self.bounds[after - 1] + 1, self.bounds[after]
        else:
            is_there, after = after <= self.last, np.minimum(after, self.last)
            ends = _before_return(self.text, self.bounds[after])
            starts = np.where(is_there, self.bounds[after - 1] + 1, ends)
        sizes = ends - starts
        if (longest := int(sizes.max(initial=0))) > _LONGEST:
            return code(_cells(self.text, starts, ends))
        # Two cells are equal if their sizes are, and their bytes, taken eight at a time.
        words = np.ndarray(len(self.text) - 7, "<u8", self.text, strides=(1,))
        keys = [words[starts + at] & _MASKS[(sizes - at).clip(0, 8)] for at in range(0, longest, 8)]
        codes, first = numbered([sizes, *keys])
        return Coded(_cells(self.text, starts[first], ends[first]), codes)


def pieces(data: bytes, separator: str) -> Iterator[SplitRows | None]:
    """The rows that hold more than separators. None ends them where the rest is not regular."""
    end_of_line = _FEED if b"\n" in data else _RETURN
    start, line = 0, 1
    while start < len(data):
        end = start + PIECE
        quotes = data.count(b'"', start, end)
        for _ in range(1000):  # A line may end inside a cell. Seek the row's end, if it is near.
            position, end = end, data.find(end_of_line, end) + 1 or len(data)
            quotes += data.count(b'"', position, end)
            if quotes % 2 == 0:
                break
        piece = _split(data[start:end], ord(separator), end_of_line, line)
        yield piece
        if piece is None:
            return
        start, line = end, line + data.count(end_of_line, start, end)


def _split(data: bytes, separator: int, end_of_line: int, line: int) -> SplitRows | None:
    """Whole rows, of which the first is on that line; None if they are not regular."""
    ending = b"" if data[-1] == end_of_line else bytes([end_of_line])
    text = np.frombuffer(b"".join([data, ending, bytes(_LONGEST + 8)]), np.uint8)
    if end_of_line == _FEED and (text[np.flatnonzero(text == _RETURN) + 1] != _FEED).any():
        return None
    bounds = np.flatnonzero((text == separator) | (text == end_of_line))
    ends_line = text[bounds] == end_of_line
    lines = np.arange(line, line + np.count_nonzero(ends_line))
    if b'"' in data:
        is_quote = text == _QUOTE
        quotes = np.flatnonzero(is_quote)
        edges = np.zeros(256, bool)
        edges[[separator, _QUOTE, _RETURN, _FEED]] = True
        opening, closing = quotes[0::2], quotes[1::2]
        opens_cell = edges[text[opening - 1]] | (opening == 0)
        if len(quotes) % 2 or not opens_cell.all() or not edges[text[closing + 1]].all():
            return None
        outside = ~np.logical_xor.accumulate(is_quote)[bounds]
        lines = np.append(line, lines[outside[ends_line]][:-1] + 1)
        bounds, ends_line = bounds[outside], ends_line[outside]
    bounds = np.append(-1, bounds)
    last = np.flatnonzero(ends_line) + 1
    first = np.append(0, last[:-1])
    is_filled = _before_return(text, bounds[last]) - bounds[first] > last - first
    return SplitRows(text, bounds, first, last, lines).where(is_filled)


def _before_return(text: Any, ends: Ints) -> Ints:
    """Where cells end, given the bounds after them: a line may end in two characters."""
    two: Ints = (text[ends] == _FEED) & (text[ends - 1] == _RETURN)
    return ends - two


def _cells(text: Any, starts: Ints, ends: Ints) -> list[str]:
    """The cells between these positions, without their quotes."""
    quoted = (text[starts] == _QUOTE) & (ends > starts)
    starts, ends = starts + quoted, ends - quoted
    joined = text[spans(starts, ends - starts + 1)]
    # Only a quoted cell can hold a line feed. UTF-8 never has 0xFF, but that is slower to decode.
    byte, between = (0xFF, "\udcff") if quoted.any() else (_FEED, "\n")
    joined[np.cumsum(ends - starts + 1) - 1] = byte
    cells: list[str] = (
        joined.tobytes().decode("utf-8", "surrogateescape").replace('""', '"').split(between)
    )
    return cells[:-1]
