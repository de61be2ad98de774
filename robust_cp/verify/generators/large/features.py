"""Large markets with groups, minimums or several places, from the families of `generate`."""

from dataclasses import replace
from random import Random

import numpy as np

from robust_cp.market import Market, Problem
from robust_cp.market.ties import TIES, Ties
from robust_cp.verify.generators.families import generate
from robust_cp.verify.scope import Scope

# With minimums even the decision is NP-complete, so such a market is kept to this many workers.
MOST_WITH_MINIMUMS = 120


def problem(
    rng: Random,
    workers: int,
    terms: tuple[str, ...],
    scope: Scope,
    ties: Ties | None,
    independent: bool | None,
) -> Problem:
    """A market with the features that the terms name. Rules not given are drawn too."""
    if "minimums" in terms and scope.size is None:
        workers = min(workers, rng.randint(MOST_WITH_MINIMUMS // 2, MOST_WITH_MINIMUMS))
    tied = scope.allows_ties and rng.random() < 0.5
    rule = ties or rng.choices(TIES, [4 if tied and each == "weak" else 1 for each in TIES])[0]
    profiles = scope.profiles or rng.choice([1, 1, 1, 2])
    draw = _project_scheme if "groups" in terms else _opposed_lists
    market = draw(rng, workers, profiles, rule if tied else None)
    if "places" in terms:
        places = rng.choices(
            [0, 1, 2, 3], [0 if scope.no_closed_firms else 1, 15, 20, 5], k=workers
        )
        seats = market.capacities * rng.choice([1, 2, 2])
        market = replace(market, capacities=seats, worker_capacities=np.array(places))
    if "minimums" in terms:
        share = rng.choice([0.05, 0.2, 1])
        minimums = [2 * (firm == 0 or rng.random() < share) for firm in range(len(market.firms))]
        seats = np.maximum(market.capacities, minimums)
        market = replace(market, capacities=seats, minimums=np.array(minimums))
    if independent is None:
        independent = profiles > 1 and rng.random() < 0.2
    return Problem(market, rule, independent)


def _project_scheme(rng: Random, workers: int, profiles: int, ties: Ties | None) -> Market:
    """With one band, nobody ranks the workers. Few ties leave a matching unless they are weak."""
    return generate(
        "projects",
        workers,
        seed=rng.getrandbits(32),
        profiles=profiles,
        type=(rng.randint(0, 3), rng.randint(0, 1)),
        change="swap",
        choices=rng.choice([2, 3, 4]),
        limit=rng.choice([3, 4, 5]),
        bands=0 if ties is None else rng.choice([1, 2, 5]) if ties == "weak" else 100,
    )


def _opposed_lists(rng: Random, workers: int, profiles: int, ties: Ties | None) -> Market:
    seats = rng.choice([1, 2, 3])
    return generate(
        "opposed",
        workers,
        seed=rng.getrandbits(32),
        firms=workers // seats,
        capacity=seats,
        profiles=profiles,
        type=(rng.randint(0, 2), rng.randint(0, 2)),
        choices=rng.choice([3, 4, 5]),
        spread=0.1,
        tie=0 if ties is None else 0.2 if ties == "weak" else 2 / workers,
    )
