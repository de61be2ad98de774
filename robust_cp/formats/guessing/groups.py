"""The reading of --groups: a row for each group, with its limit and perhaps its firms or its list.

Its names are found first, since they show which column of the firms' table has the groups.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from robust_cp.formats.extraction.groups import numbered
from robust_cp.formats.guessing import side_tables
from robust_cp.formats.guessing.choosing import Backing, Proposal, backed, in_doubt, possible
from robust_cp.formats.guessing.columns import Column, ProfiledTable, indices, share
from robust_cp.formats.guessing.exports import first_row, headed_at
from robust_cp.formats.guessing.headers import with_separator
from robust_cp.formats.guessing.seats import guess_capacities
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing.cells import Roster, Rosters
from robust_cp.formats.parsing.headings import (
    group_kind,
    is_choice,
    limited_kind,
    means_seats,
    role,
    words,
)
from robust_cp.formats.parsing.ordinals import suggests_a_choice
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Reading
from robust_cp.market.values import as_list
from robust_cp.runtime.words import worded


def guess_limits(given: Table | Parsed) -> Reading:
    """The reading of the groups' names and capacities."""
    if isinstance(given, Parsed):
        first = next(iter(given.content.values()), 0) if isinstance(given.content, Mapping) else 0
        if isinstance(first, Mapping) and "preferences" not in first:
            return Reading(given, "group", capacity=1, firms=(1,))
        has_lists = isinstance(first, Mapping) or as_list(first) is not None
        return Reading(given, "group", capacity=None if has_lists else 1)
    source = with_separator(given, ())
    source.load()
    if (top := first_row(source, _is_header)) is None:
        return replace(guess_capacities(given), side="group", override=False)
    separator = None if source is given else source.separator
    table = ProfiledTable(replace(headed_at(source, "group", top), separator=separator))
    filled = [column for column in table.columns if column.filled] or [Column(0, "")]
    names = [c for c in filled if group_kind(c.heading)] or [c for c in filled if c.role == "agent"]
    table.settle(backed(Backing.HEADINGS, name=((names or filled)[0].index,)))
    return table.settle(_propose_limit(table))


def _is_header(cells: list[str]) -> bool:
    top = cells[:100]
    is_worded = (means_seats(x) or limited_kind(x) or is_choice(x) or role(x) for x in top[1:])
    return any(is_worded) and not any(map(is_number, top[:2]))


def _propose_limit(table: ProfiledTable) -> list[Proposal]:
    free = [column for column in table.free() if column.heading]
    found = [c for c in free if limited_kind(c.heading)] or [c for c in free if c.means_seats]
    rivals = [possible(table.ignoring(found, c), capacity=c.index) for c in found]
    if len(found) != 1:
        return in_doubt(f"{table.where(*found)} could both be the capacity column.", *rivals)
    if "firm" in map(role, words(found[0].heading)):
        doubt = "a group's capacity counts workers, not firms. If this does, head it 'capacity'."
        return in_doubt(f"{table.where(*found)}: {worded(doubt)}", *rivals)
    return backed(Backing.HEADINGS, **rivals[0].keys)


def guess_rest(reading: Reading, rosters: Rosters, *, needs_firms: bool) -> Reading:
    """The reading with any lists, and with the groups' firms if no other table gives those."""
    if isinstance(reading.source, Parsed) or not reading.header or reading.transpose:
        return reading
    table = ProfiledTable(reading)
    about = [c for c in table.free() if "firm" in map(role, words(c.heading)[:1]) and c.filled]
    table.columns = [column for column in table.columns if column not in about]
    if about and needs_firms:
        table.settle(_propose_firms(table, about, rosters["firm"]))
    return _with_lists(table, rosters["worker"]) if table.free() else table.reading


def _propose_firms(table: ProfiledTable, about: list[Column], firms: Roster) -> list[Proposal]:
    known: Collection[str] = firms.names.keys() | numbered(firms).keys()
    several = [cell for column in about for cell in column.filled if cell not in known]
    split = next((sign for sign in ";|, " if any(sign in cell for cell in several)), "")

    def names_firms(cell: str) -> bool:
        return any(name in known for name in (firms.unpacked(cell, split) if split else [cell]))

    # Beside "Project", "Project title" is no more of them.
    naming = [column for column in about if share(names_firms, column.filled) > 0.5] or about[:1]
    if all(cell in known for column in naming for cell in column.filled):
        split = ""
    return backed(Backing.HEADINGS, firms=indices(naming), split=split)


def _with_lists(table: ProfiledTable, workers: Roster) -> Reading:
    bare = table.reading
    reading = side_tables.settle_layout(table, workers, (), is_shared=True)
    if reading.choices == ():  # With no column of choices, they have no list, and not an empty one.
        return replace(reading, choices=None, split=bare.split)
    columns = [table.at[column] for column in reading.choices or () if column in table.at]
    is_headed = any(suggests_a_choice(c.heading) or c.direction for c in columns)
    if columns and not is_headed and all(column.numbers == 1 for column in columns):
        doubt = f"{table.where(*columns)}: its numbers may be choices, or something else."
        passed = possible(table.ignoring(columns), choices=None, split=bare.split)
        return table.settle(in_doubt(doubt, passed, possible()))
    return replace(reading, split=reading.split or bare.split)
