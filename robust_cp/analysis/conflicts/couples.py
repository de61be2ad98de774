"""A couple's *choice*, which is a pair of firms for its two members, in the search for conflicts.

A choice can block, or be held though unacceptable, as a pair can. So it is given the form of one:
its `worker` is the number of workers plus the couple's position, and its `firm` is the code of the
two firms. Constraints, conflicts and costs then need no second case.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Problem, Profile
from robust_cp.market.couples import firm_pairs, joint_lists, pair_codes
from robust_cp.market.intakes import UNLISTED
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.stability.couples import couple_faults, couple_faults_in, ranks_of_members


def as_pair(market: Market, couple: Any, first: Any, second: Any) -> tuple[Any, Any]:
    """One choice, or arrays of them, in the form of a pair."""
    return len(market.workers) + couple, pair_codes(len(market.firms), first, second)


def as_choice(market: Market, worker: int, firm: int) -> tuple[int, int, int] | None:
    """The couple and the two firms that a pair stands for; None for a true pair."""
    if worker < len(market.workers):
        return None
    first, second = divmod(firm, len(market.firms) + 1)
    return worker - len(market.workers), first - 1, second - 1


def members_of(market: Market) -> Ints:
    assert market.couples is not None
    return market.couples.members


def listed_choices(profile: Profile) -> Ints:
    """The entries of the couples' lists, as rows of a couple and two firms."""
    return np.column_stack([joint_lists(profile).owners(), firm_pairs(profile)])


def members_ranks(market: Market, profile: Profile, choices: Ints) -> Ints:
    """For each choice, its two firms' ranks of their members: `UNLISTED`, or 0 for no firm."""
    return ranks_of_members(profile, members_of(market)[choices[:, 0]], choices[:, 1:])


def acceptable_choices(
    market: Market, profiles: Sequence[Profile], *, mixed: bool = False
) -> Ints | None:
    """The choices that some profile accepts or, if `mixed`, some mix; None without couples."""
    if market.couples is None:
        return None
    found = []
    for profile in profiles:
        choices = listed_choices(profile)
        of_firms = profiles if mixed else [profile]
        listed = np.array([members_ranks(market, p, choices) != UNLISTED for p in of_firms])
        # Two firms may hold lists from different profiles, but one firm holds one list.
        by_one, by_two = listed.all(axis=2).any(axis=0), np.all(listed.any(axis=0), axis=1)
        found.append(choices[np.where(choices[:, 1] == choices[:, 2], by_one, by_two)])
    return np.unique(np.concatenate(found), axis=0)


def spoiling_choices(problem: Problem, assignment: Assignment) -> Ints:
    """The choices that block or are unacceptable anywhere, as rows in the form of pairs."""
    found = [rows for _, *both in couple_faults(problem, assignment) for rows in both]
    choices = np.concatenate([np.zeros((0, 3), np.int64), *found])
    return np.column_stack(as_pair(problem.market, *choices.T))


def three_way_mixes(
    problem: Problem, assignment: Assignment, deadline: Deadline
) -> Iterator[Profile]:
    """A scenario for each choice that blocks only if its firms hold different profiles' lists."""
    profiles = {f"{profile.name}/*": profile for profile in problem.market.profiles}
    for name, _, blocking in couple_faults(problem, assignment, deadline):
        for choice in blocking if name in profiles else ():
            second = choice[2:]
            for of_first, of_second in paced(permutations(profiles.values(), 2), deadline):
                firms = of_first.firms.replace(second, of_second.firms.take(second))
                scenario = replace(profiles[name], name=name, firms=firms)
                found = couple_faults_in(scenario, problem.market, assignment, problem.ties)
                if (found.blocking == choice).all(axis=1).any():
                    yield scenario
                    break


def mix_name(market: Market, scenario: Profile, firms: list[int]) -> str:
    """The name of a scenario, or of a plainer mix than "A/*" if that has these firms' lists."""
    given = {profile.name: profile for profile in market.profiles}
    own = scenario.name.removesuffix("/*")
    if scenario.name not in given and own in given:
        firms = [firm for firm in firms if firm != UNMATCHED]
        for profile in (given[own], *market.profiles):
            if not profile.firms.differs(scenario.firms)[firms].any():
                return own if profile.name == own else f"{own}/{profile.name}"
    return scenario.name
