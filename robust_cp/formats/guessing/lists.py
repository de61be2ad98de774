"""The layout of lists: which columns hold choices, in what order, and how a cell is split.

A column's values show whether it names the other side. Its heading gives its place among the rest.
"""

import difflib
import re
import shlex
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import combinations, islice
from pathlib import Path

from robust_cp.formats.guessing.choosing import Backing, Proposal, backed, in_doubt, possible
from robust_cp.formats.guessing.columns import Column, ProfiledTable, indices, share
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.options import Options
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import Roster, likeness
from robust_cp.formats.parsing.headings import OPPOSITE, denies_a_ranking, folded, is_choice, plain
from robust_cp.formats.parsing.ordinals import best_first, gives_no_order, suggests_a_choice
from robust_cp.formats.parsing.table import Table, letters
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

PACKING = ";|>,"  # what may part the names of a list that stands in one cell
_FEW = 60  # columns, up to which each is tried against the others


def named_columns(table: Table) -> list[int]:
    """The columns of this table that --choices names, in its order."""
    words, file = table.options.choices, f"{Path(table.origin).name}:"
    every = {c: None for word in words for c in columns_called(table, word)}
    own = {c: None for word in words if word.startswith(file) for c in columns_called(table, word)}
    return list(own if own == every else every)  # A heading may be meant for the other table.


def columns_called(table: Table, word: str) -> list[int]:
    """The columns that a word of --choices means: by their heading, or as `FILE:LETTER`."""
    file, _, letter = word.rpartition(":")
    if file == Path(table.origin).name:
        return [c for c in table.paced(range(table.width())) if letters(c) == letter]
    wanted = folded(word) or word
    return [c for c, h in enumerate(table.paced(table.header)) if h and (folded(h) or h) == wanted]


def require_found(options: Options, found: Collection[str]) -> None:
    """Refuse a word of --choices that names nothing."""
    if missing := [word for word in options.choices if word not in found]:
        raise MarketError(
            f"--choices: no column is headed {show(missing[0])}. Give each heading in quotes, as "
            "the table has it, or as FILE:LETTER. Put a market's FILE before --choices."
        )


def propose(table: ProfiledTable, others: Roster, *, is_shared: bool = False) -> list[Proposal]:
    """`is_shared` says that --choices may be meant for the other side's table alone."""
    named = [table.at.get(c) or Column(c, "") for c in named_columns(table.table)]
    if named and not is_shared:
        return _by_cells(table, named, others, Backing.FLAG)
    proposals = _by_headings(table, _naming_columns(table, others), others)
    found = {c for c in proposals[0].keys["choices"] if table.at[c].filled}
    if named and (not proposals[0].evidence or found <= set(indices(named))):
        proposals += _by_cells(table, named, others, Backing.FLAG)
    return sorted(proposals, key=lambda proposal: -proposal.evidence)


def brackets(cells: Sequence[str]) -> str:
    """The brackets and quotes of cells that a program wrote as lists, such as `['a', 'b']`."""
    if not cells or not all(re.fullmatch(r"\[[^\[\]]*\]", cell) for cell in cells):
        return ""
    return "[]" + "".join(quote for quote in "'\"" if any(cell[1] == quote for cell in cells))


def spells_names(others: Roster, cell: str) -> bool:
    """Whether a cell is a name, or a tie or a packed list with a name in it."""
    if cell in others.names or any(map(others.get, others.tie(cell))):
        return True
    marks = [sign + brackets([cell]) for sign in PACKING if sign in cell] or [brackets([cell])]
    parts = (others.unpacked(cell, split) for split in marks if split)
    return not is_number(cell) and any(share(others.get, part) >= 0.5 for part in parts)


def names_others(column: Column, others: Roster) -> bool:
    """Whether a headed column names `others`, by more than chance."""
    cells = column.entries(others)
    if not cells or (column.role == "irrelevant" and column.direction != "ranks"):
        return False
    # Small numbers are names by chance, so a heading that says otherwise outweighs them.
    is_other = column.role in ("agent", OPPOSITE[others.side]) or column.means_minimum
    are_names = share(lambda cell: spells_names(others, cell), cells)
    return are_names >= 0.2 and not (is_other and all(map(is_number, cells)))


