"""Reduces ties under `super`, and `independent`, to strict profiles."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from robust_cp.market import Lists, Market, Problem
from robust_cp.market.lists import map_lists
from robust_cp.runtime.deadline import Deadline

Versions = list[Lists]  # of one side's lists

# Up to this many mixes, it is cheaper to link them all than to call on the module `mixes`.
_FEW_MIXES = 4


def strict_profiles(problem: Problem, deadline: Deadline) -> list[tuple[Lists, Lists]]:
    """(workers, firms) lists whose common stable matchings are the robust ones under `super`.

    A pair blocks under `super` exactly when it blocks in one of the four strict profiles that break
    each side's ties forwards or backwards. If `leaves_out_mixes`, the result is incomplete, and the
    module `mixes` must rule out the matchings that are blocked in a mix that was left out.
    """
    broken: dict[int, Versions] = {}

    def strict(lists: Lists) -> Versions:
        if lists.strict:
            return [lists]
        if id(lists) not in broken:
            deadline.check()
            broken[id(lists)] = [break_ties(lists), break_ties(lists, backwards=True)]
        return broken[id(lists)]

    found: list[tuple[Lists, Lists]] = []
    for worker_versions, firm_versions in _mixing_groups(problem):
        workers = [way for lists in worker_versions for way in strict(lists)]
        firms = [way for lists in firm_versions for way in strict(lists)]
        if _has_many_mixes(worker_versions, firm_versions):
            found += [(lists, firms[0]) for lists in workers]
            found += [(workers[0], lists) for lists in firms[1:]]
        else:
            found += product(workers, firms)
    return found


def leaves_out_mixes(problem: Problem) -> bool:
    """Whether `strict_profiles` gives only the mixes in which one side has its first lists."""
    return any(_has_many_mixes(*group) for group in _mixing_groups(problem))


def distinct(versions: Iterable[Lists]) -> Versions:
    """The versions without repeats, in order.

    Profiles that leave a side unchanged share one `Lists` object, so comparing identity is enough.
    """
    return list({id(lists): lists for lists in versions}.values())


def _mixing_groups(problem: Problem) -> list[tuple[Versions, Versions]]:
    """The versions of both sides' lists, in groups within which any two may be mixed.

    Each distinct profile is a group of its own. Under `independent` there is one group of them all.
    """
    profiles = problem.market.profiles
    own = {(id(p.workers), id(p.firms)): ([p.workers], [p.firms]) for p in profiles}
    pooled = distinct(p.workers for p in profiles), distinct(p.firms for p in profiles)
    return [pooled] if problem.independent else list(own.values())


def _has_many_mixes(workers: Versions, firms: Versions) -> bool:
    """Whether both sides have several strict versions, and too many mixes to link them all."""
    worker_ways = sum(1 if lists.strict else 2 for lists in workers)
    firm_ways = sum(1 if lists.strict else 2 for lists in firms)
    return min(worker_ways, firm_ways) > 1 and worker_ways * firm_ways > _FEW_MIXES


def break_ties(lists: Lists, *, backwards: bool = False) -> Lists:
    """Strict lists with each tie in the order in which the agents were named, or its reverse.

    >>> break_ties(Lists.from_rows([[[0, 2], 1]], 3), backwards=True).rows()
    [[2, 0, 1]]
    """
    if lists.strict:
        return lists
    items = lists.canonical
    if backwards:
        tie = lists.entry_ties()
        sizes = np.bincount(tie)
        last = sizes.cumsum() - 1
        first = last - sizes + 1
        items = items[(first + last)[tie] - np.arange(len(items))]  # each tie, mirrored
    return Lists(lists.start, items, lists.others)


def with_ties_broken(market: Market, *, backwards: bool = False) -> Market:
    """The market with every tie broken. Its robust matchings are robust under `weak` as given."""
    broken = partial(break_ties, backwards=backwards)
    profiles = tuple(map_lists(profile, broken) for profile in market.profiles)
    return replace(market, profiles=profiles, expected=None)


def with_ties_drawn(market: Market, seed: int) -> Market:
    """A market of people with every tie broken by lot, alike in all profiles.

    The two of a pair share their lot. So indifference alone makes no cycle in which each person
    prefers the next, and it is such cycles that leave no stable matching.
    """
    numbers = np.random.default_rng(seed).integers(2**31, size=len(market.workers))

    def broken(lists: Lists) -> Lists:
        if lists.strict:
            return lists
        lots = numbers[lists.owners()] * numbers[lists.items] % (2**31 - 1)
        order = np.argsort(lists.entry_ties() * 2**31 + lots, kind="stable")
        return Lists(lists.start, lists.items[order], lists.others)

    profiles = tuple(map_lists(profile, broken) for profile in market.profiles)
    return replace(market, profiles=profiles, expected=None)
