"""Repairs a draft's lists and seats so that it lies within a scope.

Drawing markets until one happens to fit could take for ever.
"""

from collections.abc import Container, Sequence
from random import Random
from typing import Any

from robust_cp.verify.generators.draft import (
    FIRM_SIDE,
    OTHER_SIDE,
    WORKER_SIDE,
    MarketDraft,
    flat,
)
from robust_cp.verify.scope import Scope


def fit(rng: Random, draft: MarketDraft, scope: Scope) -> None:
    """Make the draft meet the scope's terms on complete, mutual and empty lists, and closed firms.

    The repairs keep it within the scope's `type`.
    """
    halves = {WORKER_SIDE: scope.complete_workers, FIRM_SIDE: scope.complete_firms}
    sides = [side for side, wanted in halves.items() if wanted]
    if scope.complete or (sides and scope.mutual):
        complete(draft)
    elif sides:
        complete(draft, sides)
    elif scope.mutual:
        limited = (scope.changed_workers, scope.changed_firms) != (None, None)
        _drop_one_sided(draft, in_every_profile=limited)
    if scope.nonempty:
        _fill_empty_lists(rng, draft)
    if scope.no_closed_firms:
        draft.capacities = [max(1, capacity) for capacity in draft.capacities]


def complete(draft: MarketDraft, sides: Sequence[int] = (WORKER_SIDE, FIRM_SIDE)) -> None:
    """Put at the end of each list of these sides whoever is not on it."""
    for profile in draft.profiles:
        for side in sides:
            everyone = set(range(len(profile[OTHER_SIDE[side]])))
            for row in profile[side]:
                row += sorted(everyone.difference(flat(row)))


def add_entry(draft: MarketDraft, side: int, agent: int, other: int) -> None:
    """Append `other` to the agent's list in each profile where it is not listed yet."""
    for profile in draft.profiles:
        if other not in flat(profile[side][agent]):
            profile[side][agent].append(other)


def without(row: list[Any], gone: Container[Any]) -> list[Any]:
    """The list without these agents, be they numbers or names."""
    groups = ([other for other in flat([entry]) if other not in gone] for entry in row)
    return [group if len(group) > 1 else group[0] for group in groups if group]


def _drop_one_sided(draft: MarketDraft, in_every_profile: bool) -> None:
    """Drop the pairs that only one of their agents lists.

    With `in_every_profile`, a pair that is one-sided anywhere is dropped everywhere, so an agent
    whose lists were equal across profiles still has equal lists.
    """
    one_sided = []
    for by_worker, by_firm in draft.profiles:
        wanted = {(worker, firm) for worker, row in enumerate(by_worker) for firm in flat(row)}
        offered = {(worker, firm) for firm, row in enumerate(by_firm) for worker in flat(row)}
        one_sided.append(wanted ^ offered)
    if in_every_profile:
        one_sided = [set().union(*one_sided)] * len(one_sided)
    for (by_worker, by_firm), pairs in zip(draft.profiles, one_sided, strict=True):
        for worker, firm in pairs:
            by_worker[worker] = without(by_worker[worker], {firm})
            by_firm[firm] = without(by_firm[firm], {worker})


def _fill_empty_lists(rng: Random, draft: MarketDraft) -> None:
    """Give each agent that has an empty list a partner who lists it back."""
    for side in (WORKER_SIDE, FIRM_SIDE):
        others = len(draft.profiles[0][OTHER_SIDE[side]])
        for agent in range(len(draft.profiles[0][side])):
            if not all(profile[side][agent] for profile in draft.profiles):
                other = rng.randrange(others)
                add_entry(draft, side, agent, other)
                add_entry(draft, OTHER_SIDE[side], other, agent)
