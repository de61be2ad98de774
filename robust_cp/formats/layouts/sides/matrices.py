"""Matrices: names along both edges, either way round, and scores or ranks between them.

Blank or 0 is unacceptable. A form's grid, which has other columns too, is left to `side_tables`.
"""

import re
from collections import Counter
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.column_samples import sampled, share
from robust_cp.formats.layouts.seat_columns import note_unenforced, seat_column, seats_of
from robust_cp.formats.layouts.sides.grid_values import Values, grid_values, is_ordinal
from robust_cp.formats.layouts.sides.grids import question_grids, splits
from robust_cp.formats.layouts.sides.long_columns import heads_a_long_table
from robust_cp.formats.layouts.sides.side_headers import find_form_header
from robust_cp.formats.layouts.sides.submissions import rows_by_name
from robust_cp.formats.limits import HEAD_ROWS, require_agent_limit
from robust_cp.formats.options import Layout
from robust_cp.formats.parsing.cells import is_padding
from robust_cp.formats.parsing.headings import folded, is_total, role
from robust_cp.formats.parsing.table import Table, TableRow, cell_at
from robust_cp.formats.parsing.wording import means_minimum, means_seats, name_part
from robust_cp.runtime.errors import MarketError, Problems, show

_NO_AGENT = ("agent", "irrelevant", "worker", "firm")  # roles of headings
_NEAR = 200  # columns from which a table's kind is judged


class Matrix(NamedTuple):
    """A grid of numbers, before it is known which side stands down its rows."""

    table: Table
    layout: Layout
    edge: int | None  # the column of names; None if the agents are numbered by position
    seats: int | None
    rows: dict[str, int]  # each name's line
    columns: dict[str, int]  # each name's column
    values: Values
    capacities: dict[str, int]


def is_plain_matrix(table: Table, side: str, names: set[str]) -> bool:
    """Whether a table of ranks or scores has only names round its numbers, unlike a form's.

    `names` are the cells at the beginning of the other files.
    """
    table = copy(table)  # A header that is tried here must not stay set.
    if find_form_header(table) or table.find_header(lambda row: heads_a_long_table(row, side)):
        return False
    widest = max(len(cells) for _, cells in table.head)
    _find_header(table, widest)
    kept = [column for column in table.paced(range(widest)) if not table.ignored(column)]
    edge = _edge_column(table, kept)
    rest = [column for column in kept[:_NEAR] if column != edge and table.heading(column)]
    if side == "firm" and all(_is_about_seats(table.heading(column)) for column in rest):
        return False  # The firms rate no one.
    samples = sampled(table, table.sample(), [edge, *rest], is_padding)
    down, headings = samples.pop(edge), list(map(table.heading, rest))
    if any(map(_is_text, table.paced(samples.values()))):
        return False
    if _has_names_elsewhere(table.heading(edge), down, headings, names):
        return False
    if not names.isdisjoint(headings):
        return True
    around = Counter((a, z) for h in headings for a, name, z in splits(h) if name in names)
    return max(around.values(), default=0) < 2 and not question_grids(table, rest)


def _has_names_elsewhere(
    corner: str, down: list[str], headings: list[str], names: set[str]
) -> bool:
    """Whether the cells `down` the edge are not the only ones that may be the rows' names."""
    if len(down) > 2 and 3 * len(set(down)) < 2 * len(down):
        return True
    if (corner and corner in names and share(is_ordinal, down) > 0.5) or _is_about_seats(corner):
        return True
    unknown = [heading for heading in headings if heading not in names and not is_total(heading)]
    is_numbered = all(map(numerals.is_number, down))
    return any(role(h) in _NO_AGENT or (is_numbered and name_part(h)) for h in unknown)


def _is_text(cells: list[str]) -> bool:
    """Whether none is a number, or a formula that has failed to give one."""
    return len(cells) > 1 and not any(
        numerals.is_number(c) or is_ordinal(c) or c[0] in "=#" for c in cells
    )


def read_matrix(table: Table, side: str) -> Matrix:
    """The names along a table's edges, and the numbers that `side` gives between them."""
    layout = table.options.layout(side) or "scores"
    widest = max(len(cells) for _, cells in table.head)
    if widest < 2:
        raise MarketError(f"{table.origin}: one column is no matrix. Put names along both edges.")
    require_agent_limit(widest - HEAD_ROWS, "agent", table.origin)  # A few columns hold no scores.
    if _is_nameless(table):
        return _numbered_matrix(table, layout)
    _find_header(table, widest)
    kept = [column for column in table.paced(range(widest)) if not table.ignored(column)]
    edge = _edge_column(table, kept)
    about_seats = [c for c in table.paced(kept) if c != edge and _is_about_seats(table.heading(c))]
    seats = seat_column(table, about_seats)
    unused = [column for column in about_seats if column != seats]
    note_unenforced(table, unused, seats is not None or table.options.has_capacities)
    apart = {edge, *about_seats}
    scored = {c for c in table.paced(kept) if c not in apart and table.heading(c)}
    table.require_sound([edge, seats, *scored])
    with Problems() as problems:
        headings = [(table.heading(c), c, table.label(c)) for c in table.paced(sorted(scored))]
        columns = _edge_names(table, headings, problems)
        rows = _named_rows(table, edge, problems)
        grid = [
            _filled(table, row, scored, apart, layout, problems)
            for row in table.paced_rows(rows.values())
        ]
        lines = {name: line for name, (line, _) in table.paced(rows.items())}
        with problems.caught():
            capacities = {} if seats is None else seats_of(table, rows, seats)
        values = grid_values(table, grid, list(lines.values()), layout)
    return Matrix(table, layout, edge, seats, lines, columns, values, capacities)


