"""Method `flow`: the optimum under weak ties where nobody ranks the workers, by one flow.

No firm or group then turns anyone out. So a pair blocks only if its worker can move to a better
free seat, which would place more or lower the total rank. The largest matching of least total rank
is therefore stable, and it is the best of all matchings.
"""

from bisect import bisect_left

import numpy as np

from robust_cp.market import Assignment, Objective, Problem
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.deferred.flows import any_of, cheapest, largest, pair_costs
from robust_cp.methods.deferred.pairs import Pairs
from robust_cp.runtime.deadline import Deadline


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment:
    """The largest matching of least total rank; for "regret", among those of least worst rank."""
    pairs = Pairs(problem, deadline)
    ranks = pair_costs(pairs, "workers")
    worst = int(ranks.max(initial=0))

    def most_within(rank: int) -> int:
        return int(np.sum(largest(pairs, any_of(pairs, ranks <= rank), deadline)))

    most = most_within(worst)
    progress.placed_at_most(most)
    if optimal == "regret":
        worst = bisect_left(range(worst), most, key=most_within)
    return pairs.assignment(cheapest(pairs, any_of(pairs, ranks <= worst), ranks, most, deadline))
