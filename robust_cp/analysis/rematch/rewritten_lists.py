"""Markets with the same agents, whose lists are rewritten in favour of the holders."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Market, Profile
from robust_cp.market.assignments import holds, matched_pairs, places_held
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import UNLISTED, seats_taken, worker_places
from robust_cp.market.lists import all_lists, offsets, opens_run, sorted_distinct
from robust_cp.runtime.deadline import Deadline, paced

Rewrite = Callable[[Lists], Lists]


def holders_on_top(market: Market, held: Assignment, deadline: Deadline) -> Market:
    """The market in which each firm, and each group with a list, ranks its holders above the rest.

    The holders keep the firm's own order, and any whom it did not list come last among them.
    """
    workers, firms = matched_pairs(held)

    def of_firms(lists: Lists) -> Lists:
        return _promoted(lists, firms, workers, holds(held, lists.items, lists.owners()))

    def of_groups(lists: Lists) -> Lists:
        assert market.groups is not None
        group = np.append(market.groups.of_firm, NO_GROUP)[held]  # UNMATCHED picks the last.
        (own,) = np.nonzero(np.append(market.groups.has_list, False)[group])
        return _promoted(lists, group[own], own, group[lists.items] == lists.owners())

    return _with_lists(market, _unchanged, of_firms, of_groups, deadline)


def held_firms_on_top(market: Market, held: Assignment, deadline: Deadline) -> Market:
    """The market in which each holder ranks its own firms above the rest."""

    def of_workers(lists: Lists) -> Lists:
        return _promoted(lists, *matched_pairs(held), holds(held, lists.owners(), lists.items))

    return _with_lists(market, of_workers, _unchanged, _unchanged, deadline)


def with_level_lists(market: Market, chosen: NDArray[np.bool_], deadline: Deadline) -> Market:
    """The market in which these groups, which have no list, tie all whom their firms list.

    Under weak ties that changes nothing, but it gives the holders a list to be at the top of.
    """
    assert market.groups is not None
    group_of, size = market.groups.of_firm, len(market.workers)
    keys = []
    for lists in paced({id(p.firms): p.firms for p in market.profiles}.values(), deadline):
        group = group_of[lists.owners()]
        keys.append((group * size + lists.items)[np.append(chosen, False)[group]])
    group, worker = np.divmod(sorted_distinct(np.concatenate(keys)), size)
    (changed,) = chosen.nonzero()

    def of_groups(lists: Lists) -> Lists:
        level = _lists_like(lists, group, worker, np.ones(len(group), np.int64))
        return lists.replace(changed, level.take(changed))

    groups = replace(market.groups, has_list=market.groups.has_list | chosen)
    return replace(_with_lists(market, _unchanged, _unchanged, of_groups, deadline), groups=groups)


def what_is_left(market: Market, fixed: Assignment, deadline: Deadline) -> Market:
    """The market of the free seats and the free places. A firm in `fixed` must have its minimum.

    A worker with no place left stays in it with an empty list, so everyone keeps the same index.
    """
    places, taken = worker_places(market) - places_held(fixed), seats_taken(market, fixed)

    def kept(lists: Lists, entries: NDArray[np.bool_]) -> Lists:
        columns = lists.owners(), lists.items, lists.entry_ranks()
        return _lists_like(lists, *(column[entries] for column in columns))

    def is_open(worker: Ints, firm: Ints) -> NDArray[np.bool_]:
        return (places[worker] > 0) & ~holds(fixed, worker, firm)

    rest = _with_lists(
        market,
        lambda lists: kept(lists, is_open(lists.owners(), lists.items)),
        lambda lists: kept(lists, is_open(lists.items, lists.owners())),
        lambda lists: kept(lists, places[lists.items] > 0),
        deadline,
    )
    if market.worker_capacities is not None:
        rest = replace(rest, worker_capacities=places)
    if market.minimums is not None:
        minimums = np.where(taken > 0, 0, market.minimums)
        rest = replace(rest, minimums=minimums if minimums.any() else None)
    if (groups := market.groups) is not None:
        room = groups.capacities - groups.totals(taken)
        rest = replace(rest, groups=replace(groups, capacities=room))
    return replace(rest, capacities=market.capacities - taken)


def ties_broken_for_holders(market: Market, held: Assignment, deadline: Deadline) -> Market:
    """A strict market in which no tie gives a holder, or its firm, a reason to change.

    Within a tie a firm puts its holders first and the unplaced next, since they need not move.
    The market must have no features.
    """

    def broken(lists: Lists, within_tie: Ints) -> Lists:
        order = np.lexsort((lists.items, within_tie, lists.entry_ties()))
        return Lists(lists.start, lists.items[order], lists.others)

    def of_workers(lists: Lists) -> Lists:
        return broken(lists, np.where(held[lists.owners()] == lists.items, 0, 1))

    def of_firms(lists: Lists) -> Lists:
        old = held[lists.items]
        return broken(lists, np.select([old == lists.owners(), old == UNMATCHED], [0, 1], 2))

    return _with_lists(market, of_workers, of_firms, _unchanged, deadline)


def _promoted(lists: Lists, agents: Ints, others: Ints, is_own: NDArray[np.bool_]) -> Lists:
    """The lists in which `agents[i]` has `others[i]` on top. `is_own` marks those entries."""
    missing = lists.rank_of(agents, others) == 0
    agents, others = agents[missing], others[missing].astype(np.int64)
    owner, item = np.concatenate([lists.owners(), agents]), np.concatenate([lists.items, others])
    # Those who were not listed get distinct ranks, so that strict lists stay strict.
    rank = np.concatenate([lists.entry_ranks(), UNLISTED + others])
    is_rival = np.concatenate([~is_own, np.zeros(len(others), bool)])
    rank[is_rival] += 2 * UNLISTED
    order = np.argsort(2 * owner + is_rival, kind="stable")
    return _lists_like(lists, owner[order], item[order], rank[order])


def _unchanged(lists: Lists) -> Lists:
    return lists


def _with_lists(
    market: Market, of_workers: Rewrite, of_firms: Rewrite, of_groups: Rewrite, deadline: Deadline
) -> Market:
    """The market with each side's lists rewritten. Lists that profiles shared are still shared."""

    def rewritten(versions: Sequence[Lists], rewrite: Rewrite) -> list[Lists]:
        done: dict[int, Lists] = {}
        for lists in versions:
            deadline.check()
            if id(lists) not in done:
                done[id(lists)] = rewrite(lists)
        return [done[id(lists)] for lists in versions]

    names = [profile.name for profile in market.profiles]
    by_side = zip(*map(all_lists, market.profiles), strict=True)
    sides = map(rewritten, by_side, (of_workers, of_firms, of_groups))
    return replace(market, profiles=tuple(map(Profile, names, *sides)), expected=None)


def _lists_like(old: Lists, owner: Ints, items: Ints, rank: Ints) -> Lists:
    """Lists for the same agents, from entries sorted by owner and rank. Ranks may have gaps."""
    start = offsets(np.bincount(owner, minlength=len(old)))
    ties_so_far = np.cumsum(opens_run(rank))
    return Lists(start, items, old.others, 1 + ties_so_far - ties_so_far[start[owner]])
