"""Worker-proposing deferred acceptance on one strict profile, where the rotation walk starts.

`cutoffs` and `classic` have their own deferred acceptance, so that no two methods share a bug.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists
from robust_cp.market.lists import offsets
from robust_cp.runtime.jit import Loop

_LARGEST = {2: 2**15 - 1, 4: 2**31 - 1}  # the largest signed integer of so many bytes


class FlatProfile(NamedTuple):
    """A strict profile as the plain arrays that a compiled loop can read.

    Worker w lists `worker_items[worker_start[w] : worker_start[w + 1]]`, and a firm likewise. An
    *entry* is an index into those items, and a *position* counts from the head of one list.

    `positions` holds each worker's position in each firm's list. If `dense`, it is indexed by `firm
    * workers + worker`, and otherwise by the worker's entry for that firm. A worker whom the firm
    does not list has a position past the end of every list.
    """

    worker_start: Ints
    worker_items: Ints
    firm_start: Ints
    firm_items: Ints
    capacities: Ints
    dense: bool
    positions: Ints


@dataclass(frozen=True)
class WorkerOptimal:
    """The outcome of deferred acceptance with workers proposing, and the lists that it ran on."""

    workers: Lists
    firms: Lists
    profile: FlatProfile
    firm_of: Assignment
    untried: Ints  # each worker's first entry after its firm
    free: Ints  # each firm's free seats
    # By firm, a position in its list. The firm would take any worker before that position, and a
    # full firm has its worst worker there.
    cutoff: Ints


def is_dense(firms: Lists) -> bool:
    """Whether the firms list so many workers that a table of every pair is the best index."""
    return firms.others * len(firms) <= 2 * len(firms.items)


def worker_optimal(workers: Lists, firms: Lists, capacities: Ints) -> WorkerOptimal:
    """Deferred acceptance, in time linear in the lists."""
    dense = is_dense(firms)
    positions = _position_table(firms) if dense else _positions_by_entry(workers, firms)
    profile = FlatProfile(
        workers.start, workers.items, firms.start, firms.items, capacities, dense, positions
    )
    firm_of = np.empty(len(workers), np.int32)
    untried, free = workers.start[:-1].copy(), np.array(capacities, np.int64)
    cutoff = np.empty(len(firms), np.int64)
    work = len(workers.items) // 2 + len(workers)
    _deferred_acceptance.sized(work)(profile, firm_of, untried, free, cutoff)
    return WorkerOptimal(workers, firms, profile, firm_of, untried, free, cutoff)


@Loop
def _deferred_acceptance(
    profile: FlatProfile, firm_of: Ints, untried: Ints, free: Ints, cutoff: Ints
) -> None:
    """Deferred acceptance in McVitie and Wilson's order: the workers enter one at a time.

    A worker who is displaced resumes proposing at once, before the next one enters.
    """
    worker_start, worker_items, firm_start, firm_items, capacities, dense, positions = profile
    width = len(firm_of)
    for firm in range(len(cutoff)):  # A firm with seats would take anyone whom it lists.
        cutoff[firm] = firm_start[firm + 1] - firm_start[firm] if free[firm] > 0 else 0
    for worker in range(width):
        firm_of[worker] = UNMATCHED
    for newcomer in range(width):
        worker = newcomer
        while worker >= 0 and untried[worker] < worker_start[worker + 1]:
            entry = untried[worker]
            untried[worker] += 1
            firm = worker_items[entry]
            position = positions[firm * width + worker] if dense else positions[entry]
            if position >= cutoff[firm]:
                continue
            firm_of[worker] = firm
            if free[firm] > 0:
                free[firm] -= 1
                worker = -1  # No one is displaced.
            else:
                worker = firm_items[firm_start[firm] + cutoff[firm]]
                firm_of[worker] = UNMATCHED
            if free[firm] == 0:  # Move the cut-off up to the firm's worst worker.
                worst = position if capacities[firm] == 1 else cutoff[firm] - 1
                while firm_of[firm_items[firm_start[firm] + worst]] != firm:
                    worst -= 1
                cutoff[firm] = worst


def _unlisted_positions(size: int, firms: Lists) -> Ints:
    """An array of positions that are past the end of every firm's list."""
    return np.full(size, _LARGEST[firms.items.itemsize], firms.items.dtype)


def _position_table(firms: Lists) -> Ints:
    """`FlatProfile.positions` for long lists: a row for each firm, a column for each worker."""
    size = len(firms) * firms.others
    positions = (
        np.empty(size, firms.items.dtype) if firms.complete else _unlisted_positions(size, firms)
    )
    _invert_lists.sized(len(firms.items))(firms.start, firms.items, firms.others, positions)
    return positions


@Loop
def _invert_lists(start: Ints, items: Ints, width: int, positions: Ints) -> None:
    """Write each listed worker's position into the firm's row of `positions`."""
    for firm in range(len(start) - 1):
        row = items[start[firm] : start[firm + 1]]
        inverse = positions[firm * width : (firm + 1) * width]
        for position in range(len(row)):
            inverse[row[position]] = position


class _Applications(NamedTuple):
    """The entries of the workers' lists, grouped by the firm that they name."""

    start: Ints  # each firm's first application
    pairs: Ints  # application i is the worker at 2i and its entry at 2i + 1


def _positions_by_entry(workers: Lists, firms: Lists) -> Ints:
    """`FlatProfile.positions` for short lists, where a table would be nearly empty."""
    size = len(workers.items)
    start = offsets(np.bincount(workers.items, minlength=len(firms)))
    applications = _Applications(start, np.empty(2 * size, np.int32))
    positions = _unlisted_positions(size, firms)
    latest_entry = np.full(len(workers), -1, np.int32)
    work = size + len(firms.items) // 2
    _group_by_firm.sized(work)(workers.start, workers.items, start.copy(), applications.pairs)
    _look_up_applicants.sized(work)(firms.start, firms.items, applications, latest_entry, positions)
    return positions


@Loop
def _group_by_firm(worker_start: Ints, worker_items: Ints, free_slot: Ints, pairs: Ints) -> None:
    """Fill `_Applications.pairs` by a counting sort."""
    for worker in range(len(worker_start) - 1):
        for entry in range(worker_start[worker], worker_start[worker + 1]):
            firm = worker_items[entry]
            slot = free_slot[firm]
            free_slot[firm] += 1
            pairs[2 * slot] = worker
            pairs[2 * slot + 1] = entry


@Loop
def _look_up_applicants(
    firm_start: Ints,
    firm_items: Ints,
    applications: _Applications,
    latest_entry: Ints,
    positions: Ints,
) -> None:
    """Fill `positions` one firm at a time: index the firm's list, then look up its applicants."""
    start, pairs = applications
    for firm in range(len(firm_start) - 1):
        first = firm_start[firm]
        for entry in range(first, firm_start[firm + 1]):
            latest_entry[firm_items[entry]] = entry
        for slot in range(start[firm], start[firm + 1]):
            listed = latest_entry[pairs[2 * slot]]
            if listed >= first:  # A lower entry was left there by an earlier firm.
                positions[pairs[2 * slot + 1]] = listed - first
