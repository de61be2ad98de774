"""The layout of a grid: the other side in the headings, and a rank or a score in each cell."""

import re
import shlex
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

from robust_cp.formats.extraction.numbers import are_ranks, layout_flag
from robust_cp.formats.extraction.table_parts import partners_of
from robust_cp.formats.guessing.choosing import Backing, Proposal, backed, in_doubt, possible
from robust_cp.formats.guessing.columns import (
    MANY_ROWS,
    Column,
    ProfiledTable,
    is_ordinal,
    is_value,
    share,
    whole_numbers,
)
from robust_cp.formats.guessing.exports import is_qualtrics
from robust_cp.formats.guessing.lists import named_columns
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.formats.parsing.grid_headings import Grid, splits
from robust_cp.formats.parsing.headings import direction, folded, is_total, plain, role
from robust_cp.formats.parsing.ordinals import rank_in
from robust_cp.formats.parsing.table import cell_at
from robust_cp.runtime.errors import show
from robust_cp.runtime.words import worded

_MOST_GRIDS = 60
_MOST_WORDS = 12  # in a scale


def propose(table: ProfiledTable, others: Roster, *, is_shared: bool) -> list[Proposal]:
    """Nothing, if no columns form a grid. `is_shared` is as in `lists.propose`."""
    told = table.options.layout(table.side)
    holds_value = cache(lambda cell: is_number(cell) or (not others.get(cell) and is_value(cell)))
    grids = [] if told == "lists" else headed_by_names(table, table.free(), others)
    grids = [_whole(table, grid, others) for grid in grids]
    grids = [grid for grid in grids if len(grid.names) > 1 or len(others.names) == 1]
    grids = [grid for grid in grids if share(holds_value, _cells(table, grid)) > 0.3]
    as_lists = {grid[:2]: not told and _holds_lists(table, grid, others) for grid in grids}
    grids = _asked_for(table, [grid for grid in grids if as_lists[grid[:2]] != "surely"])
    if len(grids) != 1:
        words = [grid.question or table.table.heading(min(grid.names)) for grid in grids]
        columns = tuple(sorted({column for grid in grids for column in grid.names}))
        # Two rankings would each have a first place. With one between them, they may be one.
        is_one = grids and all(row.count("1") < 2 for row in table.cells_of(columns))
        rivals = [possible(**{told or "ranks": columns})] if is_one else []
        for grid, word in zip(grids, words, strict=True):
            flag = "" if is_one else f"--choices {shlex.quote(word)}"
            rivals.append(possible(flag, **_keys(table, grid, told or "ranks")))
        return in_doubt(f"{table.origin}: {show(words)} could each be the ranking.", *rivals)
    (grid,) = grids
    ranks, scores = (
        possible(layout_flag(x, table.reading), **_keys(table, grid, x))
        for x in ("ranks", "scores")
    )
    where = f"{table.origin}, from {table.table.label(min(grid.names))} on"
    if as_lists[grid[:2]]:
        doubt = worded(
            f"the numbers may be {others.side}s, or what is given to the one in the heading"
        )
        lists = possible(layout_flag("lists", table.reading), choices=tuple(grid.names))
        return in_doubt(f"{where}: {doubt}.", lists, ranks, scores)
    if (is_shared or not table.options.choices) and (
        doubts := _beside(table, grid, told or "ranks", others)
    ):
        return doubts
    if told:
        return backed(Backing.FLAG, **_keys(table, grid, told))
    if _may_lie_across(table, grid, others) or not _surely_ranks(table, grid):
        either = (
            (scores, ranks) if direction(grid.question) in ("scores", "both") else (ranks, scores)
        )
        return in_doubt(f"{where}: it is a grid, and nothing settles which end is best.", *either)
    return backed(Backing.HEADINGS, **ranks.keys)


def _keys(table: ProfiledTable, grid: Grid, layout: str) -> dict[str, Any]:
    """They name the partners only where the headings alone would give others."""
    keys, names = {layout: tuple(grid.names)}, tuple(grid.names.values())
    reading = table.with_keys(**keys)
    is_plain = (
        tuple(map(reading.table.heading, grid.names)) == names == (*partners_of(reading, None),)
    )
    return keys if is_plain else {**keys, "partners": names}


