"""Which side stands down a matrix's rows, and the lists that it then gives."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from robust_cp.formats.layouts.account import READ_AS, held_in, note_reading
from robust_cp.formats.layouts.column_samples import share
from robust_cp.formats.layouts.owners import Rosters
from robust_cp.formats.layouts.seat_columns import (
    settle_seats,
)
from robust_cp.formats.layouts.sides.grid_values import (
    note_other_direction,
    ranked,
)
from robust_cp.formats.layouts.sides.matrices import Matrix
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import OPPOSITE, SIDE_NAMES, role
from robust_cp.formats.parsing.table import Table, letters
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import worded

_ROWS_FLAGS = "--rows workers, --rows firms, or --rows raters (those who give that file's scores)"


def matrix_rosters(
    workers: Matrix, firms: Matrix | None, apart: Mapping[str, Collection[str]]
) -> Rosters:
    """The agents of both sides: the two edges of the workers' matrix, each given its side.

    `apart` has the names that --merit and --capacities give, by side.
    """
    table = workers.table
    row_side = _row_side_by_option(table, "worker") or _row_side_by_evidence(workers, firms, apart)
    if row_side is None:
        row_side = "worker"
        table.options.note(
            f"{table.origin}: its rows ({show(next(iter(workers.rows)))}, ...) were read as the "
            + worded("workers. If they are the firms, add --rows firms or --rows rated.")
        )
    edges: dict[str, Collection[str]] = {
        row_side: workers.rows,
        OPPOSITE[row_side]: workers.columns,
    }
    if firms is None:
        edges["firm"] = apart["firm"] or edges["firm"]
    elif table.options.drop_unknown:  # A firm responds by rating the workers.
        rating = {*firms.rows, *firms.columns}
        edges["firm"] = [name for name in table.paced(edges["firm"]) if name in rating]
    return {side: Roster(side, names, table.options.deadline) for side, names in edges.items()}


def own_edge(matrix: Matrix, side: str, others: Collection[str]) -> Collection[str]:
    """The names of the side that gives this matrix's numbers, where the other side's are known."""
    table, known = matrix.table, set(others)
    row_side = _row_side_by_option(table, side)
    fits = [share(known.__contains__, list(edge)) for edge in (matrix.rows, matrix.columns)]
    if row_side is None and min(fits) < 0.2:
        row_side = side if fits[0] <= fits[1] else OPPOSITE[side]
    if row_side is None:  # Both sides are numbered.
        # A stray column, such as one of remarks, must not make the other edge the only fit.
        edges = (matrix.rows, matrix.columns)
        is_exact = [{n for n in edge if n in known or n.isdecimal()} == known for edge in edges]
        if is_exact[0] != is_exact[1] and not table.options.drop_unknown:
            row_side = OPPOSITE[side] if is_exact[0] else side
        row_side = row_side or ("firm" if matrix.capacities else _row_side_by_corner(matrix))
    if row_side is None:
        raise _ambiguous(table)
    matrix.table.options = table.options._replace(
        rows="workers" if row_side == "worker" else "firms"
    )
    return matrix.rows if row_side == side else matrix.columns


def matrix_lists(matrix: Matrix, side: str, rosters: Rosters) -> dict[str, Any]:
    """The document of the lists that `side` gives in this matrix."""
    table = matrix.table
    row_side = _row_side_by_option(table, side) or _row_side_by_names(matrix, rosters)
    column_side = OPPOSITE[row_side]
    with Problems() as problems:
        lines = {name: table.place(line) for name, line in table.paced(matrix.rows.items())}
        rows = _agents(table, lines, rosters[row_side], row_side != side, problems)
        labels = {
            n: f"{table.origin}, {table.label(c)}" for n, c in table.paced(matrix.columns.items())
        }
        agents = _agents(table, labels, rosters[column_side], column_side != side, problems)
    columns = dict(zip(matrix.columns.values(), agents, strict=True))
    if matrix.capacities and row_side != "firm":
        raise MarketError(
            f"{table.origin}: its rows are workers, who have no capacity. Remove that column; "
            "or, if it is a firm's, put the firms down the rows."
        )
    if table.options.drop_unknown and row_side == side == "firm":  # Seats are no one's response.
        unknown = [c for c, name in columns.items() if name not in rosters["worker"].names]
        settle_seats(table, table.sample(), unknown, matrix.seats)
    values, raters, rated = matrix.values, rows, columns
    if row_side != side:
        by_column: dict[int, dict[int, float]] = {column: {} for column in columns}
        for row, given in enumerate(table.paced_rows(matrix.values)):
            for column, value in given.items():
                by_column[column][row] = value
        values, raters, rated = list(by_column.values()), agents, dict(enumerate(rows))
    parts = [
        worded(f"{row_side}s ")
        + ("down the rows" if matrix.edge is None else f"down {letters(matrix.edge)}"),
        worded(f"{column_side}s across the top"),
        "numbered from 0" if matrix.edge is None else "",
        held_in("seats", matrix.seats),
        held_in(worded(f"the {side}s' ") + READ_AS[matrix.layout], *columns),
    ]
    note_reading(table, parts, [matrix.edge, matrix.seats, *columns])
    note_other_direction(table, side, values, matrix.layout, len(rated))
    is_high_good = matrix.layout == "scores"
    lists = {
        rater: ranked(list(given.values()), list(map(rated.__getitem__, given)), is_high_good)
        for rater, given in zip(table.paced_rows(raters), values, strict=True)
    }
    return {"capacities": matrix.capacities, "profiles": [{f"{side}s": lists}]}


def _agents(
    table: Table, places: dict[str, str], roster: Roster, are_rated: bool, problems: Problems
) -> list[str]:
    """The agents along one edge, whose names are given with their places."""
    remedy = "Use the same names in every file" + (", or add --drop-unknown." if are_rated else ".")
    if not (are_rated and table.options.drop_unknown):
        for name, place in table.paced(places.items()):
            if not roster.get(name):
                problems.add(roster.missing, name, place, remedy)
    return [roster.get(name) or name for name in table.paced(places)]


def _row_side_by_option(table: Table, side: str) -> str | None:
    """The side down the rows of the matrix that holds this side's scores, by --rows."""
    meanings = {"workers": "worker", "firms": "firm", "raters": side, "rated": OPPOSITE[side]}
    return meanings.get(table.options.rows or "")


