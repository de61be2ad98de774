"""CSV and TSV: text in which commas, semicolons, tabs or bars part the cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from robust_cp.errors import MarketError
from robust_cp.formats.limits import MAX_FILE
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.table import Table, TableRow
from robust_cp.market import limits

_SEPARATORS = "\t;,|"  # A draw goes to the earlier, which is the less likely inside a cell.
_END = "end of the table"


def read_delimited(text: str, origin: str, options: Options) -> Table:
    """The table in this text. Excel's `sep=` line, if there is one, names the separator."""
    declared = re.match(r'"?sep=([^\w"\r\n])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:1_000_000])
    data = text[declared.end() if declared else 0 :].encode("utf-8", "replace")
    rows = partial(_rows, data, separator, origin)
    is_very_long = len(data) > limits.MAX_AGENTS and _lines(data) >= limits.MAX_AGENTS
    return Table(origin, rows(), separator, options, again=rows if is_very_long else None)


def _lines(data: bytes) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _separator(start: str) -> str:
    """The separator that stands in the most lines, outside quotes."""
    start = re.sub(r'(?:^|(?<=[,;\t|\r\n ]))"(?:[^"]|"")*+"', "", start)
    votes = dict.fromkeys(_SEPARATORS, 0)
    lines = (line[0] for line in re.finditer(r"[^\r\n]+", start))
    for line in islice(filter(str.strip, lines), 200):
        line = re.sub(r"(?<=[,;])\t+", "", line)
        if ";" in line or "\t" in line:
            line = re.sub(r"(?<=\d),(?=\d)", "", line)  # decimal commas
        for separator in _SEPARATORS:
            if separator in line:
                votes[separator] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else ","


def _rows(data: bytes, separator: str, origin: str) -> Iterator[TableRow]:
    # One cell may tie a million names.
    """Each row with the line on which it starts. A sentinel line shows an unclosed quote."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_FILE))
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    # An open quote swallows the last line too. The strict mode would notice that, but it also
    # refuses a space after a closing quote.
    reader = csv.reader(
        chain(lines, [_END]), delimiter=separator, skipinitialspace=separator != " "
    )
    line, cells = 1, next(reader)
    following = reader.line_num + 1
    for ahead in reader:
        yield line, cells
        line, cells, following = following, ahead, reader.line_num + 1
    if separator.join(cells) != _END:
        raise MarketError(
            f'{origin}: line {line}: a quote (") is never closed. Close or remove it.'
        )
