"""Which columns of a table of lists hold choices, and in what order.

A column's values show whether it names the other side. Only the headings can give the order, so
columns of names whose headings give none are refused: one of them may be a firm to avoid.
"""

import difflib
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import islice, pairwise
from pathlib import Path

from robust_cp.formats.layouts.column_samples import Samples, free_columns, sampled, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import PACKING, Roster, likeness
from robust_cp.formats.parsing.headings import OPPOSITE, folded, is_choice, role
from robust_cp.formats.parsing.ordinals import best_first, numbered, suggests_a_choice
from robust_cp.formats.parsing.table import Table, TableRow, letters
from robust_cp.formats.parsing.timestamps import is_moment
from robust_cp.formats.parsing.wording import (
    denies_a_ranking,
    direction,
    means_minimum,
    means_seats,
)
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import worded

_FEW = 60  # columns, up to which each is tried against the others


def named_columns(table: Table) -> list[int]:
    """The columns of this table that --choices names, in its order."""
    return [column for word in table.options.choices for column in columns_called(table, word)]


def columns_called(table: Table, word: str) -> list[int]:
    """The columns that a word of --choices means: by their heading, or as `FILE:LETTER`."""
    file, _, letter = word.rpartition(":")
    if file == Path(table.origin).name:
        width = max(len(cells) for _, cells in table.head)
        return [c for c in table.paced(range(width)) if letters(c) == letter]
    wanted = folded(word) or word
    return [c for c, h in enumerate(table.paced(table.header)) if h and (folded(h) or h) == wanted]


def require_found(options: Options, is_found: Callable[[str], object]) -> None:
    """Refuse a word of --choices that names nothing."""
    if missing := [word for word in options.choices if not is_found(word)]:
        raise MarketError(
            f"--choices: no column is headed {show(missing[0])}. Give each heading in quotes, as "
            "the table has it, or as FILE:LETTER. Put a market's FILE before --choices."
        )


def choice_columns(
    table: Table, rows: Sequence[TableRow], taken: Iterable[int | None], others: Roster
) -> list[int]:
    """The columns that hold choices, best first, by their headings and their values."""
    free = free_columns(table, rows, taken)
    samples = sampled(table, rows, free, cache(others.is_blank))
    headed = [c for c in table.paced(free) if table.heading(c)]
    unheaded = [
        c
        for c in table.paced(free)
        if not table.heading(c) and _holds_entries(table, c, samples[c])
    ]
    naming = [c for c in table.paced_rows(headed) if names_agents(table, c, samples[c], others)]
    chosen = _with_their_like(table, naming, headed, samples, others)
    order = _ordered(table, chosen, samples)
    padded = sampled(table, rows, (c for c in order if not samples[c]))
    filled = [c for c in table.paced(order + unheaded) if samples[c] or padded[c]]
    return sorted(filled) if order == sorted(order) else filled


def _holds_entries(table: Table, column: int, cells: list[str]) -> bool:
    """Whether a column without a heading holds choices, and not times or pandas' row numbers."""
    if not cells or is_moment(cells[0]):
        return False
    stands_first = bool(table.header) and not any(table.header[:column])
    return not (stands_first and is_counter(cells))


def is_counter(cells: Sequence[str]) -> bool:
    """Whether these cells just number their rows, with gaps where rows were deleted."""
    if not cells or not all(cell.isdecimal() and len(cell) < 8 for cell in cells):
        return False
    numbers = list(map(int, cells))
    return all(a < b for a, b in pairwise(numbers)) and numbers[-1] <= 2 * len(numbers) + 10


def _spells_names(others: Roster, cell: str) -> bool:
    """Whether a cell is a name, or a tie or a packed list with a name in it."""
    if any(map(others.get, others.tie(cell))):
        return True
    if is_number(cell) and "," in cell:
        return False
    parts = (others.unpacked(cell, separator) for separator in PACKING if separator in cell)
    return any(share(others.get, part) >= 0.5 for part in parts)


def names_agents(table: Table, column: int, cells: list[str], others: Roster) -> bool:
    """Whether a headed column with these cells names `others`, by more than chance."""
    heading = table.heading(column)
    if not cells or (role(heading) == "irrelevant" and direction(heading) != "ranks"):
        return False
    are_names = share(lambda cell: cell in others.names or _spells_names(others, cell), cells)
    # Small numbers are names by chance, so a heading that says otherwise outweighs them.
    is_other = role(heading) in ("agent", OPPOSITE[others.side]) or means_minimum(heading)
    return are_names >= 0.2 and not (is_other and all(map(is_number, cells)))