def _row_side_by_evidence(
    workers: Matrix, firms: Matrix | None, apart: Mapping[str, Collection[str]]
) -> str | None:
    """The side down the rows of the workers' matrix, by who has capacities or by the corner."""
    rows, columns = set(workers.rows), set(workers.columns)
    if rows == columns:
        raise _ambiguous(workers.table)
    for seated in map(set, (apart["firm"], workers.capacities, firms.capacities if firms else ())):
        in_rows, in_columns = seated == rows, seated == columns
        if not in_rows and not in_columns:
            in_rows, in_columns = seated <= rows, seated <= columns
        if in_rows != in_columns:
            return "firm" if in_rows else "worker"
    in_rows, in_columns = (not edge.isdisjoint(apart["worker"]) for edge in (rows, columns))
    if in_rows != in_columns:
        return "worker" if in_rows else "firm"
    return _row_side_by_corner(workers)


def _row_side_by_corner(matrix: Matrix) -> str | None:
    corner = "" if matrix.edge is None else matrix.table.heading(matrix.edge)
    # A lone word in the corner heads the names below it.
    first = re.split(r"\s*[\\/|]\s*", corner)[0]
    return next((side for side in SIDE_NAMES if role(first) == side), None)


def _row_side_by_names(matrix: Matrix, rosters: Rosters) -> str:
    """The side down the rows: the one that leaves the fewest names unknown, then unused."""

    def misfit(row_side: str) -> tuple[int, int]:
        edges = ((matrix.rows, rosters[row_side]), (matrix.columns, rosters[OPPOSITE[row_side]]))
        unknown = other_sizes = 0
        for edge, roster in edges:
            unknown += sum(roster.get(name) is None for name in matrix.table.paced(edge))
            if len(edge) != len(roster.names):
                other_sizes += 1
        return unknown, other_sizes

    misfits = {side: misfit(side) for side in SIDE_NAMES}
    if misfits["worker"] == misfits["firm"] and not misfits["worker"][0]:
        raise _ambiguous(matrix.table)
    return min(SIDE_NAMES, key=misfits.__getitem__)


def _ambiguous(table: Table) -> MarketError:
    return MarketError(
        f"{table.origin}: the same names stand on both edges, so nothing shows which are the "
        f"workers. Say who is down the rows: {_ROWS_FLAGS}."
    )
