"""Which column of a side's table holds the names: the one whose values the other side lists."""

from collections import Counter
from collections.abc import Collection
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from robust_cp.formats.guessing.choosing import Backing, Proposal, backed, in_doubt, possible
from robust_cp.formats.guessing.columns import MANY_ROWS, SAMPLE, Column, ProfiledTable, share
from robust_cp.formats.guessing.lists import named_columns
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import likeness
from robust_cp.formats.parsing.grid_headings import question_grids
from robust_cp.formats.parsing.headings import OPPOSITE, folded, name_part, words
from robust_cp.formats.parsing.ordinals import suggests_a_choice
from robust_cp.formats.parsing.table import name_in
from robust_cp.runtime.errors import show
from robust_cp.runtime.words import worded

_MOST = 40  # columns that are tried


class _Says(IntEnum):
    """How plainly a heading says that it stands over the names."""

    NOTHING = 0
    A_NAME = 1  # "Your full name", or someone else's
    THE_NAMES = 2  # "Name", "Student"
    BOTH_PARTS = 3  # "First name" beside "Surname"


class _Candidate(NamedTuple):
    columns: tuple[int, ...]  # one, or a given name's and a family name's
    column: Column  # their profile
    says: _Says

    @property
    def is_numeric(self) -> bool:
        return all(is_number(cell.partition(" = ")[0]) for cell in self.column.filled)

    @property
    def numbers_rows(self) -> bool:
        """Whether it counts 1, 2, ... under a heading that does not say of what."""
        return self.column.is_counter and (not self.says or folded(self.column.heading) == "id")


def propose(table: ProfiledTable, cited: Collection[str]) -> list[Proposal]:
    """`cited` is what the other side lists."""
    candidates = _candidates(table)
    alone = _by_this_table(table, candidates)
    if not cited or not table.table.header or (len(candidates) < 2 and alone[0].evidence):
        return alone
    known = set(map(likeness, table.table.paced(cited)))
    across = [c for c in candidates if c.is_numeric and not c.column.role]
    across = [c for c in across if likeness(c.column.heading) in known]
    candidates = [c for c in candidates if len(across) < 2 or c not in across]
    for most in (MANY_ROWS, None):  # The first rows will do if the other side lists many of them.
        found = (map(likeness, names_in(table, c.columns, most)) for c in candidates)
        hits = {c: len(known.intersection(own)) for c, own in zip(candidates, found, strict=True)}
        if max(hits.values(), default=0) > MANY_ROWS / 2 or len(table.rows) <= MANY_ROWS:
            break
    fitting = [c for c in candidates if hits[c] and not _may_be_chance(c, hits[c], known)]
    # In a long table the names repeat, but then no other column could be the names.
    singles = (c for c in candidates if len(c.columns) == 1 or c in fitting)
    if any(c.column.is_varied and not c.numbers_rows for c in singles):
        likely = [
            c for c in fitting if c.says == _Says.THE_NAMES or c.columns in alone[0].keys.values()
        ]
        fitting = [c for c in fitting if c.column.is_varied or c in likely]
    return _by_citations(table, fitting, hits) if fitting else alone


def names_in(table: ProfiledTable, columns: tuple[int, ...], most: int | None = None) -> list[str]:
    """The distinct names in these columns. `most` rows are enough, if it is given."""
    if not table.table.is_loaded and len(columns) == 1:
        return table.table.distinct(columns[0])
    names = (name_in(cells, columns) for _, cells in table.table.paced(table.rows[:most]))
    return list(filter(None, dict.fromkeys(names)))


def _by_citations(
    table: ProfiledTable, fitting: list[_Candidate], hits: dict[_Candidate, int]
) -> list[Proposal]:
    """`hits` says how many of each one's values the other side lists."""
    best = max(map(hits.__getitem__, fitting))
    fitting = sorted((c for c in fitting if 2 * hits[c] > best), key=lambda c: (-hits[c], -c.says))
    # Small numbers agree by chance, and text does not.
    if text := [c for c in fitting if not c.is_numeric]:
        numeric = [c for c in fitting if c.says and not c.column.is_counter]
        fitting = [c for c in text if c.says][:1] or [c for c in fitting if c in text + numeric]
    first, *rivals = fitting
    is_headed = first.says and not first.numbers_rows
    for rival in rivals:
        one, other = first.column, rival.column
        alone_differ = len(set(one.filled)) == len(one.filled) > len(set(other.filled))
        is_plain = (is_headed or alone_differ) and first.columns == (0,) and not rival.says
        if other.filled != one.filled and (other.is_varied or not is_headed) and not is_plain:
            return in_doubt(
                f"{table.where(one, other)} could both name the {worded(table.side + 's')}, "
                f"such as {show(one.filled[0])} or {show(other.filled[0])}.",
                possible(table.ignoring([other]), name=first.columns),
                possible(table.ignoring([one]), name=rival.columns),
            )
    return backed(Backing.VALUES, name=first.columns)


def _may_be_chance(candidate: _Candidate, hits: int, known: set[str]) -> bool:
    """Some small numbers are bound to stand somewhere in the other file."""
    is_few = 2 * hits <= len(candidate.column.filled) and hits < len(known)
    is_serial = candidate.numbers_rows and is_few
    return candidate.is_numeric and (candidate.column.role == "irrelevant" or is_serial)


