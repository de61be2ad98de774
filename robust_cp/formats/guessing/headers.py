"""Where a side's table has its header, if it has one, and what parts its cells.

Often nothing marks the header, so the names in the other files decide. `elsewhere` has those.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain

from robust_cp.formats.extraction.numbers import layout_flag
from robust_cp.formats.guessing import exports
from robust_cp.formats.guessing.choosing import choose, in_doubt, possible
from robust_cp.formats.guessing.columns import SAMPLE, ProfiledTable, is_ordinal, share
from robust_cp.formats.guessing.exports import headed_at, starting_at, top_rows
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import clean, is_padding
from robust_cp.formats.parsing.delimited import SPACES, DelimitedTable
from robust_cp.formats.parsing.headings import direction, is_choice, means_seats, name_part, role
from robust_cp.formats.parsing.ordinals import numbered
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import counted, show

_COMMENT = re.compile(r"//|#[ #]|#[^\W\d]{3}")  # "#3" and "#A1" are names.
_BETWEEN_NAMES = re.compile(r"[=;|>,\[\]]| - ")


def with_parts(table: Table, cells: Collection[str]) -> set[str]:
    """These cells, and the names that they may hold: in a tie, a packed list or a heading."""
    found = set(cells)
    for cell in filter(_BETWEEN_NAMES.search, table.paced(cells)):
        parts = re.split("[=;]", cell) + _BETWEEN_NAMES.split(cell)  # A name may have a comma.
        parts += [part.strip("'\" ") for part in parts] if cell[0] == "[" else []
        found.update(map(clean, table.paced(parts)))
    found.update(cell.rpartition(": ")[2] for cell in table.paced(cells) if ": " in cell)
    return found - {""}


def mentions(other: Table, own: Table) -> set[str]:
    """The cells of the other side's loaded table and the names in them, less likely headings."""
    uses = Counter(other.paced(chain.from_iterable(cells for _, cells in other.head)))
    own_rows, other_rows = ([row for row in top_rows(t) if len(row) > 1] for t in (own, other))
    other_names = {cells[0] for _, cells in other.paced(other.head)}
    own_uses = Counter(own.paced(chain.from_iterable(map(set, own_rows))))
    # A cell that both tables have may be a heading of both: it stands once where a choice would.
    both = {x for row in own_rows for x in row[1:] if x not in other_names and own_uses[x] == 1}
    both.update(cell for row in other_rows for cell in other.paced(row) if role(cell) == "agent")
    both.update(a[0] for a, b in zip(own_rows[:1], other_rows, strict=False) if a[0] == b[0])
    for title, other_title in zip(top_rows(own), top_rows(other), strict=False):
        if title[-1] != other_title[-1] or any(title[:-1]):
            break
        both.add(title[-1])
    return with_parts(other, uses) - {x for x in both if uses[x] == 1 and not x.isdigit()}


def with_separator(table: Table, elsewhere: Collection[str]) -> Table:
    """The table of lines such as `ann: x, y` or `ann x y`, whose first cell runs on into a list.

    It is split again if no other file has such a cell, but one has the word after the name.
    """
    rows, text = top_rows(table), "\n".join(elsewhere)
    is_whole = any(row[0] in text or re.search(r"\d:\d", row[0]) for row in rows[1:] or rows)
    if not isinstance(table, DelimitedTable) or is_whole:
        return table
    for separator, between in ((":", "[\n:,;]"), (SPACES, r"[\s,;]")):
        heads, _, tails = zip(*(row[0].partition(separator) for row in rows), strict=True)
        known = {cell for row in rows for cell in row[1:] if not is_number(cell)}
        if separator == ":" or table.width() == 1:
            uses = Counter(map(clean, re.split(between, "\n".join(tails))))
            known.update(map(clean, re.split(between, text)), filter(is_number, uses))
            known.update(word for word, count in uses.items() if count > 1 and not elsewhere)
        firsts = [clean(re.split(between, tail)[0]) for tail in tails]
        if (
            3 * len(set(heads)) > 2 * len(heads)
            and share((known - {""}).__contains__, firsts) > 0.5
        ):
            return table.split_by(separator)
    return table


def profiled(table: Table, side: str, elsewhere: Collection[str]) -> ProfiledTable:
    """A side's loaded table, with its header settled and its comment lines left out."""
    reading = starting_at(table, side, 0)
    if table.options.header is not False:
        found = exports.form_header(table, side) or exports.pivot_header(table, side, elsewhere)
        reading = exports.without_trials(found or _header(table, side, elsewhere))
    if (joined := exports.joined_headings(reading.table)) is not None:
        reading = replace(reading, header=reading.table.sample()[0][0])
    rows = (row for row in table.paced(reading.table.sample()) if _COMMENT.match(row[1][0]))
    if lines := [n for n, row in rows if n not in reading.skip and not _any_known(row, elsewhere)]:
        comments = counted(len(lines), "comment")
        table.options.note(f"{table.origin}: {comments} passed over, from {table.line(lines[0])}.")
    return ProfiledTable(replace(reading, skip=(*reading.skip, *lines)), joined)