def _is_about_seats(heading: str) -> bool:
    """Whether a heading means the most or the least seats. Max and Min may be people."""
    if folded(heading) in ("max", "min", "massimo", "maximo", "maxima"):
        return False
    if means_minimum(heading):
        return means_seats(re.sub(r"(?i)\bmin\w*|\blower", "max", heading))
    return means_seats(heading)


def _is_nameless(table: Table) -> bool:
    """Whether every cell is a value, the corner too. Refuses one whose edges may be numbered."""
    header, left = table.options.header, table.margin()
    rows = [cells[left:] for _, cells in table.head]
    top = rows[0]
    if header is not None or not top or not numerals.is_number(top[0]):
        return header is False and bool(top) and (not top[0] or numerals.is_number(top[0]))
    if not all(numerals.is_number(cell) for cell in table.paced(top) if cell):
        return False
    edges = top[1:], [cell_at(cells, 0) for cells in rows[1:]]
    if any(len(set(edge)) < len(edge) or not all(map(str.isdecimal, edge)) for edge in edges):
        return True
    raise MarketError(
        f"{table.origin}: every cell is a number, the corner too. If the first row and column are "
        "names, add --header yes; if there are no names, --header no numbers the agents from 0."
    )


def _numbered_matrix(table: Table, layout: Layout) -> Matrix:
    """A matrix without names, whose rows and columns are numbered from 0."""
    table.load()
    rows, left = table.head, table.margin()
    if rows[-1][0] - rows[0][0] >= len(rows):
        raise MarketError(
            f"{table.origin}: it has no names, and an empty row, which may or may not be an "
            "agent. Put names along both edges, or write 0 in that row."
        )
    if left:
        raise MarketError(
            f"{table.origin}: it has no names, and an empty first column, which may or may not be "
            "an agent. Put names along both edges, or write 0 in that column."
        )
    kept = [
        c for c in table.paced(range(max(len(cells) for _, cells in rows))) if not table.ignored(c)
    ]
    table.require_sound(kept)
    used = set(kept)
    grid = [
        {c: cell for c, cell in enumerate(cells) if cell and c in used}
        for _, cells in table.paced_rows(rows)
    ]
    lines = {str(number): line for number, (line, _) in enumerate(rows)}
    columns = {str(number): column for number, column in enumerate(kept)}
    values = grid_values(table, grid, list(lines.values()), layout)
    return Matrix(table, layout, None, None, lines, columns, values, {})


def _named_rows(table: Table, edge: int, problems: Problems) -> dict[str, TableRow]:
    rows = list(table.body())
    names = [cell_at(cells, edge) for _, cells in table.paced(rows)]
    if table.options.latest and all(names):
        rows_of = rows_by_name(table, "agent", rows, names, (), problems)
        names, rows = list(rows_of), list(rows_of.values())
    found = [(n, i, table.line(rows[i][0])) for i, n in enumerate(table.paced(names))]
    return {name: rows[i] for name, i in table.paced(_edge_names(table, found, problems).items())}


def _filled(
    table: Table,
    row: TableRow,
    scored: set[int],
    apart: set[int],
    layout: Layout,
    problems: Problems,
) -> dict[int, str]:
    """A row's filled cells, by column."""
    line, cells = row
    blank = "0" if layout == "scores" else ""  # A 0 among ranks may be worth a note.
    filled = [c for c, cell in enumerate(cells) if cell and cell != blank and c not in apart]
    if not scored.issuperset(filled):
        stray = (c for c in filled if c not in scored and cells[c] != "0")
        for column in (c for c in stray if not table.ignored(c)):
            problems.add(
                f"{table.place(line, column)}: no name stands above this cell. "
                f"Add one, or add {table.ignoring(column)}."
            )
            break
        filled = [column for column in filled if column in scored]
    return {column: cells[column] for column in filled}


def _find_header(table: Table, widest: int) -> None:
    """A title is narrower than the header, and a row of group names has gaps."""
    if not table.find_header(lambda cells: len(cells) == widest and all(cells[2:])):
        table.find_header(lambda cells: len(cells) == widest)


def _edge_column(table: Table, kept: list[int]) -> int:
    """The column of names: the first that is filled, unless the last is headed as the names."""

    def is_corner(column: int) -> bool:
        heading = table.heading(column)
        return not heading or role(heading) == "agent" or "\\" in heading

    rows = table.sample()
    filled = (c for c in kept if table.heading(c) or any(cell_at(cells, c) for _, cells in rows))
    first = next(filled, 0)
    return kept[-1] if kept and is_corner(kept[-1]) and not is_corner(first) else first


def _edge_names(
    table: Table, found: Sequence[tuple[str, int, str]], problems: Problems
) -> dict[str, int]:
    """The names along one edge, each given with its position and with how a message calls that."""
    names: dict[str, int] = {}
    for name, position, where in table.paced(found):
        if not name or name in names:
            fault = f"{show(name)} is given twice" if name else "the name is blank"
            latest = (
                "; --latest keeps a person's last row" if name and "column" not in where else ""
            )
            problems.add(f"{table.origin}: {where}: {fault}. Correct or remove it{latest}.")
        else:
            names[name] = position
    require_agent_limit(len(names), "agent", table.origin)
    if not found:
        raise MarketError(f"{table.origin}: no scores. Put names along both edges.")
    if is_total(found[-1][0]):
        name, _, where = found[-1]
        problems.add(f"{table.origin}: {where}: {show(name)} is no agent. Remove the totals.")
    return names
