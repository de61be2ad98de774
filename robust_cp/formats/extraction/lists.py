"""From the cells that mention the other side to the agents' lists, for every layout alike.

A table may have millions, so each distinct cell is looked at once, and the rest is done on arrays.
"""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from robust_cp.formats.extraction.numbers import levels_of, note_other_direction
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing.cells import Roster, clean
from robust_cp.formats.parsing.columnar import Coded
from robust_cp.formats.schemes.model import Reading
from robust_cp.market import Ints
from robust_cp.market.lists import offsets, spans
from robust_cp.market.named_lists import NamedLists, lists_by_level
from robust_cp.runtime.errors import MarketError, Problems, counted, show

_SEVERAL_REMEDY = (
    "Give each choice a cell of its own, or write a tie as a = b; or say how to split such cells "
    "in a scheme file, which robust-cp init drafts."
)


class Mentions(NamedTuple):
    """The cells in which agents mention the other side, as parallel arrays, in the file's order."""

    owners: Ints  # by position among the agents
    names: Coded  # A cell of choices may hold several.
    order: Ints  # Low is good, unless there are `values`.
    values: Coded | None
    lines: Ints
    columns: Ints | tuple[int, ...]  # each one's; or, in a long table, the names' and the values'
    clean: Callable[[str], str] = (
        str  # for the values, which are quicker to read as they are written
    )


def lists_of(
    agents: Sequence[str], given: Mentions, reading: Reading, others: Roster
) -> NamedLists:
    """Each agent's list, with each name in its first place only."""
    table, deadline = reading.table, reading.table.options.deadline
    with Problems() as problems:
        cells = _names_in_cells(given, reading, others, problems)
        kept = np.flatnonzero(np.array(list(map(bool, cells)), bool)[given.names.codes])
        levels = given.order[kept]
        if given.values is not None:
            numbers, levels = levels_of(
                given.values.where(kept),
                given.clean,
                reading,
                lambda i: _place(given, kept[i], reading, of_value=True),
            )
            if levels.min(initial=0) < 0:
                kept, levels = kept[levels >= 0], levels[levels >= 0]
    names = list(dict.fromkeys(name for ties in table.paced(cells) for tie in ties for name in tie))
    kept, items, levels = _spread(cells, names, kept, given.names.codes[kept], levels)
    deadline.check()
    order = _best_first(owners := given.owners[kept], levels)
    kept, owners, items, levels = kept[order], owners[order], items[order], levels[order]
    deadline.check()
    if table.options.are_people:
        position = {name: agent for agent, name in enumerate(table.paced(agents))}
        is_own = np.array([position.get(name, -1) for name in names], np.int64)[items] == owners
        _judge_own_names(agents, given, kept[is_own], reading)
        kept, owners, items, levels = (each[~is_own] for each in (kept, owners, items, levels))
    pairs = owners.astype(np.int64) * len(names) + items
    if not np.diff(np.sort(pairs)).all():
        is_first = np.zeros(len(pairs), bool)
        is_first[np.unique(pairs, return_index=True)[1]] = True
        again = np.flatnonzero(~is_first)
        at = again[kept[again].argmin()]
        agent, name, line = agents[owners[at]], names[items[at]], given.lines[kept[at]]
        if table.options.latest and reading.partner is not None:
            line = given.lines[kept[pairs == pairs[at]]].max()
            raise MarketError(
                f"{table.place(line)}: {show(agent)} lists {show(name)} again. --latest needs a "
                "row for each submission, and this table has one for each choice. Remove the "
                "earlier rows."
            )
        table.options.note(
            f"{table.origin}: {counted(len(again), 'repeated choice')} dropped, such as "
            f"{show(name)} in {table.line(line)}. Each keeps its first place."
        )
        owners, items, levels = owners[is_first], items[is_first], levels[is_first]
    lists = lists_by_level(owners, items, levels, len(agents), len(names))
    if given.values is not None and not reading.scale:
        note_other_direction(reading, lists, numbers[levels], len(others.names))
    return NamedLists(agents, lists, names)


def ties_in(cell: str, reading: Reading, others: Roster) -> list[list[str]]:
    """The names in one cell, best first, as ties."""
    if cell in others.names:
        return [[cell]]
    if reading.choices is None:
        is_blank = others.is_blank(cell) if reading.partner is not None else not cell
        return [] if is_blank else [[others.get(cell) or cell]]
    parts = others.unpacked(cell, reading.split) if reading.split else [cell]
    while parts and others.is_blank(parts[-1]):
        parts.pop()
    # Before a choice, a 0 is no padding, but rather an agent who is missing.
    ties = [
        others.tie(x) for x in parts if not others.is_blank(x) or (x == "0" and "1" in others.names)
    ]
    return [list(chain.from_iterable(ties))] if reading.tied and ties else ties


