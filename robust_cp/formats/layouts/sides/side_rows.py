"""A side's table with a row for each agent, as lists or as a grid."""

from typing import Any

from robust_cp.formats.layouts.account import READ_AS, held_in, note_reading
from robust_cp.formats.layouts.choice_columns import choice_columns, named_columns, says_no_name
from robust_cp.formats.layouts.choices import Repeats, choice_lists, empty_choices, grid_hint
from robust_cp.formats.layouts.column_samples import free_columns, sampled, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.layouts.owners import NO_EARLIER_ROW, Rosters
from robust_cp.formats.layouts.seat_columns import seats_of, settle_seats, side_seat_column
from robust_cp.formats.layouts.sides.grid_values import is_ordinal
from robust_cp.formats.layouts.sides.grids import (
    find_grid,
    grid_lists,
    headed_by_names,
    require_nothing_beside,
)
from robust_cp.formats.layouts.sides.submissions import Responses, check_left_out
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.formats.parsing.headings import OPPOSITE, role
from robust_cp.formats.parsing.table import Table, TableRow
from robust_cp.formats.parsing.wording import direction
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import worded


def read_rows(
    table: Table, side: str, responses: Responses, rosters: Rosters, shares_choices: bool
) -> dict[str, Any]:
    """The lists and the capacities, as in the JSON document.

    `shares_choices` says that --choices may be meant for the other side's table alone.
    """
    others, rows = rosters[OPPOSITE[side]], list(responses.rows.values())
    seats = side_seat_column(table, side, free_columns(table, rows, responses.columns), others)
    taken = [*responses.columns, seats]
    capacities: dict[str, int] = {}
    repeats = Repeats()
    with Problems() as problems:
        names = _known_names(table, responses, rosters[side], problems)
        if seats is not None:
            with problems.caught():
                capacities = _capacities(table, side, dict(zip(names, rows, strict=True)), seats)
        grid = find_grid(table, rows, free_columns(table, rows, taken), others)
        if grid is None:
            columns = _choice_columns(table, rows, taken, others, shares_choices)
        else:
            columns = list(grid.names)
            _require_names_apart(table, responses.columns[0], others)
        unused = free_columns(table, rows, [*taken, *columns])
        if grid is not None and (shares_choices or not table.options.choices):
            require_nothing_beside(table, rows, grid, unused, others)
        if grid is None and not table.options.choices:
            _require_no_lost_grid(table, rows, unused, others)
        check_left_out(table, responses, columns, problems)
        if grid is not None and not grid.question and table.options.drop_unknown:
            # Seats under an unknown heading must not be dropped as one who never responded.
            unused += [column for column, name in grid.names.items() if not others.get(name)]
        if side == "firm":
            settle_seats(table, rows, unused, seats)
        if grid is None:
            lists, layout = choice_lists(table, rows, columns, others, repeats), "lists"
        else:
            lists, layout = grid_lists(table, rows, grid, others)
    parts = [
        held_in("names", *responses.columns),
        held_in("seats", seats),
        held_in(READ_AS[layout], *columns),
    ]
    note_reading(table, parts, [*taken, *columns, *empty_choices(table, rows)])
    repeats.note(table)
    named = dict(table.paced(zip(names, lists, strict=True)))
    return {"capacities": capacities, "profiles": [{f"{side}s": named}]}


def _known_names(
    table: Table, responses: Responses, roster: Roster, problems: Problems
) -> list[str]:
    """The agents as the first profile spells them."""
    for name, (line, _) in table.paced(responses.rows.items()):
        if not roster.get(name):
            problems.add(roster.missing, name, table.place(line), NO_EARLIER_ROW)
    return [roster.get(name) or name for name in table.paced(responses.rows)]


def _require_names_apart(table: Table, column: int, others: Roster) -> None:
    """Where agents are numbered, a grid's own column may have been taken for their names."""
    heading = table.heading(column)
    if others.get(heading) and not role(heading):
        raise MarketError(
            f"{table.origin}, {table.label(column)}: it may hold the names, or be part of the "
            "grid. Head the column of names 'name'."
        )


