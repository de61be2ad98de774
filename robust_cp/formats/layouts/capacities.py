"""The file of capacities: a table of firm and capacity, or a mapping."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from robust_cp.errors import MarketError, counted, show
from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.headcount import count_one_side
from robust_cp.formats.layouts.mappings import unwrapped
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import role
from robust_cp.formats.parsing.sources import Parsed, Source, load
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import Ints, Market
from robust_cp.market.document import parse_capacities
from robust_cp.market.names import as_name
from robust_cp.market.pacing import paced_in_batches


class CapacityFile(NamedTuple):
    """What the file says. Its names are checked later, against the market's."""

    origin: str
    given: dict[str, Any]  # each firm's capacity
    places: dict[str, str]  # where each firm stands, for messages
    skipped: dict[str, str]  # the names in the rows taken for headings, each with its place


def read_capacities(source: Source, options: Options) -> CapacityFile:
    loaded = load(source, "capacity", options, "capacities")
    if not isinstance(loaded, Parsed):
        return _table_seats(loaded)
    given = unwrapped(loaded.content, "capacity")
    if not isinstance(given, Mapping):
        raise MarketError(f'{loaded.origin}: found {show(given)}. Write a mapping, as {{"x": 2}}.')
    entries = paced_in_batches(given.items(), options.deadline)
    seats = {as_name(firm, loaded.origin): capacity for firm, capacity in entries}
    if len(seats) < len(given):
        raise MarketError(
            f"{loaded.origin}: a firm is given twice, as text and number. Remove one."
        )
    return CapacityFile(loaded.origin, seats, dict.fromkeys(seats, loaded.origin), {})


def with_capacities(market: Market, seats: CapacityFile, options: Options) -> tuple[Market, Ints]:
    """The market with these capacities, and the firms that they cover."""
    roster = Roster("firm", market.firms, options.deadline)
    remedy = "Correct the name, or give that firm a list, even an empty one."
    for cell, place in seats.skipped.items():
        if roster.get(cell):
            raise MarketError(f"{place}: firm {show(cell)} has no capacity. Write a whole number.")
    given: dict[str, Any] = {}
    for cell, capacity in paced_in_batches(seats.given.items(), options.deadline):
        name = roster.get(cell) or market.firms[market.firms.find(cell, seats.places[cell], remedy)]
        if name in given:
            raise MarketError(f"{seats.places[cell]}: {show(name)} is given twice. Remove one.")
        given[name] = capacity
    with errors_at(seats.origin):
        firms, checked = parse_capacities(given, market.firms, options.deadline)
    capacities = np.array(market.capacities)
    capacities[firms] = checked
    if absent := [firm for firm in market.firms if firm not in given]:
        options.note(
            f"{seats.origin} leaves out {counted(len(absent), 'firm')}, such as {show(absent[0])}, "
            f"whose capacity stays {capacities[market.firms.index[absent[0]]]}."
        )
    return replace(market, capacities=capacities, expected=None), firms


def _table_seats(table: Table) -> CapacityFile:
    count_one_side(table, "firm")
    name_column, column = _columns(table)
    lines: dict[str, int] = {}
    cells: dict[str, str] = {}
    for line, row in table.body():
        name = cell_at(row, name_column)
        if not name or name in lines:
            fault = f"firm {show(name)} is given twice" if name else "the firm's name is blank"
            raise MarketError(f"{table.place(line)}: {fault}. Correct or remove the row.")
        if not table.header and any(
            c and not table.ignored(i) for i, c in enumerate(row) if i > column
        ):
            raise MarketError(
                f"{table.place(line)}: more than a firm and its capacity. "
                "Add a header that calls one column 'capacity'."
            )
        lines[name], cells[name] = line, cell_at(row, column)
        require_agent_limit(len(lines), "firm", table.origin)
    if not lines:
        raise MarketError(f"{table.origin}: no capacities. Give a row of firm and capacity each.")
    first_lines = {cell: lines[name] for name, cell in table.paced(reversed(cells.items()))}
    values = numerals.capacities(first_lines, table, column)
    seats = {name: values[cell] for name, cell in table.paced(cells.items())}
    places = {name: table.place(line) for name, line in table.paced(lines.items())}
    above = [] if table.header else table.head[: len(table.head) - len(table.sample())]
    skipped = {cell_at(row, name_column): table.place(line) for line, row in above}
    return CapacityFile(table.origin, seats, places, skipped)


def _is_header(cells: list[str]) -> bool:
    """Whether a row heads a column of capacities. `Places, 3` is rather a firm of that name."""
    filled = list(filter(None, cells))
    if len(filled) == 2 and numerals.is_number(filled[1]):
        return False
    return len(cells) > 1 and "capacity" in map(role, cells)


def _columns(table: Table) -> tuple[int, int]:
    """The column of names and the column of capacities. It also finds where the body starts."""
    if table.find_header(_is_header):
        column = table.column("capacity")
        rest = [c for c in range(len(table.header)) if c != column and not table.ignored(c)]
        if column is None or not rest:
            raise MarketError(f"{table.origin}: it needs a firm and a capacity. Ignore neither.")
        headed = [c for c in rest if table.heading(c)]
        name = (table.columns("firm", "agent") or headed or rest)[0]
        table.note_unused([name, column])
        return name, column
    # Above the first number stand a title or a header in other words. Neither has digits there.
    left = table.margin()
    seats = [cell_at(cells, left + 1) for _, cells in table.head]
    first = next((i for i, cell in enumerate(seats) if any(map(str.isdigit, cell))), 0)
    if first > 0:
        table.start_after(first - 1, header=False)
    return left, left + 1
