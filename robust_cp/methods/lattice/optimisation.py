"""The best robust matching: by minimum cut on a lattice, and by CP-SAT with contested pairs."""

from bisect import bisect_left
from collections.abc import Callable
from typing import assert_never

import numpy as np

from robust_cp.market import Assignment, Ints, Problem
from robust_cp.market.objectives import Objective
from robust_cp.market.problem import Progress
from robust_cp.methods.lattice import closed_sets
from robust_cp.methods.lattice.linked_poset import ElementClause, Linked
from robust_cp.methods.lattice.poset import Mask, Poset
from robust_cp.methods.lattice.stable_pairs import FIRST_ELEMENT, StablePairs
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import InternalError
from robust_cp.runtime.loading import load


def optimum(
    problem: Problem, linked: Linked, objective: Objective, deadline: Deadline, progress: Progress
) -> Assignment | None:
    """The best of the linked matchings, which all place the same workers; None if there is none."""
    clauses = linked.clauses()
    if not clauses and (objective == "workers" or objective == "firms"):
        return linked.best_for(objective)
    # CaDiCaL goes first. It refutes much faster than CP-SAT, and if it finds a matching, that can
    # be reported should the time run out.
    first = closed_sets.find(linked, deadline)
    if first is None:
        return None
    progress.found(first)
    costs = _pair_costs(problem, linked.pairs, objective, deadline)
    if objective == "regret":
        return _least_regret(linked, costs, deadline, progress)
    weights = element_weights(linked, costs)
    deadline.check()
    if not clauses:
        return linked.matching(cheapest_closed_set(linked.poset, weights))
    at_start = int(costs[linked.matched(np.zeros(linked.poset.size, bool))].sum())

    def report(values: list[int], bound: int) -> None:
        progress.found(linked.matching(values[: linked.poset.size]))
        progress.value_at_least(at_start + bound)

    return linked.matching(_cheapest_solution(linked.poset, clauses, weights, deadline, report))


def element_weights(linked: Linked, costs: Ints) -> Ints:
    """What applying each element adds to the total cost of the matched pairs."""
    weights = np.zeros(FIRST_ELEMENT + linked.poset.size, np.int64)
    np.add.at(weights, linked.pairs.enter, costs)
    np.subtract.at(weights, linked.pairs.leave, costs)
    return weights[FIRST_ELEMENT:]


def cheapest_closed_set(poset: Poset, weights: Ints) -> Mask:
    """Minimum-weight closure, by Picard's reduction to a minimum cut (1976).

    Of the closed sets that have the least weight, it gives the smallest.
    """
    applied = np.zeros(poset.size + 2, bool)
    gains, losses = np.flatnonzero(weights < 0), np.flatnonzero(weights > 0)
    if len(gains):
        source, sink = poset.size, poset.size + 1
        uncuttable = np.full(len(poset.edges), 1 - weights[gains].sum())
        flow = load("ortools.graph.python.max_flow").SimpleMaxFlow()
        flow.add_arc_with_capacity(source, sink, 0)  # This creates the sink if no other arc does.
        flow.add_arcs_with_capacity(poset.edges[:, 1], poset.edges[:, 0], uncuttable)
        flow.add_arcs_with_capacity(np.full(len(gains), source), gains, -weights[gains])
        flow.add_arcs_with_capacity(losses, np.full(len(losses), sink), weights[losses])
        if (status := flow.solve(source, sink)) != flow.OPTIMAL:
            raise InternalError(f"The maximum flow ended with {status}.")
        applied[flow.get_source_side_min_cut()] = True
    return applied[: poset.size]


def _ranks(problem: Problem, pairs: StablePairs, deadline: Deadline) -> Ints:
    """The ranks within each pair, indexed by profile, side (workers, then firms) and pair."""
    ranks = []
    for profile in problem.market.profiles:
        deadline.check()
        by_worker = profile.workers.rank_of(pairs.worker, pairs.firm)
        deadline.check()
        ranks.append((by_worker, profile.firms.rank_of(pairs.firm, pairs.worker)))
    return np.array(ranks)


def _pair_costs(
    problem: Problem, pairs: StablePairs, objective: Objective, deadline: Deadline
) -> Ints:
    """What each pair adds to the objective; for "regret", its worst rank."""
    costs: Ints
    match objective:
        case "cost" | "placed":
            given = problem.costs or {}
            listed = zip(pairs.worker.tolist(), pairs.firm.tolist(), strict=True)
            costs = np.array(
                [given.get(pair, 0) for pair in paced_in_batches(listed, deadline)], np.int64
            )
        case "workers":
            costs = _ranks(problem, pairs, deadline)[:, 0].sum(axis=0, dtype=np.int64)
        case "firms":
            costs = _ranks(problem, pairs, deadline)[:, 1].sum(axis=0, dtype=np.int64)
        case "egalitarian" if problem.market.people is not None:  # Each rank counts once.
            costs = _pair_costs(problem, pairs, "workers", deadline)
        case "egalitarian":
            costs = _ranks(problem, pairs, deadline).sum(axis=(0, 1), dtype=np.int64)
        case "regret":
            costs = _ranks(problem, pairs, deadline).max(axis=(0, 1))
        case _:
            assert_never(objective)
    return costs


def _least_regret(
    linked: Linked, regret: Ints, deadline: Deadline, progress: Progress
) -> Assignment | None:
    """A minimum-regret matching, by bisection on the worst rank that a pair may have."""

    def within(limit: int) -> Assignment | None:
        deadline.check()
        past = regret > limit
        rest = linked.restricted(linked.pairs.leave[past], linked.pairs.enter[past], deadline)
        found = None if rest is None else closed_sets.find(rest, deadline)
        if found is None:
            progress.value_at_least(limit + 1)
        else:
            progress.found(found)
        return found

    worst = int(regret.max(initial=0))
    least = bisect_left(range(worst), True, key=lambda limit: within(limit) is not None)
    return within(least)


def _cheapest_solution(
    poset: Poset,
    clauses: list[ElementClause],
    weights: Ints,
    deadline: Deadline,
    report: Callable[[list[int], int], None],
) -> Mask:
    """CP-SAT's closed set of least weight that satisfies the clauses, which must be satisfiable.

    `report` is called with each better solution and a lower bound on the weight.
    """
    from robust_cp.runtime.engines.cpsat import minimise

    cp_model = load("ortools.sat.python.cp_model")
    model = cp_model.CpModel()
    applied = [model.new_bool_var("") for _ in range(poset.size)]
    for before, after in paced_in_batches(poset.edges.tolist(), deadline):
        model.add_implication(applied[after], applied[before])
    for clause in paced_in_batches(clauses, deadline):
        model.add_bool_or([applied[x - 1] if x > 0 else ~applied[-x - 1] for x in clause])
    model.minimize(cp_model.LinearExpr.weighted_sum(applied, weights.tolist()))
    outcome = minimise(model, deadline, report)
    if outcome.status == "infeasible":
        raise InternalError("CP-SAT refuted clauses that the SAT solver satisfied.")
    if outcome.status != "optimal":
        raise deadline.error()
    return np.array(outcome.values, bool)[: poset.size]