def _capacities(table: Table, side: str, rows: dict[str, TableRow], column: int) -> dict[str, int]:
    table.require_sound([column])
    seats = seats_of(table, rows, column)
    if side == "firm":
        return seats
    if wrong := [name for name, number in table.paced(seats.items()) if number != 1]:
        place = table.place(rows[wrong[0]][0], column)
        raise MarketError(place + worded(": a worker takes one firm. Leave the cell empty."))
    return {}


def _choice_columns(
    table: Table, rows: list[TableRow], taken: list[int | None], others: Roster, is_shared: bool
) -> list[int]:
    """The columns of choices, best first. A shared --choices serves only where it is needed."""
    side, named = OPPOSITE[others.side], named_columns(table)
    layout = table.options.layout(side)
    if named and not is_shared and layout in (None, "lists"):
        return named
    try:
        columns = choice_columns(table, rows, taken, others)
    except MarketError:
        if not named:
            raise
        columns = named
    if not columns:  # A workbook's bad cells may be why.
        table.require_nothing_hidden(taken)
    if layout not in (None, "lists") and (columns or side == "worker"):
        raise MarketError(
            f"{table.origin}: it is to be read as {layout}, but no column of numbers has "
            f"{worded('a ' + others.side)}'s name in its heading. If it holds lists, add "
            f"--{side}s-layout lists. If the {worded(others.side + 's')} stand down its rows, drop "
            "every column but their names and the numbers with --ignore-column."
        )
    if not columns:
        _require_nothing_missed(table, rows, taken, others)
    if side == "firm" and not table.header and len(columns) == 1:
        _require_no_bare_seats(table, rows, columns[0])
    return named if named and set(columns) <= set(named) else columns


def _require_nothing_missed(
    table: Table, rows: list[TableRow], taken: list[int | None], others: Roster
) -> None:
    """With no choices found, refuse a table that seems to hold some in a way not understood."""
    free = [c for c in free_columns(table, rows, taken) if not says_no_name(table.heading(c))]
    filled = {c: cells for c, cells in sampled(table, rows, free, is_padding).items() if cells}
    for grid in headed_by_names(table, list(filled), others):
        column = min(grid.names)
        if len(grid.names) > 1 and not is_number(filled[column][0]):
            raise MarketError(
                f"{table.origin}, from {table.label(column)} on: {show(filled[column][0])} is no "
                "rank or score. Replace each such answer by a number, or by nothing."
            )
    numeric = [c for c, cells in filled.items() if share(is_number, cells) > 0.5]
    packed = [c for c, cells in filled.items() if share(lambda cell: ";" in cell, cells) > 0.5]
    packed = [column for column in packed if direction(table.heading(column)) == "ranks"]
    if (others.side == "firm" and filled) or len(numeric) > 2 or packed:
        column = (packed or numeric or list(filled))[0]
        raise MarketError(
            f"{table.origin}: no column names the {worded(others.side + 's')}, such as "
            f"{show(next(iter(others.names), ''))}, in its cells or its heading; "
            f"{table.label(column)} has {show(filled[column][0])}. Use the same names in both "
            f"files, or add {table.ignoring(column)}."
            + (f" For a grid, add {grid_hint(OPPOSITE[others.side])}." if numeric else "")
        )


def _require_no_lost_grid(
    table: Table, rows: list[TableRow], unused: list[int], others: Roster
) -> None:
    """Several columns of "1st", "2nd", ... are a ranking, even if their headings name no one."""
    samples = sampled(table, rows, unused, is_padding)
    ranking = [c for c, cells in table.paced(samples.items()) if share(is_ordinal, cells[:5]) > 0.8]
    if len(ranking) > 1:
        raise MarketError(
            f"{table.origin}, from {table.label(ranking[0])} on: these columns hold ranks, but "
            f"their headings name no {worded(others.side)}. Use the same names in both files; or, "
            "if they are about something else, name the choices with --choices."
        )


def _require_no_bare_seats(table: Table, rows: list[TableRow], column: int) -> None:
    """Where firms need list no one, `north, 2` is rather a firm with its seats."""
    options = table.options
    need_no_lists = options.unranked or options.has_merit
    if not need_no_lists or options.has_capacities or options.firms_layout:
        return
    if all(map(str.isdecimal, sampled(table, rows, [column])[column])):
        raise MarketError(
            f"{table.origin}, {table.label(column)}: its numbers may be seats or choices. "
            "Give seats as --capacities; for choices, add --firms-layout lists."
        )
