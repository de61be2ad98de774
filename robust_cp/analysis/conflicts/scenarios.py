"""Constraints, and the few scenarios that matter among k profiles or their k * k mixes.

A *mix* has the workers' lists of one profile and the firms' lists of another. With `independent`
lists every mix is a scenario. So, where firms have minimums, is any choice of a list for each
member of a coalition. Those are too many to go through, and are added as they are needed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from robust_cp.market import Assignment, Ints, Market, Pair, Problem, Profile
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.solver import dispatch
from robust_cp.stability.definition import (
    WayToBlock,
    faults,
    mix,
    pair_keys,
    scenarios,
    wanted_pairs,
    ways_to_block,
)
from robust_cp.stability.features import mixed_coalitions

FEW_SCENARIOS = 9  # Up to this many are solved together, and more are added only as needed.


class Constraint(NamedTuple):
    """In the profile at this position, the pair must not block, nor be matched if unacceptable."""

    profile: int
    worker: int
    firm: int


def pairs_in(constraints: Iterable[Constraint]) -> frozenset[Pair]:
    """The pairs that these constraints are about, whatever their profiles."""
    return frozenset((worker, firm) for _, worker, firm in constraints)


def scenario_count(problem: Problem) -> int:
    """How many scenarios there are, at most."""
    profiles = problem.market.profiles
    if not problem.independent:
        return len(profiles)
    of_firms = {(id(p.firms), id(p.groups)) for p in profiles}
    return max(len(profiles), len({id(p.workers) for p in profiles}) * len(of_firms))


def coalitions_can_mix(problem: Problem) -> bool:
    """Whether there are scenarios beyond those of `scenario_count`, for `mixed_coalitions`."""
    market = problem.market
    return problem.independent and market.minimums is not None and len(market.profiles) > 1


def with_profiles(problem: Problem, profiles: Iterable[Profile]) -> Problem:
    """The problem of being stable in just these scenarios. It keeps the filters."""
    market = replace(problem.market, profiles=tuple(profiles), expected=None)
    return replace(problem, market=market, independent=False)


def refuting_scenarios(problem: Problem, deadline: Deadline) -> Problem | None:
    """The problem of the first profile and enough other scenarios to leave no matching.

    Returns None if there is a robust matching.
    """
    if scenario_count(problem) <= FEW_SCENARIOS and not coalitions_can_mix(problem):
        found = dispatch.any_matching(problem, deadline)
        return with_profiles(problem, scenarios(problem)) if found is None else None
    chosen = [problem.market.profiles[0]]
    while (found := dispatch.any_matching(with_profiles(problem, chosen), deadline)) is not None:
        # At most doubling the scenarios keeps both the rounds and the needless scenarios few.
        more = list(islice(violated_scenarios(problem, found, deadline), len(chosen)))
        if not more:
            coalitions = islice(mixed_coalitions(problem, found, deadline), len(chosen))
            more = [coalition.scenario(problem.market) for coalition in coalitions]
        if not more:
            return None
        chosen += more
    return with_profiles(problem, chosen)


def violated_scenarios(
    problem: Problem, assignment: Assignment, deadline: Deadline
) -> Iterator[Profile]:
    """The given profiles in which a matching fails, then a mix for each further blocking pair.

    A pair blocks in some mix when its worker wants it under one list and its firm under one, so
    this takes time linear in the number of profiles. With features, every mix is gone through.
    """
    market = problem.market
    require_support(market, "part", "definition")
    seen = []
    for profile in market.profiles:
        deadline.check()
        unacceptable, blocking = faults(profile, market, assignment, problem.ties)
        seen.append(pair_keys(market, *blocking.T))
        if len(unacceptable) or len(blocking):
            yield profile
    if problem.independent and market.features:
        keys = np.concatenate(seen)
        for mixed in paced(islice(scenarios(problem), len(market.profiles), None), deadline):
            found = pair_keys(market, *faults(mixed, market, assignment, problem.ties).blocking.T)
            if not np.isin(found, keys).all():
                keys = np.union1d(keys, found)
                yield mixed
    elif problem.independent:
        keys, mixes = np.concatenate(seen), set[tuple[int, int]]()
        for way in ways_to_block(problem.ties):
            mixes.update(_mixes_with_further_blocking(market, assignment, way, keys, deadline))
        for i, j in sorted(mixes):
            yield mix(market.profiles[i], market.profiles[j])


def _mixes_with_further_blocking(
    market: Market, assignment: Assignment, way: WayToBlock, seen: Ints, deadline: Deadline
) -> Iterator[tuple[int, int]]:
    """A mix for each pair that blocks in this way in some mix, and whose key is not `seen`.

    A mix is given as the positions of two profiles: that of the workers' lists, and that of the
    firms'.
    """
    by_workers, by_firms = [], []
    for profile in market.profiles:
        deadline.check()
        wanted = wanted_pairs(profile, market.capacities, assignment, way)
        by_workers.append(wanted[0])
        by_firms.append(wanted[1])
    worker_keys, of_workers = _first_occurrences(by_workers)
    firm_keys, of_firms = _first_occurrences(by_firms)
    keys, here, there = np.intersect1d(worker_keys, firm_keys, return_indices=True)
    further = ~np.isin(keys, seen)
    return zip(of_workers[here][further].tolist(), of_firms[there][further].tolist(), strict=True)


def _first_occurrences(arrays: list[Ints]) -> tuple[Ints, Ints]:
    """The distinct values, and for each the position of the first array that holds it."""
    values, first = np.unique(np.concatenate(arrays), return_index=True)
    return values, np.repeat(np.arange(len(arrays)), list(map(len, arrays)))[first]
