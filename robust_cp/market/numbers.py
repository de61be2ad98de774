"""Whole numbers, whichever library made them."""

import operator
from typing import Any

import numpy as np


def whole_number(value: object) -> int | None:
    """An integer of any type as a Python `int`; None for anything else, a Boolean included.

    >>> [whole_number(value) for value in (np.uint8(3), -2, True, np.True_, 2.0, "2")]
    [3, -2, None, None, None, None]
    """
    if type(value) is int:
        return value
    given: Any = value
    if isinstance(given, np.generic | np.ndarray):
        if given.ndim or given.dtype.kind not in "iu":
            return None
        given = given.tolist()  # None if it is masked
    if isinstance(given, bool):
        return None
    try:
        return int(operator.index(given))
    except TypeError:
        return None


def whole_value(value: object) -> int | None:
    """Like `whole_number`, but a float such as 2.0 counts too: many programs save 2 so."""
    if isinstance(value, float | np.floating):
        return int(value) if value.is_integer() else None
    return whole_number(value)
