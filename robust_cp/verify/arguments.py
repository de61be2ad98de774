"""Checks of the numbers that a caller passes. numpy's count as numbers too."""

from numbers import Real

from robust_cp.market.values import whole_number
from robust_cp.runtime.errors import MarketError, show


def whole(value: object, name: str, least: int | None = 0, most: int | None = None) -> int:
    """`value` as a Python integer, or a `MarketError` that gives the range."""
    number = int(value) if isinstance(value, int) else whole_number(value)
    if number is not None:
        too_small = least is not None and number < least
        if not too_small and (most is None or number <= most):
            return number
    wanted = "a whole number"
    if least is not None:
        wanted += f", {least:,} or more" if most is None else f" from {least:,} to {most:,}"
    raise MarketError(f"{name}: found {show(value)}. Give {wanted}.")


def chance(value: object, name: str) -> float:
    """`value` as a Python float from 0 to 1."""
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise MarketError(f"{name}: found {show(value)}. Give a number from 0 to 1.")
    return float(value)
