"""Whole numbers, whichever library made them."""

import operator
from typing import Any


def whole_number(value: object) -> int | None:
    """An integer of any type as a Python `int`; None for anything else, a Boolean included.

    >>> import numpy as np
    >>> [whole_number(value) for value in (np.uint8(3), -2, True, np.True_, 2.0, "2")]
    [3, -2, None, None, None, None]
    """
    if type(value) is int:
        return value
    given: Any = value
    if getattr(given, "ndim", None) == 0 and hasattr(given, "dtype"):
        if given.dtype.kind not in "iu":
            return None
        given = given.tolist()  # None if it is masked
    if isinstance(given, bool):
        return None
    try:
        return int(operator.index(given))
    except TypeError:
        return None
