"""Lists written across a row, a choice to a cell: which columns hold choices, and what they say."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from robust_cp.errors import MarketError, counted, show
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing.cells import Roster, clean
from robust_cp.formats.parsing.headings import choice_order, is_choice, role
from robust_cp.formats.parsing.table import Table, TableRow

NO_ROW_REMEDY = (
    "Correct the name, or give that agent a row in the first profile, even an empty one."
)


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


def choice_columns(
    table: Table, rows: Sequence[TableRow], taken: Iterable[int | None]
) -> list[int]:
    """The columns that have no other use and are not empty, best first."""
    free = set(range(max((len(cells) for _, cells in rows), default=0))) - set(taken)
    headed = [c for c in table.paced(sorted(free)) if table.heading(c) and not table.ignored(c)]
    unheaded = [
        c for c in table.paced(sorted(free)) if not table.heading(c) and not table.ignored(c)
    ]
    # A column that is headed as a choice is kept even if it is empty.
    empty = {c for c in table.paced(headed) if not is_choice(table.heading(c))} | set(unheaded)
    for _, cells in table.paced_rows(rows):
        if not empty:
            break
        if len(cells) < len(empty):
            empty.difference_update(c for c, cell in enumerate(cells) if cell)
        else:
            empty.difference_update([c for c in empty if c < len(cells) and cells[c]])
    headed, unheaded = ([c for c in columns if c not in empty] for columns in (headed, unheaded))
    order = [headed[i] for i in choice_order([table.heading(c) for c in headed])]
    if order == headed:
        return sorted(headed + unheaded)
    table.options.note(
        f"{table.origin}: the choices were read in the order of their headings' numbers, "
        f"from {table.label(order[0])} on."
    )
    return order + unheaded


def choice_lists(
    table: Table, rows: Sequence[TableRow], columns: list[int], others: Roster, repeats: Repeats
) -> list[list[Any]]:
    """Each row's list, with a tie as a nested list."""
    picked = _chosen_cells(table, rows, columns)
    distinct = set(table.paced(chain.from_iterable(picked)))
    # The cells that are not exactly a name: ties, other spellings and mistakes.
    inexact = {cell: others.tie(cell) for cell in table.paced(distinct) if cell not in others.names}
    unknown = {
        cell
        for cell, tie in table.paced_rows(inexact.items())
        if not all(name in others.names for name in tie)
    }
    _require_choices(table, rows, columns, others, unknown)
    lists: list[list[Any]] = []
    for (line, _), row in zip(table.paced_rows(rows), picked, strict=True):
        entries: list[Any] = row
        if inexact and not inexact.keys().isdisjoint(row):
            entries = [inexact.get(cell, cell) for cell in row]
        elif len(set(row)) == len(row):
            lists.append(row)
            continue
        lists.append(repeats.drop(entries, f"in {table.line(line)}"))
    return lists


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


def _require_choices(
    table: Table, rows: Sequence[TableRow], columns: list[int], others: Roster, unknown: set[str]
) -> None:
    """Refuse a column that seems to hold no choices, and then any of the `unknown` cells."""
    announced = {
        column
        for column in table.paced(columns)
        if table.heading(column) and is_choice(table.heading(column))
    }
    doubtful = [c for c in columns if table.heading(c) and c not in announced]
    if not unknown and not doubtful:
        return
    held: dict[int, set[str]] = {column: set() for column in (columns if unknown else doubtful)}
    for _, cells in table.paced_rows(rows):
        for column, cell in enumerate(cells):
            if cell and column in held:
                held[column].add(cell)
    scores_hint = ""
    if unknown and all(is_number(cell) for cell in table.paced(set().union(*held.values()))):
        scores_hint = (
            " If the file is a grid of numbers, give --workers and --firms with --scores "
            "(high is good) or --ranks (1 is best)."
        )
    for column, values in table.paced_rows(held.items()):
        holds = role(table.heading(column))
        if holds == "unsupported":
            cause = "a market has no lower quotas, couples or lecturers"
        elif column in announced or not values:
            continue
        elif holds not in (None, "worker", "firm"):
            cause = "by its heading it is no choice"
        elif values <= unknown and (column < len(table.header) or len(values) > 2):
            cause = f"it holds no {others.side}'s name, but {show(min(values))}"
        elif announced and table.heading(column) and all(map(is_number, values)):
            cause = "its numbers may be choices or something else"
        elif announced and table.heading(column):
            cause = "it is not headed as a choice, as the others are"
        else:
            continue
        raise MarketError(
            f"{table.origin}, {table.label(column)}: {cause}. If it is no choice, add "
            f"{table.ignoring(column)}; if it is one, head it like 'choice 1'."
            + (scores_hint or _other_use_hint(table, column, values, len(rows), others))
        )
    if unknown:
        _refuse_unknown_name(table, rows, set(columns), others, unknown, scores_hint)


def _refuse_unknown_name(
    table: Table,
    rows: Sequence[TableRow],
    columns: set[int],
    others: Roster,
    unknown: set[str],
    hint: str,
) -> None:
    """Raise at the first of the `unknown` cells in these columns."""
    for line, cells in table.paced_rows(rows):
        for column, cell in enumerate(cells):
            if cell in unknown and column in columns:
                if sum(clean(part) in others.names for part in re.split("[,;/|]", cell)) > 1:
                    raise MarketError(
                        f"{table.place(line, column)}: {show(cell)} holds several names. "
                        "Give each choice a cell of its own, or write a tie as a = b."
                    )
                name = next(name for name in others.tie(cell) if name not in others.names)
                raise others.missing(name, table.place(line, column), NO_ROW_REMEDY + hint)


def _other_use_hint(table: Table, column: int, values: set[str], rows: int, others: Roster) -> str:
    """Ignoring a column of seats or of names would lose them, so say what to do instead."""
    if others.side == "worker" and all(value.isdigit() for value in values):
        return " If it holds the seats, head it 'capacity'."
    before = [c for c in range(column) if table.heading(c) and not table.ignored(c)]
    if len(values) < rows or table.columns("side") or not before:
        return ""
    if any(is_choice(table.heading(c)) for c in before) or not values.isdisjoint(others.names):
        return ""
    return f" If it holds the names, add {' '.join(map(table.ignoring, before))} instead."
