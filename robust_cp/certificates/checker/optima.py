"""The targets that a robust matching must meet to beat a claimed optimum.

The weights come from the market and the caller's costs, and never from the certificate.
"""

from collections.abc import Iterator
from typing import assert_never

import numpy as np

from robust_cp.certificates.checker.bounds import Target
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs
from robust_cp.market import Assignment, Ints, Objective
from robust_cp.runtime.deadline import Deadline, paced_in_batches


class Optimum:
    """A matching that is claimed to be the best: it has `placed` workers, and this `value`.

    The value is a total over its pairs or, for "regret", the largest of their weights.
    """

    def __init__(
        self, pairs: LivePairs, assignment: Assignment, objective: Objective, deadline: Deadline
    ) -> None:
        self.objective = objective
        self._weights = _weights(pairs, objective, deadline)
        own = self._weights[pairs.matched(assignment)].tolist()
        self.placed = len(own)
        self.value: int = max(own, default=0) if objective == "regret" else sum(own)

    def rivals(self, pairs: LivePairs) -> Iterator[tuple[str, LivePairs, Target]]:
        """Yield each way in which a robust matching could beat this one.

        Each is the certificate's key for the cases that rule it out, the pairs that such a matching
        may use, and the target that it must meet.
        """
        if self.objective != "cost":
            yield "no_larger", pairs, placing(pairs, self.placed + 1)
        if self.objective == "regret":
            below = pairs.fork()
            below.alive[self._weights >= self.value] = False
            # A regret of 0 cannot be beaten. Every weight of this target is 0, so a value of -1
            # makes it impossible to meet.
            target = placing(pairs, self.placed)._replace(value=min(0, self.value - 1))
            yield "no_better", below, target
        elif self.objective != "placed" or pairs.problem.costs is not None:
            placed = 0 if self.objective == "cost" else self.placed
            yield "no_better", pairs, Target(placed, self._weights, self.value - 1)


def placing(pairs: LivePairs, workers: int) -> Target:
    """The target of any robust matching that places this many workers or more."""
    return Target(workers, np.zeros(len(pairs.alive), np.int8), 0)


def _weights(pairs: LivePairs, objective: Objective, deadline: Deadline) -> Ints:
    """For each pair, its cost, or the total or the worst of its ranks in all the profiles."""
    weights = np.zeros(len(pairs.alive), np.int64)
    match objective:
        case "placed" | "cost":
            for pair, cost in paced_in_batches((pairs.problem.costs or {}).items(), deadline):
                weights[pairs.number(WORKERS, *pair)] = cost
            return weights
        case "workers":
            sides = [WORKERS]
        case "firms":
            sides = [FIRMS]
        case "egalitarian" | "regret":
            sides = [WORKERS, FIRMS]
        case _:
            assert_never(objective)
    combine = np.maximum if objective == "regret" else np.add
    for position in range(len(pairs.problem.market.profiles)):
        deadline.check()
        for side in sides:
            view = pairs.scenario(position, position)[side]
            weights[view.pairs] = combine(weights[view.pairs], view.lists.entry_ranks())
    return weights
