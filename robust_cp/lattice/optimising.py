"""The best robust matching: by minimum cut on a lattice, and by CP-SAT with contested pairs."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from robust_cp.deadline import Deadline
from robust_cp.errors import InternalError
from robust_cp.lattice import search
from robust_cp.lattice.chains import FIRST, Pairs
from robust_cp.lattice.linked import Clause, Linked
from robust_cp.lattice.poset import Poset
from robust_cp.market import Assignment, Ints, Problem
from robust_cp.market.objectives import Objective


def optimum(
    problem: Problem, linked: Linked, objective: Objective, deadline: Deadline
) -> Assignment | None:
    clauses = linked.clauses()
    if objective in ("workers", "firms") and not clauses:
        return linked.best_for(objective)
    if objective == "regret":
        return _least_regret(linked, _ranks(problem, linked.pairs).max(axis=(0, 1)), deadline)
    weights = element_weights(linked, _pair_costs(problem, linked.pairs, objective))
    deadline.check()
    if not clauses:
        return linked.matching(cheapest_closed_set(linked.poset, weights))
    if search.find(linked, deadline) is None:  # CaDiCaL refutes much faster than CP-SAT.
        return None
    return linked.matching(_cheapest_solution(linked.poset, clauses, weights, deadline))


def element_weights(linked: Linked, costs: Ints) -> Ints:
    """What applying each element adds to the total cost of the matched pairs."""
    weights = np.zeros(FIRST + linked.poset.size, np.int64)
    np.add.at(weights, linked.pairs.enter, costs)
    np.subtract.at(weights, linked.pairs.leave, costs)
    return weights[FIRST:]


def cheapest_closed_set(poset: Poset, weights: Ints) -> NDArray[np.bool_]:
    """The smallest closed set of least weight, by Picard's reduction to a minimum cut (1976)."""
    applied = np.zeros(poset.size + 2, bool)
    gains, losses = np.flatnonzero(weights < 0), np.flatnonzero(weights > 0)
    if len(gains):
        from ortools.graph.python.max_flow import SimpleMaxFlow

        source, sink = poset.size, poset.size + 1
        uncuttable = np.full(len(poset.edges), 1 - weights[gains].sum())
        flow = SimpleMaxFlow()
        flow.add_arc_with_capacity(source, sink, 0)  # The sink must exist, losses or not.
        flow.add_arcs_with_capacity(poset.edges[:, 1], poset.edges[:, 0], uncuttable)
        flow.add_arcs_with_capacity(np.full(len(gains), source), gains, -weights[gains])
        flow.add_arcs_with_capacity(losses, np.full(len(losses), sink), weights[losses])
        if (status := flow.solve(source, sink)) != flow.OPTIMAL:
            raise InternalError(f"The maximum flow ended with {status}.")
        applied[flow.get_source_side_min_cut()] = True
    return applied[: poset.size]


def _ranks(problem: Problem, pairs: Pairs) -> Ints:
    """Indexed by profile, side and pair."""
    return np.array(
        [
            (p.workers.rank_of(pairs.worker, pairs.firm), p.firms.rank_of(pairs.firm, pairs.worker))
            for p in problem.market.profiles
        ]
    )


def _pair_costs(problem: Problem, pairs: Pairs, objective: Objective) -> Ints:
    if objective in ("cost", "placed"):
        costs = problem.costs or {}
        listed = zip(pairs.worker.tolist(), pairs.firm.tolist(), strict=True)
        return np.array([costs.get(pair, 0) for pair in listed], np.int64)
    sides = {"workers": [0], "firms": [1], "egalitarian": [0, 1]}[objective]
    total: Ints = _ranks(problem, pairs)[:, sides].sum(axis=(0, 1), dtype=np.int64)
    return total


def _least_regret(linked: Linked, regret: Ints, deadline: Deadline) -> Assignment | None:
    """Bisect on the worst rank allowed, forbidding the pairs past it."""

    def within(limit: int) -> Assignment | None:
        deadline.check()
        past = regret > limit
        rest = linked.restricted(linked.pairs.leave[past], linked.pairs.enter[past])
        return None if rest is None else search.find(rest, deadline)

    worst = int(regret.max(initial=0))
    if within(worst) is None:
        return None
    return within(bisect_left(range(worst), True, key=lambda limit: within(limit) is not None))


def _cheapest_solution(
    poset: Poset, clauses: list[Clause], weights: Ints, deadline: Deadline
) -> NDArray[np.bool_]:
    from ortools.sat.python import cp_model

    from robust_cp.engines.cpsat import minimise

    model = cp_model.CpModel()
    applied = [model.new_bool_var("") for _ in range(poset.size)]
    for before, after in poset.edges.tolist():
        model.add_implication(applied[after], applied[before])
    for clause in clauses:
        model.add_bool_or([applied[x - 1] if x > 0 else ~applied[-x - 1] for x in clause])
    model.minimize(cp_model.LinearExpr.weighted_sum(applied, weights.tolist()))
    outcome = minimise(model, deadline)
    if outcome.status == "infeasible":
        raise InternalError("CP-SAT refuted clauses that the SAT solver satisfied.")
    if outcome.status != "optimal":
        raise deadline.error()
    return np.array(outcome.values, bool)[: poset.size]
