"""The cells of a grid: the numbers in them, and whether those run like ranks."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, TypeAlias

from robust_cp.formats.layouts import numerals
from robust_cp.formats.options import Layout
from robust_cp.formats.parsing.cells import is_padding
from robust_cp.formats.parsing.ordinals import rank_in
from robust_cp.formats.parsing.table import Table
from robust_cp.runtime.errors import Problems, show

Values: TypeAlias = list[dict[int, float]]  # for each row, those other than 0, by column


def is_value(cell: str) -> bool:
    """Whether a cell is a number, alone or in words such as "2nd choice"."""
    return numerals.is_number(cell) or rank_in(cell) is not None


def is_ordinal(cell: str) -> bool:
    place = None if numerals.is_number(cell) else rank_in(cell)
    return place is not None and place.is_ordinal


def grid_values(
    table: Table, grid: Sequence[dict[int, str]], lines: Sequence[int], layout: Layout
) -> Values:
    """The numbers in a grid's filled cells, which are given for each of the `lines` by column."""

    def place(wanted: str) -> str:
        return next(
            table.place(line, column)
            for line, row in zip(table.paced_rows(lines), grid, strict=True)
            for column, cell in row.items()
            if cell == wanted
        )

    distinct = dict.fromkeys(chain.from_iterable(row.values() for row in table.paced_rows(grid)))
    worded: dict[str, float] = {}
    for cell in table.paced(distinct):
        if numerals.is_number(cell):
            continue
        # Among scores, N/A may be a mark that is still to come; and "1st" is no score.
        if layout == "ranks" and is_padding(cell):
            worded[cell] = 0
        elif (found := rank_in(cell)) and (layout == "ranks" or not found.is_ordinal):
            worded[cell] = found.number
    plain = (cell for cell in distinct if cell not in worded)
    values = worded | numerals.numbers(
        plain, table, layout[:-1], place, ", or nothing for unacceptable"
    )
    negative = [cell for cell, value in table.paced(values.items()) if value < 0]
    if layout == "ranks":
        remedy = "Write 1 for the best, or nothing for unacceptable."
        with Problems() as problems:
            for cell in table.paced(negative):
                problems.add(lambda c: f"{place(c)}: {show(c)} is not a rank. {remedy}", cell)
    elif negative:
        table.options.note(
            f"{table.origin}: a negative score counts as a low one. "
            "To make a pair unacceptable, write 0 or nothing."
        )
    zeros = [list(row.values()).count("0") for row in table.paced_rows(grid) if row]
    if layout == "ranks" and len(zeros) > 1 and set(zeros) == {1}:
        table.options.note(
            f"{table.origin}: every row has one 0, which was read as unacceptable. If the ranks "
            "count from 0, add 1 to each."
        )
    return [
        {column: values[cell] for column, cell in row.items() if values[cell]}
        for row in table.paced_rows(grid)
    ]


def is_permutation(values: Collection[float]) -> bool:
    """Whether they are 1, 2, ..., each once."""
    return set(values) == set(range(1, len(values) + 1))


def are_ranks(values: Iterable[float]) -> bool:
    """Whether they count up from 1, where a tie may use up the numbers after it.

    >>> [are_ranks(row) for row in ([2, 1], [1, 1, 2], [1, 1, 3], [1, 3], [2, 3])]
    [True, True, True, False, False]
    """
    previous = 0.0
    for position, value in enumerate(sorted(values), 1):
        if not value or value not in (previous, previous + 1, position):
            return False
        previous = value
    return True


def note_other_direction(
    table: Table, side: str, lists: Values, layout: Layout, rated: int
) -> None:
    """Say so if the numbers that each agent gives look like the opposite of what they are read as.

    `rated` is how many agents could be ranked.
    """
    filled = [row.values() for row in table.paced(lists) if row]
    if layout == "scores":
        if all(map(is_permutation, table.paced_rows(filled))) and any(len(v) > 1 for v in filled):
            table.options.note(
                f"{table.origin}: everyone's numbers run 1, 2, ..., and were read as scores, so 1 "
                f"is the worst. If 1 is the best, use --{side}s-layout ranks, or --ranks for both "
                "sides."
            )
        return
    unlike = sum(min(v) != 1 or max(v) > rated for v in table.paced_rows(filled))
    if 2 * unlike > len(filled):
        low, high = min(map(min, filled)), max(map(max, filled))
        table.options.note(
            f"{table.origin}: its ranks run from {low:g} to {high:g} and look like marks, but the "
            f"lowest was read as the best. If high is good, use --{side}s-layout scores."
        )


def ranked(values: list[float], names: list[str], high_is_good: bool) -> list[Any]:
    """The names, best first, with equal values tied.

    >>> ranked([2, 1, 2], ["a", "b", "c"], False)
    ['b', ['a', 'c']]
    """
    pairs = sorted(zip(values, names, strict=True), key=itemgetter(0), reverse=high_is_good)
    if len(set(values)) == len(values):
        return list(map(itemgetter(1), pairs))
    ties = ([name for _, name in tie] for _, tie in groupby(pairs, itemgetter(0)))
    return [tie if len(tie) > 1 else tie[0] for tie in ties]
