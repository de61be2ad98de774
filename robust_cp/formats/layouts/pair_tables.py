"""Tables with a (worker, firm) pair in each row: a matching, or costs."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.account import held_in, note_reading
from robust_cp.formats.layouts.cost_matrix import matrix_costs
from robust_cp.formats.layouts.pair_columns import (
    Sides,
    annotated_columns,
    is_no_one,
    pair_columns,
    people_columns,
)
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import NOT_PROVED, STATUS, folded, role
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import Market, Matching
from robust_cp.market.annotated import COUPLE, DROPPED, NOTE
from robust_cp.runtime.errors import MarketError, Problems, counted, show
from robust_cp.runtime.words import worded

_REMEDIES = {
    "worker": "Correct the name.",
    "firm": "Correct the name, or leave it empty for unmatched.",
}
_PARTS = re.compile(r"[,;|&]| and ")


class _Pair(NamedTuple):
    line: int
    worker: str | None  # None stands for no one
    firm: str | None
    cells: list[str]


def table_matching(table: Table, market: Market, *, earlier: bool = False) -> Matching:
    """The workers in a table of worker and firm, each with its firm, or its list of firms.

    An `earlier` matching may name agents that the market no longer has.
    """
    sides, columns, _ = _settled(table, market, has_costs=False, earlier=earlier)
    several = market.worker_capacities is not None
    first: dict[object, _Pair] = {}  # each worker's row or, with several places, each pair's
    workerless = []
    with Problems() as problems:
        for pair in _pairs(table, sides, columns, problems, earlier=earlier):
            key = (pair.worker, pair.firm) if several else pair.worker
            if pair.worker is None:
                workerless.append(pair)
            elif (before := first.setdefault(key, pair)) is not pair and (pair.firm or not several):
                remedy = "Remove a row." if several else "A worker takes one firm: remove a row."
                noun = "the pair" if several else worded("worker")
                problems.add(
                    f"{table.place(pair.line)}: {noun} {show(key)} "
                    f"is given twice, first in {table.line(before.line)}. {worded(remedy)}"
                )
        rows = list(first.values())
        matching: Matching = {}
        for _, worker, firm, _ in table.paced(rows):
            assert worker is not None
            if several:
                matching.setdefault(worker, []).extend([] if firm is None else [firm])
            else:
                matching[worker] = firm
        if several:
            _require_one_firm_a_row(table, rows, sides[1], columns)
        if columns[1] < columns[0]:
            _require_no_ditto(table, rows, columns[1], market)
        held = Counter(row.firm for row in rows)
        for pair in table.paced(workerless):
            if not _is_empty_seat(pair, columns, held[pair.firm], market, earlier):
                lost = worded("firm {name} is given no worker", name=show(pair.firm))
                place = table.place(pair.line, columns[0])
                problems.add(f"{place}: {lost}. Fill in the name, or remove the row.")
    if workerless:
        how = " as empty seats" if market.people is None else ""
        table.options.note(
            f"{table.origin}: {counted(len(workerless), 'row')} without {worded('a worker')} "
            f"passed over{how}, such as {table.line(workerless[0].line)}."
        )
    return matching


def _require_one_firm_a_row(
    table: Table, rows: list[_Pair], firms: Roster, columns: tuple[int, int]
) -> None:
    """A worker's further firms may stand in further columns, where they would go unread."""
    known = {*columns, *_written_beside(table)}
    width = max((len(row.cells) for row in rows), default=0)
    for column in (c for c in range(width) if c not in known and not table.ignored(c)):
        for row in table.paced(rows):
            cell = cell_at(row.cells, column)
            # Under a heading, a number may be a rank or a cost, whatever the firms are called.
            if firms.get(cell) and not (cell.isdigit() and table.heading(column)):
                raise MarketError(
                    f"{table.place(row.line, column)}: {show(cell)} may be a further place. "
                    "Give each pair a row, or skip this column with --ignore-column."
                )


def _require_no_ditto(table: Table, pairs: list[_Pair], column: int, market: Market) -> None:
    """A list by firm may write each firm once, above blanks that then do not mean "unmatched"."""
    firms = [pair.firm for pair in pairs if pair.firm is not None]
    if len(set(firms)) < len(firms):
        return
    for above, pair in table.paced(pairwise(pairs)):
        if above.firm is not None and not cell_at(pair.cells, column):
            firm = market.firms.index.get(above.firm)
            if firm is None or market.capacities[firm] > 1:
                raise MarketError(
                    f"{table.place(pair.line, column)}: worker {show(pair.worker)} may be "
                    f"unmatched, or at {show(above.firm)} like the row above. Write the firm in "
                    "each row, and 'none' for the unmatched."
                )


def _is_empty_seat(
    pair: _Pair, columns: tuple[int, int], held: int, market: Market, earlier: bool
) -> bool:
    """Whether a row says so in words, or stands in a list by firm. Otherwise a name was lost."""
    worker_column, firm_column = columns
    if pair.firm is None or cell_at(pair.cells, worker_column):
        return True
    has_room = earlier or not held or held < market.capacities[market.firms.index[pair.firm]]
    return firm_column < worker_column and has_room


