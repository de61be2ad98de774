"""A table of one side's lists: finds its header, if it has one.

Often nothing marks it, so the names in the other side's file decide.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import chain

from robust_cp.formats.layouts.column_samples import share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.layouts.sides.grid_values import is_ordinal
from robust_cp.formats.limits import HEAD_ROWS
from robust_cp.formats.parsing.cells import clean, is_padding
from robust_cp.formats.parsing.headings import is_choice, role
from robust_cp.formats.parsing.ordinals import numbered
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.parsing.timestamps import is_moment, readings
from robust_cp.formats.parsing.wording import direction, means_seats, name_part
from robust_cp.runtime.errors import MarketError, show

_CHOICE = re.compile(r"choice|pref|^\d+(st|nd|rd|th)$|^first$", re.IGNORECASE)
_BETWEEN_NAMES = re.compile(r"[=;|>,\[\]]| - ")
_WIDEST_SPAN = 2000
_NEAR = 100  # columns from which a row is judged


def mentions(other: Table, own: Table) -> set[str]:
    """The cells of the other side's loaded table and the names in them, less likely headings."""
    uses = Counter(other.paced(chain.from_iterable(cells for _, cells in other.head)))
    candidates = other.paced(_possible_headings(other, own))
    headings = {cell for cell in candidates if uses[cell] == 1 and not cell.isdigit()}
    return with_parts(other, uses) - headings


def with_parts(table: Table, cells: Collection[str]) -> set[str]:
    """These cells, and the names that they may hold: in a tie, a packed list or a heading."""
    found = set(cells)
    for cell in table.paced(cells):
        if _BETWEEN_NAMES.search(cell):
            # A name may have a comma or a dash itself.
            parts = re.split("[=;]", cell) + _BETWEEN_NAMES.split(cell)
            found.update(map(clean, table.paced(parts)))
    return found - {""}


def _possible_headings(other: Table, own: Table) -> set[str]:
    """Cells that, if the other table has them too, may be headings or titles of both."""
    own_rows = [cells for _, cells in own.head[:HEAD_ROWS] if len(cells) > 1]
    other_rows = [cells for _, cells in other.head[:HEAD_ROWS] if len(cells) > 1]
    other_names = {cells[0] for _, cells in other.paced(other.head)}
    headings: set[str] = set()
    uses = Counter(own.paced(chain.from_iterable(map(set, own_rows))))
    for cells in own_rows:  # It stands once where a choice would, and names no one.
        headings.update(cell for cell in cells[1:] if cell not in other_names and uses[cell] == 1)
    for cells in other_rows:
        headings.update(cell for cell in other.paced(cells) if role(cell) == "agent")
    if own_rows and other_rows and own_rows[0][0] == other_rows[0][0]:  # the same corner
        headings.add(own_rows[0][0])
    for (_, title), (_, other_title) in zip(own.head, other.head, strict=False):
        if title != other_title or len(title) > 1:
            break
        headings.add(title[0])
    return headings


def find_body(table: Table, side: str, elsewhere: Collection[str]) -> None:
    """Find the loaded table's header, if it has one, and where its body starts.

    `elsewhere` is what the other files mention, as names or as choices.
    """
    if all(len(cells) == 1 for _, cells in table.head):
        strangers = set(elsewhere) - {cell for _, (cell,) in table.head}
        words = {word for cell in table.paced(strangers) for word in cell.split()}
        for line, (cell,) in table.paced(table.head):
            if cell not in elsewhere and sum(word in words for word in cell.split()) > 1:
                raise MarketError(
                    f"{table.place(line)}: {show(cell)} is one cell. "
                    "Put commas, semicolons or tabs between a name and its choices."
                )
    if table.options.header is not False and not find_form_header(table):
        _find_header(table, side, elsewhere)
    _join_second_header(table)


def _join_second_header(table: Table) -> None:
    """Join a question that spans several columns with the headings in the row below it."""
    top, rows = table.header, [cells for _, cells in table.sample()[:HEAD_ROWS]]
    if not top or len(rows) < 2 or rows[0][0] or len(rows[0]) > _WIDEST_SPAN:
        return
    sub, below = rows[0], rows[1:]
    spanned = [c for c, cell in enumerate(sub) if cell and not cell_at(top, c)]
    is_new = all(sub[c] != cell_at(cells, c) for c in spanned for cells in below)
    is_worded = all(is_choice(sub[c]) and not is_number(sub[c]) for c in spanned)
    are_over_numbers = all(
        is_number(cell_at(below[0], c) or "0") and not is_number(sub[c]) for c in spanned
    )
    if not spanned or not is_new or not (is_worded or are_over_numbers):
        return
    joined, question = [], ""
    for column in range(max(len(top), len(sub))):
        question = cell_at(top, column) or question
        is_spanned = column in spanned or (column + 1 in spanned and cell_at(sub, column))
        joined.append(f"{question} - {sub[column]}" if is_spanned else cell_at(top, column))
    table.start_after(len(table.head) - len(table.sample()))
    table.header[:] = joined


