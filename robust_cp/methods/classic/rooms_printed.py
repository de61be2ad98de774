"""Algorithms 1 and 2 as the paper prints them. Both can return an unstable matching.

This code follows the printed text round by round, and is kept apart from the repair in `rooms`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Assignment, Ints, Problem
from robust_cp.methods.classic.rank_tables import Tables, by_worker
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError


@dataclass(frozen=True)
class Run:
    """How the rounds ended."""

    ends: Ints | None  # each room's last proposals; None once a proposer has no one left
    crossed: NDArray[np.bool_]  # by proposer and receiver


def solve(problem: Problem, deadline: Deadline, optimal: str | None = None) -> Assignment | None:
    """Algorithm 1 for the workers, Algorithm 2 for the firms.

    The paper assumes that at most one worker changes. If more do, the sides exchange their roles.
    """
    mirrored = problem.market.type[0] > 1
    is_algorithm_2 = optimal != "firms" if mirrored else optimal == "firms"
    tables = Tables.of(problem).led_by(optimal)
    ends = run(tables, deadline, preemptive=is_algorithm_2).ends
    if ends is None:
        return None
    if (ends != ends[0]).any():
        raise InternalError("The rooms ended with different matchings.")
    return by_worker(ends[0], optimal)


def run(tables: Tables, deadline: Deadline, *, preemptive: bool, remember: bool = False) -> Run:
    """The rounds, with the workers of `tables` proposing. Algorithm 2 is the `preemptive` one.

    With `remember` a receiver keeps its best offer from earlier rounds: the obvious repair, which
    the paper does not print and which is not enough.
    """
    size = tables.size
    everyone = np.arange(size)
    crossed = np.zeros((size, size), bool)
    rooms = sum(len(workers) * len(firms) for workers, firms in tables.groups)
    bests = np.full((rooms, size), size, np.int64)
    deadline.check()
    while not crossed.all(axis=1).any():
        rejected = np.zeros_like(crossed)
        ends = []
        if not remember:
            bests.fill(size)
        for (i, j), best in zip(tables.scenarios, bests, strict=True):
            deadline.check()
            lists, positions = tables.workers.lists[i], tables.firms.positions[j]
            at = np.where(crossed, size, tables.workers.positions[i]).min(axis=1, initial=size)
            choice = lists[everyone, at]
            offer = positions[choice, everyone]
            np.minimum.at(best, choice, offer)
            rejected[everyone, choice] |= offer > best[choice]
            if preemptive:
                rejected |= best < positions.T
            ends.append(choice)
        if not (rejected & ~crossed).any():
            return Run(np.array(ends), crossed)
        crossed |= rejected
    return Run(None, crossed)
