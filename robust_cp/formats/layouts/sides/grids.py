"""A side's table as a ranking grid: the other side in the headings, and a rank in each cell."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from robust_cp.formats.layouts.choice_columns import named_columns, says_no_name
from robust_cp.formats.layouts.choices import grid_hint
from robust_cp.formats.layouts.column_samples import Samples, sampled, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.layouts.sides.grid_values import (
    Values,
    are_ranks,
    grid_values,
    is_ordinal,
    is_permutation,
    is_value,
    note_other_direction,
    ranked,
)
from robust_cp.formats.options import Layout
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.formats.parsing.headings import OPPOSITE, folded, is_total, role
from robust_cp.formats.parsing.table import Table, TableRow, cell_at
from robust_cp.formats.parsing.wording import direction, means_minimum, plain
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import worded

# Google Forms writes "Question [Row]", and Qualtrics "Question - Row".
_QUESTION = re.compile(r"(.*?\[)(.+)(\])|(.+? [-\u2013] )(.+)()")
_BREAK = re.compile(r"[ \[(:_-]")
# What is left of "Choice 2" or "[rank 2]" without the number, which then is a place and no name.
_BEFORE_A_PLACE = re.compile(
    r"((choice|pref(erence)?|priority|wish|pick|wahl|wunsch|voeu|choix|opcion|scelta|keuze)"
    r"( ?(no?[.°]?|number|#))?|(^|\[)rank"
    r"|^([cqrvx]|col(umn)?|unnamed:|preferred \w+))[ _(]*$"
)
_MOST_BREAKS = 60


class Grid(NamedTuple):
    """Columns that are headed alike but for a name."""

    before: str
    after: str
    names: dict[int, str]  # each column's, as its heading spells it

    @property
    def question(self) -> str:
        return f"{self.before} {self.after}".strip(" []():_-\u2013")


def question_grids(table: Table, columns: Iterable[int]) -> list[Grid]:
    """The grids that their headings alone mark as such, as a form's do."""
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for column in table.paced(columns):
        if found := _QUESTION.fullmatch(table.heading(column)[:2000]):
            before, name, after = (part for part in found.groups() if part is not None)
            groups[before, after][column] = name
    grids = [Grid(*around, names) for around, names in groups.items() if len(names) > 1]
    return [grid if grid.after else _with_whole_question(grid) for grid in grids]


def _with_whole_question(grid: Grid) -> Grid:
    """The question may have a dash of its own."""
    shared = next(iter(grid.names.values())).rpartition(" - ")[0] + " - "
    if not all(name.startswith(shared) for name in grid.names.values()):
        return grid
    return Grid(grid.before + shared, "", {c: n[len(shared) :] for c, n in grid.names.items()})


def splits(heading: str) -> Iterator[tuple[str, str, str]]:
    """Each part of a heading that may be a name, with the text before and after it."""
    yield "", heading, ""
    breaks = [found.start() for found in _BREAK.finditer(heading[:2000])][-_MOST_BREAKS:]
    for at in breaks:
        yield heading[: at + 1], heading[at + 1 :], ""
        if heading[-1] in "])":
            yield heading[: at + 1], heading[at + 1 : -1], heading[-1]
    if coded := re.fullmatch(r"([^\W\d]+)(\d+)", heading[:100]):  # P1
        yield coded[1], coded[2], ""
    for at in reversed(breaks):
        yield "", heading[:at], heading[at:]


def find_grid(
    table: Table, rows: Sequence[TableRow], free: list[int], others: Roster
) -> Grid | None:
    """The grid among these columns, if they have one. Refuses one that may as well be lists."""
    side = OPPOSITE[others.side]
    if table.options.layout(side) == "lists":
        return None
    is_told = table.options.layout(side) is not None
    grids = headed_by_names(table, free, others)
    samples = sampled(table, rows, free if grids else (), is_padding)
    holds_value = cache(lambda cell: is_number(cell) or (not others.get(cell) and is_value(cell)))
    grids = [_whole(table, grid, free, samples, others) for grid in grids]
    grids = [
        grid
        for grid in grids
        if (len(grid.names) > 1 or len(others.names) == 1)
        and share(holds_value, _cells(table, grid, samples)) > 0.3
        and (is_told or not _holds_lists(table, rows, grid, samples, others))
    ]
    if asked := _asked_for(table, grids):
        return asked
    if named_columns(table):
        return None
    if len(grids) > 1:
        first, second = (grid.question or table.heading(min(grid.names)) for grid in grids[:2])
        raise MarketError(
            f"{table.origin}: {show(first)} and {show(second)} could both be the ranking. Name the "
            f"one that is, as in --choices {shlex.quote(first)}."
        )
    return grids[0] if grids else None