def propose_scale(
    table: ProfiledTable, columns: Sequence[Column], others: Roster
) -> list[Proposal]:
    """The reading of a grid with a few words in its cells, to which the user must give numbers."""
    for grid in headed_by_names(table, columns, others):
        words = list(dict.fromkeys(_cells(table, grid)))[:_MOST_WORDS]
        if len(grid.names) > 1 and words and not is_number(words[0]):
            return in_doubt(
                f"{table.origin}, from {table.table.label(min(grid.names))} on: {show(words[0])} "
                "is no rank or score. Each such word needs a number, where 0 is unacceptable.",
                possible(**_keys(table, grid, "ranks"), scale=dict.fromkeys(words)),
            )
    return []


def headed_by_names(table: ProfiledTable, columns: Sequence[Column], others: Roster) -> list[Grid]:
    """The columns with a name in their heading, grouped by what stands round it; widest first."""
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for column in table.table.paced(columns):
        fitting = (split for split in splits(column.heading) if others.get(split[1].strip()))
        best = max(fitting, key=lambda split: len(split[1].strip()), default=None)
        if best and not (is_number(best[1]) and vocabulary.BEFORE_A_PLACE.search(plain(best[0]))):
            groups[best[0], best[2]][column.index] = best[1].strip()
    grids: list[Grid] = []
    for (before, after), names in sorted(groups.items(), key=lambda g: -len(g[1]))[:_MOST_GRIDS]:
        # "Rank [North Mill]" is a slip in the grid of "Rank [", though it ends in a name.
        if len(names) > 1 or not any(g.before and before.startswith(g.before) for g in grids):
            grids.append(Grid(before, after, names))
    return grids


def _whole(table: ProfiledTable, grid: Grid, others: Roster) -> Grid:
    """The grid with those of its columns too whose names are misspelt or unknown."""
    names, (before, after, _) = dict(grid.names), grid
    for column in (column for column in table.free() if column.index not in names):
        heading = column.heading
        name = heading.removeprefix(before).removesuffix(after).strip()
        is_apart = others.get("1") and not is_number(name)
        is_other = (
            column.role or is_total(heading) or column.means_minimum or column.counts or is_apart
        )
        is_alike = name and heading.startswith(before) and heading.endswith(after)
        if is_alike and (before or after or not is_other) and column.values >= 0.5:
            names[column.index] = name
    return grid._replace(names=dict(sorted(names.items())))


def _cells(table: ProfiledTable, grid: Grid) -> list[str]:
    return [cell for column in table.table.paced(grid.names) for cell in table.at[column].cells]


def _is_permutation(numbers: list[int]) -> bool:
    return set(numbers) == set(range(1, len(numbers) + 1))


def _holds_lists(table: ProfiledTable, grid: Grid, others: Roster) -> str | None:
    """Whether the numbers are numbered agents, as in "Site 1, Site 2": "surely" or "perhaps"."""
    sample, options = _cells(table, grid), table.options
    if any("=" in cell and all(map(others.get, others.tie(cell))) for cell in sample):
        return "surely"  # Only a list has a tie in one cell.
    are_names = share(others.get, sample)
    if are_names < 0.2 or share(is_number, list(grid.names.values())) < 0.5:
        return None
    # --header yes answers the question on a row like "Élève,1,2", which offered the grid too.
    is_answered = options.header and table.table.separator and not grid.question
    if named_columns(table.table) or (is_answered and not any(map(role, table.table.header))):
        return "surely"
    columns = sorted(grid.names, key=lambda c: (len(grid.names[c]), grid.names[c]))
    is_blank = cache(others.is_blank)
    filled = untidy = unlike_ranks = 0
    for _, cells in table.table.paced_rows(table.rows[:MANY_ROWS]):
        row = [cell_at(cells, column) for column in columns]
        if listed := [cell for cell in row if not is_blank(cell)]:
            filled, numbers = filled + 1, whole_numbers(listed)
            untidy += len(set(listed)) < len(listed) or row[: len(listed)] != listed
            unlike_ranks += len(numbers) < len(listed) or not are_ranks(filter(None, numbers))
    # Scores, too, may fill the first columns by chance, but hardly in several rows.
    is_tidy = (
        not untidy and unlike_ranks > 1
        if len(columns) >= len(others.names)
        else 4 * untidy < filled
    )
    # A matrix that lies the other way has its ranks down each column.
    down = (whole_numbers(table.at[column].cells) for column in columns)
    is_turned = len(table.rows) > 2 and not grid.question and all(map(_is_permutation, down))
    is_rating = is_turned or direction(grid.before) in ("scores", "both")
    is_sure = are_names >= 0.8 and unlike_ranks and is_tidy and not is_rating
    return "surely" if is_sure or len(others.names) == 1 else "perhaps"


