"""An objective as the single number that a model file can minimise.

Where robust matchings differ in size, each worker placed earns a bonus that is greater than any
difference in the measure. So the most are placed first.
"""

from dataclasses import dataclass
from operator import mul
from typing import assert_never

import numpy as np

from robust_cp.market import Ints, Pair, Problem
from robust_cp.market.intakes import worker_places
from robust_cp.market.objectives import Objective, objective_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError

EXACT_IN_A_DOUBLE = 2**53


@dataclass(frozen=True)
class WeightedObjective:
    """Minimise the measure, less `bonus` for each worker placed."""

    objective: Objective
    weights: dict[Pair, int]  # of the pairs that list each other in every profile
    summed: bool  # whether the measure is the sum of the matched pairs' weights, or their maximum
    bonus: int

    def require_within(self, limit: int, holder: str, remedy: str, *, bonuses: int) -> None:
        """Refuse an objective whose terms could add up to more than `holder` holds exactly.

        `holder` names the type of number, and `remedy` a command that has no such limit. `bonuses`
        is the number of terms in which the format writes the bonus.
        """
        sizes = [abs(weight) for weight in self.weights.values()]
        measure = sum(sizes) if self.summed else max(sizes, default=0)
        reach = measure + self.bonus * bonuses
        if reach > limit:
            if objective_rule(self.objective).takes_costs and measure:
                remedy = f"Round the costs to fewer digits, or use {remedy}"
            else:
                remedy = f"Use {remedy}"
            raise TooLargeError(
                f"In whole numbers the objective's terms add up to {reach:,}, and the limit of "
                f"{holder} is {limit:,}. {remedy}."
            )

    def require_exact_in_a_double(self) -> None:
        """Refuse an objective that a solver working in floating point would round."""
        remedy = "robust-cp solve, which finds the number placed first and the rest after it"
        self.require_within(
            EXACT_IN_A_DOUBLE, "exact floating point", remedy, bonuses=len(self.weights)
        )


def weigh_objective(
    problem: Problem, objective: Objective, deadline: Deadline
) -> WeightedObjective:
    """The weights and the bonus that state `objective` for this problem."""
    deadline.check()
    first = problem.market.profiles[0].workers
    workers, firms = first.owners(), first.items
    acceptable = problem.market.capacities[firms] > 0
    by_workers, by_firms, worst = np.zeros((3, len(firms)), np.int64)
    for profile in problem.market.profiles:
        deadline.check()
        own, theirs = profile.workers.rank_of(workers, firms), profile.firms.rank_of(firms, workers)
        acceptable &= (own > 0) & (theirs > 0)
        by_workers += own
        by_firms += theirs
        worst = np.maximum(worst, np.maximum(own, theirs))
    pairs = list(zip(workers[acceptable].tolist(), firms[acceptable].tolist(), strict=True))
    deadline.check()

    summed = True
    match objective:
        case "workers":
            weights = by_workers[acceptable]
        case "firms":
            weights = by_firms[acceptable]
        case "egalitarian":
            weights = (by_workers + by_firms)[acceptable]
        case "regret":
            weights, summed = worst[acceptable], False
        case "placed" | "cost":
            costs = problem.costs or {}
            weights = np.array([costs.get(pair, 0) for pair in pairs], np.int64)
        case _:
            assert_never(objective)

    bonus = 0
    if objective_rule(objective).places_most_first and problem.sizes_differ:
        spread = int(weights.max(initial=0))
        if summed:
            spread = _spread(workers[acceptable], weights, worker_places(problem.market))
        bonus = spread + 1
    return WeightedObjective(
        objective, dict(zip(pairs, weights.tolist(), strict=True)), summed, bonus
    )


def _spread(workers: Ints, weights: Ints, places: Ints) -> int:
    """An upper bound on the difference between the total weights of any two matchings.

    Each place of a worker adds one of its weights, or 0 if it is empty.
    """
    least, most = np.zeros((2, len(places)), np.int64)
    np.minimum.at(least, workers, weights)
    np.maximum.at(most, workers, weights)
    usable = np.minimum(places, np.bincount(workers, minlength=len(places)))
    return sum(map(mul, (most - least).tolist(), usable.tolist()))
