"""Checks that need no list of matchings: changes to a market whose effect is known."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any

from robust_cp import listing, solving
from robust_cp.deadline import Deadline
from robust_cp.errors import TimeLimitError
from robust_cp.market import Market
from robust_cp.market.objectives import SIDES
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.plan import METAMORPHIC

_Document = dict[str, Any]
SHARE = 0.05  # of the markets whose sets were compared anyway
MAX_VARIANT_ENTRIES = (
    200_000  # Writing out a variant cannot be interrupted, and takes too long past this.
)


def compare_variants(comparison: Comparison, deadline: Deadline, thorough: bool) -> None:
    """Hold `auto` to the same count, or under `weak` the same decision, on each variant."""
    market, rng = comparison.problem.market, comparison.rng("variants")
    drawn = thorough or not comparison.evidence.complete or rng.random() < SHARE
    if not drawn or market.entries > MAX_VARIANT_ENTRIES:
        return comparison.mark(METAMORPHIC, SKIPPED)
    if not comparison.large:
        return _compare(comparison, rng, deadline)
    try:
        return _compare(comparison, rng, comparison.deadline(comparison.seconds_left(METAMORPHIC)))
    except TimeLimitError:
        return comparison.mark(METAMORPHIC, SKIPPED)


def _compare(comparison: Comparison, rng: Random, deadline: Deadline) -> None:
    problem = comparison.problem

    def measure(market: Market) -> int:
        deadline.check()
        variant = replace(problem, market=market)
        if not problem.has_rotations:  # Counting would mean listing.
            return int(solving.any_matching(variant, deadline) is not None)
        return listing.total(variant, deadline)

    original = measure(problem.market)
    for change, document, power in variants(problem.market, rng):
        found = measure(Market.from_dict(document))
        if found != original**power:
            detail = f"{change} gives {found} where {original**power} is due"
            return comparison.add_fault(METAMORPHIC, "invariance", detail)
    return comparison.mark(METAMORPHIC, AGREED)


def variants(market: Market, rng: Random) -> Iterator[tuple[str, _Document, int]]:
    """Each change, the changed market, and the power to which it raises the count."""
    document = market.to_dict(full=True)
    profiles = [{side: profile[side] for side in SIDES} for profile in document["profiles"]]
    seats = document.get("capacities", {})

    def shuffled(lists: _Document) -> _Document:
        return dict(rng.sample(list(lists.items()), len(lists)))

    renamed = [{side: shuffled(_marked(p[side])) for side in SIDES} for p in profiles]
    renamed_seats = {"+" + firm: capacity for firm, capacity in seats.items()}
    yield "renaming", {"profiles": renamed, "capacities": renamed_seats}, 1
    if not seats:
        swapped = [{"workers": p["firms"], "firms": p["workers"]} for p in profiles]
        yield "swapping the sides", {"profiles": swapped}, 1
    yield "reordering the profiles", {"profiles": profiles[::-1], "capacities": seats}, 1
    repeated = [*profiles, rng.choice(profiles)]
    yield "repeating a profile", {"profiles": repeated, "capacities": seats}, 1
    union = [
        {side: {**_marked(p[side], "-"), **copy[side]} for side in SIDES}
        for p, copy in zip(profiles, renamed, strict=True)
    ]
    union_seats = {"-" + firm: capacity for firm, capacity in seats.items()} | renamed_seats
    yield "a disjoint union with itself", {"profiles": union, "capacities": union_seats}, 2


def _marked(lists: _Document, mark: str = "+") -> _Document:
    """One side's lists, with the mark put before every name."""

    def marked(entry: str | list[str]) -> str | list[str]:
        return mark + entry if isinstance(entry, str) else [mark + name for name in entry]

    return {mark + agent: list(map(marked, row)) for agent, row in lists.items()}
