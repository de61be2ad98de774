"""Score matrices: names along both edges, high is good, and blank or 0 is unacceptable.

A grid of ranks is the same, except that low is good.
"""

import re
from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any, NamedTuple

from robust_cp.errors import MarketError, show
from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.headcount import count_one_side
from robust_cp.formats.layouts.owners import Rosters
from robust_cp.formats.layouts.wide_and_long import ranked
from robust_cp.formats.limits import HEAD_ROWS, require_agent_limit
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import OPPOSITE, SIDE_NAMES, is_total, role
from robust_cp.formats.parsing.table import Table, cell_at

_ROWS_FLAGS = "--rows workers, --rows firms, or --rows raters (those who give that file's scores)"


class Matrix(NamedTuple):
    """A grid of scores, before it is known which side stands down its rows."""

    table: Table
    corner: str
    rows: dict[str, int]  # each name's line
    columns: dict[str, int]  # each name's column
    scores: list[dict[int, float]]  # for each row, those other than 0, by position in `columns`
    capacities: dict[str, int]


def read_matrix(table: Table) -> Matrix:
    """The names along a table's edges, and the scores between them."""
    widest = max(len(cells) for _, cells in table.head)
    if widest < 2:
        raise MarketError(f"{table.origin}: one column is no matrix. Put names along both edges.")
    require_agent_limit(widest - HEAD_ROWS, "agent", table.origin)  # A few columns hold no scores.
    count_one_side(table, "agent")
    _find_header(table, widest)
    kept = [column for column in table.paced(range(widest)) if not table.ignored(column)]
    edge, seats = _edge_column(table, kept), table.column("capacity")
    scored = [c for c in kept if c not in (edge, seats) and table.heading(c)]
    columns = _edge_names(
        table, [(table.heading(c), c, table.label(c)) for c in table.paced(scored)]
    )
    _require_numeric(table, scored)
    positions = {column: position for position, column in enumerate(scored)}
    found, seat_cells, grid = [], [], []
    for line, cells in table.body():
        found.append((cell_at(cells, edge), line, table.line(line)))
        seat_cells.append(cell_at(cells, seats))
        filled = [c for c, cell in enumerate(cells) if cell and cell != "0"]
        for c in filled:
            if c not in positions and c not in (edge, seats) and not table.ignored(c):
                raise MarketError(
                    f"{table.place(line, c)}: no name stands above this cell. "
                    f"Add one, or add {table.ignoring(c)}."
                )
        grid.append({positions[c]: cells[c] for c in filled if c in positions})
    names = _edge_names(table, found)
    values = _values(table, grid, list(names.values()), scored)
    capacities = {}
    if seats is not None:
        read = numerals.capacities(dict(zip(seat_cells, names.values(), strict=True)), table, seats)
        capacities = dict(zip(names, map(read.__getitem__, seat_cells), strict=True))
    scores = [
        {p: values[cell] for p, cell in row.items() if values[cell]}
        for row in table.paced_rows(grid)
    ]
    return Matrix(table, table.heading(edge), names, columns, scores, capacities)


def matrix_rosters(workers: Matrix, firms: Matrix, with_capacity: Collection[str]) -> Rosters:
    """The agents of both sides: the two edges of the workers' matrix, each given its side."""
    table = workers.table
    row_side = _row_side_by_option(table, "worker") or _row_side_by_evidence(
        workers, firms, set(with_capacity)
    )
    if row_side is None:
        row_side = "worker"
        table.options.note(
            f"{table.origin}: its rows ({show(next(iter(workers.rows)))}, ...) were read as the "
            "workers. If they are the firms, add --rows firms or --rows rated."
        )
    edges = {row_side: workers.rows, OPPOSITE[row_side]: workers.columns}
    return {side: Roster(side, names, table.options.deadline) for side, names in edges.items()}


