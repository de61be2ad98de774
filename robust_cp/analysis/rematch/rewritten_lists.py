"""Markets with the same agents, whose lists are rewritten in favour of the holders."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Market, Profile
from robust_cp.market.intakes import UNLISTED, seats_taken
from robust_cp.market.lists import offsets, opens_run
from robust_cp.runtime.deadline import Deadline


def holders_on_top(market: Market, held: Assignment, deadline: Deadline) -> Market:
    """The market in which each firm ranks its holders above all other workers.

    The holders keep the firm's own order, and any whom it did not list come last among them.
    """

    def promote(lists: Lists) -> Lists:
        firm, worker = lists.owners(), lists.items
        is_missing = held != UNMATCHED
        is_missing[worker[held[worker] == firm]] = False
        missing = np.flatnonzero(is_missing)
        firm, worker = np.concatenate([firm, held[missing]]), np.concatenate([worker, missing])
        # The unlisted holders get distinct ranks, so that strict lists stay strict.
        rank = np.concatenate([lists.entry_ranks(), UNLISTED + missing])
        is_rival = held[worker] != firm
        rank[is_rival] += 2 * UNLISTED
        order = np.argsort(2 * firm + is_rival, kind="stable")
        return _lists_like(lists, firm[order], worker[order], rank[order])

    return _with_lists(market, lambda lists: lists, promote, deadline)


def what_is_left(market: Market, fixed: Assignment, deadline: Deadline) -> Market:
    """The market of the free seats and the unplaced workers.

    The workers in `fixed` stay in it with empty lists, so that everyone keeps the same index.
    """
    stays = fixed != UNMATCHED

    def without_those_who_stay(lists: Lists, worker_of_entry: Ints) -> Lists:
        kept = ~stays[worker_of_entry]
        return _lists_like(
            lists, lists.owners()[kept], lists.items[kept], lists.entry_ranks()[kept]
        )

    rest = _with_lists(
        market,
        lambda lists: without_those_who_stay(lists, lists.owners()),
        lambda lists: without_those_who_stay(lists, lists.items),
        deadline,
    )
    taken = seats_taken(market, fixed)
    return replace(rest, capacities=market.capacities - taken)


def ties_broken_for_holders(market: Market, held: Assignment, deadline: Deadline) -> Market:
    """A strict market in which no tie gives a holder, or its firm, a reason to change.

    Within a tie a firm puts its holders first and the unplaced next, since they need not move.
    """

    def broken(lists: Lists, within_tie: Ints) -> Lists:
        order = np.lexsort((lists.items, within_tie, lists.entry_ties()))
        return Lists(lists.start, lists.items[order], lists.others)

    def of_workers(lists: Lists) -> Lists:
        return broken(lists, np.where(held[lists.owners()] == lists.items, 0, 1))

    def of_firms(lists: Lists) -> Lists:
        old = held[lists.items]
        return broken(lists, np.select([old == lists.owners(), old == UNMATCHED], [0, 1], 2))

    return _with_lists(market, of_workers, of_firms, deadline)


def _with_lists(
    market: Market,
    of_workers: Callable[[Lists], Lists],
    of_firms: Callable[[Lists], Lists],
    deadline: Deadline,
) -> Market:
    """The market with each side's lists rewritten. Lists that profiles shared are still shared."""

    def rewritten(versions: list[Lists], rewrite: Callable[[Lists], Lists]) -> list[Lists]:
        done: dict[int, Lists] = {}
        for lists in versions:
            deadline.check()
            if id(lists) not in done:
                done[id(lists)] = rewrite(lists)
        return [done[id(lists)] for lists in versions]

    names = [profile.name for profile in market.profiles]
    workers = rewritten([profile.workers for profile in market.profiles], of_workers)
    firms = rewritten([profile.firms for profile in market.profiles], of_firms)
    return replace(market, profiles=tuple(map(Profile, names, workers, firms)), expected=None)


def _lists_like(old: Lists, owner: Ints, items: Ints, rank: Ints) -> Lists:
    """Lists for the same agents, from entries sorted by owner and rank. Ranks may have gaps."""
    start = offsets(np.bincount(owner, minlength=len(old)))
    ties_so_far = np.cumsum(opens_run(rank))
    return Lists(start, items, old.others, 1 + ties_so_far - ties_so_far[start[owner]])
