"""Metamorphic tests: change a market in a way whose effect is known, and compare the answers.

They need no list of matchings, so they reach markets that the oracles do not.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import mul
from random import Random
from typing import NamedTuple

from robust_cp.market import Market, Problem
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.solver import dispatch, enumeration
from robust_cp.stability.scoring import objective_value
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.documents import COUNTS, LISTED, Document, in_full, names_of, renamed
from robust_cp.verify.generators.large.mix import SMALLEST
from robust_cp.verify.subjects import METAMORPHIC

# Writing out a variant cannot be interrupted, and takes too long past this many entries.
MAX_VARIANT_ENTRIES = 200_000
FEW_MATCHINGS = 5  # Without rotations, counting lists them all, and a union squares their number.
REPEATING, UNION = "repeating a profile", "a disjoint union with itself"


def compare_variants(comparison: Comparison, deadline: Deadline) -> None:
    """Hold `auto` to the same count, optimum or decision on each variant."""
    market, rng = comparison.problem.market, comparison.schedule.rng("variants")
    if market.entries > MAX_VARIANT_ENTRIES:
        return comparison.mark(METAMORPHIC, SKIPPED)
    if not comparison.schedule.large:
        return _compare(comparison, rng, deadline)
    try:
        return _compare(comparison, rng, comparison.deadline(comparison.seconds_left(METAMORPHIC)))
    except TimeLimitError:
        return comparison.mark(METAMORPHIC, SKIPPED)


def _compare(comparison: Comparison, rng: Random, deadline: Deadline) -> None:
    problem = comparison.problem
    changes = list(variants(problem.market, rng))
    if not comparison.schedule.all_variants:
        # The union tests most: it holds a renamed copy, and is sparse where the market is dense.
        changes = [variant for variant in changes if variant[0] == UNION]
    for measure in _measures(comparison):
        original = measure.of(problem, deadline)
        for change, document, copies in changes:
            if measure is _TOTAL_RANK and change == REPEATING:
                continue
            deadline.check()
            found = measure.of(replace(problem, market=Market.from_dict(document)), deadline)
            if found != (due := measure.of_copies(original, copies)):
                detail = f"{change} gives {measure.name} {found} where {due} is due"
                return comparison.add_fault(METAMORPHIC, "invariance", detail)
    return comparison.mark(METAMORPHIC, AGREED)


class _Measure(NamedTuple):
    """A number that a problem has, and what it becomes for a given number of disjoint copies."""

    name: str
    of: Callable[[Problem, Deadline], int]
    of_copies: Callable[[int, int], int]


def _least_total_rank(problem: Problem, deadline: Deadline) -> int:
    best = dispatch.find(problem, deadline, optimal="egalitarian")
    return 0 if best is None else objective_value(problem, best, "egalitarian")


def _decision(problem: Problem, deadline: Deadline) -> int:
    return int(dispatch.any_matching(problem, deadline) is not None)


_COUNT = _Measure("the count", lambda *given: enumeration.total(*given), pow)
_DECISION = _Measure("the decision", _decision, pow)
_TOTAL_RANK = _Measure("the least total rank", _least_total_rank, mul)


def _measures(comparison: Comparison) -> list[_Measure]:
    evidence = comparison.evidence
    if comparison.problem.market.features and evidence.complete and not comparison.schedule.large:
        return [_COUNT if len(evidence.known) <= FEW_MATCHINGS else _DECISION]
    if not comparison.problem.has_rotations:  # Counting would mean listing.
        return [_DECISION]
    # A small market's optimum has been held against the oracles already.
    if len(comparison.problem.market.workers) < SMALLEST:
        return [_COUNT]
    return [_TOTAL_RANK, _COUNT] if comparison.schedule.counts_unlisted else [_TOTAL_RANK]


def variants(market: Market, rng: Random) -> Iterator[tuple[str, Document, int]]:
    """Each change, the changed market, and how many copies of the market it holds."""
    require_support(market, "form", "metamorphic")
    document = in_full(market)
    profiles = [{side: profile[side] for side in LISTED} for profile in document["profiles"]]
    document["profiles"] = profiles  # without their names, since one will be repeated

    def shuffled_copy(prefix: str) -> Document:
        names = {side: names_of(document, side) for side in LISTED}
        shuffled = {side: rng.sample(own, len(own)) for side, own in names.items()}
        return renamed(document, {s: {n: prefix + n for n in own} for s, own in shuffled.items()})

    copy = shuffled_copy("+")
    yield "renaming", copy, 1
    # A plain market with seats is left alone, as it would gain a feature and lose its methods.
    if market.features == {"worker_capacities"} or not (market.features or document["capacities"]):
        swapped = {
            "profiles": [{"workers": p["firms"], "firms": p["workers"]} for p in profiles],
            "capacities": document["worker_capacities"],
            "worker_capacities": document["capacities"],
        }
        yield "swapping the sides", swapped, 1
    yield "reordering the profiles", document | {"profiles": profiles[::-1]}, 1
    yield REPEATING, document | {"profiles": [*profiles, rng.choice(profiles)]}, 1
    other = shuffled_copy("-")
    union = {key: other[key] | copy[key] for key in (*COUNTS, "groups", "couples")}
    pairs = zip(other["profiles"], copy["profiles"], strict=True)
    union["profiles"] = [{side: one[side] | two[side] for side in LISTED} for one, two in pairs]
    yield UNION, union, 2