def _header(table: Table, side: str, elsewhere: Collection[str]) -> Reading:
    """The reading that begins below the header or the titles, if there are any."""
    left = table.margin()
    rows = [cells[left:] for cells in top_rows(table)]
    for index, cells in enumerate(table.paced_rows(rows)):
        is_top = all(len(above) < len(cells) for above in rows[:index])
        if not is_top and _any_known(cells, elsewhere) and "agent" not in map(role, cells):
            break  # The row above it may be the header, but this one is not.
        stands_out = is_top and _stands_out(rows[index:], elsewhere)
        if _is_list(cells, elsewhere) and not stands_out:
            break
        if stands_out or _is_worded(cells, side, elsewhere) or _has_series(rows[index:], elsewhere):
            # A row of group names may stand above the row of column names.
            following = rows[index + 1] if index + 1 < len(rows) else []
            heads = len(following) > 1 and "agent" in map(role, following)
            return headed_at(table, side, index + (heads and not _is_list(following, elsewhere)))
    wide = next((index for index, cells in enumerate(rows) if len(cells) > 1), None)
    if wide is not None and (table.options.header or not elsewhere):
        # With no other file to go by, a row whose cells come again is a list.
        rest = with_parts(table, [cell for cells in rows[wide + 1 :] for cell in cells[1:]])
        is_list = _is_list(rows[wide], elsewhere) if elsewhere else _any_known(rows[wide][1:], rest)
        if table.options.header and (wide or not (is_list and elsewhere)):
            return headed_at(table, side, wide - (is_list and wide > 0))
        if not elsewhere:
            return (
                starting_at(table, side, wide)
                if is_list or not rest
                else _header_or_list(table, side, wide)
            )
    known = (i for i, cells in enumerate(rows) if _any_known(cells, elsewhere) or _is_padded(cells))
    first = next(known, 0)
    if _may_be_numbered_header(rows[first:], elsewhere):
        return _header_or_list(table, side, first)
    return _below_titles(table, side, first)


def _header_or_list(table: Table, side: str, index: int) -> Reading:
    line, (name, *rest) = table.head[index]
    doubt = f"{table.place(line)}: this may be a header, or the list of {show(name)}."
    if all(map(is_number, rest)):
        flag = layout_flag("scores", Reading(table, side))
        doubt += f" If it heads a grid, add {flag}, or the same with ranks."
    doubt += " Say which: --header yes or --header no." * (index == 0)
    no_header = possible(header=0, skip=starting_at(table, side, index).skip)
    return choose(
        Reading(table, side), in_doubt(doubt, possible("--header yes", header=line), no_header)
    )


def _any_known(cells: list[str], elsewhere: Collection[str]) -> bool:
    """Whether the other files mention one of these cells, or a member of a tie in one."""
    return any(clean(part) in elsewhere for x in cells for part in (x, *re.split("[=;]", x)))


def _is_list(cells: list[str], elsewhere: Collection[str]) -> bool:
    """Whether the other files know both the row's name and one of its choices."""
    return _any_known(cells[:1], elsewhere) and _any_known(cells[1:], elsewhere)


def _is_padded(cells: list[str]) -> bool:
    return len(cells) > 1 and all(is_padding(cell) and cell != "0" for cell in cells[1:])


def _stands_out(rows: list[list[str]], elsewhere: Collection[str]) -> bool:
    """Whether the first of these rows is a header by its contrast with the rest.

    A number proves nothing here: it may be a heading, and stand in the other file by chance.
    """
    top, rest = rows[0][:SAMPLE], rows[1:]
    if len(top) < 2 or len(rest) < 2:
        return False
    columns = [(h, [cell_at(row, column) for row in rest]) for column, h in enumerate(top)]
    over_numbers = [heading for heading, cells in columns if _is_over_numbers(heading, cells)]
    is_enough = len(rest) > 2 or len(over_numbers) > 1
    if is_enough and not all(_any_known([heading], elsewhere) for heading in over_numbers):
        return True
    if len(over_numbers) >= max(2, len(top) - 1) and top[0] not in elsewhere:
        return True  # the names across a grid
    # "Pupil, 1, 2" over names
    over_words = {heading for heading, cells in columns if not any(map(is_number, cells))}
    words = [cell for cell in top if cell and not is_number(cell)]
    return {"1", "2"} <= over_words and bool(words) and not _any_known(words, elsewhere)


