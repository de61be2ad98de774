"""Large neighbourhood search for the nearest matching. It proves nothing.

Each step frees a few workers around one violation and keeps all others where they are. What is left
is a small search space, in which the penalty model soon finds the best matching.
"""

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.anchors import has_narrow_space, possible_pairs, require_stable
from robust_cp.analysis.conflicts.couples import acceptable_choices, as_choice, members_of
from robust_cp.analysis.conflicts.search_space import PairFilter, acceptable_pairs, pair_space
from robust_cp.analysis.nearest.incumbent import Incumbent
from robust_cp.analysis.nearest.penalty_model import fewest_violations
from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Pair, Problem, Profile
from robust_cp.market.assignments import holds
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.problem import single_profile_problem
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.stability.definition import pairs_of
from robust_cp.stability.scoring import placed_count

FEW_SPARE_PAIRS = 200  # With no more unmatched pairs than this, the whole space is small enough.
FIRST_SIZE, MOST_SIZE = 30, 200  # workers set free
GROWTH = 1.05  # of the size, after a step that gains nothing
STEP_SECONDS, MOST_SLOW_STEPS = 1.0, 10


def search_neighbourhoods(
    problem: Problem,
    anchor: Profile | None,
    most_profiles: bool,
    best: Incumbent,
    deadline: Deadline,
) -> None:
    """Improve `best`, which is stable in the `anchor`, until the steps grow too large or slow."""
    market = problem.market
    if anchor is None:
        keys = acceptable_pairs(market, market.profiles, deadline, mixed=problem.independent)
    elif has_narrow_space(problem, anchor):
        return
    else:
        keys = possible_pairs(single_profile_problem(problem, anchor), deadline)
    if len(keys) - placed_count(best.assignment) <= FEW_SPARE_PAIRS:
        return
    worker, firm = pairs_of(market, keys)
    accepting = market.profiles if anchor is None else [anchor]
    choices = acceptable_choices(market, accepting, mixed=problem.independent)
    unit = np.arange(len(market.firms))  # by firm, a number that the firms of a group share
    if (groups := market.groups) is not None:
        unit = np.where(groups.of_firm == NO_GROUP, unit, len(unit) + groups.of_firm)
    others = [profile for profile in best.scenarios if profile is not anchor]
    rng = np.random.RandomState(0)  # Unlike a Generator's, its stream never changes.
    size, slow_steps = float(FIRST_SIZE), 0
    while size < min(MOST_SIZE, len(market.workers)) and slow_steps < MOST_SLOW_STEPS:
        if best.optimal:
            return
        before, violating = best.score, best.violating_pairs()
        matched = holds(best.assignment, worker, firm)
        is_free = np.zeros(len(market.workers), bool)
        centres = _true_pairs(market, *violating[rng.randint(len(violating))].tolist())
        for centre in centres:
            share = int(size) // len(centres)
            is_free |= _around(unit, centre, worker, firm, matched, share, rng, len(is_free))
        _free_companions(market, best.assignment, is_free)
        free = is_free[worker] if market.people is None else is_free[worker] & is_free[firm]
        kept = free | matched
        space = pair_space(market, keys[kept], choices, deadline, certain=~free[kept])
        nearby = _filter_for(is_free, np.isin(unit, unit[firm[free]]))
        space.require_running(problem.must_run)
        if anchor is not None:
            require_stable(space, anchor, problem.ties, deadline, nearby)
        step, weighed = Allowance(STEP_SECONDS, deadline), len(others) if most_profiles else 0
        try:
            found, _ = fewest_violations(
                space, anchor, others, problem.ties, weighed, best.assignment, step, nearby
            )
        except TimeLimitError:
            found = None
        if found is not None:
            best.offer(found)
        deadline.check()
        if not step.remaining():
            size, slow_steps = size / 2 + 1, slow_steps + (best.score == before)
        elif best.score == before:
            size *= GROWTH


def _true_pairs(market: Market, worker: int, firm: int) -> list[Pair]:
    """The pair itself or, if it stands for a couple's choice, each member with its firm."""
    if (choice := as_choice(market, worker, firm)) is None:
        return [(worker, firm)]
    seats = zip(members_of(market)[choice[0]].tolist(), choice[1:], strict=True)
    return [seat for seat in seats if seat[1] != UNMATCHED]


def _free_companions(market: Market, assignment: Assignment, is_free: NDArray[np.bool_]) -> None:
    """Add those without whom a free worker cannot move: its partner, or the rest of its couple."""
    if market.people is not None:
        is_free[assignment[is_free & (assignment != UNMATCHED)]] = True
    elif market.couples is not None:
        members = market.couples.members
        is_free[members[is_free[members].any(axis=1)]] = True


def _filter_for(workers: NDArray[np.bool_], firms: NDArray[np.bool_]) -> PairFilter:
    """The pairs of these workers and firms. Any new violation or coalition has one of them."""
    return lambda worker, firm: workers[worker] | firms[firm]


def _around(
    unit: Ints,
    centre: Pair,
    worker: Ints,
    firm: Ints,
    matched: NDArray[np.bool_],
    size: int,
    rng: np.random.RandomState,
    workers: int,
) -> NDArray[np.bool_]:
    """For each worker, whether it is one of about `size` who are near the pair `centre`.

    Firms are taken at random from the lists of the workers so far. Each adds all whom it or its
    group holds, and a few others who list it. `worker`, `firm` and `matched` are by pair.
    """
    free, taken = np.zeros(workers, bool), np.zeros(len(unit), bool)
    free[centre[0]], chosen = True, centre[1]
    while True:
        taken[chosen] = True
        free[worker[matched & (unit[firm] == unit[chosen])]] = True
        applicants = rng.permutation(worker[(firm == chosen) & ~matched])
        free[applicants[: size // 2 if chosen == centre[1] else 1]] = True
        # Their own firms are the likeliest to change.
        near = free[worker] & ~taken[firm]
        if rng.random_sample() < 0.5 and (near & matched).any():
            near &= matched
        if np.count_nonzero(free) >= size or not near.any():
            return free
        chosen = rng.choice(firm[near])
