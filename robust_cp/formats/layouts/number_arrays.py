"""A numpy array as one side's ranks, scores or lists. The agents are numbered from 0."""

from typing import Any

import numpy as np

from robust_cp.formats.options import Options
from robust_cp.formats.parsing.headings import OPPOSITE
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.market import Lists, Names, arrays, limits
from robust_cp.market.named_lists import NamedLists, lists_by_level
from robust_cp.runtime.deadline import paced
from robust_cp.runtime.errors import MarketError, Problems, counted
from robust_cp.runtime.words import how_many

_CELLS = 1_000_000  # that are sorted between two looks at the clock


def read_arrays(
    given: dict[str, Parsed], sizes: dict[str, int], options: Options
) -> dict[str, Parsed]:
    """The lists of each side that has an array. `sizes` are the sides' sizes, where known."""
    tables = {side: _raters_down(file, side, options) for side, file in given.items()}
    sizes = {side: len(table) for side, table in tables.items()} | sizes
    read = {}
    for side, table in tables.items():
        origin, layout, other = given[side].origin, options.layout(side), OPPOSITE[side]
        limits.require_within(max(table.shape), limits.MAX_AGENTS, "agents on one side")
        limits.require_entries(len(table) + table.size)
        others = sizes[side] if options.are_people else sizes.get(other)
        if layout != "lists":
            if options.are_people:
                table = _without_diagonal(table, sizes[side], origin)
            _require_shape(table, (sizes[side], others or table.shape[1]), origin, side)
            lists = _by_value(table, origin, layout == "ranks", options)
        else:
            lists = arrays.padded_lists(_whole(table), others, origin)
        who = "they" if options.are_people else "both sides"
        options.note(
            f"{origin}: the {layout} of {how_many(len(lists), side)}, a "
            f"{'column' if _is_turned(side, options) else 'row'} each; {who} are numbered "
            "from 0" + ("." if layout == "lists" else ", and 0 or NaN is unacceptable.")
        )
        names = Names.numbered(other, lists.others).all
        content = NamedLists(Names.numbered(side, len(lists)).all, lists, names)
        read[side] = Parsed(origin, content, "lists", names)
    return read


def _is_turned(side: str, options: Options) -> bool:
    return options.layout(side) != "lists" and options.rows in ("rated", f"{OPPOSITE[side]}s")


def _raters_down(file: Parsed, side: str, options: Options) -> Any:
    if options.layout(side) is None:
        keyword = "people_layout" if options.are_people else f"{side}s_layout"
        raise MarketError(
            f"{file.origin}: an array of numbers may hold ranks (1 is best), scores (high is good) "
            f'or lists of agents. Say which: {keyword}="ranks", "scores" or "lists".'
        )
    table = file.content if hasattr(file.content, "mask") else np.asarray(file.content)
    return table.T if _is_turned(side, options) else table


def _without_diagonal(table: Any, size: int, origin: str) -> Any:
    if table.shape != (size, size):
        raise MarketError(
            f"{origin}: its shape is {table.shape}. Give it a row and a column for each person."
        )
    return np.ma.masked_array(table, np.eye(size, dtype=bool))


def _require_shape(table: Any, shape: tuple[int, int], origin: str, side: str) -> None:
    if table.shape != shape:
        raise MarketError(
            f"{origin}: {counted(len(table), side)} rate {counted(table.shape[1], OPPOSITE[side])} "
            f"here, but the market has {counted(shape[0], side)} and "
            f"{counted(shape[1], OPPOSITE[side])}. Give each array a row for each agent who rates; "
            'or, if both have a row for each worker, add rows="workers".'
        )


def _whole(table: Any) -> Any:
    """Lists of floats, as NaN for padding makes them, as integers with -1 for padding."""
    if table.dtype.kind != "f":
        return table
    values = np.where(_is_blank(table), -1, np.asarray(table))
    is_whole = (abs(values) < 2**53).all() and not (values % 1).any()
    return values.astype(np.int64) if is_whole else table


def _is_blank(table: Any) -> Any:
    return np.isnan(np.asarray(table)) | getattr(table, "mask", False)


def _by_value(table: Any, origin: str, are_ranks: bool, options: Options) -> Lists:
    """Each row's columns, best first. Equal values tie, and blank or 0 is unacceptable."""
    blank = _is_blank(table)
    values = np.where(blank, 0, np.asarray(table))
    _require_values(values, blank, origin, are_ranks)
    if values.dtype.kind == "f":
        levels = values if are_ranks else -values
    else:
        levels = values if are_ranks else ~values  # which, unlike negation, cannot overflow
    parts = []
    step = max(1, _CELLS // max(1, table.shape[1]))
    for start in paced(range(0, max(1, len(table)), step), options.deadline):
        rows = slice(start, start + step)
        order = levels[rows].argsort(axis=1, kind="stable")
        best_first = np.take_along_axis(values[rows], order, axis=1)
        kept = best_first != 0
        parts.append((np.nonzero(kept)[0] + start, order[kept], best_first[kept]))
    owners, items, sorted_values = map(np.concatenate, zip(*parts, strict=True))
    lists = lists_by_level(owners, items, sorted_values, *table.shape)
    counts_down = np.repeat(lists.lengths, lists.lengths) + 1 - lists.entry_ranks()
    if not are_ranks and lists.lengths.max(initial=0) > 1 and (sorted_values == counts_down).all():
        options.note(
            f"{origin}: everyone's numbers run 1, 2, ..., and were read as scores, so 1 is the "
            "worst. If 1 is the best, read them as ranks."
        )
    return lists


def _require_values(values: Any, blank: Any, origin: str, are_ranks: bool) -> None:
    zeros = (values == 0) & ~blank
    if are_ranks and values.any() and zeros.any(axis=1)[(values > 0).any(axis=1)].all():
        raise MarketError(
            f"{origin}: every row has a rank of 0, which may be the best or mean unacceptable. "
            "If it is the best, add 1 to the ranks; if not, write NaN for it."
        )
    what = "rank. Write 1 for the best" if are_ranks else "score. Write a finite number"

    def fault(row: int, column: int) -> str:
        return (
            f"{origin}: agent {row} gives {column} the value {values[row, column]}, which is not a "
            f"{what}, or NaN for unacceptable."
        )

    with Problems() as problems:
        for row, column in np.argwhere(np.isinf(values) | (are_ranks & (values < 0))):
            problems.add(fault, row, column)
