"""Which agents pass through their common partners in one order in two profiles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robust_cp.compiled import Loop
from robust_cp.lattice.chains import NEVER_APPLIED, StablePairs
from robust_cp.market import Ints

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class View:
    """The common pairs as one profile sees them, in the same order for all profiles."""

    enter: Ints
    leave: Ints
    place: Ints | None  # among that profile's own pairs; None for the profile that sets the order


def unsteady_pairs(pairs: StablePairs, one: View, other: View, size: int) -> Mask:
    """The pairs whose worker and firm both give up their common partners in another order."""
    reordered = _falls(one, other)
    if not len(reordered):
        return np.zeros(len(pairs), bool)
    workers = np.zeros(int(pairs.worker[-1]) + 1, bool)
    workers[pairs.worker[reordered]] = True
    firms = np.zeros(int(pairs.firm.max()) + 1, bool)
    _reordering_firms.sized(3 * len(pairs))(
        pairs.firm, one.leave, other.leave, size, np.zeros(size + 3, np.int64),
        np.empty(2 * len(pairs), np.int32), np.full(len(firms), -1, np.int32), firms,
    )  # fmt: skip
    unsteady: Mask = workers[pairs.worker] & firms[pairs.firm]
    return unsteady


def _falls(one: View, other: View) -> Ints:
    """The pairs that follow, in one profile's order, a pair that they precede in the other's.

    Every profile groups its pairs by worker, so the two are always the same worker's.
    """
    assert other.place is not None, "the first profile is the tree's root"
    if one.place is None:
        return np.flatnonzero(other.place[1:] < other.place[:-1]) + 1
    order = np.full(int(one.place.max(initial=0)) + 1, -1, np.int32)
    order[one.place] = np.arange(len(one.place), dtype=np.int32)
    order = order[order >= 0]
    return order[1:][np.diff(other.place[order]) < 0]


@Loop
def _reordering_firms(
    firm: Ints,
    leave: Ints,
    other_leave: Ints,
    last: int,  # later than every rotation
    bucket: Ints,
    by_moment: Ints,
    latest: Ints,
    reorders: Mask,
) -> None:
    """Sort the pairs by their ends in one profile, and mark each firm whose other ends fall."""
    for pair in range(len(firm)):
        bucket[(last if leave[pair] == NEVER_APPLIED else leave[pair]) + 2] += 1
    for moment in range(last + 1):
        bucket[moment + 2] += bucket[moment + 1]
    for pair in range(len(firm)):
        moment = last if leave[pair] == NEVER_APPLIED else leave[pair]
        slot = 2 * bucket[moment + 1]
        bucket[moment + 1] += 1
        by_moment[slot] = firm[pair]
        by_moment[slot + 1] = last if other_leave[pair] == NEVER_APPLIED else other_leave[pair]
    for moment in range(last + 1):
        for slot in range(2 * bucket[moment], 2 * bucket[moment + 1], 2):
            own, other = by_moment[slot], by_moment[slot + 1]
            if other < latest[own]:
                reorders[own] = True
            elif moment < last:  # The pairs that a firm keeps to the end are in no order.
                latest[own] = other


def contested_pairs(pairs: StablePairs, unsteady: Mask) -> Ints:
    """An agent's only unsteady pair is settled by its other pairs, as it takes what is left."""
    open_pairs = np.flatnonzero(unsteady)
    worker, firm = pairs.worker[open_pairs], pairs.firm[open_pairs]
    return open_pairs[(np.bincount(worker)[worker] > 1) & (np.bincount(firm)[firm] > 1)]
