"""The firms of a market in which no file lists them: those that the workers' table seems to name.

With no names to go by, only headings that are worded as choices or as a grid count.
"""

import re
from collections import Counter
from collections.abc import Collection

from robust_cp.formats.extraction.numbers import layout_flag
from robust_cp.formats.extraction.table_parts import TablePart
from robust_cp.formats.guessing.choosing import Proposal, in_doubt, possible
from robust_cp.formats.guessing.columns import Column, ProfiledTable, indices, share, whole_numbers
from robust_cp.formats.guessing.lists import brackets, named_columns
from robust_cp.formats.guessing.long_tables import unnamed_partner
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import is_padding
from robust_cp.formats.parsing.grid_headings import Grid, question_grids
from robust_cp.formats.parsing.headings import folded, is_choice, plain
from robust_cp.formats.parsing.ordinals import best_first, suggests_a_choice
from robust_cp.runtime.words import worded


def firms_named(table: ProfiledTable) -> Collection[str]:
    free, named = table.free(), tuple(named_columns(table.table))
    headed = (column for column in free if column.role in ("choice", "firm"))
    if partner := unnamed_partner(table) if table.table.is_loaded else next(headed, None):
        return TablePart(table.with_keys(partner=partner.index)).listed()
    every = question_grids(table.table, indices(free))
    grids = [grid for grid in every if _holds_values(table, grid)]
    asked = [grid for grid in grids if folded(grid.question) in map(folded, table.options.choices)]
    if grids := asked or [g for g in grids if not named or not g.names.keys().isdisjoint(named)]:
        return [name for grid in grids for name in grid.names.values()]
    is_told = table.options.workers_layout in ("ranks", "scores")
    rest = [column for column in free if column.heading and column.cells and not column.role]
    rest = [column for column in rest if not column.counts]
    has_ranks = any(
        re.match(r"1 [(-]", cell) for column in rest for cell in column.cells
    )  # 1 (best)
    rating = [c for c in rest if (c.values if is_told or has_ranks else c.ordinals) > 0.5]
    if not rating and (columns := named or _without_repeats(table, _choice_columns(table))):
        split = (
            _packing(table.at[columns[0]]) if len(columns) == 1 and columns[0] in table.at else ";"
        )
        return TablePart(table.with_keys(choices=columns, split=split)).listed()
    # Failing all that, the headings may be firms, over numbers or over a few words that recur.
    numeric = [column for column in rest if column.values > 0.5 and not column.is_counter]
    uses = Counter(cell for column in rest for cell in set(column.cells))
    rating = rating or (numeric if numeric[1:] else [c for c in rest if uses[c.cells[0]] > 1])
    rating += [c for c in free if rating and c.heading and not c.role and set(c.filled) == {"0"}]
    names = {
        column: name
        for grid in every
        for column, name in grid.names.items()
        if not name.isdecimal()
    }
    return [names.get(column.index, column.heading) for column in rating]


def propose_numbers(table: ProfiledTable) -> list[Proposal]:
    """The doubt if numbers were taken for firms below headings such as "Site 1"."""
    reading, options = table.reading, table.options
    columns = [table.at[c] for c in reading.choices or () if c in table.at and table.at[c].cells]
    if len(columns) < 2 or options.workers_layout or options.choices:
        return []
    for column in columns:
        text = plain(column.heading)
        is_worded = (
            vocabulary.BEFORE_A_PLACE.search(text.rstrip("0123456789")) or not text[-1:].isdigit()
        )
        if is_worded or vocabulary.CHOICE.search(text) or column.numbers < 1:
            return []
    doubt = "the numbers may be firms, or what is given to the one in the heading."
    grids = (
        possible(layout_flag(layout, table.reading), choices=None, **{layout: indices(columns)})
        for layout in ("ranks", "scores")
    )
    as_lists = possible(layout_flag("lists", table.reading))
    return in_doubt(f"{table.where(columns[0])}: {worded(doubt)}", as_lists, *grids)


def _without_repeats(table: ProfiledTable, columns: list[Column]) -> tuple[int, ...]:
    """These columns; or none if their rows repeat a few words, as those of a scale do."""
    rows = [[x for x in row if not is_padding(x)] for row in table.cells_of(indices(columns))]
    is_scale = 2 * sum(len(row) > len(set(row)) + 1 for row in rows) > len(rows)
    return (
        () if is_scale and all(c.heading and not c.numbers for c in columns) else indices(columns)
    )


def _holds_values(table: ProfiledTable, grid: Grid) -> bool:
    """Whether a question's columns hold ranks or scores, and not numbered firms."""
    columns, names = [table.at[index] for index in grid.names], list(grid.names.values())
    cells = [cell for column in columns for cell in column.cells]
    if 2 * sum((c.numbers + c.ordinals) * len(c.cells) for c in columns) <= len(cells):
        return False
    if not (best_first(names) and all(map(is_choice, names))):
        return True
    # Its rows are numbers or codes, such as P1, which may be places or firms.
    may_be_firms = (
        max(whole_numbers(cells), default=0) > len(names) and not table.options.workers_layout
    )
    return not may_be_firms and not any(map(vocabulary.HEADS_CHOICES.search, names))


def _choice_columns(table: ProfiledTable) -> list[Column]:
    filled = [column for column in table.free() if column.cells and not column.times]
    # Numbers may be ranks as well as firms, so only a heading that counts from 1 will do for them.
    counted = {c.place.stem for c in filled if c.place and c.place.number < 2}
    filled = [
        c
        for c in filled
        if c.numbers < 1
        or c.role
        or (c.place.stem in counted if c.place else not c.heading or suggests_a_choice(c.heading))
    ]
    stems = Counter(column.place.stem for column in filled if column.place)
    series = [column for column in filled if column.place and stems[column.place.stem] > 1]
    packed = [c for c in filled if share(lambda x: ";" in x, c.cells) > 0.5 or brackets(c.cells)]
    asking = [c for c in filled if suggests_a_choice(c.heading) or c.role == "firm"]
    headings = [column.heading for column in series[:50]]  # "Backup choice" may follow them.
    later = [
        c for c in asking[:100] if series and c not in series and best_first([*headings, c.heading])
    ]
    unheaded = [
        c for c in filled if not c.heading and c.index > min(table.reading.name, default=-1)
    ]
    # One heading may stand over several columns.
    spanning = [
        c for c in filled if c.direction == "ranks" and c.index + 1 in indices(unheaded[:1])
    ]
    found = [*(series or packed or asking or spanning), *later, *unheaded]
    return found or [c for c in filled if c.direction == "ranks" and _packing(c) != ";"]


def _packing(column: Column) -> str:
    """What parts the names in its cells. A comma does if a name stands in different places."""
    if around := brackets(column.cells):
        return f"{around},"
    rows = [cell.split(",") for cell in column.cells]
    places = {
        (name.strip(), at if len(row) > 1 else -1) for row in rows for at, name in enumerate(row)
    }
    has_commas = len(places) > len({name for name, _ in places})
    return next((x for x in ";|>" if any(x in cell for cell in column.cells)), ";,"[has_commas])
