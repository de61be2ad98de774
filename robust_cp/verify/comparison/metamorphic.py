"""Metamorphic tests: change a market in a way whose effect is known, and compare the answers.

They need no list of matchings, so they reach markets that the oracles do not.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import mul
from random import Random
from typing import Any, NamedTuple

from robust_cp.market import Market, Problem
from robust_cp.market.features import require_support
from robust_cp.market.objectives import SIDES
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.solver import dispatch, enumeration
from robust_cp.stability.scoring import objective_value
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.generators.large.mix import SMALLEST
from robust_cp.verify.subjects import METAMORPHIC

_Document = dict[str, Any]
# Writing out a variant cannot be interrupted, and takes too long past this many entries.
MAX_VARIANT_ENTRIES = 200_000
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
    if not comparison.problem.has_rotations:  # Counting would mean listing.
        return [_DECISION]
    # A small market's optimum has been held against the oracles already.
    if len(comparison.problem.market.workers) < SMALLEST:
        return [_COUNT]
    return [_TOTAL_RANK, _COUNT] if comparison.schedule.counts_unlisted else [_TOTAL_RANK]


def variants(market: Market, rng: Random) -> Iterator[tuple[str, _Document, int]]:
    """Each change, the changed market, and how many copies of the market it holds."""
    require_support(market, "form", "metamorphic")
    document = market.to_dict(full=True)
    profiles = [{side: profile[side] for side in SIDES} for profile in document["profiles"]]
    seats = document.get("capacities", {})

    def shuffled(lists: _Document) -> _Document:
        return dict(rng.sample(list(lists.items()), len(lists)))

    renamed = [{side: shuffled(_with_prefix(p[side])) for side in SIDES} for p in profiles]
    renamed_seats = {"+" + firm: capacity for firm, capacity in seats.items()}
    yield "renaming", {"profiles": renamed, "capacities": renamed_seats}, 1
    if not seats:
        swapped = [{"workers": p["firms"], "firms": p["workers"]} for p in profiles]
        yield "swapping the sides", {"profiles": swapped}, 1
    yield "reordering the profiles", {"profiles": profiles[::-1], "capacities": seats}, 1
    repeated = [*profiles, rng.choice(profiles)]
    yield REPEATING, {"profiles": repeated, "capacities": seats}, 1
    union = [
        {side: {**_with_prefix(p[side], "-"), **copy[side]} for side in SIDES}
        for p, copy in zip(profiles, renamed, strict=True)
    ]
    union_seats = {"-" + firm: capacity for firm, capacity in seats.items()} | renamed_seats
    yield UNION, {"profiles": union, "capacities": union_seats}, 2


def _with_prefix(lists: _Document, prefix: str = "+") -> _Document:
    """One side's lists, with the prefix put before every name."""

    def renamed(entry: str | list[str]) -> str | list[str]:
        return prefix + entry if isinstance(entry, str) else [prefix + name for name in entry]

    return {prefix + agent: list(map(renamed, row)) for agent, row in lists.items()}
