"""The long layout: a row for each entry of a list. It may have millions, so it is read by column.

Each distinct cell is looked at once, and the rest is done on arrays of codes.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import count, groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.choices import NO_ROW_REMEDY, Repeats
from robust_cp.formats.layouts.owners import Columns, Key, Owners, Rosters
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.formats.parsing.columnar import Coded, CodedBody, numbered
from robust_cp.formats.parsing.headings import OPPOSITE, SIDE_NAMES
from robust_cp.formats.parsing.table import Table
from robust_cp.market import Ints
from robust_cp.market.named_lists import NamedLists, lists_by_level
from robust_cp.runtime.errors import Problems, show

_EXACT = 2**53  # Below this a float holds every whole number.


class EntryColumns(NamedTuple):
    """The columns that say whom a row's owner lists, and how high."""

    choice: int
    value: int
    what: str  # "rank" or "score"


class _Listed(NamedTuple):
    """Entries of lists, as parallel arrays."""

    owners: Ints  # by position among the keys
    items: Ints  # by position among the other side's names
    levels: Ints  # low is good

    def where(self, kept: Any) -> "_Listed":
        return _Listed(self.owners[kept], self.items[kept], self.levels[kept])


def read_long(
    table: Table,
    columns: Columns,
    entries: EntryColumns,
    rosters: Rosters | None,
    crowded: Callable[[], None] | None = None,
) -> dict[str, Any]:
    """The table's profiles and capacities, as in the JSON document.

    `crowded` is called if it may have too many agents, before more of it is kept.
    """
    used = [columns.agent, *columns.taken(), entries.choice, entries.value]
    table.require_sound(used)
    body = table.by_column()
    body.read(used, crowded)
    with Problems() as problems:
        owners, owner_of_row = _owners(table, body, columns, problems)
        rosters = owners.settle(rosters)
        keys = list(owners.lines)
        sides = [SIDE_NAMES.index(side) for _, side, _ in table.paced(keys)]
        side_of_row = np.array([*sides, -1], np.int8)[owner_of_row]
        items = np.full(len(owner_of_row), -1, np.int32)
        names: dict[str, list[str]] = {}  # those whom each side lists
        for position, side in enumerate(SIDE_NAMES):
            rows = np.flatnonzero(side_of_row == position)
            others = rosters[OPPOSITE[side]]
            names[side], items[rows] = _choices(table, body, entries.choice, rows, others, problems)
        rows = np.flatnonzero(items != -1)  # A row without a choice only names an agent.
        with problems.caught():
            levels = _levels(table, body, entries, rows)
        capacities = owners.capacities()
    listed = _best_first(_Listed(owner_of_row[rows], items[rows], levels), table)
    listed = _without_repeats(listed, keys, names, table)
    return {"capacities": capacities, "profiles": _profiles(listed, keys, names, rosters, table)}


def _owners(
    table: Table, body: CodedBody, columns: Columns, problems: Problems
) -> tuple[Owners, Ints]:
    """The owners, from one row for each way of naming one; and each row's among their keys.

    A row whose owner is at fault has -1.
    """
    coded = {column: body.column(column) for column in columns.taken()}
    kinds, first = numbered([column.codes for column in coded.values()])
    cells = [[""] * len(first)] * (max(coded) + 1)
    for position, column in table.paced_rows(coded.items()):
        cells[position] = list(map(column.cells.__getitem__, column.codes[first].tolist()))
    lines = body.lines[first]
    rows = zip(lines.tolist(), map(list, zip(*cells, strict=True)), strict=True)
    owners = Owners(table.with_body(rows), columns, problems)
    positions: dict[Key, int] = {}
    found = {row[0]: positions.setdefault(key, len(positions)) for key, row in owners.rows()}
    owner_of_kind = np.full(len(first), -1, np.int32)
    owner_of_kind[np.searchsorted(lines, list(found))] = list(found.values())
    return owners, owner_of_kind[kinds]


def _choices(
    table: Table, body: CodedBody, column: int, rows: Ints, others: Roster, problems: Problems
) -> tuple[list[str], Ints]:
    """The names that these rows list, and each row's position among them, or -1 for no one."""
    coded = body.column(column).where(rows)
    if coded.cells and all(map(others.names.__contains__, table.paced(coded.cells))):
        return coded.cells, coded.codes
    names: dict[str, int] = {}
    positions = []
    lines = body.lines[rows[coded.first_rows()]].tolist()
    for cell, line in zip(table.paced(coded.cells), lines, strict=True):
        name = others.get(cell)
        if not name and (not cell or is_padding(cell)):
            positions.append(-1)
            continue
        if not name and not table.options.drop_unknown:
            problems.add(others.missing, cell, table.place(line, column), NO_ROW_REMEDY)
        positions.append(names.setdefault(name or cell, len(names)))
    return list(names), np.array(positions, np.int32)[coded.codes]


