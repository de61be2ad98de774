"""Warnings about a market that was read: one-sided entries, and nobody who can be placed."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Ints, Market, Profile
from robust_cp.market.groups import Groups
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import counted, show
from robust_cp.runtime.words import worded

_SAMPLED = 20  # entries, of which one nearly always shows that someone can be placed


def one_sided_note(market: Market, deadline: Deadline) -> str | None:
    """The note about one-sided entries, if there are any. One in several profiles counts once."""
    keys: Ints = np.zeros(0, np.int32)
    for profile in paced(market.profiles, deadline):
        found = _one_sided_keys(profile, deadline)
        if market.groups is not None:
            found = _with_groups(found, profile, market.groups)
        if len(found):
            keys = np.sort(np.concatenate([keys, found]), kind="stable")  # two sorted runs
            keys = keys[np.append(True, keys[1:] != keys[:-1])]
    if market.people is not None:  # Each entry stands on both sides.
        keys = keys[keys % 2 == 0]
    if not len(keys):
        return None
    pair, by_firm = divmod(int(keys[0]), 2)
    worker, firm = divmod(pair, len(market.firms))
    lister = worded("worker {name}", name=show(market.workers[worker]))
    listed = worded("firm {name}", name=show(market.firms[firm]))
    if market.people is not None:
        listed = show(market.firms[firm])
    if by_firm:
        lister, listed = listed, lister
    has_group = not by_firm and market.groups is not None and market.groups.has_list.any()
    return (
        f"{counted(len(keys), 'one-sided entry', 'one-sided entries')}, such as {lister} "
        f"listing {listed} without being listed back{' by it and its group' * bool(has_group)}. "
        "Such a pair can neither be matched nor block."
    )


def _one_sided_keys(profile: Profile, deadline: Deadline) -> Ints:
    """A sorted key for each one-sided entry.

    An entry's key is twice the number of its pair, plus 1 if it is the firm that lists the worker.
    So after sorting, the two entries of a mutual pair are neighbours that differ in the last bit.
    """
    workers, firms = profile.workers, profile.firms
    if workers.complete and firms.complete:
        return np.zeros(0, np.int64)
    dtype: Any = np.int32 if len(workers) * len(firms) < 2**30 else np.int64
    stride = 2 * len(firms)
    keys: Ints = np.concatenate(
        [
            np.repeat(np.arange(len(workers), dtype=dtype) * stride, workers.lengths)
            + workers.items.astype(dtype) * 2,
            np.repeat(np.arange(len(firms), dtype=dtype) * 2 + 1, firms.lengths)
            + firms.items.astype(dtype) * stride,
        ]
    )
    deadline.check()
    keys.sort()
    deadline.check()
    mutual = (keys[1:] ^ keys[:-1]) == 1
    one_sided = np.ones(len(keys), bool)
    one_sided[1:] &= ~mutual
    one_sided[:-1] &= ~mutual
    return keys[one_sided]


def _with_groups(keys: Ints, profile: Profile, groups: Groups) -> Ints:
    """The keys, with the pairs that only a group does not list.

    A group's list is for all of its firms, so it is no fault that a firm's copy has more.
    """
    is_copied = (keys % 2 == 1) & groups.shares_list(profile)[
        keys // 2 % max(len(profile.firms), 1)
    ]
    pairs = _mutual_pairs(profile)
    return np.union1d(keys[~is_copied], 2 * pairs[~_suit_groups(pairs, profile, groups)])


def _suit_groups(pairs: Ints, profile: Profile, groups: Groups) -> NDArray[np.bool_]:
    """For each pair, whether the firm's group, if it has one, accepts the worker."""
    assert profile.groups is not None
    workers, firms = np.divmod(pairs, max(len(profile.firms), 1))
    owners, size = groups.of_firm[firms], len(profile.workers)
    listed = profile.groups.owners() * size + profile.groups.items
    has_list = groups.by_firm(groups.has_list, False)[firms]
    return np.where(has_list, np.isin(owners * size + workers, listed), True)


def unplaceable_note(market: Market, deadline: Deadline) -> str | None:
    """The note, if no pair is acceptable in every profile at a firm with a seat."""
    if market.people is not None:
        mutual = (_mutual_pairs(profile) for profile in paced(market.profiles, deadline))
        if _sample_has_a_usable_pair(market, deadline) or len(reduce(np.intersect1d, mutual)):
            return None
        where = " in every profile" * (len(market.profiles) > 1)
        return worded(f"Nobody can be paired: no two workers list each other{where}.")
    is_usable = not market.features and _sample_has_a_usable_pair(market, deadline)
    cause = None if is_usable else _why_unplaceable(market, deadline)
    return cause and f"Nobody can be placed: {cause}"


def _sample_has_a_usable_pair(market: Market, deadline: Deadline) -> bool:
    lists = market.profiles[0].workers
    for entry in paced(range(0, len(lists.items), len(lists.items) // _SAMPLED + 1), deadline):
        worker, firm = int(np.searchsorted(lists.start, entry, "right")) - 1, lists.items[entry]
        mutual = (
            firm in p.workers.row(worker) and worker in p.firms.row(firm) for p in market.profiles
        )
        if market.capacities[firm] and all(mutual):
            return True
    return False


def _why_unplaceable(market: Market, deadline: Deadline) -> str | None:
    if not len(market.workers) or not len(market.firms):
        return worded("there are no firms." if len(market.workers) else "there are no workers.")
    common: Ints | None = None
    for profile in paced(market.profiles, deadline):
        where = f"in profile {show(profile.name)}, " if len(market.profiles) > 1 else ""
        if not len(profile.workers.items):
            return where + worded("no worker lists a firm. Give the workers their choices.")
        pairs = _mutual_pairs(profile)
        if not len(pairs):
            listed = "a worker who lists it" if len(profile.firms.items) else "anyone"
            return where + worded(
                f"no firm lists {listed}. With --unranked last, a firm takes any who apply."
            )
        if market.groups is not None:
            pairs = pairs[_suit_groups(pairs, profile, market.groups)]
            if not len(pairs):
                return where + worded("no group lists a worker who could join one of its firms.")
        common = pairs if common is None else np.intersect1d(common, pairs, assume_unique=True)
    if common is None or not len(common):
        return worded("no worker and firm list each other in every profile. Try one profile alone.")
    workers, firms = np.divmod(common, len(market.firms))
    has_room = market.capacities[firms] > 0
    if not has_room.any():
        return worded("every firm that could take a worker has 0 seats. --capacities gives more.")
    if market.groups is not None:
        has_room &= market.groups.by_firm(market.groups.capacities > 0, True)[firms]
    if market.worker_capacities is not None:
        has_room &= market.worker_capacities[workers] > 0
    if has_room.any():
        return None
    return f"every {'group' if market.groups else worded('worker')} in question has capacity 0."


def _mutual_pairs(profile: Profile) -> Ints:
    """The pairs that list each other, each as the number worker * firms + firm."""
    workers, firms = profile.workers, profile.firms
    by_workers = workers.owners() * len(firms) + workers.items
    by_firms = firms.items.astype(np.int64) * len(firms) + firms.owners()
    return np.intersect1d(by_workers, by_firms, assume_unique=True)
