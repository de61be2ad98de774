"""Tables with a (worker, firm) pair in each row: a matching, or costs."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from robust_cp.errors import MarketError, did_you_mean, show
from robust_cp.formats.layouts import numerals
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import NOT_PROVED, STATUS, folded, role
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import UNMATCHED, Assignment, Market

Sides: TypeAlias = tuple[Roster, Roster]

# How other programs write "unmatched", folded. A firm of such a name comes first.
_NO_ONE = ("", "unmatched", "unassigned", "notmatched", "none", "null", "na", "nan")


def table_matching(table: Table, market: Market) -> Assignment:
    """The matching in a table of worker and firm."""
    sides = _sides(table, market)
    columns = _columns(table, sides, 2)
    table.note_unused([*columns, *_written_beside(table)])
    assignment = np.full(len(market.workers), UNMATCHED, np.int32)
    lines: dict[str, int] = {}
    for line, worker, firm, _ in _pairs(table, sides, columns):
        if worker is not None:  # Otherwise the row is an empty seat.
            if lines.setdefault(worker, line) != line:
                raise MarketError(
                    f"{table.place(line)}: worker {show(worker)} is given twice, first in "
                    f"{table.line(lines[worker])}. A worker takes one firm: remove a row."
                )
            if firm is not None:
                assignment[market.workers.index[worker]] = market.firms.index[firm]
    return assignment


def table_costs(table: Table, market: Market) -> dict[tuple[str, str], float]:
    """The costs in a table of worker, firm and cost."""
    sides = _sides(table, market)
    columns = _columns(table, sides, 3)
    column = table.column("cost")
    if column is None:
        left = table.margin()
        width = max(left + 3, len(table.header))
        rest = [c for c in range(left, width) if c not in columns and not table.ignored(c)]
        if len(rest) != 1 or role(table.heading(rest[0])) == "score":
            raise MarketError(
                f"{table.origin}: no column is clearly the cost, which is better when low. "
                "Head one 'cost'."
            )
        column = rest[0]
    table.note_unused([*columns, column])
    cells: dict[tuple[str, str], str] = {}
    lines: dict[str, int] = {}
    for line, worker, firm, row in _pairs(table, sides, columns):
        if worker is None or firm is None:
            raise MarketError(f"{table.place(line)}: a cost needs a worker and a firm. Name both.")
        if (worker, firm) in cells:
            raise MarketError(
                f"{table.place(line)}: the pair {show((worker, firm))} is given twice. Remove one."
            )
        cells[worker, firm] = cell_at(row, column)
        lines.setdefault(cell_at(row, column), line)
    values = numerals.numbers(lines, table, "cost", lambda cell: table.place(lines[cell], column))
    return {pair: values[cell] for pair, cell in table.paced(cells.items())}


def _sides(table: Table, market: Market) -> Sides:
    deadline = table.options.deadline
    return Roster("worker", market.workers, deadline), Roster("firm", market.firms, deadline)


def _written_beside(table: Table) -> Iterator[int]:
    """The columns that `write_matching` puts beside the pairs. They need no note."""
    for column, heading in enumerate(table.header):
        if "'s rank in " in heading:
            yield column
        elif heading == STATUS:
            rows = table.paced(table.sample())
            if all(cell_at(cells, column) == NOT_PROVED for _, cells in rows):
                yield column


def _pairs(
    table: Table, sides: Sides, columns: tuple[int, int]
) -> Iterator[tuple[int, str | None, str | None, list[str]]]:
    """Each row's line, worker, firm and cells. None stands for no one."""

    def name(roster: Roster, column: int, line: int, cells: list[str]) -> str | None:
        cell = cell_at(cells, column)
        found = roster.get(cell)
        if found or _is_no_one(cell):
            return found
        remedy = "Correct the name."
        if roster.side == "firm":
            remedy = "Correct the name, or leave it empty for unmatched."
        raise roster.missing(cell, table.place(line, column), remedy)

    workers, firms = sides
    worker_column, firm_column = columns
    for line, cells in table.body():
        worker = name(workers, worker_column, line, cells)
        yield line, worker, name(firms, firm_column, line, cells), cells


