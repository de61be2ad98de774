"""A matching as the firms see it: whom each one takes, how many asked for it, and its cut-off."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robust_cp.market.assignments import UNMATCHED, Assignment, matched_pairs
from robust_cp.market.couples import firm_pairs, is_member
from robust_cp.market.lists import Ints, Profile, offsets, sorted_distinct
from robust_cp.market.model import Market

NO_CUTOFF = 0  # The firm has a free seat, or no seat at all.
UNLISTED = 2**31 - 1  # a rank that is worse than every real one


class Demand(NamedTuple):
    """For each firm, how many workers list it, and how many of them have it first, tied or not."""

    listed_by: Ints
    first_choice_of: Ints


def unlisted_last(ranks: Ints) -> Ints:
    """The ranks with `UNLISTED` in place of 0, so that a larger one is always worse."""
    return np.where(ranks > 0, ranks, UNLISTED)


def seats_taken(market: Market | Profile, assignment: Assignment) -> Ints:
    """How many workers each firm holds. The market, or a profile, gives the number of firms."""
    return np.bincount(assignment[assignment != UNMATCHED], minlength=len(market.firms))


def worker_places(market: Market) -> Ints:
    """Each worker's number of places, which is 1 in a market without `worker_capacities`."""
    places = market.worker_capacities
    return np.ones(len(market.workers), np.int64) if places is None else places


def is_closed(market: Market, assignment: Assignment) -> NDArray[np.bool_]:
    """For each firm, whether it has a minimum and holds nobody."""
    if market.minimums is None:
        return np.zeros(len(market.firms), bool)
    closed: NDArray[np.bool_] = (market.minimums > 0) & (seats_taken(market, assignment) == 0)
    return closed


def intakes(market: Market, assignment: Assignment, order: Ints) -> list[list[int]]:
    """Each firm's workers. `order` lists all the workers, in the order in which to give them."""
    positions, firms = matched_pairs(assignment[order])
    grouped = order[positions[np.argsort(firms, kind="stable")]].tolist()
    ends = offsets(seats_taken(market, assignment)).tolist()
    return [grouped[first:end] for first, end in pairwise(ends)]


def demand(market: Market, profile: Profile) -> Demand:
    """A member of a couple lists the firms in their half of its pairs, at the couple's ranks."""
    lists, firms = profile.workers, len(profile.firms)
    # A member's row holds just those firms, but in an order that means nothing.
    first_choices = lists.items[(lists.entry_ranks() == 1) & ~is_member(market)[lists.owners()]]
    if profile.couples is not None:
        halves = 2 * profile.couples.owners()[:, None] + np.arange(2)
        pairs = firm_pairs(profile)
        is_first = (profile.couples.entry_ranks() == 1)[:, None] & (pairs != UNMATCHED)
        once = sorted_distinct((halves * firms + pairs)[is_first])  # Tied pairs may share a firm.
        first_choices = np.append(first_choices, once % firms)
    return Demand(
        np.bincount(lists.items, minlength=firms), np.bincount(first_choices, minlength=firms)
    )


def cutoffs(market: Market, profile: Profile, assignment: Assignment) -> Ints:
    """For each full firm, its rank of the worker it likes least; `NO_CUTOFF` for the others.

    The rank is `UNLISTED` if the firm holds a worker whom it does not list.
    """
    placed, firms = matched_pairs(assignment)
    ranks = profile.firms.rank_of(firms, placed) if len(placed) else placed
    worst = np.full(len(market.firms), NO_CUTOFF, np.int64)
    np.maximum.at(worst, firms, unlisted_last(ranks))
    return np.where(seats_taken(market, assignment) < market.capacities, NO_CUTOFF, worst)
