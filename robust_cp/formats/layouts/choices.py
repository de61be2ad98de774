"""Lists written across a row: a choice to a cell, or the whole list in one."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, islice
from typing import TYPE_CHECKING, Any

from robust_cp.formats.layouts.account import held_in, note_reading
from robust_cp.formats.layouts.choice_columns import (
    choice_columns,
    columns_called,
    named_columns,
    require_found,
)
from robust_cp.formats.layouts.column_samples import free_columns, sampled, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.layouts.seat_columns import settle_seats
from robust_cp.formats.parsing.cells import PACKING, Roster, clean
from robust_cp.formats.parsing.headings import OPPOSITE
from robust_cp.formats.parsing.ordinals import numbered, suggests_a_choice
from robust_cp.formats.parsing.table import Table, TableRow, cell_at
from robust_cp.formats.parsing.wording import direction
from robust_cp.runtime.errors import MarketError, Problems, counted, show
from robust_cp.runtime.words import worded

if TYPE_CHECKING:
    from robust_cp.formats.layouts.owners import Columns

NO_ROW_REMEDY = "Correct the name, give that agent a row, even an empty one, or add --drop-unknown."


class Repeats:
    """The choices that were dropped because the same list had them earlier."""

    def __init__(self) -> None:
        self.count = 0
        self.first = ""

    def drop(self, row: list[Any], where: str) -> list[Any]:
        """`row` with each name only in its first place."""
        seen: set[str] = set()
        kept: list[Any] = []
        for entry in row:
            fresh = []
            for name in entry if isinstance(entry, list) else [entry]:
                if name in seen:
                    self.count += 1
                    self.first = self.first or f"{show(name)} {where}"
                else:
                    seen.add(name)
                    fresh.append(name)
            if len(fresh) > 1:
                kept.append(fresh)
            else:
                kept += fresh
        return kept

    def note(self, table: Table) -> None:
        if self.count:
            table.options.note(
                f"{table.origin}: {counted(self.count, 'repeated choice')} dropped, such as "
                f"{self.first}. Each keeps its first place."
            )


def grid_hint(side: str) -> str:
    """The flags that read this side's table as a grid."""
    return (
        f"--{side}s-layout ranks (1 is best) or --{side}s-layout scores (high is good); "
        "--ranks and --scores say it of both sides"
    )


def wide_lists(
    table: Table,
    rows: dict[str, list[TableRow]],
    owners: "Columns",
    rosters: dict[str, Roster],
    repeats: Repeats,
) -> dict[str, list[list[Any]]]:
    """Each side's lists, from its rows of a table that holds both sides."""
    require_found(table.options, lambda word: columns_called(table, word))
    lists: dict[str, list[list[Any]]] = {}
    used: dict[int, None] = {}
    with Problems() as problems:
        for side in filter(rows.get, rows):
            with problems.caught():
                others, taken = rosters[OPPOSITE[side]], owners.taken()
                columns = named_columns(table) or choice_columns(table, rows[side], taken, others)
                unused = free_columns(table, rows[side], [*taken, *columns])
                if side == "firm":
                    settle_seats(table, rows[side], unused, owners.capacity)
                lists[side] = choice_lists(table, rows[side], columns, others, repeats)
                used |= dict.fromkeys(columns)
    parts = [
        held_in("sides", owners.side if isinstance(owners.side, int) else None),
        held_in("names", owners.agent),
        held_in("profiles", owners.profile),
        held_in("seats", owners.capacity),
        held_in("choices", *used),
    ]
    note_reading(
        table, parts, [*owners.taken(), *used, *empty_choices(table, chain(*rows.values()))]
    )
    return lists


def empty_choices(table: Table, rows: Iterable[TableRow]) -> list[int]:
    """The columns that are headed as choices and stand beyond every row. They need no mention."""
    width = max((len(cells) for _, cells in table.paced(rows)), default=0)
    beyond = table.paced(range(width, len(table.header)))
    return [column for column in beyond if suggests_a_choice(table.heading(column))]


def choice_lists(
    table: Table, rows: Sequence[TableRow], columns: list[int], others: Roster, repeats: Repeats
) -> list[list[Any]]:
    """Each row's list, with a tie as a nested list."""
    table.require_sound(columns)
    picked = _chosen_cells(table, rows, columns)
    if len(columns) == 1 and (separator := _packing(table, picked, columns[0], others)):
        picked = [others.unpacked(row[0], separator) if row else [] for row in picked]
        _require_ranking(table, picked, columns[0])
    distinct = set(table.paced(chain.from_iterable(picked)))
    # The cells that are not exactly a name: ties, other spellings, padding and mistakes.
    inexact = {cell: others.tie(cell) for cell in table.paced(distinct) if cell not in others.names}
    for cell in _padding(table, picked, inexact, others):
        inexact[cell] = []
    unknown = {
        cell: strangers
        for cell, tie in table.paced_rows(inexact.items())
        if (strangers := [name for name in tie if name not in others.names])
    }
    if unknown:
        _refuse_unknown(table, rows, picked, columns, others, unknown)
    lists: list[list[Any]] = []
    for (line, _), row in zip(table.paced_rows(rows), picked, strict=True):
        entries: list[Any] = row
        if inexact and not inexact.keys().isdisjoint(row):
            entries = [inexact.get(cell, cell) for cell in row]
        elif len(set(row)) == len(row):
            lists.append(row)
            continue
        lists.append(repeats.drop(entries, f"in {table.line(line)}"))
    is_repetitive = repeats.count > max(len(rows), sum(map(len, table.paced(picked))) / 4, 3)
    if is_repetitive and all(map(is_number, table.paced(distinct))):
        _require_told_lists(table, OPPOSITE[others.side])
    return lists