def _candidates(table: ProfiledTable) -> list[_Candidate]:
    """The columns that may hold the names, from left to right; then those that may in pairs."""
    chosen, header = set(named_columns(table.table)), table.table.header
    chosen.update(*(g.names for g in question_grids(table.table, table.at) if len(g.names) > 2))
    columns = [c for c in table.free() if c.index not in chosen and not 0 < len(header) <= c.index]
    series = Counter(c.place.stem for c in table.table.paced(columns) if c.place)
    parts = _name_parts(columns[:SAMPLE])
    found: list[_Candidate] = []
    for column in table.table.paced(columns):
        says = _Says.A_NAME if column in parts else _Says.NOTHING
        is_choice = not says and (suggests_a_choice(column.heading) or column.direction)
        is_other = column.role == OPPOSITE[table.side] or column.means_seats or column.means_minimum
        is_series = column.place and series[column.place.stem] > 1
        if column.role in ("agent", table.side):
            says = _Says.THE_NAMES
        elif is_choice or is_other or is_series or (found and not column.heading):
            continue
        if column.filled and 3 * len(column.filled) >= column.rows and column.times < 0.5:
            found.append(_Candidate((column.index,), column, says))
            if not header or len(found) == _MOST:
                break
    for left, right in list(pairwise(found)):
        if not left.is_numeric and not right.is_numeric and left.columns[0] + 1 == right.columns[0]:
            for a, b in ((left, right), (right, left)):
                both = a.columns + b.columns
                cells = filter(None, (name_in(row, both) for _, row in table.rows[: a.column.rows]))
                joined = Column(a.column.index, a.column.heading, cells)
                is_name = parts.get(a.column) == "given" and parts.get(b.column) in (
                    "family",
                    "whole",
                )
                is_name = is_name or (a is left and _need_each_other(a, b, joined))
                found.append(
                    _Candidate(both, joined, _Says.BOTH_PARTS if is_name else _Says.NOTHING)
                )
    return found


def _name_parts(columns: list[Column]) -> dict[Column, str | None]:
    """Which part of a name each heading asks for. "First" is one only beside "Last"."""
    parts: dict[Column, str | None] = {c: part for c in columns if (part := name_part(c.heading))}
    for pair in pairwise(columns):
        bare = [vocabulary.BARE_NAME_PARTS.get(folded(c.heading)) or parts.get(c) for c in pair]
        if set(bare) == {"given", "family"} and set(pair[0].filled).isdisjoint(pair[1].filled):
            parts.update(zip(pair, bare, strict=True))
    return parts


def _need_each_other(left: _Candidate, right: _Candidate, joined: Column) -> bool:
    """Whether two columns look like given and family names, and only together tell rows apart."""
    own, other, cells = left.column, right.column, joined.filled
    are_names = share(lambda cell: cell.istitle() and len(cell.split()) == 2, cells) > 0.8
    is_needed = len(set(own.filled)) < len(own.filled) and len(set(cells)) == len(cells)
    is_family = other.is_varied and len(set(other.filled)) > 2 and not (own.role or other.role)
    return are_names and is_needed and is_family


def _by_this_table(table: ProfiledTable, candidates: list[_Candidate]) -> list[Proposal]:
    """The column that is headed as the names, or else the first that could be them."""
    plausible = [candidate for candidate in candidates if not _is_plainly_other(candidate)]
    if headed := [c for c in plausible if c.says and not c.numbers_rows]:
        return backed(Backing.HEADINGS, name=max(headed, key=lambda c: c.says).columns)
    is_form = any(column.times for column in table.columns[:_MOST])

    def doubts(candidate: _Candidate) -> tuple[bool, bool]:
        # A form numbers its responses, so that column would hide a second submission.
        is_code = folded(candidate.column.heading) in vocabulary.RESPONSE_CODES
        is_serial = is_form and (candidate.numbers_rows or is_code)
        return is_serial or not candidate.column.is_varied, "@" in candidate.column.filled[0]

    if candidates:
        column = min(plausible or candidates, key=doubts).column
    else:
        untimed = (c for c in table.free() if (c.filled or c.heading) and not c.times)
        column = next((c for c in table.columns if c.role == "agent"), next(untimed, Column(0, "")))
    are_sentences = (
        share(lambda cell: cell[0].islower() and cell.count(" ") > 1, column.cells) > 0.3
    )
    is_remark = vocabulary.REMARKS.intersection(words(column.heading)) or (
        are_sentences and is_form
    )
    if is_remark or (is_form and not candidates and suggests_a_choice(column.heading)):
        doubt = f"{table.origin}: no column plainly holds the names. The rows can be numbered."
        return in_doubt(doubt, possible(numbered_from=1), possible(name=(column.index,)))
    return backed(Backing.VALUES, name=(column.index,))


def _is_plainly_other(candidate: _Candidate) -> bool:
    """Whether it holds "anonymous", packed lists or remarks, or is two unrelated columns."""
    cells = candidate.column.filled
    if len(candidate.columns) > 1:
        return not candidate.says
    is_other = candidate.column.role == "irrelevant" and "@" not in cells[0]
    return is_other or ";" in cells[0] or (len(cells) > 1 and len(set(cells)) == 1)