def _asked_for(table: ProfiledTable, grids: list[Grid]) -> list[Grid]:
    """The columns of grids that --choices names, by their question or one by one; else all."""
    words, named = set(map(folded, table.options.choices)), set(named_columns(table.table))
    asked = [grid for grid in grids if grid.question and folded(grid.question) in words]
    names = {c: n for grid in grids for c, n in grid.names.items() if grid in asked or c in named}
    chosen = [
        grid._replace(names=dict(sorted(names.items())))
        for grid in grids
        if names.keys() & grid.names.keys()
    ]
    return chosen[:1] if chosen or named else grids


def _beside(table: ProfiledTable, grid: Grid, layout: str, others: Roster) -> list[Proposal]:
    """The doubts about a column of names, which may be to avoid, or about a stray of the grid."""
    keys = _keys(table, grid, layout)
    for own in (table.at[column] for column in table.reading.name[:1] if column in table.at):
        if others.get(own.heading) and not own.role:
            doubt = "it may hold the names, or be part of the grid. Head the names 'name'."
            return in_doubt(f"{table.where(own)}: {doubt}", possible(**keys))
    rest = [c for c in table.free() if c.index not in grid.names and not c.says_no_name]
    rest = [column for column in rest if column.role not in ("agent", table.side)]
    if naming := [c for c in rest if share(others.get, c.entries(others)) >= 0.5]:
        doubt = (
            f"{table.where(naming[0])}: it names {worded(others.side + 's')}, beside their grid."
        )
        return in_doubt(
            doubt, possible(table.ignoring(naming), **keys), possible(choices=(naming[0].index,))
        )
    found = (pair for other in headed_by_names(table, rest, others) for pair in other.names.items())
    strays = {
        c: name
        for c, name in found
        if name not in grid.names.values() and table.at[c].values >= 0.5
    }
    if odd := [table.at[column] for column in strays]:
        wider = possible(**_keys(table, grid._replace(names=grid.names | strays), layout))
        doubt = f"{table.where(odd[0])}: it is headed unlike the rest of the grid."
        return in_doubt(doubt, wider, possible(table.ignoring(odd), **keys))
    return []


def _may_lie_across(table: ProfiledTable, grid: Grid, others: Roster) -> bool:
    """Where both sides are numbered, a bare matrix may have the other side down its rows."""
    before = (column for column in table.columns if column.index < min(grid.names))
    is_bare = not grid.question and not table.table.columns(table.side)
    return is_bare and any(share(others.get, column.filled) > 0.5 for column in before)


def _surely_ranks(table: ProfiledTable, grid: Grid) -> bool:
    """Whether words say that 1 is best, and the numbers bear that out.

    Points for a favourite run 1, 2, ... as well, so however many rows do, that shows nothing.
    """
    rows, question = list(filter(None, table.cells_of(grid.names))), plain(grid.question)
    cells = {cell for cell in table.table.paced(set().union(*rows)) if not is_padding(cell)}
    # A cell that is no number at all is left for extraction to report.
    numbers = {x: place.number for x in cells if not is_number(x) and (place := rank_in(x))}
    if not any(map(is_number, cells)) and all(map(is_ordinal, numbers)):
        return True
    said = {direction(grid.question), *map(direction, numbers)}
    # Qualtrics exports its question of rank order as "Question - Row".
    is_order = grid.before.endswith(" - ") and is_qualtrics(table.source) and not numbers
    # Ranks that start at 0 have one in each row, which is the best and not padding.
    if not question or said & {"scores", "both"} or all(row.count("0") == 1 for row in rows):
        return False
    numbers |= {cell: sum(whole_numbers([cell])) for cell in cells if is_number(cell)}
    runs = [run for row in rows if (run := [numbers[cell] for cell in row if cell in numbers])]
    # "How much do you prefer ...?" asks for ratings, so only these words excuse ties and gaps.
    if vocabulary.STRICT_RANKS.search(question):
        fits = max(map(max, runs), default=0) <= len(grid.names)
        return fits and 2 * sum(map(are_ranks, runs)) > len(runs)
    is_said = "ranks" in said or (is_order and not re.search(r"\b([2-9]|\d\d)\b", question))
    is_rating = re.search(r"^how |[2-9] ?=", question)
    return is_said and not is_rating and sum(map(_is_permutation, runs)) >= 0.9 * len(runs)