def _require_told_lists(table: Table, side: str) -> None:
    if table.options.layout(side) is None and not table.columns("side"):
        raise MarketError(
            f"{table.origin}: its rows repeat their numbers, as ranks or scores do. If they are "
            f"choices, add --{side}s-layout lists; if it is a grid, {grid_hint(side)}."
        )


def _chosen_cells(table: Table, rows: Sequence[TableRow], columns: list[int]) -> list[list[str]]:
    """Each row's filled cells in these columns, in the columns' order."""
    first = columns[0] if columns else 0
    if columns == list(range(first, first + len(columns))):
        return [
            list(filter(None, cells[first : first + len(columns)]))
            for _, cells in table.paced_rows(rows)
        ]
    place = {column: position for position, column in enumerate(columns)}
    filled = ([c for c, cell in enumerate(cells) if cell and c in place] for _, cells in rows)
    return [
        [cells[c] for c in sorted(used, key=place.__getitem__)]
        for (_, cells), used in zip(table.paced_rows(rows), filled, strict=True)
    ]


def _packing(table: Table, picked: list[list[str]], column: int, others: Roster) -> str | None:
    """What parts the names in a lone column of choices, if its cells hold whole lists."""
    cells = list(islice((row[0] for row in table.paced(picked) if row), 200))
    # Under "Choice 1", or beside "1,0" that was saved as the number 1, a comma is no sure sign.
    place = numbered(table.heading(column))
    has_commas = not (place and place.number == 1) and "0" not in others.names
    for separator in PACKING if has_commas else PACKING.replace(",", ""):
        packed = (
            cell
            for cell in cells
            if separator in cell and not all(map(others.get, others.tie(cell)))
        )
        parts = (part for cell in packed for part in others.unpacked(cell, separator))
        if any(others.get(name) for part in parts for name in others.tie(part)):
            return separator
    return None


def _require_ranking(table: Table, lists: list[list[str]], column: int) -> None:
    """Refuse ticked boxes, which a form writes as it does a ranking, but always in one order."""
    several = list(islice((row[:20] for row in table.paced(lists) if len(row) > 1), 500))
    pairs = {pair for row in table.paced_rows(several) for pair in combinations(row, 2)}
    if any((second, first) in pairs for first, second in pairs) or not pairs:
        return
    heading = table.heading(column)
    if not heading or column in named_columns(table) or re.search("rank|order", heading.lower()):
        return
    is_complete = all(set(row) == set(lists[0]) for row in table.paced_rows(lists))
    if not is_complete and (direction(heading) != "ranks" or len(several) >= 8):
        raise MarketError(
            f"{table.origin}, {table.label(column)}: every cell has its names in one order, as "
            f"ticked boxes do. If they are best first, add --choices {shlex.quote(heading)}; if "
            "they are equally good, write them as a = b."
        )


def _padding(
    table: Table, picked: list[list[str]], cells: Iterable[str], others: Roster
) -> set[str]:
    """Those of the cells that stand for a blank. Before a choice, a 0 is rather a missing agent."""
    padding = set(filter(others.is_blank, table.paced(cells)))
    if "0" in padding and "1" in others.names:
        after = (row[row.index("0") :] for row in table.paced_rows(picked) if "0" in row)
        if not all(map(padding.issuperset, after)):
            padding.remove("0")
    return padding


def _refuse_unknown(
    table: Table,
    rows: Sequence[TableRow],
    picked: list[list[str]],
    columns: list[int],
    others: Roster,
    unknown: dict[str, list[str]],
) -> None:
    """Report each name that is no one's, where it first stands. --drop-unknown lets them pass.

    `unknown` has the cells with such names, and those names.
    """
    uses: Counter[str] = Counter()
    first: dict[str, TableRow] = {}
    for row, cells in zip(table.paced_rows(rows), picked, strict=True):
        for cell in filter(unknown.__contains__, cells):
            uses[cell] += 1
            first.setdefault(cell, row)
    are_most = 2 * uses.total() > sum(map(len, table.paced(picked)))
    if uses.total() > 2 and are_most and all(map(is_number, table.paced(unknown))):
        raise MarketError(
            f"{table.origin}: most cells are numbers that name no {worded(others.side)}, such as "
            f"{show(next(iter(first)))}. If it is a grid, add {grid_hint(OPPOSITE[others.side])}."
        )

    def problem(cell: str, name: str) -> str:
        line, cells = first[cell]
        column = next((c for c in columns if cell_at(cells, c) == cell), columns[0])
        place = table.place(line, column)
        if _holds_several(cell, others):
            return (
                f"{place}: {show(cell)} holds several names. "
                "Give each choice a cell of its own, or write a tie as a = b."
            )
        message = str(others.missing(name, place, NO_ROW_REMEDY))
        if uses[cell] > 1:
            message += f" It stands in {counted(uses[cell], 'place')}."
        held = sampled(table, rows, [column], others.is_blank)[column]
        if len(held) > 1 and share(unknown.__contains__, held) == 1:
            message += f" If that column holds no choices, add {table.ignoring(column)}."
        if is_number(cell) and not others.get("1"):
            message += f" If the table is a grid, add {grid_hint(OPPOSITE[others.side])}."
        return message

    with Problems() as problems:
        for cell in table.paced(first):
            if _holds_several(cell, others):
                problems.add(problem, cell, cell)
            elif not table.options.drop_unknown:
                for name in table.paced(unknown[cell]):
                    problems.add(problem, cell, name)


def _holds_several(cell: str, others: Roster) -> bool:
    """Whether an unknown cell is rather a list. A comma or a stroke may be part of one name."""
    if sum(clean(part) in others.names for part in re.split("[,;/|>]", cell)) > 1:
        return True
    return ";" in cell and any(clean(part) in others.names for part in re.split("[;=]", cell))