def _naming_columns(table: ProfiledTable, others: Roster) -> list[Column]:
    """The headed columns that name others, and those headed alike that are empty or misspelt."""
    headed = [column for column in table.free() if column.heading]
    naming = [c for c in table.table.paced_rows(headed) if names_others(c, others)]
    stems = {c: c.place.stem for c in table.table.paced(headed) if c.place}
    series = {stems[c] for c in naming if c in stems}
    if not series:  # The one series that there is may hold the choices, under unknown names.
        sizes = Counter(stem for c, stem in stems.items() if c.entries(others))
        series = {s for s, size in sizes.items() if size > 1 and (not naming or is_choice(s))}
    chosen = {*naming, *(c for c, stem in stems.items() if stem in series)}
    rest = [c for c in table.table.paced(headed) if c not in chosen and c.entries(others)]
    known = list(map(likeness, islice(others.names, 1000))) if rest else []
    for column in (
        c for c in table.table.paced_rows(rest[:_FEW]) if c.role in (None, "choice", others.side)
    ):
        belongs = is_choice(column.heading) or column.role == others.side
        if naming:
            together = [*islice((c.heading for c in headed if c in chosen), _FEW), column.heading]
            belongs = suggests_a_choice(column.heading) and best_first(together) is not None
        tried = [likeness(x)[:100] for x in dict.fromkeys(column.cells) if not re.search(r"\d", x)]
        if belongs or share(lambda x: difflib.get_close_matches(x, known, 1, 0.8), tried[:5]) > 0.5:
            chosen.add(column)
    return [column for column in headed if column in chosen]


def _by_headings(table: ProfiledTable, headed: list[Column], others: Roster) -> list[Proposal]:
    """These columns and the unheaded ones, best first, unless some have no place among the rest."""
    unheaded = [c for c in table.free() if not c.heading and _holds_entries(table, c, others)]
    filled = [column for column in headed if column.entries(others)]
    numeric = [c for c in filled if all(map(is_number, c.entries(others)))]
    odd = [c for c in numeric if c.role not in (None, "choice", "worker", "firm")]
    odd = odd or [c for c in numeric if c.direction == "scores" and not c.place]
    headings = [column.heading for column in filled]
    is_denied = len(filled) == 1 and not filled[0].place and denies_a_ranking(headings[0])
    for tried in () if odd or is_denied else (headed, filled):
        if (columns := _best_first(tried, unheaded)) is not None:
            return _by_cells(table, columns, others, Backing.HEADINGS)
    columns = sorted(filled + unheaded, key=lambda column: column.index)
    every = _by_cells(table, columns, others, Backing.FLAG)
    if unheaded and filled == [columns[0], columns[-1]] and _are_ends(*headings):
        return _by_cells(table, columns, others, Backing.HEADINGS)
    # Small numbers are names by chance, so those must at least stand side by side.
    are_apart = numeric and columns[-1].index - columns[0].index >= len(columns)
    is_doubtful = odd or is_denied or are_apart or any(column.direction for column in numeric)
    if not is_doubtful and gives_no_order(headings) and not _repeat_names(table, columns):
        if every[0].evidence:
            table.options.note(
                f"{table.origin}: the headings {show(headings)} give no order, so the choices were "
                "read from left to right. If that is wrong, name them best first, after --choices."
            )
        return [
            proposal._replace(evidence=min(proposal.evidence, Backing.VALUES)) for proposal in every
        ]
    words = shlex.join(headings) if len(filled) < 6 else "and the headings"
    as_written = possible(
        f"--choices {words}, best first" * bool(every[0].evidence), **every[0].keys
    )
    if is_denied:
        return in_doubt(
            f"{table.where(*filled)}: by its heading it is no list with the best first.", as_written
        )
    if not (odd := odd or _out_of_order(filled, numeric)):
        doubt = (
            f"{table.origin}: the headings {show(headings)} do not say which choice is the best."
        )
        # Where the others are in order without the last, that may be no choice.
        if len(filled) > 2 and (rest := _best_first(filled[:-1], unheaded)):
            keys = _by_cells(table, rest, others, Backing.FLAG)[0].keys
            return in_doubt(doubt, as_written, possible(table.ignoring(filled[-1:]), **keys))
        return in_doubt(doubt, as_written)
    rest = _best_first([column for column in filled if column not in odd], unheaded) or unheaded
    without = _by_cells(table, rest, others, Backing.FLAG)[0]
    doubt = "it is not headed as a choice, as the others are."
    if odd[0] in numeric:
        doubt = (
            "its numbers may be choices or something else. If they are seats, head it 'capacity'."
        )
    may_pass = without.evidence and len(odd) <= len(rest) + 1
    may_pass = may_pass and not any(c.place and is_choice(c.heading) for c in odd)
    passed = possible(table.ignoring(odd) * bool(may_pass), **without.keys)
    return in_doubt(f"{table.where(odd[0])}: {worded(doubt)}", passed, as_written)


def _are_ends(first: str, last: str) -> bool:
    """Whether two headings mark the ends of a list, as "Most liked" and "Least liked" do."""
    return bool(re.match("most|best", plain(first)) and re.match("least|worst", plain(last)))


