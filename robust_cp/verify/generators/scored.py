"""Random markets for strong stability. With ties put in at random, most would have no matching.

Here each pair has a score, on a few levels, and both of its agents rank by it. So a tie on one side
meets a tie on the other, and many markets have a strongly stable matching that is not super-stable.
"""

from random import Random

from robust_cp.verify.generators import edits
from robust_cp.verify.generators.draft import FIRM_SIDE, WORKER_SIDE, MarketDraft
from robust_cp.verify.generators.tied_mix import Levels, as_row
from robust_cp.verify.scope import Scope

LARGEST = 6  # workers, unless the scope asks for more


def draft(rng: Random, scope: Scope) -> MarketDraft:
    """A market with about a seat for each worker, of the scope's size, profiles and changes."""
    least = max(2, scope.least_size)
    workers = rng.randint(least, min(scope.size or LARGEST, max(least, LARGEST)))
    firms = workers if scope.one_to_one or rng.random() < 0.4 else rng.randint(least, workers)
    capacities = [1] * firms
    if not scope.one_to_one:
        for _ in range(workers - firms + rng.choice([-1, 0, 0, 0, 1])):
            capacities[rng.randrange(firms)] += 1
    levels, listed = rng.randint(1, 4), rng.choice([1, 1, 0.7])
    direction = rng.choice([-1, -1, 1])  # Opposed lists have many stable matchings.
    first: list[list[Levels]] = [[{} for _ in range(workers)], [{} for _ in range(firms)]]
    for worker in range(workers):
        for firm in range(firms):
            if rng.random() < listed:
                score = first[WORKER_SIDE][worker][firm] = rng.randrange(levels)
                first[FIRM_SIDE][firm][worker] = direction * score
    changing = edits.a_few_agents(rng, workers, firms, scope)
    profiles = []
    for position in range(scope.profiles or rng.choice([1, 1, 2, 2, 3])):
        by_worker, by_firm = (
            [
                as_row(_shifted(rng, own) if position and agent in changing[side] else own)
                for agent, own in enumerate(first[side])
            ]
            for side in (WORKER_SIDE, FIRM_SIDE)
        )
        profiles.append((by_worker, by_firm))
    return MarketDraft(profiles, capacities)


def _shifted(rng: Random, levels: Levels) -> Levels:
    return {other: level + rng.choice([-1, 0, 0, 0, 1]) for other, level in levels.items()}
