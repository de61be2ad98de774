"""The holders whose seats are still there, under today's capacities and minimums."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Assignment, Ints, Lists, Market
from robust_cp.market.assignments import assignment_of, matched_pairs
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import unlisted_last, worker_places
from robust_cp.runtime.deadline import Deadline, paced_in_batches

Mask: TypeAlias = NDArray[np.bool_]  # over the earlier pairs


class _Limit(NamedTuple):
    """One side's limits. `agent` and `partner` are the two ends of each earlier pair."""

    agent: Ints
    partner: Ints
    most: Ints  # by agent
    lists: Iterable[Lists]  # by profile


def seats_kept(
    market: Market, held: Assignment, deadline: Deadline
) -> tuple[Assignment, Assignment]:
    """The earlier pairs that still fit: at firms that have their minimum, and at those that do not.

    A firm with too few seats keeps those whom it ranks highest in the first profile, and the later
    profiles break ties, in turn. So does a group, and a worker with too few places. A group with no
    list keeps those who come first in the market.
    """
    worker, firm = matched_pairs(held)
    limits = [_Limit(firm, worker, market.capacities, [p.firms for p in market.profiles])]
    if market.worker_capacities is not None:
        lists = [profile.workers for profile in market.profiles]
        limits.append(_Limit(worker, firm, worker_places(market), lists))
    if market.groups is not None:
        lists = [profile.groups for profile in market.profiles if profile.groups is not None]
        limits.append(_Limit(market.groups.of_firm[firm], worker, market.groups.capacities, lists))

    def is_short(kept: Mask) -> Mask:
        if market.minimums is None:
            return np.zeros(len(firm), bool)
        return (np.bincount(firm[kept], minlength=len(market.firms)) < market.minimums)[firm]

    # A pair at a firm that falls short must not use up room that a pair at an open firm needs.
    claims = ~is_short(np.ones(len(firm), bool))
    while True:
        kept = claims.copy()
        for limit in limits:
            kept[_surplus(limit, kept, deadline)] = False
        if market.worker_capacities is not None:
            _restore(limits, kept, claims, deadline)
        if not (falling_short := claims & is_short(kept)).any():
            break
        claims &= ~falling_short
    _restore(limits, kept, ~claims, deadline)
    short = is_short(kept)
    enough, too_few = kept & ~short, kept & short
    return (
        assignment_of(market, worker[enough], firm[enough]),
        assignment_of(market, worker[too_few], firm[too_few]),
    )


def _best_first(limit: _Limit, pairs: Ints, deadline: Deadline) -> Ints:
    """These pairs by agent, and for each agent in the order of its lists."""
    agent, partner = limit.agent[pairs], limit.partner[pairs]
    versions = paced_in_batches(limit.lists, deadline)
    ranks = [unlisted_last(lists.rank_of(agent, partner)) for lists in versions]
    return pairs[np.lexsort((*reversed(ranks), agent))]


def _surplus(limit: _Limit, kept: Mask, deadline: Deadline) -> Ints:
    """Of the pairs that are kept so far, those that their agent has no room for."""
    (pairs,) = np.nonzero(kept & (limit.agent != NO_GROUP))
    too_many = np.bincount(limit.agent[pairs], minlength=len(limit.most)) > limit.most
    pairs = _best_first(limit, pairs[too_many[limit.agent[pairs]]], deadline)
    agent = limit.agent[pairs]
    ahead = np.arange(len(agent)) - np.searchsorted(agent, agent)
    surplus: Ints = pairs[ahead >= limit.most[agent]]
    return surplus


def _restore(limits: list[_Limit], kept: Mask, among: Mask, deadline: Deadline) -> None:
    """Keep those of these pairs for which there is room, firm by firm."""
    room = [
        most - np.bincount(agent[kept & (agent != NO_GROUP)], minlength=len(most))
        for agent, _, most, _ in limits
    ]
    pairs = _best_first(limits[0], np.flatnonzero(among & ~kept), deadline)
    for pair in paced_in_batches(pairs, deadline):
        ends = [
            (left, limit.agent[pair])
            for left, limit in zip(room, limits, strict=True)
            if limit.agent[pair] != NO_GROUP
        ]
        kept[pair] = all(left[agent] > 0 for left, agent in ends)
        for left, agent in ends:
            left[agent] -= kept[pair]
