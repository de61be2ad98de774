"""The numbers in a table's cells, with decimal points or decimal commas."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from robust_cp.formats.parsing.table import Table
from robust_cp.market.limits import MAX_CAPACITY
from robust_cp.runtime.errors import Problems, show

_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1,234: a thousand, or just over 1?
_FORMS = {
    mark: re.compile(
        rf"[-+]?([0-9]*|[1-9][0-9]{{0,2}}([{group} '\u2019][0-9]{{3}})+)([{mark}][0-9]*)?"
        r"([eE][-+]?[0-9]{1,3})?"
    )
    for mark, group in ((".", ","), (",", "."))  # the decimal mark, and that of thousands
}


def numbers(
    cells: Iterable[str],
    table: Table,
    what: str,
    place: Callable[[str], str],
    remedy: str = "",
    beside: Iterable[str] = (),
) -> dict[str, float]:
    """The value of each distinct cell. `place` says where a cell that is at fault stands.

    The cells `beside` them are not read, but may show the decimal mark.
    """
    problems = Problems()
    values: dict[str, float] = {}
    doubtful: dict[str, str] = {}
    marks = set()
    for cell in table.paced(cells):
        text = _bare(cell)
        if _EITHER.fullmatch(text):
            doubtful[cell] = text
            continue
        mark = next((mark for mark in ".," if _FORMS[mark].fullmatch(text)), None)
        value = None if mark is None else _value(cell, text, mark)
        if value is None:
            problems.add(_not_a, cell, place, f"{what}. Write a number{remedy}.")
            continue
        values[cell] = value
        if mark and mark in text:
            marks.add(mark)
    for text in map(_bare, table.paced(beside if doubtful else ())):
        if not _EITHER.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text and _FORMS[mark].fullmatch(text))
    for cell, text in table.paced(doubtful.items()):
        mark = _decimal_mark(text[-4], marks, table)
        if mark is None:
            problems.add(
                f"{place(cell)}: in {show(cell)} the {show(text[-4])} may mark decimals or "
                "thousands. Say what marks decimals: --decimal point or --decimal comma."
            )
            break
        values[cell] = _value(cell, text, mark) or 0
    problems.raise_any()
    return values


def counts(cells: dict[str, int], table: Table, column: int, noun: str) -> dict[str, int]:
    """The value of each cell, given with its line. `noun` is "capacity" or "minimum"."""

    def place(cell: str) -> str:
        return table.place(cells[cell], column)

    wanted = f"{noun}. Write a whole number from 0 to {MAX_CAPACITY:,}."
    with Problems() as problems:
        values = numbers(filter(is_number, cells), table, noun, place)
        for cell in table.paced(cells):
            value = values.get(cell, -1)
            if not 0 <= value <= MAX_CAPACITY or value != int(value):
                problems.add(_not_a, cell, place, wanted)
    return {cell: int(value) for cell, value in values.items()}


def _not_a(cell: str, place: Callable[[str], str], wanted: str) -> str:
    return f"{place(cell)}: {show(cell)} is not a {wanted}"


def is_number(cell: str) -> bool:
    text = _bare(cell)
    return any(map(str.isdigit, text)) and any(form.fullmatch(text) for form in _FORMS.values())


def _bare(cell: str) -> str:
    """A cell without its percent or currency sign, and with plain digits."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return cell.strip("%$€£¥ ")


def _value(cell: str, text: str, mark: str) -> float | None:
    """The finite number in a cell, or None. `text` is `_bare(cell)`; `mark` marks decimals."""
    if not text.replace(mark, "").isdigit():
        text = re.sub(r"[, '\u2019]" if mark == "." else r"[. '\u2019]", "", text)
    try:
        value = int(text) if text.isdigit() and len(text) < 100 else float(text.replace(",", "."))
    except ValueError:
        return None
    if not math.isfinite(value):
        return None
    # Dividing by 100 would not always give the same double as the decimal does.
    return float(f"{value / 100:.15g}") if cell.endswith("%") else value


def _decimal_mark(used: str, seen: set[str], table: Table) -> str | None:
    """What marks decimals in a doubtful number, if the user or the rest of the table says."""
    if table.separator is None and used == ".":
        return "."  # A workbook's number cell, which has no locale.
    if table.options.decimal:
        return "." if table.options.decimal == "point" else ","
    if seen:
        return next(iter(seen)) if len(seen) == 1 else None
    usual = "," if table.separator == ";" else "."
    return used if used == usual else None
