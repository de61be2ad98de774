"""The stable pairs of one profile, each with the rotations at which it enters and leaves."""

from dataclasses import dataclass

import numpy as np

from robust_cp.market import UNMATCHED, Ints
from robust_cp.market.lists import offsets
from robust_cp.methods.lattice.poset import Mask
from robust_cp.methods.lattice.rotations import Rotations
from robust_cp.runtime.jit import Loop

# Rotations are numbered from 2 here, after one that is always applied and one that never is.
ALWAYS_APPLIED, NEVER_APPLIED = 0, 1
FIRST_ELEMENT = 2


@dataclass(frozen=True, eq=False)
class StablePairs:
    """Pair i is matched exactly when `enter[i]` is applied and `leave[i]` is not.

    The pairs are sorted by worker, and each worker's from its best firm to its worst.
    """

    worker: Ints
    firm: Ints
    enter: Ints
    leave: Ints

    def __len__(self) -> int:
        return len(self.worker)

    def take(self, which: Ints | Mask) -> "StablePairs":
        return StablePairs(
            self.worker[which], self.firm[which], self.enter[which], self.leave[which]
        )


def stable_pairs(rotations: Rotations, first: int) -> StablePairs:
    """Every pair of some stable matching, with rotation r numbered `first + r`."""
    matched = rotations.worker_optimal != UNMATCHED
    lengths = np.bincount(rotations.worker, minlength=len(matched)) + matched
    heads = offsets(lengths)
    total = int(heads[-1])
    last = heads[:-1].copy()  # each worker's last pair so far
    firm, enter = np.empty(total, np.int32), np.empty(total, np.int32)
    firm[last[matched]], enter[last[matched]] = rotations.worker_optimal[matched], ALWAYS_APPLIED
    _append_moves.sized(2 * len(rotations.worker))(
        rotations.start, rotations.worker, rotations.joined, first, last, firm, enter
    )
    leave = np.empty(total, np.int32)  # A pair leaves when the worker's next pair enters.
    leave[:-1] = enter[1:]
    leave[last[matched]] = NEVER_APPLIED
    return StablePairs(
        np.repeat(np.arange(len(matched), dtype=np.int32), lengths), firm, enter, leave
    )


@Loop
def _append_moves(
    start: Ints, worker: Ints, joined: Ints, first: int, last: Ints, firm: Ints, enter: Ints
) -> None:
    """Append the pair that each move creates to its worker's pairs, and advance `last`."""
    for rotation in range(len(start) - 1):
        for move in range(start[rotation], start[rotation + 1]):
            last[worker[move]] += 1
            firm[last[worker[move]]] = joined[move]
            enter[last[worker[move]]] = first + rotation


def compact(values: Ints, kept: Mask) -> Ints:
    """`values[kept]`, computed in place, which overwrites `values`.

    On a large market, allocating a new array would cost more than the copying does.
    """
    if kept.all():
        return values
    size = _compact.sized(len(values))(values, kept)
    return values[:size]


@Loop
def _compact(values: Ints, kept: Mask) -> int:
    """Move the kept values to the front, and return how many they are."""
    size = 0
    for position in range(len(values)):
        if kept[position]:
            values[size] = values[position]
            size += 1
    return size


def locate(pairs: StablePairs, among: StablePairs, firms: int) -> Ints:
    """For each of `pairs`, its index in `among`, or -1."""
    found = np.empty(len(pairs), np.int32)
    _locate.sized(len(pairs) + len(among))(
        pairs.worker, pairs.firm, among.worker, among.firm, np.full(firms, -1, np.int32), found
    )
    return found


@Loop
def _locate(
    worker: Ints, firm: Ints, other_worker: Ints, other_firm: Ints, latest: Ints, found: Ints
) -> None:
    """Fill `found` by one merging pass over two lists of pairs, both sorted by worker.

    For each firm, `latest` is the last of the other list's pairs with that firm to have been read.
    """
    other = 0
    for pair in range(len(worker)):
        while other < len(other_worker) and other_worker[other] <= worker[pair]:
            latest[other_firm[other]] = other
            other += 1
        index = latest[firm[pair]]
        found[pair] = index if index >= 0 and other_worker[index] == worker[pair] else -1
