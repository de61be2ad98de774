"""Problems that differ from a given one in a feature, as a careless checker might read it."""

from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from robust_cp.market import Ints, Market, Problem
from robust_cp.market.couples import Couples


def variants(problem: Problem, rng: Random) -> list[Problem]:
    """The problem with a feature removed, or one of its details changed, in a random order."""
    market = problem.market
    markets = [_without(market, feature) for feature in sorted(market.features)]
    if len(market.features) > 1:
        markets.append(_without(market, *market.features))
    if (groups := market.groups) is not None:
        changed = replace(groups, capacities=_one_changed(groups.capacities, rng))
        markets.append(replace(market, groups=changed))
    if market.minimums is not None:
        minimums = np.minimum(_one_changed(np.maximum(market.minimums, 1), rng), market.capacities)
        minimums[minimums == 1] = 0
        markets.append(replace(market, minimums=minimums if minimums.any() else None))
    if (places := market.worker_capacities) is not None:
        markets.append(replace(market, worker_capacities=_one_changed(places, rng)))
    if market.couples is not None:
        markets.append(_with_another_member(market, market.couples, rng))
    problems = [replace(problem, market=other) for other in markets]
    if problem.must_run:
        problems.append(replace(problem, must_run=()))
    idle = [firm for firm in range(len(market.firms)) if firm not in problem.must_run]
    if idle and market.people is None:
        running = sorted((*problem.must_run, rng.choice(idle)))
        problems.append(replace(problem, must_run=tuple(running)))
    return rng.sample(problems, len(problems))


def _without(market: Market, *features: str) -> Market:
    profiles = market.profiles
    with_lists: dict[str, Any] = dict.fromkeys({"groups", "couples"}.intersection(features))
    if with_lists:
        profiles = tuple(replace(profile, **with_lists) for profile in profiles)
    removed: dict[str, Any] = dict.fromkeys(features)
    return replace(market, profiles=profiles, **removed)


def _with_another_member(market: Market, couples: Couples, rng: Random) -> Market:
    """The market in which a couple's member and another worker have exchanged their roles."""
    member = rng.choice(couples.members.ravel().tolist())
    other = rng.choice([worker for worker in range(len(market.workers)) if worker != member])
    renamed = np.arange(len(market.workers))
    renamed[[member, other]] = other, member
    changed = replace(couples, members=renamed[couples.members])
    profiles = tuple(map(changed.with_members_lists, market.profiles))
    return replace(market, couples=changed, profiles=profiles)


def _one_changed(numbers: Ints, rng: Random) -> Ints:
    """A copy in which one number is higher or lower by 1, and none is negative."""
    changed = numbers.copy()
    index = rng.randrange(len(changed))
    changed[index] = abs(changed[index] + rng.choice([-1, 1]))
    return changed