def table_costs(table: Table, market: Market) -> dict[tuple[str, str], float]:
    """The costs in a table of worker, firm and cost or, for roommates, in a matrix."""
    if market.people is not None and (matrix := matrix_costs(table, market.people)) is not None:
        return matrix
    sides, columns, column = _settled(table, market, has_costs=True, earlier=False)
    cells: dict[tuple[str, str], str] = {}
    lines: dict[str, int] = {}
    with Problems() as problems:
        for line, worker, firm, row in _pairs(table, sides, columns, problems, earlier=False):
            if worker is None or firm is None:
                both = worded("a worker and a firm")
                problems.add(f"{table.place(line)}: a cost needs {both}. Name both.")
            elif (worker, firm) in cells:
                pair = show((worker, firm))
                problems.add(f"{table.place(line)}: the pair {pair} is given twice. Remove one.")
            else:
                cells[worker, firm] = cell_at(row, column)
            lines.setdefault(cell_at(row, column), line)
        values = numerals.numbers(
            lines, table, "cost", lambda cell: table.place(lines[cell], column)
        )
    return {pair: values[cell] for pair, cell in table.paced(cells.items())}


def _cost_column(table: Table, columns: tuple[int, int]) -> int:
    if (column := table.column("cost")) is not None:
        return column
    left = table.margin()
    width = max(left + 3, len(table.header))
    rest = [c for c in range(left, width) if c not in columns and not table.ignored(c)]
    if len(rest) != 1 or role(table.heading(rest[0])) == "score":
        raise MarketError(
            f"{table.origin}: no column is clearly the cost, which is better when low. "
            "Head one 'cost'."
        )
    return rest[0]


def _settled(
    table: Table, market: Market, *, has_costs: bool, earlier: bool
) -> tuple[Sides, tuple[int, int], int | None]:
    """Both sides' names and columns, and the costs' column. It checks them, and notes them."""
    deadline = table.options.deadline
    sides = Roster("worker", market.workers, deadline), Roster("firm", market.firms, deadline)
    width = 3 if has_costs else 2
    if market.people is None:
        columns = pair_columns(table, sides, width, earlier=earlier)
    else:
        columns = people_columns(table, sides, width)
    costs = _cost_column(table, columns) if has_costs else None
    used = [*columns, costs, *_written_beside(table)]
    if market.couples is not None:  # Elsewhere this heading would state a rule that went unread.
        used += [c for c, heading in enumerate(table.header) if folded(heading) == COUPLE]
    table.require_supported(used)
    table.require_sound([*columns, costs])
    parts = [*map(held_in, (worded("workers"), worded("firms")), columns), held_in("costs", costs)]
    note_reading(table, parts, used)
    return sides, columns, costs


def _written_beside(table: Table) -> Iterator[int]:
    """The columns that `write_matching` puts beside the pairs. They need no note."""
    yield from annotated_columns(table.header)
    for column, heading in enumerate(table.header):
        if "'s rank in " in heading:
            yield column
        elif heading == STATUS:
            rows = table.paced(table.sample())
            if all(cell_at(cells, column) == NOT_PROVED for _, cells in rows):
                yield column


def _pairs(
    table: Table, sides: Sides, columns: tuple[int, int], problems: Problems, *, earlier: bool
) -> Iterator[_Pair]:
    """The rows whose names are in order. An unknown name is a problem where it first stands."""
    reported: set[tuple[int, str]] = set()
    unheaded = max(len(table.header), *(column + 1 for column in columns))
    note = table.header.index(NOTE) if NOTE in table.header else None
    for line, cells in table.body():
        if cell_at(cells, note) == DROPPED and not all(cell_at(cells, c) for c in columns):
            continue  # Someone who has since been given a partner is read as usual.
        names: list[str | None] = []
        for roster, column in zip(sides, columns, strict=True):
            cell = cell_at(cells, column)
            if (name := roster.get(cell)) or is_no_one(cell):
                names.append(name)
            elif earlier and not any(roster.get(part.strip()) for part in _PARTS.split(cell)):
                names.append(cell)
            elif earlier:
                several = f"{show(cell)} names several {roster.side}s. Give each pair a row."
                problems.add(f"{table.place(line, column)}: {several}")
            elif (column, cell) not in reported:
                reported.add((column, cell))
                remedy = _REMEDIES[roster.side]
                problems.add(roster.missing, cell, table.place(line, column), remedy)
        may_run_on = columns[0] == unheaded - 1 and (table.header or earlier)
        if may_run_on and any(map(sides[0].get, cells[unheaded:])):
            problems.add(
                f"{table.place(line)}: it names several {worded('workers')}. Give each a row."
            )
        if len(names) == 2:
            yield _Pair(line, names[0], names[1], cells)