def _names_in_cells(
    given: Mentions, reading: Reading, others: Roster, problems: Problems
) -> list[list[list[str]]]:
    """The ties in each distinct cell. An unknown name is reported where it first stands."""
    table, (texts, codes) = reading.table, given.names
    cells = [ties_in(cell, reading, others) for cell in table.paced(texts)]
    if "0" in texts and "1" in others.names and reading.choices:  # As in `ties_in`, across cells.
        is_real, is_zero = np.array(list(map(bool, cells)))[codes], codes == texts.index("0")
        last = np.full(given.owners.max() + 1, -1)
        np.maximum.at(last, given.owners[is_real], given.order[is_real])
        if (given.order < last[given.owners])[is_zero].any():
            cells[texts.index("0")] = [["0"]]
    odd = (code for code, text in enumerate(table.paced(texts)) if text not in others.names)
    strangers = ((c, [n for tie in cells[c] for n in tie if n not in others.names]) for c in odd)
    unknown = {code: names for code, names in strangers if names}
    is_grid = reading.choices is None and reading.partner is None
    uses = np.ones(len(texts)) if is_grid else np.bincount(codes)
    are_most = 2 * uses[list(unknown)].sum() > uses[list(map(bool, cells))].sum()

    def problem(code: int, name: str) -> str:
        if is_grid:
            place = f"{table.origin}, {table.label(reading.values[code])}"
        else:
            place = _place(given, int((codes == code).argmax()), reading)
        if _holds_several(name, others):
            return f"{place}: {show(name)} holds several names. {_SEVERAL_REMEDY}"
        remedy = no_row_remedy(name, others, are_most)
        often = f" It stands in {counted(uses[code], 'place')}." if uses[code] > 1 else ""
        return f"{others.missing(name, place, remedy)}{often}"

    for code, names in table.paced_rows(unknown.items()):
        for name in table.paced(names):
            if not table.options.drop_unknown or (reading.choices and _holds_several(name, others)):
                problems.add(problem, code, name)
    return cells


def _place(given: Mentions, mention: int, reading: Reading, *, of_value: bool = False) -> str:
    column = given.columns[of_value if isinstance(given.columns, tuple) else mention]
    return reading.table.place(int(given.lines[mention]), int(column))


def _judge_own_names(agents: Sequence[str], given: Mentions, own: Ints, reading: Reading) -> None:
    """Refuse these mentions of oneself, unless a form forced them and they are to be dropped."""
    table = reading.table
    if not 1 < len(np.unique(given.owners[own])) == len(np.unique(given.owners)):
        with Problems() as problems:
            for mention in table.paced(own.tolist()):
                problems.add(_lists_self, agents, given, mention, reading)
    elif table.options.drop_unknown:
        table.options.note(
            f"{table.origin}: everyone is in their own list. Those entries were passed over, and "
            "the names after them were kept."
        )
    else:
        raise MarketError(
            f"{table.origin}: everyone is in their own list. If that means 'I would rather stay "
            "single', end each list there. If the form only made them rank every name, pass those "
            "entries over with --drop-unknown."
        )


def _lists_self(agents: Sequence[str], given: Mentions, mention: int, reading: Reading) -> str:
    return (
        f"{_place(given, mention, reading)}: {show(agents[given.owners[mention]])} is in their own "
        "list. Remove the name. Someone who would rather stay single ends the list there."
    )


def no_row_remedy(name: str, others: Roster, are_most: bool) -> str:
    """Dropping is advised only for a name like the others, and where most names have a row."""
    if are_most or (is_number(name) and not any(map(is_number, others.names))):
        return "Use the same names in every file. robust-cp init shows how the files were read."
    return "Correct the name, give that agent a row, even an empty one, or add --drop-unknown."


def _holds_several(name: str, others: Roster) -> bool:
    """Whether an unknown name is rather a list. A comma or a stroke may be part of one name."""
    known = sum(clean(part) in others.names for part in re.split(r"[,;/|>\[\]]", name))
    return known > (";" not in name)


def _spread(
    cells: list[list[list[str]]], names: list[str], kept: Ints, codes: Ints, levels: Ints
) -> tuple[Ints, Ints, Ints]:
    """The mention, the name and the level of each entry, where a cell may hold several."""
    index = {name: position for position, name in enumerate(names)}
    items = np.array([index[name] for ties in cells for tie in ties for name in tie], np.int32)
    sizes = np.array([sum(map(len, ties)) for ties in cells], np.int64)
    if sizes.max(initial=0) <= 1:
        return kept, np.append(items, 0)[offsets(sizes)].astype(np.int32)[codes], levels
    inner = np.array([at for ties in cells for at, tie in enumerate(ties) for _ in tie])
    entries, counts = spans(offsets(sizes)[codes], sizes[codes]), sizes[codes]
    levels = levels.astype(np.int64).repeat(counts) * (inner.max() + 1) + inner[entries]
    return kept.repeat(counts), items[entries], levels


def _best_first(owners: Ints, levels: Ints) -> Any:
    """The order by owner and then by level. A tie keeps the order of the file."""
    keys = owners.astype(np.int64) * (levels.max(initial=0) + 1) + levels
    if (keys[1:] >= keys[:-1]).all():
        return slice(None)
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return keys.argsort(kind="stable")
    # Sorting numbers that end in their positions is several times faster than a stable argsort.
    return np.sort(keys << bits | np.arange(len(keys))) & ((1 << bits) - 1)
