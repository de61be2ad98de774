"""A robust matching near the earlier one, by letting blocking pairs have their way.

It needs only the definition, so it serves any feature. If it goes in circles, it gives up.
"""

import numpy as np

from robust_cp.analysis.rematch.seats_kept import seats_kept
from robust_cp.market import Assignment, Ints, Market, Problem, Profile
from robust_cp.market.assignments import assignment_of, matched_pairs
from robust_cp.market.intakes import is_closed, seats_taken
from robust_cp.runtime.deadline import Deadline
from robust_cp.stability.definition import faults, is_robust, pair_keys

MOST_ROUNDS = 300
SHARE_SATISFIED = 0.8  # Leaving some pairs to a later round, at random, breaks most circles.


def repaired(problem: Problem, held: Assignment, deadline: Deadline) -> Assignment | None:
    """A robust matching that is reached from the holders' pairs, or None if none was."""
    market, rng = problem.market, np.random.RandomState(0)
    pairs = np.array(matched_pairs(held))
    for _ in range(min(MOST_ROUNDS, 2 * len(market.workers))):
        deadline.check()
        enough, too_few = seats_kept(market, assignment_of(market, *pairs), deadline)
        pairs = np.concatenate([matched_pairs(enough), matched_pairs(too_few)], axis=1)
        current = assignment_of(market, *pairs)
        found = ((p, faults(p, market, current, problem.ties)) for p in market.profiles)
        spoiled = next(((p, own) for p, own in found if any(map(len, own))), None)
        if spoiled is None:
            if not seats_taken(market, too_few).any():
                return current if is_robust(problem, current) else None
            pairs = np.array(matched_pairs(enough))  # Nobody else will join those firms.
            continue
        profile, (unacceptable, blocking) = spoiled
        pairs = pairs[:, ~np.isin(pair_keys(market, *pairs), pair_keys(market, *unacceptable.T))]
        new = _best_offers(market, profile, current, blocking)
        new = new[:, (rng.random_sample(len(market.firms)) < SHARE_SATISFIED)[new[1]]]
        if market.worker_capacities is None:  # Otherwise `seats_kept` picks the place to give up.
            pairs = pairs[:, ~np.isin(pairs[0], new[0])]
        pairs = np.concatenate([pairs, new], axis=1)
    return None


def _best_offers(market: Market, profile: Profile, current: Assignment, blocking: Ints) -> Ints:
    """Each firm's best blocking pair, or all of a coalition; of those, each worker's best."""
    worker, firm = blocking.T
    offered = is_closed(market, current)[firm]
    offered[_first_of_each(firm, profile.firms.rank_of(firm, worker))] = True
    worker, firm = worker[offered], firm[offered]
    accepted = _first_of_each(worker, profile.workers.rank_of(worker, firm))
    return np.array([worker[accepted], firm[accepted]])


def _first_of_each(agent: Ints, rank: Ints) -> Ints:
    """For each of the agents, the position of its lowest rank."""
    order = np.lexsort((rank, agent))
    first: Ints = order[np.unique(agent[order], return_index=True)[1]]
    return first
