"""The capacities that are given apart: a table of firm and seats, a mapping, or plain numbers."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.account import held_in, note_reading
from robust_cp.formats.layouts.headcount import count_one_side
from robust_cp.formats.layouts.mappings import unwrapped
from robust_cp.formats.layouts.seat_columns import note_unenforced, seat_column, seats_of
from robust_cp.formats.layouts.unknown_names import note_dropped
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Roster, clean
from robust_cp.formats.parsing.headings import role
from robust_cp.formats.parsing.sources import Parsed, load
from robust_cp.formats.parsing.table import Table, TableRow, cell_at
from robust_cp.formats.parsing.wording import means_minimum, means_seats, rules_out_seats
from robust_cp.market import Ints, Market
from robust_cp.market.document import parse_capacities
from robust_cp.market.names import as_name
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import how_many, worded


class CapacityFile(NamedTuple):
    """What the file says. Its names are checked later, against the market's."""

    origin: str
    given: dict[str, Any]  # each firm's capacity
    places: dict[str, str]  # where each firm stands, for messages
    skipped: dict[str, str]  # the names in the rows taken for headings, each with its place
    unnamed: Any = None  # one number for all firms, or a list with one for each in order


def read_capacities(source: Any, options: Options) -> CapacityFile:
    if (
        isinstance(source, str)
        and source.isdecimal()
        and len(source) < 20
        and not os.path.exists(source)
    ):
        source = int(source)
    if isinstance(source, np.ndarray | np.number) and source.ndim <= 1:
        source = source.tolist()
    if isinstance(source, int | float | list | tuple):
        return CapacityFile("", {}, {}, {}, source)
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
    if seats.unnamed is not None:
        given = _in_order(market, seats.unnamed)
        firms, checked = parse_capacities(given, market.firms, options.deadline)
    else:
        with Problems() as problems:
            given = _by_name(market, seats, options, problems)
            with errors_at(seats.origin):
                firms, checked = parse_capacities(given, market.firms, options.deadline)
    capacities = np.array(market.capacities)
    capacities[firms] = checked
    if absent := [firm for firm in market.firms if firm not in given]:
        options.note(
            f"{seats.origin} leaves out {how_many(len(absent), 'firm')}, such as "
            f"{show(absent[0])}, whose capacity stays {capacities[market.firms.index[absent[0]]]}."
        )
    return replace(market, capacities=capacities, expected=None), firms


def _in_order(market: Market, numbers: Any) -> dict[str, Any]:
    if not isinstance(numbers, list | tuple):
        return dict.fromkeys(market.firms, numbers)
    if len(numbers) != len(market.firms):
        raise MarketError(
            f"capacities: {len(numbers):,} given for {how_many(len(market.firms), 'firm')}. "
            "Give one for each in order, one number for all, or a mapping by name."
        )
    return dict(zip(market.firms, numbers, strict=True))


def _by_name(
    market: Market, seats: CapacityFile, options: Options, problems: Problems
) -> dict[str, Any]:
    """The file's capacities under the market's names."""
    roster = Roster("firm", market.firms, options.deadline)
    remedy = worded(
        "Correct the name, give that firm a list, even an empty one, or add --drop-unknown."
    )
    names = paced_in_batches(seats.given, options.deadline)
    if len(seats.given) > 1 and not any(roster.get(n) or roster.get(clean(n)) for n in names):
        raise MarketError(
            f"{seats.origin}: none of {show(list(seats.given))} is {worded('a firm')}. "
            "Use the same names in every file; if they stand in another column, drop this one "
            "with --ignore-column."
        )
    for cell, place in seats.skipped.items():
        if roster.get(cell):
            problems.add(
                f"{place}: {worded('firm')} {show(cell)} has no capacity. Write a whole number."
            )
    given: dict[str, Any] = {}
    strangers = []
    for cell, capacity in paced_in_batches(seats.given.items(), options.deadline):
        name = roster.get(cell) or roster.get(clean(cell))
        if name in given:
            problems.add(f"{seats.places[cell]}: {show(name)} is given twice. Remove one.")
        elif name is not None:
            given[name] = capacity
        elif options.drop_unknown:
            strangers.append(cell)
        else:
            problems.add(roster.missing, cell, seats.places[cell], remedy)
    note_dropped(seats.origin, strangers, roster, options)
    return given


