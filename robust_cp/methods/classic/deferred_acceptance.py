"""Deferred acceptance from either side: Algorithm 4, after Gale and Shapley (1962). O(n^2).

The other methods have their own deferred acceptance, so that no two of them share a bug.
"""

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Problem
from robust_cp.methods.classic.rank_tables import Tables, by_worker
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.jit import Loop


def solve(problem: Problem, deadline: Deadline, optimal: str | None = None) -> Assignment:
    """The first profile's stable matching that is best for the workers, or for the firms.

    It is robust when no list changes.

    >>> from robust_cp.market import Market
    >>> problem = Problem(Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])]))
    >>> solve(problem, Deadline()).tolist(), solve(problem, Deadline(), "firms").tolist()
    ([0, 1], [1, 0])
    """
    deadline.check()
    profile = problem.market.profiles[0]
    receivers = Tables.of_profiles([profile]).led_by(optimal).firms
    proposers = profile.firms if optimal == "firms" else profile.workers
    return by_worker(propose(proposers, receivers.positions[0]), optimal)


def propose(proposers: Lists, positions: Ints) -> Ints:
    """Each proposer's partner, or UNMATCHED if its list runs out.

    `positions[receiver, proposer]` orders the proposers. A receiver accepts anyone who lists it.
    """
    partner = np.full(len(proposers), UNMATCHED, np.int32)
    held = np.full(proposers.others, UNMATCHED, np.int32)
    _propose.sized(len(proposers.items) // 2)(
        proposers.start, proposers.items, positions.ravel(), proposers.start.copy(), held, partner
    )
    return partner


@Loop
def _propose(
    start: Ints, items: Ints, positions: Ints, at: Ints, held: Ints, partner: Ints
) -> None:
    """Deferred acceptance. `at` is each proposer's next entry, and `held` each receiver's offer."""
    size = len(partner)
    for first in range(size):
        free = first
        while free >= 0 and at[free] < start[free + 1]:
            receiver = items[at[free]]
            at[free] += 1
            rival = held[receiver]
            if rival < 0 or positions[receiver * size + free] < positions[receiver * size + rival]:
                held[receiver] = free
                partner[free] = receiver
                if rival >= 0:
                    partner[rival] = UNMATCHED
                free = rival
