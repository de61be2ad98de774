"""The conflict behind an odd cycle of Tan's stable partition, for one strict profile of people.

Suppose that no person blocks with their successor in the partition. Whoever has a partner worse
than their predecessor then has a predecessor who does better than them. And whoever does better
than their own predecessor, with anyone but their successor, has a partner of the first kind. So the
two kinds are as many, and they alternate along a cycle with pairs of neighbours. An odd cycle has
no room for that. The count needs only the people who can be reached from the cycle.
"""

import numpy as np

from robust_cp.analysis.conflicts.scenarios import Constraint
from robust_cp.market import UNMATCHED, Assignment, Lists
from robust_cp.market.assignments import matched_pairs
from robust_cp.market.intakes import unlisted_last
from robust_cp.runtime.deadline import Deadline, paced


def cycle_conflict(
    lists: Lists, successor: Assignment, cycle: list[int], deadline: Deadline
) -> frozenset[Constraint]:
    """The pairs of neighbours that the count needs, for this odd cycle of the partition."""
    people, following = matched_pairs(successor)
    predecessor = np.full(len(lists), UNMATCHED)
    predecessor[following] = people
    bar = np.zeros(len(lists), np.int64)
    bar[following] = lists.rank_of(following, people)
    person, other = lists.owners(), lists.items
    better = lists.entry_ranks() < unlisted_last(bar)[person]
    better[better] = lists.rank_of(other[better], person[better]) > 0
    reached, queue = set(cycle), list(cycle)
    for each in paced(queue, deadline):
        own = slice(*lists.start[each : each + 2])
        # Whoever would lose their successor to this person must do better in turn.
        new = set(predecessor[other[own][better[own]]].tolist()) - reached
        reached |= new
        queue += new
    return frozenset(Constraint(0, *sorted((each, int(successor[each])))) for each in reached)
