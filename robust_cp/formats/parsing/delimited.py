"""CSV and TSV: text in which commas, semicolons, tabs or bars part the cells."""

import csv
import io
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, dropwhile, islice

import numpy as np

from robust_cp.formats.limits import MAX_FILE
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import clean
from robust_cp.formats.parsing.columnar import CodedBody, Stretch, stretches_of
from robust_cp.formats.parsing.delimited_columns import SplitRows, pieces
from robust_cp.formats.parsing.table import Table, TableRow, cell_at, filled_rows, trimmed
from robust_cp.market import limits
from robust_cp.runtime.errors import MarketError

_SEPARATORS = "\t;,|"  # A draw goes to the earlier, which is the less likely inside a cell.
SPACES = " "  # As a separator, it is any run of spaces and tabs.
_END = "end of the table"
SPLIT_FROM = 2**18  # bytes; less is read as quickly row by row


class DelimitedTable(Table):
    """It keeps its text, and so can go through the rows again without keeping those."""

    def __init__(
        self, origin: str, data: bytes, separator: str, options: Options, is_declared: bool = False
    ) -> None:
        self._is_declared = is_declared
        if separator == SPACES:
            data = data.replace(b"\t", b" ")
        self._data, self._separator = data, separator
        self._bodies: dict[int, CodedBody] = {}  # by the row on which the body starts
        self._again = partial(_rows, data, separator, origin)
        super().__init__(origin, self._again(), separator, options)
        self.is_very_long = len(data) > limits.MAX_AGENTS and _lines(data) >= limits.MAX_AGENTS

    def preview(self) -> Iterable[TableRow]:
        return filled_rows(self._again(), clean, self.options.deadline)

    def by_column(self) -> CodedBody:
        if self.is_loaded:
            return super().by_column()
        unread = CodedBody(self._stretches, self._clean, self.options.deadline)
        return self._bodies.setdefault(self._start, unread)

    @cached_property
    def _starts(self) -> Sequence[int]:
        """The line of each row. A cell may have line breaks, and Excel hides a `sep=` line."""
        if b'"' not in self._data:
            return range(1 + self._is_declared, 2**62)
        return [line for line, _ in self.paced(self._again())][self._is_declared :]

    def row_of(self, line: int) -> int:
        return bisect_right(self._starts, line)

    def line_of(self, row: int) -> int:
        return self._starts[row - 1] if 0 < row <= len(self._starts) else row and 2**62

    def split_by(self, separator: str) -> "DelimitedTable":
        """The same text, with another separator."""
        return DelimitedTable(self.origin, self._data, separator, self.options, self._is_declared)

    def _is_entry(self, cells: list[str]) -> bool:
        """Whether a row, as it is written, is neither empty nor a repeat of the header."""
        return trimmed(list(map(self._clean, cells))) not in ([], self.header)

    def _stretches(self, columns: list[int]) -> Iterator[Stretch]:
        done = self.head[self._start - 1][0] if self._start else 0  # the line of the last row read
        is_one_byte = self._separator.isascii() and self._separator != SPACES
        if is_one_byte and len(self._data) >= SPLIT_FROM:
            for piece in self.paced_rows(pieces(self._data, self._separator)):
                if piece is None:
                    break
                yield self._stretch(piece.where(piece.lines > done), columns)
                done = int(piece.lines.max(initial=done))
            else:
                return
        rest = dropwhile(lambda row: row[0] <= done, self.paced(self._again()))
        key, clean_cell = columns[0], self._clean
        signs = {"", self.heading(key)}
        entries = (
            row
            for row in rest
            if clean_cell(cell_at(row[1], key)) not in signs or self._is_entry(row[1])
        )
        yield from stretches_of(entries, columns)

    def _stretch(self, piece: SplitRows, columns: list[int]) -> Stretch:
        """These columns, without the empty rows and the repeats of the header."""
        key = piece.column(columns[0])
        signs = {"", self.heading(columns[0])}
        is_sign = np.fromiter(
            map(signs.__contains__, map(self._clean, self.paced(key.cells))), bool
        )
        kept = np.ones(len(piece.lines), bool)
        for row in self.paced(np.flatnonzero(is_sign[key.codes]).tolist()):
            kept[row] = self._is_entry(piece.row(row))
        if not kept.all():
            piece, key = piece.where(kept), key.where(np.flatnonzero(kept))
        return Stretch(piece.lines, [key, *map(piece.column, self.paced_rows(columns[1:]))])


def read_delimited(text: str, origin: str, options: Options, separator: str | None = None) -> Table:
    """The table in this text. If no separator is given, Excel's `sep=` line may name it."""
    declared = re.match(r'"?sep=([^\w"\r\n])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    separator = separator or (declared[1] if declared else _separator(text))
    if declared and separator == SPACES:
        separator, text = "\t", text.replace(SPACES, "\t")  # Excel's space parts empty cells too.
    data = text[declared.end() if declared else 0 :].encode("utf-8", "replace")
    return DelimitedTable(origin, data, separator, options, bool(declared))


def _lines(data: bytes) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _separator(text: str) -> str:
    """The separator that stands in the most of the first lines, outside quotes."""
    start = text[: 50_000 if text.count("\n", 0, 50_000) > 500 else 1_000_000]
    start = re.sub(r'(?:^|(?<=[,;\t|\r\n ]))"(?:[^"]|"")*+"', "_", start)
    votes = dict.fromkeys(_SEPARATORS, 0)
    lines = (line[0] for line in re.finditer(r"[^\r\n]+", start))
    first_lines = list(islice(filter(str.strip, lines), 200))
    for line in first_lines:
        line = re.sub(r"(?<=[,;])\t+", "", line)
        if ";" in line or "\t" in line:
            line = re.sub(r"(?<=\d),(?=\d)", "", line)  # decimal commas
        for separator in _SEPARATORS:
            if separator in line:
                votes[separator] += 1
    winner = max(votes, key=votes.__getitem__) if any(votes.values()) else ","
    return "," if winner != "\t" and _commas_alone_are_even(first_lines, winner) else winner


def _commas_alone_are_even(lines: list[str], rival: str) -> bool:
    """Whether every line has as many commas, and not as many of the rival: it is within cells.

    A comma before a space, as in `Lee, Ann`, is no evidence.
    """
    below_title = list(dropwhile(lambda line: "," not in line and rival not in line, lines))
    commas = {line.count(",") - line.count(", ") for line in below_title}
    rivals = {line.count(rival) for line in below_title}
    return len(commas) == 1 and 0 not in commas and len(rivals) > 1


def _rows(data: bytes, separator: str, origin: str) -> Iterator[TableRow]:
    """Each row with the line on which it starts. A sentinel line shows an unclosed quote."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE))  # One cell may tie a million names.
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    # An open quote swallows the last line too. The strict mode would notice that, but it also
    # refuses a space after a closing quote.
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line, cells = 1, next(reader)
    following = reader.line_num + 1
    for ahead in reader:
        yield line, cells
        line, cells, following = following, ahead, reader.line_num + 1
    if separator.join(cells) != _END:
        raise MarketError(
            f'{origin}: line {line}: a quote (") is never closed. Close or remove it.'
        )