def _levels(table: Table, body: CodedBody, entries: EntryColumns, rows: Ints) -> Ints:
    """For each of these rows a whole number, 0 or more, that is lower where its value is better."""
    coded = body.as_written(entries.value).where(rows)
    values = _plain_values(table, coded.cells)
    if values is None:
        coded = body.column(entries.value).where(rows)
        values = _values(table, coded, body.lines[rows], entries.value, entries.what)
    if entries.what == "score" and len(values) and values.min() <= 0:
        table.options.note(
            f"{table.origin}: a score of 0 or less counts as a low one. "
            "To make a pair unacceptable, remove its row."
        )
    levels: Ints = np.unique(-values if entries.what == "score" else values, return_inverse=True)[1]
    return levels[coded.codes]


def _values(table: Table, coded: Coded, lines: Ints, column: int, what: str) -> Any:
    """The number in each of a column's cells."""
    first_lines = dict(
        zip(table.paced(coded.cells), lines[coded.first_rows()].tolist(), strict=True)
    )
    read = numerals.numbers(
        first_lines, table, what, lambda cell: table.place(first_lines[cell], column)
    )
    values = list(map(read.__getitem__, table.paced(coded.cells)))
    return np.array(values, float if max(map(abs, values), default=0) < _EXACT else object)


def _plain_values(table: Table, cells: list[str]) -> Any:
    """The same, many times faster; None unless all are bare numbers with the usual decimal mark."""
    decimal = table.options.decimal or ("comma" if table.separator == ";" else "point")
    mark = b"," if decimal == "comma" else b"."
    if "".join(cells).encode("ascii", "replace").translate(None, b"0123456789-e" + mark):
        return None
    texts = (
        table.paced(cells) if mark == b"." else (c.replace(",", ".") for c in table.paced(cells))
    )
    with suppress(ValueError):
        values = np.fromiter(map(float, texts), float, len(cells))
        if (abs(values) < _EXACT).all():
            return values
    return None


def _best_first(listed: _Listed, table: Table) -> _Listed:
    """Sorted by owner and then by level. A tie keeps the order of its rows."""
    table.options.deadline.check()
    keys = listed.owners.astype(np.int64) * (listed.levels.max(initial=0) + 1) + listed.levels
    if (keys[1:] >= keys[:-1]).all():
        return listed
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return listed.where(keys.argsort(kind="stable"))
    # Sorting numbers that end in their positions is several times faster than a stable argsort.
    return listed.where(np.sort(keys << bits | np.arange(len(keys))) & ((1 << bits) - 1))


def _without_repeats(
    listed: _Listed, keys: list[Key], names: dict[str, list[str]], table: Table
) -> _Listed:
    """With each name only in its first place in a list."""
    table.options.deadline.check()
    pairs = listed.owners.astype(np.int64) * (listed.items.max(initial=0) + 1) + listed.items
    if np.diff(np.sort(pairs)).all():
        return listed
    table.options.deadline.check()
    kept = np.zeros(len(pairs), bool)
    kept[np.unique(pairs, return_index=True)[1]] = True
    first = kept.argmin()
    _, side, agent = keys[listed.owners[first]]
    repeats = Repeats()
    repeats.count = len(kept) - int(kept.sum())
    repeats.first = f"{show(names[side][listed.items[first]])} for {side} {show(agent)}"
    repeats.note(table)
    return listed.where(kept)


def _profiles(
    listed: _Listed, keys: list[Key], names: dict[str, list[str]], rosters: Rosters, table: Table
) -> list[dict[str, Any]]:
    """The document's profiles, in the order in which the table first names them."""
    every = lists_by_level(*listed, len(keys), max(map(len, names.values())))
    members: dict[tuple[str, str], dict[Any, int]] = {}  # by profile and side: each agent's key
    positions = count()
    for (profile, side), run in groupby(table.paced(keys), itemgetter(0, 1)):
        spelt = map(rosters[side].get, map(itemgetter(2), run))
        members.setdefault((profile, side), {}).update(zip(spelt, positions, strict=False))
    profiles: dict[str, dict[str, Any]] = {}
    for (profile, side), agents in table.paced_rows(members.items()):
        sides = profiles.setdefault(profile, {"name": profile or None, "workers": {}, "firms": {}})
        lists = every.take(np.fromiter(agents.values(), np.int64, len(agents)))
        sides[f"{side}s"] = NamedLists(list(agents), lists, names[side])
    return list(profiles.values())