def _table_seats(table: Table) -> CapacityFile:
    count_one_side(table, "firm")
    name_column, column = _columns(table)
    table.require_sound([name_column, column])
    is_headed = _is_header(table.header)
    rows: dict[str, TableRow] = {}
    with Problems() as problems:
        for line, row in table.body():
            name = cell_at(row, name_column)
            if not name or name in rows:
                fault = (
                    f"{worded('firm')} {show(name)} is given twice" if name else "the name is blank"
                )
                problems.add(f"{table.place(line)}: {fault}. Correct or remove the row.")
                continue
            if not is_headed and any(
                c and not table.ignored(i) for i, c in enumerate(row) if i > column
            ):
                raise MarketError(
                    f"{table.place(line)}: more than a firm and its capacity. "
                    "Add a header that calls one column 'capacity'."
                )
            if not cell_at(row, column):
                problems.add(f"{table.place(line, column)}: the capacity is blank. Fill it in.")
                continue
            rows[name] = line, row
            require_agent_limit(len(rows), "firm", table.origin)
        seats = seats_of(table, rows, column)
    if not rows:
        raise MarketError(f"{table.origin}: no capacities. Give a row of firm and capacity each.")
    note_reading(
        table, [held_in("names", name_column), held_in("seats", column)], [name_column, column]
    )
    places = {name: table.place(line) for name, (line, _) in table.paced(rows.items())}
    above = [] if is_headed else table.head[: len(table.head) - len(table.sample())]
    skipped = {cell_at(row, name_column): table.place(line) for line, row in above}
    return CapacityFile(table.origin, seats, places, skipped)


def _is_header(cells: list[str]) -> bool:
    """Whether a row heads a column of seats, most or least. `Places, 3` is a firm of that name."""
    filled = list(filter(None, cells[:1000]))
    numbers = sum(map(numerals.is_number, filled))
    if len(cells) < 2 or (len(filled) == 2 and numerals.is_number(filled[1])):
        return False
    if "capacity" in map(role, filled):
        return True
    return not numbers and any(means_seats(cell) or means_minimum(cell) for cell in filled)


def _columns(table: Table) -> tuple[int, int]:
    """The column of names and the column of capacities. It also finds where the body starts."""
    if table.find_header(_is_header):
        kept = [c for c in table.paced(range(len(table.header))) if not table.ignored(c)]
        column = seat_column(table, kept)
        rest = [c for c in kept if c != column and not means_minimum(table.heading(c))]
        if column is None and len(rest) == 2:  # It is headed in other words, beside a minimum.
            column = rest.pop()
            _require_no_other_number(table, table.heading(column), column)
        note_unenforced(table, [c for c in kept if c != column], column is not None)
        if column is None or not rest:
            raise MarketError(f"{table.origin}: it needs a firm and a capacity. Ignore neither.")
        headed = [c for c in rest if table.heading(c)]
        return (table.columns("firm", "agent") or headed or rest)[0], column
    # Above the first number stand a title or a header in other words. Neither has digits there.
    left = table.margin()
    seats = [cell_at(cells, left + 1) for _, cells in table.head]
    first = next((i for i, cell in enumerate(seats) if any(map(str.isdigit, cell))), 0)
    if first == 0:
        return left, left + 1
    table.start_after(first - 1)
    kept = [c for c in range(left, len(table.header)) if not table.ignored(c)]
    if len(kept) != 2:  # It is a title, or there is no telling which column is meant.
        table.start_after(first - 1, header=False)
        return left, left + 1
    _require_no_other_number(table, table.heading(kept[1]), kept[1])
    table.options.note(f"{table.origin}, {table.label(kept[1])} was taken for the seats.")
    return kept[0], kept[1]


def _require_no_other_number(table: Table, heading: str, column: int) -> None:
    if rules_out_seats(heading):
        raise MarketError(
            f"{table.origin}, {table.label(column)}: by its heading, {show(heading)}, it holds no "
            "seats. Head the column of seats 'capacity'."
        )
