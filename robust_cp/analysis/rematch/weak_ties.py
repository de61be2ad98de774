"""Where sizes differ: matchings for the exact search to start from, and improvements to its answer.

The ordinary search starts from scratch, and would spend its time walking back to the earlier
matching, so the starts lie near that matching. The improvements choose among answers that are
equally good by the rule. Nothing here is needed for a right answer. Under weak ties the search
over cut-offs does the work; with features, `repair` and a short run of `auto` do.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.rematch.repair import repaired
from robust_cp.analysis.rematch.rewritten_lists import ties_broken_for_holders
from robust_cp.market import UNMATCHED, Assignment, Objective, Problem
from robust_cp.market.assignments import holds, matched_pairs, pair_list, places_held
from robust_cp.methods.cutoffs import method as cutoffs
from robust_cp.methods.lattice.tie_breaking import matchings_by_tie_break
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.solver import dispatch
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import BestSoFar, confirm

PATIENCE = 20  # The search ends after this many neighbourhoods in a row without a gain.
PASSES = 2_000  # The exact search of one neighbourhood gets this many passes over the graph.
# A neighbourhood frees the holders of this many firms, and this share of all the holders.
FIRMS_SET_FREE, SHARE_SET_FREE = 3, 0.1
# With features, `auto` gets these times for a neighbourhood and for the last improvement.
SECONDS_A_STEP, SECONDS_TO_IMPROVE = 2.0, 3.0
MANY_WORKERS = 500  # With features and fewer workers, the exact search needs no neighbourhoods.


def starts(
    problem: Problem, held: Assignment, objective: Objective, deadline: Deadline
) -> Iterator[Assignment]:
    """Robust matchings near the earlier one."""
    if objective == "cost":
        return ever_fewer_moves(problem, held, deadline)
    return _first_start(problem, held, objective, deadline)


def _first_start(
    problem: Problem, held: Assignment, objective: Objective, deadline: Deadline
) -> Iterator[Assignment]:
    """The optimum with the ties broken for the holders or, with features, a repair; if any."""
    if problem.features:
        if (found := repaired(problem, held, deadline)) is not None:
            yield found
        return
    strict = ties_broken_for_holders(problem.market, held, deadline)
    yield from matchings_by_tie_break(problem, deadline, objective, [strict])


def ever_fewer_moves(
    problem: Problem, held: Assignment, deadline: Deadline
) -> Iterator[Assignment]:
    """Large neighbourhood search: robust matchings, each of which moves fewer than the last.

    The problem's costs must reward staying. Each step requires most of the holders who stay in the
    best matching to stay again. That leaves little of the market, which is then searched exactly.
    """
    best = next(_first_start(problem, held, "cost", deadline), None)
    if best is None:
        best = dispatch.any_matching(problem, deadline)
    if best is None:
        return
    yield best
    if len(held) < MANY_WORKERS if problem.features else METHODS["cutoffs"].refusal(problem):
        return
    rng = np.random.RandomState(0)  # Unlike a Generator's, its stream never changes.
    pinned, failures = np.zeros(len(held), bool), 0
    while failures < PATIENCE and (moved := _moved(best, held)).any():
        narrowed = _requiring_to_stay(problem, held, pinned)
        found, settled = _search_neighbourhood(narrowed, best, deadline)
        failures += 1
        if _moved(found, held).sum() < moved.sum():
            failures = 0
            yield found
        if settled and not pinned.any():
            return
        best = found
        pinned = _neighbourhood(best, held, rng)


def _search_neighbourhood(
    problem: Problem, robust: Assignment, deadline: Deadline
) -> tuple[Assignment, bool]:
    """A matching that costs no more, and whether it is proved to cost the least."""
    if problem.features:
        found = _by_auto(problem, robust, "cost", Allowance(SECONDS_A_STEP, deadline))
        deadline.check()
        return found
    better, settled = cutoffs.improve(problem, deadline, robust, "cost", exact_passes=PASSES)
    assert better is not None, "it was offered one"
    return better, settled


def _by_auto(
    problem: Problem, robust: Assignment, objective: Objective, deadline: Deadline
) -> tuple[Assignment, bool]:
    """The best that `auto` makes of a matching in the time, and whether that is the optimum."""
    try:
        result = dispatch.solve_problem(problem, deadline, "auto", objective, starts=[robust])
    except TooLargeError:
        return robust, False
    return problem.market.indexed((result.best or result).matching), result.status == "found"


def _requiring_to_stay(problem: Problem, held: Assignment, staying: NDArray[np.bool_]) -> Problem:
    """The problem in which the holders in this mask are required to keep their firms."""
    return replace(problem, require=tuple(pair for pair in pair_list(held) if staying[pair[0]]))


def _moved(assignment: Assignment, held: Assignment) -> NDArray[np.bool_]:
    """For each worker, whether it has given up a place."""
    workers, firms = matched_pairs(held)
    return np.bincount(workers[~holds(assignment, workers, firms)], minlength=len(held)) > 0


def _neighbourhood(
    best: Assignment, held: Assignment, rng: np.random.RandomState
) -> NDArray[np.bool_]:
    """The holders who must stay in the next step.

    These are the holders who stay in `best`, less a random share, and less those of a few firms
    that a moved holder has left or joined.
    """
    moved = _moved(best, held)
    touched = np.concatenate([held[moved].ravel(), best[moved].ravel(), [UNMATCHED]])
    free = np.isin(held, rng.choice(touched, FIRMS_SET_FREE)).reshape(len(held), -1).any(axis=1)
    free |= rng.random_sample(len(held)) < SHARE_SET_FREE
    pinned: NDArray[np.bool_] = (places_held(held) > 0) & ~moved & ~free
    return pinned


def placing_more(
    problem: Problem, robust: Assignment, held: Assignment, deadline: Deadline
) -> Assignment:
    """A robust matching in which the same holders stay, with more placed or better ranks."""
    staying = tuple(sorted(set(pair_list(held)).intersection(pair_list(robust))))
    return _improve(replace(problem, require=staying, costs=None), robust, "workers", deadline)


def moving_fewer(
    problem: Problem, robust: Assignment, held: Assignment, deadline: Deadline
) -> Assignment:
    """A robust matching that is as good for the workers, and moves fewer within their ties."""
    lists = problem.market.profiles[0].workers
    worker, firm = lists.owners(), lists.items
    rank = np.zeros(len(worker), np.int64)
    for profile in problem.market.profiles:
        rank += profile.workers.rank_of(worker, firm)
    # One step in rank outweighs all the moves together.
    cost = rank * (held.size + 1) - holds(held, worker, firm)
    costs = dict(zip(zip(worker.tolist(), firm.tolist(), strict=True), cost.tolist(), strict=True))
    return _improve(replace(problem, costs=costs), robust, "placed", deadline)


def _improve(
    problem: Problem, robust: Assignment, objective: Objective, deadline: Deadline
) -> Assignment:
    """The matching after the flow step of `cutoffs`, or `auto`; at a limit, the best so far."""
    if problem.features:
        return _by_auto(problem, robust, objective, Allowance(SECONDS_TO_IMPROVE, deadline))[0]
    if METHODS["cutoffs"].refusal(problem):
        return robust
    record = BestSoFar(problem, objective)
    with suppress(TimeLimitError, TooLargeError):
        cutoffs.improve(problem, deadline, robust, objective, record)
    if record.assignment is None:
        return robust
    confirm(problem, record.assignment, "cutoffs")
    return record.assignment
