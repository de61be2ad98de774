"""Picks out the few scenarios that matter, among many profiles or their k * k mixes."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, assert_never

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Lists, Market, Problem, Profile, Ties
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import dispatch
from robust_cp.stability.definition import faults, ranks, scenarios

FEW_SCENARIOS = 9  # So many are solved all at once.
UNLISTED = 2**31 - 1  # the rank of a partner who is not on the list, and of no partner


class Constraint(NamedTuple):
    """In the profile at this position, the pair must not block, nor be matched if unacceptable."""

    profile: int
    worker: int
    firm: int


class Margins(NamedTuple):
    """By how many ranks a newcomer must beat a partner for each of a pair to want the change."""

    worker: int
    firm: int


def blocking_margins(ties: Ties) -> list[Margins]:
    """A pair blocks if both want the change by any one of these."""
    match ties:
        case "super":
            return [Margins(0, 0)]
        case "strong":
            return [Margins(1, 0), Margins(0, 1)]
        case "weak":
            return [Margins(1, 1)]
        case _:
            assert_never(ties)


def scenario_count(problem: Problem) -> int:
    """How many scenarios there are, at most."""
    profiles = problem.market.profiles
    if not problem.independent:
        return len(profiles)
    mixes = len({id(p.workers) for p in profiles}) * len({id(p.firms) for p in profiles})
    return max(len(profiles), mixes)


def with_profiles(problem: Problem, profiles: Iterable[Profile]) -> Problem:
    """The problem of being stable in just these scenarios, with the same filters."""
    market = replace(problem.market, profiles=tuple(profiles), expected=None)
    return replace(problem, market=market, independent=False)


def refuting_scenarios(problem: Problem, deadline: Deadline) -> Problem | None:
    """The first profile and enough other scenarios to leave no matching; None if one is robust."""
    if scenario_count(problem) <= FEW_SCENARIOS:
        found = dispatch.any_matching(problem, deadline)
        return with_profiles(problem, scenarios(problem)) if found is None else None
    chosen = [problem.market.profiles[0]]
    while (found := dispatch.any_matching(with_profiles(problem, chosen), deadline)) is not None:
        # Their number at most doubles, so that there are few rounds and few that are not needed.
        more = list(islice(violated_scenarios(problem, found, deadline), len(chosen)))
        if not more:
            return None
        chosen += more
    return with_profiles(problem, chosen)


def violated_scenarios(
    problem: Problem, assignment: Assignment, deadline: Deadline
) -> Iterator[Profile]:
    """The given profiles in which a matching fails, then a mix for each further blocking pair.

    A pair blocks in some mix when its worker wants it under one list and its firm under one, so
    this takes time linear in the number of profiles.
    """
    market = problem.market
    seen = []
    for profile in market.profiles:
        deadline.check()
        unacceptable, blocking = faults(profile, market.capacities, assignment, problem.ties)
        seen.append(pair_keys(market, *blocking.T))
        if len(unacceptable) or len(blocking):
            yield profile
    if problem.independent:
        keys, mixes = np.concatenate(seen), set[tuple[int, int]]()
        for margins in blocking_margins(problem.ties):
            mixes.update(_mixes_with_further_blocking(market, assignment, margins, keys, deadline))
        for i, j in sorted(mixes):
            one, other = market.profiles[i], market.profiles[j]
            yield Profile(f"{one.name}/{other.name}", one.workers, other.firms)


def _mixes_with_further_blocking(
    market: Market, assignment: Assignment, margins: Margins, seen: Ints, deadline: Deadline
) -> Iterator[tuple[int, int]]:
    """Mixes that show every pair that blocks by these margins, and whose key is not `seen`.

    Each is the position of the workers' lists, and that of the firms'.
    """
    by_workers, by_firms = [], []
    for profile in market.profiles:
        deadline.check()
        wanted_by_workers, wanted_by_firms = _wanted_pairs(market, profile, assignment, margins)
        by_workers.append(wanted_by_workers)
        by_firms.append(wanted_by_firms)
    worker_keys, of_workers = _first_holders(by_workers)
    firm_keys, of_firms = _first_holders(by_firms)
    keys, here, there = np.intersect1d(worker_keys, firm_keys, return_indices=True)
    further = ~np.isin(keys, seen)
    return zip(of_workers[here][further].tolist(), of_firms[there][further].tolist(), strict=True)


def pair_keys(market: Market, workers: Ints, firms: Ints) -> Ints:
    """A number for each pair, rising with the worker and then the firm."""
    return workers.astype(np.int64) * len(market.firms) + firms


def pairs_of(market: Market, keys: Ints) -> tuple[Ints, Ints]:
    """The workers and the firms of these `pair_keys`."""
    return np.divmod(keys, max(1, len(market.firms)))


def _wanted_pairs(
    market: Market, profile: Profile, assignment: Assignment, margins: Margins
) -> tuple[Ints, Ints]:
    """The unmatched pairs for which the worker would change, and those for which the firm would."""
    by_worker, by_firm = (np.where(rank > 0, rank, UNLISTED) for rank in ranks(profile, assignment))
    placed = assignment != UNMATCHED
    held = np.bincount(assignment[placed], minlength=len(market.firms))
    firm_worst = np.where(held < market.capacities, UNLISTED, -1)
    np.maximum.at(firm_worst, assignment[placed], by_firm[placed])

    def wanted(lists: Lists, worst: Ints, margin: int) -> tuple[Ints, Ints]:
        owners = lists.owners()
        better = lists.entry_ranks() + margin <= worst[owners]
        return owners[better], lists.items[better]

    def unmatched(workers: Ints, firms: Ints) -> Ints:
        keys: Ints = pair_keys(market, workers, firms)[assignment[workers] != firms]
        return keys

    firms, suitors = wanted(profile.firms, firm_worst, margins.firm)
    return unmatched(*wanted(profile.workers, by_worker, margins.worker)), unmatched(suitors, firms)


def _first_holders(arrays: list[Ints]) -> tuple[Ints, Ints]:
    """The distinct values, and for each the position of the first array that holds it."""
    values, first = np.unique(np.concatenate(arrays), return_index=True)
    return values, np.repeat(np.arange(len(arrays)), list(map(len, arrays)))[first]
