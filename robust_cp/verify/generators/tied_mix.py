"""Random markets with large ties, whose weakly stable matchings differ in size.

They are small school districts: short lists, firms of uneven appeal with a few priority classes,
workers with tiers, and about as many seats as workers.

In most of those a bound on the size is tight, so the exact search of a method is never tested. Some
markets are therefore made *awkward*: there are just enough seats, firms favour the workers who have
the most other choices, and every list may change.
"""

from random import Random
from typing import Any

from robust_cp.verify.generators.draft import FIRM_SIDE, WORKER_SIDE, MarketDraft
from robust_cp.verify.generators.edits import some_agents
from robust_cp.verify.scope import Scope

# How often a market has each number of workers.
_SIZE_WEIGHTS = {2: 2, 3: 10, 4: 20, 5: 26, 6: 22, 7: 13, 8: 7}
# These are too large for exhaustive search, so SAT and CP-SAT are their only oracles.
LARGER_SHARE, LARGER_SIZES = 0.06, (12, 40)
AWKWARD_SHARE, AWKWARD_SIZE = 0.4, 8
# The choices for the number of tiers in a worker's list and of classes in a firm's. None is strict.
LEVELS = [(None, 2), (2, 2), (3, 3), (None, 3), (2, None), (2, 4), (1, 3)]

Levels = dict[int, int]  # one agent's list: the level of each agent on it; lower is better


def draft(rng: Random, scope: Scope) -> MarketDraft:
    """A market of the scope's size, capacities, profiles and changes. It may lack ties."""
    awkward = rng.random() < AWKWARD_SHARE
    workers = max(_draw_size(rng, scope, awkward), scope.least_size)
    capacities = _draw_capacities(rng, workers, scope, awkward)
    capacities += [1] * (scope.least_size - len(capacities))
    firms = len(capacities)
    first = _first_profile(rng, workers, firms, awkward)
    changed_workers = workers if awkward else rng.choice([0, 1, 2, 3, workers])
    changed_firms = firms if awkward else rng.choice([0, 0, 1, 2, firms])
    changing = [
        some_agents(rng, workers, changed_workers, scope.changed_workers),
        some_agents(rng, firms, changed_firms, scope.changed_firms),
    ]
    weights = [50, 35, 15] if awkward else [25, 50, 25]
    profile_count = scope.profiles or rng.choices([1, 2, 3], weights)[0]
    profiles = [first]
    for _ in range(profile_count - 1):
        later = [[dict(levels) for levels in side] for side in first]
        for side in (WORKER_SIDE, FIRM_SIDE):
            for agent in changing[side]:
                _change_list(rng, later[side][agent])
        profiles.append(later)
    rows = [
        (list(map(as_row, by_worker)), list(map(as_row, by_firm)))
        for by_worker, by_firm in profiles
    ]
    return MarketDraft(rows, capacities)


def _draw_size(rng: Random, scope: Scope, awkward: bool) -> int:
    if scope.size is None and rng.random() < LARGER_SHARE:
        return rng.randint(*LARGER_SIZES)
    if scope.size is not None and scope.size > max(_SIZE_WEIGHTS) and rng.random() < 0.2:
        return rng.randint(max(_SIZE_WEIGHTS) + 1, scope.size)
    size = AWKWARD_SIZE
    if not awkward:
        size = rng.choices(list(_SIZE_WEIGHTS), list(_SIZE_WEIGHTS.values()))[0]
    return min(size, scope.size or size)


def _draw_capacities(rng: Random, workers: int, scope: Scope, awkward: bool) -> list[int]:
    if scope.one_to_one or rng.random() < (0.1 if awkward else 0.25):
        firms = workers if awkward else max(2, workers + rng.choice([-1, 0, 0, 1]))
        return [1] * min(firms, scope.size or firms)
    most_firms = min(8, max(2, (workers + 2) // 2))
    if awkward:
        firms = max(2, most_firms - 1)
        return [(workers + firm) // firms for firm in range(firms)]
    capacities = [0 if rng.random() < 0.03 else 1 for _ in range(rng.randint(2, most_firms))]
    for _ in range(workers - sum(capacities) + rng.choice([-2, -1, 0, 0, 0, 1])):
        capacities[rng.randrange(len(capacities))] += 1
    return capacities


def _first_profile(rng: Random, workers: int, firms: int, awkward: bool) -> list[list[Levels]]:
    appeal = [rng.lognormvariate(0, 0.0 if awkward else 0.6) for _ in range(firms)]
    lengths = (1, 3, 4) if awkward else rng.choice([(1, 2, 2), (1, 2, 3, 3), (1, 2, 3, 4, 4)])
    tiers, classes = rng.choice(LEVELS[:3] if awkward else LEVELS)
    by_worker = []
    for _ in range(workers):
        wanted = sorted(range(firms), key=lambda firm: rng.expovariate(appeal[firm]))
        by_worker.append(_cut_into_levels(rng, wanted[: rng.choice(lengths)], tiers))
    by_firm = []
    for firm in range(firms):
        listed = []
        for worker in range(workers):
            is_listed = firm in by_worker[worker]
            # Now and then a firm turns an applicant down, or lists a worker who did not apply.
            if rng.random() < 0.03:
                is_listed = not is_listed
            if is_listed:
                listed.append(worker)
        rng.shuffle(listed)
        if awkward:
            listed.sort(key=lambda worker: -len(by_worker[worker]))
        by_firm.append(_cut_into_levels(rng, listed, classes))
    return [by_worker, by_firm]


def _cut_into_levels(rng: Random, order: list[int], levels: int | None) -> Levels:
    """The order cut at random into at most this many ties; strict for None."""
    if levels is None:
        return {other: position for position, other in enumerate(order)}
    return dict(zip(order, sorted(rng.randrange(levels) for _ in order), strict=True))


def _change_list(rng: Random, levels: Levels) -> None:
    """Exchange two entries, move one to another level, or drop one."""
    if len(levels) < 2:
        return
    one, other = rng.sample(list(levels), 2)
    kind = rng.random()
    if kind < 0.55:
        levels[one], levels[other] = levels[other], levels[one]
    elif kind < 0.93:
        levels[one] = levels[other] + rng.choice([-1, 0, 1])
    else:
        del levels[one]


def as_row(levels: Levels) -> list[Any]:
    """The list as ties, the best first."""
    groups: dict[int, list[int]] = {level: [] for level in sorted(set(levels.values()))}
    for other, level in levels.items():
        groups[level].append(other)
    return list(groups.values())
