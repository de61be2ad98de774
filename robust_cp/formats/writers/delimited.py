"""Rows as CSV or TSV."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice


def delimited_text(rows: Iterable[Sequence[object]], separator: str) -> Iterator[str]:
    """The rows as text. Where there is more than ASCII, Excel needs a byte-order mark."""
    pieces = []
    rows = iter(rows)
    while batch := list(islice(rows, 10_000)):
        pieces.append("".join(separator.join(map(_quoted, row)) + "\n" for row in batch))
    if not all(map(str.isascii, pieces)):
        yield "\ufeff"
    yield from pieces


def _quoted(cell: object) -> str:
    # Unlike the csv module, quote every separator: a spreadsheet set to another one would cut
    # the name "a;=1+1" into a formula.
    text = "" if cell is None else str(cell)
    if text.isalnum() or not re.search(r'[,;\t|"\r\n]', text):
        return text
    return '"' + text.replace('"', '""') + '"'
