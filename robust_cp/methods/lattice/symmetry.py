"""Roommates, as the symmetric stable matchings of their doubled market.

Swapping the two sides of a doubled market turns its lattice upside down. So each rotation has a
*dual*, which removes the mirror images of the pairs that it adds. A stable matching is its own
mirror image exactly if it applies one of each rotation and its dual. That is two clauses of two
literals for each rotation, so one strict profile is an instance of 2-SAT.
"""

import numpy as np

from robust_cp.market import Assignment, Ints, Problem
from robust_cp.market.assignments import assignment_of, pair_list
from robust_cp.methods.lattice.rotations import rotations_below
from robust_cp.methods.lattice.stable_pairs import (
    ALWAYS_APPLIED,
    FIRST_ELEMENT,
    NEVER_APPLIED,
    StablePairs,
    stable_pairs,
)
from robust_cp.methods.lattice.worker_optimal import worker_optimal
from robust_cp.runtime.deadline import Deadline, paced


def symmetry_rows(pairs: StablePairs) -> Ints:
    """Rows for `Linked.contested`, which say that a rotation is applied exactly if its dual is not.

    `pairs` are all the stable pairs of a profile that has the same lists on both sides.
    """
    dual = _dual_of_entering(pairs)
    rotation, first = np.unique(pairs.enter, return_index=True)
    rows = np.empty((len(rotation), 4), np.int32)
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = (
        rotation,
        NEVER_APPLIED,
        ALWAYS_APPLIED,
        dual[first],
    )
    return rows[(rotation >= FIRST_ELEMENT) & (rotation <= dual[first])]


def stable_partition(problem: Problem, deadline: Deadline) -> Assignment:
    """A stable partition (Tan, 1991) of the first profile, which must be strict.

    It gives each person's successor, or UNMATCHED for a single. It is made of pairs and of odd
    cycles, in which each person prefers the next to the one before. It is a stable matching of the
    doubled market that applies one of each two dual rotations, and none that is its own dual.
    """
    market = problem.market
    lists = market.profiles[0].workers
    optimum = worker_optimal(lists, lists, market.capacities)
    deadline.check()
    rotations = rotations_below(optimum)
    pairs = stable_pairs(rotations, FIRST_ELEMENT)
    rotation, _, _, dual = symmetry_rows(pairs).T
    # Rotations are numbered in an order that the poset allows, and duality reverses the poset. So
    # the earlier of each two make a closed set, as in the usual algorithm for 2-SAT.
    is_applied = np.zeros(FIRST_ELEMENT + len(rotations), bool)
    is_applied[ALWAYS_APPLIED] = is_applied[rotation[rotation < dual]] = True
    matched = pairs.take(is_applied[pairs.enter] & ~is_applied[pairs.leave])
    return assignment_of(market, matched.worker, matched.firm)


def odd_cycles(partition: Assignment, deadline: Deadline) -> list[list[int]]:
    """The cycles of a `stable_partition`. There is one exactly if no matching is stable."""
    following = dict(pair_list(partition))
    cycles = []
    for person in paced(list(following), deadline):
        cycle = []
        while person in following:
            cycle.append(person)
            person = following.pop(person)
        cycles += [cycle] if len(cycle) > 2 else []
    return cycles


def _dual_of_entering(pairs: StablePairs) -> Ints:
    """For each pair (a, b), the rotation at which (b, a) leaves."""
    # The mirror images are the same pairs, so sorting both ways puts each beside its image.
    mirror = np.empty(len(pairs), np.int64)
    mirror[np.lexsort((pairs.firm, pairs.worker))] = np.lexsort((pairs.worker, pairs.firm))
    return pairs.leave[mirror]