def matrix_lists(matrix: Matrix, side: str, rosters: Rosters) -> dict[str, Any]:
    """The document of the lists that `side` gives in this matrix."""
    table = matrix.table
    row_side = _row_side_by_option(table, side) or _row_side_by_names(matrix, rosters)
    remedy = "Use the same names in every matrix."
    rows = [
        rosters[row_side].require(n, table.place(line), remedy)
        for n, line in table.paced(matrix.rows.items())
    ]
    columns = [
        rosters[OPPOSITE[row_side]].require(name, f"{table.origin}, {table.label(column)}", remedy)
        for name, column in table.paced(matrix.columns.items())
    ]
    if matrix.capacities and row_side != "firm":
        raise MarketError(
            f"{table.origin}: its rows are workers, who have no capacity. Remove that column; "
            "or, if it is a firm's, put the firms down the rows."
        )
    scores, raters, rated = matrix.scores, rows, columns
    if row_side != side:
        scores, raters, rated = [{} for _ in columns], columns, rows
        for row, given in enumerate(table.paced_rows(matrix.scores)):
            for column, score in given.items():
                scores[column][row] = score
    if not table.options.ranks and _like_ranks(table, scores):
        table.options.note(
            f"{table.origin}: everyone's numbers run 1, 2, ..., and were read as scores, so 1 is "
            "the worst. If 1 is the best, use --ranks in place of --scores."
        )
    lists = {
        rater: ranked(
            list(given.values()), list(map(rated.__getitem__, given)), not table.options.ranks
        )
        for rater, given in zip(table.paced_rows(raters), scores, strict=True)
    }
    return {"capacities": matrix.capacities, "profiles": [{f"{side}s": lists}]}


def _like_ranks(table: Table, scores: list[dict[int, float]]) -> bool:
    """Whether everyone's scores are 1, 2, ..., as ranks would be."""
    counting = (
        set(row.values()) == set(range(1, len(row) + 1)) for row in table.paced_rows(scores)
    )
    return all(counting) and any(len(row) > 1 for row in scores)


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


def _require_numeric(table: Table, columns: list[int]) -> None:
    rows = table.sample()
    if len(rows) <= 1:
        return
    for column in table.paced(columns):
        cells = (cell_at(cells, column) for _, cells in rows)
        if all(cell and not numerals.is_number(cell) for cell in cells):
            raise MarketError(
                f"{table.origin}, {table.label(column)}: it holds no scores, but "
                f"{show(rows[0][1][column])}. Add {table.ignoring(column)}; or drop --scores, if "
                "the file holds lists."
            )


def _edge_names(table: Table, found: Sequence[tuple[str, int, str]]) -> dict[str, int]:
    """The names along one edge, each given with its position and with how a message calls that."""
    names: dict[str, int] = {}
    for name, position, where in table.paced(found):
        if not name or name in names:
            fault = f"{show(name)} is given twice" if name else "the name is blank"
            raise MarketError(f"{table.origin}: {where}: {fault}. Correct or remove it.")
        names[name] = position
    require_agent_limit(len(names), "agent", table.origin)
    if not found:
        raise MarketError(f"{table.origin}: no scores. Put names along both edges.")
    if is_total(found[-1][0]):
        name, _, where = found[-1]
        raise MarketError(f"{table.origin}: {where}: {show(name)} is no agent. Remove the totals.")
    return names


def _values(
    table: Table, grid: list[dict[int, str]], lines: list[int], columns: list[int]
) -> dict[str, float]:
    """The number in each distinct cell of the grid."""

    def place(wanted: str) -> str:
        return next(
            table.place(line, columns[position])
            for line, row in zip(table.paced_rows(lines), grid, strict=True)
            for position, cell in row.items()
            if cell == wanted
        )

    distinct = dict.fromkeys(chain.from_iterable(row.values() for row in table.paced_rows(grid)))
    values = numerals.numbers(distinct, table, "score", place, ", or nothing for unacceptable")
    negative = [cell for cell, value in values.items() if value < 0]
    if negative and table.options.ranks:
        raise MarketError(
            f"{place(negative[0])}: {show(negative[0])} is not a rank. "
            "Write 1 for the best, or nothing for unacceptable."
        )
    if negative:
        table.options.note(
            f"{table.origin}: a negative score counts as a low one. "
            "To make a pair unacceptable, write 0 or nothing."
        )
    return values


def _row_side_by_option(table: Table, side: str) -> str | None:
    """The side down the rows of the matrix that holds this side's scores, by --rows."""
    meanings = {"workers": "worker", "firms": "firm", "raters": side, "rated": OPPOSITE[side]}
    return meanings.get(table.options.rows or "")


def _row_side_by_evidence(workers: Matrix, firms: Matrix, with_capacity: set[str]) -> str | None:
    """The side down the rows of the workers' matrix, by who has capacities or by the corner."""
    rows, columns = set(workers.rows), set(workers.columns)
    if rows == columns:
        raise _ambiguous(workers.table)
    for seated in (with_capacity, set(workers.capacities), set(firms.capacities)):
        in_rows, in_columns = seated == rows, seated == columns
        if not in_rows and not in_columns:
            in_rows, in_columns = seated <= rows, seated <= columns
        if in_rows != in_columns:
            return "firm" if in_rows else "worker"
    words = re.split(r"\s*[\\/|]\s*", workers.corner)
    # A lone word in the corner heads the names below it.
    return next((side for side in SIDE_NAMES if role(words[0]) == side), None)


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
