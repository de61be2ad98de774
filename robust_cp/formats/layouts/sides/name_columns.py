"""Which column of a side's table holds the names: the one whose values the other side lists."""

from collections import Counter
from collections.abc import Collection
from enum import IntEnum
from itertools import islice, pairwise
from typing import NamedTuple, TypeAlias

from robust_cp.formats.layouts.choice_columns import is_counter, named_columns
from robust_cp.formats.layouts.choices import grid_hint
from robust_cp.formats.layouts.column_samples import sampled, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.layouts.sides.grid_values import is_value
from robust_cp.formats.layouts.sides.grids import question_grids
from robust_cp.formats.parsing.cells import is_padding, likeness
from robust_cp.formats.parsing.headings import OPPOSITE, folded, role
from robust_cp.formats.parsing.ordinals import numbered, suggests_a_choice
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.parsing.timestamps import is_moment
from robust_cp.formats.parsing.wording import direction, means_minimum, means_seats, name_part
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

NameColumns: TypeAlias = tuple[int, ...]  # one, or a given name's and a family name's

_ROWS = 200  # from which a column's kind is judged
_MOST = 40  # columns that are tried


class _Says(IntEnum):
    """How plainly a heading says that it stands over the names."""

    NOTHING = 0
    A_NAME = 1  # "Your full name", or someone else's
    THE_NAMES = 2  # "Name", "Student"
    BOTH_PARTS = 3  # "First name" beside "Surname"


class _Candidate(NamedTuple):
    columns: NameColumns
    cells: list[str]  # those of the first rows that are filled
    heading_says: _Says

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.cells))

    @property
    def is_varied(self) -> bool:
        """Whether its cells mostly differ, as names do but for a few second submissions."""
        return 3 * len(set(self.cells)) >= 2 * len(self.cells)


def name_in(cells: list[str], columns: NameColumns) -> str:
    if len(columns) == 1:
        return cell_at(cells, columns[0])
    return " ".join(filter(None, (cell_at(cells, column) for column in columns)))


def likely_name_columns(table: Table, side: str) -> NameColumns:
    """The names' column by this table alone: by its heading, or else the first that could be it."""
    return _likeliest(table, _candidates(table, side))


def name_columns(table: Table, side: str, cited: Collection[str]) -> NameColumns:
    """The names' column. `cited` is what the other side lists. Refuses where two columns fit."""
    candidates = _candidates(table, side)
    likeliest = _likeliest(table, candidates)
    if not table.header:
        return likeliest
    known = set(map(likeness, table.paced(cited)))
    _require_rows_of_agents(table, side, known)
    if len(candidates) < 2:
        return likeliest
    across = [c for c in candidates if _is_headed_by_a_name(table, c, known)]
    if len(across) > 1:
        candidates = [c for c in candidates if c not in across]
    hits = {c.columns: len(known & _names(table, c.columns)) for c in table.paced_rows(candidates)}
    fitting = [
        c for c in candidates if hits[c.columns] and _is_no_chance(table, c, hits[c.columns], known)
    ]
    # In a long table the names repeat, but then no other column could be the names.
    singles = (c for c in candidates if len(c.columns) == 1 or c in fitting)
    if any(c.is_varied and not _numbers_rows(table, c) for c in singles):
        fitting = [
            c
            for c in fitting
            if c.is_varied or c.heading_says == _Says.THE_NAMES or c.columns == likeliest
        ]
    if not fitting:
        return likeliest
    return _best_fit(table, side, fitting, hits)


def _best_fit(
    table: Table, side: str, fitting: list[_Candidate], hits: dict[NameColumns, int]
) -> NameColumns:
    """`hits` says how many of each one's values the other side lists."""
    best = max(hits[c.columns] for c in fitting)
    fitting = [c for c in fitting if 2 * hits[c.columns] > best]
    fitting.sort(key=lambda c: (-hits[c.columns], -c.heading_says))
    # Small numbers agree by chance, and text does not.
    text = [c for c in fitting if not c.is_numeric]
    if headed := [c for c in text if c.heading_says]:
        return headed[0].columns
    if text:
        fitting = [c for c in fitting if c in text or (c.heading_says and not is_counter(c.cells))]
    first, *rivals = fitting
    is_headed = first.heading_says and not _numbers_rows(table, first)
    for rival in rivals:
        if rival.cells != first.cells and (rival.is_varied or not is_headed):
            one, other = sorted([first.columns[0], rival.columns[0]])
            raise MarketError(
                f"{table.origin}: {table.label(one)} and {table.label(other)} could both name the "
                f"{worded(side + 's')}, such as {show(first.cells[0])} or {show(rival.cells[0])}. "
                f"Drop the one that does not: {table.ignoring(one)} or {table.ignoring(other)}."
            )
    return first.columns


def _is_headed_by_a_name(table: Table, candidate: _Candidate, known: set[str]) -> bool:
    heading = table.heading(candidate.columns[0])
    return candidate.is_numeric and not role(heading) and likeness(heading) in known


def _require_rows_of_agents(table: Table, side: str, known: set[str]) -> None:
    """Refuse a matrix with this side's names across the top, unless a flag says how it is read."""
    top = table.header[:_MOST]
    rows = table.sample()[:_ROWS]
    # Both files may have the same numbered headings, or "Best" and "Next", over numbered agents.
    named = [c for c, h in enumerate(top) if likeness(h) in known and not (role(h) or numbered(h))]
    named = [c for c in named if not suggests_a_choice(top[c])]
    samples = sampled(table, rows, named, is_padding)
    headings = [top[c] for c in named if share(is_value, samples[c]) > 0.5]
    if len(headings) >= max(2, len(top) / 2) and table.options.layout(side) is None:
        raise MarketError(
            f"{table.origin}: it is a matrix, with numbers below the names {show(headings)}. Add "
            f"{grid_hint(side)}."
        )


