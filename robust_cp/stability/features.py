"""What blocks in a market with features: groups, minimums, or several places for a worker.

Each acceptable pair that is not matched gets two *gains*, one for the worker and one for the firm.
A gain is 1 if that side would be better off with the pair, 0 if it would not care, and -1 if it
would lose or could not take the pair at all. The rule for ties says which gains block. At a closed
firm such a pair is only a *suitor*, and it takes enough suitors together to block.
"""

from collections.abc import Iterator
from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Assignment, Ints, Market, Problem, Profile, Ties
from robust_cp.market.assignments import holds, matched_pairs
from robust_cp.market.groups import NO_GROUP, Groups
from robust_cp.market.intakes import (
    UNLISTED,
    is_closed,
    seats_taken,
    unlisted_last,
    worker_places,
)
from robust_cp.runtime.deadline import Deadline


class MixedCoalition(NamedTuple):
    """Workers who would open a closed firm if they held lists from different profiles."""

    firm: int
    workers: Ints
    lists_from: Ints  # for each of the workers, the position of a profile in which it would join
    of_firms: Profile  # has the lists of the firms and the groups

    @property
    def name(self) -> str:
        return f"*/{self.of_firms.name}"

    def scenario(self, market: Market) -> Profile:
        """A scenario in which each of these workers holds such a list."""
        lists = self.of_firms.workers
        for position in np.unique(self.lists_from).tolist():
            workers = self.workers[self.lists_from == position]
            lists = lists.replace(workers, market.profiles[position].workers.take(workers))
        return Profile(self.name, lists, self.of_firms.firms, self.of_firms.groups)


def faults_with_features(
    profile: Profile, market: Market, assignment: Assignment, ties: Ties
) -> tuple[Ints, Ints]:
    """The matched pairs that are unacceptable, and the pairs that block alone or in a coalition.

    Each is an array of (worker, firm) rows in rising order.
    """
    workers, firms = matched_pairs(assignment)
    listed = profile.workers.rank_of(workers, firms) > 0
    unacceptable = ~(listed & is_accepted(profile, market, workers, firms))
    willing = willing_pairs(profile, market, assignment, ties)
    blocking = willing[_can_act(market, assignment, *willing.T)]
    return np.array([workers, firms]).T[unacceptable], blocking


def is_accepted(profile: Profile, market: Market, workers: Ints, firms: Ints) -> NDArray[np.bool_]:
    """For each pair, whether the firm lists the worker, and its group does too if it has a list."""
    accepted = profile.firms.rank_of(firms, workers) > 0
    if market.groups is not None:
        accepted &= ranks_with_groups(profile, market.groups, workers, firms) != UNLISTED
    return accepted


def willing_pairs(profile: Profile, market: Market, assignment: Assignment, ties: Ties) -> Ints:
    """The pairs that block an open firm, and the suitors of the closed ones, as sorted rows."""
    held_by, held_at = matched_pairs(assignment)
    lists = profile.workers
    worker, firm = lists.owners(), lists.items.astype(np.int64)
    worst = _worst(held_by, lists.rank_of(held_by, held_at), len(lists))
    has_room = np.bincount(held_by, minlength=len(lists)) < worker_places(market)
    worker_gain = np.where(has_room[worker], 1, np.sign(worst[worker] - lists.entry_ranks()))

    # Only the pairs that the worker would not lose by are worth looking up.
    kept = (worker_gain >= 0) & ~holds(assignment, worker, firm)
    kept[kept] = is_accepted(profile, market, worker[kept], firm[kept])
    worker, firm, worker_gain = worker[kept], firm[kept], worker_gain[kept]

    worst = _worst(held_at, profile.firms.rank_of(held_at, held_by), len(market.firms))
    firm_gain = np.sign(worst[firm] - profile.firms.rank_of(firm, worker))
    free = (seats_taken(market, assignment) < market.capacities)[firm]
    firm_gain[free] = _gain_at_free_seat(profile, market, assignment, worker[free], firm[free])

    willing = firm_gain >= 0
    match ties:
        case "super":
            pass
        case "strong":
            moves_within = free & _is_insider(market, assignment, worker, firm)
            willing &= (worker_gain > 0) | ((firm_gain > 0) & ~moves_within)
        case "weak":
            willing &= (worker_gain > 0) & (firm_gain > 0)
        case _:
            assert_never(ties)
    worker, firm = worker[willing], firm[willing]
    pairs: Ints = np.array([worker, firm]).T[np.lexsort((firm, worker))]
    return pairs