def require_nothing_beside(
    table: Table, rows: Sequence[TableRow], grid: Grid, unused: list[int], others: Roster
) -> None:
    """Refuse to pass over a column of names, which may be to avoid, or a stray of the grid."""
    side = OPPOSITE[others.side]
    headings = {c: table.heading(c) for c in table.paced(unused)}
    doubtful = [
        c for c, h in headings.items() if not says_no_name(h) and role(h) not in ("agent", side)
    ]
    strays = {
        column
        for other in headed_by_names(table, doubtful, others)
        for column, name in other.names.items()
        if name not in grid.names.values()
    }
    with Problems() as problems:
        for column, cells in sampled(table, rows, doubtful, others.is_blank).items():
            if share(others.get, cells) >= 0.5:
                cause = f"it names {worded(others.side + 's')}, beside their grid; if it holds "
                cause += "choices, name those with --choices"
            elif column in strays and share(is_value, cells) >= 0.5:
                cause = "it is headed unlike the rest of the grid; if it belongs, head it alike"
            else:
                continue
            problems.add(
                f"{table.origin}, {table.label(column)}: {cause}. To go by the grid alone, add "
                f"{table.ignoring(column)}."
            )


def grid_lists(
    table: Table, rows: Sequence[TableRow], grid: Grid, others: Roster
) -> tuple[list[list[Any]], Layout]:
    """Each row's list, and whether the cells were read as ranks or as scores."""
    side = OPPOSITE[others.side]
    told = table.options.layout(side)
    table.require_sound(grid.names)
    filled = [
        {c: cell for c, cell in enumerate(cells) if cell and c in grid.names}
        for _, cells in table.paced_rows(rows)
    ]
    with Problems() as problems:
        names = _names(table, grid, others, problems)
        values = grid_values(table, filled, [line for line, _ in rows], told or "ranks")
    if told is None and (
        _may_lie_across(table, rows, grid, others) or not _surely_ranks(table, grid, filled, values)
    ):
        raise MarketError(
            f"{table.origin}, from {table.label(min(grid.names))} on: this is a grid of numbers, "
            f"and its reading is not certain. Add {grid_hint(side)}."
        )
    if told is not None:
        note_other_direction(table, side, values, told, len(names))
    lists = [
        ranked(list(row.values()), list(map(names.__getitem__, row)), told == "scores")
        for row in table.paced_rows(values)
    ]
    return lists, told or "ranks"


def headed_by_names(table: Table, free: list[int], others: Roster) -> list[Grid]:
    """The columns with a name in their heading, grouped by what stands round it; widest first."""
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for column in table.paced(free):
        heading = table.heading(column)
        if not heading:
            continue
        fitting = (split for split in splits(heading) if others.get(split[1].strip()))
        best = max(fitting, key=lambda split: len(split[1].strip()), default=None)
        if best and not (is_number(best[1]) and _BEFORE_A_PLACE.search(plain(best[0]))):
            groups[best[0], best[2]][column] = best[1].strip()
    grids: list[Grid] = []
    taken: set[int] = set()
    for (before, after), names in sorted(groups.items(), key=lambda g: -len(g[1]))[:_MOST_BREAKS]:
        # "Rank [North Mill]" is a slip in the grid of "Rank [", though it ends in a name.
        is_inside = any(g.before and before.startswith(g.before) for g in grids) and len(names) == 1
        if not is_inside and taken.isdisjoint(names):
            grids.append(Grid(before, after, names))
            taken.update(names)
    return grids


def _whole(table: Table, grid: Grid, free: list[int], samples: Samples, others: Roster) -> Grid:
    """The grid with those of its columns too whose names are misspelt or unknown."""
    names = dict(grid.names)
    for column in table.paced(free):
        heading, cells = table.heading(column), samples[column]
        if column in names or not heading.startswith(grid.before):
            continue
        name = heading.removeprefix(grid.before).removesuffix(grid.after).strip()
        if not name or not heading.endswith(grid.after) or share(is_value, cells) < 0.5:
            continue
        is_other = role(heading) or is_total(heading) or means_minimum(heading)
        is_numbered_apart = others.get("1") and not is_number(name)
        if grid.before or grid.after or not (is_other or is_numbered_apart):
            names[column] = name
    return grid._replace(names=dict(sorted(names.items())))


def _cells(table: Table, grid: Grid, samples: Samples) -> list[str]:
    return [cell for column in table.paced(grid.names) for cell in samples[column]]


