"""A table of one side's lists: finds its header, if it has one, and its column of names.

Nothing marks either, so the names in the other side's file decide.
"""

import re
from collections import Counter
from collections.abc import Collection
from itertools import chain

from robust_cp.errors import MarketError, show
from robust_cp.formats.layouts.owners import Columns
from robust_cp.formats.limits import HEAD_ROWS
from robust_cp.formats.parsing.cells import clean
from robust_cp.formats.parsing.headings import OPPOSITE, is_choice, is_total, role
from robust_cp.formats.parsing.table import Table, cell_at

_CHOICE = re.compile(r"choice|pref|^\d+(st|nd|rd|th)$|^first$", re.IGNORECASE)
_MOMENT = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[ T,]+\d{1,2}:\d{2}")


def mentions(other: Table, own: Table) -> set[str]:
    """The cells of the other side's table and the members of its ties, less likely headings."""
    other.load()
    uses = Counter(other.paced(chain.from_iterable(cells for _, cells in other.head)))
    ties = (cell for cell in other.paced(uses) if "=" in cell)
    tied = chain.from_iterable(cell.split("=") for cell in ties)
    found = {*uses, *map(clean, other.paced(tied))}
    candidates = other.paced(_possible_headings(other, own))
    headings = {cell for cell in candidates if uses[cell] == 1 and not cell.isdigit()}
    return found - headings - {""}


def _possible_headings(other: Table, own: Table) -> set[str]:
    """Cells that, if the other table has them too, may be headings or titles of both."""
    own_rows = [cells for _, cells in own.head[:HEAD_ROWS] if len(cells) > 1]
    other_rows = [cells for _, cells in other.head[:HEAD_ROWS] if len(cells) > 1]
    other_names = {cells[0] for _, cells in other.paced(other.head)}
    headings: set[str] = set()
    for cells in own_rows:  # It stands where a choice would, and names no one.
        headings.update(cell for cell in cells[1:] if cell not in other_names)
    for cells in other_rows:
        headings.update(cell for cell in other.paced(cells) if role(cell) == "agent")
    if own_rows and other_rows and own_rows[0][0] == other_rows[0][0]:  # the same corner
        headings.add(own_rows[0][0])
    for (_, title), (_, other_title) in zip(own.head, other.head, strict=False):
        if title != other_title or len(title) > 1:
            break
        headings.add(title[0])
    return headings


def side_columns(table: Table, side: str, elsewhere: Collection[str]) -> Columns:
    """Find where the table's body starts, and its columns of names and of capacities.

    `elsewhere` is what the other side's file mentions, as names or as choices.
    """
    table.load()
    if all(len(cells) == 1 for _, cells in table.head):
        strangers = set(elsewhere) - {cell for _, (cell,) in table.head}
        words = {word for cell in table.paced(strangers) for word in cell.split()}
        for line, (cell,) in table.paced(table.head):
            if cell not in elsewhere and sum(word in words for word in cell.split()) > 1:
                raise MarketError(
                    f"{table.place(line)}: {show(cell)} is one cell. "
                    "Put commas, semicolons or tabs between a name and its choices."
                )
    _find_header(table, side, elsewhere)
    if misplaced := table.columns("side", "profile"):
        column = misplaced[0]
        raise MarketError(
            f"{table.origin}, {table.label(column)}: a file for --{side}s holds one side of one "
            f"profile. Give it without that flag, or add {table.ignoring(column)}."
        )
    agent = _name_column(table, side, elsewhere)
    if table.head:
        line, cells = table.head[-1]
        name = cell_at(cells, agent)
        if is_total(name) and name not in elsewhere:
            raise MarketError(f"{table.place(line)}: {show(name)} is no {side}. Remove the row.")
    return Columns(side, agent, None, table.column("capacity"))


def _find_header(table: Table, side: str, elsewhere: Collection[str]) -> None:
    """Start the body below the header or the titles, if there are any."""
    if table.options.header is False:
        return
    left = table.margin()
    rows = [cells[left:] for _, cells in table.head[:HEAD_ROWS]]
    for index, cells in enumerate(table.paced_rows(rows)):
        if _is_list(cells, elsewhere):
            break
        if _looks_like_header(cells, side, elsewhere):
            # A row of group names may stand above the row of column names.
            below = rows[index + 1] if index + 1 < len(rows) else []
            heads = len(below) > 1 and "agent" in map(role, below)
            table.start_after(index + 1 if heads and not _is_list(below, elsewhere) else index)
            return
    wide = next((index for index, cells in enumerate(rows) if len(cells) > 1), None)
    if table.options.header and wide is not None and not _is_list(rows[wide], elsewhere):
        table.start_after(wide)
        return
    first = next((i for i, cells in enumerate(rows) if _any_known(cells, elsewhere)), 0)
    _require_no_numbered_header(table, first, elsewhere)
    _pass_titles(table, side, first)


