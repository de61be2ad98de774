"""A matching of people that few pairs block, where the lead profile has no stable one.

A stable matching of the lists without some pairs is blocked by those pairs alone. Striking out a
pair of an odd cycle often dissolves that cycle and another, so a few tries most often find one pair
that is enough. This proves nothing.
"""

from dataclasses import replace

import numpy as np

from robust_cp.analysis.nearest.incumbent import Incumbent
from robust_cp.market import Lists, Pair, Problem, Profile
from robust_cp.market.lists import offsets
from robust_cp.market.problem import single_profile_problem
from robust_cp.methods.lattice.reductions import break_ties
from robust_cp.methods.lattice.symmetry import odd_cycles, stable_partition
from robust_cp.runtime.deadline import Deadline

MOST_PARTITIONS = 200


def search_by_excusing(
    problem: Problem, lead: Profile, best: Incumbent, deadline: Deadline
) -> None:
    """Offer stable matchings of the lead's lists, with ties broken and ever fewer pairs excused."""
    strict = break_ties(lead.workers)
    rng = np.random.RandomState(0)  # Unlike a Generator's, its stream never changes.
    excused: list[Pair] = []
    fewest = len(strict) ** 2
    for _ in range(min(MOST_PARTITIONS, len(strict))):
        lists = _without(strict, excused)
        own = single_profile_problem(problem, replace(lead, workers=lists, firms=lists))
        partition = stable_partition(own, deadline)
        cycles = odd_cycles(partition, deadline)
        if not cycles:
            best.offer(partition)
            fewest = len(excused)
            if fewest <= 1:
                return
        for position in rng.permutation(len(cycles))[: (len(cycles) + 1) // 2]:
            cycle = cycles[position]
            person = rng.randint(len(cycle))
            excused.append((cycle[person - 1], cycle[person]))
        if len(excused) >= fewest:
            excused = []


def _without(lists: Lists, pairs: list[Pair]) -> Lists:
    """Strict lists, in which the first of each pair no longer lists the second."""
    kept, lengths = np.ones(len(lists.items), bool), lists.lengths.copy()
    for person, other in pairs:
        kept[lists.start[person] + np.flatnonzero(lists.row(person) == other)] = False
        lengths[person] -= 1
    return Lists(offsets(lengths), lists.items[kept], lists.others)