def mixed_coalitions(
    problem: Problem, assignment: Assignment, deadline: Deadline
) -> Iterator[MixedCoalition]:
    """Under `independent`, the coalitions with a member who is in none in any mix "A/B"."""
    market = problem.market
    if not problem.independent or market.minimums is None:
        return
    closed = is_closed(market, assignment)
    for of_firms in {(id(p.firms), id(p.groups)): p for p in market.profiles[::-1]}.values():
        suitors = []  # rows of a worker, a firm, a profile, and whether it blocks in that mix
        for position, of_workers in enumerate(market.profiles):
            deadline.check()
            scenario = Profile("", of_workers.workers, of_firms.firms, of_firms.groups)
            pairs = willing_pairs(scenario, market, assignment, problem.ties)
            worker, firm = pairs[closed[pairs[:, 1]]].T
            blocks = _can_act(market, assignment, worker, firm)
            suitors.append(np.array([worker, firm, np.full(len(firm), position), blocks]).T)
        rows = np.concatenate(suitors)
        rows = rows[np.argsort(-rows[:, 3], kind="stable")]
        rows = rows[np.unique(rows[:, 0] * len(closed) + rows[:, 1], return_index=True)[1]]
        rows = rows[_can_act(market, assignment, rows[:, 0], rows[:, 1])]
        for firm in np.unique(rows[rows[:, 3] == 0, 1]).tolist():
            members = rows[rows[:, 1] == firm]
            yield MixedCoalition(firm, members[:, 0], members[:, 2], of_firms)


def _can_act(market: Market, assignment: Assignment, worker: Ints, firm: Ints) -> NDArray[np.bool_]:
    """For each willing pair, whether its firm is open, or has enough suitors to open."""
    if market.minimums is None:
        return np.ones(len(worker), bool)
    could_join = np.bincount(firm, minlength=len(market.firms))
    if market.groups is not None:
        # Those who move within the group need no more room in it.
        insiders = firm[_is_insider(market, assignment, worker, firm)]
        room = _group_room(market, market.groups, assignment)
        could_join = np.minimum(could_join, np.bincount(insiders, minlength=len(room)) + room)
        could_join[room < 0] = 0
    can_act: NDArray[np.bool_] = ~is_closed(market, assignment) | (could_join >= market.minimums)
    return can_act[firm]


def _gain_at_free_seat(
    profile: Profile, market: Market, assignment: Assignment, worker: Ints, firm: Ints
) -> Ints:
    """The gain of a firm that has a free seat. If its group has no room, the group decides."""
    if (groups := market.groups) is None:
        return np.ones(len(worker), np.int64)
    held_by, held_at = matched_pairs(assignment)
    # The firms that are in no group count here as one more group, with NO_GROUP as its index.
    held_in, group = groups.of_firm[held_at], groups.of_firm[firm]
    held_rank = ranks_with_groups(profile, groups, held_by, held_at)
    rank = ranks_with_groups(profile, groups, worker, firm)
    insider = _is_insider(market, assignment, worker, firm)
    worst = _worst(held_in, held_rank, len(groups) + 1)
    # An insider is compared with the others, who are all better if it alone is the worst.
    as_bad = np.zeros(len(worst), np.int64)
    np.add.at(as_bad, held_in, held_rank == worst[held_in])
    gain = np.sign(worst[group] - rank)
    gain[insider & (gain == 0) & (as_bad[group] == 1)] = -1
    # A group with no list turns nobody out, and no group turns anyone out for a closed firm.
    gain[(rank == 0) | is_closed(market, assignment)[firm]] = -1
    return np.where(_group_room(market, groups, assignment)[firm] + insider > 0, 1, gain)


def ranks_with_groups(profile: Profile, groups: Groups, workers: Ints, firms: Ints) -> Ints:
    """For each pair, the worker's rank with the firm's group; 0 if there is no such list."""
    assert profile.groups is not None
    group = groups.of_firm[firms]
    asked = groups.by_firm(groups.has_list, False)[firms]
    ranks = np.zeros(len(workers), np.int64)
    ranks[asked] = unlisted_last(profile.groups.rank_of(group[asked], workers[asked]))
    return ranks


def _group_room(market: Market, groups: Groups, assignment: Assignment) -> Ints:
    """For each firm, how many more workers its group can take. Without a group it is very many."""
    room = groups.capacities - groups.totals(seats_taken(market, assignment))
    return groups.by_firm(room, UNLISTED)


def _is_insider(
    market: Market, assignment: Assignment, worker: Ints, firm: Ints
) -> NDArray[np.bool_]:
    """For each pair, whether the worker already has a place in the firm's group."""
    if market.groups is None:
        return np.zeros(len(worker), bool)
    group_of = np.append(market.groups.of_firm, NO_GROUP)  # UNMATCHED picks the last.
    group = group_of[firm]
    inside: NDArray[np.bool_] = (group_of[assignment[worker]] == group) & (group != NO_GROUP)
    return inside


def _worst(agents: Ints, ranks: Ints, size: int) -> Ints:
    """Each agent's worst rank among these partners; 0 if it has none. Unlisted is the worst."""
    worst = np.zeros(size, np.int64)
    np.maximum.at(worst, agents, unlisted_last(ranks))
    return worst