def find_form_header(table: Table) -> bool:
    """Start the body at a form's first response, which has a time below a heading."""
    rows = [cells for _, cells in table.head[:HEAD_ROWS]]
    for index, cells in enumerate(rows):
        # Qualtrics has three rows: the questions' numbers, their wording, and these.
        if index and any(cell.startswith("{") and "ImportId" in cell[:30] for cell in cells[:3]):
            table.start_after(index)
            table.header = rows[index - 1]
            return True
        column = next((c for c, cell in enumerate(cells[:_NEAR]) if is_moment(cell)), None)
        if column is not None:
            times = [cell_at(cells, column) for cells in rows[index:]]
            headed = [i for i in range(index) if cell_at(rows[i], column) and len(rows[i]) > 1]
            if (
                headed
                and share(is_moment, times) > 0.5
                and not readings([rows[headed[-1]][column]])
            ):
                table.start_after(headed[-1])
                return True
    return False


def _find_header(table: Table, side: str, elsewhere: Collection[str]) -> None:
    """Start the body below the header or the titles, if there are any."""
    left = table.margin()
    rows = [cells[left:] for _, cells in table.head[:HEAD_ROWS]]
    for index, cells in enumerate(table.paced_rows(rows)):
        is_top = all(len(above) < len(cells) for above in rows[:index])
        if not is_top and _any_known(cells, elsewhere) and "agent" not in map(role, cells):
            break  # The row above it may be the header, but this one is not.
        stands_out = is_top and _stands_out(rows[index:], elsewhere)
        if _is_list(cells, elsewhere) and not stands_out:
            break
        if (
            stands_out
            or _looks_like_header(cells, side, elsewhere)
            or _has_a_series(rows[index:], elsewhere)
        ):
            # A row of group names may stand above the row of column names.
            below = rows[index + 1] if index + 1 < len(rows) else []
            heads = len(below) > 1 and "agent" in map(role, below)
            table.start_after(index + 1 if heads and not _is_list(below, elsewhere) else index)
            return
    wide = next((index for index, cells in enumerate(rows) if len(cells) > 1), None)
    if table.options.header and wide is not None and not _is_list(rows[wide], elsewhere):
        table.start_after(wide)
        return
    known = (i for i, cells in enumerate(rows) if _any_known(cells, elsewhere) or _is_padded(cells))
    first = next(known, 0)
    if not elsewhere and wide is not None:
        _find_header_unaided(table, rows, wide)
        return
    _require_no_numbered_header(table, first, elsewhere)
    _pass_titles(table, side, first)


def _any_known(cells: list[str], elsewhere: Collection[str]) -> bool:
    """Whether the other side's file mentions one of these cells, or a member of a tie in one."""
    parts = (part for cell in cells for part in (cell, *re.split("[=;]", cell)))
    return any(clean(part) in elsewhere for part in parts)


def _is_padded(cells: list[str]) -> bool:
    return len(cells) > 1 and all(is_padding(cell) and cell != "0" for cell in cells[1:])


def _stands_out(rows: list[list[str]], elsewhere: Collection[str]) -> bool:
    """Whether the first of these rows is a header by its contrast with the rest.

    A number proves nothing here: it may be a heading, and stand in the other file by chance.
    """
    top, below = rows[0][:_NEAR], [cells[:_NEAR] for cells in rows[1:]]
    if len(top) < 2 or len(below) < 2:
        return False
    columns = [[cell_at(row, column) for row in below] for column in range(len(top))]
    over_numbers = [h for h, cells in zip(top, columns, strict=True) if _is_over_numbers(h, cells)]
    is_enough = len(below) > 2 or len(over_numbers) > 1
    if is_enough and not all(_any_known([heading], elsewhere) for heading in over_numbers):
        return True
    if len(over_numbers) >= max(2, len(top) - 1) and top[0] not in elsewhere:
        return True  # the names across a grid
    # "Pupil, 1, 2" over names
    over_words = {
        h for h, cells in zip(top, columns, strict=True) if not any(map(is_number, cells))
    }
    words = [cell for cell in top if cell and not is_number(cell)]
    is_unknown = bool(words) and not _any_known(words, elsewhere)
    return {"1", "2"} <= over_words and is_unknown


def _is_over_numbers(heading: str, column: list[str]) -> bool:
    """Whether a word, which is no tie and no rank, stands over numbers or ranks."""
    cells = [cell for cell in column if cell and not is_padding(cell)]
    if not heading or is_number(heading) or is_padding(heading) or "=" in heading or len(cells) < 2:
        return False
    if is_ordinal(heading) and any(map(is_ordinal, cells)):
        return False
    return all(is_number(cell) or is_ordinal(cell) for cell in cells)


