"""The first matching of a search for the nearest. It is found whatever the time limit."""

from contextlib import suppress

import numpy as np

from robust_cp.analysis.conflicts.best_responses import best_responses
from robust_cp.analysis.conflicts.opening import Obstacle, opening_in
from robust_cp.analysis.nearest.incumbent import Incumbent
from robust_cp.market import Assignment, Market, Problem, Profile
from robust_cp.market.assignments import assignment_of, holds, matched_pairs, places_held
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import seats_taken, worker_places
from robust_cp.market.problem import single_profile_problem
from robust_cp.methods.lattice.tie_breaking import matchings_by_tie_break
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TimeLimitError
from robust_cp.runtime.words import worded
from robust_cp.solver import dispatch
from robust_cp.stability.definition import passes_filters


def first_matching(problem: Problem, profile: Profile, deadline: Deadline) -> Assignment:
    """A feasible matching in which the firms that must run do, by deferred acceptance.

    Without features it is the workers' best stable matching of the profile, once its ties are
    broken. Raises `MarketError` if no matching opens those firms.
    """
    market, own = problem.market, single_profile_problem(problem, profile)
    if market.features:
        start = dispatch.rough_matching(own, deadline)
    else:
        start = next(matchings_by_tie_break(own, Deadline()))
    return _opened(problem, start)


def improve_start(problem: Problem, lead: Profile, best: Incumbent, deadline: Deadline) -> None:
    """With couples, offer their `best_responses`. The first matching leaves them all unplaced."""
    found = best.assignment
    with suppress(TimeLimitError):
        for found in best_responses(problem.market, lead, deadline):
            if passes_filters(problem, found):
                best.offer(found)
    best.offer(_opened(problem, found))


def _opened(problem: Problem, start: Assignment) -> Assignment:
    """The matching, changed as far as it takes to open the firms that must run."""
    market = problem.market
    if passes_filters(problem, start):
        return start
    opening = opening_in(problem, market.profiles, Deadline(), like=start)
    if isinstance(opening, Obstacle):
        refusal = "No matching opens every firm that must run, stable or not: {why}. Name fewer."
        raise MarketError(worded(refusal, why=opening.reason))
    return _extended(market, opening, start)


def _extended(market: Market, base: Assignment, more: Assignment) -> Assignment:
    """The matching `base`, with those pairs of `more` that still fit and leave no firm short."""
    held = seats_taken(market, base)
    places, seats = worker_places(market) - places_held(base), market.capacities - held
    group_of, room = np.full(len(seats), NO_GROUP), np.array([seats.sum()])
    if (groups := market.groups) is not None:  # NO_GROUP picks the last, which never fills.
        group_of, room = groups.of_firm, np.append(groups.capacities - groups.totals(held), room)
    workers, firms = matched_pairs(more)
    fits = ~holds(base, workers, firms)
    for pair in np.flatnonzero(fits).tolist():
        limits = (places, workers[pair]), (seats, firms[pair]), (room, group_of[firms[pair]])
        fits[pair] = all(left[agent] > 0 for left, agent in limits)
        for left, agent in limits:
            left[agent] -= fits[pair]
    if market.minimums is not None:
        fits &= (market.capacities - seats >= market.minimums)[firms]
    if market.couples is not None:  # A couple keeps all of its choice in `more`, or none of it.
        members, kept = market.couples.members, base.copy()
        kept[workers[fits]] = firms[fits]
        fits &= ~np.isin(workers, members[(kept[members] != more[members]).any(axis=1)])
    own_workers, own_firms = matched_pairs(base)
    return assignment_of(
        market, np.append(own_workers, workers[fits]), np.append(own_firms, firms[fits])
    )