def _best_first(headed: list[Column], unheaded: list[Column]) -> list[Column] | None:
    order = best_first([column.heading for column in headed])
    if order is None:
        return None
    columns = [headed[position] for position in order] + unheaded
    return sorted(columns, key=lambda column: column.index) if order == sorted(order) else columns


def _holds_entries(table: ProfiledTable, column: Column, others: Roster) -> bool:
    """Whether a column without a heading holds choices, and not times or pandas' row numbers."""
    stands_first = bool(table.table.header) and not any(table.table.header[: column.index])
    is_other = column.index < _FEW and (column.times > 0.5 or (stands_first and column.is_counter))
    return bool(column.entries(others)) and not is_other


def _repeat_names(table: ProfiledTable, columns: list[Column]) -> bool:
    """Whether a column may be no choice, such as where one is now: by its words, or by repeats."""
    rows = [
        [x for x in row if not vocabulary.PADDING.fullmatch(x)]
        for row in table.cells_of(indices(columns))
    ]
    is_worded = any(vocabulary.NO_CHOICE.search(plain(column.heading)) for column in columns)
    return is_worded or 10 * sum(len(set(row)) < len(row) for row in rows) > len(rows)


def _out_of_order(columns: list[Column], numeric: list[Column]) -> list[Column]:
    """The columns that stand apart from the longest series, or that are headed as no choices."""
    sizes = Counter(column.place.stem for column in columns if column.place)
    longest = max(sizes, key=lambda stem: (is_choice(stem), sizes[stem]), default=None)
    apart = [c for c in columns if not c.place or c.place.stem != longest]
    if longest is None:
        apart = [
            c
            for c in columns
            if vocabulary.NO_CHOICE.search(plain(c.heading)) or denies_a_ranking(c.heading)
        ]
        if any(";" in column.filled[0] for column in columns):  # Beside a list, numbers are odd.
            apart = apart or numeric
    return apart if len(apart) < len(columns) else []


def _by_cells(
    table: ProfiledTable, columns: list[Column], others: Roster, evidence: Backing
) -> list[Proposal]:
    """The readings of these columns as choices, by what their cells hold."""
    choices, filled = indices(columns), [column for column in columns if column.entries(others)]
    column, split = next(((c, x) for c in filled[:_FEW] if (x := _packing(c, others))), (None, ""))
    in_order, tied = (
        possible(choices=choices, split=split),
        possible(choices=choices, split=split, tied=True),
    )
    if column and len(filled) > 1:
        parts = (others.unpacked(cell, split) for cell in column.filled)
        if split == "," and not any(sum(spells_names(others, x) for x in row) > 1 for row in parts):
            return backed(evidence, choices=choices, split="")  # An unknown name may have a comma.
        doubt = f"{table.where(column)}: a cell holds several names, which may be equally good."
        return in_doubt(doubt, tied, in_order)
    if column and evidence < Backing.FLAG and _are_ticks(table, column, split, others):
        return in_doubt(
            f"{table.where(column)}: every cell has its names in one order, as ticked boxes do. If "
            f"they are best first, add --choices {shlex.quote(column.heading)}; if not, they are "
            "tied.",
            in_order,
            tied,
        )
    return backed(evidence, **in_order.keys)


def _packing(column: Column, others: Roster) -> str:
    """What parts the names in a column of choices, if its cells hold several."""
    cells = [
        x
        for x in column.entries(others)
        if x not in others.names and not all(map(others.get, others.tie(x)))
    ]
    around = brackets(cells)
    # Under "Choice 1", or beside "1,0" that was saved as the number 1, a comma is no sure sign.
    is_first = column.place and column.place.number == 1 and len(column.heading.split()) < 6
    may_be_rounded = "0" in others.names and len(cells) < len(column.entries(others))
    has_commas = around or not (is_first or may_be_rounded)
    for separator in PACKING if has_commas else PACKING.replace(",", ""):
        packed = (others.unpacked(cell, around + separator) for cell in cells if separator in cell)
        if any(others.get(name) for row in packed for part in row for name in others.tie(part)):
            return around + separator
    return around and f"{around},"


def _are_ticks(table: ProfiledTable, column: Column, split: str, others: Roster) -> bool:
    """Whether the lists are ticked boxes, which a form writes like a ranking, but in one order."""
    if (
        not column.heading
        or vocabulary.STRICT_RANKS.search(plain(column.heading))
        or {"[", ">"} & set(split)
    ):
        return False
    lists = [others.unpacked("".join(row), split) for row in table.cells_of([column.index])]
    several = [row[:20] for row in lists if len(row) > 1][:500]
    pairs = {pair for row in table.table.paced_rows(several) for pair in combinations(row, 2)}
    is_complete = all(set(row) == set(lists[0]) for row in lists)
    if not pairs or is_complete or any((second, first) in pairs for first, second in pairs):
        return False
    return column.direction != "ranks" or len(several) >= 8
