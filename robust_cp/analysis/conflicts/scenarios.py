"""Constraints, and the few scenarios that matter among k profiles or their k * k mixes.

A *mix* has the workers' lists of one profile and the firms' lists of another. With `independent`
lists every mix is a scenario. So, where firms have minimums, is any choice of a list for each
member of a coalition, and, with couples, a choice of a list for each firm. Those *further*
scenarios are too many to go through, and are added as they are needed.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from robust_cp.analysis.conflicts.couples import spoiling_choices, three_way_mixes
from robust_cp.market import Assignment, Ints, Market, Pair, Problem, Profile
from robust_cp.market.features import require_support
from robust_cp.market.problem import single_profile_problem
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.solver import dispatch
from robust_cp.stability.definition import (
    Faults,
    WayToBlock,
    faults,
    mix,
    scenarios,
    wanted_pairs,
    ways_to_block,
)
from robust_cp.stability.features import mixed_coalitions

FEW_SCENARIOS = 9  # Up to this many are solved together, and more are added only as needed.


class Constraint(NamedTuple):
    """In the profile at this position, the pair must not block, nor be matched if unacceptable.

    Of two people, `worker` is the earlier. The pair may also stand for a couple's choice.
    """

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
    of_workers = {(id(p.workers), id(p.couples)) for p in profiles}
    of_firms = {(id(p.firms), id(p.groups)) for p in profiles}
    return max(len(profiles), len(of_workers) * len(of_firms))


def has_further_scenarios(problem: Problem) -> bool:
    """Whether there are scenarios beyond those of `scenario_count`."""
    market = problem.market
    has_triples = market.minimums is not None or market.couples is not None
    return problem.independent and has_triples and len(market.profiles) > 1


def further_scenarios(
    problem: Problem, assignment: Assignment, deadline: Deadline
) -> Iterator[Profile]:
    """A scenario for each coalition, or couple's choice, that blocks in no mix of two profiles."""
    for coalition in mixed_coalitions(problem, assignment, deadline):
        yield coalition.scenario(problem.market)
    yield from three_way_mixes(problem, assignment, deadline)


def spoiler_width(market: Market) -> int:
    """What `worker` is multiplied by in the key of a pair that may stand for a couple's choice."""
    return max(1, len(market.firms)) if market.couples is None else (len(market.firms) + 1) ** 2


def spoiler_keys(market: Market, pairs: Ints) -> Ints:
    """A number for each row of a worker and a firm. Without couples it is that of `pair_keys`."""
    return pairs[:, 0].astype(np.int64) * spoiler_width(market) + pairs[:, 1]


def spoilers(problem: Problem, scenario: Profile, assignment: Assignment, found: Faults) -> Ints:
    """The keys of the `faults` that were found in a scenario, and of the couples' faults there."""
    rows = list(found)
    if problem.market.couples is not None:
        rows.append(spoiling_choices(single_profile_problem(problem, scenario), assignment))
    return spoiler_keys(problem.market, np.concatenate(rows))


def with_profiles(problem: Problem, profiles: Iterable[Profile]) -> Problem:
    """The problem of being stable in just these scenarios. It keeps the filters."""
    market = replace(problem.market, profiles=tuple(profiles), expected=None)
    return replace(problem, market=market, independent=False)


def refuting_scenarios(problem: Problem, deadline: Deadline) -> Problem | None:
    """The problem of the first profile and enough other scenarios to leave no matching.

    Returns None if there is a robust matching.
    """
    is_few = scenario_count(problem) <= FEW_SCENARIOS and not has_further_scenarios(problem)
    # A mix gives a person two lists, so no solver takes it as a profile of people.
    if is_few or (problem.independent and problem.market.people is not None):
        found = dispatch.any_matching(problem, deadline)
        return with_profiles(problem, scenarios(problem)) if found is None else None
    chosen = [problem.market.profiles[0]]
    while (found := dispatch.any_matching(with_profiles(problem, chosen), deadline)) is not None:
        # At most doubling the scenarios keeps both the rounds and the needless scenarios few.
        more = list(islice(violated_scenarios(problem, found, deadline), len(chosen)))
        if not more:
            more = list(islice(further_scenarios(problem, found, deadline), len(chosen)))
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

    def keys_in(scenario: Profile) -> Ints:
        found = faults(scenario, market, assignment, problem.ties)
        return spoilers(problem, scenario, assignment, found)

    seen = []
    for profile in paced(market.profiles, deadline):
        seen.append(keys_in(profile))
        if len(seen[-1]):
            yield profile
    if problem.independent and market.features:
        keys = np.concatenate(seen)
        for mixed in paced(islice(scenarios(problem), len(market.profiles), None), deadline):
            found = keys_in(mixed)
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
