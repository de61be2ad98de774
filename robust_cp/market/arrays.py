"""Validates integer tables and turns them into the parts of a market."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robust_cp.compiled import across_cores
from robust_cp.errors import MarketError
from robust_cp.market import limits
from robust_cp.market.lists import Ints, Lists, Profile, default_profile_name, index_type, offsets
from robust_cp.market.names import Names

SIDES = ("workers", "firms")


def parse(
    profiles: Sequence[tuple[ArrayLike, ArrayLike]], capacities: ArrayLike | None
) -> tuple[Names, Names, Ints, tuple[Profile, ...]]:
    try:
        given = [table for workers, firms in profiles for table in (workers, firms)]
    except (TypeError, ValueError):
        given = []
    if not given:
        raise MarketError("profiles: give a list with a (workers, firms) pair for each profile.")
    limits.require_within(len(given) // 2, limits.MAX_PROFILES, "profiles")
    places = [f"profile {default_profile_name(i // 2)}, {SIDES[i % 2]}" for i in range(len(given))]
    shapes = list(map(_shape, given))
    limits.require_within(max(rows for rows, _ in shapes), limits.MAX_AGENTS, "agents on one side")
    limits.require_entries(sum(rows * (1 + width) for rows, width in shapes))
    tables = [_table(table, place) for table, place in zip(given, places, strict=True)]
    sizes = len(tables[0]), len(tables[1])
    work = sum(table.size for table in tables)
    for i, table in enumerate(tables):
        if len(table) != sizes[i % 2]:
            raise MarketError(
                f"{places[i]}: {len(table)} rows, where the first profile has {sizes[i % 2]}. "
                "Give every agent a row; a row of -1 withdraws it."
            )

    # A table that is passed for several profiles is stored once.
    first_use: dict[tuple[int, int], int] = {}
    source = [first_use.setdefault((id(table), i % 2), i) for i, table in enumerate(given)]
    jobs = list(first_use.values())
    built = across_cores(lambda i: _lists(tables[i], sizes[1 - i % 2], places[i]), jobs, work)
    lists = dict(zip(jobs, built, strict=True))
    return (
        Names.numbered("worker", sizes[0]),
        Names.numbered("firm", sizes[1]),
        _capacities(capacities, sizes[1]),
        tuple(
            Profile(default_profile_name(i // 2), lists[source[i]], lists[source[i + 1]])
            for i in range(0, len(given), 2)
        ),
    )


def _shape(given: Any) -> tuple[int, int]:
    """A table's rows and columns, found without copying it. `_table` refuses what has none."""
    if len(getattr(given, "shape", ())) == 2:
        return given.shape[0], given.shape[1]
    try:
        return len(given), len(given[0]) if len(given) else 0
    except (TypeError, LookupError, OverflowError):
        return 0, 0


def _array(given: ArrayLike) -> Any:
    """As an array. Unlike `np.asarray`, it keeps a mask, even that of a row in a list."""
    if _is_masked(given):
        return given
    if isinstance(given, list | tuple) and any(map(_is_masked, given)):
        values = np.asarray([np.asarray(part) for part in given])
        return np.ma.array(values, mask=[np.ma.getmaskarray(part) for part in given])
    return np.asarray(given)


def _is_masked(given: object) -> bool:
    return isinstance(given, np.ndarray) and hasattr(given, "mask")  # numpy.ma is slow to load.


def _table(given: ArrayLike, place: str) -> Ints:
    try:
        table: Ints = _array(given)
    except ValueError:
        raise MarketError(f"{place}: the rows differ in length. Pad them with -1.") from None
    if table.size == 0 and table.ndim in (1, 2):
        return np.zeros((len(table), 0), np.int16)
    if table.ndim != 2 or table.dtype.kind not in "iu":
        raise MarketError(
            f"{place}: a {table.ndim}-D array of {table.dtype}. "
            "Give a 2-D integer array with a row for each agent."
        )
    if _is_masked(table):
        values = np.asarray(table)
        if values.dtype.kind == "u":  # It has no -1, and the largest value must not turn into one.
            values = np.minimum(values.astype(np.uint64), 2**63 - 1).astype(np.int64)
        return np.where(np.ma.getmaskarray(table), -1, values)
    return table


def _lists(table: Ints, others: int, place: str) -> Lists:
    lowest, highest = (int(table.min()), int(table.max())) if table.size else (0, -1)
    if lowest < -1 or highest >= others:
        row, column = np.argwhere((table < -1) | (table >= others))[0]
        raise MarketError(
            f"{place}, row {row}, column {column}: there is no agent {table[row, column]}. "
            f"Use 0 to {others - 1}, and -1 to pad."
        )
    if lowest >= 0:
        start = np.arange(len(table) + 1) * table.shape[1]
        lists = Lists(start, table.astype(index_type(others), order="C").ravel(), others)
    else:
        listed = table >= 0
        if (gaps := listed[:, 1:] & ~listed[:, :-1]).any():
            row, column = np.argwhere(gaps)[0]
            raise MarketError(
                f"{place}, row {row}, column {column}: -1 stands before a choice, or a "
                "masked entry does. Move the padding to the end of the row."
            )
        lists = Lists(offsets(listed.sum(axis=1)), table[listed], others)
    if repeat := lists.first_repeat():
        raise MarketError(f"{place}, row {repeat[0]}: {repeat[1]} is listed twice. Remove one.")
    return lists


def _capacities(given: ArrayLike | None, firms: int) -> Ints:
    if given is None:
        return np.ones(firms, np.int64)
    remedy = f"Give {firms} whole numbers from 0 to {limits.MAX_CAPACITY:,}, one for each firm."
    try:
        seats = _array(given)
    except ValueError:
        raise MarketError(f"capacities: not a flat list. {remedy}") from None
    if _is_masked(seats) and len(masked := np.flatnonzero(np.ma.getmaskarray(seats))):
        raise MarketError(f"capacities: that of firm {masked[0]} is masked. {remedy}")
    if seats.shape != (firms,) or (firms and seats.dtype.kind not in "iu"):
        raise MarketError(f"capacities: shape {seats.shape} of {seats.dtype}. {remedy}")
    if len(bad := np.flatnonzero((seats < 0) | (seats > limits.MAX_CAPACITY))):
        raise MarketError(f"capacities: firm {bad[0]} has {seats[bad[0]]}. {remedy}")
    return np.array(seats, np.int64)
