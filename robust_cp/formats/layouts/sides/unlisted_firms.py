"""The firms of a market in which no file lists them: those that the workers' table names."""

import re
from collections import Counter
from collections.abc import Iterable

from robust_cp.formats.layouts.choice_columns import named_columns
from robust_cp.formats.layouts.column_samples import free_columns, sampled, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.layouts.sides.grid_values import is_ordinal, is_value
from robust_cp.formats.layouts.sides.grids import question_grids
from robust_cp.formats.layouts.sides.side_tables import SideTable
from robust_cp.formats.parsing.cells import clean, is_padding, likeness
from robust_cp.formats.parsing.headings import is_choice, role
from robust_cp.formats.parsing.ordinals import best_first, numbered, suggests_a_choice
from robust_cp.formats.parsing.table import cell_at
from robust_cp.formats.parsing.timestamps import is_moment
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import worded

_NO_FIRM = re.compile(r"no pref\w*|any(where)?|other|not sure|don.t (mind|know|care)", re.I)


def firms_named(workers: SideTable) -> list[str]:
    """With no names to go by, only headings that are worded as choices count."""
    table = workers.table
    if workers.is_headed_long:
        listed = (cell for c in table.columns("choice", "firm") for cell in table.distinct(c))
        return [cell for cell in listed if not is_padding(cell)]
    rows = table.sample()
    samples = sampled(table, rows, free_columns(table, rows, workers.names), is_padding)
    for grid in question_grids(table, samples):
        held = [cell for column in grid.names for cell in samples[column]]
        are_places = best_first(list(grid.names.values())) and all(
            map(is_choice, grid.names.values())
        )
        if share(lambda cell: is_number(cell) or is_ordinal(cell), held) > 0.5 and not are_places:
            return list(grid.names.values())
    ranking = [c for c, cells in samples.items() if share(is_ordinal, cells) > 0.5]
    if table.options.workers_layout in ("ranks", "scores"):
        ranking = [c for c, cells in samples.items() if share(is_value, cells) > 0.5]
    if ranking := [c for c in ranking if table.heading(c) and not role(table.heading(c))]:
        return list(map(table.heading, ranking))
    filled = [c for c, cells in samples.items() if cells and not is_moment(cells[0])]
    stems = Counter(place.stem for c in filled if (place := numbered(table.heading(c))))
    in_series = [c for c in filled if (p := numbered(table.heading(c))) and stems[p.stem] > 1]
    packed = [c for c in filled if share(lambda cell: ";" in cell, samples[c]) > 0.5]
    worded_so = [
        c for c in filled if suggests_a_choice(table.heading(c)) or role(table.heading(c)) == "firm"
    ]
    columns = named_columns(table) or [
        *(in_series or packed or worded_so),
        *(c for c in filled if not table.heading(c) and c > min(workers.names)),
    ]
    if not named_columns(table) and in_series:  # "Backup choice" may follow them.
        headings = list(map(table.heading, in_series[:50]))
        apart = (c for c in worded_so[:100] if c not in in_series)
        columns += [c for c in apart if best_first([*headings, table.heading(c)])]
    if not columns:
        raise MarketError(
            f"{table.origin}: no column is headed as a choice, and no other file names the "
            f"{worded('firms')}. List them in --capacities FILE, or add --choices."
        )
    cells = dict.fromkeys(cell_at(row, c) for _, row in table.paced_rows(rows) for c in columns)
    parts = (part for cell in table.paced(cells) for part in cell.replace(";", " = ").split(" = "))
    return [name for name in dict.fromkeys(map(clean, parts)) if name and not is_padding(name)]


def require_plain_names(origin: str, firms: Iterable[str]) -> None:
    """Nothing else shows that "Mill" and "mill" are one firm, or that "Any" is none."""
    first: dict[str, str] = {}
    with Problems() as problems:
        for name in firms:
            if _NO_FIRM.fullmatch(name):
                problems.add(
                    f"{origin}: {show(name)} may be no {worded('firm')}. Remove it; or, if it is "
                    "one, list them all in --capacities FILE."
                )
            if (earlier := first.setdefault(likeness(name), name)) != name:
                problems.add(
                    f"{origin}: {show(earlier)} is also spelt {show(name)}. Spell it one way; or, "
                    "if they are two, list them in --capacities FILE."
                )
