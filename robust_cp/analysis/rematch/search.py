"""Solves a second round, and gives the answer in the terms of today's market."""

from collections.abc import Callable
from dataclasses import replace
from typing import assert_never

import numpy as np

from robust_cp.analysis.rematch.keep_rules import Keep, Round, round_of
from robust_cp.analysis.rematch.previous import Previous
from robust_cp.market import Assignment, Matching, Problem
from robust_cp.market.assignments import assignment_of, matched_pairs
from robust_cp.methods.lattice.linking import link
from robust_cp.methods.lattice.optimisation import cheapest_closed_set, element_weights
from robust_cp.runtime.deadline import Deadline, with_default_limit
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.solver.dispatch import solve_problem
from robust_cp.solver.results import Best, BestSoFar, Result, confirm
from robust_cp.stability.scoring import placed_count, reported_value

# Under weak ties or with features, a large market's proof may never end. So it has this long unless
# told otherwise.
PROOF_SECONDS = 30.0
POLISH_SECONDS = 1.0  # The last improvement gets this long, even if the time limit has passed.


def solve_round(
    problem: Problem,
    previous: Previous,
    keep: Keep,
    deadline: Deadline,
    on_change: Callable[[BestSoFar], None] | None = None,
) -> Result:
    """Solve the round. As in `solve_problem`, a `KeyboardInterrupt` carries the result so far."""
    try:
        if keep == "stable" and (result := _by_minimum_cut(problem, previous, deadline)):
            return result
        round_ = round_of(problem, previous.held, keep, deadline)
    except TimeLimitError:
        return Result("unknown", None, "auto")
    try:
        if round_.problem.sizes_differ and round_.objective is not None:
            result = _from_a_near_start(round_, previous.held, deadline, on_change)
        else:
            result = solve_problem(round_.problem, deadline, "auto", round_.objective, on_change)
    except KeyboardInterrupt as interrupt:
        if (so_far := vars(interrupt).get("result")) is not None:
            vars(interrupt)["result"] = _in_todays_terms(so_far, round_, previous, keep)
        raise
    return _in_todays_terms(result, round_, previous, keep)


def _by_minimum_cut(problem: Problem, previous: Previous, deadline: Deadline) -> Result | None:
    """The robust matching with the fewest moves, as a minimum-weight closed set of the poset.

    Returns None if the robust matchings are not the closed sets of a poset. Among the sets of least
    weight the minimum cut gives the smallest, which is the best for the workers.
    """
    if not problem.has_rotations or problem.sizes_differ:
        return None
    linked = link(problem, deadline).linked
    if linked is None:
        return Result("none", None, "poset")
    if linked.clauses():
        return None
    held, pairs = previous.held, linked.pairs
    weights = element_weights(linked, np.where(held[pairs.worker] == pairs.firm, -1, 0))
    deadline.check()
    assignment = linked.matching(cheapest_closed_set(linked.poset, weights))
    confirm(problem, assignment, "poset")
    placed = placed_count(assignment)
    moved = previous.had_a_place - placed_count(assignment[assignment == held])
    matching = problem.market.named(assignment)
    return Result("found", matching, "poset", value=moved, placed=placed, placed_bound=placed)


def _from_a_near_start(
    round_: Round,
    held: Assignment,
    deadline: Deadline,
    on_change: Callable[[BestSoFar], None] | None,
) -> Result:
    """Solve from a start near the earlier matching, and then improve the answer's secondary aim."""
    from robust_cp.analysis.rematch import weak_ties

    problem, objective = round_.problem, round_.objective
    assert objective is not None
    allowed = with_default_limit(deadline, PROOF_SECONDS)
    starts = weak_ties.starts(problem, held, objective, allowed)
    polish = weak_ties.placing_more if objective == "cost" else weak_ties.moving_fewer
    result = solve_problem(problem, allowed, "auto", objective, on_change, starts)
    found = result if result.best is None else result.best
    if found.matching is None:
        return result
    grace = Deadline(max(POLISH_SECONDS, deadline.remaining()))
    assignment = polish(problem, problem.market.indexed(found.matching), held, grace)
    found = replace(
        found,
        matching=problem.market.named(assignment),
        placed=placed_count(assignment),
        value=reported_value(problem, assignment, objective),
    )
    return replace(result, best=found) if isinstance(found, Best) else found


def _in_todays_terms(result: Result, round_: Round, previous: Previous, keep: Keep) -> Result:
    """The result with the fixed places put back, and the value that the rule is about."""
    market, fixed = round_.problem.market, placed_count(round_.fixed)

    def whole(matching: Matching) -> Matching:
        if not fixed:
            return matching
        pairs = map(matched_pairs, (market.indexed(matching), round_.fixed))
        return market.named(assignment_of(market, *np.concatenate(list(pairs), axis=1)))

    def value(of_the_round: int | float | None) -> int | float | None:
        if of_the_round is None:
            return None
        match keep:
            case "stable":  # Each holder who stays costs -1.
                return previous.had_a_place + of_the_round
            case "rights":
                return of_the_round
            case "places":
                return None
            case _:
                assert_never(keep)

    best = result.best
    if best is not None:
        best = Best(whole(best.matching), best.placed + fixed, value(best.value), value(best.bound))
    return Result(
        status=result.status,
        matching=None if result.matching is None else whole(result.matching),
        method=result.method,
        value=value(result.value),
        placed=None if result.placed is None else result.placed + fixed,
        placed_bound=None if result.placed_bound is None else result.placed_bound + fixed,
        best=best,
    )