def _any_known(cells: list[str], elsewhere: Collection[str]) -> bool:
    """Whether the other side's file mentions one of these cells, or a member of a tie in one."""
    return any(clean(part) in elsewhere for cell in cells for part in (cell, *cell.split("=")))


def _is_list(cells: list[str], elsewhere: Collection[str]) -> bool:
    """Whether the other side's file knows both the row's name and one of its choices."""
    return _any_known(cells[:1], elsewhere) and _any_known(cells[1:], elsewhere)


def _looks_like_header(cells: list[str], side: str, elsewhere: Collection[str]) -> bool:
    """Whether its words make a row a header. A name, such as First Choice Ltd, is no such word."""
    words = [cell for cell in cells if cell not in elsewhere]
    if len(cells) <= 1:  # A title that stands in the margin has no cell here.
        return False
    return (
        any(role(word) in ("agent", side) for word in words)
        or any(_CHOICE.search(word) for word in words if word != cells[0])
        or (not cells[0] and all(map(is_choice, filter(None, cells))))
    )


def _pass_titles(table: Table, side: str, first: int) -> None:
    """Settle the rows above `first`, of which the other side's file knows nothing."""
    top_line, top_cells = table.head[0]
    top, *beside = filter(None, top_cells)
    wide = [index for index in range(first) if sum(map(bool, table.head[index][1])) > 1]
    in_margin = first == 1 and len(top_cells) <= table.margin()
    below_a_gap = first > 0 and table.head[first][0] > table.head[first - 1][0] + 1
    if wide:
        table.start_after(wide[-1])
    elif not beside and role(top) in ("agent", side):
        table.start_after(0, header=False)
        return
    elif first and (top[0] == "#" or in_margin or below_a_gap):
        table.start_after(first - 1, header=False)
    else:
        if first:
            table.options.note(
                f"{table.place(top_line)}: {show(top)} was read as a {side} who lists no one. "
                "If it is a title, put an empty row below it."
            )
        return
    table.options.note(
        f"{table.origin}: the lists start in {table.line(table.sample()[0][0])}; what stands "
        f"above, from {show(top)} on, was taken for headings. If not, add --header no."
    )


def _require_no_numbered_header(table: Table, index: int, elsewhere: Collection[str]) -> None:
    """With numbers for names, `Pupil, 1, 2, 3` could be a header or a list."""
    line, (name, *rest) = table.head[index]
    series = any(rest == [str(n + start) for n in range(len(rest))] for start in (0, 1))
    widest = len(rest) + 1 == max(len(cells) for _, cells in table.head)
    if len(rest) > 1 and series and widest and name not in elsewhere and not name.isdigit():
        raise MarketError(
            f"{table.place(line)}: this may be a header, or the list of {show(name)}. "
            "If the file is a grid of numbers, add --scores or --ranks. Otherwise say which: "
            "--header yes or --header no."
        )


def _name_column(table: Table, side: str, elsewhere: Collection[str]) -> int:
    """The column headed as the names, or else the first. Refuses one that holds no names."""
    rows = [cells for _, cells in table.sample()]
    left = table.margin()
    near = range(left, left + len(table.options.ignore_columns) + 5)
    kept = [column for column in near if not table.ignored(column)]
    headed = table.columns("agent", side)
    column = (headed or kept or [0])[0]
    values = [cell_at(cells, column) for cells in table.paced(rows)]
    cause = ""
    if values and all(_MOMENT.match(value) for value in values[:HEAD_ROWS]):
        cause = "it holds times, not names"
    elif not any(value in elsewhere for value in values):
        alternatives = headed[1:]
        if table.header and not headed:
            alternatives = kept[1:]
        for other in alternatives:
            held = [cell_at(cells, other) for cells in table.paced(rows)]
            fits = len(set(held)) == len(held) and any(cell in elsewhere for cell in held)
            if (
                fits
                and not is_choice(table.heading(other))
                and (headed or _may_be_passed_over(table, column))
            ):
                cause = f"the {OPPOSITE[side]}s' lists use none of its names"
    if cause:
        raise MarketError(
            f"{table.origin}, {table.label(column)}: {cause}. To take the names from the next "
            f"column, add {table.ignoring(column)}."
        )
    return column


def _may_be_passed_over(table: Table, column: int) -> bool:
    """Whether a column has no heading, or a usual one such as `Timestamp`."""
    return not table.heading(column) or role(table.heading(column)) is not None
