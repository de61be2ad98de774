"""Which markets of a run are large, and what they are like."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random

from numpy.random import RandomState

from robust_cp.market import Problem
from robust_cp.market.document import Expected
from robust_cp.market.ties import Ties, tie_rule
from robust_cp.verify.generators.large import features, glued, opposed
from robust_cp.verify.scope import Scope

SMALLEST = 50  # workers
# In every `PERIOD` markets, those with the numbers in `WORKERS` are large, with a number of workers
# in the given range. They are the last plain markets of a default run, so that a shorter run
# compiles no loops, and in a default run few processes do.
PERIOD = 1_000
WORKERS = {196: (SMALLEST, 194), 197: (200, 214), 198: (200, 600), 199: (600, 1_995)}
# Among markets with features, this one is large too. It is one of those in a default run.
FEATURE_WORKERS = WORKERS | {292: (SMALLEST, 194)}
_ALWAYS_DENSE = 197  # the number of the market that always has long lists
DENSE_SHARE = 0.3  # the chance that any other has them
GLUED_SHARE = 0.4  # of the markets with rotations
# How often a market has ties under each rule; None is for strict lists.
_RULE_WEIGHTS: dict[Ties | None, int] = {None: 50, "super": 20, "weak": 22, "strong": 8}
_TRIES = 20


def suits(scope: Scope) -> bool:
    """Whether a run within this scope has large markets.

    A few of its markets are large if the scope sets no size, and all are if it asks for large ones.
    """
    return scope.size is None or scope.least_size >= SMALLEST


def draw(
    seed: int,
    index: int,
    scope: Scope,
    ties: Ties | None,
    independent: bool | None,
    wanted: Callable[[Problem], bool],
    feature_sets: Sequence[tuple[str, ...]] = (),
) -> Problem | None:
    """Market number `index` of a seed, if that is a large one. Rules not given are drawn too.

    It has one of the `feature_sets`, if any are given.
    None also if a few tries give none that is in the scope and `wanted`.
    """
    by_number = FEATURE_WORKERS if feature_sets else WORKERS
    sizes = by_number.get(index % PERIOD) if scope.size is None else (scope.least_size, scope.size)
    if sizes is None:
        return None
    rng = Random(f"{seed}/{index}/large")
    for _ in range(_TRIES):
        workers = rng.randint(*sizes)
        if feature_sets:
            terms = rng.choice(feature_sets)
            problem = features.problem(rng, workers, terms, scope, ties, independent)
        else:
            dense = index % PERIOD == _ALWAYS_DENSE or rng.random() < DENSE_SHARE
            problem = _problem(rng, workers, dense, scope, ties, independent)
        if scope.covers(problem.market) and wanted(problem):
            return problem
    return None


def _problem(
    rng: Random,
    workers: int,
    dense: bool,
    scope: Scope,
    ties: Ties | None,
    independent: bool | None,
) -> Problem:
    arrays = RandomState(rng.getrandbits(32))  # Unlike `Generator`, it never changes its stream.
    drawn = rng.choices(list(_RULE_WEIGHTS), list(_RULE_WEIGHTS.values()))[0]
    rule = ties or drawn or "super"
    weights = [50, 40, 10] if rule == "strong" else [15, 65, 20]
    profiles = scope.profiles or rng.choices([1, 2, 3], weights)[0]
    if independent is None:
        independent = profiles > 1 and rng.random() < 0.1
    has_rotations = tie_rule(rule).has_rotations
    if has_rotations and rng.random() < GLUED_SHARE:
        table, count = glued.table(rng, arrays, workers, profiles, (rule, independent), dense)
        market = table.market(arrays, "Made up: small markets, glued together.")
        market = replace(market, expected=Expected(count, None, rule, independent))
    else:
        tied = (drawn is not None or not has_rotations) and scope.allows_ties
        table = opposed.table(rng, arrays, workers, profiles, rule if tied else None, dense)
        market = table.market(arrays, "Made up: opposed lists around a planted matching.")
    return Problem(market, rule, independent)
