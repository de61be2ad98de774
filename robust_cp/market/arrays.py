"""Validates integer tables and turns them into the parts of a market."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from robust_cp.market import limits
from robust_cp.market.lists import Ints, Lists, Profile, default_profile_name, index_type, offsets
from robust_cp.market.names import Names
from robust_cp.market.objectives import Side
from robust_cp.runtime.errors import MarketError
from robust_cp.runtime.jit import across_cores


class _Table(NamedTuple):
    """One side's table in one profile, as the user gave it."""

    given: ArrayLike
    side: Side
    place: str  # for messages


def parse(
    profiles: Sequence[tuple[ArrayLike, ArrayLike]], capacities: ArrayLike | None
) -> tuple[Names, Names, Ints, tuple[Profile, ...]]:
    """The first four fields of a `Market`, from the arguments of `Market.from_arrays`."""
    tables = _tables(profiles)
    shapes = [_shape(table.given) for table in tables]
    limits.require_within(max(rows for rows, _ in shapes), limits.MAX_AGENTS, "agents on one side")
    limits.require_entries(sum(rows * (1 + width) for rows, width in shapes))
    arrays = [_integer_array(table.given, table.place) for table in tables]
    workers, firms = len(arrays[0]), len(arrays[1])
    for table, array in zip(tables, arrays, strict=True):
        agents = workers if table.side == "workers" else firms
        if len(array) != agents:
            raise MarketError(
                f"{table.place}: {len(array)} rows, where the first profile has {agents}. "
                "Give every agent a row; a row of -1 withdraws it."
            )

    def build(position: int) -> Lists:
        others = firms if tables[position].side == "workers" else workers
        return _lists(arrays[position], others, tables[position].place)

    # A table that is passed for several profiles is stored once.
    first_use: dict[tuple[int, Side], int] = {}
    sources = [first_use.setdefault((id(t.given), t.side), i) for i, t in enumerate(tables)]
    jobs = list(first_use.values())
    work = sum(array.size for array in arrays)
    built = dict(zip(jobs, across_cores(build, jobs, work), strict=True))
    lists = [built[source] for source in sources]
    by_profile = zip(lists[0::2], lists[1::2], strict=True)
    return (
        Names.numbered("worker", workers),
        Names.numbered("firm", firms),
        _capacities(capacities, firms),
        tuple(Profile(default_profile_name(i), *sides) for i, sides in enumerate(by_profile)),
    )


def padded_lists(given: ArrayLike, others: int | None, place: str) -> Lists:
    """The lists in a table padded with -1. If `others` is None, the largest entry decides it."""
    table = _integer_array(given, place)
    needed = min(int(table.max(initial=0)) + 1, limits.MAX_AGENTS)
    return _lists(table, needed if others is None else others, place)


def _tables(profiles: Sequence[tuple[ArrayLike, ArrayLike]]) -> list[_Table]:
    """The workers' table and then the firms', for each profile in turn."""
    try:
        pairs = [(workers, firms) for workers, firms in profiles]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise MarketError("profiles: give a list with a (workers, firms) pair for each profile.")
    limits.require_within(len(pairs), limits.MAX_PROFILES, "profiles")
    tables = []
    for position, (workers, firms) in enumerate(pairs):
        profile = f"profile {default_profile_name(position)}"
        tables.append(_Table(workers, "workers", f"{profile}, workers"))
        tables.append(_Table(firms, "firms", f"{profile}, firms"))
    return tables


def _shape(given: Any) -> tuple[int, int]:
    """A table's rows and columns, found without copying it; (0, 0) for what is no table."""
    if len(getattr(given, "shape", ())) == 2:
        return given.shape[0], given.shape[1]
    try:
        return len(given), len(given[0]) if len(given) else 0
    except (TypeError, LookupError, OverflowError):
        return 0, 0


def _array(given: ArrayLike) -> Any:
    """The value as an array. Unlike `np.asarray`, this keeps a mask, even one on a single row."""
    if _is_masked(given):
        return given
    if isinstance(given, list | tuple) and any(map(_is_masked, given)):
        values = np.asarray([np.asarray(part) for part in given])
        return np.ma.array(values, mask=[np.ma.getmaskarray(part) for part in given])
    return np.asarray(given)


def _is_masked(given: object) -> bool:
    return isinstance(given, np.ndarray) and hasattr(given, "mask")  # numpy.ma is slow to load.


def _integer_array(given: ArrayLike, place: str) -> Ints:
    """A table as a 2-D array of integers, with -1 where it was masked."""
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
        # An unsigned type cannot hold -1, and a plain cast would turn its largest value into -1.
        if values.dtype.kind == "u":
            values = np.minimum(values.astype(np.uint64), 2**63 - 1).astype(np.int64)
        return np.where(np.ma.getmaskarray(table), -1, values)
    return table


def _lists(table: Ints, others: int, place: str) -> Lists:
    """A padded table's rows as lists over `others` agents."""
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
