"""Roommates' costs as a matrix, with the people down the side and across the top."""

from robust_cp.formats.layouts import numerals
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import Names
from robust_cp.runtime.errors import MarketError, Problems, show


def matrix_costs(table: Table, names: Names) -> dict[tuple[str, str], float] | None:
    """What each row's person pays when with each column's. None if the table is no matrix.

    A blank cell costs nothing, so half of a symmetric matrix will do.
    """
    people = Roster("worker", names, table.options.deadline)
    table.load()
    if (corner := _find_corner(table, people)) is None:
        return None
    top = table.header_line
    cells: dict[tuple[str, str], str] = {}
    first_place: dict[str, tuple[int, int]] = {}
    across = [
        people.require(table.heading(column), table.place(top, column))
        for column in range(corner + 1, len(table.header))
    ]
    table.require_sound(range(corner, len(table.header)))
    with Problems() as problems:
        for line, row in table.body():
            person = people.require(cell_at(row, corner), table.place(line, corner))
            if len(row) > len(table.header):
                raise MarketError(f"{table.place(line)}: it runs past the names. Shorten it.")
            for column, (partner, cell) in enumerate(
                zip(across, row[corner + 1 :], strict=False), corner + 1
            ):
                if (person, partner) in cells:
                    pair = show((person, partner))
                    problems.add(
                        f"{table.place(line)}: the pair {pair} is given twice. Remove one."
                    )
                # A diagonal is often struck out, with a dash or an x.
                elif cell and (person != partner or any(map(str.isdigit, cell))):
                    cells[person, partner] = cell
                    first_place.setdefault(cell, (line, column))
    values = numerals.numbers(first_place, table, "cost", lambda c: table.place(*first_place[c]))
    table.options.note(f"{table.origin}: a matrix of costs. A pair costs its two cells added.")
    return {pair: values[cell] for pair, cell in table.paced(cells.items())}


def _find_corner(table: Table, people: Roster) -> int | None:
    """If the first row with names is a matrix's header, take it, and give its corner's column."""
    if not table.find_header(lambda cells: any(map(people.get, cells))):
        return None
    top = table.header
    corner = next(column for column, cell in enumerate(top) if people.get(cell)) - 1
    below = [cell_at(cells, corner) for _, cells in table.sample()[:1]] if corner >= 0 else []
    # A row of person, partner and cost looks the same if it is misspelt and people have numbers.
    is_clear = len(top) - corner > 3 or not cell_at(top, corner)
    if is_clear and any(map(people.get, below)) and sum(bool(people.get(c)) for c in top) > 1:
        return corner
    table.start_after(-1, header=False)
    return None
