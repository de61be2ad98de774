"""What programs put round a table: a form's headings, its trial runs, and pandas' labels."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

from robust_cp.formats.guessing.columns import SAMPLE, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.limits import HEAD_ROWS
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.headings import is_choice
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.parsing.timestamps import is_moment, readings
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import counted

_WIDEST_SPAN = 2000


def top_rows(table: Table) -> list[list[str]]:
    return [cells for _, cells in table.head[:HEAD_ROWS]]


def first_row(table: Table, fits: Callable[[list[str]], object]) -> int | None:
    """The position in `head` of the first row that fits."""
    return next((i for i, row in enumerate(table.paced_rows(top_rows(table))) if fits(row)), None)


def headed_at(table: Table, side: str, index: int) -> Reading:
    """The reading whose header is this row of `head`."""
    return Reading(table, side, header=table.head[index][0])


def starting_at(table: Table, side: str, index: int) -> Reading:
    """The reading with no header, whose first row is this one of `head`."""
    return Reading(table, side, header=0, skip=tuple(line for line, _ in table.head[:index]))


def form_header(table: Table, side: str) -> Reading | None:
    """The reading of a form's export, whose first response has a time below a heading."""
    rows = top_rows(table)
    for index, cells in enumerate(rows):
        # Qualtrics has three rows: the questions' numbers, their wording, and these.
        if index and any(cell.startswith("{") and "ImportId" in cell[:30] for cell in cells[:3]):
            return replace(headed_at(table, side, index - 1), skip=(table.head[index][0],))
        column = next((c for c, cell in enumerate(cells[:SAMPLE]) if is_moment(cell)), None)
        above = [i for i in range(index) if cell_at(rows[i], column) and len(rows[i]) > 1]
        are_times = above and share(is_moment, [cell_at(row, column) for row in rows[index:]]) > 0.5
        if are_times and not readings([cell_at(rows[above[-1]], column)]):
            return headed_at(table, side, above[-1])
    return None


def is_qualtrics(table: Table) -> bool:
    """Whether its top row has Qualtrics' own names for the columns."""
    codes = table.head[0][1][:SAMPLE]
    return any(
        code in vocabulary.QUALTRICS_COLUMNS or re.match(r"Q\d+$|Q\d+_", code) for code in codes
    )


def without_trials(reading: Reading) -> Reading:
    """The reading without Qualtrics' previews and generated test responses."""
    table, where, trials = reading.table, {}, set[int]()
    codes = table.head[0][1] if is_qualtrics(table) else []
    for column, heading in enumerate(table.header[:SAMPLE]):
        own = None if heading == "Status" else vocabulary.TRIALS.get(heading)
        if marks := vocabulary.TRIALS.get(cell_at(codes, column), own):
            groups = table.grouped((column,))
            real = (cell for (cell,), rows in groups.items() if rows[-1][0] not in reading.skip)
            if lines := {line for mark in marks for line, _ in groups.get((mark,), ())} - trials:
                where[column], trials = tuple(x for x in real if x not in marks), trials | lines
    if trials:
        passed = counted(len(trials), "survey preview or test", "survey previews or tests")
        table.options.note(f"{table.origin}: {passed} passed over.")
    return replace(reading, where=where)


def joined_headings(table: Table) -> list[str] | None:
    """If a question spans several columns, that joined with each heading in the row below it."""
    top, rows = table.header, [cells for _, cells in table.sample()[:HEAD_ROWS]]
    if not top or len(rows) < 2 or len(rows[0]) > _WIDEST_SPAN:
        return None
    first = cell_at(rows[0], table.margin())
    if any(map(str.isalnum, first)) and first != cell_at(top, table.margin()):
        return None  # It is someone's row, and no heading that is merged over both.
    sub, rest = rows[0], rows[1:]
    spanned = [c for c, cell in enumerate(sub) if cell and not cell_at(top, c)]
    body = {cell_at(cells, c) for c in spanned for cells in rest}
    are_choices = all(is_choice(sub[c]) and not is_number(sub[c]) for c in spanned)
    are_over_numbers = all(is_number(cell_at(rest[0], c) or "0") for c in spanned)
    if not spanned or any(sub[c] in body for c in spanned) or not (are_choices or are_over_numbers):
        return None
    joined, question = [], ""
    for column in range(max(len(top), len(sub))):
        question = cell_at(top, column) or question
        is_spanned = column in spanned or (column + 1 in spanned and cell_at(sub, column))
        joined.append(f"{question} - {sub[column]}" if is_spanned else cell_at(top, column))
    return joined


def pivot_header(table: Table, side: str, known: Collection[str]) -> Reading | None:
    """The reading of a pivot table that pandas saved with three rows above its numbers.

    They have what the numbers are, the names across the top, and what the names down the side are.
    """
    if len(rows := top_rows(table)) < 4 or rows[0][0] or len(rows[2]) != 1 or rows[2][0] in known:
        return None
    what, names = set(rows[0][1:]) - {""}, rows[1][1:]
    is_labelled = len(what) == 1 and what.isdisjoint(known) and len(names) + 1 == table.width()
    # With one column, `,north` above `ann,5` is rather a matrix, whose second agent rates no one.
    is_matrix = len(names) == 1 and is_number(names[0])
    if not is_labelled or is_matrix or not all(is_number(cell) for cell in rows[3][1:] if cell):
        return None
    return replace(headed_at(table, side, 1), skip=(table.head[2][0],))
