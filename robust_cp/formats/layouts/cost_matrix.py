"""Roommates' costs as a matrix, with the people down the side and across the top."""

from robust_cp.formats.layouts import numerals
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import Names
from robust_cp.runtime.errors import MarketError, show


def matrix_costs(table: Table, names: Names) -> dict[tuple[str, str], float] | None:
    """What each row's person pays when with each column's. None if the table is no matrix.

    A blank cell costs nothing, so half of a symmetric matrix will do.
    """
    people = Roster("worker", names, table.options.deadline)
    table.load()
    if (corner := _find_corner(table, people)) is None:
        return None
    columns, top = range(corner + 1, len(table.header)), table.header_line
    table.require_sound([corner, *columns])
    across = [people.require(table.heading(c), table.place(top, c)) for c in columns]
    cells: dict[tuple[str, str], str] = {}
    first_place: dict[str, tuple[int, int]] = {}
    for line, row in table.body():
        person = people.require(cell_at(row, corner), table.place(line, corner))
        if len(row) > len(table.header):
            raise MarketError(f"{table.place(line)}: it runs past the names. Shorten it.")
        for column, partner, cell in zip(columns, across, row[corner + 1 :], strict=False):
            if (pair := (person, partner)) in cells:
                twice = f"the pair {show(pair)} is given twice. Remove one."
                raise MarketError(f"{table.place(line, column)}: {twice}")
            # A diagonal is often struck out, with a dash or an x.
            if cell and (person != partner or any(map(str.isdigit, cell))):
                cells[pair] = cell
                first_place.setdefault(cell, (line, column))
    values = numerals.numbers(first_place, table, "cost", lambda c: table.place(*first_place[c]))
    table.options.note(f"{table.origin}: a matrix of costs. A pair costs its two cells added.")
    return {pair: values[cell] for pair, cell in table.paced(cells.items())}


def _find_corner(table: Table, people: Roster) -> int | None:
    """If the first row below any title heads a matrix, take it, and give its corner's column."""
    corner, rows = table.margin(), [cells for _, cells in table.head]
    position = next((i for i, cells in enumerate(rows) if len(cells) > corner + 1), 0)
    top = rows[position]
    # A row of person, partner and cost looks the same if it is misspelt and people have numbers.
    is_clear = len(top) > corner + 3 or not cell_at(top, corner)
    names_across = sum(bool(people.get(cell)) for cell in top[corner + 1 :]) > 1
    names_down = any(people.get(cell_at(cells, corner)) for cells in rows[position + 1 :])
    if people.get(cell_at(top, corner)) or not (is_clear and names_across and names_down):
        return None
    table.start_after(position)
    return corner
