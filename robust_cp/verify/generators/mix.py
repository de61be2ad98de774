"""The default mix of random markets, aimed at the places where bugs live.

Two independent uniform profiles nearly never share a stable matching, and small changes nearly
never give a contested pair. So most markets here are opposed or built from blocks.
"""

from collections.abc import Callable, Iterable
from random import Random

from robust_cp.lattice.rotations import rotations
from robust_cp.market import Problem
from robust_cp.market.ties import Ties
from robust_cp.verify.generators import blocks, edits, tied_mix
from robust_cp.verify.generators.cultures import CULTURES, first_profile
from robust_cp.verify.generators.draft import FIRM_SIDE, WORKER_SIDE, MarketDraft
from robust_cp.verify.scope import Scope, parse

_SIZE_WEIGHTS = {1: 1, 2: 5, 3: 20, 4: 34, 5: 22, 6: 14, 7: 2, 8: 2}
LARGE_SHARE, LARGEST = 0.004, 24


def draw(
    seed: int,
    index: int,
    only: str | Iterable[str] | Scope | None = None,
    ties: Ties | None = None,
    independent: bool | None = None,
    wanted: Callable[[Problem], bool] = lambda problem: True,
    *,
    large_ties: float = 0.0,
    always_tied: bool = False,
) -> Problem:
    """Market number `index` of a seed. Rules that are not given are drawn too.

    `large_ties` is the chance that it comes from `tied_mix`, whose markets can have too many
    matchings to list. With `always_tied` it has a tie, if the scope allows one.
    """
    scope = parse(only)
    rng = Random(f"{seed}/{index}")
    if scope.strict or scope.classic or scope.size == 1:
        large_ties, always_tied = 0.0, False
    while True:
        district = large_ties > 0 and rng.random() < large_ties
        draft = tied_mix.draft(rng, scope) if district else _draft(rng, scope, always_tied)
        market = draft.market()
        if always_tied and market.strict:
            continue
        weak = rng.random() < (0.9 if district else 0.5) and not market.strict
        mixed = rng.random() < (0.2 if district else 0.08) and len(market.profiles) > 1
        rule = ties or ("weak" if weak else "super")
        problem = Problem(market, rule, mixed if independent is None else independent)
        if scope.covers(market) and wanted(problem):
            return problem


def _draft(rng: Random, scope: Scope, tied: bool) -> MarketDraft:
    size = rng.choices(list(_SIZE_WEIGHTS), list(_SIZE_WEIGHTS.values()))[0]
    if rng.random() < (
        LARGE_SHARE if scope.size is None else 0.2 * (scope.size > max(_SIZE_WEIGHTS))
    ):
        size = rng.randint(max(_SIZE_WEIGHTS) + 1, scope.size or LARGEST)
    size = min(size, scope.size or size)
    profiles = scope.profiles or rng.choices([1, 2, 3, 4], [8, 68, 21, 3])[0]
    classic = scope.classic or (not tied and rng.random() < 0.5)
    seats = not (classic or scope.one_to_one) and rng.random() < 0.5
    if size > 3 and not seats and rng.random() < 0.05:
        draft = _around_a_matching(rng, size, profiles)
    elif size > 1 and rng.random() < 0.36:
        draft = _from_blocks(rng, size, profiles, classic, seats)
    else:
        draft = _from_culture(rng, size, profiles, classic, seats, scope)
    edits.relabel(rng, draft)
    if not classic:
        drop = rng.choice([0, 0, 0.05, 0.2])
        # Weakly stable matchings are too many to list in a large market.
        chances = [0.1, 0.2, 0.5] if tied else [0, 0, 0, 0.1, 0.2, 0.5]
        tie = 0 if scope.strict or size > max(_SIZE_WEIGHTS) else rng.choice(chances)
        edits.roughen(rng, draft, drop, tie)
    for side, most in ((WORKER_SIDE, scope.changed_workers), (FIRM_SIDE, scope.changed_firms)):
        if most is not None:
            edits.limit_changes(rng, draft, side, most)
    return draft


def _around_a_matching(rng: Random, size: int, profiles: int) -> MarketDraft:
    """Robust in the middle of every lattice, where a solver that tries the ends finds nothing."""
    draft = first_profile(rng, "opposed", size, size, spread=0.1)
    market = draft.market()
    walk = rotations(market.profiles[0].workers, market.profiles[0].firms, market.capacities)
    middle = walk.matching(range(len(walk) // 2)).tolist()
    for _ in range(profiles - 1):
        edits.add_renamed_profile(rng, draft, middle)
    return draft


def _from_blocks(rng: Random, size: int, profiles: int, classic: bool, seats: bool) -> MarketDraft:
    size = min(size, 5) if seats and size <= max(_SIZE_WEIGHTS) else size
    complete = classic or rng.random() < 0.3
    density = rng.choice([0.3, 0.6, 0.9] if size <= max(_SIZE_WEIGHTS) else [0.1, 0.3])
    draft = blocks.random_blocks(rng, size, profiles, complete=complete, density=density)
    if seats:
        first_block = range(size if size <= 3 else 2)
        edits.add_twins(draft, first_block, first_block)
    if rng.random() < 0.3:  # One-sided changes on a lattice with many rules.
        edits.limit_changes(
            rng, draft, rng.choice([WORKER_SIDE, FIRM_SIDE]), rng.choice([0, 1, 1, 2])
        )
    return draft


def _from_culture(
    rng: Random, size: int, profiles: int, classic: bool, seats: bool, scope: Scope
) -> MarketDraft:
    culture = rng.choice([*CULTURES, *["opposed"] * 8, "uniform", "xor", "cyclic"])
    workers = firms = size
    if seats:
        workers, firms = min(size + 2, max(size, 7)), rng.randint((size + 2) // 3, (size + 3) // 2)
    elif not classic:
        firms = max(1, size + rng.choice([-1, 0, 0, 0, 1]))
    short = not classic and rng.random() < 0.2
    choices = rng.randint(1, 3) if short else None
    spread = rng.choice([0.1, 0.3, 0.6])
    draft = first_profile(rng, culture, workers, firms, choices=choices, spread=spread)
    if seats:
        draft.capacities = [0 if rng.random() < 0.08 else 1 for _ in range(firms)]
        for _ in range(workers - sum(draft.capacities) + rng.choice([-1, 0, 0, 0, 0, 1])):
            draft.capacities[rng.randrange(firms)] += 1

    def changing() -> list[list[int]]:
        many = size + 2
        numbers = rng.sample(
            rng.choice([(0, 1), (0, many), (1, 1), (1, many), (2, 2), (many,) * 2]), 2
        )
        caps = (scope.changed_workers, scope.changed_firms)
        return [
            rng.sample(range(total), min(total, number, number if most is None else most))
            for total, number, most in zip((workers, firms), numbers, caps, strict=True)
        ]

    agents = changing()
    for _ in range(profiles - 1):
        change = rng.choice(["swap", "swap", "shift", "reshuffle"])
        edits.add_changed_profile(rng, draft, agents, change)
        if rng.random() < 0.25:
            agents = changing()
    return draft