def _is_over_numbers(heading: str, column: list[str]) -> bool:
    """Whether a word, which is no tie and no rank, stands over numbers or ranks."""

    def is_rank(cell: str) -> bool:
        return is_number(cell) or is_ordinal(cell) or re.match(r"\d+ [(-]", cell) is not None

    cells = [cell for cell in column if cell and not is_padding(cell)]
    if not heading or is_number(heading) or is_padding(heading) or "=" in heading or len(cells) < 2:
        return False
    return all(map(is_rank, cells)) and not (is_rank(heading) and not all(map(is_number, cells)))


def _has_series(rows: list[list[str]], elsewhere: Collection[str]) -> bool:
    """Whether the first of these rows has headings such as "Wahl 1" and "Wahl 2"."""

    def stems(cells: Iterable[str]) -> list[str]:
        return [p.stem for cell in cells if not is_number(cell) and (p := numbered(cell))]

    top = Counter(stems(cell for cell in rows[0][:SAMPLE] if not _any_known([cell], elsewhere)))
    series = {stem for stem, size in top.items() if size > 1}
    rest = (cell for cells in rows[1:] for cell in cells[:SAMPLE])
    return bool(series) and len(rows) > 1 and bool(series - set(stems(rest)))


def _is_worded(cells: list[str], side: str, elsewhere: Collection[str]) -> bool:
    """Whether its words make a row a header. A name, such as First Choice Ltd, is no such word."""
    words = [cell for cell in cells if cell not in elsewhere]
    if len(cells) <= 1:  # A title that stands in the margin has no cell here.
        return False
    says_choice = any(vocabulary.HEADS_CHOICES.search(word) for word in words if word != cells[0])
    are_choices = not cells[0] and all(map(is_choice, filter(None, cells)))
    if says_choice or are_choices or any(role(word) in ("agent", side) for word in words):
        return True
    # Weaker words count only where no name stands beside them: Min and Mark may be people.
    if _any_known([cell for cell in cells[:SAMPLE] if not is_number(cell)], elsewhere):
        return False
    found = [w for w in words[:SAMPLE] if role(w) or name_part(w) or direction(w) or means_seats(w)]
    is_named = any(map(role, words[1:])) or name_part(cells[0]) is not None
    return len(found) > 1 or (cells[0] in words and is_named)


def _may_be_numbered_header(rows: list[list[str]], elsewhere: Collection[str]) -> bool:
    """With numbers for names, `Pupil, 1, 2, 3` could be a header or a list."""
    name, *rest = rows[0] or [""]
    is_series = any(rest == [str(n + start) for n in range(len(rest))] for start in (0, 1))
    if len(rows) > 2 and all(cell_at(cells, 0) in elsewhere for cells in rows[1:]):  # all but this
        is_series = is_series or all(map(is_number, rest))
    elif len(rest) == 1:
        return False
    is_widest = len(rest) + 1 == max(map(len, rows))
    return bool(rest) and is_series and is_widest and name not in elsewhere and not name.isdigit()


def _below_titles(table: Table, side: str, first: int) -> Reading:
    """Settle the rows above `first`, of which the other files know nothing."""
    (top_line, top_cells), rows = table.head[0], top_rows(table)
    top, *beside = filter(None, top_cells)
    sizes = [sum(map(bool, cells)) for cells in rows[:first]]
    wide = [table.head[index] for index, size in enumerate(sizes) if size > 1]
    in_margin = first == 1 and len(top_cells) <= table.margin()
    below_a_gap = first > 0 and table.head[first][0] > table.head[first - 1][0] + 1
    if sizes.count(widest := max(map(len, rows))) > 1 and widest > 2:  # One may be a list.
        line, cells = wide[-1]
        doubt = (
            f"{table.place(line)}: the other file has none of {show(cells)}. Use the same names."
        )
        return choose(
            Reading(table, side), in_doubt(doubt, *(possible(header=n) for n, _ in wide[::-1]))
        )
    if not wide and not beside and (role(top) in ("agent", side) or (first and name_part(top))):
        return starting_at(table, side, 1)
    if wide or (first and (top[0] == "#" or in_margin or below_a_gap)):
        table.options.note(
            f"{table.origin}: what stands above the lists, from {show(top)} in "
            f"{table.line(top_line)} on, was taken for headings. If not, add --header no."
        )
        return Reading(table, side, header=wide[-1][0]) if wide else starting_at(table, side, first)
    if first:
        table.options.note(
            f"{table.place(top_line)}: {show(top)} was read as a {side} who lists no one. "
            "If it is a title, put an empty row below it."
        )
    return starting_at(table, side, 0)
