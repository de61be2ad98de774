"""Method `lp`: a vertex of the joint polytope, which is integral for min(p, q) <= 1 (Theorem 12).

GLOP works in floating point, so the matching and its optimality are both proved again in integers.
"""

from typing import assert_never

import numpy as np

from robust_cp.market import Assignment, Ints, Problem
from robust_cp.market.objectives import Objective, objective_rule
from robust_cp.methods.classic import polytope
from robust_cp.methods.classic.rank_tables import Tables
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.glop import UndecidedError
from robust_cp.runtime.errors import MarketError


def solve(
    problem: Problem, deadline: Deadline, optimal: Objective | None = None
) -> Assignment | None:
    """A robust matching of least cost under a linear objective, or any without one."""
    polytope.require_room(len(problem.market.workers) ** 2)
    costs = None if optimal is None else pair_costs(problem, optimal)
    try:
        return _cheapest(Tables.of(problem), costs, deadline)
    except UndecidedError:
        if optimal is None or not objective_rule(optimal).takes_costs:
            raise
        raise MarketError(
            "costs: they span too many digits for method lp to prove its optimum. "
            "Use method poset, which is exact, or round them."
        ) from None


def _cheapest(tables: Tables, costs: Ints | None, deadline: Deadline) -> Assignment | None:
    size = tables.size
    program = polytope.program(tables, deadline)
    point = program.least_integral(() if costs is None else costs.ravel().tolist())
    if point is None:
        return None
    # The point is integral and satisfies the rows exactly, so it is a robust matching.
    return np.reshape(point[: size * size], (size, size)).nonzero()[1].astype(np.int32)


def pair_costs(problem: Problem, objective: Objective) -> Ints:
    """What each (worker, firm) adds to the objective, up to a constant.

    Every stable matching of a classic market places everyone, so the size needs no weight.
    """
    size = len(problem.market.workers)
    costs = np.zeros((size, size), np.int64)
    match objective:
        case "workers":
            sides = ["workers"]
        case "firms":
            sides = ["firms"]
        case "egalitarian":
            sides = ["workers", "firms"]
        case "placed" | "cost":
            for pair, cost in (problem.costs or {}).items():
                costs[pair] = cost
            return costs
        case "regret":
            raise MarketError("Method lp does not optimise regret, which is no sum. Use auto.")
        case _:
            assert_never(objective)
    agents, positions = np.arange(size)[:, None], np.arange(size)
    for profile in problem.market.profiles:
        if "workers" in sides:
            costs[agents, profile.workers.items.reshape(size, size)] += positions
        if "firms" in sides:
            costs[profile.firms.items.reshape(size, size), agents] += positions
    return costs
