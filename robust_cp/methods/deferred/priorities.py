"""The two orders of the pairs that deferred acceptance needs: the workers' and the groups'."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import numpy as np

from robust_cp.market import Ints
from robust_cp.methods.deferred.pairs import Mask, Pairs, Ranks


def first_profile_orders(pairs: Pairs, usable: Mask) -> tuple[Ints, Ints]:
    """These pairs worker by worker, and in the groups' order. Ties go by the agents' positions."""
    ranks = pairs.ranks[0]
    (used,) = (usable & (ranks.worker > 0)).nonzero()
    by_workers = used[np.lexsort((ranks.worker[used], pairs.worker[used]))]
    return by_workers, by_workers[np.argsort(priorities(pairs, ranks)[by_workers], kind="stable")]


def priorities(pairs: Pairs, ranks: Ranks) -> Ints:
    """By pair, the rank by which its group chooses among workers.

    A group with no list gets one that agrees with all its firms' lists, as when they rank by one
    order of merit. What is stable with that list is stable without it. If the firms of some group
    contradict each other, each firm's own ranks are used, and the result may not be stable.
    """
    (listless,) = (~pairs.has_list[pairs.group] & (ranks.firm > 0)).nonzero()
    if not len(listless):
        return ranks.group
    applications = pairs.application[listless].tolist()
    # Each worker comes after its tie in each list, and each tie after the workers of the one above.
    after: dict[object, list[object]] = defaultdict(list)
    firm, rank = pairs.firm[listless], ranks.firm[listless]
    ties = np.unique(firm * (int(rank.max()) + 1) + rank, return_inverse=True)[1].tolist()
    for application, own_firm, tie in zip(applications, firm.tolist(), ties, strict=True):
        after[application].append((own_firm, tie))
        after[own_firm, tie + 1].append(application)
    priority = ranks.group.copy()
    try:
        depth = _depths(after)
        priority[listless] = [depth[application] for application in applications]
    except CycleError:
        priority[listless] = rank
    return priority


def _depths(after: dict[object, list[object]]) -> dict[object, int]:
    """For each node of a graph without cycles, the length of the longest path that leads to it."""
    depth: dict[object, int] = {}
    for node in TopologicalSorter(after).static_order():
        depth[node] = max((depth[earlier] + 1 for earlier in after.get(node, ())), default=0)
    return depth
