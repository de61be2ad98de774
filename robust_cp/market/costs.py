"""A user's costs, as the whole numbers that the solvers work on."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm
from typing import Any, TypeAlias

from robust_cp.errors import MarketError, show
from robust_cp.market.model import Market
from robust_cp.market.pairs import Pair, find_pair

NamedCosts: TypeAlias = Mapping[tuple[str, str], float] | Mapping[str, Mapping[str, float]]

# Sums of costs must stay exact in a double and safe in the solvers' 64-bit integers.
MAX_TOTAL_COST = 2**50


def whole_costs(market: Market, given: NamedCosts) -> tuple[dict[Pair, int], Fraction]:
    """Costs scaled to whole numbers, since the solvers are exact only on those."""
    if not isinstance(given, Mapping):
        raise MarketError("costs: give a mapping from (worker, firm) to a number.")
    exact: dict[Pair, Fraction] = {}
    for key, value in given.items():
        row: dict[object, Any] = {key: value}
        if isinstance(value, Mapping):
            row = {(key, firm): cost for firm, cost in value.items()}
        for pair, cost in row.items():
            indexed = find_pair(market, pair, "costs")
            try:
                exact[indexed] = Fraction(cost if isinstance(cost, Fraction) else repr(float(cost)))
            except (TypeError, ValueError, OverflowError):
                raise MarketError(
                    f"costs, pair {show(pair)}: {show(cost)} is not a cost. Give a finite number."
                ) from None
    scale = lcm(*{cost.denominator for cost in exact.values()})
    whole = {pair: int(cost * scale) for pair, cost in exact.items()}
    if sum(map(abs, whole.values())) > MAX_TOTAL_COST:
        raise MarketError(
            "costs: too many digits to optimise exactly. Round them to fewer decimal places, "
            "or scale them down."
        )
    return whole, Fraction(1, scale)