def _is_no_one(cell: str) -> bool:
    return cell in ("", "-", "--", "-1", "\u2013", "\u2014") or (
        folded(cell) in _NO_ONE[1:] and not cell.startswith("#")  # #N/A is a formula's failure.
    )


def _columns(table: Table, sides: Sides, width: int) -> tuple[int, int]:
    """The workers' column and the firms'. Without a header, the names decide."""
    workers, firms = sides
    table.load()
    if all(len(cells) == 1 for _, cells in table.head):  # pairs parted by spaces
        table.head = [
            (n, [c] if workers.get(c) else c.split() or [c]) for n, (c,) in table.paced(table.head)
        ]

    def is_header(cells: list[str]) -> bool:
        is_pair = workers.get(cells[0]) and firms.get(cell_at(cells, 1))
        ours = cells[:2] == ["worker", "firm"]
        return {"worker", "firm"} <= set(map(role, cells)) and (ours or not is_pair)

    if table.find_header(is_header):
        return _column_of_side(table, "worker", workers), _column_of_side(table, "firm", firms)
    return _columns_by_names(table, sides, width)


def _columns_by_names(table: Table, sides: Sides, width: int) -> tuple[int, int]:
    """The same without a known header: the first two columns, in the order that the names fit.

    `width` is how many columns a row should have.
    """
    workers, firms = sides
    left = table.margin()
    rows = [cells[left:] for _, cells in table.paced(table.head)]
    known = (
        i
        for i, row in enumerate(table.paced(rows))
        if any(workers.get(c) or firms.get(c) for c in row[:2])
    )
    first = next(known, 0)
    if first > 0:
        # Only a title and one row of headings may go unread; more would hide misspelt pairs.
        wide = [cells for cells in rows[:first] if len(cells) > 1]
        if len(wide) > 1 or any(_nearly_a_pair(cells, sides) for cells in wide):
            return left, left + 1
        table.start_after(first - 1)
        table.options.note(f"{table.origin}: {show(rows[first - 1])} was taken for a header.")
    rows = rows[first:]

    def fit(worker: int, firm: int) -> bool:
        for cells in table.paced(rows):
            for roster, column in ((workers, worker), (firms, firm)):
                cell = cell_at(cells, column)
                if not roster.get(cell) and not _is_no_one(cell):
                    return False
        return True

    straight, swapped = fit(0, 1), fit(1, 0)
    unnamed = max(map(len, rows)) > max(width, len(table.header) - left)
    against_header = straight and role(table.heading(left)) == "firm"
    if swapped and (unnamed or against_header):
        raise MarketError(
            f"{table.origin}: it is unclear which column is which. Give each pair a row, below "
            "a header with the columns 'worker' and 'firm'."
        )
    backwards = swapped and (not straight or role(table.heading(left + 1)) == "worker")
    return (left + 1, left) if backwards else (left, left + 1)


def _nearly_a_pair(cells: list[str], sides: Sides) -> bool:
    """Whether a row is more likely a misspelt pair than a header."""
    near = (did_you_mean(cell, side.names) for cell, side in zip(cells, sides, strict=False))
    return not any(map(role, cells[:2])) and all(near)


def _column_of_side(table: Table, side: str, roster: Roster) -> int:
    """Among the columns headed for a side, such as its id and its name, the one with our names."""
    columns = table.columns(side)
    if not columns:
        raise MarketError(f"{table.origin}: the column of {side}s is needed. Do not ignore it.")
    if len(columns) > 1:
        rows = table.sample()
        columns = [
            c
            for c in columns
            if any(roster.get(cell_at(cells, c)) for _, cells in table.paced(rows))
        ]
    return columns[0] if len(columns) == 1 else table.column(side) or 0