def _holds_lists(
    table: Table, rows: Sequence[TableRow], grid: Grid, samples: Samples, others: Roster
) -> bool:
    """Whether the numbers are numbered agents, as in "Site 1, Site 2", and not ranks or scores."""
    sample = _cells(table, grid, samples)
    if any("=" in cell and all(map(others.get, others.tie(cell))) for cell in table.paced(sample)):
        return True  # Only a list has a tie in one cell.
    are_names = share(others.get, sample)
    if are_names < 0.2 or share(is_number, list(grid.names.values())) < 0.5:
        return False
    # --header yes answers the question on a row like "Élève,1,2", which offered the grid too.
    is_answered = table.options.header and table.separator and not grid.question
    if named_columns(table) or (is_answered and not any(map(role, table.header))):
        return True
    columns = sorted(grid.names, key=lambda c: (len(grid.names[c]), grid.names[c]))
    is_blank = cache(others.is_blank)
    filled = untidy = unlike_ranks = 0
    for _, cells in table.paced_rows(rows):
        row = [cell_at(cells, column) for column in columns]
        if listed := [cell for cell in row if not is_blank(cell)]:
            filled += 1
            untidy += len(set(listed)) < len(listed) or row[: len(listed)] != listed
            numbers = [int(cell) for cell in listed if cell.isdecimal() and len(cell) < 10]
            unlike_ranks += len(numbers) < len(listed) or not are_ranks(filter(None, numbers))
    has_everyone = len(columns) >= len(others.names)
    # Scores, too, may fill the first columns by chance, but hardly in several rows.
    is_tidy = (not untidy and unlike_ranks > 1) if has_everyone else 4 * untidy < filled
    # A matrix that lies the other way has its ranks down each column.
    down = (
        [int(c) for c in samples[column] if c.isdecimal() and len(c) < 10] for column in columns
    )
    is_turned = len(rows) > 2 and not grid.question and all(map(is_permutation, down))
    is_tidy = is_tidy and direction(grid.before) not in ("scores", "both")
    if len(others.names) == 1 or (are_names >= 0.8 and unlike_ranks and is_tidy and not is_turned):
        return True
    side = OPPOSITE[others.side]
    raise MarketError(
        f"{table.origin}, from {table.label(columns[0])} on: the numbers may be "
        f"{worded(others.side + 's')}, best first, or what is given to the {worded(others.side)} "
        f"in the heading. For the first, add --{side}s-layout lists; for a grid, {grid_hint(side)}."
    )


def _asked_for(table: Table, grids: list[Grid]) -> Grid | None:
    """The columns of grids that --choices names, by their question or one by one."""
    words, named = set(map(folded, table.options.choices)), set(named_columns(table))
    asked = [grid for grid in grids if grid.question and folded(grid.question) in words]
    names = {
        c: name for grid in grids for c, name in grid.names.items() if grid in asked or c in named
    }
    first = next((grid for grid in grids if not names.keys().isdisjoint(grid.names)), None)
    return first and first._replace(names=dict(sorted(names.items())))


def _names(table: Table, grid: Grid, others: Roster, problems: Problems) -> dict[int, str]:
    """The agent that each column is about."""
    columns: dict[str, int] = {}

    def missing(column: int) -> MarketError:
        remedy = f"Correct the name, or add {table.ignoring(column)} or --drop-unknown."
        return others.missing(grid.names[column], f"{table.origin}, {table.label(column)}", remedy)

    for column, cell in table.paced(grid.names.items()):
        name = others.get(cell)
        if name is None and not table.options.drop_unknown:
            problems.add(missing, column)
        if columns.setdefault(name or cell, column) != column:
            problems.add(
                f"{table.origin}, {table.label(column)}: {show(cell)} is given twice. Remove one."
            )
    return {column: name for name, column in columns.items()}


def _may_lie_across(table: Table, rows: Sequence[TableRow], grid: Grid, others: Roster) -> bool:
    """Where both sides are numbered, a bare matrix may have the other side down its rows."""
    if grid.question or table.columns(OPPOSITE[others.side]):
        return False
    rest = (c for c in range(min(grid.names) + 1) if c not in grid.names)
    return any(share(others.get, cells) > 0.5 for cells in sampled(table, rows, rest).values())


def _surely_ranks(table: Table, grid: Grid, filled: list[dict[int, str]], values: Values) -> bool:
    """Whether the cells' wording, or the question and the run of the numbers, show ranks."""
    cells = {cell for row in table.paced_rows(filled) for cell in row.values()}
    cells = {cell for cell in table.paced(cells) if not is_padding(cell)}
    if all(map(is_ordinal, table.paced(cells))):
        return True
    said = {direction(grid.question), *map(direction, table.paced(cells))}
    if not grid.question or said & {"scores", "both"}:
        return False  # Points for a favourite run 1, 2, ... as well.
    rows = [row.values() for row in table.paced(values) if row]
    # Ranks that start at 0 have one in each row, which is the best and not padding.
    zeros = (list(row.values()).count("0") for row in table.paced_rows(filled) if row)
    if all(count == 1 for count in zeros):
        return False
    # "How much do you prefer ...?" asks for ratings, so only these words excuse ties and gaps.
    if re.search(r"\b(rank|order)", plain(grid.question)):
        fits = max(map(max, rows), default=0) <= len(grid.names)
        return fits and 2 * sum(map(are_ranks, table.paced_rows(rows))) > len(rows)
    if "ranks" not in said and not all(map(is_number, table.paced(cells))):
        return False  # "3 - Very"
    if re.search(r"^how |[2-9] ?=", plain(grid.question)):
        return False
    # Ratings may run so by chance. Under an unknown question it takes many rows to rule that out,
    # or the "Question - Row" in which Qualtrics exports a ranking.
    needed = 2 if "ranks" in said else 4 if grid.before.endswith(" - ") else 40
    is_enough = sum(len(row) - 1 for row in rows) >= needed
    return is_enough and sum(map(is_permutation, table.paced_rows(rows))) >= 0.9 * len(rows)
