"""Finds the open and the contested pairs of two profiles.

The package's docstring defines those terms. A rotation's number serves here as the *moment* at
which it is applied, since the rotations of one agent are numbered in their order.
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
    """The rotations of one profile at which the common pairs enter and leave.

    All views list the pairs in the first profile's order.
    """

    enter: Ints
    leave: Ints
    own_index: Ints | None  # among this profile's stable pairs; None for the first profile


class _Endings(NamedTuple):
    """Each pair's firm, and the moments at which the pair leaves in two profiles."""

    firm: Ints
    leave: Ints
    other_leave: Ints
    last: int  # stands for NEVER_APPLIED, and is later than every rotation


def open_pairs(pairs: StablePairs, one: ProfileView, other: ProfileView, size: int) -> Mask:
    """Which pairs are open: neither the worker nor the firm is steady between the two profiles."""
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
    """The pairs that come just after another in one profile's order, and before it in the other's.

    Every profile sorts its pairs by worker, so the two pairs have one worker, who is not steady.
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
    """Mark in `reorders` each firm that is not steady.

    The pairs are visited as they leave in one profile, and a firm is marked if its pairs then leave
    out of order in the other. `latest` is the moment there at which the firm's previous pair left.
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
    """Counting sort of the pairs, by the moment at which they leave in the first of two profiles.

    Moment m gets the pairs `start[m]` to `start[m + 1]`. Each takes two slots of `by_moment`: its
    firm, and the moment at which it leaves in the other profile.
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
    """The indices of the open pairs whose worker and firm each have another open pair.

    An agent has the same number of partners in both profiles. So if they agree on all its other
    pairs, they agree on its only open pair too, and that pair needs no clauses.
    """
    indices = np.flatnonzero(is_open)
    if not len(indices):
        return indices
    worker, firm = pairs.worker[indices], pairs.firm[indices]
    return indices[(np.bincount(worker)[worker] > 1) & (np.bincount(firm)[firm] > 1)]
