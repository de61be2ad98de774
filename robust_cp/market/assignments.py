"""A matching by position, in its two forms, and the calls that work on both.

An *assignment* has each worker's firm, or `UNMATCHED`. In a market with `worker_capacities` it has
a row for each worker instead: its firms in rising order, padded with `UNMATCHED` to the length of
the longest row, and to at least 1. So two assignments are the same matching exactly if they are
equal by `numpy.array_equal`.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robust_cp.market.lists import Ints
from robust_cp.market.names import Names

if TYPE_CHECKING:
    from robust_cp.market.model import Market

Assignment: TypeAlias = Ints
# By name, each worker's firm or None. With `worker_capacities` it is a list of firms.
Matching: TypeAlias = dict[str, Any]
UNMATCHED = -1


def assignment_of(market: "Market", workers: ArrayLike, firms: ArrayLike) -> Assignment:
    """The market's form of the matching in which each `workers[i]` has `firms[i]`."""
    if market.worker_capacities is not None:
        return in_rows(len(market.workers), workers, firms)
    assignment = np.full(len(market.workers), UNMATCHED, np.int32)
    assignment[np.asarray(workers, np.int64)] = firms
    return assignment


def in_rows(size: int, workers: ArrayLike, firms: ArrayLike) -> Assignment:
    """The form with a row for each of `size` workers.

    >>> in_rows(3, [2, 0, 2], [7, 4, 5]).tolist()
    [[4, -1], [-1, -1], [5, 7]]
    """
    worker, firm = np.asarray(workers, np.int64), np.asarray(firms, np.int64)
    order = np.lexsort((firm, worker))
    worker, firm = worker[order], firm[order]
    column = np.arange(len(worker)) - np.searchsorted(worker, worker)
    rows = np.full((size, int(column.max(initial=0)) + 1), UNMATCHED, np.int32)
    rows[worker, column] = firm
    return rows


def matched_pairs(assignment: Assignment) -> tuple[Ints, Ints]:
    """The workers and the firms of the matched pairs, in rising order of worker and then firm."""
    matched = assignment != UNMATCHED
    return matched.nonzero()[0], assignment[matched]


def pair_list(assignment: Assignment) -> list[tuple[int, int]]:
    """The same as `matched_pairs`, as a list of (worker, firm)."""
    workers, firms = matched_pairs(assignment)
    return list(zip(workers.tolist(), firms.tolist(), strict=True))


def firms_of(assignment: Assignment, worker: int) -> list[int]:
    """The firms that one worker has."""
    return [firm for firm in np.atleast_1d(assignment[worker]).tolist() if firm != UNMATCHED]


def places_held(assignment: Assignment) -> Ints:
    """How many firms each worker has."""
    return np.bincount(matched_pairs(assignment)[0], minlength=len(assignment))


def holds(assignment: Assignment, workers: Ints, firms: Ints) -> NDArray[np.bool_]:
    """For each i, whether `workers[i]` has `firms[i]`."""
    columns = assignment.T if assignment.ndim == 2 else [assignment]
    found = np.zeros(len(workers), bool)
    for column in columns:
        found |= column[workers] == firms
    return found


def as_key(assignment: Assignment) -> tuple[Any, ...]:
    """The assignment as tuples, for a set or a dictionary. `numpy.array` turns it back."""
    entries = assignment.tolist()
    return tuple(map(tuple, entries) if assignment.ndim == 2 else entries)


def by_name(assignment: Assignment, workers: Names, firms: tuple[str | None, ...]) -> Matching:
    """The matching by name. `firms` has the firms' names and then None, which `UNMATCHED` picks."""
    entries = assignment.tolist()
    if assignment.ndim == 2:
        lists = ([firms[firm] for firm in row if firm != UNMATCHED] for row in entries)
        return dict(zip(workers.all, lists, strict=True))
    return dict(zip(workers.all, map(firms.__getitem__, entries), strict=True))


def firms_named(entry: str | list[str] | None) -> list[str]:
    """The firms in one worker's entry of a matching by name.

    >>> firms_named("north"), firms_named(None), firms_named(["north", "mill"])
    (['north'], [], ['north', 'mill'])
    """
    return entry if isinstance(entry, list) else [] if entry is None else [entry]


def named_pairs(matching: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """The (worker, firm) pairs of a matching by name."""
    return ((worker, firm) for worker, entry in matching.items() for firm in firms_named(entry))
