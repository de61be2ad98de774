"""The worker-optimal stable matching of one strict profile, where the rotation walk starts."""

from dataclasses import dataclass

import numpy as np

from robust_cp.compiled import Loop
from robust_cp.market import UNMATCHED, Assignment, Ints, Lists
from robust_cp.market.lists import offsets


@dataclass(frozen=True)
class WorkerOptimal:
    """The outcome of deferred acceptance with workers proposing.

    `place` gives a worker's position in a firm's list: at `firm * workers + worker` if `dense`,
    and otherwise at the worker's entry for that firm. An unlisted worker's is past every list.
    """

    workers: Lists
    firms: Lists
    capacities: Ints
    dense: bool
    place: Ints
    firm_of: Assignment
    untried: Ints  # each worker's first entry after its firm
    free: Ints  # each firm's free seats
    cut: Ints  # a firm would take anyone placed before this; if full, its worst worker is here


def worker_optimal(workers: Lists, firms: Lists, capacities: Ints) -> WorkerOptimal:
    """Deferred acceptance, in time linear in the lists."""
    dense = len(workers) * len(firms) <= 2 * len(firms.items)
    place = _place_table(firms) if dense else _place_by_entry(workers, firms)
    firm_of = np.full(len(workers), UNMATCHED, np.int32)
    untried, free = workers.start[:-1].copy(), np.array(capacities, np.int64)
    cut = np.where(free > 0, firms.lengths, 0)
    _defer.sized(len(workers.items) // 2 + len(workers))(
        workers.start, workers.items, firms.start, firms.items, capacities, dense, place,
        firm_of, untried, free, cut,
    )  # fmt: skip
    return WorkerOptimal(workers, firms, capacities, dense, place, firm_of, untried, free, cut)


def _unlisted(size: int, firms: Lists) -> Ints:
    return np.full(size, np.iinfo(firms.items.dtype).max, firms.items.dtype)


def _place_table(firms: Lists) -> Ints:
    size = len(firms) * firms.others
    place = np.empty(size, firms.items.dtype) if firms.complete else _unlisted(size, firms)
    _invert.sized(len(firms.items))(firms.start, firms.items, firms.others, place)
    return place


@Loop
def _invert(start: Ints, items: Ints, width: int, place: Ints) -> None:
    for firm in range(len(start) - 1):
        row = items[start[firm] : start[firm + 1]]
        inverse = place[firm * width : (firm + 1) * width]
        for position in range(len(row)):
            inverse[row[position]] = position


def _place_by_entry(workers: Lists, firms: Lists) -> Ints:
    size = len(workers.items)
    place = _unlisted(size, firms)
    bucket = offsets(np.bincount(workers.items, minlength=len(firms)))
    _mirror.sized(2 * size + len(firms.items))(
        workers.start, workers.items, firms.start, firms.items, bucket, bucket.copy(),
        np.empty(2 * size, np.int32), np.full(len(workers), -1, np.int32), place,
    )  # fmt: skip
    return place


@Loop
def _mirror(
    worker_start: Ints,
    worker_items: Ints,
    firm_start: Ints,
    firm_items: Ints,
    bucket: Ints,
    filled: Ints,
    applications: Ints,
    latest: Ints,
    place: Ints,
) -> None:
    """Sort the workers' (worker, entry) pairs by firm, then read each off that firm's list."""
    for worker in range(len(worker_start) - 1):
        for entry in range(worker_start[worker], worker_start[worker + 1]):
            slot = filled[worker_items[entry]]
            filled[worker_items[entry]] += 1
            applications[2 * slot] = worker
            applications[2 * slot + 1] = entry
    for firm in range(len(firm_start) - 1):
        first = firm_start[firm]
        for entry in range(first, firm_start[firm + 1]):
            latest[firm_items[entry]] = entry
        for slot in range(bucket[firm], bucket[firm + 1]):
            listed = latest[applications[2 * slot]]
            if listed >= first:
                place[applications[2 * slot + 1]] = listed - first


@Loop
def _defer(
    worker_start: Ints,
    worker_items: Ints,
    firm_start: Ints,
    firm_items: Ints,
    capacities: Ints,
    dense: bool,
    place: Ints,
    firm_of: Ints,
    untried: Ints,
    free: Ints,
    cut: Ints,
) -> None:
    width = len(firm_of)
    for newcomer in range(width):
        worker = newcomer
        while worker >= 0 and untried[worker] < worker_start[worker + 1]:
            entry = untried[worker]
            untried[worker] += 1
            firm = worker_items[entry]
            position = place[firm * width + worker] if dense else place[entry]
            if position >= cut[firm]:
                continue
            firm_of[worker] = firm
            if free[firm] > 0:
                free[firm] -= 1
                worker = -1
            else:
                worker = firm_items[firm_start[firm] + cut[firm]]
                firm_of[worker] = -1
            if free[firm] == 0:
                worst = position if capacities[firm] == 1 else cut[firm] - 1
                while firm_of[firm_items[firm_start[firm] + worst]] != firm:
                    worst -= 1
                cut[firm] = worst