def _with_their_like(
    table: Table, naming: list[int], headed: list[int], samples: Samples, others: Roster
) -> list[int]:
    """The columns that name others, and those that are headed alike but are empty or misspelt."""
    stems = {c: place.stem for c in table.paced(headed) if (place := numbered(table.heading(c)))}
    series = {stems[c] for c in table.paced(naming) if c in stems}
    if not series:  # The one series that there is may hold the choices, under unknown names.
        sizes = Counter(stem for c, stem in table.paced(stems.items()) if samples[c])
        series = {s for s, size in sizes.items() if size > 1 and (not naming or is_choice(s))}
    chosen = {*naming, *(c for c, stem in table.paced(stems.items()) if stem in series)}
    rest = [c for c in table.paced(headed) if c not in chosen and samples[c]]
    for column in table.paced_rows(rest[:_FEW]):
        heading = table.heading(column)
        if role(heading) not in (None, "choice", others.side):
            continue
        if not naming:
            belongs = is_choice(heading) or role(heading) == others.side
        else:
            together = [*map(table.heading, islice(sorted(chosen), _FEW)), heading]
            belongs = suggests_a_choice(heading) and best_first(together) is not None
        if belongs or _nearly_names(samples[column], others):
            chosen.add(column)
    return sorted(chosen)


def _nearly_names(cells: list[str], others: Roster) -> bool:
    """Whether these seem to be names with slips in them."""
    tried = [cell for cell in dict.fromkeys(cells) if not any(map(str.isdigit, cell))][:5]
    known = list(map(likeness, islice(others.names, 1000))) if tried else []
    return share(lambda c: difflib.get_close_matches(likeness(c)[:100], known, 1, 0.8), tried) > 0.5


def _ordered(table: Table, columns: list[int], samples: Samples) -> list[int]:
    """These headed columns, best first. Refuses those that have no place among the rest."""
    filled = [c for c in table.paced(columns) if samples[c]]
    values = [c for c in filled if role(table.heading(c)) and all(map(is_number, samples[c]))]
    odd = [c for c in values if role(table.heading(c)) not in ("choice", "worker", "firm")]
    if (
        len(filled) == 1
        and not numbered(lone := table.heading(filled[0]))
        and denies_a_ranking(lone)
    ):
        raise MarketError(
            f"{table.origin}, {table.label(filled[0])}: by its heading it is no list with the best "
            f"first. If it is one, add --choices {shlex.quote(lone)}; if not, add the choices."
        )
    if not odd:
        for tried in (columns, filled):
            if (order := best_first(list(map(table.heading, tried)))) is not None:
                return [tried[position] for position in order]
        odd = _out_of_order(table, filled, samples)
    if not odd:
        headings = list(map(table.heading, filled))
        example = shlex.join(headings) if len(filled) < 6 else "and the headings"
        raise MarketError(
            f"{table.origin}: the headings {show(headings)} do not say which choice is the best, "
            f"or that all are choices. Name them best first, as in --choices {example}; or, for "
            f"one that is no choice, add {table.ignoring(filled[-1])}."
        )
    problems = Problems()
    for column in table.paced(odd):
        problems.add(_doubt, table, column, samples[column])
    raise problems.error()


def _out_of_order(table: Table, columns: list[int], samples: Samples) -> list[int]:
    """The columns that stand apart from the longest series; none if there is no series."""
    places = {c: numbered(table.heading(c)) for c in table.paced(columns)}
    sizes = Counter(place.stem for place in places.values() if place)
    longest = max(sizes, key=lambda stem: (is_choice(stem), sizes[stem]), default=None)
    apart = [c for c, place in places.items() if not place or place.stem != longest]
    if longest is None and any(";" in samples[c][0] for c in table.paced(columns)):
        # Beside a packed list, numbers are the odd ones out.
        apart = [c for c in table.paced(columns) if all(map(is_number, samples[c]))]
    return apart if len(apart) < len(columns) else []


def _doubt(table: Table, column: int, cells: list[str]) -> str:
    if all(map(is_number, cells)):
        cause = "its numbers may be choices or something else"
        seats = worded(" If it holds a firm's seats, head it 'capacity'.")
    else:
        cause, seats = "it is not headed as a choice, as the others are", ""
    return (
        f"{table.origin}, {table.label(column)}: {cause}. If it is no choice, add "
        f"{table.ignoring(column)}; if it is one, name all choices, best first, after --choices."
        + seats
    )


def says_no_name(heading: str) -> bool:
    """Whether a heading rules out that its column names the other side."""
    if is_choice(heading) or folded(heading) in ("priority", "ranking"):
        return False
    is_known = role(heading) in ("irrelevant", "rank", "score", "cost")
    return is_known or means_seats(heading) or means_minimum(heading)
