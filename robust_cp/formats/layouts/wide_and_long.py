"""The wide and long layouts: a row for each list, or a row for each entry of a list."""

from functools import partial
from typing import Any

from robust_cp.formats.layouts.account import held_in, note_reading
from robust_cp.formats.layouts.choices import Repeats, wide_lists
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.headcount import count_both_sides
from robust_cp.formats.layouts.long_table import EntryColumns, read_long
from robust_cp.formats.layouts.owners import Columns, Key, Owners, Rosters
from robust_cp.formats.layouts.seat_columns import seat_column
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import SIDE_NAMES, is_choice, role
from robust_cp.formats.parsing.table import Table, TableRow
from robust_cp.market import Market
from robust_cp.runtime.errors import MarketError, Problems, show


def read_table(table: Table, earlier: Market | None) -> FileDocument:
    """A table with both sides. `earlier` is the market of the files before it, if any."""
    if not table.find_header(lambda cells: {"side", "agent"} <= set(map(role, cells))):
        line, cells = max(table.head, key=lambda row: len(row[1]))
        raise MarketError(
            f"{table.origin}: no header with the columns 'side' and 'agent' (found {show(cells)} "
            f"in {table.line(line)}). Add them; or, if the file holds one side, give "
            "--workers FILE --firms FILE."
        )
    named = [c for c in table.columns("agent") if table.heading(c).casefold() == "agent"]
    side = table.column("side")
    agent = named[0] if len(named) == 1 else table.column("agent")
    if side is None or agent is None:
        raise MarketError(f"{table.origin}: 'side' and 'agent' are needed. Do not ignore them.")
    seats = seat_column(table, (c for c in range(len(table.header)) if not table.ignored(c)))
    columns = Columns(side, agent, table.column("profile"), seats)
    rosters = None
    if earlier is not None:
        rosters = {
            names.side: Roster(names.side, names, table.options.deadline)
            for names in (earlier.workers, earlier.firms)
        }
    if _is_long(table):
        entries, count = _headed_entries(table, columns), partial(count_both_sides, table, columns)
        return FileDocument(table.origin, read_long(table, columns, entries, rosters, count))
    return FileDocument(table.origin, _read_wide(table, columns, rosters))


def _read_wide(table: Table, columns: Columns, rosters: Rosters | None) -> dict[str, Any]:
    """The table's profiles and capacities, as in the JSON document."""
    count_both_sides(table, columns)
    repeats = Repeats()
    with Problems() as problems:
        owners = Owners(table, columns, problems)
        lists = _lists(table, owners, rosters, repeats, problems)
        capacities = owners.capacities()
    profiles: dict[str, dict[str, Any]] = {}
    for key in table.paced(owners.lines):
        profile, side, agent = key
        if profile not in profiles:
            profiles[profile] = {"name": profile or None, "workers": {}, "firms": {}}
        name = owners.rosters[side].get(agent)
        profiles[profile][f"{side}s"][name] = lists[key]
    repeats.note(table)
    return {"capacities": capacities, "profiles": list(profiles.values())}


def _is_long(table: Table) -> bool:
    """Whether the header has one `choice` column, with a `rank` or a `score`."""
    choices = [
        c
        for c, word in enumerate(table.paced(table.header))
        if is_choice(word) and not table.ignored(c)
    ]
    return len(choices) == 1 and bool(table.columns("choice") and table.columns("rank", "score"))


def _headed_entries(table: Table, columns: Columns) -> EntryColumns:
    """The columns of a long table, by their headings, with the note on how it is read."""
    choice, value = table.column("choice"), table.column("rank", "score")
    assert choice is not None and value is not None
    what = role(table.heading(value)) or ""
    used = [*columns.taken(), choice, value]
    table.require_supported(used)
    parts = [
        held_in("sides", columns.side if isinstance(columns.side, int) else None),
        held_in("names", columns.agent),
        held_in("profiles", columns.profile),
        held_in("seats", columns.capacity),
        held_in("one choice a row", choice),
        held_in("ranks (1 is best)" if what == "rank" else "scores (high is good)", value),
    ]
    note_reading(table, parts, used)
    return EntryColumns(choice, value, what)


def _lists(
    table: Table, owners: Owners, rosters: Rosters | None, repeats: Repeats, problems: Problems
) -> dict[Key, list[Any]]:
    """Each agent's list in each profile, from a row for each list."""
    table.require_sound(owners.columns.taken())
    by_side: dict[str, dict[Key, TableRow]] = {side: {} for side in SIDE_NAMES}
    for key, row in owners.rows():
        _, side, agent = key
        if by_side[side].setdefault(key, row) is not row:
            problems.add(
                f"{table.place(row[0])}: {side} {show(agent)} is given twice, first in "
                f"{table.line(owners.lines[key])}. Keep one row. A table with a row for each "
                "choice needs the columns 'choice' and 'rank' (or 'score')."
            )
    rosters = owners.settle(rosters)
    rows = {side: list(keyed.values()) for side, keyed in by_side.items()}
    lists: dict[Key, list[Any]] = {}
    with problems.caught():
        for side, read in wide_lists(table, rows, owners.columns, rosters, repeats).items():
            lists.update(table.paced(zip(by_side[side], read, strict=True)))
    return lists
