"""What it takes to beat a matching under an objective, from the market and the caller's costs."""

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
        """Each way to beat it: the key of its refutation, the pairs it may use, and its target."""
        if self.objective != "cost":
            yield "no_larger", pairs, placing(pairs, self.placed + 1)
        if self.objective == "regret":
            below = pairs.fork()
            below.alive[self._weights >= self.value] = False
            # Nothing beats the empty matching's regret of 0, just as no empty total is below 0.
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