def _numbers_rows(table: Table, candidate: _Candidate) -> bool:
    """Whether it counts 1, 2, ... under a heading that does not say of what."""
    is_vague = not candidate.heading_says or folded(table.heading(candidate.columns[0])) == "id"
    return is_vague and is_counter(candidate.cells)


def _is_no_chance(table: Table, candidate: _Candidate, hits: int, known: set[str]) -> bool:
    """Some small numbers are bound to stand somewhere in the other file."""
    heading = table.heading(candidate.columns[0])
    if not candidate.is_numeric:
        return True
    if role(heading) == "irrelevant":
        return False
    is_serial = _numbers_rows(table, candidate)
    return not is_serial or 2 * hits > len(candidate.cells) or hits == len(known)


def _names(table: Table, columns: NameColumns) -> set[str]:
    if len(columns) == 1:
        return set(map(likeness, table.paced(table.distinct(columns[0]))))
    return {likeness(name_in(cells, columns)) for _, cells in table.paced(table.sample())}


def _candidates(table: Table, side: str) -> list[_Candidate]:
    """The columns that may hold the names, from left to right."""
    rows = [cells for _, cells in islice(table.sample(), _ROWS)]
    width = len(table.header) or table.margin() + len(table.options.ignore_columns) + 5
    chosen = set(named_columns(table))
    chosen.update(
        *(grid.names for grid in question_grids(table, range(width)) if len(grid.names) > 2)
    )
    columns = [c for c in table.paced(range(width)) if not table.ignored(c) and c not in chosen]
    series = Counter(p.stem for c in table.paced(columns) if (p := numbered(table.heading(c))))
    found: list[_Candidate] = []
    for column in table.paced(columns):
        heading = table.heading(column)
        says = _Says.A_NAME if name_part(heading) else _Says.NOTHING
        if role(heading) in ("agent", side):
            says = _Says.THE_NAMES
        elif _is_headed_otherwise(heading, side, series) or (found and not heading):
            continue
        cells = list(filter(None, (cell_at(row, column) for row in rows)))
        if cells and 3 * len(cells) >= len(rows) and share(is_moment, cells) < 0.5:
            found.append(_Candidate((column,), cells, says))
            if not table.header or len(found) == _MOST:
                break
    return found + _pairs(table, found, rows)


def _is_headed_otherwise(heading: str, side: str, series: Counter[str]) -> bool:
    """`series` counts the table's numbered headings by their stem."""
    if (place := numbered(heading)) and series[place.stem] > 1:
        return True
    if role(heading) == OPPOSITE[side] or means_seats(heading) or means_minimum(heading):
        return True
    return not name_part(heading) and (suggests_a_choice(heading) or bool(direction(heading)))


def _pairs(table: Table, singles: list[_Candidate], rows: list[list[str]]) -> list[_Candidate]:
    """Names that stand in two columns, side by side, either way round."""
    pairs = []
    for left, right in pairwise(singles):
        parts = [name_part(table.heading(c.columns[0])) for c in (left, right)]
        if not left.is_numeric and not right.is_numeric and left.columns[0] + 1 == right.columns[0]:
            for step in (1, -1):
                columns = (left.columns + right.columns)[::step]
                cells = list(filter(None, (name_in(row, columns) for row in rows)))
                is_headed = parts[::step] in (["given", "family"], ["given", "whole"])
                says = _Says.BOTH_PARTS if is_headed else _Says.NOTHING
                pairs.append(_Candidate(columns, cells, says))
    return pairs


def _likeliest(table: Table, candidates: list[_Candidate]) -> NameColumns:
    if not candidates:
        kept = (c for c in range(table.margin(), table.margin() + _MOST) if not table.ignored(c))
        top = table.sample()[0][1] if table.sample() else []
        first = next((c for c in kept if not is_moment(cell_at(top, c))), 0)
        return ((table.columns("agent") or [first])[0],)

    if len(candidates) == 1:
        return candidates[0].columns
    is_form = any(map(is_moment, table.sample()[0][1][:_MOST]))
    plausible = [candidate for candidate in candidates if not _is_plainly_other(table, candidate)]
    if headed := [c for c in plausible if c.heading_says and not _numbers_rows(table, c)]:
        return max(headed, key=lambda candidate: candidate.heading_says).columns

    def doubts(candidate: _Candidate) -> tuple[bool, bool]:
        # A form numbers its responses, so that column would hide a second submission.
        is_serial = is_form and _numbers_rows(table, candidate)
        return is_serial or not candidate.is_varied, "@" in candidate.cells[0]

    return min(plausible or candidates, key=doubts).columns


def _is_plainly_other(table: Table, candidate: _Candidate) -> bool:
    """Whether it holds "anonymous", packed lists or remarks, or is two unrelated columns."""
    cells, heading = candidate.cells, table.heading(candidate.columns[0])
    if len(candidate.columns) > 1:
        return not candidate.heading_says
    is_constant = len(cells) > 1 and len(set(cells)) == 1
    return is_constant or ";" in cells[0] or (role(heading) == "irrelevant" and "@" not in cells[0])
