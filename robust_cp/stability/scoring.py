"""The value of a matching under each objective: the definition that all methods are held to."""

from typing import assert_never

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Objective, Problem
from robust_cp.market.assignments import pair_list
from robust_cp.market.features import require_support
from robust_cp.market.objectives import objective_rule
from robust_cp.stability.definition import firms_ranks, workers_ranks_given


def placed_count(assignment: Assignment) -> int:
    """How many pairs are matched, which with one place each is how many workers have a firm."""
    return int(np.count_nonzero(assignment != UNMATCHED))


def objective_value(problem: Problem, assignment: Assignment, objective: Objective) -> int:
    """The measure that `objective` minimises, over matched pairs and the profiles as given."""
    require_support(problem, "part", "scoring")
    if objective == "cost" or objective == "placed":
        costs = problem.costs or {}
        return sum(costs.get(pair, 0) for pair in pair_list(assignment))
    market, profiles = problem.market, problem.market.profiles
    by_workers = (workers_ranks_given(market, profile, assignment) for profile in profiles)
    by_firms = (firms_ranks(profile, assignment) for profile in profiles)
    match objective:
        case "workers":
            return int(np.sum([*by_workers]))
        case "firms":
            return int(np.sum([*by_firms]))
        case "egalitarian" if market.people is not None:  # Each person is on both sides.
            return int(np.sum([*by_workers]))
        case "egalitarian":
            return int(np.sum([*by_workers, *by_firms]))
        case "regret":
            return int(np.max([*by_workers, *by_firms], initial=0))
        case _:
            assert_never(objective)


def score(problem: Problem, assignment: Assignment, objective: Objective | None) -> tuple[int, int]:
    """The key by which matchings are compared, the least being the best: (-placed, the measure).

    The first part is 0 for an objective that does not begin by placing the most workers.
    """
    if objective is None:
        return -placed_count(assignment), 0
    value = objective_value(problem, assignment, objective)
    if objective_rule(objective).places_most_first:
        return -placed_count(assignment), value
    return 0, value


def only_counts_placed(problem: Problem, objective: Objective | None) -> bool:
    """Whether the objective has nothing to minimise, once the most are placed."""
    return objective == "placed" and problem.costs is None


def reported_value(problem: Problem, assignment: Assignment, objective: Objective) -> int | float:
    """The `value` that a user sees: the measure or, for "placed" without costs, the count."""
    if only_counts_placed(problem, objective):
        return placed_count(assignment)
    return in_user_units(problem, objective_value(problem, assignment, objective), objective)


def in_user_units(problem: Problem, value: int, objective: Objective) -> int | float:
    """A measure as the user sees it. Costs are solved as whole numbers, and scaled back here."""
    if not objective_rule(objective).takes_costs:
        return value
    exact = value * problem.cost_unit
    return int(exact) if exact.denominator == 1 else float(exact)
