"""The compound instance and its two optimal algorithms: Algorithms 5, 6 and 7, the last repaired.

When only one side changes, each of its agents has the partial order on which all its lists agree.
The robust matchings are the strongly stable matchings of that instance (Lemma 25). The orders are
never written out: the tables of positions stand for them. O(k n^3) at worst.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import UNMATCHED, Assignment, Ints, Pair, Problem
from robust_cp.methods.classic.rank_tables import SideTables, Tables, by_worker, inverse
from robust_cp.runtime.deadline import Deadline

# The proposer whom each receiver accepts, or UNMATCHED, and the (proposer, receiver) rejections.
Round: TypeAlias = tuple[Ints, list[Pair]]


def solve(problem: Problem, deadline: Deadline, optimal: str | None = None) -> Assignment | None:
    """The robust matching that is best for the workers, or for the firms; for min(p, q) = 0."""
    return run(problem, deadline, optimal, stop=lambda accepted, rejected: not rejected)


def run(
    problem: Problem, deadline: Deadline, side: str | None, stop: Callable[[Ints, list[Pair]], bool]
) -> Assignment | None:
    """Run the rounds with `side` proposing, and return the acceptances once `stop` is true.

    Returns None if the rounds end first, which means that a proposer has no receiver left.
    """
    for accepted, rejected in rounds(Tables.of(problem).led_by(side), deadline):
        if stop(accepted, rejected):
            return by_worker(inverse(accepted), side)
    return None


def partial_order(side: SideTables, agent: int) -> NDArray[np.bool_]:
    """Algorithm 5: at [a, b], whether the agent prefers a to b in all its lists."""
    order = np.ones(side.lists.shape[1:], bool)
    for positions in side.positions[:, agent]:
        order &= positions[:, None] < positions
    return order


def strongly_blocking(tables: Tables, assignment: Assignment) -> list[Pair]:
    """The pairs outside a perfect matching in which neither prefers its own partner."""
    everyone = np.arange(tables.size)

    def open_to(side: SideTables, partners: Ints) -> NDArray[np.bool_]:
        own = side.positions[:, everyone, partners]
        return np.asarray(~(own[:, :, None] < side.positions).all(axis=0))

    blocking = open_to(tables.workers, assignment) & open_to(tables.firms, inverse(assignment)).T
    blocking[everyone, assignment] = False
    return [(worker, firm) for worker, firm in np.argwhere(blocking).tolist()]


def rounds(tables: Tables, deadline: Deadline) -> Iterator[Round]:
    """The workers propose until a round has no rejection or one of them has no firm left."""
    if len(tables.workers.lists) == 1:
        return total_orders_propose(tables, deadline)
    return partial_orders_propose(tables, deadline)


def total_orders_propose(tables: Tables, deadline: Deadline) -> Iterator[Round]:
    """Algorithm 6: a receiver accepts only an offer that beats every other it has ever had."""
    size, lists, positions = tables.size, tables.workers.lists[0], tables.firms.positions
    everyone = np.arange(size)
    at = np.zeros(size, np.int64)  # each proposer's position in its list
    # For each receiver and each of its lists, the position of its best offer ever.
    best = np.full((size, len(positions)), size, positions.dtype)
    while (at < size).all():
        deadline.check()
        choice = lists[everyone, at]
        offers = positions[:, choice, everyone].T
        np.minimum.at(best, choice, offers)
        wins = (offers == best[choice]).all(axis=1)
        accepted = np.full(size, UNMATCHED)
        accepted[choice[wins]] = everyone[wins]
        losers = everyone[~wins]
        yield accepted, list(zip(losers.tolist(), choice[losers].tolist(), strict=True))
        if not len(losers):
            return
        at[losers] += 1


def partial_orders_propose(tables: Tables, deadline: Deadline) -> Iterator[Round]:
    """Algorithm 7: a proposer makes offers to all the maximal ones of its uncrossed receivers."""
    size, own, positions = tables.size, tables.workers.positions, tables.firms.positions[0]
    above = np.zeros((size, size), np.int32)  # how many uncrossed receivers stand above each
    for proposer in range(size):
        deadline.check()
        above[proposer] = partial_order(tables.workers, proposer).sum(axis=0, dtype=np.int32)
    offers = np.argwhere(above == 0).tolist()
    uncrossed = [size] * size
    accepted = np.full(size, UNMATCHED)
    while all(uncrossed):
        deadline.check()
        # An offer stands until it is rejected, so a round need only weigh the new ones.
        rejected = []
        for proposer, receiver in offers:
            rival = int(accepted[receiver])
            if rival == UNMATCHED or positions[receiver, proposer] < positions[receiver, rival]:
                accepted[receiver], loser = proposer, rival
            else:
                loser = proposer
            if loser != UNMATCHED:
                rejected.append((loser, receiver))
            deadline.check()
        yield accepted.copy(), rejected
        if not rejected:
            return
        offers = []
        for proposer, receiver in rejected:
            deadline.check()
            uncrossed[proposer] -= 1
            mine = own[:, proposer]
            below = np.flatnonzero((mine > mine[:, receiver, None]).all(axis=0))
            above[proposer, below] -= 1
            offers += [[proposer, freed] for freed in below[above[proposer, below] == 0].tolist()]
