"""Which agents pass through their common partners in one order in two profiles.

An agent is *steady* if both profiles' rotations take it through its common partners in the same
order. A pair with a steady end is made, and broken, by rotations that can simply be identified.
The other pairs are *unsteady*, and those of them that nothing else settles are *contested*.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints
from robust_cp.methods.lattice.poset import Mask
from robust_cp.methods.lattice.stable_pairs import NEVER_APPLIED, StablePairs
from robust_cp.runtime.jit import Loop, step


@dataclass(frozen=True)
class ProfileView:
    """The common pairs as one profile sees them, in the same order for all profiles."""

    enter: Ints
    leave: Ints
    own_index: (
        Ints | None
    )  # among that profile's own pairs; None for the profile that sets the order


class _Endings(NamedTuple):
    """Each pair's firm, and the rotations that break the pair in two profiles."""

    firm: Ints
    leave: Ints
    other_leave: Ints
    last: int  # stands for NEVER_APPLIED, and is later than every rotation


def open_pairs(pairs: StablePairs, one: ProfileView, other: ProfileView, size: int) -> Mask:
    """The pairs whose worker and firm both give up their common partners in another order."""
    reordered = _out_of_order(one, other)
    if not len(reordered):
        return np.zeros(len(pairs), bool)
    workers = np.zeros(int(pairs.worker[-1]) + 1, bool)
    workers[pairs.worker[reordered]] = True
    firms = np.zeros(int(pairs.firm.max()) + 1, bool)
    endings = _Endings(pairs.firm, one.leave, other.leave, last=size)
    start, by_moment = np.zeros(size + 3, np.int64), np.empty(2 * len(pairs), np.int32)
    latest = np.full(len(firms), -1, np.int32)
    _mark_reordering_firms.sized(3 * len(pairs))(endings, start, by_moment, latest, firms)
    is_open: Mask = workers[pairs.worker] & firms[pairs.firm]
    return is_open


def _out_of_order(one: ProfileView, other: ProfileView) -> Ints:
    """The pairs that follow, in one profile's order, a pair that they precede in the other's.

    Every profile groups its pairs by worker, so the two are always the same worker's.
    """
    assert other.own_index is not None, "the first profile is the tree's root"
    if one.own_index is None:
        return np.flatnonzero(other.own_index[1:] < other.own_index[:-1]) + 1
    order = np.full(int(one.own_index.max(initial=0)) + 1, -1, np.int32)
    order[one.own_index] = np.arange(len(one.own_index), dtype=np.int32)
    order = order[order >= 0]
    return order[1:][np.diff(other.own_index[order]) < 0]


@Loop
def _mark_reordering_firms(
    endings: _Endings, start: Ints, by_moment: Ints, latest: Ints, reorders: Mask
) -> None:
    """Mark each firm whose pairs, taken as they end in one profile, end out of order in the other.

    `latest` is when, in the other profile, the firm's previous pair ended.
    """
    _sort_by_moment(endings, start, by_moment)
    last = endings.last
    for moment in range(last + 1):
        for slot in range(2 * start[moment], 2 * start[moment + 1], 2):
            firm, other_moment = by_moment[slot], by_moment[slot + 1]
            if other_moment < latest[firm]:
                reorders[firm] = True
            elif moment < last:  # The pairs that a firm keeps to the end are in no order.
                latest[firm] = other_moment


@step
def _sort_by_moment(endings: _Endings, start: Ints, by_moment: Ints) -> None:
    """A counting sort of the pairs by the moment at which they end in the first profile.

    Moment m gets the pairs `start[m]` to `start[m + 1]`. In `by_moment` each takes two slots: its
    firm, and when it ends in the other profile.
    """
    firm, leave, other_leave, last = endings
    for pair in range(len(firm)):
        moment = last if leave[pair] == NEVER_APPLIED else leave[pair]
        start[moment + 2] += 1
    for moment in range(last + 1):
        start[moment + 2] += start[moment + 1]
    for pair in range(len(firm)):
        moment = last if leave[pair] == NEVER_APPLIED else leave[pair]
        slot = 2 * start[moment + 1]
        start[moment + 1] += 1
        by_moment[slot] = firm[pair]
        by_moment[slot + 1] = last if other_leave[pair] == NEVER_APPLIED else other_leave[pair]


def contested_pairs(pairs: StablePairs, is_open: Mask) -> Ints:
    """The indices of the unsteady pairs whose worker and firm each have another such pair.

    An agent's only unsteady pair is settled by its other pairs, as it takes what is left.
    """
    indices = np.flatnonzero(is_open)
    if not len(indices):
        return indices
    worker, firm = pairs.worker[indices], pairs.firm[indices]
    return indices[(np.bincount(worker)[worker] > 1) & (np.bincount(firm)[firm] > 1)]