def _has_a_series(rows: list[list[str]], elsewhere: Collection[str]) -> bool:
    """Whether the first of these rows has headings such as "Wahl 1" and "Wahl 2"."""

    def stems(cells: Iterable[str]) -> list[str]:
        return [p.stem for cell in cells if not is_number(cell) and (p := numbered(cell))]

    top = Counter(stems(cell for cell in rows[0][:_NEAR] if not _any_known([cell], elsewhere)))
    series = {stem for stem, size in top.items() if size > 1}
    below = (cell for cells in rows[1:] for cell in cells[:_NEAR])
    return bool(series) and len(rows) > 1 and bool(series - set(stems(below)))


def _find_header_unaided(table: Table, rows: list[list[str]], wide: int) -> None:
    """With no other file to go by, a row whose cells do not come again may be a header."""
    top, below = rows[wide], [cell for cells in rows[wide + 1 :] for cell in cells[1:]]
    if not below or _any_known(top[1:], with_parts(table, below)):
        table.start_after(wide - 1, header=False)
        return
    raise MarketError(
        f"{table.place(table.head[wide][0])}: this may be a header, or the list of "
        f"{show(top[0])}. Say which: --header yes or --header no."
    )


def _is_list(cells: list[str], elsewhere: Collection[str]) -> bool:
    """Whether the other side's file knows both the row's name and one of its choices."""
    return _any_known(cells[:1], elsewhere) and _any_known(cells[1:], elsewhere)


def _looks_like_header(cells: list[str], side: str, elsewhere: Collection[str]) -> bool:
    """Whether its words make a row a header. A name, such as First Choice Ltd, is no such word."""
    words = [cell for cell in cells if cell not in elsewhere]
    if len(cells) <= 1:  # A title that stands in the margin has no cell here.
        return False
    if any(role(word) in ("agent", side) for word in words):
        return True
    if any(_CHOICE.search(word) for word in words if word != cells[0]):
        return True
    if not cells[0] and all(map(is_choice, filter(None, cells))):
        return True
    # Weaker words count only where no name stands beside them: Min and Mark may be people.
    if _any_known([cell for cell in cells[:_NEAR] if not is_number(cell)], elsewhere):
        return False
    headings = [
        w for w in words[:_NEAR] if role(w) or name_part(w) or direction(w) or means_seats(w)
    ]
    is_named = cells[0] in words and (any(map(role, words[1:])) or name_part(cells[0]) is not None)
    return len(headings) > 1 or is_named


def _pass_titles(table: Table, side: str, first: int) -> None:
    """Settle the rows above `first`, of which the other side's file knows nothing."""
    top_line, top_cells = table.head[0]
    top, *beside = filter(None, top_cells)
    wide = [index for index in range(first) if sum(map(bool, table.head[index][1])) > 1]
    in_margin = first == 1 and len(top_cells) <= table.margin()
    below_a_gap = first > 0 and table.head[first][0] > table.head[first - 1][0] + 1
    if wide:
        _require_no_lost_list(table, wide)
        table.start_after(wide[-1])
    elif not beside and (role(top) in ("agent", side) or (first and name_part(top))):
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


def _require_no_lost_list(table: Table, above: list[int]) -> None:
    """Of two rows as wide as the body, of which the other file knows nothing, one may be a list."""
    widest = max(len(cells) for _, cells in table.head[:HEAD_ROWS])
    full = [table.head[i] for i in above if sum(map(bool, table.head[i][1])) == widest > 2]
    if len(full) > 1:
        line, cells = full[-1]
        raise MarketError(
            f"{table.place(line)}: the other file has none of {show(cells)}. Use the same names in "
            "both; or, if it is a second row of headings, remove one."
        )


def _require_no_numbered_header(table: Table, index: int, elsewhere: Collection[str]) -> None:
    """With numbers for names, `Pupil, 1, 2, 3` could be a header or a list."""
    line, (name, *rest) = table.head[index]
    series = any(rest == [str(n + start) for n in range(len(rest))] for start in (0, 1))
    widest = len(rest) + 1 == max(len(cells) for _, cells in table.head)
    below = [cells[0] for _, cells in table.head[index + 1 : HEAD_ROWS]]
    if len(below) > 1 and all(other in elsewhere for other in below):  # All are known but this.
        series = series or all(map(is_number, rest))
    elif len(rest) == 1:
        return
    if rest and series and widest and name not in elsewhere and not name.isdigit():
        raise MarketError(
            f"{table.place(line)}: this may be a header, or the list of {show(name)}. "
            "If the file is a grid of numbers, add --scores or --ranks. Otherwise say which: "
            "--header yes or --header no."
        )
