"""Checks of the numbers that a caller passes. numpy's count as numbers too."""

from numbers import Integral, Real

from robust_cp.errors import MarketError, show


def whole(value: object, name: str, least: int | None = 0, most: int | None = None) -> int:
    """`value` as a Python integer, or a `MarketError` that gives the range."""
    if isinstance(value, Integral):
        number = int(value)
        if (least is None or least <= number) and (most is None or number <= most):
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
