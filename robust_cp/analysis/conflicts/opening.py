"""Whether any matching at all passes the filters, stable or not.

All other firms can stay empty, so this is a maximum flow. A SAT solver would meet a pigeonhole
problem here, which it cannot refute. It is called only where the flow would split a couple.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.couples import acceptable_choices
from robust_cp.analysis.conflicts.search_space import acceptable_pairs, pair_space
from robust_cp.market import Assignment, Ints, Problem, Profile
from robust_cp.market.assignments import assignment_of, holds
from robust_cp.market.couples import is_member
from robust_cp.market.intakes import worker_places
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import abridged
from robust_cp.runtime.engines.flow import Network, cheapest_flow
from robust_cp.runtime.engines.sat import SatSolver
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many, worded
from robust_cp.stability.definition import pair_keys, pairs_of


class Obstacle(NamedTuple):
    """Why no matching passes the filters."""

    reason: str  # completes "No matching does so: ..."


def opening_in(
    problem: Problem,
    profiles: Sequence[Profile],
    deadline: Deadline,
    like: Assignment | None = None,
) -> Assignment | Obstacle:
    """`least_opening` among what these profiles accept. It keeps each couple to its list."""
    market = problem.market
    keys = acceptable_pairs(market, profiles, deadline, mixed=problem.independent)
    found = least_opening(problem, keys, deadline, like)
    if market.couples is None or isinstance(found, Obstacle):
        return found
    (worker, firm), in_couple = pairs_of(market, keys), is_member(market)
    if not any(in_couple[required] for required, _ in problem.require):
        found = least_opening(problem, keys[~in_couple[worker]], deadline, like)
        if not isinstance(found, Obstacle):
            return found
    asked = np.isin(firm, [*problem.must_run, *(pair[1] for pair in problem.require)])
    choices = acceptable_choices(market, profiles, mixed=problem.independent)
    space = pair_space(market, keys[asked | in_couple[worker]], choices, deadline)
    space.require_running(problem.must_run)
    space.formula.clauses += [[space.pair_literal(*pair)] for pair in problem.require]
    with SatSolver(deadline) as solver:
        solver.add_all(space.formula.as_clauses())
        if solver.solve():
            return space.matching(solver.model())
    return Obstacle(
        worded("a couple would need a pair of firms that it does not list or cannot have")
    )


def least_opening(
    problem: Problem, keys: Ints, deadline: Deadline, like: Assignment | None = None
) -> Assignment | Obstacle:
    """A matching with the required pairs, and just enough others to open each firm that must run.

    The others are among these `pair_keys`, and as many as can be are those of the matching `like`.
    """
    market = problem.market
    required = np.array(problem.require, np.int64).reshape(-1, 2).T
    taken = np.bincount(required[1], minlength=len(market.firms))
    places = worker_places(market) - np.bincount(required[0], minlength=len(market.workers))
    need = taken.copy()
    need[list(problem.must_run)] = np.maximum(1, taken[list(problem.must_run)])
    if market.minimums is not None:
        need = np.where(need > 0, np.maximum(need, market.minimums), 0)
    if obstacle := _past_a_limit(problem, need, places):
        return obstacle
    worker, firm = pairs_of(market, np.setdiff1d(keys, pair_keys(market, *required)))
    worker, firm = worker[(need > taken)[firm]], firm[(need > taken)[firm]]
    is_new = np.ones(len(worker), bool) if like is None else ~holds(like, worker, firm)
    chosen = _largest_matching(worker, firm, is_new, places, need - taken, deadline)
    short = need - taken > np.bincount(firm[chosen], minlength=len(need))
    if not short.any():
        return assignment_of(
            market, np.append(required[0], worker[chosen]), np.append(required[1], firm[chosen])
        )
    # Hall's condition fails for one such firm, with those that hold a worker whom it could take.
    rivals, size = np.arange(len(need)) == short.argmax(), 0
    while size < (size := int(rivals.sum())):
        deadline.check()
        rivals[firm[chosen & np.isin(worker, worker[rivals[firm] & ~chosen])]] = True
    names = abridged([market.firms[each] for each in np.flatnonzero(rivals).tolist()])
    wanted = how_many(int(need[rivals].sum()), "worker")
    found = int(taken[rivals].sum() + np.count_nonzero(chosen & rivals[firm]))
    needs, gets = "needs" if size == 1 else "together need", f"only {found:,}" if found else "none"
    return Obstacle(f"{names} {needs} {wanted}, and can get {gets}")


def _past_a_limit(problem: Problem, need: Ints, places: Ints) -> Obstacle | None:
    """A worker, firm or group that cannot hold what is asked of it."""
    market, groups = problem.market, problem.market.groups
    for worker in np.flatnonzero(places < 0).tolist():
        own = counted(int(worker_places(market)[worker]), "place")
        return Obstacle(f"{market.workers[worker]} has {own}")
    for firm in np.flatnonzero(need > market.capacities).tolist():
        return Obstacle(f"{market.firms[firm]} has {counted(int(market.capacities[firm]), 'seat')}")
    if groups is not None:
        totals = groups.totals(need)
        for group in np.flatnonzero(totals > groups.capacities).tolist():
            reason = worded(
                "{name} would need to take {total}, and the limit is {limit:,}",
                name=groups.names[group],
                total=how_many(int(totals[group]), "worker"),
                limit=groups.capacities[group],
            )
            return Obstacle(reason)
    return None


def _largest_matching(
    worker: Ints, firm: Ints, cost: NDArray[np.bool_], places: Ints, seats: Ints, deadline: Deadline
) -> NDArray[np.bool_]:
    """For each pair, whether it is in a cheapest one of the matchings that fill the most seats."""
    firms, workers, total = len(seats), len(places), int(seats.sum())
    sink = firms + workers
    # A seat that stays empty goes straight to the sink, and costs more than all the pairs.
    network = Network(
        tail=np.concatenate([firm, np.arange(sink)]),
        head=np.concatenate([firms + worker, np.full(sink, sink)]),
        capacity=np.concatenate([np.ones(len(firm), np.int64), seats, places]),
        cost=np.concatenate([cost, np.full(firms, total + 1), np.zeros(workers, np.int64)]),
        supply=np.concatenate([seats, np.zeros(workers, np.int64), [-total]]),
    )
    return cheapest_flow(network, deadline)[: len(firm)] > 0
