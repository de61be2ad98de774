"""A user's costs, as the whole numbers that the solvers work on."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from robust_cp.market.model import Market
from robust_cp.market.pairs import Pair, find_pair
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, show

NamedCosts: TypeAlias = Mapping[tuple[str, str], float] | Mapping[str, Mapping[str, float]]
Cost: TypeAlias = float | Fraction
# Each distinct cost as a whole number of units, and that unit.
Scaled: TypeAlias = tuple[dict[Cost, int], Fraction]

# Sums of costs must stay exact in a double and safe in the solvers' 64-bit integers.
MAX_TOTAL_COST = 2**50
# A float such as 1/3 is recognised as a fraction with a denominator up to this.
MAX_DENOMINATOR = 10**6
# Rounding moves no cost by more than this: absolutely, or for a cost over 1, relatively.
TOLERANCE = 1e-6


def whole_costs(
    market: Market, given: NamedCosts, deadline: Deadline | None = None
) -> tuple[dict[Pair, int], Fraction]:
    """The costs scaled to whole numbers, on which the solvers are exact, and the unit of scale.

    They are exact if their total then fits `MAX_TOTAL_COST`, with each float read as the decimal
    that it prints as, or else as a simple fraction. Otherwise they are rounded to the most decimal
    places that fit. Raises `MarketError` if that would move one by more than `TOLERANCE`.

    >>> market = Market.from_arrays([([[0, 1]], [[0], [0]])])
    >>> whole_costs(market, {("0", "0"): 1 / 3, ("0", "1"): 0.5})
    ({(0, 0): 2, (0, 1): 3}, Fraction(1, 6))
    """
    deadline = deadline or Deadline()
    costs = dict(paced_in_batches(_entries(market, given), deadline))
    uses = Counter(paced_in_batches(costs.values(), deadline))
    whole, unit = (
        _exact(uses, deadline, simplify=False)
        or _exact(uses, deadline, simplify=True)
        or _rounded(uses, deadline)
    )
    return {pair: whole[cost] for pair, cost in paced_in_batches(costs.items(), deadline)}, unit


def _entries(market: Market, given: NamedCosts) -> Iterator[tuple[Pair, Cost]]:
    if not isinstance(given, Mapping):
        raise MarketError("costs: give a mapping from (worker, firm) to a number.")
    for key, value in given.items():
        if isinstance(value, Mapping):
            for firm, cost in value.items():
                yield find_pair(market, (key, firm), "costs"), _number(cost, (key, firm))
        else:
            yield find_pair(market, key, "costs"), _number(value, key)


def _number(cost: Any, pair: object) -> Cost:
    try:
        is_complex = getattr(getattr(cost, "dtype", None), "kind", "") == "c"
        if not is_complex and math.isfinite(number := float(cost)):
            return cost if isinstance(cost, Fraction) else number
    except (TypeError, ValueError, OverflowError):
        pass
    raise MarketError(
        f"costs, pair {show(pair)}: {show(cost)} is not a cost. Give a finite number."
    )


def _fraction(cost: Cost, *, simplify: bool) -> Fraction:
    if isinstance(cost, Fraction):
        return cost
    decimal = Fraction(repr(cost))
    simple = decimal.limit_denominator(MAX_DENOMINATOR) if simplify else decimal
    return simple if float(simple) == cost else decimal


def _exact(uses: Counter[Cost], deadline: Deadline, *, simplify: bool) -> Scaled | None:
    """The costs over their common denominator; None if their total would then not fit.

    `uses` counts the pairs that have each cost. `simplify` reads 0.333... as 1/3.
    """
    fractions: dict[Cost, Fraction] = {}
    scale, largest = 1, Fraction(0)
    for cost in paced(uses, deadline):
        fraction = fractions[cost] = _fraction(cost, simplify=simplify)
        scale, largest = math.lcm(scale, fraction.denominator), max(largest, abs(fraction))
        if largest * scale > MAX_TOTAL_COST:  # Stop before the scale has thousands of digits.
            return None
    whole = {cost: int(fraction * scale) for cost, fraction in paced(fractions.items(), deadline)}
    return (whole, Fraction(1, scale)) if _fits(whole, uses) else None


def _rounded(uses: Counter[Cost], deadline: Deadline) -> Scaled:
    """The costs, rounded to the most decimal places at which their total fits."""
    sizes = (abs(float(cost)) * count for cost, count in paced_in_batches(uses.items(), deadline))
    total = min(max(sum(sizes), 1e-300), 1e300)
    most = math.floor(math.log10(MAX_TOTAL_COST) - math.log10(total))
    for places in range(most, -1, -1):  # Whole numbers are never rounded.
        scale = 10**places
        whole = {cost: round(Fraction(cost) * scale) for cost in paced(uses, deadline)}
        if not _fits(whole, uses):
            continue
        if all(
            math.isclose(units / scale, cost, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
            for cost, units in paced_in_batches(whole.items(), deadline)
        ):
            return whole, Fraction(1, scale)
        break
    raise MarketError(
        "costs: too many digits to optimise exactly, from the total down to the last decimal. "
        "Round them to fewer decimal places, or scale them down."
    )


def _fits(whole: dict[Cost, int], uses: Counter[Cost]) -> bool:
    return sum(abs(whole[cost]) * count for cost, count in uses.items()) <= MAX_TOTAL_COST
