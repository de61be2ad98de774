"""Ranks and scores: the number in each cell, and notes where they may be meant the other way."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from robust_cp.formats.layouts import numerals
from robust_cp.formats.parsing.cells import is_padding, likeness
from robust_cp.formats.parsing.columnar import Coded
from robust_cp.formats.parsing.ordinals import rank_in
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Reading
from robust_cp.market import Ints, Lists
from robust_cp.runtime.errors import Problems, show

_EXACT = 2**53  # Below this a float holds every whole number.


def cell_values(
    cells: Iterable[str],
    reading: Reading,
    layout: str,
    place: Callable[[str], str],
    *,
    is_merit: bool = False,
) -> dict[str, float | None]:
    """The number in each cell, or None for a word that means unacceptable.

    A form's answer may be "5 stars", but "resit 2025" is no mark, so merit takes only ordinals.
    """
    table, scale = reading.table, {likeness(word): n for word, n in reading.scale.items()}
    worded: dict[str, float | None] = {}
    plain = []
    for cell in table.paced(cells):
        is_word = not numerals.is_number(cell)
        if scale and likeness(cell) in scale:
            worded[cell] = scale[likeness(cell)] or None
        # Among scores, N/A may be a mark that is still to come; and "1st" is no score.
        elif is_word and layout == "ranks" and is_padding(cell):
            worded[cell] = None
        elif (
            is_word
            and (found := rank_in(cell))
            and (layout == "ranks" if found.is_ordinal else not is_merit)
        ):
            worded[cell] = found.number
        else:
            plain.append(cell)
    remedy = ", or give the word one under 'scale'" if table.options.is_written else ""
    # The rows of the other side, in the same column, may show the decimal mark.
    shared = (cell for c in reading.values if reading.where for cell in table.distinct(c))
    return worded | numerals.numbers(plain, table, layout[:-1], place, remedy, shared)


def plain_values(table: Table, cells: list[str]) -> Any:
    """The same, many times faster; None unless all are bare numbers with the usual decimal mark."""
    decimal = table.options.decimal or ("comma" if table.separator == ";" else "point")
    mark = b"," if decimal == "comma" else b"."
    if "".join(cells).encode("ascii", "replace").translate(None, b"0123456789-e" + mark):
        return None
    texts = table.paced(cells if mark == b"." else (cell.replace(",", ".") for cell in cells))
    with suppress(ValueError):
        values = np.fromiter(map(float, texts), float, len(cells))
        return values if (abs(values) < _EXACT).all() else None
    return None


def levels_of(
    given: Coded, clean: Callable[[str], str], reading: Reading, place: Callable[[int], str]
) -> tuple[Any, Ints]:
    """The distinct numbers, best first, and each cell's position among them; -1 is unacceptable.

    The cells are still to be cleaned. `place` says where one of the `given` stands.
    """
    table, is_given = reading.table, np.ones(len(given.cells), bool)

    def first_place(code: int) -> str:
        return place(int((given.codes == code).argmax()))

    if reading.scale or (values := plain_values(table, given.cells)) is None:
        cells = list(map(clean, table.paced(given.cells)))
        # Where every row is an entry, a blank may be a mark that is still to come.
        may_be_blank = table.has_missing_values or not reading.keep_zero
        filled = dict.fromkeys(cell for cell in cells if cell or not may_be_blank)
        read = cell_values(filled, reading, reading.layout, lambda c: first_place(cells.index(c)))
        is_given = np.array([read.get(cell) is not None for cell in table.paced(cells)], bool)
        found = [read.get(cell) or 0 for cell in table.paced(cells)]
        values = np.array(found, float if max(map(abs, found), default=0) < _EXACT else object)
    if not reading.keep_zero:
        is_given &= values != 0
    low = np.flatnonzero(is_given & (values <= 0)).tolist()
    if low and reading.scores:
        which, remedy = "a negative score", "write 0 or nothing"
        which, remedy = (
            ("a score of 0 or less", "leave it out") if reading.keep_zero else (which, remedy)
        )
        table.options.note(
            f"{table.origin}: {which} counts as a low one. To make a pair unacceptable, {remedy}."
        )
    with Problems() as problems:
        for code in low if reading.ranks and not reading.keep_zero else ():
            fault = f"{show(given.cells[code])} is not a rank. Write 1 for the best, or nothing."
            problems.add(lambda at, text: f"{first_place(at)}: {text}", code, fault)
    sign = -1 if reading.scores else 1
    numbers, levels = np.unique(sign * values, return_inverse=True)
    return sign * numbers, np.where(is_given, levels, -1)[given.codes]


def note_other_direction(reading: Reading, lists: Lists, numbers: Any, rated: int) -> None:
    """Say so if the entries' `numbers` look like the opposite of what they are read as.

    `rated` is how many agents could be ranked.
    """
    table, filled = reading.table, np.flatnonzero(lists.lengths)
    best, worst = numbers[lists.start[filled]], numbers[lists.start[filled + 1] - 1]
    count_down = lists.strict and (worst == 1).all() and (best == lists.lengths[filled]).all()
    are_unlike = 2 * ((best > 1) | (worst > rated)).sum() > len(filled)
    if reading.scores and reading.partner is None and count_down and best.max(initial=0) > 1:
        table.options.note(
            f"{table.origin}: everyone's numbers run 1, 2, ..., and were read as scores, so 1 is "
            f"the worst. If 1 is the best, {to_read_as('ranks', reading)}."
        )
    elif reading.ranks and are_unlike and worst.max() < 10**9:  # "Last choice" has a huge number.
        note_marks_read_as_ranks(reading, best.min(), worst.max())


def note_marks_read_as_ranks(reading: Reading, low: float, high: float) -> None:
    reading.options.note(
        f"{reading.source.origin}: its ranks run from {low:g} to {high:g} and look like marks, but "
        f"the lowest was read as the best. If high is good, {to_read_as('scores', reading)}."
    )


def to_read_as(layout: str, reading: Reading) -> str:
    """How the user says that the reading's numbers, or its merit's, have this layout."""
    if reading.options.is_written:
        return f"name the columns under '{'' if reading.values else 'merit_'}{layout}'"
    return (
        f"add {layout_flag(layout, reading)}" if reading.values else f"add --firms-layout {layout}"
    )


def layout_flag(layout: str, reading: Reading) -> str:
    """The flag that gives the reading's side this layout."""
    if reading.options.are_people:
        return "--people-layout lists" if layout == "lists" else f"--{layout}"
    both = "" if layout == "lists" else f", or --{layout} for both sides"
    return f"--{'worker' if reading.side == 'worker' else 'firm'}s-layout {layout}{both}"


def are_ranks(values: Iterable[float]) -> bool:
    """Whether they count up from 1, where a tie may use up the numbers after it.

    >>> [are_ranks(row) for row in ([2, 1], [1, 1, 2], [1, 1, 3], [1, 3], [2, 3])]
    [True, True, True, False, False]
    """
    previous = 0.0
    for position, value in enumerate(sorted(values), 1):
        if not value or value not in (previous, previous + 1, position):
            return False
        previous = value
    return True
